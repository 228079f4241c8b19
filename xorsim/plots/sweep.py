"""A sweep's means, with their confidence intervals."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import cycle
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from xorsim.errors import check_choice
from xorsim.experiments.result import MEASURES, SweepPoint, SweepResult
from xorsim.experiments.values import Value, described, spelt
from xorsim.plots.style import GREY, LOOKS, axes_or_new, footnote, label, legend, literal
from xorsim.settings import Settings

DEFAULT_MEASURES = ("mean_backlog", "throughput")

_MARKERS = "osD^v"
_MOST_NAMED, _MOST_NOTES = 10, 3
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
_X_LABELS = {"load": "load (share of the coded optimum)", "message_delay": "message delay (rounds)"}


def plot_sweep(
    result: SweepResult, ax: Axes | None = None, *, x: str | None = None, y: str = "mean_backlog"
) -> Axes:
    """Draw the measure `y` against the varied key `x`, with a line for each combination of the other keys.

    `x` is by default the first key with several values. Against load, the two optima are marked.
    """
    check_choice(y, MEASURES, "measure")
    if x is not None:
        check_choice(x, result.vary, "varied key")
    ax = axes_or_new(ax, (9, 4.6))
    legend(ax, _draw(result, ax, x, y))
    ax.set_title(literal(result.headline(), 75), loc="left", fontsize=11)
    footnote(ax, _remarks(result))
    return ax


def save_sweep_plot(result: SweepResult, path: Path, measures: Sequence[str] = DEFAULT_MEASURES) -> None:
    """Write the figure of a sweep's folder, with a panel for each measure."""
    figure = Figure(figsize=(9, 1 + 3.1 * len(measures)), layout="constrained")
    panels = figure.subplots(len(measures), squeeze=False)[:, 0]
    keys = [_draw(result, ax, None, measure) for ax, measure in zip(panels, measures, strict=True)]
    legend(panels[0], keys[0])
    figure.suptitle(literal(result.headline(), 95), fontsize=11)
    footnote(panels[-1], _remarks(result))
    figure.savefig(path, dpi=120)


def _remarks(result: SweepResult) -> list[str]:
    fixed = described({key: values[0] for key, values in result.vary.items() if len(values) == 1})
    settings = asdict(result.settings)
    shown = [key for key in _SHOWN if key not in result.vary and settings[key] != getattr(Settings, key)]
    common = ", ".join(filter(None, [described({key: settings[key] for key in shown}), fixed]))
    remarks = ["Bars are 95% confidence intervals of the mean over the seeds."] * (len(result.seeds) > 1)
    remarks += [f"In all runs, {common}."] * bool(common)
    more = len(result.notes) - _MOST_NOTES
    return [*remarks, *result.notes[:_MOST_NOTES], *[f"The result has {more:,} more notes."] * (more > 0)]


def _draw(result: SweepResult, ax: Axes, x: str | None, y: str) -> list[tuple[Artist, str]]:
    """Draw the lines and marks, and return the entries of their legend."""
    x = x or next(iter(result.changing or result.vary), "")
    values = result.vary.get(x, ("all runs",))
    numbers = [float(v) for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    numeric = len(numbers) == len(values)
    at: dict[Value, float] = dict(zip(values, numbers if numeric else range(len(values)), strict=True))
    others = [key for key in result.changing if key != x]
    series: dict[tuple[Value, ...], list[SweepPoint]] = {}
    for point in sorted(result.points, key=lambda point: at.get(point.values.get(x), 0)):
        series.setdefault(tuple(point.values[key] for key in others), []).append(point)

    key: list[tuple[Artist, str]] = []
    looks = zip(cycle(LOOKS), cycle(_MARKERS))
    for i, ((shared, points), (look, marker)) in enumerate(zip(series.items(), looks, strict=False)):
        xs = np.array([at.get(point.values.get(x), 0) for point in points], dtype=float)
        if not numeric:  # side by side, and with no line, as nothing lies between two categories
            xs += 0.3 * (i - (len(series) - 1) / 2) / len(series)
        colour, style = look["color"], look["linestyle"] if numeric else "none"
        _, mean, low, high = np.array([point[y] for point in points], dtype=float).T
        (line,) = ax.plot(xs, mean, color=colour, linestyle=style, marker=marker, markersize=4.5, lw=1.3)
        ax.errorbar(xs, mean, (mean - low, high - mean), fmt="none", ecolor=colour, capsize=3, elinewidth=1)
        unsettled = [not all(run.stable for run in point.runs) for point in points]
        ax.plot(xs[unsettled], mean[unsettled], marker, color=colour, markersize=4.5, markerfacecolor="white")
        if others and i < _MOST_NAMED:
            key.append((line, literal(_name(dict(zip(others, shared, strict=True))), 48)))
    if len(series) > _MOST_NAMED:
        key.append((Line2D([], [], linestyle="none"), f"and {len(series) - _MOST_NAMED:,} more lines"))
    if not all(run.stable for point in result.points for run in point.runs):
        hollow = Line2D([], [], color=GREY, marker="o", markersize=4.5, markerfacecolor="white", ls="none")
        key.append((hollow, "unstable or undecided"))
    if x == "load" and numeric:
        key += _mark_optima(ax, list(series.values()))

    label(ax, "", _X_LABELS.get(x, literal(x)), MEASURES[y])
    if not numeric:
        ax.set_xticks(range(len(values)), [literal(spelt(value), 20) for value in values])
        ax.set_xlim(-0.5, len(values) - 0.5)
    top = 1.05 * ax.dataLim.ymax
    if top > 0:
        ax.set_ylim(-0.02 * top, top)
    return key


def _name(values: dict[str, Value]) -> str:
    return ", ".join(
        ("with coding" if value else "routing only") if key == "coding" else described({key: value})
        for key, value in values.items()
    )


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
    routing = [ax.axvline(mean, color=GREY, linestyle=":", linewidth=1.2, zorder=1) for mean in means]
    coded = ax.axvline(1, color=GREY, linestyle="--", linewidth=1, zorder=1)
    return [(routing[0], f"{which}, {where}{proviso}"), (coded, f"coded optimum, 1{proviso}")]
