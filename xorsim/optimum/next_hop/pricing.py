"""The paths that gain at given prices.

The price of an XOR's link is shared out among its parts, and each session's best path is then a shortest
path. Any way of sharing gives a bound. If no path gains at one of them, the solution is optimal.
"""

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.next_hop import NextHopTable
from xorsim.optimum.next_hop.operations import Path
from xorsim.optimum.next_hop.slots import PartPrices
from xorsim.optimum.paths import Arcs, Paths
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE, Indices

# A round proposes this many XORs for each session.
_XORS_PER_SESSION = 2


class PathPricer:
    """Shortest paths through a state for each holding, and after those one for each pool."""

    def __init__(self, table: NextHopTable, sizes: Floats) -> None:
        self._table, self._sizes, self._sessions = table, sizes, np.arange(len(sizes))
        self._first, self._widths = table.part_start[:-1], np.diff(table.part_start)
        self._pools = len(table.holdings) + table.part_pool
        node = np.r_[table.holding_node, [node for node, _ in table.pools]]
        pool = len(table.holdings) + np.repeat(np.arange(len(table.pools)), np.diff(table.member_start))
        # An arc's price is that of its part, so the part stands in the place of a link.
        self._arcs = Arcs.of(
            (table.member, pool, np.full(len(pool), -1), node[pool]),
            (self._pools, table.part_holding, np.arange(len(self._pools)), node[self._pools]),
        )
        self._starts, self._drains = table.holding_start[table.sources], node[:, None] == table.sinks

    def bids(self, prices: PartPrices, values: Floats, budget: Budget) -> tuple[list[Path], Floats]:
        """Paths that gain, and the most that any session would pay for each part beyond its slot's price.

        A session reckons on paying all the rest of every other move. An XOR whose bids exceed its rest gets
        a path through each part. `values` has what each session pays now.
        """
        table, sizes, sessions = self._table, self._sizes, self._sessions
        whole = prices.slot + prices.rest[table.part_move]
        onward = self._to_sinks(whole, sessions)
        starts = np.full(self._drains.shape, np.inf)
        starts[self._starts, sessions] = 0.0
        inward = self._arcs.inward(np.append(whole, 0.0), starts, table.sinks)
        cost, spent = onward.cost[self._starts, sessions], np.where(self._drains, np.inf, inward.cost)
        savings = cost - spent[self._pools] - onward.cost[table.part_holding]
        bidder, bids = savings.argmax(axis=1), np.maximum(savings.max(axis=1) - prices.slot, 0.0)

        gaining = np.flatnonzero((values - cost) * sizes > TOLERANCE).tolist()
        paths = [Path(c, self._parts(onward, self._starts[c], c)) for c in gaining]
        gains = np.add.reduceat(bids, self._first) - prices.rest
        gains *= np.minimum.reduceat(sizes[bidder], self._first)
        for move in np.argsort(-gains, kind="stable")[: _XORS_PER_SESSION * len(sizes)].tolist():
            for part in range(*table.part_start[move : move + 2]):
                if gains[move] > TOLERANCE and bids[part] > 0:
                    c = int(bidder[part])
                    before = self._parts(inward, self._pools[part], c)[::-1]
                    paths.append(Path(c, (*before, part, *self._parts(onward, table.part_holding[part], c))))
        budget.charge(onward.work + inward.work + 1e-8 * savings.size + 5e-5 * len(paths))
        return paths, bids

    def shares(self, prices: PartPrices, bids: Floats) -> Floats:
        """The price of each part, with the rest of its move's price shared by the bids."""
        move, offered = self._table.part_move, np.add.reduceat(bids, self._first)
        taken = np.divide(prices.rest, offered, out=np.ones(len(offered)), where=offered > prices.rest)
        return prices.slot + bids * taken[move] + self._equal_shares(np.maximum(prices.rest - offered, 0.0))

    def pool_values(self, shared: Floats) -> Floats:
        """Each session's least cost from each pool, shape (P, K)."""
        return self._to_sinks(shared, self._sessions).cost[len(self._table.holdings) :]

    def cheapest(
        self, prices: PartPrices, shared: Floats, values: Floats, budget: Budget
    ) -> tuple[list[Path], Floats]:
        """The cheapest paths that gain, and every session's least cost, at these prices of the parts."""
        searches = [(shared, np.delete(self._sessions, list(prices.surcharges)))]
        searches += [(shared + more, np.array([c])) for c, more in prices.surcharges.items()]
        paths, costs = [], np.zeros(len(self._sizes))
        for part_prices, sessions in searches:
            onward = self._to_sinks(part_prices, sessions)
            budget.charge(onward.work)
            for column, c in enumerate(sessions.tolist()):
                costs[c] = onward.cost[self._starts[c], column]
                if (values[c] - costs[c]) * self._sizes[c] > TOLERANCE:
                    paths.append(Path(c, self._parts(onward, self._starts[c], column)))
        return paths, costs

    def floor(self, link_prices: Floats) -> Floats:
        """Every session's least cost, if the parts of an XOR pay equal shares."""
        onward = self._to_sinks(self._equal_shares(link_prices[self._table.move_link]), self._sessions)
        return np.asarray(onward.cost[self._starts, self._sessions])

    def _equal_shares(self, move_prices: Floats) -> Floats:
        return np.asarray((move_prices / self._widths)[self._table.part_move])

    def _to_sinks(self, prices: Floats, sessions: Indices) -> Paths:
        ends = np.where(self._drains[:, sessions], 0.0, np.inf)
        return self._arcs.onward(np.append(prices, 0.0), ends, self._table.sinks[sessions])

    def _parts(self, paths: Paths, state: int, column: int) -> tuple[int, ...]:
        parts = self._arcs.link[paths.trace(state, column)[0]]
        return tuple(parts[parts >= 0].tolist())
