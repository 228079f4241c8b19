"""Sessions' cheapest paths through a next-hop table with lossy links.

Such a path is a rule: for each holding that data may reach, the pool and the part by which it goes on.
"""

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.next_hop.operations import Path
from xorsim.optimum.next_hop.value_iteration import PartGraph, costs_to_sink, detours

# No part is cheaper than this share of the mean, or rounding could make data circle for ever.
_LEAST_PRICE = 1e-12


class ExpectedPaths:
    """The search at these prices of the parts. `cost` has a column for each of `sessions`."""

    def __init__(self, table: NextHopTable, prices: Floats, sessions: Indices) -> None:
        self._table, self._sessions = table, sessions.tolist()
        self._prices = prices = np.maximum(prices, _LEAST_PRICE * (prices.mean() or 1.0))
        self._graph, self._steps = PartGraph.of(table), 30 * len(table.outcome_chance)
        self._costs = np.zeros((len(sessions), len(table.holdings) + len(table.pools)))
        self._via, self._inward = np.zeros((2, *self._costs.shape), dtype=np.int32)
        self.work = 0.0
        fell = np.zeros(len(table.scenario.nodes), dtype=np.int32)
        for cost, via, sink in zip(self._costs, self._via, table.sinks[sessions].tolist(), strict=True):
            self._charge(costs_to_sink(self._graph, prices, sink, cost, via, fell, steps=self._steps))
        self.cost = self._costs.T

    def path(self, column: int) -> Path:
        """A session's cheapest path."""
        return self._completed([], column)

    def savings(self) -> Floats:
        """What each session would save on a transmission of each part if that were free, or less."""
        table, extras = self._table, np.zeros(self._costs.shape)
        for c, cost, extra, via in zip(self._sessions, self._costs, extras, self._inward, strict=True):
            start = int(table.holding_start[table.sources[c]])
            sweeps = detours(self._graph, self._prices, start, cost, extra, via, steps=self._steps)
            self._charge(sweeps * len(table.part_pool))
        worth = np.subtract(self._costs, extras, out=np.full(extras.shape, -np.inf), where=extras < np.inf)
        before = worth.T[len(table.holdings) + table.part_pool] * table.part_leaving[:, None]
        return np.asarray(before - table.outcomes @ self.cost[: len(table.holdings)])

    def path_through(self, part: int, column: int) -> Path:
        """A path that steers a session's data to this part, at the cost that `savings` found."""
        table, inward, steps = self._table, self._inward[column], []
        while part >= 0:
            holding = inward.item(len(table.holdings) + table.part_pool.item(part))
            steps.append((holding, part))
            part = inward.item(holding)
        return self._completed(steps, column)

    def _completed(self, steps: list[tuple[int, int]], column: int) -> Path:
        """These steps, each a holding and a part, and the cheapest from every holding that data may reach."""
        table, via, session = self._table, self._via[column], self._sessions[column]
        reached = [table.holding_start.item(table.sources[session])]
        reached += [holding for _, part in steps for holding in table.outcomes_of(part)]
        seen = set()
        for holding in reached:
            if holding not in seen and (pool := via.item(holding)) >= 0:
                seen.add(holding)
                steps.append((holding, via.item(len(table.holdings) + pool)))
                reached += table.outcomes_of(steps[-1][1])
        self.work += 3e-6 * len(reached)
        origins, parts = zip(*steps, strict=True)
        return Path(session, parts, origins)

    def _charge(self, parts: int) -> None:
        self.work += 3e-5 + 1e-8 * parts
