"""A sweep's means, with their confidence intervals."""

from collections.abc import Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from xorsim.errors import InputError, check_choice
from xorsim.experiments.result import SweepPoint, SweepResult
from xorsim.experiments.values import Value, described, spelt
from xorsim.packets.options import PacketOptions
from xorsim.plots.environment import default_style
from xorsim.plots.frame import Size, axes_or_new, figure_footnote, finish, is_narrow, label, legend
from xorsim.plots.saving import render
from xorsim.plots.style import CODING, GREY, LOOKS, ROUTING, literal, mark, stroke
from xorsim.settings import OPTIMUM_SETTINGS, Settings

_MARKERS = "osD^v"
_MOST_NAMED = 10
_SHOWN = (
    "load",
    "policy",
    "coding",
    "codes",
    "width",
    "radius",
    "overhearing",
    "scheduler",
    "message_delay",
    "message_loss",
)
# By the way of forwarding, its name without coding and with it.
_WAYS = {
    "code": ("best routing", "best code"),
    "cope": ("shortest-path routing", "COPE"),
    "backpressure": ("back-pressure, routing only", "back-pressure with coding"),
}
_X_LABELS = {
    "load": "load (share of the coded optimum)",
    "message_delay": "message delay (rounds)",
    "medium.power_dbm": "transmit power (dBm)",
    "sessions": "number of sessions",
}
_SIZE_LABELS = {
    "new:chain": "nodes in the chain",
    "new:star": "nodes around the hub",
    "new:grid": "nodes along a side",
    "new:hexagonal": "nodes along a side",
    "new:random": "number of nodes",
}


def plot_sweep(
    result: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str = "mean_backlog",
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw a sweep's measure against one varied key, with a line for each combination of the other keys.

    Bars are 95% confidence intervals. Against load, the optima of routing and of coding are marked.

    Args:
        result: what `sweep` or `load_sweep` returned.
        ax: the axes to draw on. By default a new pyplot figure is made.
        x: the varied key. By default it is the first key with several values.
        y: one of `result.measures`. In place of "mean_backlog", a sweep of packets has "mean_delay", and a
            sweep of the optimum alone has "gain".
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.sweep("two-way-relay", {"load": [0.5, 0.9]}, rounds=200)
        >>> xorsim.plot_sweep(result, y="throughput", size=(3.5, 2.6)).get_xlabel()
        'load (share of the coded optimum)'
    """
    if y == "mean_backlog":
        y = "gain" if result.optimum_only else "mean_delay" if result.packets else y
    check_choice(y, result.measures, "measure")
    if x is not None:
        if x in result.vary and x not in result.axes:
            raise InputError(f"The means are taken over {x}, so it is not an axis. rows() has each run.")
        check_choice(x, result.axes, "varied key")
    ax = axes_or_new(ax, (9, 4.6), size)
    key, remarks = _draw(result, ax, x, y), _remarks(result)
    if is_narrow(ax):  # the headline would take several lines as a title
        remarks.insert(0, f"{result.headline().removesuffix('.')}.")
    ax.set_title(literal(result.name, 36) if is_narrow(ax) else literal(result.headline(), 75), loc="left")
    finish(ax, key, remarks, plain)
    return ax


@default_style()
def sweep_plot_file(result: SweepResult, measures: Sequence[str] = ()) -> bytes:
    """The PNG of a sweep's folder, with a panel for each measure, or for the usual ones."""
    usual = ("throughput", "mean_delay") if result.packets else ("mean_backlog", "throughput")
    measures = measures or (("gain",) if result.optimum_only else usual)
    accesses = result.vary["access"] if result.has_dcf and "access" in result.changing[1:] else (None,)
    size = 5 + 4 * len(accesses), 1 + 3.1 * len(measures)
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(measures), len(accesses), sharey="row", squeeze=False)
    for row, measure in zip(panels, measures, strict=True):
        keys = [_draw(result, ax, None, measure, access) for ax, access in zip(row, accesses, strict=True)]
        if measure == measures[0]:
            legend(row[-1], max(keys, key=len))
        for ax in row[1:]:
            ax.set_ylabel("")
    for ax, access in zip(panels[0], accesses, strict=True):
        ax.set_title("" if access is None else literal(_access_name(access), 40), loc="left", fontsize=10)
    figure.suptitle(literal(result.headline(), 95), fontsize=11)
    figure_footnote(figure, _remarks(result), quiet=True)
    return render(figure, "png", dpi=120)


