"""Shortest paths for many sets of end values at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xorsim.acceleration.kernels import EntryKernel
from xorsim.arrays import Floats, Ints


@EntryKernel
def _relax(to: Ints, start: Ints, gate: Ints, cost: Floats, closed: Ints, value: Floats, via: Ints) -> int:
    """Bellman-Ford, in sweeps that alternate in direction. Returns the number of sweeps."""
    sweeps, changed = 0, True
    while changed:
        changed = False
        for i in range(len(to)):
            arc = i if sweeps % 2 == 0 else len(to) - 1 - i
            a, b = to[arc], start[arc]
            for k in range(len(closed)):
                if value[b, k] + cost[arc] < value[a, k] and gate[arc] != closed[k]:
                    value[a, k], via[a, k], changed = value[b, k] + cost[arc], arc, True
        sweeps += 1
    return sweeps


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
        columns = [np.concatenate(parts).astype(np.int32) for parts in zip(*blocks, strict=True)]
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
        sweeps = _relax(
            to, start, self.node, prices[self.link], closed, value, via, steps=5 * len(to) * len(closed)
        )
        return Paths(value, via, start, 3e-5 + 1.5e-9 * sweeps * len(to) * (len(closed) + 2))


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
