"""What a run chooses when it is given no options."""

from dataclasses import replace

import pytest

from tests.networks import MEDIA, case, random_scenario
from xorsim import (
    Link,
    Queue,
    Scenario,
    Session,
    Settings,
    Tdma,
    check_scenario,
    new_scenario,
    run,
    simulate,
    sweep,
)
from xorsim.experiments.plan import make_plan
from xorsim.simulation.auto import engine_for


def chosen(simulation):
    settings = simulation.settings
    return settings.codes, settings.policy, settings.engine


def butterfly_with_a_tail(nodes):
    scenario, tail = case("butterfly"), [f"t{i}" for i in range(nodes)]
    links = [Link(a, b, 1) for a, b in zip([scenario.nodes[0], *tail], tail, strict=False)]
    return replace(scenario, nodes=(*scenario.nodes, *tail), positions=(), links=(*scenario.links, *links))


@pytest.mark.parametrize(
    "name", ["two-way-relay", "star", "butterfly", "cross", "reverse-carpooling", "detour"]
)
def test_small_networks_keep_the_papers_algorithm(name):
    simulation = simulate(name)
    assert chosen(simulation) == ("paper", "exponential", "simpy")
    assert not any(note.startswith("Chose") for note in simulation.notes())


def test_a_small_network_of_many_wires_keeps_the_algorithm_but_is_compiled():
    assert chosen(simulate(new_scenario("hexagonal", medium="wired"))) == ("paper", "exponential", "compiled")


def test_a_larger_network_says_what_was_chosen_and_what_that_may_miss():
    result = run(case("grid-4x4"), load=0.9)
    assert chosen(result) == ("next-hop", "linear", "compiled")
    assert result.notes[0].startswith(
        "Chose next-hop codes of width 2, the linear policy and the compiled engine."
    )
    assert "may carry more" in result.notes[0]
    assert not result.optimum.exact


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"codes": "paper"}, ("paper", "linear", "compiled")),
        ({"radius": 1}, ("paper", "linear", "compiled")),
        ({"policy": "exponential"}, ("next-hop", "exponential", "compiled")),
        ({"policy": "published", "engine": "simpy"}, ("paper", "published", "simpy")),
        ({"message_delay": 1}, ("next-hop", "linear", "simpy")),
        ({"rounds": 100}, ("next-hop", "linear", "simpy")),
        ({"watch": [Queue("source", "n0", "f0")]}, ("paper", "linear", "compiled")),
    ],
)
def test_given_options_win(options, expected):
    assert chosen(simulate(case("carpool-10"), **options)) == expected


@pytest.mark.parametrize("options", [{"codes": "paper"}, {"policy": "published"}])
def test_given_options_win_over_the_width_in_a_file(options):
    assert simulate("cross-overhearing", **options).settings.width == 2


def test_a_wired_network_keeps_the_gain_of_its_butterfly():
    result = run(butterfly_with_a_tail(40), load=0.9)
    assert (result.settings.codes, result.settings.radius) == ("paper", 2)
    assert result.throughput == pytest.approx(0.9, rel=0.01)
    assert result.stable is True


def test_without_the_optimum_a_wired_network_is_told_of_the_gain_that_it_may_lose():
    simulation = simulate(butterfly_with_a_tail(40), rounds=10)
    assert simulation.settings.codes == "next-hop"
    assert "The paper's codes, which can also send remedies, may carry more" in simulation.notes()[0]


def test_a_wired_network_with_no_gain_says_so():
    simulation = simulate(new_scenario("grid", medium="wired"))
    assert simulation.notes()[0].endswith("No code of the paper carries more.")


@pytest.mark.parametrize("scenario", [case("grid-3x3"), butterfly_with_a_tail(10)], ids=["radio", "wired"])
def test_a_run_its_twin_and_a_sweep_face_the_same_traffic(scenario):
    coded, plain = (run(scenario, load=0.9, rounds=10, coding=coding) for coding in (True, False))
    swept = sweep(scenario, {"coding": [True, False]}, load=0.9, rounds=10, workers=1)
    assert [r.measures["scale"] for r in swept.runs] == [coded.scale, plain.scale] == [coded.scale] * 2
    assert check_scenario(scenario).codes == coded.settings.codes


def test_a_network_too_dense_for_codes_is_routed_and_says_so():
    nodes = [f"n{i}" for i in range(64)]
    links = [Link(a, b, 1) for a in nodes for b in nodes if a != b]
    sessions = [Session("a", "n0", "n1", 0.1), Session("b", "n1", "n0", 0.1)]
    simulation = simulate(Scenario(nodes=nodes, links=links, sessions=sessions, medium=Tdma()), rounds=5)
    assert not simulation.settings.coding
    assert simulation.notes()[0].startswith("Chose routing alone")


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
@pytest.mark.parametrize("model", MEDIA)
def test_larger_random_networks_are_carried_with_no_options(model, seed):
    result = run(random_scenario(model, seed, nodes=9 if model == "shannon" else 14, sessions=4), load=0.9)
    assert (result.throughput >= 0.98 * result.offered).all()
    assert result.stable is True


def test_many_sessions_make_a_few_rounds_a_long_job():
    scenario = new_scenario("random", size=50, medium="protocol", sessions=500)
    assert engine_for(scenario, Settings(), rounds=20) == "compiled"
    assert engine_for(new_scenario("random", size=50, medium="protocol"), Settings(), rounds=20) == "simpy"


@pytest.mark.parametrize(("seeds", "engine"), [(1, "simpy"), (50, "compiled")])
def test_a_sweep_counts_all_its_runs(seeds, engine):
    plan = make_plan(case("two-way-relay"), {"message_delay": [0, 1]}, seeds, rounds=1000)
    assert [point.settings.engine for point in plan.points] == [engine, "simpy"]


def test_the_nodes_can_be_seen_whichever_engine_was_chosen():
    simulation = simulate("two-way-relay", policy="published")
    simulation.advance(30)
    before = simulation.queues()
    assert simulation.settings.engine == "compiled"
    held = {queue: sum(lengths) for queue, lengths in simulation.nodes["relay"].uncoded.items()}
    assert (simulation.settings.engine, simulation.round) == ("simpy", 30)
    assert any(held.values())
    assert held == pytest.approx({queue: before.get(queue, 0) for queue in held})
