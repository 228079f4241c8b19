"""The checker passes wide next-hop codes, and names what is wrong with damaged ones. They are explained."""

from dataclasses import replace

import pytest

from tests.coding.test_code_checker import best_code, damaged_flows, swapped
from tests.wide_codes import hub_code
from xorsim.coding.checker import check_code
from xorsim.coding.code import explain_code
from xorsim.coding.flows import TimeShare
from xorsim.network.media.explicit import Explicit
from xorsim.network.parts import Link

CROSS = hub_code("cross-4")
FIRST, XOR = CROSS.flows[0], CROSS.flows[-1]


def changed(flow, side, i, **change):
    queues = getattr(flow, side)
    return replace(flow, **{side: swapped(queues, i, replace(queues[i], **change))})


@pytest.mark.parametrize("name", ["star-3", "cross-4", "wheel-6"])
def test_any_change_to_one_flow_is_caught(name):
    code = hub_code(name)
    assert str(check_code(code)) == "The code is valid."
    for i, flow in enumerate(code.flows):
        for wrong in damaged_flows(code, flow):
            assert not check_code(replace(code, flows=swapped(code.flows, i, wrong))), wrong


@pytest.mark.parametrize(
    ("i", "wrong", "fault"),
    [
        (0, replace(FIRST, receivers=("n1", "hub")), "leaves no copy of A at n3"),
        (0, replace(FIRST, operation="uncoded"), "leaves no copy of A at n1"),
        (0, replace(FIRST, receivers=("n1", "n3")), "does not reach hub"),
        (0, replace(FIRST, operation="xor"), "not an operation of a next-hop code"),
        (0, changed(FIRST, "outputs", 0, holders=("n0",)), "is overheard by no holder"),
        (0, changed(FIRST, "outputs", 0, holders=("n1", "hub")), "leaves no copy of A at hub"),
        (0, changed(FIRST, "outputs", 0, holders=("n1", "n1")), "names a holder twice"),
        (0, changed(FIRST, "outputs", 0, holders=("far",)), "no node 'far'"),
        (0, changed(FIRST, "inputs", 0, holders=("n1",)), "Not conserved"),
        (4, changed(XOR, "inputs", 0, holders=("n0", "n1")), "decoded by n3, which has no copy of A"),
        (4, changed(XOR, "outputs", 0, holders=("n1",)), "leaves no copy of A at n1"),
        (4, changed(XOR, "outputs", 0, node="n3"), "two parts for one receiver"),
        (4, changed(changed(XOR, "inputs", 0, session="B"), "outputs", 0, session="B"), "of one session"),
        (4, replace(XOR, receivers=XOR.receivers[1:]), "does not reach n0"),
        (4, replace(XOR, outputs=XOR.outputs[::-1]), "not an operation of a next-hop code"),
        (4, replace(XOR, operation="overhearing"), "not an operation of a next-hop code"),
        (4, replace(XOR, rate=0.19), "Session A delivers 0.19"),
    ],
)
def test_each_kind_of_fault_is_named(i, wrong, fault):
    assert fault in str(check_code(replace(CROSS, flows=swapped(CROSS.flows, i, wrong))))


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        (TimeShare(0.19, CROSS.schedule[-1].links), "the schedule gives it 0.19"),
        (TimeShare(0.21, CROSS.schedule[-1].links), "more than 1"),
        (TimeShare(0.1, (Link("hub", XOR.receivers, 2),)), "the medium allows 1"),
        (TimeShare(0.2, (Link("hub", XOR.receivers, 1), Link("hub", "n0", 1))), "more than once"),
        (TimeShare(0.2, (Link("n0", ("n1", "n2", "n3"), 1),)), "the medium allows 0"),
    ],
)
def test_wide_links_are_held_to_the_medium(part, fault):
    assert fault in str(check_code(replace(CROSS, schedule=(*CROSS.schedule[:-1], part))))


def test_a_listed_link_may_reach_more_nodes_than_its_xor_addresses():
    star = hub_code("star-3")
    link = Link("hub", star.scenario.nodes[:-1], 1)
    schedule = (*star.schedule[:-1], TimeShare(0.25, (link,)))
    scenario = replace(star.scenario, links=(), medium=Explicit([part.links for part in schedule]))
    flows = (*star.flows[:-1], replace(star.flows[-1], receivers=link.receivers))
    assert check_code(replace(star, scenario=scenario, flows=flows, schedule=schedule))
    assert not check_code(replace(star, scenario=scenario, schedule=schedule))


def test_a_code_in_the_papers_flows_has_no_holders_and_no_wide_links():
    code = best_code("star")
    wide = TimeShare(0.0, (Link("hub", [node for node in code.scenario.nodes if node != "hub"], 0),))
    assert "more than two receivers" in str(check_code(replace(code, schedule=(*code.schedule, wide))))
    held = changed(code.flows[0], "outputs", 0, holders=(code.flows[0].node,))
    assert not check_code(replace(code, flows=swapped(code.flows, 0, held)))


def test_a_wide_xor_is_explained_whatever_the_order_of_its_parts():
    half = replace(XOR, rate=0.1)
    flows = (*CROSS.flows[:-1], half, replace(half, inputs=XOR.inputs[::-1], outputs=XOR.outputs[::-1]))
    explanation = explain_code(replace(CROSS, flows=flows))
    (xor,) = explanation.to_dict()["xors"]
    assert (xor["node"], xor["sessions"], xor["rate"]) == ("hub", ("A", "B", "C", "D"), 0.2)
    for sentence in (
        "hub XORs 'A', 'B', 'C' and 'D' at rate 0.2:",
        "hub broadcasts the XOR, which branches to n2 for 'A', to n3 for 'B', "
        "to n0 for 'C' and to n1 for 'D' (0.2).",
        "n3 decodes 'B' with its copies of 'A', 'C' and 'D' (0.2).",
        "n0 sends 'A' to hub, and n1 and n3 overhear it (0.2).",
    ):
        assert sentence in str(explanation)
