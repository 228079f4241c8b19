"""Back-pressure under next-hop codes, against the definition of their moves and against the optimum."""

import json
from itertools import combinations, product

import numpy as np
import pytest

from tests.networks import CASES, MEDIA, case, random_scenario
from xorsim import (
    InputError,
    Link,
    Policy,
    Queue,
    Scenario,
    Session,
    Tdma,
    check_code,
    load_run,
    new_scenario,
    run,
    save_run,
    simulate,
)
from xorsim.coding.next_hop import build_next_hop_table

WIDE = json.loads((CASES / "wide" / "optima.json").read_text())
WIDTHS = [(name, int(key.split()[1])) for name, optima in WIDE.items() for key in optima if key != "routing"]
STALE = {"message_delay": 3, "message_loss": 0.3}


@pytest.mark.sampled(3)
@pytest.mark.parametrize(("name", "width"), WIDTHS)
def test_near_full_load_is_carried_at_each_width(name, width):
    options = {"codes": "next-hop", "width": width, "engine": "compiled"}
    result = run(case(f"wide/{name}"), load=0.95, rounds=20_000, **options)
    assert result.offered == pytest.approx(0.95 * WIDE[name][f"width {width}"], rel=1e-6)
    assert (result.throughput >= 0.99 * result.offered).all()
    assert result.stable is True
    assert check_code(result.code).problems == ()
    assert (np.array(result.code.rates) >= 0.98 * result.offered).all()
    assert max(len(flow.inputs) for flow in result.code.flows) == width


@pytest.mark.sampled(3)
@pytest.mark.parametrize("messages", [{}, STALE], ids=["fresh", "stale"])
@pytest.mark.parametrize("policy", ["linear", "exponential"])
@pytest.mark.parametrize("model", MEDIA)
def test_conservation_and_air_time(model, policy, messages):
    scenario = random_scenario(model, 6, sessions=3)
    simulation = simulate(scenario, load=1.5, width=3, policy=policy, **messages)
    table, engine = simulation._table, simulation._engine
    sender = table.channel.arrays.sender[table.move_link[table.part_move]]
    for _ in range(60):
        before = engine.flows()
        simulation.advance()
        now, flow = engine.snapshot(), engine.flows()
        assert (now.level >= 0).all()
        balance = np.zeros((len(scenario.nodes), 3))
        np.add.at(balance, table.holding_node[table.part_holding], flow)
        np.subtract.at(balance, sender, flow)
        balance[table.sources, range(3)] += now.offered - now.overflow
        balance[table.sinks, range(3)] -= now.delivered
        assert np.allclose(np.add.reduceat(now.level.reshape(-1, 3), table.holding_start[:-1]), balance)

        parts = (flow - before).sum(axis=1)
        moved = parts[table.part_start[:-1]]
        assert np.allclose(parts, moved[table.part_move])
        rows = simulation._model.log.rows
        rows = rows[(rows[:, 0] == simulation.round - 1) & (rows[:, 3] > 0)]
        assert sum(dict(rows[:, [1, 3]].tolist()).values()) <= 1 + 1e-9
        room = np.bincount(table.channel.arrays.sender[rows[:, 4].astype(int)], rows[:, 3] * rows[:, 5], 5)
        assert (np.bincount(sender[table.part_start[:-1]], moved, 5) <= room + 1e-9).all()
    assert now.delivered.any()


class Length(Policy):
    def price(self, lengths, queues):
        return lengths


