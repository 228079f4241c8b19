"""Queue evolution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from xorsim.arrays import Floats
from xorsim.coding.queue_names import queue_in_words, queue_numbers
from xorsim.coding.queues import Queue
from xorsim.errors import InputError, check_choice
from xorsim.network.names import own_name
from xorsim.packets.result import PacketResult
from xorsim.plots.changes import mark_changes
from xorsim.plots.environment import default_style
from xorsim.plots.frame import axes_or_new, footnote, label, legend
from xorsim.plots.pairs import side_by_side
from xorsim.plots.saving import render
from xorsim.plots.sources import remarks, require
from xorsim.plots.style import INK, KIND_COLOURS, LINE_STYLES, LOOKS, PALE, TIME, kind_of, literal
from xorsim.simulation.result import VERDICTS, RunResult
from xorsim.simulation.trace import MAX_TRACED_QUEUES, TRACE_KINDS, Trace

GROUPINGS = ("kind", "node", "session", "queue")

_MOST_NAMED = 8
_EMPTY = ": always empty"
_KIND_NAMES = {"overflow": "overflow, held\nat the sources"}
_PART_LOOKS = [look for look in LOOKS if look["color"] != INK]  # which is the total's

_Key = list[tuple[Artist, str]]


def plot_queues(
    result: RunResult | PacketResult,
    ax: Axes | None = None,
    *,
    by: str = "kind",
    node: str | None = None,
    session: str | None = None,
    queue: Queue | str | None = None,
) -> Axes:
    """Draw the total backlog over the rounds and its parts by "kind", "node" or "session", or each "queue".

    `node` and `session` keep only their own queues. `queue` is a single one, or its name as `str` or the
    key gives it. A packet run has totals by node and kind, and by session, but no single queues.
    """
    if not isinstance(result, PacketResult):
        require(result, RunResult, "run(...)")
    check_choice(by, GROUPINGS, "grouping")
    if queue is not None and (node is not None or session is not None):
        raise InputError("A queue already has its node and session. Name either the queue or those.")
    if node is not None:
        check_choice(node, result.scenario.nodes, "node")
    if session is not None:
        session = own_name(result.scenario.sessions, session)
    if isinstance(result, PacketResult):
        _check_packet_queues(result, "queue" if queue else by, node, session)
    ax = axes_or_new(ax, (10, 4.2) if by == "queue" and queue is None else (7.6, 4.2))
    if isinstance(result, PacketResult):
        _draw_groups(result, ax, by, node, session)
    elif queue is not None:
        _draw_queue(result, ax, queue)
    elif by == "queue":
        _draw_queues(result, ax, node, session)
    else:
        _draw_groups(result, ax, by, node, session)
    footnote(ax, remarks(result))
    return ax


def compare_queues(
    left: RunResult | PacketResult,
    right: RunResult | PacketResult,
    axes: Sequence[Axes] | None = None,
    **options: Any,
) -> tuple[Axes, Axes]:
    """Draw two runs, such as one without coding and one with it, side by side with `plot_queues` options."""
    return side_by_side(plot_queues, left, right, axes, **options)


@default_style()
def queue_plot_file(result: RunResult) -> bytes:
    """The PNG of a result folder: the backlog by kind above the backlog by node."""
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    above, below = figure.subplots(2)
    _draw_groups(result, above, "kind")
    _draw_groups(result, below, "node")
    footnote(below, result.notes)
    figure.suptitle(
        f"{literal(remarks(result)[0][:-1], 95)}\nQueues are {VERDICTS[result.stable]}", fontsize=11
    )
    return render(figure, "png", dpi=120)


def _draw_groups(
    result: RunResult | PacketResult, ax: Axes, by: str, node: str | None = None, session: str | None = None
) -> None:
    """The total backlog, and under it its parts: a band for each kind, or a line for each node or session."""
    if isinstance(result, PacketResult):
        rounds = np.array([sample.round for sample in result.queues])
        lengths, names = _grouped_packets(result, by, node, session)
    else:
        rounds, (lengths, names) = result.trace.rounds, _grouped(result, by, node, session)
    total = ax.plot(rounds, lengths.sum(axis=1), color=INK, linewidth=2.2, zorder=3)[0]
    if by == "kind":
        entries, remark = _stack(ax, rounds, lengths, names), "" if lengths.any() else _EMPTY
    else:
        entries, remark = _lines(ax, rounds, lengths, [literal(name, 20) for name in names])
    legend(ax, [(total, "total"), *entries])
    _finish(ax, result, f"Backlog{_whose(node, session)}, in total and by {by}{remark}")


def _draw_queues(result: RunResult, ax: Axes, node: str | None, session: str | None) -> None:
    trace = result.trace
    places = _traced(trace, node, session)
    names = [literal(queue_in_words(trace.queues[q]), 64) for q in places]
    kinds = [kind_of(trace.queues[q].kind) for q in places]
    entries, remark = _lines(ax, trace.rounds, trace.queue_lengths[:, places], names, kinds)
    legend(ax, entries)
    _finish(ax, result, f"Queues{_whose(node, session)}{remark}")


def _draw_queue(result: RunResult, ax: Axes, queue: Queue | str) -> None:
    trace = result.trace
    place = _place(result, queue)
    colour = KIND_COLOURS[kind_of(trace.queues[place].kind)]
    ax.plot(trace.rounds, trace.queue_lengths[:, place], color=colour, linewidth=1.5)
    _finish(ax, result, f"Queue: {literal(queue_in_words(trace.queues[place]), 74)}")


def _stack(ax: Axes, rounds: NDArray[np.int64], lengths: Floats, kinds: Sequence[str]) -> _Key:
    """A band for each kind that is ever held. The key lists them from the top, as they lie."""
    used: list[int] = np.flatnonzero(lengths.any(axis=0)).tolist()
    if not used:
        return []
    colours = [KIND_COLOURS[kinds[k]] for k in used]
    bands = ax.stackplot(rounds, lengths[:, used].T, colors=colours, linewidth=0)
    entries: _Key = [(band, _KIND_NAMES.get(kinds[k], kinds[k])) for band, k in zip(bands, used, strict=True)]
    return entries[::-1]


def _lines(
    ax: Axes, rounds: NDArray[np.int64], lengths: Floats, names: Sequence[str], kinds: Sequence[str] = ()
) -> tuple[_Key, str]:
    """A line for each column that is not all zero. Returns the key of the fullest, and words for a title."""
    used = np.flatnonzero(lengths.any(axis=0))
    named = np.sort(used[np.argsort(-lengths[:, used].mean(axis=0), kind="stable")[:_MOST_NAMED]])
    if len(named) < len(used):
        ax.plot(rounds, lengths[:, np.setdiff1d(used, named)], color=PALE, linewidth=0.6)
    entries: _Key = []
    for i, column in enumerate(named):
        look = _PART_LOOKS[i]
        if kinds:
            earlier = [kinds[k] for k in named[:i]].count(kinds[column])
            look = {"color": KIND_COLOURS[kinds[column]], "linestyle": LINE_STYLES[earlier % 4]}
            look |= {"marker": "o", "markevery": 0.1, "markersize": 3} if earlier >= 4 else {}
        entries.append(
            (ax.plot(rounds, lengths[:, column], linewidth=1.5, zorder=3, **look)[0], names[column])
        )
    if not len(used):
        return entries, _EMPTY
    return entries, f" (the {_MOST_NAMED} fullest are named)" * (len(named) < len(used))


def _whose(node: str | None, session: str | None) -> str:
    of = "" if session is None else f" of session {literal(session, 20)}"
    return of + ("" if node is None else f" at {literal(node, 20)}")


def _finish(ax: Axes, result: RunResult | PacketResult, title: str) -> None:
    if isinstance(result, PacketResult):
        label(ax, title, f"time ({result.time_unit})", "queued (packets)")
    else:
        label(ax, title, TIME, "queued (data units)")
    ax.set_xlim(0, max(result.rounds, 1))
    ax.set_ylim(bottom=0)
    mark_changes(ax, result.scenario)


def _grouped(result: RunResult, by: str, node: str | None, session: str | None) -> tuple[Floats, list[str]]:
    """The lengths with a column for each kind, node or session, and the columns' names."""
    trace, scenario = result.trace, result.scenario
    sessions = [s.name for s in scenario.sessions]
    names = list({"kind": trace.kinds, "node": scenario.nodes, "session": sessions}[by])
    if session is None and by != "session":
        table = trace.by_node * np.array([node in (None, name) for name in scenario.nodes])[:, None]
    elif node is None and by != "node":
        table = trace.by_session * np.array([session in (None, name) for name in sessions])[:, None]
    else:
        # The trace has totals by node and by session, but not by both.
        _require_all(trace)
        lengths = np.zeros((len(trace.rounds), len(names)))
        for q in _traced(trace, node, session):
            part = getattr(trace.queues[q], by)
            lengths[:, names.index(kind_of(part) if by == "kind" else part)] += trace.queue_lengths[:, q]
        for c, s in enumerate(scenario.sessions):
            if node in (None, s.source) and session in (None, s.name):
                group = {"kind": "overflow", "node": s.source, "session": s.name}[by]
                lengths[:, names.index(group)] += trace.by_session[:, c, trace.kinds.index("overflow")]
        return lengths, names
    return table.sum(axis=1 if by == "kind" else 2), names


