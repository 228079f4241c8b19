"""Queue evolution."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from xorsim.arrays import Floats
from xorsim.coding.explanation import listed
from xorsim.coding.queues import Queue
from xorsim.errors import InputError, check_choice
from xorsim.network.names import own_name
from xorsim.packets.result import PacketResult
from xorsim.plots.backlog import (
    SMOOTHED,
    WINDOWS,
    HasQueues,
    axis_labels,
    by_node_and_kind,
    check_packet_grouping,
    grouped,
    kind_name,
    queue_name,
    queue_place,
    require_queues,
    sample_times,
    traced,
    window_means,
)
from xorsim.plots.changes import mark_changes
from xorsim.plots.environment import default_style
from xorsim.plots.frame import (
    Key,
    Size,
    axes_or_new,
    figure_footnote,
    finish,
    is_narrow,
    label,
    legend,
    room,
)
from xorsim.plots.nodes import draw_panels, panel_rows
from xorsim.plots.pairs import side_by_side
from xorsim.plots.saving import render
from xorsim.plots.sources import remarks
from xorsim.plots.stage import brief
from xorsim.plots.style import (
    INK,
    KIND_COLOURS,
    LINE_STYLES,
    LOOKS,
    PALE,
    fill,
    font_size,
    kind_of,
    literal,
    mark,
    stroke,
)
from xorsim.simulation.result import VERDICTS, RunResult
from xorsim.simulation.trace import TRACE_KINDS

GROUPINGS = ("kind", "node", "session", "queue")

# The lines that a key names. A panel names fewer if it is narrower than so many times the font size.
_MOST_NAMED, _MOST_IF_NARROW = 8, 3
_NO_ROOM_FOR_WORDS, _NO_ROOM_FOR_SYMBOLS = 44, 24
_MOST_HOLDERS = 3
_MARKERS = "os^vD<>p"
_EMPTY = ": always empty"
_PART_LOOKS = [look for look in LOOKS if look["color"] != INK]  # which is the total's


def plot_queues(
    result: HasQueues,
    ax: Axes | None = None,
    *,
    by: str = "kind",
    node: str | None = None,
    session: str | None = None,
    queue: Queue | str | None = None,
    symbols: bool = False,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw the total backlog over time, and its parts.

    `plot_node_queues` compares nodes better, as no total shares their scale.

    Args:
        result: a run or a packet run. A packet run keeps totals only, and no single queues.
        ax: the axes to draw on. By default a new pyplot figure is made.
        by: split the total by "kind", "node" or "session", or draw each "queue" with no total.
        node: keep only this node's queues. The figure then says what the other nodes hold.
        session: keep only this session's queues.
        queue: draw only this queue. Give a `Queue`, or its name as `by="queue"` shows it in words.
        symbols: name queues by the paper's symbols, such as U, P and R, in place of words.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.run("two-way-relay", load=0.9, rounds=200)
        >>> xorsim.plot_queues(result, node="relay", size=(3.5, 2.6)).get_ylabel()
        'queued (data units)'
    """
    require_queues(result)
    check_choice(by, GROUPINGS, "grouping")
    if queue is not None and (node is not None or session is not None):
        raise InputError("A queue already has its node and session. Name either the queue or those.")
    if node is not None:
        check_choice(node, result.scenario.nodes, "node")
    if session is not None:
        session = own_name(result.scenario.sessions, session)
    if isinstance(result, PacketResult):
        check_packet_grouping("queue" if queue else by, node, session)
    ax = axes_or_new(ax, (10, 4.2) if by == "queue" and queue is None else (7.6, 4.2), size)
    notes = remarks(result)
    if isinstance(result, RunResult) and queue is not None:
        key, title = _draw_queue(result, ax, queue, symbols)
    elif isinstance(result, RunResult) and by == "queue":
        key, title = _draw_queues(result, ax, node, session, symbols)
        notes[1:1] = [SMOOTHED] * _is_crowded(result, ax)
    else:
        key, title = _draw_groups(result, ax, by, node, session, symbols)
    _label(ax, result, title, "" if node is None else _held_elsewhere(result, node, symbols))
    finish(ax, key, notes, plain)
    return ax


