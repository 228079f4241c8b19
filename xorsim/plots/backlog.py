"""A result's queue lengths over time, grouped for the figures of queues, and the names of the groups."""

import re

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.queue_names import queue_in_words, queue_numbers
from xorsim.coding.queues import Queue
from xorsim.errors import InputError, check_choice
from xorsim.packets.result import PacketResult
from xorsim.plots.sources import require
from xorsim.plots.style import TIME, kind_of, literal
from xorsim.simulation.result import RunResult
from xorsim.simulation.trace import MAX_TRACED_QUEUES, TRACE_KINDS, Trace

HasQueues = RunResult | PacketResult

# The points of a line in a small panel. With more, a queue that oscillates would smear over its dashes.
WINDOWS = 50
SMOOTHED = f"Lines are means over {WINDOWS} windows of time."

_SYMBOLS = {"uncoded": "$U$", "poison": "$P$", "remedy": "$R$"}
_TOO_MANY = (
    f"This run has over {MAX_TRACED_QUEUES:,} queues, so it kept only their totals by node and by session. "
    "Draw those totals, or run it again from Python with watch=[the queues to keep]."
)


def require_queues(result: object) -> None:
    """Refuse anything but a run, or a packet run that kept its queues."""
    if not isinstance(result, PacketResult):
        require(result, RunResult, "run(...)")
    elif not result.queues:
        raise InputError("This packet run was saved before xorsim kept its queues. Run it again.")


def sample_times(result: HasQueues) -> Floats:
    """When each of the T samples was taken."""
    if isinstance(result, PacketResult):
        return np.array([sample.round for sample in result.queues], dtype=float)
    return result.trace.rounds.astype(float)


def by_node_and_kind(result: HasQueues) -> Floats:
    """The lengths at each sample and node, for each of TRACE_KINDS. The shape is (T, N, 4)."""
    if isinstance(result, PacketResult):
        return np.array([sample.by_node for sample in result.queues], dtype=float)
    return result.trace.by_node


def window_means(values: Floats) -> Floats:
    """The first value, and then the mean of each of up to WINDOWS equal windows of the others."""
    windows = np.array_split(values[1:], min(WINDOWS, len(values) - 1)) if len(values) > 1 else []
    return np.array([values[0], *(window.mean(axis=0) for window in windows)])


def axis_labels(result: HasQueues) -> tuple[str, str]:
    """The names and units of time and of length."""
    if isinstance(result, PacketResult):
        return f"time ({result.time_unit})", "queued (packets)"
    return TIME, "queued (data units)"


def kind_name(kind: str, symbols: bool) -> str:
    """A kind of queue as a word, or as the paper's letter."""
    return _SYMBOLS.get(kind, kind) if symbols else kind


def queue_name(queue: Queue, symbols: bool, longest: int) -> str:
    """A queue in words or in the paper's notation. Only names of letters and digits go into a formula."""
    if not symbols:
        return literal(queue_in_words(queue), longest)
    names = [queue.node, queue.session, *filter(None, (queue.partner, queue.tag)), *queue.holders]
    if not all(re.fullmatch("[A-Za-z0-9]{1,20}", name) for name in names):
        return literal(queue.symbol, longest)
    head, _, upper = queue.symbol.partition("^")
    upper = upper[1:-1].replace("{", r"\{").replace("}", r"\}")
    return (
        rf"${head[0]}_{{\mathrm{{{queue.node}}}}}^{{\mathrm{{{upper}}}}}$"
        if "_" in head
        else rf"$U^{{\mathrm{{{upper}}}}}$"
    )


def grouped(result: HasQueues, by: str, node: str | None, session: str | None) -> tuple[Floats, list[str]]:
    """The lengths with a column for each kind, node or session, and the columns' names."""
    if isinstance(result, PacketResult):
        return _grouped_packets(result, by, node, session)
    return _grouped_run(result, by, node, session)


def _grouped_run(
    result: RunResult, by: str, node: str | None, session: str | None
) -> tuple[Floats, list[str]]:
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
        for q in traced(trace, node, session):
            part = getattr(trace.queues[q], by)
            lengths[:, names.index(kind_of(part) if by == "kind" else part)] += trace.queue_lengths[:, q]
        for c, s in enumerate(scenario.sessions):
            if node in (None, s.source) and session in (None, s.name):
                group = {"kind": "overflow", "node": s.source, "session": s.name}[by]
                lengths[:, names.index(group)] += trace.by_session[:, c, trace.kinds.index("overflow")]
        return lengths, names
    return table.sum(axis=1 if by == "kind" else 2), names


def check_packet_grouping(by: str, node: str | None, session: str | None) -> None:
    """Refuse a grouping that the totals of a packet run cannot give."""
    if by == "queue" or (by == "session" and node) or (by != "session" and session):
        raise InputError(
            'A packet run keeps its queues by node and kind, or by session. Use `by="kind"` or `by="node"`, '
            'with or without `node`, or `by="session"`, with or without `session`.'
        )


def _grouped_packets(
    result: PacketResult, by: str, node: str | None, session: str | None
) -> tuple[Floats, list[str]]:
    """The packets that a source holds back are its overflow."""
    if by == "session":
        names = [s.name for s in result.sessions]
        return np.array([at.by_session for at in result.queues], float) * [
            session in (None, n) for n in names
        ], names
    names = list(result.scenario.nodes)
    table = by_node_and_kind(result) * [[node in (None, name)] for name in names]
    return (table.sum(axis=1), list(TRACE_KINDS)) if by == "kind" else (table.sum(axis=2), names)


def _require_all(trace: Trace) -> None:
    if not np.allclose(trace.queue_lengths.sum(axis=1), trace.by_kind[:, :3].sum(axis=1)):
        raise InputError(_TOO_MANY)


def traced(trace: Trace, node: str | None, session: str | None) -> list[int]:
    """The columns of `trace.queue_lengths` that belong to this node and session, or to any if None."""
    if not trace.queues:
        raise InputError(_TOO_MANY)
    return [
        q
        for q, queue in enumerate(trace.queues)
        if node in (None, queue.node) and session in (None, queue.session)
    ]


def queue_place(result: RunResult, queue: Queue | str) -> int:
    """The column of `trace.queue_lengths` for a queue that the user named."""
    queues = result.trace.queues
    places = queue_numbers(queues, result.scenario.sessions)
    places |= {queue_in_words(queues[q]): q for q in traced(result.trace, None, None)}
    if str(queue) not in places:
        check_choice(str(queue), [str(known) for known in queues], "queue")
    return places[str(queue)]
