"""How a run settles: its throughput and its potential."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from xorsim.arrays import Floats
from xorsim.plots.changes import mark_changes
from xorsim.plots.frame import (
    Size,
    axes_or_new,
    finish,
    is_narrow,
    label,
)
from xorsim.plots.sources import remarks, require, session_number
from xorsim.plots.style import (
    CODING,
    INK,
    ROUTING,
    SKY,
    TIME,
    literal,
    stroke,
)
from xorsim.simulation.result import RunResult

# A rate is averaged over the later half of the time so far, but over no more than this share of the run.
_WINDOW = 0.05
_POTENTIAL_UNITS = {"exponential": "data units", "linear": "data units²", "published": "dimensionless"}


def plot_throughput(
    result: RunResult,
    ax: Axes | None = None,
    *,
    session: str | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw the offered and delivered rates over time, against the optima of routing and of coding.

    The lines are moving averages. The key gives the means over the second half of the run.

    Args:
        result: a run.
        ax: the axes to draw on. By default a new pyplot figure is made.
        session: draw only this session. By default all sessions are added up.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9, rounds=200)
        >>> xorsim.plot_throughput(result, session="east").get_title("left")
        'Throughput of session east'
    """
    require(result, RunResult, "run(...)")
    trace, scenario = result.trace, result.scenario
    chosen = list(range(len(scenario.sessions))) if session is None else [session_number(scenario, session)]
    ax, times = axes_or_new(ax, (7.6, 4.2), size), trace.rounds[1:]
    offered, delivered = (
        _recent_rate(trace.rounds.astype(float), totals[:, chosen].sum(axis=1))
        for totals in (trace.offered, trace.delivered)
    )
    entries: list[tuple[Artist, str]] = []
    if optimum := result.optimum:
        demand = sum(scenario.sessions[c].rate for c in chosen) / result.scale
        for name, factor, bound, colour, style in (
            ("coded", optimum.coded, optimum.coded_bound, CODING, "-."),
            ("routing", optimum.routing, optimum.routing_bound, ROUTING, ":"),
        ):
            proved = optimum.exact or (name == "routing" and bound is not None and bound <= factor * 1.00001)
            line = ax.axhline(factor * demand, color=colour, linestyle=style, linewidth=stroke(1.5))
            entries.append((line, f"{name} optimum {'' if proved else '≥ '}{factor * demand:.3g}"))
    for name, rates, mean, colour, width in (
        ("offered", offered, result.offered, SKY, 4.0),
        ("delivered", delivered, result.throughput, INK, 1.6),
    ):
        line = ax.plot(times, rates, color=colour, linewidth=stroke(width))[0]
        entries.append((line, f"{name} {mean[chosen].sum():.3g}"))
    whose = (
        "all sessions together"
        if session is None
        else f"session {literal(scenario.sessions[chosen[0]].name, 30)}"
    )
    label(ax, f"Throughput of {whose}", TIME, "rate (data units a round)")
    _time_axis(ax, result)
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    mark_changes(ax, result.scenario)
    steady = ["The optima assume that links and sessions do not change."] * bool(optimum and scenario.varies)
    finish(
        ax,
        entries,
        [*remarks(result), *steady, "Lines are moving averages; the key has the second half's means."],
        plain,
    )
    return ax


def plot_potential(
    result: RunResult, ax: Axes | None = None, *, plain: bool = False, size: Size | None = None
) -> Axes:
    """Draw the potential that back-pressure pushes down. It levels off if the load can be carried.

    The potential of empty queues is subtracted, so the line starts at zero.

    Args:
        result: a run.
        ax: the axes to draw on. By default a new pyplot figure is made.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9, rounds=200)
        >>> float(xorsim.plot_potential(result).lines[0].get_ydata()[0])
        0.0
    """
    require(result, RunResult, "run(...)")
    ax, trace = axes_or_new(ax, size=size), result.trace
    ax.plot(trace.rounds, trace.potential, color=INK)
    unit = _POTENTIAL_UNITS.get(str(result.settings.policy), "price times data units")
    label(ax, "Potential (0 for empty queues)", TIME, f"potential ({unit})")
    ax.set_xlim(0, max(result.rounds, 1))
    ax.set_ylim(bottom=0)
    mark_changes(ax, result.scenario)
    finish(ax, [], remarks(result), plain)
    return ax


def _recent_rate(rounds: Floats, totals: Floats) -> Floats:
    """The mean rate over a window that ends at each sample but the first."""
    ends = np.arange(1, len(rounds))
    since = rounds[ends] - np.minimum(rounds[ends] / 2, _WINDOW * rounds[-1])
    starts = np.minimum(np.searchsorted(rounds, since), ends - 1)
    return np.asarray((totals[ends] - totals[starts]) / (rounds[ends] - rounds[starts]))


def _time_axis(ax: Axes, result: RunResult) -> None:
    """A log scale shows the climb, which is soon over. Events in mid-run need a linear one."""
    if result.scenario.varies or result.rounds < 1000:
        ax.set_xlim(0, max(result.rounds, 1))
        return
    ax.set(xscale="log", xlim=(result.trace.rounds[1], result.rounds))
    if not is_narrow(ax):
        ax.set_xlabel("time (rounds, log scale)")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