@pytest.mark.sampled(2)
@pytest.mark.parametrize("name", ["star-3", "cross-4"])
def test_each_links_weight_is_the_greatest_of_all_moves_as_defined(name):
    """Every move is listed from its definition, for lengths as they are between two rounds."""
    scenario = case(f"wide/{name}")
    simulation = simulate(scenario, load=1.3, width=4, policy=Length(), explain=True)
    simulation.advance(300)
    table, xors = simulation._table, 0
    names = [table.queue(q) for q in range(len(table.drains))]
    for _ in range(10):
        lengths = simulation.queues()
        simulation.advance()
        offers = {(m.link.sender, m.link.receivers): m for m in simulation.picks()[0].offers}
        held = [queue for queue, length in lengths.items() if queue.node == "hub" and length > 1e-6]

        def fall(queue, receiver, holders, lengths=lengths):
            there = (q for q in names if (q.node, q.session) == (receiver, queue.session))
            kept = max((q for q in there if {*q.holders} <= holders), key=lambda q: len(q.holders))
            return lengths[queue] - lengths.get(kept, 0.0)

        rim = [node for node in scenario.nodes if node != "hub"]
        for receivers in (group for size in range(2, table.width + 1) for group in combinations(rim, size)):
            fits = [[q for q in held if {*receivers} - {b} <= {*q.holders}] for b in receivers]
            terms = [
                [fall(q, b, {"hub"}) for q, b in zip(parts, receivers, strict=True)]
                for parts in product(*fits)
                if len({q.session for q in parts}) == len(parts)
            ]
            best = max((sum(row) for row in terms if min(row) > 0), default=0.0)
            offer = offers.get(("hub", receivers))
            if offer and offer.kind == "xor":
                xors += 1
                assert offer.weight == pytest.approx(best)
                assert [queue.node for queue in offer.destinations] == list(receivers)
            elif best >= max((sum(max(term, 0) for term in row) for row in terms), default=np.inf) > 0:
                assert offer.weight >= best - 1e-9
    assert xors


def test_a_node_holds_its_queues_by_their_holders():
    simulation = simulate("star-3")
    simulation.advance(300)
    hub = simulation.nodes["hub"]
    assert len(hub.poison) == len(hub.remedy) == 0
    assert max(len(queue.holders) for queue in hub.uncoded) == 3
    assert {q: length[0] for q, length in hub.uncoded.items() if length.any()} == {
        q: length for q, length in simulation.queues().items() if q.node == "hub"
    }


@pytest.mark.slow
def test_the_load_is_carried_on_late_and_lost_messages():
    result = run(case("two-way-relay"), codes="next-hop", load=0.8, rounds=3000, **STALE)
    assert result.throughput == pytest.approx(result.offered, rel=0.01)


@pytest.mark.slow
def test_a_custom_policy_finds_the_wide_xor():
    result = run(case("wide/star-3"), width=3, load=0.95, policy=Length(), rounds=1500)
    assert (result.throughput > 1.02 * WIDE["star-3"]["width 2"]).all()


def test_no_data_goes_where_no_path_leads_to_its_sink():
    links = [Link("a", "b", 1), Link("a", "trap", 5)]
    scenario = Scenario(nodes=["a", "b", "trap"], links=links, sessions=[Session("s", "a", "b", 2)])
    for engine in ("simpy", "compiled"):
        simulation = simulate(scenario, codes="next-hop", engine=engine)
        simulation.advance(100)
        assert list(simulation.queues()) == [Queue("uncoded", "a", "s")]


def test_the_coded_share_is_at_least_what_the_load_needs():
    # Coding a share x of rate r each way takes 4r - xr of the time, so r = 0.33 needs x >= 4 - 1 / r.
    result = run(case("two-way-relay"), codes="next-hop", load=0.99, rounds=20_000, engine="compiled")
    assert 4 - 1 / 0.33 - 0.005 <= result.coded_share <= 1


def test_the_table_does_not_grow_with_the_sessions():
    few, many = (build_next_hop_table(new_scenario("grid", size=4, sessions=k), 2) for k in (2, 100))
    assert (len(few), few.holdings) == (len(many), many.holdings)


def test_a_width_that_would_not_fit_is_refused_with_one_that_does():
    nodes = [f"n{i}" for i in range(24)]
    links = [Link(a, b, 1) for a in nodes for b in nodes if a != b]
    sessions = [Session(f"s{i}", nodes[i], nodes[-1 - i], 1) for i in range(12)]
    with pytest.raises(InputError, match=r"width 12 have too many moves.*`width=3`"):
        simulate(Scenario(nodes=nodes, links=links, sessions=sessions, medium=Tdma()), width=12)


@pytest.mark.parametrize(
    "options",
    [
        {"codes": "paper", "width": 3},
        {"codes": "next-hop", "policy": "published"},
        {"width": 3, "overhearing": "published"},
    ],
)
def test_options_that_contradict_each_other_are_refused(options):
    with pytest.raises(InputError, match="paper"):
        simulate("star", **options)


def test_a_result_folder_opens_whole(tmp_path):
    result = run("cross-overhearing", rounds=300)
    loaded = load_run(save_run(result, tmp_path / "run"))
    assert loaded.summary() == result.summary()
    assert (loaded.trace.queues, loaded.code.flows) == (result.trace.queues, result.code.flows)
