"""Shortest paths for many sets of end values at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xorsim.acceleration.kernels import EntryKernel, check_interrupt
from xorsim.arrays import Floats, Ints


@EntryKernel
def _relax(
    to: Ints, start: Ints, gate: Ints, cost: Floats, closed: Ints, value: Floats, via: Ints, fell: Ints
) -> int:
    """Bellman-Ford, in sweeps that alternate in direction. Returns how many arcs were looked at.

    `fell` has the last sweep in which each state's value fell.
    """
    sweep, last_fall, looks = 0, -1, 0
    while last_fall >= sweep - 1:
        check_interrupt()
        for i in range(len(to)):
            arc = i if sweep % 2 == 0 else len(to) - 1 - i
            a, b = to[arc], start[arc]
            if fell[b] < sweep - 1:
                continue
            price, node, falls = cost[arc], gate[arc], False
            looks += 1
            # This loop only reads, so the compiler can take several columns at once.
            for k in range(len(closed)):
                falls |= (value[b, k] + price < value[a, k]) & (node != closed[k])
            if falls:
                fell[a] = last_fall = sweep
                for k in range(len(closed)):
                    if value[b, k] + price < value[a, k] and node != closed[k]:
                        value[a, k], via[a, k] = value[b, k] + price, arc
        sweep += 1
    return looks


@dataclass(frozen=True)
class Arcs:
    """Arcs between numbered states. Each is sent by a `node` over a `link`, or over none if that is -1."""

    tail: Ints
    head: Ints
    link: Ints
    node: Ints

    @classmethod
    def of(cls, *blocks: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]) -> "Arcs":
        """The arcs of several (tail, head, link, node) blocks, in order of node."""
        columns = [np.concatenate(pieces).astype(np.int32) for pieces in zip(*blocks, strict=True)]
        order = np.argsort(columns[3], kind="stable")
        return cls(*(column[order] for column in columns))

    def onward(self, prices: Floats, ends: Floats, closed: Ints | None = None) -> "Paths":
        """From each state, the least price of a path plus the value in `ends`, shape (states, k), at its end.

        `prices` has a last entry of 0, for no link. In column i, no path leaves the node `closed[i]`.
        """
        return self._paths(self.tail, self.head, prices, ends, closed)

    def inward(self, prices: Floats, starts: Floats, closed: Ints | None = None) -> "Paths":
        """To each state, the least value in `starts` plus the price of a path from there."""
        return self._paths(self.head, self.tail, prices, starts, closed)

    def _paths(self, to: Ints, start: Ints, prices: Floats, given: Floats, closed: Ints | None) -> "Paths":
        value = np.array(given, order="C")
        via = np.full(value.shape, -1, dtype=np.int32)
        if closed is None:
            closed = np.full(value.shape[1], -1, dtype=np.int32)
        fell = np.full(len(value), -1, dtype=np.int32)
        looks = _relax(
            to, start, self.node, prices[self.link], closed, value, via, fell, steps=5 * len(to) * len(closed)
        )
        return Paths(value, via, start, 3e-5 + 3e-10 * looks * (len(closed) + 16))


@dataclass(frozen=True)
class Paths:
    """Least costs, shape (states, k), the arcs that give them, and the work that they took."""

    cost: Floats
    via: Ints
    beyond: Ints  # for each arc, the state to which a trace goes on
    work: float

    def trace(self, state: int, column: int) -> tuple[list[int], int]:
        """The arcs from `state` to where its cost comes from, and that place."""
        arcs = []
        while (arc := int(self.via[state, column])) >= 0:
            arcs.append(arc)
            state = int(self.beyond[arc])
        return arcs, state
