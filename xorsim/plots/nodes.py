"""Queue evolution with a small panel for each node."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from xorsim.arrays import Floats
from xorsim.errors import InputError, check_choice
from xorsim.plots.backlog import (
    SMOOTHED,
    WINDOWS,
    HasQueues,
    axis_labels,
    by_node_and_kind,
    kind_name,
    require_queues,
    sample_times,
    window_means,
)
from xorsim.plots.changes import moments
from xorsim.plots.frame import (
    Key,
    Sheet,
    Size,
    check_no_size,
    chosen_size,
    figure_footnote,
    figure_key,
    label,
    new_figure,
    points_of,
)
from xorsim.plots.pairs import heading
from xorsim.plots.sources import remarks
from xorsim.plots.stage import brief
from xorsim.plots.style import GREY, KIND_COLOURS, KIND_DASHES, MUTED, font_size, literal, small_font, stroke
from xorsim.simulation.trace import TRACE_KINDS

_MOST_PANELS, _MOST_COLUMNS = 12, 4
# The least room for a panel and for all that surrounds the panels, in multiples of the font size.
_PANEL_WIDTH, _PANEL_HEIGHT, _SURROUND_WIDTH, _SURROUND_HEIGHT = 8, 6.5, 5, 9
_OVERFLOW = TRACE_KINDS.index("overflow")


def plot_node_queues(
    result: HasQueues,
    other: HasQueues | None = None,
    *,
    figure: Figure | None = None,
    nodes: Sequence[str] | None = None,
    symbols: bool = False,
    plain: bool = False,
    size: Size | None = None,
) -> tuple[Axes, ...]:
    """Draw a panel for each node, with its uncoded (U), poison (P) and remedy (R) queues as lines.

    The lines are means over 50 windows of time, and all panels share one scale. A source's overflow, which
    grows without bound in an unstable run, does not set that scale. If it leaves the panel, its last value
    is written there.

    Args:
        result: a run or a packet run.
        other: a second run on the same nodes, such as one with coding, to draw below the first.
        figure: an empty figure with `layout="constrained"`. By default a new pyplot figure is made.
        nodes: the nodes to draw. By default they are the fullest that fit, up to 12.
        symbols: write U, P and R in place of words.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The panels, row by row.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9, rounds=200)
        >>> [ax.get_title("left") for ax in xorsim.plot_node_queues(result, symbols=True)]
        ['alice', 'relay', 'bob']
    """
    results = [result] if other is None else [result, other]
    for each in results:
        require_queues(each)
        if not have_same_panels(result, each):
            raise InputError(
                "Panels compare two runs with the same nodes and units. Draw these one at a time."
            )
    if nodes is not None and (isinstance(nodes, str) or not len(nodes)):
        raise InputError('`nodes` must be a list of names, such as ["relay"].')
    for node in () if nodes is None else nodes:
        check_choice(node, result.scenario.nodes, "node")
    natural = (
        8.0,
        1.4
        + 1.7
        * len(results)
        * panel_rows(len(result.scenario.nodes if nodes is None else nodes), len(results)),
    )
    if figure is None:
        figure = new_figure(natural, size)
    elif isinstance(figure, Sheet):
        figure.set_size_inches(chosen_size(natural, size))
    else:
        check_no_size(size)
    panels, limits = draw_panels(figure, results, nodes, symbols, "" if plain else "Queues at each node")
    figure_footnote(
        figure,
        [
            *(remarks(each)[0] for each in results),
            *limits,
            *(note for each in results for note in each.notes),
        ],
        plain,
    )
    return panels


def have_same_panels(first: HasQueues, second: HasQueues) -> bool:
    """Whether two results have the same nodes and units."""
    return set(first.scenario.nodes) == set(second.scenario.nodes) and axis_labels(first) == axis_labels(
        second
    )


def panel_rows(nodes: int, results: int = 1) -> int:
    """The rows of panels that each result needs, in a figure with room for all."""
    return math.ceil(min(nodes, _MOST_PANELS // results) / _MOST_COLUMNS)


def draw_panels(
    figure: Figure | SubFigure,
    results: Sequence[HasQueues],
    nodes: Sequence[str] | None,
    symbols: bool,
    title: str,
) -> tuple[tuple[Axes, ...], list[str]]:
    """Fill the figure with a block of panels for each result. Return them, and remarks on what they omit."""
    tables = [dict(zip(r.scenario.nodes, by_node_and_kind(r).swapaxes(0, 1), strict=True)) for r in results]
    width, height = (side / font_size() for side in points_of(figure))
    columns = int(np.clip((width - _SURROUND_WIDTH) // _PANEL_WIDTH, 1, _MOST_COLUMNS))
    limits = []
    if nodes is None:
        rows = max(int((height - _SURROUND_HEIGHT) / _PANEL_HEIGHT / len(results) + 0.1), 1)
        most = min(rows * columns, _MOST_PANELS // len(results))
        fullest = sorted(tables[0], key=lambda node: -sum(table[node].mean() for table in tables))[:most]
        nodes = [node for node in tables[0] if node in fullest]
        limits += [f"These are the {most} fullest of {len(tables[0]):,} nodes."] * (most < len(tables[0]))
    rows = math.ceil(len(nodes) / columns)
    columns = math.ceil(len(nodes) / rows)
    grid = figure.subplots(
        rows * len(results),
        columns,
        sharex=True,
        sharey=True,
        squeeze=False,
        gridspec_kw={"hspace": 0, "wspace": 0},
    )
    shown = np.concatenate([table[node] for table in tables for node in nodes])
    top = 1.3 * (shown[:, :_OVERFLOW].max() or shown.max() or 1)  # with room for the name

    panels: list[Axes] = []
    for result, table, block in zip(results, tables, grid.reshape(len(results), -1), strict=True):
        for ax, node in zip(block, nodes, strict=False):
            _draw_panel(ax, result, table[node], top)
            ax.set_title(
                literal(node, int(1.3 * width / columns)),
                loc="left",
                x=0.05,
                fontsize=font_size(),
                y=1,
                pad=-0.8 * font_size(),
            )
            panels.append(ax)
        for ax in block[len(nodes) :]:
            ax.remove()
        if len(results) > 1:
            block[0].set_ylabel(heading(result).lower().replace(": ", ":\n"), fontsize=small_font())
    panels[0].set(xlim=(0, max(1, *(result.rounds for result in results))), ylim=(-0.03 * top, top))
    x, y = axis_labels(results[0])
    lowest = panels[len(panels) - (len(nodes) - 1) % columns - 1 :]
    lowest[len(lowest) // 2].set_xlabel(x)
    figure.supylabel(y, fontsize=font_size("axes.labelsize"))
    key: Key = [
        (Line2D([], [], **_look(kind)), kind_name(kind, symbols))
        for k, kind in enumerate(TRACE_KINDS)
        if k == 0 or shown[:, k].any()
    ]
    figure_key(figure, key, title)
    if any(moments(result.scenario, result.rounds) for result in results):
        limits.append("Upright lines mark where links or sessions change.")
    if any(len(sample_times(result)) > WINDOWS + 1 for result in results):
        limits.append(SMOOTHED)
    return tuple(panels), limits


def _look(kind: str) -> dict[str, Any]:
    return {"color": KIND_COLOURS[kind], "linestyle": KIND_DASHES[kind], "linewidth": stroke(1.4)}


def _draw_panel(ax: Axes, result: HasQueues, lengths: Floats, top: float) -> None:
    times = sample_times(result)
    for k, kind in enumerate(TRACE_KINDS):
        if k == 0 or lengths[:, k].any():
            ax.plot(window_means(times), window_means(lengths[:, k]), label=kind, **_look(kind))
    if (last := lengths[-1, _OVERFLOW]) > top:
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        text = ax.text(0.98, 0.03, f"overflow\nends at {brief(last)}", transform=ax.transAxes, bbox=box)
        text.set(ha="right", va="bottom", fontsize=small_font(), color=MUTED, in_layout=False)
    if changes := [moment.at for moment in moments(result.scenario, result.rounds)]:
        ax.vlines(changes, 0, 1, transform=ax.get_xaxis_transform(), color=GREY, linewidth=0.6)
    label(ax, "", "", "")
    ax.locator_params(nbins=3)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _short(time)))


def _short(time: float) -> str:
    """A tick's label, such as 500, 2.5k or 1M."""
    return f"{time / 1e6:g}M" if time >= 1e6 else f"{time / 1e3:g}k" if time >= 1e3 else f"{time:g}"