def compare_queues(
    left: HasQueues,
    right: HasQueues,
    axes: Sequence[Axes] | None = None,
    *,
    by: str = "kind",
    node: str | None = None,
    session: str | None = None,
    queue: Queue | str | None = None,
    symbols: bool = False,
    plain: bool = False,
    size: Size | None = None,
) -> tuple[Axes, Axes]:
    """Draw `plot_queues` of two runs side by side, on one scale.

    Args:
        left: a run or a packet run, such as one without coding.
        right: the run to compare it with.
        axes: two axes to draw on. By default a new pyplot figure is made.
        by: split each total by "kind", "node" or "session", or draw each "queue" with no total.
        node: keep only this node's queues. Each panel then says what the other nodes hold.
        session: keep only this session's queues.
        queue: draw only this queue, which both runs must have.
        symbols: name queues by the paper's symbols, such as U, P and R, in place of words.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The left and the right axes.

    Examples:
        >>> routed = xorsim.run("two-way-relay", load=0.9, rounds=200, coding=False)
        >>> coded = xorsim.run("two-way-relay", load=0.9, rounds=200)
        >>> left, right = xorsim.compare_queues(routed, coded)
        >>> left.get_ylim() == right.get_ylim()
        True
    """
    plot = partial(plot_queues, by=by, node=node, session=session, queue=queue, symbols=symbols)
    return side_by_side(plot, (left, right), axes, plain=plain, size=size)


@default_style()
def queue_plot_file(result: RunResult) -> bytes:
    """The PNG of a result folder: the total backlog by kind, above a panel for each node."""
    heights = 3.0, 1.2 + 1.5 * panel_rows(len(result.scenario.nodes))
    figure = Figure(figsize=(8, sum(heights) + 0.6), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=heights)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    ax = above.add_subplot()
    key, title = _draw_groups(result, ax, "kind")
    _label(ax, result, title)
    legend(ax, key)
    _, limits = draw_panels(below, [result], None, False, "Queues at each node")
    figure_footnote(figure, [*limits, *result.notes], quiet=True)
    figure.suptitle(
        f"{literal(remarks(result)[0][:-1], 95)}\nQueues are {VERDICTS[result.stable]}", fontsize=11
    )
    return render(figure, "png", dpi=120)


def _draw_groups(
    result: HasQueues,
    ax: Axes,
    by: str,
    node: str | None = None,
    session: str | None = None,
    symbols: bool = False,
) -> tuple[Key, str]:
    """Draw the total, and under it a band for each kind or a line for each node or session.

    Like the two functions below, it returns the key and the title.
    """
    rounds, (lengths, names) = sample_times(result), grouped(result, by, node, session)
    total = ax.plot(rounds, lengths.sum(axis=1), color=INK, linewidth=stroke(1.8), zorder=3)[0]
    if by == "kind":
        entries = _stack(ax, rounds, lengths, names, symbols)
    else:
        entries = _lines(ax, rounds, lengths, [literal(name, 20) for name in names])
    title = f"Backlog{_whose(node, session)}, by {by}" + _EMPTY * (not lengths.any())
    return [(total, "total"), *entries], title


def _draw_queues(
    result: RunResult, ax: Axes, node: str | None, session: str | None, symbols: bool
) -> tuple[Key, str]:
    trace = result.trace
    places = traced(trace, node, session)
    names = [queue_name(trace.queues[q], symbols, 64) for q in places]
    kinds = [kind_of(trace.queues[q].kind) for q in places]
    most = (
        _MOST_IF_NARROW
        if room(ax)[0] < font_size() * (_NO_ROOM_FOR_SYMBOLS if symbols else _NO_ROOM_FOR_WORDS)
        else _MOST_NAMED
    )
    rounds, lengths = sample_times(result), trace.queue_lengths[:, places]
    if _is_crowded(result, ax):
        rounds, lengths = window_means(rounds), window_means(lengths)
    key = _lines(ax, rounds, lengths, names, kinds, most)
    return key, f"Queues{_whose(node, session)}" + _EMPTY * (not key)


