"""What the policies carry, against the optimum, and what the verdict says about it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario, uneven_scenario
from xorsim import Failure, Link, Scenario, Session, Traffic, check_code, run
from xorsim.backpressure.flow_control import admitted_share

LARGER = ("carpool-10", "grid-3x3", "grid-4x4", "intel-lab-8")
SMALL = [name for name in OPTIMA if name not in LARGER]
FAST = {"engine": "compiled", "rounds": 20_000}


def carried(result):
    return (result.throughput / result.offered).min()


def rates(scenario):
    return np.array([session.rate for session in scenario.sessions])


@pytest.mark.sampled(5)
@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize("name", SMALL)
def test_near_full_load_is_carried(name, policy):
    result = run(case(name), load=0.95, policy=policy, **FAST)
    assert result.offered == pytest.approx(0.95 * OPTIMA[name]["coded"] * rates(case(name)), rel=1e-6)
    assert carried(result) >= 0.99
    assert result.stable is True


@pytest.mark.sampled(5)
@pytest.mark.parametrize("name", SMALL)
def test_routing_alone_is_unstable_above_its_optimum(name):
    result = run(case(name), load=0.95, coding=False, **FAST)
    share = OPTIMA[name]["routing"] / (0.95 * OPTIMA[name]["coded"])
    assert result.stable is (share > 1)
    assert carried(result) <= min(share, 1) + 1e-3
    assert result.coded_share == 0


@pytest.mark.sampled(5)
@pytest.mark.parametrize("name", SMALL)
def test_light_load_is_carried(name):
    result = run(case(name), load=0.1, engine="compiled")
    assert carried(result) >= 0.99
    assert result.stable is True


@pytest.mark.sampled(5)
@pytest.mark.parametrize(("load", "rounds"), [(0.1, 4000), (0.95, 20_000)])
@pytest.mark.parametrize("name", SMALL)
def test_tenfold_unequal_rates_are_carried(name, load, rounds):
    first, *others = case(name).sessions
    scenario = replace(case(name), sessions=[replace(first, rate=10 * others[0].rate), *others])
    assert carried(run(scenario, load=load, rounds=rounds, engine="compiled")) >= 0.99


@pytest.mark.sampled(5)
@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize("name", SMALL)
def test_overload_neither_collapses_nor_beats_the_optimum(name, policy):
    result = run(case(name), load=2, policy=policy, **FAST)
    optimum = OPTIMA[name]["coded"] * rates(case(name))
    assert result.throughput.sum() >= 0.9 * optimum.sum()
    assert (result.throughput / optimum).min() >= 0.8
    # Data is decoded before its poison has crossed the links, so the poison that is left is still owed.
    owed = result.trace.by_session[-1, :, result.trace.kinds.index("poison")]
    assert ((result.trace.delivered[-1] - owed) / result.rounds / optimum).min() <= 1
    assert result.stable is False


@pytest.mark.sampled(4)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", range(3))
def test_random_networks_settle_by_default_and_give_a_valid_code(model, seed):
    result = run(random_scenario(model, seed), load=0.85, engine="compiled")
    assert result.stable is True
    assert check_code(result.code).problems == ()
    assert (np.array(result.code.rates) >= 0.95 * result.offered).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["carpool-10", "grid-3x3", pytest.param("grid-4x4", marks=pytest.mark.slow)])
def test_the_recommended_options_carry_the_larger_cases(name):
    assert (
        carried(run(case(name), load=0.9, policy="linear", radius=1, engine="compiled", rounds=100_000))
        >= 0.99
    )


@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize("unit", [1e-3, 1e10])
def test_the_unit_of_data_does_not_matter(unit, policy):
    scenario = case("two-way-relay")
    scenario = replace(scenario, links=[replace(link, capacity=unit) for link in scenario.links])
    assert run(scenario, load=0.9, policy=policy, **FAST).throughput == pytest.approx(0.3 * unit, rel=0.005)


def test_the_coded_share_is_at_least_what_the_load_needs():
    # Coding a share x of rate r each way takes 4r - xr of the time, so r = 0.33 needs x >= 4 - 1 / r.
    result = run(case("two-way-relay"), load=0.99, **FAST)
    assert 4 - 1 / 0.33 - 0.005 <= result.coded_share <= 1


@pytest.mark.slow
def test_stale_messages_cost_backlog_but_the_traffic_is_carried():
    fresh, stale = (
        run(case("two-way-relay"), load=0.5, rounds=4000, message_delay=delay) for delay in (0, 2)
    )
    assert carried(stale) >= 0.99
    assert stale.mean_backlog > fresh.mean_backlog
    assert fresh.messages.lengths == 4 * 4000  # each way between the relay and each end


def chain(rate):
    """Too large for a run to find the optimum, which is a rate of 1."""
    nodes = ["a", "b", "c", *(f"idle{i}" for i in range(70))]
    return Scenario(
        nodes=nodes, links=[Link("a", "b", 2), Link("b", "c", 1)], sessions=[Session("s", "a", "c", rate)]
    )


@pytest.mark.sampled(5)
@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize(("rate", "stable"), [(0.5, True), (0.99, True), (1.01, False), (50, False)])
def test_the_verdict_rests_on_the_trace_where_the_optimum_is_skipped(rate, stable, policy):
    result = run(chain(rate), policy=policy, engine="compiled")
    assert result.optimum is None
    assert any("skipped" in note for note in result.notes)
    assert result.stable is stable


@pytest.mark.sampled(3)
@pytest.mark.parametrize("rounds", [1, 10, 300, 1000])
def test_a_run_that_is_still_filling_gives_no_verdict(rounds):
    assert run(case("carpool-5-tdma"), load=0.9, rounds=rounds).stable is None


@pytest.mark.parametrize("seed", range(5))
def test_light_random_traffic_is_called_stable(seed):
    scenario = case("two-way-relay")
    sessions = [replace(session, traffic=Traffic(model="poisson")) for session in scenario.sessions]
    assert run(
        replace(scenario, sessions=sessions), load=0.3, rounds=4000, seed=seed, engine="compiled"
    ).stable


def test_the_trace_stays_small_and_holds_the_exact_half():
    result = run(case("shared-link"), load=0.5, engine="compiled", rounds=300_002)
    assert 512 <= len(result.trace.rounds) <= 1030
    assert result.trace.rounds[[0, result.trace.halfway, -1]].tolist() == [0, 150_001, 300_002]


PRACTICAL = [
    ("exponential", "paper"),
    ("linear", "paper"),
    ("linear", "next-hop"),
    ("exponential", "next-hop"),
]
SEEDS = [20, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(21, 28))]


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("policy", "codes"), PRACTICAL)
@pytest.mark.parametrize("model", MEDIA)
def test_capacities_a_thousand_times_apart_are_carried_near_full_load(model, policy, codes, seed):
    scenario = uneven_scenario(model, seed, nodes=4 + seed % 2)
    result = run(scenario, load=0.95, policy=policy, codes=codes, engine="compiled")
    assert carried(result) >= 0.99
    assert result.stable is True


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make", [random_scenario, uneven_scenario])
@pytest.mark.parametrize("model", MEDIA)
def test_overload_leaves_each_session_most_of_its_rate_at_full_load(model, make, seed):
    result = run(make(model, seed, nodes=5 + seed % 2, sessions=2 + seed % 3), load=2, **FAST)
    assert carried(result) >= 0.8 / 2


@pytest.mark.parametrize(("policy", "codes"), PRACTICAL)
@pytest.mark.parametrize("name", ["default-unstable-0.9", "linear-zero"])
def test_fast_links_do_not_starve_slow_ones(name, policy, codes):
    result = run(case(f"faults/{name}"), load=0.9, policy=policy, codes=codes, engine="compiled")
    assert carried(result) >= 0.99
    assert result.stable is True


@pytest.mark.parametrize(("policy", "codes"), PRACTICAL)
def test_a_session_that_is_cut_off_holds_no_other_back(policy, codes):
    links = [Link(a, b, 1) for a, b in ("ab", "bc", "cd", "de", "xy")]
    sessions = [Session("long", "a", "e", 0.9), Session("cut", "x", "y", 0.9)]
    scenario = Scenario(nodes="abcdexy", links=links, sessions=sessions, failures=[Failure("x", "y", 10)])
    assert run(scenario, policy=policy, codes=codes, **FAST).throughput == pytest.approx([0.9, 0], abs=1e-3)


@pytest.mark.parametrize(("policy", "codes"), PRACTICAL)
def test_an_overloaded_session_holds_back_none_that_is_out_of_its_way(policy, codes):
    links = [Link(a, b, 1) for a, b in ("ab", "bc", "cd", "de", "xy")]
    scenario = Scenario(
        nodes="abcdexy", links=links, sessions=[Session("long", "a", "e", 0.9), Session("big", "x", "y", 5)]
    )
    assert run(scenario, policy=policy, codes=codes, **FAST).throughput == pytest.approx([0.9, 1], abs=1e-2)


@pytest.mark.parametrize(("policy", "codes"), PRACTICAL)
def test_a_session_that_has_stopped_holds_no_other_back(policy, codes):
    scenario = case("carpool-5-tdma")
    first, second = scenario.sessions
    sessions = [replace(first, rate=0.24), replace(second, rate=0.1, stop=20)]
    result = run(
        replace(scenario, sessions=sessions), policy=policy, codes=codes, engine="compiled", rounds=5000
    )
    assert result.throughput[0] == pytest.approx(0.24, rel=0.01)
    assert result.trace.by_kind[-1, result.trace.kinds.index("overflow")] == 0


@pytest.mark.parametrize("fullness", [0.7, 1.0, 1.2, 1.9])
def test_the_admitted_share_maximizes_utility_less_price(fullness):
    shares = np.geomspace(1e-3, 1e2, 200_001)
    utility = shares ** (7 / 8) / (7 / 8)
    assert admitted_share(fullness) == pytest.approx(shares[(utility - fullness * shares).argmax()], rel=1e-4)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("seed", range(60, 65))
@pytest.mark.parametrize("model", ["wired", "tdma", "protocol"])
def test_a_slight_overload_is_shared_fairly_on_larger_networks(model, seed):
    result = run(random_scenario(model, seed, nodes=10 + 4 * (seed % 5), sessions=3 + seed % 4), load=1.1)
    assert carried(result) >= 0.85  # where 1 / 1.1 is fair
    assert result.stable is False
