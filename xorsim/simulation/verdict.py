"""Whether a run's queues are stable, as far as its trace and the optimum can tell."""

from typing import NamedTuple

import numpy as np

from xorsim.network.scenario import Scenario
from xorsim.simulation.trace import Trace

SHORTEST_HALF = 100

# How much of its input a stable run may still be adding to its queues, and losing from its throughput.
# The wider margin applies when the optimum has already shown that the rates can be carried.
TOLERANCE, TOLERANCE_IF_FEASIBLE = 0.001, 0.01


class Verdict(NamedTuple):
    """True, False, or None if the run cannot tell, and the reason as a sentence."""

    stable: bool | None
    reason: str


def judge(scenario: Scenario, trace: Trace, feasible: bool, excess: float | None) -> Verdict:
    """Judge the second half of a run.

    `feasible` says that a code is known with room to spare for the offered rates. `excess` is their ratio
    to a proved upper bound, if there is one.
    """
    if excess is not None and excess > 1 + 1e-6:
        return Verdict(False, f"The offered rates are {excess:.3g} times the most that can be carried.")
    half, end = trace.halfway, int(trace.rounds[-1])
    start = int(trace.rounds[half])
    if end - start < _shortest_half(scenario):
        return Verdict(
            None, f"The run is too short to tell. Use `rounds={2 * _shortest_half(scenario)}` or more."
        )

    quarters = [trace.nearest(t) for t in np.linspace(start, end, 5)]
    offered = trace.offered[-1] - trace.offered[half]
    rises = np.diff(trace.by_session[quarters, :, trace.kinds.index("overflow")], axis=0)
    steady = rises[2:].sum(axis=0) > 0.8 * rises[:2].sum(axis=0)
    overflowing = steady & (rises > TOLERANCE * offered / 4).all(axis=0)
    if overflowing.any():
        inside = trace.backlog[-1] - trace.backlog[half] - rises.sum()
        if inside < 0.1 * rises.sum() and scenario.last_change <= start:
            name = scenario.sessions[int(overflowing.argmax())].name
            return Verdict(False, f"The network has filled up, and the overflow of '{name}' grows steadily.")
    elif offered.any() and _has_levelled(trace, quarters[2], feasible):
        return Verdict(True, "Every session is carried, and the backlog has levelled off.")
    return Verdict(None, "The queues have not settled. Use more `rounds`.")


def _has_levelled(trace: Trace, middle: int, feasible: bool) -> bool:
    """Whether the second half, whose own middle is this sample, carries its input without growing."""
    half, tolerance = trace.halfway, TOLERANCE_IF_FEASIBLE if feasible else TOLERANCE
    offered, carried = (totals[-1] - totals[half] for totals in (trace.offered, trace.delivered))
    earlier, later = (
        trace.by_session[part].sum(axis=2) for part in (slice(half, middle + 1), slice(middle, None))
    )
    growth = 2 * (later.mean(axis=0) - earlier.mean(axis=0)).sum()
    if (carried >= (1 - tolerance) * offered).all() and growth <= 2 * tolerance * offered.sum():
        return True
    # Random arrivals can swing a short queue by more than the tolerance, but it keeps coming back down.
    usual = trace.by_session[half // 2 : half + 1].sum(axis=2).mean(axis=0)
    return feasible and bool((later[len(later) // 2 :].min(axis=0) <= usual).all())


def _shortest_half(scenario: Scenario) -> int:
    """Enough rounds to average over bursts and fading blocks."""
    cycles = [session.traffic.cycle_rounds for session in scenario.sessions]
    return max(SHORTEST_HALF, int(20 * max([scenario.fading_rounds, *cycles])))
