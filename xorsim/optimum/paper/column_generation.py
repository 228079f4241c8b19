"""Column generation for the paper's class. A column is a route of uncoded data, or an XOR tree.

Only the uncoded queues at which a column begins or ends have rows, and so dual values. The value of any other
queue lies in an interval. Its least is set by the ways into the queue, and its most by the cheapest way
onward. If no route and no tree gains at some choice of these values, the choice solves the dual of the whole
program, which proves the solution optimal.
"""

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.flows import Flow
from xorsim.optimum.master.duality import blended
from xorsim.optimum.master.outcome import Dual, Outcome, PricingResult
from xorsim.optimum.master.paths import Paths
from xorsim.optimum.master.program import ColumnBlock, Program, Solution
from xorsim.optimum.paper.columns import ANY, Column, Operations, Place, Route, Tree
from xorsim.optimum.paper.tree_pricing import TreePricer
from xorsim.optimum.paper.uncoded import UncodedGraph
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE

# While trees are still being added, a dual is worked out only once in this many rounds.
_BOUND_EVERY = 8
# An exact round adds at most this many trees for each session, since their rows slow the simplex method.
_TREES_PER_SESSION = 4
# Trees that gain only in a chain of XORs unsettle the values. So gradient rounds add at most _CHAINED_TREES
# of them, once in _CHAINS_EVERY rounds. With over _FEW_QUEUES queues, they also wait until a round finds
# fewer than _FEW_TREES other trees.
_CHAINS_EVERY, _CHAINED_TREES, _FEW_QUEUES, _FEW_TREES = 3, 100, 800, 20


@runtime_checkable
class _Convertible(Protocol):
    """Flows of another class of codes, whose solutions can be written as routes and trees."""

    def columns(self, solution: Solution) -> list[Column]: ...


