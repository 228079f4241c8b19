"""Whether a run's queues are stable, as far as its trace and the optimum can tell."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.settings import Settings
from xorsim.simulation.trace import Trace

SHORTEST_HALF = 100
# The share of its input that each session of a stable run delivers.
CARRIED = 0.99
# The share of the input by which a stable run's backlog may grow. It is larger if the rates are feasible.
TOLERANCE, TOLERANCE_IF_FEASIBLE = 0.002, 0.01
# A backlog has levelled off if it rises by less than LEVEL over the second half of the run. It also counts
# as bounded if it rises by less than CREEP, and ever more slowly.
LEVEL, CREEP = 0.03, 0.15
# A session that is still short of its rate after this many rounds is taken to stay short.
LONG_RUN = 20_000

# A throughput has settled if it changes by less than DRIFT over the second half of the run, and
# the session's queues inside the network change by less than FILLING times what it delivers.
DRIFT, FILLING = 0.02, 0.05
# Filling matters less once the sources hold back and every session has this share of the proved bound.
NEAR_THE_BOUND, FILLING_IF_AT_ITS_BEST = 0.96, 0.15

_BLOCKS, _ROUNDING = 8, 1e-9


class Verdict(NamedTuple):
    """True, False, or None if the run cannot tell, and the reason as a sentence."""

    stable: bool | None
    reason: str


class Evidence(NamedTuple):
    """What `judge` knows beside the trace. Its docstring explains each."""

    feasible: bool = False
    excess: float | None = None
    delay: float = 0

    @property
    def is_overload(self) -> bool:
        """Whether a bound proves that the offered rates cannot be carried."""
        return self.excess is not None and self.excess > 1 + 1e-6


class Assessment(NamedTuple):
    """All that is concluded about a run."""

    verdict: Verdict
    evidence: Evidence
    is_settled: bool


def assess(scenario: Scenario, trace: Trace, evidence: Evidence) -> Assessment:
    """The verdict on a run, and whether its throughput has settled."""
    return Assessment(
        judge(scenario, trace, **evidence._asdict()), evidence, is_settled(trace, evidence.excess)
    )


def evidence_of(
    scenario: Scenario,
    settings: Settings,
    optimum: OptimumBounds | None,
    rounds: int,
    least: float,
    greatest: float,
) -> Evidence:
    """What the optimum says of a run whose sessions offer from `least` to `greatest` times its unit rates.

    The optimum has mean gains, all links up and all sessions on. Fading can raise it or lower it. A failure
    can only lower it, and a session that is off can only leave the others more room.
    """
    if optimum is None or scenario.fading_rounds:
        return Evidence(delay=settings.message_delay)
    reached, bound = (
        (optimum.coded, optimum.coded_bound) if settings.coding else (optimum.routing, optimum.routing_bound)
    )
    all_links_up = all(
        failure.stop is not None and failure.stop <= rounds // 2 for failure in scenario.failures
    )
    all_sessions_on = all(
        session.stop is None and session.start <= rounds // 2 for session in scenario.sessions
    )
    return Evidence(
        feasible=bool(greatest < reached) and all_links_up and scenario.last_change <= rounds // 2,
        excess=least / bound if bound and all_sessions_on else None,
        delay=settings.message_delay,
    )


def is_settled(trace: Trace, excess: float | None = None) -> bool:
    """Whether the throughput over the second half of the run is about what a longer run would find.

    No session's throughput may have a clear trend. Nor may much of its data stay behind in queues that still
    fill, since the throughput can change once they are full. `excess` is as in `judge`.
    """
    half, overflow = trace.halfway, trace.kinds.index("overflow")
    if len(trace.rounds) - half <= _BLOCKS:
        return False
    marks = np.linspace(half, len(trace.rounds) - 1, _BLOCKS + 1).round().astype(int)
    delivered, offered = (np.diff(totals[marks], axis=0) for totals in (trace.delivered, trace.offered))
    inside, active = (
        np.delete(trace.by_session, overflow, axis=2).sum(axis=2),
        np.flatnonzero(offered.any(axis=0)),
    )
    worst_share = min(delivered[:, active].sum(axis=0) / offered[:, active].sum(axis=0), default=1.0)
    is_at_its_best = excess and worst_share * excess >= NEAR_THE_BOUND and trace.by_kind[half, overflow] > 0
    filling = FILLING_IF_AT_ITS_BEST if is_at_its_best else FILLING
    for c in active:
        throughput = delivered[:, c] / np.diff(trace.rounds[marks])
        if _clear_change(throughput) > DRIFT * throughput.mean():
            return False
        if _clear_change(inside[half:, c]) > max(
            filling * delivered[:, c].sum(), _ROUNDING * offered[:, c].sum()
        ):
            return False
    return True


def _clear_change(series: Floats) -> float:
    """How much a series rises or falls, less what may be noise."""
    rise, error = _fitted_rise(series)
    return abs(rise) - 2 * error


def judge(
    scenario: Scenario, trace: Trace, *, feasible: bool = False, excess: float | None = None, delay: float = 0
) -> Verdict:
    """Judge the second half of a run whose messages had this delay.

    `feasible` says that a code is known with room to spare for the offered rates. `excess` is their ratio
    to a proved upper bound, if there is one.
    """
    if Evidence(feasible, excess).is_overload:
        return Verdict(False, f"The offered rates are {excess:.3g} times the most that can be carried.")
    half, shortest = trace.halfway, _shortest_half(scenario, delay)
    if trace.rounds[-1] - trace.rounds[half] < shortest:
        return Verdict(None, f"The run is too short to tell. Use `rounds={2 * shortest}` or more.")

    offered, delivered = (totals[-1] - totals[half] for totals in (trace.offered, trace.delivered))
    shares = np.divide(delivered, offered, out=np.ones(len(offered)), where=offered > 0)
    worst = f"'{scenario.sessions[int(shares.argmin())].name}' gets {shares.min():.1%} of its rate"
    overflowing = _overflowing(trace, offered)
    if overflowing is None and offered.any():
        if shares.min() >= CARRIED and (course := _bounded_course(trace, offered.sum(), feasible)):
            return Verdict(True, f"Every session is carried, and the backlog {course}.")
        if feasible and any(s.traffic.name != "constant" for s in scenario.sessions) and _returns(trace):
            return Verdict(True, "Every session is carried, and the backlog keeps coming back down.")
    if overflowing is not None and scenario.last_change <= trace.rounds[half] and _lasts(trace, feasible):
        if feasible:
            return Verdict(False, f"The rates are feasible, but the policy fell short: {worst}.")
        name = scenario.sessions[overflowing].name
        return Verdict(False, f"The network has filled up, and the overflow of '{name}' grows steadily.")
    if shares.min() >= CARRIED:
        return Verdict(None, "The queues have not settled. Use more `rounds`.")
    cause = (
        "The rates are feasible, but the policy has fallen short so far"
        if feasible
        else "The queues still rise"
    )
    return Verdict(None, f"{cause}: {worst}. Use more `rounds`.")


def _quarterly_rises(trace: Trace, series: Floats) -> Floats:
    """How much a series rises in each quarter of the run's second half."""
    marks = np.linspace(trace.rounds[trace.halfway], trace.rounds[-1], 5)
    return np.diff(series[[trace.nearest(t) for t in marks]], axis=0)


