"""What holds in every round, on seeded random networks of every medium."""

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario
from xorsim import InputError, run, simulate
from xorsim.backpressure.policies.named import POLICIES
from xorsim.coding.queues import JOINT_POISON, POISON
from xorsim.simulation.compiled.weights import weigh_links

STALE = {"message_delay": 3, "message_loss": 0.3}


@pytest.mark.sampled(7)
@pytest.mark.parametrize("messages", [{}, STALE], ids=["fresh", "stale"])
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_conservation_and_capacities(model, policy, messages):
    scenario = random_scenario(model, 6, nodes=4, sessions=3)
    simulation = simulate(scenario, load=1.5, policy=policy, codes="paper", engine="simpy", **messages)
    table, layout, engine = simulation._table, simulation._model.layout, simulation._engine
    queues, is_poison = table.queues, np.isin(table.queues.kind, (POISON, JOINT_POISON))
    simulation.advance(400 if policy == "published" else 0)
    for _ in range(60):
        before, backlog_sum = engine.flows(), engine.snapshot().backlog_sum
        simulation.advance()
        now, flow = engine.snapshot(), engine.flows()
        subqueues = np.concatenate([node.lengths for node in engine.nodes])
        assert (subqueues >= 0).all()
        assert (now.overflow >= 0).all()

        lengths = np.bincount(layout.queue[:-1], subqueues)
        data = np.bincount(queues.session, lengths * ~is_poison)
        assert data + now.overflow + now.delivered == pytest.approx(now.offered, rel=1e-9)
        assert now.backlog_sum - backlog_sum == pytest.approx(lengths.sum() + now.overflow.sum(), rel=1e-9)
        balance = np.zeros(len(lengths) + 1)
        np.add.at(balance, table.destinations, flow[:, None])
        np.subtract.at(balance, table.origins, flow[:, None])
        balance[table.source_queues] += now.offered - now.overflow
        assert np.allclose(lengths, balance[:-1] * ~table.drains, rtol=0, atol=1e-9)

        sent = np.bincount(table.link, flow - before, len(table.link_node))
        assert (sent[layout.real :] <= layout.capacity[layout.real :] + 1e-9).all()
        rows = simulation._model.log.rows
        rows = rows[(rows[:, 0] == simulation.round - 1) & (rows[:, 3] > 0)]
        assert sum(dict(rows[:, [1, 3]].tolist()).values()) <= 1 + 1e-9
        room = np.bincount(rows[:, 4].astype(int), rows[:, 3] * rows[:, 5], layout.real)
        assert (sent[: layout.real] <= room + 1e-9).all()
        assert (room <= table.channel.peak + 1e-9).all()
    assert flow[table.link < layout.real].any()


@pytest.mark.sampled(4)
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("model", MEDIA)
def test_each_links_best_move_is_the_brute_force_maximum(model, policy):
    """The separable coding search, the skipping of empty queues and the reuse of weights lose nothing."""
    simulation = simulate(
        random_scenario(model, 7, sessions=3), load=1.2, policy=policy, codes="paper", engine="compiled"
    )
    simulation.advance(3000)
    layout, constants, curve, queues, found, _ = simulation._engine.state
    weigh_links(simulation._engine.state, 0, len(found.weight))

    told, queue = queues.told[:-1], layout.queue[:-1]
    if policy == "linear":
        prices = np.append(curve.alpha * told + curve.offset, 0)
    else:
        exponents = curve.alpha[queue] * told
        bent = np.where(
            exponents < curve.knee, np.exp(exponents), np.exp(curve.knee) * (1 + exponents - curve.knee)
        )
        prices = np.append((curve.alpha[queue] if policy == "published" else 1) * bent, 0)
    may_give = np.append(told > constants.floor[layout.session[:-1]], True)
    may_take = np.append(told < constants.ceiling[layout.session[:-1]], True)
    origins, destinations = layout.moves[:, :2], layout.moves[:, 2:]
    weights = prices[origins].sum(axis=1) - prices[destinations].sum(axis=1)
    weights *= may_give[origins].all(axis=1) & may_take[destinations].all(axis=1)
    if policy == "linear":
        slopes, capacity = (
            np.append(curve.alpha, 0)[layout.moves].sum(axis=1),
            layout.capacity[layout.move_link],
        )
        amounts = np.minimum(np.append(told, np.inf)[origins].min(axis=1), np.maximum(weights, 0) / slopes)
        weights *= np.where(layout.move_link < layout.real, np.minimum(amounts / capacity, 1), 1)
    best = np.zeros(len(found.weight))
    np.maximum.at(best, layout.move_link, weights)
    assert best.any()
    assert found.weight == pytest.approx(best, abs=1e-12 * prices.max())


def assert_same(one, other):
    for record in ("trace", "timeline"):
        for name, value in vars(getattr(one, record)).items():
            assert np.array_equal(value, getattr(getattr(other, record), name)), name
    assert one.messages == other.messages


@pytest.mark.slow
@pytest.mark.parametrize("messages", [{}, STALE], ids=["fresh", "stale"])
def test_stepping_and_looking_change_nothing(messages):
    whole, pieces = (
        simulate(case("star-shannon"), load=0.9, rounds=1500, explain=looks, **messages)
        for looks in (False, True)
    )
    whole.advance(1500)
    for rounds in (1, 0, 7, 742, 1, 749):
        pieces.advance(rounds)
        queues, _ = pieces.queues(), pieces.picks()
        assert sum(queues.values()) + sum(pieces.overflow().values()) == pytest.approx(
            pieces.result().backlog
        )
    assert all(pieces.length(queue) == length for queue, length in queues.items())
    assert_same(whole.result(), pieces.result())


@pytest.mark.parametrize("policy", POLICIES)
def test_nothing_leaves_a_node_until_a_message_is_delivered(policy):
    deaf = simulate(case("shared-link"), policy=policy, message_loss=1)
    deaf.advance(50)
    assert {queue.kind for queue in deaf.queues()} == {"source", "uncoded"}
    assert {queue.node for queue in deaf.queues()} == {session.source for session in deaf.scenario.sessions}
    assert deaf.result().messages.lost == deaf.result().messages.lengths > 0

    late = simulate(case("shared-link"), policy=policy, message_delay=10)
    late.advance(10)
    assert late.result().messages.orders == 0
    late.advance(10)
    assert late.result().messages.orders > 0


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["exponential", "linear"])
def test_the_load_is_carried_on_late_and_lost_messages(policy):
    result = run(case("two-way-relay"), load=0.8, policy=policy, rounds=3000, **STALE)
    assert result.throughput == pytest.approx(result.offered, rel=0.01)
    assert result.messages.lost == pytest.approx(0.3 * result.messages.lengths, rel=0.05)


@pytest.mark.slow
def test_a_lost_approximate_length_shuts_no_link_for_good():
    for seed in range(5):
        result = run(case("butterfly"), load=0.5, policy="published", rounds=300, message_loss=0.7, seed=seed)
        assert result.trace.delivered[-1].all()


def test_a_delay_that_would_fill_the_memory_is_refused():
    with pytest.raises(InputError, match="message_delay` of at most"):
        simulate(case("grid-3x3"), codes="paper", policy="exponential", message_delay=10_000, rounds=1)
