"""Queue lengths over time, thinned so that their memory does not grow with the number of rounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xorsim.backpressure.phases import Stock
from xorsim.backpressure.policies import LINEAR, Policy, price
from xorsim.backpressure.wiring import Wiring
from xorsim.coding.queues import QUEUE_KINDS, Queue
from xorsim.coding.table import MoveTable
from xorsim.kernels import Floats, Ints, bound, kernel
from xorsim.simulation.state import BACKLOG_SUM, State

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


@kernel
def _tally(
    wiring: Wiring,
    policy: Policy,
    stock: Stock,
    kind: Ints,
    lengths: Floats,
    by_node: Floats,
    by_session: Floats,
) -> float:
    """Add up each queue, node and session at the end of a round, and return the potential."""
    potential = 0.0
    for q in range(len(lengths)):
        s = wiring.subqueue_start[q]
        level, parts, session = stock.length[s], wiring.subqueue_start[q + 1] - s, wiring.session[s]
        lengths[q] = level * parts
        if level > 0:
            by_node[wiring.queue_node[q], kind[q]] += lengths[q]
            by_session[session, kind[q]] += lengths[q]
            if policy.rule == LINEAR:
                potential += level * (level / 2 + policy.bias[q])
            else:
                rise = price(policy, q, session, level) - policy.empty_price[session]
                potential += parts * rise / policy.alpha[session]
    for session in range(len(wiring.source)):
        q, waiting = wiring.source[session], stock.overflow[session]
        by_node[wiring.queue_node[q], _OVERFLOW] += waiting
        by_session[session, _OVERFLOW] += waiting
        potential += waiting * price(policy, q, session, policy.source_cap[session])
    return potential


class Recorder:
    """Samples at each multiple of a stride that doubles as the run grows, and at the planned half and end."""

    def __init__(self, table: MoveTable, state: State, watched: Sequence[int], planned: int) -> None:
        self._state = state
        self.plan(planned)
        kinds = [trace_column(kind) for kind in QUEUE_KINDS]
        self._kind = np.array(kinds, dtype=np.int32)[table.queues.kind]
        self._lengths = np.zeros(len(self._kind))
        traced = range(len(self._kind)) if len(self._kind) <= MAX_TRACED_QUEUES else watched
        self._traced = np.array(traced, dtype=np.int64)
        self._queues = tuple(table.queue(q) for q in traced)
        # Starting no coarser than this leaves a useful trace of a long run that ends early.
        self._stride = min(1 << (max(planned - 1, 0) // MAX_SAMPLES).bit_length(), 32)
        shared = state.wiring, state.policy, state.stock, self._kind, self._lengths
        self._tally = bound(_tally, *shared, rest=(np.zeros((0, 0)),) * 2)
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

    def lengths(self) -> Floats:
        """The present length of every queue."""
        self._sample()
        return self._lengths

    def trace(self, rounds: int) -> Trace:
        """The samples so far, and one of the present, which is after this many rounds."""
        samples = self._samples | {rounds: self._sample()}
        columns = (np.array(column) for column in zip(*samples.values(), strict=True))
        values: list[Any] = [np.array(list(samples), dtype=np.int64), *columns, self._queues]
        return Trace(*values)

    def _sample(self) -> tuple[Floats | float, ...]:
        stock = self._state.stock
        by_node = np.zeros((len(stock.news), len(TRACE_KINDS)))
        by_session = np.zeros((len(stock.offered), len(TRACE_KINDS)))
        potential = self._tally(by_node, by_session)
        counters = stock.offered.copy(), stock.delivered.copy(), self._state.totals[BACKLOG_SUM]
        return by_node, by_session, *counters, potential, self._lengths[self._traced]
