"""The verdict, on traces alone: no optimum helps it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.networks import OPTIMA, case
from xorsim import Link, Scenario, Session, Traffic, run
from xorsim.simulation.trace import Trace
from xorsim.simulation.verdict import is_settled, judge

ONE = Scenario(nodes="ab", links=[Link("a", "b", 2)], sessions=[Session("s", "a", "b", 1)])


def trace(inside, overflow=lambda t: 0 * t, rounds=10_000):
    """The trace of one session of rate 1, given its backlogs as functions of time."""
    t = np.linspace(0, rounds, 1001)
    kinds = np.stack([inside(t), 0 * t, 0 * t, overflow(t)], axis=1)[:, None]
    delivered = t[:, None] - kinds.sum(axis=2)
    return Trace(t.astype(int), kinds, kinds, t[:, None], delivered, t, t, np.zeros((len(t), 0)), ())


def noise(t, size):
    return np.random.default_rng(0).normal(0, size, len(t))


@pytest.mark.parametrize(
    ("inside", "stable", "words"),
    [
        (lambda t: np.minimum(t, 50), True, "levelled off"),
        (lambda t: 50 + noise(t, 10), True, "levelled off"),
        (lambda t: 50 + 20 * np.sin(t / 10), True, "levelled off"),
        (lambda t: 10 * np.log1p(t), True, "still rises slowly"),
        (lambda t: 2 + 0.0005 * t, None, "not settled"),
        (lambda t: 500 + 0.004 * t, None, "not settled"),
        (lambda t: 0.2 * np.sqrt(t), None, "not settled"),
        (lambda t: 0.1 * t, None, "'s' gets 90.0% of its rate"),
        (lambda t: 50 + np.maximum(t - 9500, 0) * 0.2, None, "rise"),
    ],
)
def test_on_made_up_backlogs(inside, stable, words):
    verdict = judge(ONE, trace(inside))
    assert verdict.stable is stable
    assert words in verdict.reason


def test_steady_overflow_is_unstable_and_blames_the_policy_if_the_rates_are_feasible():
    full = trace(lambda t: np.minimum(t, 50), lambda t: 0.17 * t)
    assert judge(ONE, full) == (False, "The network has filled up, and the overflow of 's' grows steadily.")
    assert judge(ONE, full, feasible=True) == (
        False,
        "The rates are feasible, but the policy fell short: 's' gets 83.0% of its rate.",
    )


def test_overflow_that_is_easing_is_no_verdict():
    assert judge(ONE, trace(lambda t: 0.02 * t, lambda t: 0.2 * t * (1 - t / 22_000))).stable is None


def test_late_messages_need_a_longer_run():
    assert "too short" in judge(ONE, trace(lambda t: 50 + 0 * t), delay=100).reason


@pytest.mark.sampled(5)
@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize("name", ["two-way-relay", "shared-link", "butterfly"])
@pytest.mark.parametrize("rounds", [5_000, 20_000, 80_000])
def test_a_slight_overload_is_never_called_stable(name, policy, rounds):
    scenario = case(name).scaled(1.003 * OPTIMA[name]["coded"])
    result = run(scenario, policy=policy, rounds=rounds, engine="compiled")
    assert judge(result.scenario, result.trace).stable is not True


@pytest.mark.parametrize("policy", ["exponential", "linear"])
@pytest.mark.parametrize("traffic", ["constant", "poisson"])
def test_a_moderate_load_is_called_stable(policy, traffic):
    scenario = case("two-way-relay")
    sessions = [replace(session, traffic=Traffic(model=traffic)) for session in scenario.sessions]
    result = run(
        replace(scenario, sessions=sessions), load=0.6, policy=policy, rounds=20_000, engine="compiled"
    )
    assert judge(result.scenario, result.trace).stable is True


def test_a_backlog_that_goes_on_rising_has_not_levelled_off():
    early, late = (
        run(case("faults/not-levelled"), load=0.9, engine="compiled", rounds=n) for n in (None, 60_000)
    )
    assert late.mean_backlog > 1.1 * early.mean_backlog
    assert early.stable is True
    assert "levelled" not in early.reason


@pytest.mark.slow
def test_a_verdict_under_late_messages_holds():
    early, late = (run("two-way-relay", message_delay=20, rounds=n) for n in (None, 30_000))
    assert early.stable is late.stable is True
    assert late.trace.backlog.max() < 1.5 * early.trace.backlog.max()


def test_a_session_that_the_stop_rule_leaves_short_is_named():
    result = run(case("faults/published-stop"), load=0.8, policy="published", engine="compiled")
    assert result.stop_rule_met
    assert result.code.rates[1] < 0.99 * 0.008
    assert any("left 'small' at" in note for note in result.notes)


@pytest.mark.parametrize(
    ("inside", "overflow", "settled"),
    [
        (lambda t: np.minimum(t, 50), lambda t: 0.3 * t, True),
        (lambda t: 50 + noise(t, 10), lambda t: 0.3 * t, True),
        (lambda t: 0.4 * t, lambda t: 0.6 * t, False),  # nothing comes out, since the queues still fill
        (lambda t: 0.2 * t, lambda t: 0 * t, False),
        (lambda t: 50 + 0 * t, lambda t: 0.4 * t * (1 - t / 60_000), False),
    ],
)
def test_whether_a_made_up_throughput_has_settled(inside, overflow, settled):
    assert is_settled(trace(inside, overflow)) is settled


@pytest.mark.parametrize("engine", ["compiled", pytest.param("auto", marks=pytest.mark.slow)])
def test_a_bound_does_not_end_a_run_whose_queues_still_fill(engine):
    result = run(case("faults/overload-carries-nothing"), load=3, engine=engine)
    assert (result.stable, result.settings.engine) == (False, "compiled")
    assert result.throughput / result.offered == pytest.approx(1 / 3, rel=0.04)
    assert not any("provisional" in note for note in result.notes)


def test_a_run_that_stops_before_it_has_settled_says_so():
    result = run(case("faults/overload-carries-nothing"), load=3, rounds=5000, engine="compiled")
    assert result.stable is False
    assert any("provisional" in note for note in result.notes)


def test_a_failure_long_ago_does_not_hide_an_overload():
    result = run(case("faults/overload-undecided"), load=1.1)
    assert result.stable is False
    assert result.throughput == pytest.approx([1, 0.55, 1, 1.1], rel=0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"sessions": [Session("s", "a", "b", 3, stop=100)]},
        {"sessions": [Session("s", "a", "b", 3, start=4000)]},
    ],
)
def test_the_bound_says_nothing_of_a_session_that_is_off(change):
    assert "times the most" not in run(replace(ONE, **change), rounds=5000, engine="compiled").reason


def test_poison_that_is_still_owed_is_not_counted_in_silence():
    butterfly = case("butterfly")
    links = [
        replace(e, capacity=0.1) if (e.sender, *e.receivers) == ("s1", "d2") else e for e in butterfly.links
    ]
    result = run(replace(butterfly, links=links), load=2, rounds=1000, engine="compiled")
    best = result.optimum.coded * np.array([session.rate for session in butterfly.sessions])
    assert result.poison_owed.max() > 0.005 * best.max()
    assert (result.throughput - result.poison_owed).min() <= best.min() * (1 + 1e-6)
    assert any("still owed" in note for note in result.notes)
    assert "Poison owed" in dict(result.findings())
