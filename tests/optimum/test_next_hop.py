"""The optimum of next-hop codes against known answers, closed forms and a program with everything listed."""

from collections import Counter

import numpy as np
import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario
from tests.optimum import next_hop_program
from tests.optimum.hubs import WIDE_OPTIMA, random_hub, star
from tests.optimum.test_optimum import assert_codes_pass, chain
from xorsim.coding import next_hop
from xorsim.errors import InputError
from xorsim.optimum import solve
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.program import Program
from xorsim.optimum.next_hop import arc_flow
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.optimum.region import rate_region
from xorsim.optimum.solve import find_optimum
from xorsim.solver.budget import Budget

WIRELESS = [name for name in OPTIMA if not case(name).medium.is_wired]
WIDTHS = [(name, int(key[6:])) for name, known in WIDE_OPTIMA.items() for key in known if key != "routing"]


def widest_xor(code):
    return max(len(flow.inputs) for flow in code.flows)


def is_tagged(code):
    return all(queue.tag and not queue.holders for flow in code.flows for queue in flow.inputs)


@pytest.mark.parametrize(("name", "width"), WIDTHS)
def test_known_optima(name, width):
    optimum = find_optimum(case(f"wide/{name}"), codes="next-hop", width=width)
    assert optimum.exact
    assert optimum.routing == pytest.approx(WIDE_OPTIMA[name]["routing"], abs=1e-6)
    assert (
        optimum.coded == optimum.coded_bound == pytest.approx(WIDE_OPTIMA[name][f"width {width}"], abs=1e-6)
    )
    assert (widest_xor(optimum.code), is_tagged(optimum.code)) == (width, width == 2)
    assert_codes_pass(optimum)


@pytest.mark.parametrize("name", WIRELESS)
def test_width_two_reaches_the_papers_optimum_on_the_wireless_cases(name):
    optimum = find_optimum(case(name), codes="next-hop")
    assert optimum.exact and optimum.coded == pytest.approx(OPTIMA[name]["coded"], abs=1e-6)
    assert_codes_pass(optimum)


@pytest.mark.parametrize("flows", range(1, 7))
def test_gain_of_a_star(flows):
    optimum = find_optimum(star(flows), width=9)
    assert optimum.exact and optimum.gain == pytest.approx(2 * flows / (flows + 1), rel=1e-9)
    assert_codes_pass(optimum)


def test_the_butterfly_gains_nothing_and_the_result_names_its_class():
    optimum = find_optimum(case("butterfly"), codes="next-hop", radius=1)
    assert (optimum.coded, optimum.coded_bound, optimum.radius) == (0.5, 0.5, None)
    assert optimum.verdict == "Coding gain 1 with next-hop codes of width 2 (exact)."
    assert "paper's codes" in optimum.notes[0]
    assert all(queue.tag is None for flow in optimum.code.flows for queue in flow.inputs)
    assert_codes_pass(optimum)


def test_auto_is_the_papers_class_up_to_width_two():
    summaries = [find_optimum(case("butterfly"), width=width).summary() for width in (2, 3)]
    assert [(s["codes"], s["width"], s["coded"]) for s in summaries] == [
        ("paper", 2, 1),
        ("next-hop", 3, 0.5),
    ]


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 30))]
)
def test_both_methods_agree_with_listing_every_move(model, width, seed):
    nodes = 4 if model == "shannon" else 5
    scenario = random_scenario(model, seed, nodes, sessions=3) if seed % 2 else random_hub(model, seed)
    scale = next_hop_program.best(scenario, width)
    transmissions = next_hop_program.best(scenario.scaled(scale * (1 - 1e-9)), width, "transmissions")
    for method in "generated", "written":
        optimum = find_optimum(scenario, codes="next-hop", width=width, method=method)
        assert optimum.exact and optimum.coded == pytest.approx(scale, rel=1e-6)
        assert optimum.code.transmissions == pytest.approx(transmissions, rel=1e-5)
        assert_codes_pass(optimum)


@pytest.mark.parametrize("model", MEDIA)
def test_the_random_hubs_gain_by_a_third_session_in_an_xor(model):
    narrow, wide = (find_optimum(random_hub(model, 0), codes="next-hop", width=width) for width in (2, 3))
    assert wide.coded > narrow.coded * 1.001
    assert widest_xor(wide.code) == 3


