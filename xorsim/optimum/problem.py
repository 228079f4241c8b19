"""A scenario made ready for the program, and the searches without and with coding."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from xorsim.acceleration.kernels import expect_long_work
from xorsim.arrays import Flags, Floats
from xorsim.coding.classes import settings_for
from xorsim.coding.next_hop import build_next_hop_table, widest_that_fits
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.table import MoveTable, build_table
from xorsim.errors import InputError, check_choice
from xorsim.network.scenario import Scenario
from xorsim.optimum.bounds.cuts import cut_bound
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import GeneratedSource, Outcome, Report, better_of
from xorsim.optimum.master.program import Program
from xorsim.optimum.master.scenario_pricing import ScenarioPricer
from xorsim.optimum.master.search import Search
from xorsim.optimum.next_hop.arc_flow import check_size
from xorsim.optimum.next_hop.column_generation import NextHopPaths
from xorsim.optimum.next_hop.lossy_flows import GeneratedLossyArcs, fastest_paths
from xorsim.optimum.paper.column_generation import GeneratedFlows
from xorsim.optimum.paper.radius import choose_radius
from xorsim.optimum.paper.uncoded import UncodedGraph
from xorsim.optimum.strategy import Strategy
from xorsim.optimum.written_out import written_out
from xorsim.settings import Settings
from xorsim.solver.budget import Budget

# With more nodes than this, the search of the paper's class starts from the best next-hop code.
_FEW_NODES = 16
# Of its budget, the search without coding spends at most this share once only its bound is left to improve.
_FOR_ROUTING_BOUND = 0.35
# About the seconds for each link that it takes to list the next-hop moves. No time limit can cut that short.
_TABLE_SECONDS = 2e-4

METHODS = ("generated", "written")

MEAN_NETWORK = "The optimum refers to mean gains without fading, with all links up and all sessions on."


def next_hop_note(width: int) -> str:
    """What an optimum of next-hop codes says of its class."""
    return f"The coded figures are for next-hop codes of width {width}. The paper's codes may do better."


def lossy_note(width: int) -> str:
    """What an optimum on lossy links says of its class."""
    return (
        f"The links are lossy, so the coded figures are for next-hop codes of width {width}, in which the "
        "sender repeats what is lost. Flows and transmissions count those repeats."
    )


class Problem:
    """A scenario and a class of codes, ready to be solved for any goal.

    `radius` is None if it excludes nothing. `alone[c]` is the rate of session c's best single path.
    `restrictions` are the `notes` about limits on the codes that the user did not ask for.
    `scale_of_any_code` is the least bound found so far that holds in every class of codes.
    """

    def __init__(self, scenario: Scenario, settings: Settings, method: str = "generated") -> None:
        check_choice(method, METHODS, "method")
        scenario.require_sessions()
        self.scenario = scenario = scenario.realized(settings.seed)
        if len(scenario.nodes) > _FEW_NODES and not scenario.medium.is_wired:
            expect_long_work(worth_compiling=scenario.medium.model in ("protocol", "shannon"))
        self.settings = settings = settings_for(scenario, settings)
        self.codes = "next-hop" if settings.is_next_hop else "paper"
        radius, overhearing, self._written = settings.radius, settings.overhearing, method == "written"
        self.notes: list[str] = []
        self.scale_of_any_code = math.inf
        self._table: MoveTable | NextHopTable | None = None
        self._near: Flags | None = None
        self.radius: int | None = None
        if settings.is_next_hop:
            try:
                self._table = build_next_hop_table(scenario, settings.width)
            except InputError as error:
                fix = "" if scenario.is_lossy else '`codes="paper"`, or '
                raise InputError(str(error).replace("`coding=False`, or ", fix), error.where) from None
            if self._written:
                check_size(self._table)
            self.channel = self._table.channel
            note = lossy_note if scenario.is_lossy else next_hop_note
            self.notes += [note(settings.width), *self._table.notes]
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
            self.channel, self.radius, self._near, notes = choose_radius(scenario, radius)
            self.notes += notes
        self.searchable = self._table is not None or self._near is not None
        if self.radius is not None and self.searchable:
            self.notes.append(f"Coding is limited to radius {self.radius}. A larger radius may do better.")
        self.restrictions = list(self.notes) if radius is None and self._table is None else []
        if scenario.varies:
            self.notes.append(MEAN_NETWORK)

        self._graph = graph = UncodedGraph(self.channel, None)
        fastest = graph.to_sinks(np.append(1 / self.channel.peak, 0.0))
        sources = list(enumerate(graph.sources.tolist()))
        self._routes = [graph.route(fastest.trace(source, c)[0], c) for c, source in sources]
        self.alone: Floats = np.array([1 / fastest.cost[source, c] for c, source in sources])
        self._plain: NextHopTable | None = None  # the table of routing, which only lossy links need
        if scenario.is_lossy:
            self._plain = plain = build_next_hop_table(scenario, 1, self.channel)
            self.alone = 1 / fastest_paths(plain).cost[plain.holding_start[plain.sources]].diagonal()

    def routed(
        self, sizes: Floats, goal: Goal, budget: Budget, gap: float, report: Report | None = None
    ) -> Outcome:
        """The goal without coding. The sessions' best single paths are solved whatever the budget."""
        source = self._routing(Program(self.channel, sizes))
        source.program.aim(goal)
        first = source.program.solve(Budget(np.inf, np.inf))
        assert first is not None
        # With links priced by their airtime, each session's best single path is its cheapest.
        max_weight = ScenarioPricer(self.channel, None).good(1 / self.channel.peak, budget).most
        bound = min(goal.bound(sizes / self.alone, max_weight), self._source_bound(sizes, goal))
        return Strategy(Outcome(source, first, bound), goal, report, self._routing).run(
            budget, gap, _FOR_ROUTING_BOUND
        )

    def coded(
        self, routed: Outcome, goal: Goal, budget: Budget, gap: float, report: Report | None = None
    ) -> Outcome:
        """The goal with coding, starting from the outcome without."""
        table = self._table
        if self._width == 1:
            return routed
        best = replace(routed, bound=self.outer_bound(routed, goal, budget), confined=True, prices=None)
        if budget.spent:
            return best
        if table is None:
            has_time = budget.seconds > _TABLE_SECONDS * len(self.channel)
            restricted = (
                self._next_hop if has_time and not best.within(gap) and self._next_hop_table else None
            )
            new_source = self._paper if self.searchable else None
            return Strategy(best, goal, report, new_source, restricted).run(budget, gap)
        if isinstance(table, NextHopTable) and not self._written:
            return Strategy(best, goal, report, self._next_hop).run(budget, gap)
        program = Program(self.channel, routed.source.program.sizes)
        program.adopt_schedule(routed.solution)
        arcs = written_out(program, table)
        search = Search(arcs, goal, report)
        search.bounds.admit(best.bound)
        return better_of(best, search.run(budget, gap, best))

    def outer_bound(self, routed: Outcome, goal: Goal, budget: Budget) -> float:
        """A bound on the goal with coding that holds at any radius, from the outcome without."""
        # An XOR serves at most `width` sessions, so routing can replace it with `width` transmissions.
        return min(self._width * routed.bound, self._bound_for_any_code(routed, goal, budget))

    def _bound_for_any_code(self, routed: Outcome, goal: Goal, budget: Budget) -> float:
        bound = self._source_bound(routed.source.program.sizes, goal)
        # The published overhearing lets a node decode what it cannot know, so it may beat a cut.
        if self.settings.overhearing != "published" and not budget.spent:
            bound = min(bound, cut_bound(routed, goal, self._graph, budget))
        if goal == Goal(common=1.0):
            scale = bound * float(routed.source.program.sizes[0]) / self.scenario.sessions[0].rate
            self.scale_of_any_code = min(self.scale_of_any_code, scale)
        return bound

    @property
    def _width(self) -> int:
        return self._table.width if isinstance(self._table, NextHopTable) else 2

    @cached_property
    def _next_hop_table(self) -> NextHopTable | None:
        """The table of next-hop codes, if they were asked for or would speed up the search."""
        if isinstance(self._table, NextHopTable):
            return self._table
        would_help = len(self.scenario.nodes) > _FEW_NODES or not self.searchable
        if not would_help or widest_that_fits(self.scenario, 2) < 2:
            return None
        table = build_next_hop_table(self.scenario, 2)
        return table if table.width == 2 else None

    def _routing(self, program: Program) -> GeneratedSource:
        if self._plain:
            return GeneratedLossyArcs(program, self._plain)
        source = GeneratedFlows(program, self._graph)
        source.add(self._routes)
        return source

    def _paper(self, program: Program) -> GeneratedSource:
        source = GeneratedFlows(program, self._graph, self._near)
        source.add(self._routes)
        return source

    def _next_hop(self, program: Program) -> GeneratedSource:
        assert self._next_hop_table is not None
        if self._plain:
            return GeneratedLossyArcs(program, self._next_hop_table)
        source = NextHopPaths(program, self._next_hop_table)
        source.add_routes(self._routes)
        return source

    def _source_bound(self, sizes: Floats, goal: Goal) -> float:
        """No session gets more than its source can send."""
        arrays, sources = self.channel.arrays, self._graph.sources
        peaks = (arrays.peak[arrays.link_start[source] : arrays.link_start[source + 1]] for source in sources)
        most = np.array([peak.max() if self.channel.derived else peak.sum() for peak in peaks]) / sizes
        return float(min(goal.common * most.min(), goal.ceiling) if goal.each is None else goal.each @ most)
