"""What holds in every round, on seeded random networks of every medium."""

from dataclasses import replace

import numpy as np
import pytest
from xorsim.backpressure.weights import read_messages, weigh_links

from tests.networks import MEDIA, case, random_scenario
from xorsim import Failure, Traffic, simulate
from xorsim.acceleration.kernels import kernel
from xorsim.coding.queues import JOINT_POISON, POISON
from xorsim.settings import POLICIES

STALE = {"message_delay": 3, "message_loss": 0.3}


@kernel
def reweigh(wiring, policy, view):
    read_messages(wiring, policy, view)
    weigh_links(wiring, policy, view, 0, wiring.real)
    weigh_links(wiring, policy, view, wiring.real, len(view.weight))


@pytest.mark.parametrize("messages", [{}, STALE], ids=["fresh", "stale"])
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_conservation_and_capacities(model, policy, messages):
    scenario = random_scenario(model, 6, nodes=4, sessions=3)
    simulation = simulate(scenario, load=1.5, policy=policy, **messages)
    table, (_, _, wiring, _, stock, *_) = simulation._table, simulation._state
    queues, is_poison = table.queues, np.isin(table.queues.kind, (POISON, JOINT_POISON))
    simulation.advance(400 if policy == "published" else 0)
    for _ in range(60):
        before = stock.flow.copy()
        simulation.advance()
        assert (stock.length >= 0).all()
        assert (stock.overflow >= 0).all()

        lengths = np.bincount(wiring.queue[:-1], stock.length[:-1])
        data = np.bincount(queues.session, lengths * ~is_poison)
        assert data + stock.overflow + stock.delivered == pytest.approx(stock.offered, rel=1e-9)
        assert stock.backlog.sum() == pytest.approx(lengths.sum() + stock.overflow.sum(), rel=1e-9)
        balance = np.zeros(len(lengths) + 1)
        np.add.at(balance, table.destinations, stock.flow[:, None])
        np.subtract.at(balance, table.origins, stock.flow[:, None])
        balance[table.source_queues] += stock.offered - stock.overflow
        assert np.allclose(lengths, balance[:-1] * ~table.drains, rtol=0, atol=1e-9)

        sent = np.bincount(table.link, stock.flow - before, len(table.link_node))
        assert (sent[wiring.real :] <= wiring.capacity[wiring.real :] + 1e-9).all()
        rows = simulation._state.log.rows
        rows = rows[(rows[:, 0] == simulation.round - 1) & (rows[:, 3] > 0)]
        assert sum(dict(rows[:, [1, 3]].tolist()).values()) <= 1 + 1e-9
        room = np.bincount(rows[:, 4].astype(int), rows[:, 3] * rows[:, 5], wiring.real)
        assert (sent[: wiring.real] <= room + 1e-9).all()
        assert (room <= table.channel.peak + 1e-9).all()
    assert stock.flow[table.link < wiring.real].any()


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_each_links_best_move_is_the_brute_force_maximum(model, policy):
    """The separable coding search, the skipping of empty queues and the reuse of weights lose nothing."""
    simulation = simulate(random_scenario(model, 7, sessions=3), load=1.2, policy=policy, engine="compiled")
    simulation.advance(3000)
    table, (_, _, wiring, constants, stock, view, *_) = simulation._table, simulation._state
    view.told[:], view.fresh[:] = stock.reported, True
    reweigh(wiring, constants, view)

    told, session = stock.reported, wiring.session[:-1]
    alpha = constants.alpha[session]
    prices = np.append(
        told + constants.bias
        if policy == "linear"
        else (alpha if policy == "published" else 1) * np.exp(alpha * told),
        0,
    )
    may_give = np.append(told > constants.floor[wiring.queue[:-1]], True)
    may_take = np.append(told < constants.ceiling[session], True)
    origins, destinations = wiring.moves[:, :2], wiring.moves[:, 2:]
    weights = prices[origins].sum(axis=1) - prices[destinations].sum(axis=1)
    weights *= may_give[origins].all(axis=1) & may_take[destinations].all(axis=1)
    best = np.zeros(len(view.weight))
    np.maximum.at(best, table.link, weights)
    assert best.any()
    assert view.weight == pytest.approx(best, abs=1e-12 * prices.max())


@pytest.mark.parametrize("seed", [8, 9])
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_both_engines_give_the_same_trace(model, policy, seed):
    scenario = random_scenario(model, seed)
    if seed == 9:
        sender, receiver = (scenario.nodes[i] for i in np.argwhere(scenario.hears)[0])
        scenario = replace(
            scenario,
            sessions=[replace(s, traffic=Traffic(model="poisson", size=0.1)) for s in scenario.sessions],
            failures=[Failure(sender, receiver, 100, 200)],
            medium=replace(scenario.medium, fading="rayleigh", fading_rounds=3)
            if model == "shannon"
            else scenario.medium,
        )
    results = []
    for engine in ("simpy", "compiled"):
        optimum = results[0].optimum if results else None
        simulation = simulate(scenario, load=0.9, policy=policy, engine=engine, optimum=optimum)
        simulation.advance(700)
        results.append(simulation.result())
    assert_same(*results)
    assert results[0].trace.delivered[-1].any()


def assert_same(one, other):
    for record in ("trace", "timeline"):
        for name, value in vars(getattr(one, record)).items():
            assert np.array_equal(value, getattr(getattr(other, record), name)), name
    assert one.messages == other.messages


@pytest.mark.parametrize("messages", [{}, STALE], ids=["fresh", "stale"])
def test_stepping_and_looking_change_nothing(messages):
    whole, pieces = (simulate(case("star-shannon"), load=0.9, rounds=1500, **messages) for _ in range(2))
    whole.advance(1500)
    for rounds in (1, 0, 7, 742, 1, 749):
        pieces.advance(rounds)
        queues = pieces.queues()
        assert sum(queues.values()) + sum(pieces.overflow().values()) == pytest.approx(
            pieces.result().backlog
        )
    assert all(pieces.length(queue) == length for queue, length in queues.items())
    assert_same(whole.result(), pieces.result())


@pytest.mark.parametrize("policy", POLICIES)
def test_nothing_moves_until_a_message_is_delivered(policy):
    deaf = simulate(case("shared-link"), policy=policy, message_loss=1)
    deaf.advance(50)
    assert {queue.kind for queue in deaf.queues()} == {"source"}
    assert deaf.result().messages.lost == deaf.result().messages.lengths > 0

    late = simulate(case("shared-link"), policy=policy, message_delay=10)
    late.advance(10)
    assert late.result().messages.orders == 0
    late.advance(5)
    assert late.result().messages.orders > 0
