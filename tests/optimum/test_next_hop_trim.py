"""Trimming the average flows of next-hop moves to a code."""

from collections import Counter

import numpy as np
import pytest

from tests.networks import MEDIA, case
from tests.optimum import next_hop_program
from tests.optimum.hubs import random_hub
from xorsim.coding.checker import check_code
from xorsim.coding.next_hop import build_next_hop_table
from xorsim.optimum import trim
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.next_hop.column_generation import NextHopPaths
from xorsim.optimum.problem import Problem
from xorsim.optimum.solve import find_optimum
from xorsim.optimum.trim import trimmed_code
from xorsim.settings import Settings
from xorsim.solver.budget import Budget


def loaded(name, load, width):
    scenario = case(name)
    scale = find_optimum(scenario, codes="next-hop", width=width, tidy=False).coded
    return build_next_hop_table(scenario.scaled(load * scale), width)


def rates_of(table):
    return np.array([session.rate for session in table.scenario.sessions])


def everywhere(table, amount):
    return np.full((len(table.part_move), len(table.sources)), amount, dtype=float)


def best_flows(table):
    """What each part moves of each session in a best code, scaled to the table's rates."""
    problem = Problem(table.scenario, Settings(codes="next-hop", width=table.width))
    goal, budget = Goal(common=1.0), Budget.of(None, 100)
    found = problem.coded(problem.routed(rates_of(table), goal, budget, 0), goal, budget, 0)
    assert isinstance(found.source, NextHopPaths)
    flows = everywhere(table, 0)
    for path, rate in found.source.used(found.solution).items():
        np.add.at(flows[:, path.session], list(path.parts), rate / found.solution.value)
    return flows


@pytest.mark.parametrize(
    ("name", "width"),
    [("star", 2), ("grid-3x3", 2), ("carpool-5-shannon", 2), ("wide/cross-4", 3), ("wide/wheel-6", 4)],
)
def test_a_remainder_in_the_queues_costs_little_rate(name, width):
    table, rng = loaded(name, 0.95, width), np.random.default_rng(1)
    flows = best_flows(table)
    flows = flows * rng.uniform(0.99, 1.01, flows.shape) + 1e-5 * (rng.random(flows.shape) < 0.3)
    code = trimmed_code(table, flows)
    assert check_code(code).problems == ()
    assert max(len(flow.inputs) for flow in code.flows) == width
    assert (0.99 * rates_of(table) <= code.rates).all() and (code.rates <= rates_of(table)).all()
    sent = Counter()
    for flow in code.flows:
        sent[flow.node, flow.receivers] += flow.rate
    loads = np.bincount(table.move_link, np.maximum.reduceat(flows.sum(axis=1), table.part_start[:-1]))
    for e, load in enumerate(loads):
        link = table.channel.link(e)
        assert sent[link.sender, link.receivers] <= load + 1e-9


@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("width", [1, 2, 3])
def test_flows_beyond_the_medium_are_cut_to_the_optimum(model, width):
    table = build_next_hop_table(random_hub(model, 3).scaled(100), width)
    code = trimmed_code(table, everywhere(table, 50))
    assert check_code(code).problems == ()
    least = min(code.rates / rates_of(table))
    assert least == pytest.approx(next_hop_program.best(table.scenario, width), rel=1e-6)
    if width == 1:
        assert not any(queue.tag or queue.holders for flow in code.flows for queue in flow.outputs)


def test_of_too_many_flows_the_largest_are_kept(monkeypatch):
    monkeypatch.setattr(trim, "_KEPT", 1)
    monkeypatch.setattr(trim, "_KEPT_EACH", 4)
    table = loaded("wide/cross-4", 0.9, 4)
    code = trimmed_code(
        table, 0.9 * best_flows(table) + np.random.default_rng(3).uniform(0, 1e-5, everywhere(table, 0).shape)
    )
    assert code.rates == pytest.approx(0.9 * rates_of(table), rel=1e-3)
    assert check_code(code)


def test_loops_go():
    table = loaded("carpool-5-tdma", 0.1, 2)
    code = trimmed_code(table, everywhere(table, 1))
    assert code.transmissions == pytest.approx(5 * code.rates[0])


def test_a_starved_session_leaves_the_other_its_rate():
    table = loaded("two-way-relay", 0.5, 2)
    code = trimmed_code(table, best_flows(table) * (1, 0))
    assert code.rates == pytest.approx((rates_of(table)[0], 0))
    assert {flow.operation for flow in code.flows} == {"uncoded"}
    assert check_code(code)


def test_no_flows_give_an_empty_code():
    table = loaded("star", 1, 2)
    code = trimmed_code(table, everywhere(table, 0))
    assert (code.rates, code.flows, code.schedule) == ((0, 0), (), ())
