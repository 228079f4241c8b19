"""Sessions' cheapest paths through a next-hop table whose links lose nothing."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.paths import Arcs, Paths
from xorsim.optimum.next_hop.operations import Path

_graphs: WeakKeyDictionary[NextHopTable, tuple[Arcs, Indices]] = WeakKeyDictionary()


def _graph(table: NextHopTable) -> tuple[Arcs, Indices]:
    """The arcs, in which a part stands in the place of a link, and the node of each state."""
    if table not in _graphs:
        node = np.r_[table.holding_node, [node for node, _ in table.pools]]
        pool, origin = (len(table.holdings) + pools for pools in (table.member_pool, table.part_pool))
        arcs = Arcs.of(
            (table.member, pool, np.full(len(pool), -1), node[pool]),
            (origin, table.part_holding, np.arange(len(origin)), node[origin]),
        )
        _graphs[table] = arcs, node
    return _graphs[table]


class ShortestPaths:
    """The search at these prices of the parts. `cost` has a column for each of `sessions`."""

    def __init__(self, table: NextHopTable, prices: Floats, sessions: Indices) -> None:
        self._table, self._sessions, self._prices = table, sessions, np.append(prices, 0.0)
        self._arcs, node = _graph(table)
        self._starts, self._sinks = table.holding_start[table.sources[sessions]], table.sinks[sessions]
        self._drains = node[:, None] == self._sinks
        self._onward = self._arcs.onward(self._prices, np.where(self._drains, 0.0, np.inf), self._sinks)
        self.cost, self.work = self._onward.cost, self._onward.work

    def path(self, column: int) -> Path:
        """A session's cheapest path."""
        return Path(int(self._sessions[column]), self._parts(self._onward, self._starts[column], column))

    def savings(self) -> Floats:
        """What each session would save by each part if that were free, shape (G, sessions)."""
        table, spent = self._table, np.where(self._drains, np.inf, self._inward.cost)
        least = self.cost[self._starts, np.arange(len(self._sessions))]
        return np.asarray(
            least - spent[len(table.holdings) + table.part_pool] - self.cost[table.part_holding]
        )

    def path_through(self, part: int, column: int) -> Path:
        """A session's cheapest path among those with this part."""
        table = self._table
        before = self._parts(self._inward, len(table.holdings) + table.part_pool[part], column)[::-1]
        after = self._parts(self._onward, table.part_holding[part], column)
        return Path(int(self._sessions[column]), (*before, part, *after))

    @cached_property
    def _inward(self) -> Paths:
        starts = np.full(self._drains.shape, np.inf)
        starts[self._starts, np.arange(len(self._sessions))] = 0.0
        inward = self._arcs.inward(self._prices, starts, self._sinks)
        self.work += inward.work
        return inward

    def _parts(self, paths: Paths, state: int, column: int) -> tuple[int, ...]:
        parts = self._arcs.link[paths.trace(state, column)[0]]
        return tuple(parts[parts >= 0].tolist())