@pytest.mark.sampled(7)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("objective", ["throughput", "transmissions", "energy"])
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 10))])
def test_objectives_agree_with_listing_every_move(model, objective, seed):
    scenario, width = random_hub(model, seed), 3 - seed % 2
    scenario = scenario.scaled(next_hop_program.best(scenario, width) * (0.99, 0.4)[seed // 2 % 2])
    optimum = find_optimum(scenario, codes="next-hop", width=width, objective=objective)
    assert optimum.exact
    assert optimum.measure.coded == pytest.approx(next_hop_program.best(scenario, width, objective), rel=1e-6)
    assert_codes_pass(optimum)


@pytest.mark.parametrize(("sessions", "total"), [((0, 1), 2), ((0, 0), 1)])
def test_an_xor_saves_nothing_on_two_parts_of_one_session(sessions, total):
    table = next_hop.build_next_hop_table(chain([1, 1]), 2)
    program = Program(table.channel, np.ones(2))
    slots, first = XorSlots(program, table), table.part_start[np.diff(table.part_start).argmax()]
    for part, c in enumerate(sessions, first):
        slots.add_flows(np.array([[c, -1]]), np.array([0]), np.array([part]), np.array([c]), np.ones(1))
    program.aim(Goal(each=np.ones(2)))
    assert program.solve(Budget.of(None, 1)).value == pytest.approx(total)


@pytest.mark.parametrize("seed", [7, 18, 20, 39])
def test_the_methods_agree_where_a_session_bids_for_two_parts_of_an_xor(seed):
    scenario = random_scenario("protocol", seed, nodes=5 + seed % 3, sessions=2 + seed % 2)
    fast, slow = (find_optimum(scenario, width=3, method=method) for method in ("generated", "written"))
    assert fast.proved and fast.coded == pytest.approx(slow.coded, rel=1e-6)
    assert fast.code.transmissions == pytest.approx(slow.code.transmissions, rel=1e-5)
    assert_codes_pass(fast)


@pytest.mark.parametrize("model", MEDIA[1:])
@pytest.mark.parametrize("seed", range(4))
def test_width_two_is_written_in_the_papers_flows(model, seed):
    scenario = random_scenario(model, seed, nodes=7, sessions=5)
    optimum = find_optimum(scenario, codes="next-hop", tidy=seed % 2 == 0)
    assert is_tagged(optimum.code)
    rates = Counter()
    for flow in optimum.code.flows:
        rates[flow.operation] += flow.rate
    assert set(rates) <= {"uncoded", "overhearing", "coding", "branching", "decoding"}
    assert rates["coding"] == pytest.approx(rates["branching"]) == rates["decoding"] / 2
    assert_codes_pass(optimum)


@pytest.mark.parametrize("model", MEDIA)
def test_no_rates_lie_beyond_any_edge_of_the_region(model):
    scenario = random_scenario(model, 2, nodes=4)
    region = rate_region(scenario, codes="next-hop")
    assert region.exact and region.summary()["codes"] == "next-hop"
    corners = np.array(region.coded)
    for weights in (1, 0), (0, 1), *(np.diff(corners, axis=0)[:, ::-1] * (-1, 1)):
        weights = np.array(weights) / np.max(weights)
        most = next_hop_program.best(scenario, 2, "throughput", weights)
        assert (corners @ weights).max() == pytest.approx(most, rel=1e-6)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("objective", solve.OBJECTIVES)
def test_every_bound_of_a_search_cut_short_is_true(monkeypatch, model, objective):
    scenario = random_hub(model, 2)
    scenario = scenario.scaled(0.5 * next_hop_program.best(scenario, 3))
    best, proofs = next_hop_program.best(scenario, 3, objective), set()
    for work in 1e-9, 0.002, 0.005, 0.01, 0.02, 0.05, 10:
        monkeypatch.setattr(solve, "DEFAULT_WORK", work)
        optimum = find_optimum(scenario, width=3, objective=objective)
        proofs.add(optimum.proved)
        assert optimum.coded - 1e-6 <= 2 <= optimum.coded_bound + 1e-6
        if objective == "throughput":
            assert optimum.measure.coded - 1e-6 <= best <= optimum.measure.coded_bound + 1e-6
        elif objective != "scale":
            assert (optimum.measure.coded_bound or 0) - 1e-6 <= best <= (optimum.measure.coded or best) + 1e-6
        assert_codes_pass(optimum)
    assert proofs == {False, True}


@pytest.mark.parametrize("gap", [0, 0.1, 0.9])
def test_a_gain_of_more_than_two_is_not_bounded_away(gap):
    optimum = find_optimum(star(4, downlink=0.01), width=4, gap=gap)
    best = 1 / (4 + 100)
    assert best > 3 * optimum.routing
    assert optimum.coded - 1e-9 <= best <= optimum.coded_bound + 1e-9 <= optimum.coded * (1 + gap) + 1e-8


@pytest.mark.parametrize("capacities", [(1e-3, 1e10), (1e10, 1e-3), (1, 1e5), (1, 1)])
@pytest.mark.parametrize("rates", [(1, 1), (1, 1e-6), (1e-3, 1e10)])
def test_magnitudes_may_differ_within_a_network(capacities, rates):
    optimum = find_optimum(chain(capacities, rates), codes="next-hop")
    routing_time = sum(rates) * sum(1 / capacity for capacity in capacities)
    assert optimum.exact
    assert optimum.coded * (routing_time - min(rates) / max(capacities)) == pytest.approx(1, rel=1e-7)
    assert_codes_pass(optimum)


@pytest.mark.parametrize(
    "options",
    [
        {"codes": "wide"},
        {"width": 1},
        {"codes": "paper", "width": 3},
        {"width": 3, "overhearing": "published"},
    ],
)
def test_bad_options_are_refused(options):
    for find in find_optimum, rate_region:
        with pytest.raises(InputError):
            find(case("star"), **options)


def test_too_large_a_program_is_refused_with_what_fits(monkeypatch):
    monkeypatch.setattr(arc_flow, "_MAX_COLUMNS", 10)
    with pytest.raises(InputError, match="generated method"):
        find_optimum(star(3), width=3, method="written")
    monkeypatch.setattr(next_hop, "MAX_PARTS", 10)
    with pytest.raises(InputError, match='`codes="paper"`'):
        find_optimum(star(3), width=3)
