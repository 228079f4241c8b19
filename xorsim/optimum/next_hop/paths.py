"""The program with only the paths that its prices have called for.

A path takes one session from its source to its sink, by plain moves and by parts of XORs. The price of an
XOR's link is shared out among its parts, so each session's best path is a shortest path. Any way of sharing
gives a bound, and the program's own gives the proof.
"""

from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.flows import Flow
from xorsim.coding.next_hop import NextHopTable
from xorsim.optimum.column_generation import GeneratedFlows
from xorsim.optimum.columns import Column, Route
from xorsim.optimum.next_hop.operations import Path, operations
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.optimum.paths import Arcs, Paths
from xorsim.optimum.program import Program, Solution
from xorsim.optimum.search import Outcome, PricingResult
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE, Indices


class NextHopPaths:
    """The paths of one program. They run through a state for each holding, and then one for each pool."""

    def __init__(self, program: Program, table: NextHopTable) -> None:
        self.program, self._table, self._slots = program, table, XorSlots(program, table)
        self._paths: dict[int, Path] = {}  # by flow
        self._present: dict[Path, bool] = {}
        self._droppable = np.zeros(0, dtype=bool)
        first_pool, parts = len(table.holdings), np.arange(len(table.part_move))
        pool_node = np.array([node for node, _ in table.pools])
        pool = np.repeat(np.arange(len(table.pools)), np.diff(table.member_start))
        # An arc's price is that of its part, so the part stands in the place of a link.
        self._arcs = Arcs.of(
            (table.member, first_pool + pool, np.full(len(pool), -1), pool_node[pool]),
            (first_pool + table.part_pool, table.part_holding, parts, pool_node[table.part_pool]),
        )
        self._ends = np.where(np.r_[table.holding_node, pool_node][:, None] == table.sinks, 0.0, np.inf)
        self._starts = table.holding_start[table.sources]
        plain = table.part_start[:-1][np.diff(table.part_start) == 1]
        hops = np.column_stack([table.move_link[table.part_move], table.holding_node[table.part_holding]])
        self._plain_part = dict(zip(map(tuple, hops[plain].tolist()), plain.tolist(), strict=True))

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""
        used = np.flatnonzero(solution.flows).tolist()
        rates = {self._paths[i]: float(solution.flows[i]) for i in used if i in self._paths}
        return operations(self._table, rates, solution)

    def add(self, paths: Iterable[Path]) -> int:
        """Give the new ones among these paths a column each, and return how many they are."""
        new = [path for path in dict.fromkeys(paths) if not self._present.get(path)]
        if not new:
            return 0
        sessions = np.array([path.session for path in new])
        user = np.repeat(np.arange(len(new)), [len(path.parts) for path in new])
        parts = np.array([part for path in new for part in path.parts])
        ends = np.column_stack([sessions, np.full(len(new), -1)])
        flows = self._slots.add_flows(ends, user, parts, sessions[user])
        # A column is dropped at most once, so that the search cannot go round in circles.
        self._droppable = np.pad(self._droppable, (0, flows[-1] + 1 - len(self._droppable)))
        self._droppable[flows] = [path not in self._present for path in new]
        self._paths.update(zip(flows.tolist(), new, strict=True))
        self._present |= dict.fromkeys(new, True)
        return len(new)

    def add_routes(self, routes: Iterable[Column]) -> None:
        """Add the paths that follow these routes of a search without coding."""
        self.add(self._following(route) for route in routes if isinstance(route, Route))

    def adopt(self, other: Outcome) -> None:
        """Add the routes and transmit scenarios that a search without coding ended with."""
        self.program.add_scenarios([scenario for _, scenario in other.solution.schedule])
        if isinstance(other.source, GeneratedFlows):
            self.add_routes(route for route, _ in other.source.used(other.solution))

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add each session's cheapest path, if it gains at the solution's prices."""
        program, sizes = self.program, self.program.sizes
        for i in program.prune(self._droppable).tolist():
            self._present[self._paths[i]] = self._droppable[i] = False
        # Of paths at one price, take the fastest.
        raised = solution.prices + 1e-3 * TOLERANCE * np.minimum(1 / program.channel.peak, 1e3 / sizes.max())
        prices = self._slots.part_prices(raised + program.link_costs, solution.slot_prices)
        extra = self._slots.surcharges(solution.slot_prices)
        searches = [(prices, np.setdiff1d(np.arange(len(sizes)), list(extra)).astype(int))]
        searches += [(prices + more, np.array([c])) for c, more in extra.items()]
        values, paths = np.zeros(len(sizes)), []
        for part_prices, sessions in searches:
            onward = self._to_sinks(part_prices, sessions)
            budget.charge(onward.work + 5e-5 * len(sessions))
            for column, c in enumerate(sessions.tolist()):
                values[c] = onward.cost[self._starts[c], column]
                if (solution.values[c] - values[c]) * sizes[c] > TOLERANCE:
                    parts = self._arcs.link[onward.trace(self._starts[c], column)[0]]
                    paths.append(Path(c, tuple(parts[parts >= 0].tolist())))
        return PricingResult(self.add(paths), raised, values)

    def floor(self, prices: Floats) -> Floats:
        """The price of each session's cheapest path, if the parts of an XOR pay equal shares."""
        sessions = np.arange(len(self._starts))
        onward = self._to_sinks(self._slots.part_prices(prices + self.program.link_costs), sessions)
        return np.asarray(onward.cost[self._starts, sessions])

    def _to_sinks(self, prices: Floats, sessions: Indices) -> Paths:
        return self._arcs.onward(np.append(prices, 0.0), self._ends[:, sessions], self._table.sinks[sessions])

    def _following(self, route: Route) -> Path:
        hops = zip(route.steps, route.places[1:], strict=True)
        return Path(
            route.places[0].session, tuple(self._plain_part[link, place.node] for link, place in hops)
        )
