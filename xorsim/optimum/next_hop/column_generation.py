"""Column generation for next-hop codes on lossless links. A column is a whole path of one session."""

from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.coding.flows import Flow
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.duality import blended
from xorsim.optimum.master.outcome import Dual, Outcome, PricingResult
from xorsim.optimum.master.program import Program, Solution
from xorsim.optimum.next_hop.operations import Path, as_columns, operations
from xorsim.optimum.next_hop.pricing import PathPricer, tie_broken
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.optimum.paper.column_generation import GeneratedFlows
from xorsim.optimum.paper.columns import ANY, Column, Route
from xorsim.solver.budget import Budget


class NextHopPaths:
    """Each column takes one session from its source to its sink, by plain moves and by parts of XORs."""

    def __init__(self, program: Program, table: NextHopTable) -> None:
        self.program, self._table = program, table
        self._slots, self._pricer = XorSlots(program, table), PathPricer(table, program.sizes)
        self._paths: dict[int, Path] = {}  # by flow
        self._present: dict[Path, bool] = {}
        self._droppable = np.zeros(0, dtype=bool)
        # Link prices, with the parts' prices as `values`: the average of gradient rounds, or the last round.
        self._centre: Dual | None = None
        self.was_approximate = False  # whether there has been a gradient round

    def used(self, solution: Solution) -> dict[Path, float]:
        """The paths with flow, and their rates."""
        used = np.flatnonzero(solution.flows).tolist()
        return {self._paths[i]: float(solution.flows[i]) for i in used if i in self._paths}

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""
        return operations(self._table, self.used(solution), solution)

    def columns(self, solution: Solution) -> list[Column]:
        """The solution in the columns of the paper's class, which has every code of width 2."""
        return as_columns(self._table, self.used(solution))

    def add(self, paths: Iterable[Path]) -> int:
        """Give the new ones among these paths a column each, and return how many they are."""
        new = [path for path in dict.fromkeys(paths) if not self._present.get(path)]
        if not new:
            return 0
        sessions = np.array([path.session for path in new])
        user = np.repeat(np.arange(len(new)), [len(path.parts) for path in new])
        parts = np.array([part for path in new for part in path.parts])
        ends = np.column_stack([sessions, np.full(len(new), -1)])
        flows = self._slots.add_flows(ends, user, parts, sessions[user], np.ones(len(parts)))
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
        """Add the paths and transmit scenarios that another search ended with, which may be one of routes."""
        self.program.adopt_schedule(other.solution)
        if isinstance(other.source, NextHopPaths):
            self.add(other.source.used(other.solution))
        elif isinstance(other.source, GeneratedFlows):
            self.add_routes(route for route, _ in other.source.used(other.solution))

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add paths that gain at the solution's prices."""
        program = self.program
        for i in program.prune(self._droppable).tolist():
            self._present[self._paths[i]] = self._droppable[i] = False
        raised = tie_broken(program, solution.prices)
        prices = self._slots.prices(raised + program.link_costs, solution.slot_prices)
        found = self._pricer.round(prices, solution.values[: len(program.sizes)], budget)
        if solution.is_approximate or not self.was_approximate:
            self._centre = blended(self._centre if self.was_approximate else None, Dual(raised, found.shared))
            self.was_approximate = solution.is_approximate
        return PricingResult(self.add(found.surest) or self.add(found.cheapest), [Dual(raised, found.costs)])

    def pool_values(self) -> tuple[Ints, Dual] | None:
        """At width 2, the pools as rows of (node, tag), and the dual so far with values for each."""
        if self._centre is None:
            return None
        pools = np.array([(node, (*holders, ANY)[0]) for node, holders in self._table.pools])
        return pools, self._centre._replace(values=self._pricer.pool_values(self._centre.values))

    def cost_bounds(self, prices: Floats) -> Floats:
        """The price of each session's cheapest path, if the parts of an XOR pay equal shares."""
        return self._pricer.cost_bounds(prices + self.program.link_costs)

    def _following(self, route: Route) -> Path:
        hops = zip(route.steps, route.places[1:], strict=True)
        return Path(
            route.places[0].session, tuple(self._table.plain_parts[link, place.node] for link, place in hops)
        )
