"""Every relaxation is a true bound, against the program with every move written out."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario, uneven_scenario
from xorsim.coding.checker import check_code
from xorsim.coding.next_hop import build_next_hop_table
from xorsim.coding.table import build_table
from xorsim.network.channel import Channel
from xorsim.optimum import problem, solve, strategy
from xorsim.optimum.bounds import neighbourhoods
from xorsim.optimum.bounds.cuts import cut_bound
from xorsim.optimum.master import scenario_pricing, search
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import Dual
from xorsim.optimum.master.program import Program
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.optimum.paper import radius, trees
from xorsim.optimum.paper.arc_flow import ArcFlows
from xorsim.optimum.problem import Problem
from xorsim.optimum.solve import find_optimum
from xorsim.optimum.warm_start import lifted, search_from
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.settings import Settings
from xorsim.solver.budget import Budget

SEEDS = [*range(100, 104), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(104, 130))]
SCALE = Goal(common=1.0)


def ample():
    return Budget.of(None, 100)


@cache
def network(model, seed):
    return (uneven_scenario if seed % 2 else random_scenario)(model, seed, nodes=6, sessions=3)


@cache
def exact(model, seed, codes="paper"):
    optimum = find_optimum(network(model, seed), codes=codes, method="written", tidy=False)
    assert optimum.exact
    return optimum


def prepared(model, seed, monkeypatch):
    """The problem, its outcome without coding, and the scale that a value of 1 stands for."""
    monkeypatch.setattr(problem, "_FEW_NODES", 0)
    scenario = network(model, seed)
    ready, unit = Problem(scenario, Settings()), exact(model, seed).routing
    sizes = unit * np.array([session.rate for session in scenario.sessions])
    return ready, ready.routed(sizes, SCALE, ample(), 0.0), unit


@pytest.fixture
def as_if_large(monkeypatch):
    """Small networks go through every stage of large ones."""
    monkeypatch.setattr(problem, "_FEW_NODES", 0)
    monkeypatch.setattr(trees, "_FEW_PAIRS", 0)
    monkeypatch.setattr(search, "_FIRST_WORK", 0.004)
    monkeypatch.setattr(search, "_TRIAL_SHARE", 0.0)
    monkeypatch.setattr(strategy, "_FIRST_TURN", 0.01)
    monkeypatch.setattr(scenario_pricing, "_QUICK", 0)
    monkeypatch.setattr(neighbourhoods, "_FEW_SENDERS", dict.fromkeys(neighbourhoods._FEW_SENDERS, 0))
    monkeypatch.setattr(neighbourhoods, "_FIRST_SIZE", 1)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("codes", ["paper", "next-hop"])
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_bound_on_the_way_is_true_and_the_end_is_exact(model, seed, codes, request):
    known, told = exact(model, seed, codes), []
    request.getfixturevalue("as_if_large")
    found = find_optimum(network(model, seed), codes=codes, on_bounds=lambda *news: told.append(news))
    for kind, value, bound in told:
        assert value * (1 - 1e-6) <= getattr(known, kind) <= bound * (1 + 1e-6)
    assert found.exact and check_code(found.code)
    assert (found.routing, found.coded) == pytest.approx((known.routing, known.coded), rel=1e-6)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("objective", solve.OBJECTIVES[1:])
@pytest.mark.parametrize("model", MEDIA)
def test_other_objectives_are_exact_through_every_stage(model, objective, request):
    scenario = network(model, 100).scaled(0.7 * exact(model, 100).routing)
    known = find_optimum(scenario, objective=objective, method="written").measure
    request.getfixturevalue("as_if_large")
    found = find_optimum(scenario, objective=objective)
    assert found.exact
    assert (found.measure.routing, found.measure.coded) == pytest.approx(
        (known.routing, known.coded), rel=1e-6
    )


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_code_beats_a_cut(model, seed, monkeypatch):
    ready, routed, unit = prepared(model, seed, monkeypatch)
    bound = unit * cut_bound(routed, SCALE, ready._graph, ample())
    wide = find_optimum(network(model, seed), width=3, method="written", tidy=False)
    assert bound >= max(exact(model, seed).coded, wide.coded) * (1 - 1e-6)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", ["protocol", "shannon"])
@pytest.mark.parametrize("seed", SEEDS)
def test_any_neighbourhood_bounds_the_papers_optimum(model, seed, monkeypatch):
    ready, routed, unit = prepared(model, seed, monkeypatch)
    channel, sizes, goal = ready.channel, routed.source.program.sizes, replace(SCALE, most=2.0)
    for size in 2, 4, 6:
        links = np.isin(channel.arrays.sender, np.random.default_rng([seed, size]).permutation(6)[:size])
        restricted = search.maximize(ready._next_hop(Program(channel, sizes, scheduled=links)), goal, ample())
        assert unit * restricted.bound >= exact(model, seed, "next-hop").coded * (1 - 1e-6)
        proof = search_from(restricted, ready._paper(Program(channel, sizes, scheduled=links)), goal, ample())
        at_once, in_the_end = proof.bounds.proved, proof.run(ample(), 0.0).bound
        assert unit * min(at_once, in_the_end) >= exact(model, seed).coded * (1 - 1e-6)
    assert unit * in_the_end == pytest.approx(exact(model, seed).coded, rel=1e-6)


@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", SEEDS)
def test_any_values_are_lowered_to_a_true_dual(model, seed, monkeypatch):
    """At fixed prices the least cost of the rates is a program of its own, which no dual may pass."""
    ready, routed, _ = prepared(model, seed, monkeypatch)
    channel, sizes = ready.channel, routed.source.program.sizes
    prices = np.random.default_rng(seed).uniform(0.2, 1, len(channel)) / sizes.sum()
    source = ready._paper(Program(channel, sizes))
    source.program.aim(SCALE)
    source.program.solve(ample())
    uncoded = ready._graph.to_sinks(np.append(prices, 0.0)).cost
    places = np.column_stack([np.arange(6), np.full(6, -1)])
    duals = source.start_from(places, Dual(prices, uncoded), ample())
    for dual in duals[0], duals[-1]:
        free = Program(channel, sizes, scheduled=False)
        ArcFlows(free, build_table(ready.scenario))
        free.aim(Goal(fixed=np.ones(len(sizes)), link_costs=dual.prices))
        assert dual.values @ sizes <= -free.solve(ample()).value * (1 + 1e-7)
    assert duals[-1].values @ sizes >= -0.5 * free.solve(ample()).value


@pytest.mark.parametrize("seed", range(6))
def test_lifted_prices_are_higher_and_earn_the_same(seed):
    channel = Channel(random_scenario("protocol", seed, nodes=10))
    links = channel.arrays.sender < 7
    prices = np.random.default_rng(seed).random(len(channel)) ** 4 * links
    higher, scheduler = lifted(channel, prices, links, ample()), MaxWeightScheduler(channel)
    assert (higher >= prices).all() and higher.sum() > 1.5 * prices.sum() and not higher[~links].any()
    assert scheduler.best(higher).score == pytest.approx(scheduler.best(prices).score)


def test_a_tight_cut_proves_the_optimum_of_a_network_too_large_to_search(monkeypatch):
    monkeypatch.setattr(radius, "_MAX_STEPS", 1)
    scenario = random_scenario("wired", 3, nodes=9, sessions=4)
    found = find_optimum(scenario)
    assert found.exact and not any("too large" in note for note in found.notes)
    assert found.coded == pytest.approx(find_optimum(scenario, method="written", tidy=False).coded)
    assert not find_optimum(case("butterfly")).exact


def test_a_rough_solution_cannot_share_out_more_than_an_xors_price():
    table = build_next_hop_table(case("two-way-relay"), 2)
    slots, parts = XorSlots(Program(table.channel, np.ones(2)), table), np.arange(len(table.part_move))
    slots.add_flows(np.tile([0, -1], (len(parts), 1)), parts, parts, parts % 2, np.ones(len(parts)))
    prices = slots.prices(np.ones(len(table.channel)), np.array([3.0, 1.0]))
    assert sorted(prices.slot[prices.slot > 0]) == [0.25, 0.75]
