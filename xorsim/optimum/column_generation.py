"""The program with only the routes and XOR trees that its prices have called for.

Only the uncoded queues at which those begin or end have rows, and so values. Any other queue may take any
value from the least that its supply allows to the most that its cheapest way onward allows. If no route
and no tree gains at one such choice of values, they solve the dual of the whole program, which proves the
solution optimal.
"""

from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.coding.flows import Flow
from xorsim.optimum.columns import ANY, Column, Operations, Place, Route, Tree
from xorsim.optimum.paths import Paths
from xorsim.optimum.program import ColumnBlock, Program, Solution
from xorsim.optimum.search import Outcome, PricingResult
from xorsim.optimum.trees import Coder
from xorsim.optimum.uncoded import UncodedGraph
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE

# The most entries in one array of tree costs.
_BLOCK = 1 << 19
_TREES_PER_NODE = 3
# While plain trees still gain, the search for a bound is made only once in this many rounds.
_BOUND_EVERY = 8


class GeneratedFlows:
    """Routes alone at first. `allow_coding` adds trees."""

    def __init__(self, program: Program, graph: UncodedGraph) -> None:
        self.program, self._graph, self._untagged = program, graph, graph
        self._near: Flags | None = None
        self._coders: list[Coder] = []  # made as they are first needed
        self._columns: list[Column] = []  # one for each column ever added
        self._present: dict[Column, bool] = {}
        self._droppable = np.zeros(0, dtype=bool)
        self._queues = {Place(source, ANY, c): c for c, source in enumerate(graph.sources.tolist())}
        self._pairs = np.column_stack(np.triu_indices(len(graph.sources), 1)).astype(np.int32)
        self._rounds = 0
        self._slowness = 1 / program.channel.peak

    def allow_coding(self, near: Flags) -> None:
        """Let node i hold queues tagged v where `near[i, v]`. Later calls may only widen this."""
        self._graph, self._near, self._coders = UncodedGraph(self.program.channel, near), near, []

    def used(self, solution: Solution) -> list[tuple[Column, float]]:
        """The columns with flow, and their rates."""
        return [pair for pair in zip(self._columns, solution.flows.tolist(), strict=False) if pair[1] > 0]

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""
        return Operations(self.program.channel, self._near is not None).of(
            self.used(solution), solution.rates.tolist()
        )

    def add(self, columns: Iterable[Column]) -> int:
        """Give the new ones among these columns a column each, and return how many they are."""
        new = [column for column in dict.fromkeys(columns) if not self._present.get(column)]
        if not new:
            return 0
        # A column is dropped at most once, so that the search cannot go round in circles.
        self._droppable = np.r_[self._droppable, [column not in self._present for column in new]]
        self._columns += new
        self._present |= dict.fromkeys(new, True)
        sinks = self._graph.sinks.tolist()
        ends = dict.fromkeys(place for column in new for place in (*column.origins, *column.destinations))
        fresh = [place for place in ends if place not in self._queues and place.node != sinks[place.session]]
        numbers = self.program.add_queues(np.array([place.session for place in fresh], dtype=int))
        self._queues.update(zip(fresh, numbers.tolist(), strict=True))

        def rows(places: tuple[Place, ...]) -> list[int]:
            return [*(self._queues.get(place, -1) for place in places), -1][:2]

        links = [column.links for column in new]
        self.program.add_flows(
            ColumnBlock(
                origins=np.array([rows(column.origins) for column in new]),
                destinations=np.array([rows(column.destinations) for column in new]),
                user=np.repeat(np.arange(len(new)), list(map(len, links))),
                link=np.array([link for used in links for link in used], dtype=int),
                coded=np.array([isinstance(column, Tree) for column in new]),
            )
        )
        return len(new)

    def adopt(self, other: Outcome) -> None:
        """Add the columns and transmit scenarios that another search ended with."""
        self.program.add_scenarios([scenario for _, scenario in other.solution.schedule])
        if isinstance(other.source, GeneratedFlows):
            self.add(column for column, _ in other.source.used(other.solution))

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add the routes and trees that gain at the solution's prices."""
        graph, sizes = self._graph, self.program.sizes
        for i in self.program.prune(self._droppable).tolist():
            self._present[self._columns[i]] = self._droppable[i] = False
        # Of paths at one price, take the fastest.
        raised = solution.prices + 1e-3 * TOLERANCE * np.minimum(self._slowness, 1e3 / sizes.max())
        prices = np.append(raised + self.program.link_costs, 0.0)
        node, tag, session = np.array(list(self._queues)).T
        held = graph.state[node, tag], session
        given = np.where(graph.drains, 0.0, np.inf)
        given[held] = solution.values
        has_row = np.isfinite(given)
        onward = graph.arcs.onward(prices, given, graph.sinks)
        budget.charge(onward.work + 5e-7 * len(session))
        gains = (solution.values - onward.cost[held]) * sizes[session]
        columns: list[Column] = []
        for i in np.flatnonzero(gains > TOLERANCE).tolist():
            columns += self._route(onward, has_row, held[0][i], int(session[i]), 1)
        values = onward.cost[graph.sources, np.arange(len(sizes))]
        if self._near is None:
            return PricingResult(self.add(columns), raised, values)

        inward = graph.arcs.inward(prices, np.where(has_row, -onward.cost, np.inf), graph.sinks)
        budget.charge(inward.work + 3e-8 * given.size)
        most = onward.cost
        least = np.where(graph.drains, 0.0, np.maximum(-inward.cost, min(most.min(), 0.0)))
        # These trees gain at any choice of values. Others gain only in a chain, or not at all.
        trees, _ = self._trees(prices, least, most, budget)
        added = self.add(columns + self._joined(trees, inward, onward, has_row))
        self._rounds += 1
        if budget.spent or (added and self._rounds % _BOUND_EVERY):
            return PricingResult(added, raised, None)
        between = (least + most) / 2
        trees, gain = self._trees(prices, between, between, budget)
        added = added or self.add(self._joined(trees, inward, onward, has_row))
        # Every tree starts on a link of its coding node, so none gains once those links cost this much more.
        surcharge = np.repeat(gain, np.diff(self.program.channel.arrays.link_start))
        return PricingResult(added, raised + surcharge, None if budget.spent else values)

    def floor(self, prices: Floats) -> Floats:
        """The price of each session's cheapest path or, since a transmission can serve two, half of it."""
        graph = self._untagged
        cost = graph.to_sinks(np.append(prices + self.program.link_costs, 0.0)).cost
        return np.asarray(
            cost[graph.sources, np.arange(len(graph.sources))] / (1 if self._near is None else 2)
        )

    def _joined(self, trees: list[Tree], inward: Paths, onward: Paths, has_row: Flags) -> list[Column]:
        """The trees, with routes to and from those of their queues that are new."""
        columns: list[Column] = list(trees)
        for tree in trees:
            for places, paths, order in ((tree.origins, inward, -1), (tree.destinations, onward, 1)):
                for node, tag, session in places:
                    state = self._graph.state[node, tag]
                    if not has_row[state, session]:
                        columns += self._route(paths, has_row, state, session, order)
        return columns

    def _route(self, paths: Paths, has_row: Flags, state: int, session: int, order: int) -> list[Route]:
        """The route between `state` and the nearest queue with a row: onward if `order` is 1, else inward."""
        arcs, _ = paths.trace(state, session)
        if not arcs:
            return []
        length = int(np.argmax(has_row[paths.beyond[arcs], session])) + 1
        return [self._graph.route(arcs[:length][::order], session)]

    def _trees(
        self, prices: Floats, taken: Floats, left: Floats, budget: Budget
    ) -> tuple[list[Tree], Floats]:
        """The trees that gain most, and for each node the most that any of its trees gains."""
        graph, sizes = self._graph, self.program.sizes
        taken = np.where(graph.drains | np.isinf(taken), -np.inf, taken)
        found: list[Tree] = []
        greatest = np.zeros(len(graph.state))
        for j, near in enumerate(() if self._near is None or not len(self._pairs) else self._near):
            if j == len(self._coders):
                self._coders.append(Coder(j, near, graph.hops, graph.forks))
            coder, nodes = self._coders[j], self._coders[j].nodes
            inputs, outputs = taken[graph.state[j, nodes]], left[graph.state[nodes, j]]
            inputs[coder.own], outputs[coder.own] = -np.inf, np.inf
            step = _BLOCK // len(nodes)
            for first in range(0, len(self._pairs), step):
                if budget.spent:
                    return found, greatest
                pairs = self._pairs[first : first + step]
                trees = coder.trees(prices, inputs, outputs, pairs)
                budget.charge(trees.work)
                greatest[j] = max(greatest[j], -trees.reduced_costs.min())
                gains = -trees.reduced_costs * sizes[pairs].min(axis=1)
                for k in np.argsort(-gains, kind="stable")[:_TREES_PER_NODE].tolist():
                    if gains[k] > TOLERANCE:
                        found.append(trees.tree(k))
                        budget.charge(2e-4)
        return found, greatest
