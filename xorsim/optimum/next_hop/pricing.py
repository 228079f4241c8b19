"""The paths that gain at given prices.

The price of an XOR's link is shared out among its parts, and each session's best path is then a shortest
path. Any way of sharing gives a bound. If no path gains at one of them, the solution is optimal.
"""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.program import Program
from xorsim.optimum.next_hop.expected_paths import ExpectedPaths
from xorsim.optimum.next_hop.operations import Path
from xorsim.optimum.next_hop.shortest_paths import ShortestPaths
from xorsim.optimum.next_hop.slots import PartPrices
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE

# A round proposes this many XORs for each session.
_XORS_PER_SESSION = 2


class PricedPaths(NamedTuple):
    """What a round of pricing found."""

    surest: list[Path]
    # These may count on XOR partners that never come, so they are added only if `surest` has nothing new.
    cheapest: list[Path]
    shared: Floats  # (G) the price of each part
    costs: Floats  # (K) each session's least cost at those
    unshared: Floats  # (T + P, K) the least cost from each state, if a part pays all that is left of its move


def tie_broken(program: Program, prices: Floats) -> Floats:
    """The prices of links, raised so slightly that of paths at one price the fastest is the cheapest."""
    return np.asarray(
        prices + 1e-3 * TOLERANCE * np.minimum(1 / program.channel.peak, 1e3 / program.sizes.max())
    )


class PathPricer:
    """Shortest paths through a state for each holding, and after those one for each pool."""

    def __init__(self, table: NextHopTable, sizes: Floats) -> None:
        self._table, self._sizes, self._sessions = table, sizes, np.arange(len(sizes))
        self._first, self._widths = table.part_start[:-1], np.diff(table.part_start)
        self._starts = table.holding_start[table.sources]

    def round(self, prices: PartPrices, values: Floats, budget: Budget) -> PricedPaths:
        """The paths that gain at these prices. `values` has what each session pays now."""
        search = self._search(prices.slot + prices.rest[self._table.part_move], self._sessions)
        surest, bids = self._bids(search, prices, values, budget)
        shared = self._shares(prices, bids)
        cheapest, costs = self._cheapest(prices, shared, values, budget)
        return PricedPaths(surest, cheapest, shared, costs, search.cost)

    def pool_values(self, shared: Floats) -> Floats:
        """Each session's least cost from each pool, shape (P, K)."""
        return self._search(shared, self._sessions).cost[len(self._table.holdings) :]

    def cost_bounds(self, link_prices: Floats) -> Floats:
        """Every session's least cost, if the parts of an XOR pay equal shares."""
        search = self._search(self._equal_shares(link_prices[self._table.move_link]), self._sessions)
        return np.asarray(search.cost[self._starts, self._sessions])

    def _bids(
        self, search: ShortestPaths | ExpectedPaths, prices: PartPrices, values: Floats, budget: Budget
    ) -> tuple[list[Path], Floats]:
        """Paths that gain, and the most that any session would pay for each part beyond its slot's price.

        A move's *rest* is its link's price less its slots' prices. A session bids as if it had to pay the
        whole rest of every other move. An XOR whose bids exceed its rest gets a path through each part.
        """
        table, sizes, sessions = self._table, self._sizes, self._sessions
        cost, savings = search.cost[self._starts, sessions], search.savings()
        bidder, bids = savings.argmax(axis=1), np.maximum(savings.max(axis=1) - prices.slot, 0.0)

        paths = list(map(search.path, np.flatnonzero((values - cost) * sizes > TOLERANCE).tolist()))
        gains = np.add.reduceat(bids, self._first) - prices.rest
        gains *= np.minimum.reduceat(sizes[bidder], self._first)
        for move in np.argsort(-gains, kind="stable")[: _XORS_PER_SESSION * len(sizes)].tolist():
            for part in range(*table.part_start[move : move + 2]):
                if gains[move] > TOLERANCE and bids[part] > 0:
                    paths.append(search.path_through(part, int(bidder[part])))
        budget.charge(search.work + 1e-8 * savings.size + 5e-5 * len(paths))
        return paths, bids

    def _shares(self, prices: PartPrices, bids: Floats) -> Floats:
        """The price of each part, with the rest of its move's price shared by the bids."""
        move, offered = self._table.part_move, np.add.reduceat(bids, self._first)
        taken = np.divide(prices.rest, offered, out=np.ones(len(offered)), where=offered > prices.rest)
        return prices.slot + bids * taken[move] + self._equal_shares(np.maximum(prices.rest - offered, 0.0))

    def _cheapest(
        self, prices: PartPrices, shared: Floats, values: Floats, budget: Budget
    ) -> tuple[list[Path], Floats]:
        """The cheapest paths that gain, and every session's least cost, at these prices of the parts."""
        searches = [(shared, np.delete(self._sessions, list(prices.surcharges)))]
        searches += [(shared + more, np.array([c])) for c, more in prices.surcharges.items()]
        paths, costs = [], np.zeros(len(self._sizes))
        for part_prices, sessions in searches:
            search = self._search(part_prices, sessions)
            for column, c in enumerate(sessions.tolist()):
                costs[c] = search.cost[self._starts[c], column]
                if (values[c] - costs[c]) * self._sizes[c] > TOLERANCE:
                    paths.append(search.path(column))
            budget.charge(search.work)
        return paths, costs

    def _equal_shares(self, move_prices: Floats) -> Floats:
        return np.asarray((move_prices / self._widths)[self._table.part_move])

    def _search(self, prices: Floats, sessions: Indices) -> ShortestPaths | ExpectedPaths:
        kind = ExpectedPaths if self._table.scenario.is_lossy else ShortestPaths
        return kind(self._table, prices, sessions)
