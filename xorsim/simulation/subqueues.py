"""A node's queues of one kind."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.queues import Queue
from xorsim.simulation.node_layout import QueueLayout


class Subqueue(NamedTuple):
    """The part of `queue` that belongs to one link. Where links share whole queues, `link` is None."""

    queue: Queue
    link: str | None
    length: float
    approximate_length: float  # the same as `length`, except under the published policy


class Subqueues(Mapping[Queue, Floats]):
    """For each queue of these `kinds`, the lengths of its subqueues. They are kept in `lengths`."""

    def __init__(self, layout: QueueLayout, lengths: Floats, *kinds: int) -> None:
        self._layout, self._lengths = layout, lengths
        self.numbers: list[int] = np.flatnonzero(np.isin(layout.queues.kind, kinds)).tolist()
        self._changed: set[int] = set()

    def __getitem__(self, queue: Queue) -> Floats:
        return self._lengths[self._span(self._named[queue])].copy()

    def __iter__(self) -> Iterator[Queue]:
        return iter(self._named)

    def __len__(self) -> int:
        return len(self.numbers)

    def listed(self, approximate_lengths: Floats) -> Iterator[Subqueue]:
        """Every subqueue by name."""
        links = self._layout.links
        for queue, q in self._named.items():
            for s in range(self._span(q).start, self._span(q).stop):
                yield Subqueue(
                    queue, links[s] if links else None, self._lengths.item(s), approximate_lengths.item(s)
                )

    def add(self, subqueue: int, amount: float) -> None:
        """Change the length of one subqueue."""
        self._lengths[subqueue] += amount
        self._changed.add(self._layout.queue.item(subqueue))

    def drain(self) -> list[tuple[int, float]]:
        """Empty the queues whose data has reached its end. Return the session and the amount of each."""
        drained = []
        for q in self._changed:
            if self._layout.drains[q]:
                subqueues = self._lengths[self._span(q)]
                drained.append((self._layout.queues.session.item(q), sum(subqueues.tolist())))
                subqueues.fill(0.0)
        return drained

    def equalize(self) -> list[slice]:
        """Share the data of each changed queue evenly among its subqueues, and return which those are."""
        if not self._changed:
            return []
        spans = [self._span(q) for q in self._changed]
        for subqueues in (self._lengths[span] for span in spans if span.stop - span.start > 1):
            # Unlike sum, this adds in order, as the compiled engine does.
            subqueues.fill(np.add.accumulate(subqueues)[-1] / len(subqueues))
        self._changed.clear()
        return spans

    def _span(self, q: int) -> slice:
        starts = self._layout.subqueue_start
        return slice(starts.item(q), starts.item(q + 1))

    @cached_property
    def _named(self) -> dict[Queue, int]:
        layout = self._layout
        named = {q: layout.queues.named(q, layout.node_names, layout.session_names) for q in self.numbers}
        for q in named if layout.holders else ():
            named[q] = replace(named[q], holders=layout.holders[q // len(layout.session_names)])
        return {queue: q for q, queue in named.items()}