class GeneratedFlows:
    """Routes on the untagged `graph` or, given `near`, routes with tags and trees.

    Node i may hold queues tagged v where `near[i, v]`.
    """

    def __init__(self, program: Program, graph: UncodedGraph, near: Flags | None = None) -> None:
        self.program, self._untagged, self._near = program, graph, near
        self._graph = graph if near is None else UncodedGraph(program.channel, near)
        self._pricer = None if near is None else TreePricer(program, self._graph, near)
        self._columns: list[Column] = []  # one for each column ever added
        self._present: dict[Column, bool] = {}
        self._droppable = np.zeros(0, dtype=bool)
        self._queues = {Place(source, ANY, c): c for c, source in enumerate(graph.sources.tolist())}
        self._rounds = 0
        self._centre: Dual | None = None  # the average of gradient rounds, with a value for every queue
        self._guess: Floats | None = None  # the last round's value for every queue
        self._slowness = 1 / program.channel.peak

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
        node, tag, session = np.array(fresh, dtype=int).reshape(-1, 3).T
        guess = (
            None
            if self._guess is None
            else np.nan_to_num(self._guess[self._graph.state[node, tag], session], posinf=0.0)
        )
        numbers = self.program.add_queues(session, guess)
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
        self.program.adopt_schedule(other.solution)
        if isinstance(other.source, GeneratedFlows):
            self.add(column for column, _ in other.source.used(other.solution))
        elif isinstance(other.source, _Convertible):
            self.add(other.source.columns(other.solution))

    def start_from(self, pools: Ints, dual: Dual, budget: Budget) -> list[Dual]:
        """Start from a dual with values for these rows of (node, tag), and return duals that hold here."""
        graph, held = self._graph, self._held()
        given = np.where(graph.drains, 0.0, np.inf)
        given[graph.state[pools[:, 0], pools[:, 1]]] = dual.values
        self._guess = graph.arcs.onward(self._with_costs(dual.prices), given, graph.sinks).cost
        self.program.guess(dual.prices, self._guess[held])
        self._centre = Dual(dual.prices, self._guess)
        return self._proofs(self._centre, budget)

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add the routes and trees that gain at the solution's prices."""
        graph, sizes, held = self._graph, self.program.sizes, self._held()
        for i in self.program.prune(self._droppable).tolist():
            self._present[self._columns[i]] = self._droppable[i] = False
        # Of paths at one price, take the fastest.
        raised = solution.prices + 1e-3 * TOLERANCE * np.minimum(self._slowness, 1e3 / sizes.max())
        prices, given = self._with_costs(raised), np.where(graph.drains, 0.0, np.inf)
        given[held] = solution.values
        has_row = np.isfinite(given)
        onward = graph.arcs.onward(prices, given, graph.sinks)
        budget.charge(onward.work + 5e-7 * len(solution.values))
        gains = (solution.values - onward.cost[held]) * sizes[held[1]]
        routes: list[Column] = []
        for i in np.flatnonzero(gains > TOLERANCE).tolist():
            routes += self._route(onward, has_row, held[0][i], held[1][i].item(), 1)
        most = onward.cost
        if self._pricer is None:
            return PricingResult(self.add(routes), [Dual(raised, self._at_sources(most))])

        inward, least = self._supply(prices, most, has_row, budget)
        self._guess = between = (least + most) / 2
        self._rounds += 1
        # A tree that gains with its inputs at `least` and its outputs at `most` gains at any values.
        trees, _ = self._pricer.gaining(prices, least, most, budget)
        has_room = len(self._queues) <= _FEW_QUEUES or len(trees) < _FEW_TREES
        if solution.is_approximate and has_room and self._rounds % _CHAINS_EVERY == 0:
            trees += self._pricer.gaining(prices, between, between, budget)[0][:_CHAINED_TREES]
        most_trees = None if solution.is_approximate else _TREES_PER_SESSION * len(sizes)
        added = self.add(routes + self._joined(trees[:most_trees], inward, onward, has_row))
        is_due = self._rounds % _BOUND_EVERY == 0 and not budget.spent
        if solution.is_approximate:
            self._centre = blended(self._centre, Dual(raised, most))
            return PricingResult(added, self._proofs(self._centre, budget) if is_due else ())
        if added and not is_due:
            return PricingResult(added)
        trees, surcharge = self._pricer.gaining(prices, between, between, budget)
        added = added or self.add(self._joined(trees[:most_trees], inward, onward, has_row))
        return PricingResult(
            added, () if budget.spent else [Dual(raised + surcharge, self._at_sources(most))]
        )

    def cost_bounds(self, prices: Floats) -> Floats:
        """The price of each session's cheapest path or, since a transmission can serve two, half of it."""
        cost = self._untagged.to_sinks(self._with_costs(prices)).cost
        return self._at_sources(cost) / (1 if self._near is None else 2)

    def _held(self) -> tuple[Ints, Ints]:
        """The state and the session of each queue that has a row."""
        node, tag, session = np.array(list(self._queues)).T
        return self._graph.state[node, tag], session

    def _with_costs(self, prices: Floats) -> Floats:
        return np.append(prices + self.program.link_costs, 0.0)

    def _at_sources(self, values: Floats) -> Floats:
        return np.asarray(values[self._graph.sources, np.arange(len(self._graph.sources))])

    def _supply(self, prices: Floats, most: Floats, has_row: Flags, budget: Budget) -> tuple[Paths, Floats]:
        """The cheapest ways from the queues with rows, and the least values that they leave to the others."""
        graph = self._graph
        inward = graph.arcs.inward(prices, np.where(has_row, -most, np.inf), graph.sinks)
        budget.charge(inward.work + 3e-8 * most.size)
        return inward, np.where(graph.drains, 0.0, np.maximum(-inward.cost, min(most.min(), 0.0)))

    def _proofs(self, dual: Dual, budget: Budget) -> list[Dual]:
        """Duals at which no tree gains, from one with a value for every queue at which no route does."""
        assert self._pricer is not None
        prices, has_row = self._with_costs(dual.prices), self._graph.drains.copy()
        has_row[self._held()] = True
        _, least = self._supply(prices, dual.values, has_row, budget)
        lowered = self._pricer.lowered(prices, (least + dual.values) / 2, least, budget)
        return [Dual(dual.prices + surcharge, self._at_sources(values)) for values, surcharge in lowered]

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
