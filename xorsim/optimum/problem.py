"""A scenario made ready for the program, and the stages in which a goal is reached."""

from dataclasses import replace

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.coding.next_hop import NextHopTable, build_next_hop_table
from xorsim.coding.table import MoveTable, build_table
from xorsim.errors import InputError, check_choice
from xorsim.network.scenario import Scenario
from xorsim.optimum.arc_flow import ArcFlows
from xorsim.optimum.column_generation import GeneratedFlows
from xorsim.optimum.goals import Goal
from xorsim.optimum.next_hop.arc_flow import NextHopArcFlows, check_size
from xorsim.optimum.next_hop.column_generation import NextHopPaths
from xorsim.optimum.program import Program
from xorsim.optimum.radius import choose_radius
from xorsim.optimum.schedules import Schedules
from xorsim.optimum.search import Outcome, maximize
from xorsim.optimum.uncoded import UncodedGraph
from xorsim.settings import Settings
from xorsim.solver.budget import Budget

METHODS = ("generated", "written")


def next_hop_note(width: int) -> str:
    """What an optimum of next-hop codes says of its class."""
    return f"The coded figures are for next-hop codes of width {width}. The paper's codes may do better."


class Problem:
    """`radius` is None if it excludes nothing. `alone[c]` is the rate of session c's best single path."""

    def __init__(self, scenario: Scenario, settings: Settings, method: str = "generated") -> None:
        check_choice(method, METHODS, "method")
        scenario.require_sessions()
        self.scenario = scenario = scenario.realized(settings.seed)
        self.codes = "next-hop" if settings.is_next_hop else "paper"
        radius, overhearing, self._written = settings.radius, settings.overhearing, method == "written"
        self.notes: list[str] = []
        self._table: MoveTable | NextHopTable | None = None
        self._neighbourhoods: list[Flags] = []
        self.radius: int | None = None
        if settings.is_next_hop:
            try:
                self._table = build_next_hop_table(scenario, settings.width)
            except InputError as error:
                raise InputError(
                    str(error).replace("`coding=False`", '`codes="paper"`'), error.where
                ) from None
            if self._written:
                check_size(self._table)
            self.channel = self._table.channel
            self.notes.append(next_hop_note(settings.width))
        # The paper's overhearing ties a remedy to another session's hop, so trees cannot be priced alone.
        elif self._written or overhearing == "published":
            try:
                self._table = build_table(scenario, radius=radius, overhearing=overhearing)
            except InputError as error:
                fix = "tagged overhearing" if overhearing == "published" else "the generated method"
                raise InputError(str(error).replace("`coding=False`", fix), error.where) from None
            self.channel, self.radius = self._table.channel, self._table.radius
            self.notes += self._table.notes
        else:
            self.channel, self.radius, self._neighbourhoods, notes = choose_radius(scenario, radius)
            self.notes += notes
        self.searchable = self._table is not None or bool(self._neighbourhoods)
        if self.radius is not None and self.searchable:
            self.notes.append(f"Coding is held within radius {self.radius}; a wider code may do better.")
        if scenario.varies:
            self.notes.append(
                "The optimum refers to mean gains without fading, with all links up and all sessions on."
            )

        self._graph = graph = UncodedGraph(self.channel, None)
        fastest = graph.to_sinks(np.append(1 / self.channel.peak, 0.0))
        sources = list(enumerate(graph.sources.tolist()))
        self._routes = [graph.route(fastest.trace(source, c)[0], c) for c, source in sources]
        self.alone: Floats = np.array([1 / fastest.cost[source, c] for c, source in sources])

    def routed(self, sizes: Floats, goal: Goal, budget: Budget, gap: float) -> Outcome:
        """The goal without coding. The sessions' best single paths are solved whatever the budget."""
        source = GeneratedFlows(Program(self.channel, sizes), self._graph)
        source.add(self._routes)
        source.program.aim(goal)
        first = source.program.solve(Budget(np.inf, np.inf))
        assert first is not None
        # With links priced by their airtime, each session's best single path is its cheapest.
        _, income = Schedules(source.program).income(1 / self.channel.peak, budget, thorough=False)
        start = Outcome(
            source, first, min(goal.bound(sizes / self.alone, income), self._evident_bound(sizes, goal))
        )
        found = None if budget.spent else maximize(source, goal, budget, gap, start)
        return replace(found, bound=min(found.bound, start.bound)) if found else start

    def coded(self, routed: Outcome, goal: Goal, budget: Budget, gap: float) -> Outcome:
        """The goal with coding, starting from the outcome without."""
        table, sizes = self._table, routed.source.program.sizes
        width = table.width if isinstance(table, NextHopTable) else 2
        if width == 1:
            return routed
        # A transmission serves at most `width` sessions, so routing can do the same in that many.
        bound = min(width * routed.bound, self._evident_bound(sizes, goal))
        best = replace(routed, bound=bound, confined=True)
        if budget.spent:
            return best
        program = Program(self.channel, sizes)
        found = None
        if isinstance(table, NextHopTable) and not self._written:
            paths = NextHopPaths(program, table)
            paths.add_routes(self._routes)
            paths.adopt(routed)
            found = maximize(paths, goal, budget, gap, best)
        elif table is not None:
            program.add_scenarios([scenario for _, scenario in routed.solution.schedule])
            arcs = (
                ArcFlows(program, table) if isinstance(table, MoveTable) else NextHopArcFlows(program, table)
            )
            found = maximize(arcs, goal, budget, gap, best)
        elif self._neighbourhoods:
            source = GeneratedFlows(program, self._graph)
            source.add(self._routes)
            source.adopt(routed)
            for near in self._neighbourhoods[:-1]:
                source.allow_coding(near)
                if narrow := maximize(source, goal, budget.part(0.5), max(gap, 0.01), best):
                    best = replace(narrow, bound=best.bound, confined=True)
            if not budget.spent:
                source.allow_coding(self._neighbourhoods[-1])
                found = maximize(source, goal, budget, gap, best)
        if found is None:
            return best
        better = found if found.solution.value >= best.solution.value * (1 - 1e-7) else best
        return replace(better, bound=min(found.bound, best.bound))

    def _evident_bound(self, sizes: Floats, goal: Goal) -> float:
        """No session gets more than its source can send."""
        arrays, sources = self.channel.arrays, self._graph.sources
        peaks = (arrays.peak[arrays.link_start[source] : arrays.link_start[source + 1]] for source in sources)
        most = np.array([peak.max() if self.channel.derived else peak.sum() for peak in peaks]) / sizes
        return float(min(goal.common * most.min(), goal.ceiling) if goal.each is None else goal.each @ most)
