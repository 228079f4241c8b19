"""The optimum against known answers, closed forms and the written-out program."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario
from tests.optimum import whole_program
from xorsim.coding.checker import check_code
from xorsim.coding.code import explain_code
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.scenario import Scenario
from xorsim.optimum import solve
from xorsim.optimum.master import scenario_pricing
from xorsim.optimum.paper import radius as radius_choice
from xorsim.optimum.solve import find_optimum
from xorsim.scheduling.integer_program import best_packing
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Model, SolverError


def assert_codes_pass(optimum):
    for code in optimum.code, optimum.routing_code:
        assert check_code(code, overhearing=optimum.overhearing).problems == ()


def chain(capacities, rates=(1, 1), medium=None):
    nodes = [f"n{i}" for i in range(len(capacities) + 1)]
    hops = zip(pairwise(nodes), capacities, strict=True)
    return Scenario(
        nodes=nodes,
        links=[Link(a, b, capacity) for ends, capacity in hops for a, b in (ends, ends[::-1])],
        medium=medium or Tdma(),
        sessions=[Session("east", "n0", nodes[-1], rates[0]), Session("west", nodes[-1], "n0", rates[1])],
    )


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name):
    scenario = case(name)
    optimum = find_optimum(scenario)
    assert optimum.exact
    assert optimum.routing == optimum.routing_bound == pytest.approx(OPTIMA[name]["routing"], abs=1e-6)
    assert optimum.coded == optimum.coded_bound == pytest.approx(OPTIMA[name]["coded"], abs=1e-6)
    assert optimum.code.rates == pytest.approx([s.rate * optimum.coded for s in scenario.sessions])
    assert_codes_pass(optimum)


@pytest.mark.parametrize(("name", "gain"), [("two-way-relay", 4 / 3), ("star", 4 / 3), ("butterfly", 2)])
def test_classic_gains(name, gain):
    assert find_optimum(case(name), tidy=False).gain == pytest.approx(gain, rel=1e-9)


@pytest.mark.parametrize("hops", range(1, 13))
def test_gain_of_a_chain(hops):
    optimum = find_optimum(chain([1] * hops))
    assert optimum.exact
    assert optimum.gain == pytest.approx(2 * hops / (hops + 1), rel=1e-9)
    assert len(explain_code(optimum.code).xors) == hops - 1


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 40))]
)
def test_generated_columns_agree_with_the_written_out_program(model, seed):
    scenario = random_scenario(
        model, seed, nodes=5 + (seed % 2) * (1 + seed // 20), sessions=2 + seed % 3 // 2
    )
    radius = (None, 1, None, 2)[seed % 4]
    fast, slow = (find_optimum(scenario, radius=radius, method=method) for method in ("generated", "written"))
    assert fast.proved and slow.proved
    assert fast.radius == slow.radius
    assert fast.coded == pytest.approx(slow.coded, rel=1e-6)
    assert fast.code.transmissions == pytest.approx(slow.code.transmissions, rel=1e-5)
    assert_codes_pass(fast)
    assert_codes_pass(slow)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("objective", ["throughput", "transmissions", "energy"])
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 10))])
def test_objectives_agree_with_listing_every_transmit_scenario(model, objective, seed):
    scenario = random_scenario(model, seed, nodes=4)
    scale = whole_program.best(scenario, "scale")
    scenario = scenario.scaled(scale * (0.99, 0.4)[seed % 2])
    optimum = find_optimum(scenario, objective=objective)
    assert optimum.exact
    assert optimum.coded == pytest.approx(1 / (0.99, 0.4)[seed % 2], rel=1e-6)
    for coding, found in (False, optimum.measure.routing), (True, optimum.measure.coded):
        expected = whole_program.best(scenario, objective, coding=coding)
        assert found == (expected and pytest.approx(expected, rel=1e-6))
    assert_codes_pass(optimum)


def test_energy_counts_the_time_that_interference_adds():
    scenario = case("carpool-5-shannon")
    light, heavy = (find_optimum(scenario.scaled(load), objective="energy") for load in (0.1, 1.5))
    assert heavy.exact
    assert heavy.measure.coded / 1.5 > 1.05 * light.measure.coded / 0.1


@pytest.mark.parametrize("rate", [1e-12, 0.05, 0.2])
def test_reverse_carpooling_saves_transmissions(rate):
    optimum = find_optimum(chain([1] * 4, (rate, rate)), objective="transmissions")
    assert optimum.measure.coded == pytest.approx(5 * rate, rel=1e-6, abs=0)
    assert optimum.measure.routing == (pytest.approx(8 * rate, rel=1e-6, abs=0) if rate <= 1 / 8 else None)
    assert optimum.code.rates == pytest.approx((rate, rate), rel=1e-6, abs=0)
    assert_codes_pass(optimum)


@pytest.mark.parametrize("medium", [Tdma(), Protocol(), Wired()])
@pytest.mark.parametrize(
    ("capacity", "rate"), [(1e-3, 1), (1e10, 1), (1e10, 1e10), (1e-20, 1e20), (1e25, 1e-9)]
)
def test_units_do_not_matter(medium, capacity, rate):
    plain = find_optimum(chain([1, 2, 1, 3], (1, 2), medium))
    optimum = find_optimum(chain(np.array([1, 2, 1, 3]) * capacity, (rate, 2 * rate), medium))
    assert optimum.exact
    assert optimum.coded * rate / capacity == pytest.approx(plain.coded, rel=1e-7)
    assert optimum.routing * rate / capacity == pytest.approx(plain.routing, rel=1e-7)
    assert_codes_pass(optimum)


@pytest.mark.parametrize("capacities", [(1e-3, 1e10), (1e10, 1e-3), (1, 1e5), (1, 1)])
@pytest.mark.parametrize("rates", [(1, 1), (1, 1e-6), (1e-3, 1e10)])
def test_magnitudes_may_differ_within_a_network(capacities, rates):
    optimum = find_optimum(chain(capacities, rates))
    routing_time = sum(rates) * sum(1 / capacity for capacity in capacities)
    assert optimum.exact
    assert optimum.routing * routing_time == pytest.approx(1, rel=1e-7)
    assert optimum.coded * (routing_time - min(rates) / max(capacities)) == pytest.approx(1, rel=1e-7)
    assert_codes_pass(optimum)


def test_a_very_fast_link_does_not_hide_a_better_schedule():
    ends = [("s", "m", 1), ("s", "a", 600), ("a", "b", 1.6), ("b", "m", 1.1)]
    sessions = [Session("only", "s", "t")]

    def optimum(fast):
        links = [Link(*link) for link in (*ends, ("m", "t", fast))]
        return find_optimum(Scenario(nodes=list("smabt"), links=links, medium=Protocol(), sessions=sessions))

    assert optimum(1e14).exact
    assert optimum(1e14).routing == pytest.approx(optimum(1e8).routing, rel=1e-7)
    assert optimum(1e14).routing > 1.03


def test_a_radius_gives_a_labelled_lower_bound():
    optimum = find_optimum(case("butterfly"), radius=1)
    assert (optimum.coded, optimum.radius, optimum.proved, optimum.exact) == (0.5, 1, True, False)
    assert "radius 1" in optimum.notes[0]
    assert find_optimum(case("butterfly"), radius=2).coded == pytest.approx(1)
    assert find_optimum(case("butterfly"), radius=9).exact


@pytest.mark.parametrize(("steps", "radius", "coded"), [(1, None, 1 / 14), (2.5e4, 2, 1 / 14)])
def test_too_large_a_search_is_narrowed_and_says_so(monkeypatch, steps, radius, coded):
    monkeypatch.setattr(radius_choice, "_MAX_STEPS", steps)
    optimum = find_optimum(case("grid-4x4"), tidy=False)
    assert (optimum.radius, optimum.exact, optimum.coded) == (radius, False, pytest.approx(coded))
    assert optimum.coded_bound >= 1 / 14 - 1e-9
    assert " too " in optimum.notes[0]


def test_a_cost_is_not_called_exact_when_coding_was_not_searched(monkeypatch):
    monkeypatch.setattr(radius_choice, "_MAX_STEPS", 1)
    optimum = find_optimum(chain([1] * 4, (0.01, 0.01)), objective="transmissions")
    assert (optimum.measure.coded, optimum.measure.coded_bound) == (pytest.approx(0.08), None)
    assert not optimum.exact


def test_published_overhearing_overstates_and_warns():
    optimum = find_optimum(case("false-overhearing"), overhearing="published")
    assert optimum.coded == pytest.approx(1)
    assert "two different payloads" in optimum.notes[0]
    assert_codes_pass(optimum)
    assert not check_code(optimum.code)
    assert "remedy" in str(explain_code(optimum.code))


@pytest.mark.sampled(3)
@pytest.mark.parametrize("name", ["grid-3x3", "intel-lab-8"])
@pytest.mark.parametrize("work", [1e-9, 0.02, 0.06, 0.15])
def test_a_search_cut_short_brackets_the_optimum_and_repeats(monkeypatch, name, work):
    monkeypatch.setattr(solve, "DEFAULT_WORK", work)
    optimum = find_optimum(case(name))
    for kind in "routing", "coded":
        assert 0 < getattr(optimum, kind) <= OPTIMA[name][kind] + 1e-6
        assert getattr(optimum, f"{kind}_bound") >= OPTIMA[name][kind] - 1e-6
    assert optimum.exact or "not proved" in optimum.notes[0]
    assert_codes_pass(optimum)
    assert find_optimum(case(name)) == optimum


@pytest.mark.parametrize("objective", solve.OBJECTIVES)
def test_no_time_still_gives_a_code(objective):
    optimum = find_optimum(case("grid-3x3").scaled(0.01), time_limit=1e-9, objective=objective)
    assert optimum.coded > 0 and not optimum.exact
    assert "time limit" in optimum.notes[0]
    assert_codes_pass(optimum)
    json.dumps(optimum.summary(), allow_nan=False)


def test_a_gap_is_kept():
    optimum = find_optimum(case("grid-3x3"), gap=0.5)
    assert optimum.coded - 1e-9 <= 0.3 <= optimum.coded_bound + 1e-9 <= 1.5 * optimum.coded + 1e-6


def test_a_solver_failure_keeps_the_best_so_far(monkeypatch):
    solves = iter(range(3))
    working = Model.solve

    def failing(model, budget):
        if next(solves, None) is None:
            raise SolverError("HiGHS ended with the status 'Unknown'")
        return working(model, budget)

    monkeypatch.setattr(Model, "solve", failing)
    optimum = find_optimum(case("grid-3x3"))
    assert not optimum.exact and "'Unknown'" in optimum.notes[0]
    assert_codes_pass(optimum)


@pytest.mark.parametrize("seed", range(5))
def test_the_integer_program_finds_the_schedulers_choice(seed):
    channel = Channel(random_scenario("protocol", seed, nodes=14))
    prices = np.random.default_rng(seed).uniform(-0.5, 1, len(channel)).clip(0)
    links, bound = best_packing(channel, prices, Budget.of(None, 10))
    assert prices[links] @ channel.peak[links] == pytest.approx(bound)
    assert bound == pytest.approx(MaxWeightScheduler(channel).best(prices).score)


def test_the_optimum_is_the_same_when_the_integer_program_prices(monkeypatch):
    monkeypatch.setattr(scenario_pricing, "_QUICK", 1)
    monkeypatch.setattr(scenario_pricing, "_LONG", 0)
    monkeypatch.setattr(scenario_pricing, "_INTEGER_PROGRAM_WORK", 0)
    optimum = find_optimum(case("carpool-10"), tidy=False)
    assert optimum.exact and optimum.coded == pytest.approx(1 / 3)
    assert_codes_pass(optimum)


def test_infeasible_rates_name_their_bottleneck():
    optimum = find_optimum(chain([5, 1, 5], (4, 1), Wired()), objective="transmissions")
    assert (optimum.feasible, optimum.coded, optimum.measure.coded) == (False, pytest.approx(0.25), None)
    assert optimum.summary()["bottlenecks"] == [{"from": "n1", "to": ["n2"], "weight": 1.0}]
    assert optimum.bottleneck_nodes == {"n1": 1.0}
    assert "with or without coding" in optimum.notes[0]


@pytest.mark.parametrize("seed", range(12))
def test_widening_all_but_the_bottlenecks_gains_nothing(seed):
    scenario = random_scenario("wired", seed, nodes=7, sessions=3)
    optimum = find_optimum(scenario, tidy=False)
    tight = {(link.sender, link.receivers) for link in optimum.bottlenecks}
    wider = [e if (e.sender, e.receivers) in tight else replace(e, capacity=100.0) for e in scenario.links]
    assert find_optimum(replace(scenario, links=wider), tidy=False).coded == pytest.approx(optimum.coded)


def test_a_scenario_that_varies_gets_a_note_and_shadowing_follows_the_seed():
    failing = replace(case("two-way-relay"), failures=[Failure("alice", "relay", 5)])
    assert "all links up" in find_optimum(failing).notes[0]
    star = case("star-shannon")
    shadowed = replace(star, medium=replace(star.medium, shadowing_db=2))
    first, again, other = (find_optimum(shadowed, seed=seed) for seed in (1, 1, 2))
    assert first.coded == again.coded != other.coded
    assert_codes_pass(first)


@pytest.mark.parametrize(
    "options",
    [
        {"radius": 0},
        {"overhearing": "taged"},
        {"objective": "speed"},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"gap": -1},
        {"seed": -1},
        {"method": "guess"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        find_optimum(case("star"), **options)
