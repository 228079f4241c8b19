"""What a replay keeps of a run: its queues throughout, and the scheduler's choices in some rounds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.queues import Queue
from xorsim.simulation.picks import BestMove, NodeMove, Pick
from xorsim.simulation.trace import Trace


class ReplayStep(NamedTuple):
    """Choice `number` of the `choices` in a round, all counted from 1. An idle round has one with no pick.

    What the nodes code and decode comes before the choices, as a step with `number` 0.
    """

    round: int
    number: int
    choices: int
    pick: Pick | None = None
    at_nodes: tuple[NodeMove, ...] = ()

    @property
    def moves(self) -> tuple[BestMove | NodeMove, ...]:
        """The moves that are made, those that add most to the score first."""
        if self.pick is None:
            return tuple(sorted(self.at_nodes, key=lambda move: (move.kind != "coding", -move.weight)))
        return tuple(sorted(self.pick.chosen.moves, key=lambda move: -move.weight * move.link.capacity))


class QueueSample(NamedTuple):
    """The queues between two rounds."""

    by_node: Floats  # (N, TRACE_KINDS)
    longest: dict[Queue, float] | None = None  # each node's longest few, if the replay came this far


@dataclass(frozen=True)
class Playback:
    """Steps in order of time, and samples by the rounds done before them. Each step's round has a sample.

    `firsts` has the round of the first "coding", "decoding" and "xor" (on the air), if the replay saw one.
    `faithful` is false if the queues differ from those that the run recorded.
    """

    steps: tuple[ReplayStep, ...]
    samples: dict[int, QueueSample]
    firsts: dict[str, int]
    faithful: bool


def milestone_of(kind: str, is_real: bool) -> str | None:
    """The key in `Playback.firsts` for a kind of move on a real or a virtual link, if it has one."""
    if is_real:
        return "xor" if kind in ("xor", "poison", "joint_poison", "branching") else None
    return kind if kind in ("coding", "decoding") else None


def spread_samples(trace: Trace, count: int) -> list[int]:
    """Up to `count` of a trace's samples, from first to last, and closer together where the backlog rises.

    They are evenly spaced in the sum of two shares: of the rounds done, and of the backlog's peak reached.
    """
    last, peak = len(trace.rounds) - 1, np.maximum.accumulate(trace.backlog)
    progress = trace.rounds / max(trace.rounds[-1], 1) + peak / (peak[-1] or 1)
    order = np.arange(min(count, last + 1))
    wanted = np.searchsorted(progress, np.linspace(progress[-1], 0, len(order))[::-1])
    # Where several want one sample, the later ones move on.
    distinct = np.minimum(np.maximum.accumulate(wanted - order), last - order[-1]) + order
    return [int(sample) for sample in distinct]
