"""Queue lengths over time, thinned so that their memory does not grow with the number of rounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xorsim.arrays import Floats, Indices
from xorsim.backpressure.policies.base import checked_price
from xorsim.backpressure.rules import pooled_length
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.queues import QUEUE_KINDS, Queue
from xorsim.simulation.engine import Engine, Model

TRACE_KINDS = ("uncoded", "poison", "remedy", "overflow")
_SHOWN_AS = {"source": "uncoded", "joint_poison": "poison"}
_OVERFLOW = TRACE_KINDS.index("overflow")

MAX_SAMPLES = 1024
MAX_TRACED_QUEUES = 2048


def trace_column(kind: str) -> int:
    """The place in TRACE_KINDS at which a kind of queue is counted."""
    return TRACE_KINDS.index(_SHOWN_AS.get(kind, kind))


@dataclass(frozen=True, eq=False)
class Trace:
    """T samples, each taken after `rounds[t]` rounds, of N nodes and K sessions. Amounts are in data units.

    The last axis of `by_node` and `by_session` follows `kinds`. Source queues count as uncoded, and joint
    poison counts once for each of its sessions.
    """

    rounds: NDArray[np.int64]  # (T)
    by_node: Floats  # (T, N, 4)
    by_session: Floats  # (T, K, 4)
    offered: Floats  # (T, K) so far
    delivered: Floats  # (T, K) so far
    backlog_sum: Floats  # (T) the backlog, summed over every round so far
    potential: Floats  # (T) above that of empty queues
    queue_lengths: Floats  # (T, len(queues))
    queues: tuple[Queue, ...]  # all of them up to MAX_TRACED_QUEUES, and beyond that those watched

    kinds = TRACE_KINDS

    @property
    def by_kind(self) -> Floats:
        """The whole network's queues, shape (T, 4)."""
        return np.asarray(self.by_session.sum(axis=1))

    @property
    def backlog(self) -> Floats:
        """All that is queued, shape (T)."""
        return np.asarray(self.by_session.sum(axis=(1, 2)))

    def nearest(self, rounds: float) -> int:
        """The sample nearest to this round."""
        return int(np.abs(self.rounds - rounds).argmin())

    @property
    def halfway(self) -> int:
        """The sample at which the second half of the run starts."""
        return max(min(self.nearest(self.rounds[-1] // 2), len(self.rounds) - 2), 0)


def per_round(trace: Trace, totals: Floats) -> Floats:
    """How fast a series of the trace rises over the second half of the run."""
    half = trace.halfway
    return np.asarray((totals[-1] - totals[half]) / max(int(trace.rounds[-1] - trace.rounds[half]), 1))


def poison_owed(trace: Trace) -> Floats:
    """For each session, how fast its poison piles up over the second half of the run.

    In the queues, data is decoded first, and its poison then travels back to the coding node. So poison that
    piles up stands for transmissions that the delivered data needed, and that have not been made.
    """
    return np.maximum(per_round(trace, trace.by_session[:, :, TRACE_KINDS.index("poison")]), 0.0)


def owes_poison(trace: Trace) -> bool:
    """Whether that overstates some session's throughput by enough to mention."""
    delivered = per_round(trace, trace.delivered)
    return bool((np.minimum(poison_owed(trace), delivered) > 0.005 * delivered).any())


class Recorder:
    """Samples at each multiple of a stride that doubles as the run grows, and at the planned half and end."""

    def __init__(self, model: Model, engine: Engine, watched: Sequence[int], planned: int) -> None:
        self._model, self._engine = model, engine
        self.plan(planned)
        queues, sources = model.table.queues, model.layout.source
        self._parts = np.diff(model.layout.subqueue_start)
        column = np.array([trace_column(kind) for kind in QUEUE_KINDS])[queues.kind]
        self._cells = [owner * len(TRACE_KINDS) + column for owner in (queues.node, queues.session)]
        self._source_nodes, self._nodes = queues.node[sources], len(model.table.scenario.nodes)
        self._overflow_price = checked_price(
            model.policy, model.constants.source_cap, model.facts.only(sources)
        )
        traced = range(len(column)) if len(column) <= MAX_TRACED_QUEUES else watched
        self._traced = np.array(traced, dtype=np.int64)
        self._queues = tuple(model.table.queue(q) for q in traced)
        # Starting no coarser than this leaves a useful trace of a long run that ends early.
        self._stride = min(1 << (max(planned - 1, 0) // MAX_SAMPLES).bit_length(), 32)
        self._samples = {0: self._sample()}

    def plan(self, rounds: int) -> None:
        """Expect the run to end after this many rounds."""
        self.half, self._end = rounds // 2, rounds

    def next_after(self, rounds: int) -> int:
        """The next round at which a sample is due."""
        due = (rounds // self._stride + 1) * self._stride
        return min(t for t in (due, self.half, self._end) if t > rounds)

    def record(self, rounds: int) -> None:
        """Take the sample that is due."""
        self._samples[rounds] = self._sample()
        if rounds > self._stride * MAX_SAMPLES:
            self._stride *= 2
            self._samples = {
                t: s for t, s in self._samples.items() if t % self._stride == 0 or t in (self.half, self._end)
            }

    def has_levelled_off(self) -> bool:
        """Whether the backlog has grown by under 1% in the latest tenth of the samples."""
        samples = list(self._samples.values())
        earlier, latest = (np.sum(samples[i][1]) for i in (len(samples) * 9 // 10 - 1, -1))
        return bool(latest < 1.01 * earlier)

    def lengths(self) -> Floats:
        """The present length of every queue."""
        return self._engine.snapshot().level * self._parts

    def trace(self, rounds: int) -> Trace:
        """The samples so far, and one of the present, which is after this many rounds."""
        samples = self._samples | {rounds: self._sample()}
        columns = (np.array(column) for column in zip(*samples.values(), strict=True))
        values: list[Any] = [np.array(list(samples), dtype=np.int64), *columns, self._queues]
        return Trace(*values)

    def _sample(self) -> tuple[Floats | float, ...]:
        level, overflow, offered, delivered, backlog_sum = self._engine.snapshot()
        held = (level > 0).nonzero()[0]
        levels, parts = level[held], self._parts[held]
        by_node, by_session = (
            np.bincount(cells[held], levels * parts, rows * len(TRACE_KINDS)).astype(float).reshape(rows, -1)
            for cells, rows in zip(self._cells, (self._nodes, len(overflow)), strict=True)
        )
        by_node[:, _OVERFLOW] = np.bincount(self._source_nodes, overflow, self._nodes)
        by_session[:, _OVERFLOW] = overflow
        potential = (overflow * self._overflow_price).sum()
        if len(held):
            priced = self._pooled(held, levels) if isinstance(self._model.table, NextHopTable) else levels
            areas = self._model.policy.potential(priced, self._model.facts.only(held))
            potential += (parts * (levels / priced) * areas).sum()
        traced = level[self._traced] * self._parts[self._traced]
        return by_node, by_session, offered, delivered, backlog_sum, potential, traced

    def _pooled(self, held: Indices, lengths: Any) -> Floats:
        queues = self._model.table.queues
        cell = queues.session[held] * self._nodes + queues.node[held]
        totals: Any = np.bincount(cell, lengths)[cell]
        return np.asarray(pooled_length(lengths, totals, self._model.constants.pooling))