def _is_crowded(result: RunResult, ax: Axes) -> bool:
    """Whether the axes are too narrow to show every sample of many single queues."""
    return is_narrow(ax) and len(result.trace.rounds) > WINDOWS + 1


def _draw_queue(result: RunResult, ax: Axes, queue: Queue | str, symbols: bool) -> tuple[Key, str]:
    trace, place = result.trace, queue_place(result, queue)
    ax.plot(
        trace.rounds, trace.queue_lengths[:, place], color=KIND_COLOURS[kind_of(trace.queues[place].kind)]
    )
    return [], f"Queue {queue_name(trace.queues[place], symbols, 74)}"


def _stack(ax: Axes, rounds: Floats, lengths: Floats, kinds: Sequence[str], symbols: bool) -> Key:
    """A band for each kind that is ever held. The key lists them from the top down."""
    key: Key = []
    below = np.zeros(len(rounds))
    for kind, length in zip(kinds, lengths.T, strict=True):
        if length.any():
            ax.fill_between(rounds, below, below + length, linewidth=0, **fill(kind))
            below = below + length
            key.insert(0, (Patch(linewidth=0, **fill(kind)), kind_name(kind, symbols)))
    return key


def _lines(
    ax: Axes,
    rounds: Floats,
    lengths: Floats,
    names: Sequence[str],
    kinds: Sequence[str] = (),
    most: int = _MOST_NAMED,
) -> Key:
    """A line for each column that is not all zero. Only the `most` fullest are named."""
    used = np.flatnonzero(lengths.any(axis=0))
    named = np.sort(used[np.argsort(-lengths[:, used].mean(axis=0), kind="stable")[:most]])
    others = np.setdiff1d(used, named)
    pale = ax.plot(rounds, lengths[:, others], color=PALE, linewidth=stroke(0.6)) if len(others) else []
    key: Key = []
    for i, column in enumerate(named):
        look: dict[str, Any] = _PART_LOOKS[i] | ({"color": KIND_COLOURS[kinds[column]]} if kinds else {})
        # A queue that oscillates hides its dashes, so it has markers too, staggered along the line.
        look |= {
            "linestyle": LINE_STYLES[(i + (not kinds)) % 4],
            "marker": _MARKERS[i],
            "markersize": mark(4),
        }
        look |= {"markerfacecolor": "white", "markevery": (len(rounds) * (i + 1) // 40, len(rounds) // 4 + 1)}
        key.append((ax.plot(rounds, lengths[:, column], zorder=3, **look)[0], names[column]))
    return key + [(line, f"{len(others):,} more") for line in pale[:1]]


def _held_elsewhere(result: HasQueues, node: str, symbols: bool) -> str:
    """Such as "At the end, alice and bob hold uncoded 32, overflow 380"."""
    last = by_node_and_kind(result)[-1].copy()
    last[result.scenario.index[node]] = 0
    holders = [literal(result.scenario.nodes[i], 12) for i in np.flatnonzero(last.any(axis=1))]
    if not holders:
        return "At the end, all other nodes are empty."
    who = listed(holders) if len(holders) <= _MOST_HOLDERS else f"{len(holders):,} other nodes"
    # A space that does not break keeps each amount with its kind.
    amounts = [
        f"{kind_name(kind, symbols)}\N{NO-BREAK SPACE}{brief(length)}"
        for kind, length in zip(TRACE_KINDS, last.sum(axis=0), strict=True)
        if length > 0
    ]
    return f"At the end, {who} hold{'s' * (len(holders) == 1)} {', '.join(amounts)}."


def _whose(node: str | None, session: str | None) -> str:
    of = "" if session is None else f" of session {literal(session, 20)}"
    return of + ("" if node is None else f" at {literal(node, 20)}")


def _label(ax: Axes, result: HasQueues, title: str, caption: str = "") -> None:
    label(ax, title, *axis_labels(result))
    ax.set_xlim(0, max(result.rounds, 1))
    ax.set_ylim(bottom=0)
    mark_changes(ax, result.scenario, caption)