def _remarks(result: SweepResult) -> list[str]:
    fixed = described({key: values[0] for key, values in result.vary.items() if len(values) == 1})
    settings = asdict(result.settings)
    shown = [key for key in _SHOWN if key not in result.vary and settings[key] != getattr(Settings, key)]
    if result.optimum_only:
        shown = [key for key in shown if key in OPTIMUM_SETTINGS]
    if result.packets:
        own = asdict(result.packets)
        settings |= own
        usual = asdict(PacketOptions()) | {"forwarding": None}
        shown += [key for key in own if key not in result.vary and own[key] != usual[key]]
    common = ", ".join(filter(None, [described({key: settings[key] for key in shown}), fixed]))
    remarks = [f"Bars are 95% confidence intervals over {result.intervals}."] * bool(result.intervals)
    remarks += [f"In all runs, {common}."] * bool(common)
    return [*remarks, *result.notes]


def _draw(
    result: SweepResult, ax: Axes, x: str | None, y: str, access: Value = None
) -> list[tuple[Artist, str]]:
    """Draw the lines and marks, of all runs or those of one `access`. Return the entries of their legend."""
    x = x or next(iter(result.changing or result.axes), "")
    values = result.axes.get(x, ("all runs",))
    numbers = [float(v) for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    numeric = len(numbers) == len(values)
    at: dict[Value, float] = dict(zip(values, numbers if numeric else range(len(values)), strict=True))
    others = [key for key in result.changing if key != x and not (access and key == "access")]
    series: dict[tuple[Value, ...], list[SweepPoint]] = {}
    for point in sorted(result.points, key=lambda point: at.get(point.values.get(x), 0)):
        if access is None or point.values["access"] == access:
            series.setdefault(tuple(point.values[key] for key in others), []).append(point)

    key: list[tuple[Artist, str]] = []
    lines = [dict(zip(others, shared, strict=True)) for shared in series]
    for i, (shared, points, (look, marker)) in enumerate(
        zip(lines, series.values(), _looks(lines), strict=True)
    ):
        xs = np.array([at.get(point.values.get(x), 0) for point in points], dtype=float)
        if not numeric:  # side by side, and with no line, as nothing lies between two categories
            xs += 0.3 * (i - (len(series) - 1) / 2) / len(series)
        colour, style = look["color"], look["linestyle"] if numeric else "none"
        _, mean, low, high = np.array([point[y] for point in points], dtype=float).T
        # Routing is drawn wider and below, so that it still shows where coding gains nothing.
        size, width, level = (6, 2.2, 1.9) if shared.get("coding") is False else (4, 1.3, 2)
        marks: dict[str, Any] = {"color": colour, "marker": marker, "markersize": mark(size), "zorder": level}
        (line,) = ax.plot(xs, mean, linestyle=style, linewidth=stroke(width), **marks)
        ax.errorbar(xs, mean, (mean - low, high - mean), fmt="none", ecolor=colour, capsize=3, elinewidth=1)
        unsettled = list(map(_is_hollow, points))
        ax.plot(xs[unsettled], mean[unsettled], linestyle="none", markerfacecolor="white", **marks)
        if others and i < _MOST_NAMED:
            key.append((line, literal(_name(shared), 48)))
    if len(series) > _MOST_NAMED:
        key.append((Line2D([], [], linestyle="none"), f"and {len(series) - _MOST_NAMED:,} more lines"))
    if any(map(_is_hollow, result.points)):
        hollow = Line2D([], [], color=GREY, marker="o", markersize=4.5, markerfacecolor="white", ls="none")
        key.append((hollow, "not proved optimal" if result.optimum_only else "unstable or undecided"))
    if x == "load" and numeric:
        key += _mark_optima(ax, list(series.values()))
    if y == "throughput" and result.has_dcf:
        key += _mark_best_throughputs(ax, result)

    labels = _X_LABELS | {"size": _SIZE_LABELS.get(result.name, "size")}
    label(ax, "", labels.get(x, literal(x)), result.measures[y])
    if x in ("size", "sessions", "width"):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if not numeric:
        ax.set_xticks(
            range(len(values)), [literal(_access_name(v) if x == "access" else spelt(v), 20) for v in values]
        )
        ax.set_xlim(-0.5, len(values) - 0.5)
    _scale(ax, [mean for point in result.points if (mean := point[y].mean)], y)
    return key


def _is_hollow(point: SweepPoint) -> bool:
    """Whether some run of the point is not stable or, if nothing was simulated, its optimum is not exact."""
    if point.optimum_only:
        return bool(point.runs) and not point.exact
    return not all(run.stable for run in point.runs)


def _scale(ax: Axes, means: Sequence[float], measure: str) -> None:
    """Start at zero, or a gain at 1. Use a log scale if an overload's delays would flatten all the others."""
    if measure.endswith("_delay") and means and max(means) > 20 * min(means):
        ax.set(yscale="log", ylim=(min(means) / 1.5, max(means) * 1.5))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    elif (top := 1.05 * max(a.dataLim.y1 for a in ax.get_shared_y_axes().get_siblings(ax))) > 0:
        bottom = 1 if measure == "gain" else 0
        ax.set_ylim(bottom - 0.04 * (top - bottom) if bottom else -0.02 * top, top)


def _looks(lines: Sequence[dict[str, Value]]) -> list[tuple[dict[str, Any], str]]:
    """Each line's look and marker. If coding is varied, colour and dashes show only that."""
    rests = [tuple(value for key, value in line.items() if key != "coding") for line in lines]
    places = {rest: place for place, rest in enumerate(dict.fromkeys(rests))}
    looks = []
    for line, place in zip(lines, map(places.__getitem__, rests), strict=True):
        look = LOOKS[place % len(LOOKS)]
        if "coding" in line:
            look = (
                {"color": CODING, "linestyle": "-"}
                if line["coding"]
                else {"color": ROUTING, "linestyle": "--"}
            )
        looks.append((look, _MARKERS[place % len(_MARKERS)]))
    return looks


def _name(values: dict[str, Value]) -> str:
    if "coding" not in values:
        return described(values)
    way = _WAYS.get(str(values.get("forwarding")), ("routing only", "with coding"))[bool(values["coding"])]
    rest = described(
        {key: value for key, value in values.items() if key not in ("coding", "forwarding", "access")}
    )
    access = _access_name(values["access"]) if "access" in values else ""
    return ", ".join(filter(None, (way, access, rest)))


def _access_name(access: Value) -> str:
    return {"ideal": "ideal scheduler", "dcf": "802.11"}.get(str(access), str(access))


def _mark_optima(ax: Axes, series: Sequence[Sequence[SweepPoint]]) -> list[tuple[Artist, str]]:
    """Mark load 1, and for each line the load that routing alone can carry."""
    groups = [[run.optimum for p in points for run in p.runs if run.optimum] for points in series]
    shares = [[round(1 / optimum.gain, 6) for optimum in group] for group in groups if group]
    if not shares:
        return []
    means = sorted({round(fmean(group), 3) for group in shares})
    proviso = "" if all(optimum.exact for group in groups for optimum in group) else "\n(a lower bound)"
    which = "mean routing optimum" if any(len(set(group)) > 1 for group in shares) else "routing optimum"
    where = f"{means[0]:g}" + f" to {means[-1]:g}" * (len(means) > 1)
    routing = [ax.axvline(mean, color=ROUTING, linestyle=":", linewidth=1.2, zorder=1) for mean in means]
    coded = ax.axvline(1, color=CODING, linestyle="-.", linewidth=1.2, zorder=1)
    if is_narrow(ax):  # the axis shows the values
        bound = " (≥)" * bool(proviso)
        return [(routing[0], f"{which}{bound}"), (coded, f"coded optimum{bound}")]
    return [(routing[0], f"{which}, {where}{proviso}"), (coded, f"coded optimum, 1{proviso}")]


def _mark_best_throughputs(ax: Axes, result: SweepResult) -> list[tuple[Artist, str]]:
    """Mark the total throughputs of the two optima, if all runs have the same ones."""
    optima = [run.optimum for run in result.runs if run.optimum]
    changes_rates = any(key.startswith("sessions") and key.endswith("rate") for key in result.vary)
    if (
        changes_rates
        or len(result.networks) > 1
        or len({(f"{o.routing:.4g}", f"{o.coded:.4g}") for o in optima}) != 1
    ):
        return []
    optimum, total = optima[0], sum(session.rate for session in result.scenario.sessions)
    least = "" if optimum.exact else "at least "
    return [
        (
            ax.axhline(scale * total, color=colour, linestyle=dashes, linewidth=0.9, zorder=1),
            f"{name} optimum, {least}{scale * total:.3g} Mbit/s",
        )
        for name, scale, colour, dashes in (
            ("routing", optimum.routing, ROUTING, ":"),
            ("coded", optimum.coded, CODING, "-."),
        )
    ]
