"""Trimming average flows to a code."""

from dataclasses import replace

import numpy as np
import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario
from tests.optimum import whole_program
from xorsim.coding.checker import check_code
from xorsim.coding.code import explain_code
from xorsim.coding.table import build_table
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.program import Program
from xorsim.optimum.master.search import maximize
from xorsim.optimum.paper.arc_flow import ArcFlows
from xorsim.optimum.trim import trimmed_code
from xorsim.simulation.run import run
from xorsim.solver.budget import Budget


def best_flows(table):
    """The flow of each move in a best code for the table's rates, which must be feasible."""
    rates = np.array([session.rate for session in table.scenario.sessions])
    source = ArcFlows(Program(table.channel, rates), table)
    return maximize(source, Goal(common=1.0, most=1.0), Budget.of(None, 100)).solution.flows


def loaded(name, load, **options):
    return build_table(case(name).scaled(load * OPTIMA[name]["coded"]), **options)


@pytest.mark.parametrize("name", ["butterfly", "star", "cross", "carpool-5-protocol", "carpool-5-shannon"])
def test_a_remainder_in_the_queues_costs_little_rate(name):
    table = loaded(name, 0.95)
    rng = np.random.default_rng(1)
    flows = best_flows(table) * rng.uniform(0.99, 1.01, len(table)) + rng.uniform(0, 1e-5, len(table))
    code = trimmed_code(table, flows)
    assert check_code(code).problems == ()
    assert explain_code(code).xors
    for session, rate in zip(table.scenario.sessions, code.rates, strict=True):
        assert 0.99 * session.rate <= rate <= session.rate


@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("coding", [True, False])
def test_flows_beyond_the_medium_are_cut_to_the_optimum(model, coding):
    scenario = random_scenario(model, 3, nodes=4).scaled(100)
    table = build_table(scenario, coding=coding)
    code = trimmed_code(table, np.random.default_rng(2).uniform(40, 50, len(table)))
    assert check_code(code).problems == ()
    least = min(rate / session.rate for rate, session in zip(code.rates, scenario.sessions, strict=True))
    assert least == pytest.approx(whole_program.best(scenario, "scale", coding=coding), rel=1e-6)


def test_loops_and_idle_coding_go():
    table = loaded("carpool-5-tdma", 0.1)
    code = trimmed_code(table, np.ones(len(table)))
    assert code.transmissions == pytest.approx(5 * code.rates[0])
    table = loaded("shared-link", 0.5)
    assert not explain_code(trimmed_code(table, np.ones(len(table)))).xors


def test_a_starved_session_leaves_the_other_its_rate():
    table = loaded("two-way-relay", 0.5, coding=False)
    code = trimmed_code(table, best_flows(table) * (table.queues.session[table.origins[:, 0]] == 0))
    assert code.rates == pytest.approx((table.scenario.sessions[0].rate, 0))
    assert check_code(code)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
def test_the_code_of_a_run_passes_the_checker(fading):
    star = case("star-shannon")
    star = replace(star, medium=replace(star.medium, fading=fading))
    result = run(star, load=0.6, rounds=3000, engine="compiled")
    assert check_code(result.code).problems == ()
    # Under fading a run also uses links in their good moments, which a code at mean gains cannot.
    if fading == "none":
        assert result.code.rates == pytest.approx(result.throughput, rel=0.01)
    assert 0 < min(result.code.rates) <= max(result.code.rates) <= result.offered.max() * (1 + 1e-9)


def test_no_flows_give_an_empty_code():
    table = loaded("star", 1)
    code = trimmed_code(table, np.zeros(len(table)))
    assert (code.rates, code.flows, code.schedule) == ((0, 0), (), ())
    assert check_code(code)
    assert "Nothing is coded" in str(explain_code(code))