def _overflowing(trace: Trace, offered: Floats) -> int | None:
    """A session whose overflow rises in every quarter, and does not slow much."""
    rises = _quarterly_rises(trace, trace.by_session[:, :, trace.kinds.index("overflow")])
    steady = (rises[2:].sum(axis=0) > 0.8 * rises[:2].sum(axis=0)) & (rises > TOLERANCE * offered / 8).all(
        axis=0
    )
    return int(steady.argmax()) if steady.any() else None


def _lasts(trace: Trace, feasible: bool) -> bool:
    """Whether the queues inside the network have stopped rising, or have long risen to no avail."""
    rises = _quarterly_rises(trace, trace.backlog)
    overflow = _quarterly_rises(trace, trace.by_kind[:, trace.kinds.index("overflow")]).sum()
    is_unrelieved = trace.rounds[-1] >= LONG_RUN and rises[2:].sum() > 0.95 * rises[:2].sum()
    return bool(rises.sum() < 1.1 * overflow or (is_unrelieved and not feasible))


def _bounded_course(trace: Trace, offered: float, feasible: bool) -> str | None:
    """How the backlog behaves, if that shows it to be bounded. `offered` is the second half's whole input."""
    half = trace.halfway
    (rise, error), level = _fitted_rise(trace.backlog[half:]), trace.backlog[half:].mean()
    if rise + 2 * error > (TOLERANCE_IF_FEASIBLE if feasible else TOLERANCE) * offered:
        return None
    if rise <= max(LEVEL * level, 2 * error, _ROUNDING * offered):
        return "has levelled off"
    # The earlier stretch is half as long, so steady growth would rise half as much there.
    is_slowing = (
        rise <= 1.5 * _fitted_rise(trace.backlog[trace.nearest(trace.rounds[half] / 2) : half + 1])[0]
    )
    passes = (
        (is_slowing or rise <= TOLERANCE * offered) if feasible else (is_slowing and rise <= CREEP * level)
    )
    return f"still rises slowly: by {rise / level:.0%} in the second half of the run" if passes else None


def _returns(trace: Trace) -> bool:
    """Random arrivals can swing a short queue by more than the tolerance, but it keeps coming back down."""
    half, by_session = trace.halfway, trace.by_session.sum(axis=2)
    rise, error = _fitted_rise(trace.backlog[half:])
    usual, latest = by_session[half // 2 : half + 1].mean(axis=0), by_session[-max(half // 4, 1) :]
    return rise <= 4 * error and bool((latest.min(axis=0) <= usual).all())


def _fitted_rise(series: Floats) -> tuple[float, float]:
    """The rise of a straight line through the means of some blocks, and its standard error."""
    if len(series) < _BLOCKS:
        return np.inf, 0.0
    means = np.array([block.mean() for block in np.array_split(series, _BLOCKS)])
    times = (np.arange(_BLOCKS) - (_BLOCKS - 1) / 2) / _BLOCKS
    rise = float(times @ means / (times @ times))
    scatter = means - means.mean() - rise * times
    return rise, float(np.sqrt(scatter @ scatter / (_BLOCKS - 2) / (times @ times)))


def _shortest_half(scenario: Scenario, delay: float) -> int:
    """Enough rounds to average over bursts, fading blocks, and the swings that late news sets off."""
    cycles = [session.traffic.cycle_rounds for session in scenario.sessions]
    return max(SHORTEST_HALF, int(20 * max([scenario.fading_rounds, 5 * delay, *cycles])))
