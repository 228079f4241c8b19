"""The move table, and the places where it departs from the paper."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario
from xorsim import InputError, Queue, Session, find_optimum, run, simulate
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import NONE
from xorsim.coding.table import build_table, hop_distances


def named_moves(table, kind=None):
    for m in range(len(table)):
        if kind in (None, MOVE_KINDS[table.kind[m]]):
            sides = (table.origins[m], table.destinations[m])
            yield table.link[m], *(tuple(table.queue(q) for q in side if q != NONE) for side in sides)


def test_butterfly_keeps_49_moves_beside_the_two_source_links():
    kinds = Counter(MOVE_KINDS[kind] for kind in build_table(case("butterfly")).kind)
    assert kinds.pop("entry") == 2
    assert kinds.total() == 49


def test_coding_asks_each_remedy_of_the_node_that_holds_the_other_session():
    moves = [move[1:] for move in named_moves(build_table(case("star")), "coding")]
    origins = Queue("uncoded", "hub", "one", tag="d2"), Queue("uncoded", "hub", "two", tag="d1")
    remedies = Queue("remedy", "d1", "one", "two", "hub"), Queue("remedy", "d2", "two", "one", "hub")
    assert (origins, remedies) in moves


@pytest.mark.parametrize("overhearing", ["tagged", "published"])
@pytest.mark.parametrize("model", MEDIA)
def test_moves_are_distinct_and_keep_each_sessions_data(model, overhearing):
    table = build_table(random_scenario(model, 0, nodes=4, sessions=3), overhearing=overhearing)
    moves = list(named_moves(table))
    assert len(set(moves)) == len(moves)
    for _, origins, destinations in moves:
        data = [
            Counter(q.session for q in side if "poison" not in q.kind) for side in (origins, destinations)
        ]
        assert data[0] == data[1]
        assert (
            not any(q.kind == "uncoded" and q.node == q.tag for q in destinations)
            or origins[0].kind == "source"
        )


@pytest.mark.parametrize("model", MEDIA)
def test_every_queue_can_fill_and_drain(model):
    table = build_table(random_scenario(model, 2))
    queues = set(range(len(table.drains)))
    assert queues - set(table.destinations.flat) == set(table.source_queues)
    assert queues - set(table.origins.flat) == set(np.flatnonzero(table.drains))


def test_radius_keeps_only_queues_near_their_tag():
    scenario = case("carpool-10")
    hops = hop_distances(scenario)
    for radius in (1, 2, 9):
        table = build_table(scenario, radius=radius)
        tagged = table.queues.tag != NONE
        assert hops[table.queues.node[tagged], table.queues.tag[tagged]].max() == radius
        assert table.radius == (radius if radius < 9 else None)


def test_butterfly_needs_radius_two():
    assert [find_optimum(case("butterfly"), radius=h).coded for h in (1, 2)] == pytest.approx([0.5, 1])


def test_a_large_table_falls_back_to_a_radius_and_says_so():
    table = build_table(random_scenario("protocol", 0, nodes=30, sessions=8))
    assert table.radius is not None
    assert f"radius {table.radius}" in table.notes[0]


def test_an_oversized_table_is_refused_with_the_radius_that_fits():
    with pytest.raises(InputError, match=r"moves; the limit is .* Use `radius=\d"):
        build_table(random_scenario("protocol", 0, nodes=100, sessions=30), radius=50)


def test_a_table_that_fits_no_radius_is_refused():
    scenario = case("cross")
    sessions = [Session(f"s{i}", "north", "south") for i in range(2000)]
    with pytest.raises(InputError, match="coding=False"):
        build_table(replace(scenario, sessions=sessions))


def test_capacities_are_not_clipped_to_the_largest_rate():
    result = run(case("shared-link"), policy="published", load=0.8, engine="compiled")
    assert result.stop_rule_met
    assert result.throughput.sum() > 1.1 * max(result.offered)


def test_published_overhearing_promises_what_no_code_delivers():
    scenario = case("false-overhearing")
    assert find_optimum(scenario).coded == pytest.approx(2 / 3)
    assert find_optimum(scenario, overhearing="published").coded == pytest.approx(1)
    result = run(scenario, overhearing="published", load=0.9, engine="compiled", rounds=20_000)
    assert result.throughput == pytest.approx([1.8, 0.9], rel=0.01)
    assert any("two different payloads" in note for note in result.notes)


def test_wireless_branching_uses_real_links_and_may_name_one_receiver_twice():
    table = build_table(case("carpool-5-tdma"))
    branches = list(named_moves(table, "branching"))
    assert all(link < len(table.channel) for link, _, _ in branches)
    assert {left.node == right.node for _, (left, right), _ in branches} == {True, False}


def test_coding_makes_joint_poison_that_flows_forwards_only_in_the_code():
    scenario = case("butterfly")
    backwards = {(o[0].node, d[0].node) for _, o, d in named_moves(build_table(scenario), "joint_poison")}
    assert backwards == {("n", "m")}
    flows = {flow.operation: flow for flow in find_optimum(scenario).code.flows}
    assert Queue("joint_poison", "m", "one", "two", "m") in flows["coding"].outputs
    assert (flows["joint_poison"].node, flows["joint_poison"].receivers) == ("m", ("n",))


def test_the_moves_of_a_link_in_the_papers_symbols():
    links = {link.name: link for link in simulate("two-way-relay").links()}
    assert list(links)[-2:] == ["source of east", "source of west"]

    def symbols(name):
        return [tuple([queue.symbol for queue in side] for side in move) for move in links[name].moves]

    assert symbols("source of east") == [(["U^(east)"], ["U_alice^(east,alice)"])]
    coded = ["U_relay^(east,alice)", "U_relay^(west,bob)"]
    assert (coded, ["R_bob^(east,west,relay)", "R_alice^(west,east,relay)"]) in symbols("coding at relay")
    branches = ["P_bob^(east,west,relay)", "P_alice^(west,east,relay)"]
    joint = ["P_relay^({east,west},relay)", "P_relay^({west,east},relay)"]
    assert (branches, joint) in symbols("relay -> alice & bob")
