"""The checker rejects damaged codes, and the explanation tells what a code does."""

from dataclasses import replace
from functools import cache

import pytest

from tests.networks import case
from xorsim.coding.checker import check_code
from xorsim.coding.code import explain_code
from xorsim.coding.explanation import Step
from xorsim.coding.flows import TimeShare
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.optimum.region import rate_region
from xorsim.optimum.solve import find_optimum

ONE_OF_EACH_MEDIUM = [
    "butterfly",
    "star",
    "carpool-5-protocol",
    "carpool-5-shannon",
    "two-way-relay-explicit",
]


@cache
def best_code(name):
    return find_optimum(case(name)).code


def swapped(items, i, *new):
    return (*items[:i], *new, *items[i + 1 :])


def damaged_flows(code, flow):
    """The flow with one thing wrong, in every way."""
    nodes = code.scenario.nodes
    yield from (replace(flow, rate=rate) for rate in (flow.rate * 1.001, 0.0, -flow.rate, float("nan")))
    yield from (replace(flow, node=node) for node in (*nodes, "nowhere") if node != flow.node)
    yield replace(flow, receivers=() if flow.receivers else (nodes[0],))
    yield replace(flow, operation="decoding" if flow.operation == "coding" else "coding")
    yield replace(flow, inputs=())
    for side in "inputs", "outputs":
        queues = getattr(flow, side)
        for i, queue in enumerate(queues):
            changes = [{key: node} for key in ("node", "tag") for node in nodes]
            changes += [{key: s.name} for key in ("session", "partner") for s in code.scenario.sessions]
            changes += [{"kind": kind} for kind in ("uncoded", "remedy", "poison", "joint_poison")]
            for wrong in {replace(queue, **change) for change in changes} - {queue}:
                yield replace(flow, **{side: swapped(queues, i, wrong)})


@pytest.mark.parametrize("name", ONE_OF_EACH_MEDIUM)
def test_any_change_to_one_flow_is_caught(name):
    code = best_code(name)
    assert str(check_code(code)) == "The code is valid."
    sinks = {(session.name, session.sink) for session in code.scenario.sessions}
    for i, flow in enumerate(code.flows[:10]):
        for wrong in damaged_flows(code, flow):
            # Data that arrives at its sink may have either of the tags that a hop can give it.
            harmless = (
                flow.operation == "uncoded" and (flow.outputs[0].session, flow.outputs[0].node) in sinks
            )
            if not (harmless and wrong.outputs != flow.outputs):
                assert not check_code(replace(code, flows=swapped(code.flows, i, wrong))), wrong


@pytest.mark.parametrize("name", ONE_OF_EACH_MEDIUM)
def test_rates_and_schedules_beyond_the_medium_are_caught(name):
    code = best_code(name)
    more = replace(
        code,
        rates=tuple(1.01 * rate for rate in code.rates),
        flows=tuple(replace(flow, rate=1.01 * flow.rate) for flow in code.flows),
    )
    longer = tuple(replace(part, share=1.01 * part.share) for part in code.schedule)
    faster = tuple(
        replace(part, links=tuple(replace(link, capacity=1.01 * link.capacity) for link in part.links))
        for part in code.schedule
    )
    assert "Not conserved" in str(check_code(replace(code, rates=more.rates)))
    assert "rates for 2 sessions" in str(check_code(replace(code, rates=code.rates[:1])))
    assert "the schedule gives it" in str(check_code(more))
    assert "more than 1" in str(check_code(replace(more, schedule=longer)))
    assert "the medium" in str(check_code(replace(more, schedule=faster)))


@pytest.mark.parametrize("name", ONE_OF_EACH_MEDIUM[1:])
def test_links_that_cannot_run_together_are_caught(name):
    code = best_code(name)
    first, second = code.schedule[:2]
    together = TimeShare(first.share, first.links + second.links)
    assert "ransmit scenario 1" in str(check_code(replace(code, schedule=(together, *code.schedule[1:]))))


def test_a_small_xor_is_not_measured_against_a_large_partner():
    star = case("star")
    code = find_optimum(replace(star, sessions=(star.sessions[0], replace(star.sessions[1], rate=1e-4)))).code
    assert check_code(code)
    i = [flow.operation for flow in code.flows].index("branching")
    short = replace(code.flows[i], rate=0.999 * code.flows[i].rate)
    assert "joint poison" in str(check_code(replace(code, flows=swapped(code.flows, i, short))))


def test_a_remedy_must_come_from_a_node_with_a_copy():
    code = best_code("star")
    unheard = tuple(
        replace(flow, operation="uncoded", receivers=("hub",)) if flow.operation == "overhearing" else flow
        for flow in code.flows
    )
    assert "not an operation of the model" in str(check_code(replace(code, flows=unheard)))


def test_the_butterfly_is_explained():
    explanation = explain_code(best_code("butterfly"))
    (xor,) = explanation.xors
    assert (xor.node, xor.sessions, xor.rate, explanation.transmissions) == ("m", ("one", "two"), 1, 7)
    assert set(xor.steps) == {
        Step("joint_poison", "m", ("n",), "one", 1),
        Step("branching", "n", (), "one", 1),
        Step("poison", "n", ("d1",), "one", 1),
        Step("poison", "n", ("d2",), "two", 1),
        Step("remedy", "s2", ("d1",), "one", 1),
        Step("remedy", "s1", ("d2",), "two", 1),
        Step("decoding", "d1", (), "one", 1),
        Step("decoding", "d2", (), "two", 1),
    }
    assert "m XORs 'one' with 'two' at rate 1:" in str(explanation)
    assert "s2 sends d1 the remedy for 'one', a copy of 'two' (1)." in str(explanation)


@pytest.mark.parametrize("method", ["generated", "written"])
@pytest.mark.parametrize("name", ["shared-link", "false-overhearing"])
def test_coding_that_saves_nothing_does_not_appear(name, method):
    optimum = find_optimum(case(name), method=method)
    saves = optimum.code.transmissions < optimum.routing_code.transmissions * (1 - 1e-6)
    assert bool(explain_code(optimum.code).xors) == saves


def test_names_stay_text_in_a_notebook():
    a, b = "<script>", "$x$"
    sessions = [Session("<b>", a, b), Session("<i>", b, a)]
    scenario = Scenario(name="<img>", nodes=[a, b], links=[Link(a, b, 1), Link(b, a, 1)], sessions=sessions)
    optimum = find_optimum(scenario)
    for shown in optimum, optimum.code, rate_region(scenario):
        html = shown._repr_html_()
        assert "&lt;i&gt;" in html
        assert not any(text in html for text in (a, b, "<img>", "<i>"))