def _check_packet_queues(result: PacketResult, by: str, node: str | None, session: str | None) -> None:
    if not result.queues:
        raise InputError("This packet run was saved before xorsim kept its queues. Run it again.")
    if by == "queue" or (by == "session" and node) or (by != "session" and session):
        raise InputError(
            'A packet run keeps its queues by node and kind, or by session. Use `by="kind"` or `by="node"`, '
            'with or without `node`, or `by="session"`, with or without `session`.'
        )


def _grouped_packets(
    result: PacketResult, by: str, node: str | None, session: str | None
) -> tuple[Floats, list[str]]:
    """`_grouped` for a packet run. The packets that a source holds back are its overflow."""
    if by == "session":
        names = [s.name for s in result.sessions]
        return np.array([at.by_session for at in result.queues], float) * [
            session in (None, n) for n in names
        ], names
    names = list(result.scenario.nodes)
    table = np.array([at.by_node for at in result.queues], float) * [[node in (None, name)] for name in names]
    return (table.sum(axis=1), list(TRACE_KINDS)) if by == "kind" else (table.sum(axis=2), names)


def _require_all(trace: Trace) -> None:
    if not np.allclose(trace.queue_lengths.sum(axis=1), trace.by_kind[:, :3].sum(axis=1)):
        raise InputError(_TOO_MANY)


def _traced(trace: Trace, node: str | None, session: str | None) -> list[int]:
    if not trace.queues:
        raise InputError(_TOO_MANY)
    return [
        q
        for q, queue in enumerate(trace.queues)
        if node in (None, queue.node) and session in (None, queue.session)
    ]


def _place(result: RunResult, queue: Queue | str) -> int:
    queues = result.trace.queues
    places = queue_numbers(queues, result.scenario.sessions)
    places |= {queue_in_words(queues[q]): q for q in _traced(result.trace, None, None)}
    if str(queue) not in places:
        check_choice(str(queue), [str(known) for known in queues], "queue")
    return places[str(queue)]


_TOO_MANY = (
    f"This run has over {MAX_TRACED_QUEUES:,} queues, so it kept only their totals by node and by session. "
    "Draw one of those, or run it again from Python with watch=[the queues to keep]."
)
