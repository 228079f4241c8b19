"""A scenario made ready for the program, and the stages in which a goal is reached."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xorsim.coding.table import MoveTable, build_table, hop_distances
from xorsim.errors import check_choice
from xorsim.kernels import Flags, Floats
from xorsim.network.air import LISTED
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.optimum.budget import Budget
from xorsim.optimum.generated import GeneratedFlows
from xorsim.optimum.goals import Goal
from xorsim.optimum.highs import SolverError
from xorsim.optimum.program import Program
from xorsim.optimum.search import EXACT, Outcome, maximize
from xorsim.optimum.uncoded import UncodedGraph
from xorsim.optimum.written import WrittenFlows
from xorsim.settings import Settings

METHODS = ("generated", "written")

# The radius shrinks until the graphs have at most this many entries, and a round of pricing this many steps.
_MAX_ENTRIES, _MAX_STEPS = 2e7, 3e9
# With more nodes than this, radius 1 is solved first, which soon gives a good code.
_FEW_NODES = 12
# Among codes of equal cost, an XOR or a broadcast is charged this share of a link, for so many rounds.
_TIE_BREAK, _PLAIN_ROUNDS = 1e-4, 5


class Problem:
    """`radius` is None if it excludes nothing. `alone[c]` is the rate of session c's best single path."""

    def __init__(
        self,
        scenario: Scenario,
        budget: Budget,
        *,
        radius: int | None,
        overhearing: str,
        seed: int,
        method: str,
    ) -> None:
        Settings(radius=radius, overhearing=overhearing, seed=seed)
        check_choice(method, METHODS, "method")
        scenario.require_sessions()
        self.scenario = scenario = scenario.realized(seed)
        self.notes: list[str] = []
        self._table: MoveTable | None = None
        self._reaches: list[Flags] = []
        # The paper's overhearing ties a remedy to another session's hop, so trees cannot be priced alone.
        if method == "written" or overhearing == "published":
            self._table = build_table(scenario, radius=radius, overhearing=overhearing)
            self.channel, self.radius = self._table.channel, self._table.radius
            self.notes += self._table.notes
        else:
            self.channel = Channel(scenario)
            self.radius = self._choose_reach(radius)
        if self.radius is not None:
            self.notes.append(f"Coding is held within radius {self.radius}; a wider code may do better.")
        if scenario.varies:
            self.notes.append(
                "The optimum refers to mean gains without fading, with all links up and all sessions on."
            )

        self._graph = graph = UncodedGraph(self.channel, None)
        started = time.monotonic()
        fastest = graph.to_sinks(np.append(1 / self.channel.air.peak, 0.0))
        if self.channel.air.rule != LISTED:
            self.channel.best_scenario(np.zeros(len(self.channel)))
        budget.deadline += time.monotonic() - started  # Those two calls compile, on a first run.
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
        start = Outcome(source, first, goal.ceiling)
        return maximize(source, goal, budget, gap, start) or start

    def coded(self, routed: Outcome, goal: Goal, budget: Budget, gap: float) -> Outcome:
        """The goal with coding, starting from the outcome without."""
        # A transmission serves at most two sessions, so routing can do the same in twice the time.
        best = replace(routed, bound=min(2 * routed.bound, goal.ceiling))
        if budget.spent:
            return best
        program = Program(self.channel, routed.source.program.sizes)
        program.add_scenarios([scenario for _, scenario in routed.solution.schedule])
        found = None
        if self._table is not None:
            found = maximize(WrittenFlows(program, self._table), goal, budget, gap, best)
        elif self._reaches:
            assert isinstance(routed.source, GeneratedFlows)
            source = GeneratedFlows(program, self._graph)
            source.add([*self._routes, *(piece for piece, _ in routed.source.used(routed.solution))])
            for near in self._reaches[:-1]:
                source.allow_coding(near)
                if narrow := maximize(source, goal, budget.part(0.5), max(gap, 0.01), best):
                    best = replace(narrow, bound=best.bound)
            if not budget.spent:
                source.allow_coding(self._reaches[-1])
                found = maximize(source, goal, budget, gap, best)
        if found is None:
            return best
        better = found if found.solution.value >= best.solution.value * (1 - 1e-7) else best
        return replace(better, bound=min(found.bound, best.bound))

    def _choose_reach(self, asked: int | None) -> int | None:
        scenario = self.scenario
        count, sessions = len(scenario.nodes), len(scenario.sessions)
        degree = np.diff(self.channel.air.link_start) + scenario.hears.sum(axis=1)

        def fits(near: Flags) -> bool:
            arcs = float(near.sum(axis=0) @ degree)
            return arcs + near.sum() * sessions <= _MAX_ENTRIES and arcs * sessions**2 <= _MAX_STEPS

        everywhere = np.ones((count, count), dtype=bool)
        if asked is None and count <= _FEW_NODES and fits(everywhere):
            self._reaches = [everywhere]
            return None
        hops = hop_distances(scenario)
        diameter = int(hops[hops < count].max())
        wanted, radius = min(asked or diameter, diameter), 0
        if fits(hops <= wanted):
            radius = wanted
        while radius < wanted and fits(hops <= radius + 1):
            radius += 1
        if radius < wanted:
            self.notes.append(
                f"The network is too large to search for codes beyond radius {radius}."
                if radius
                else "There are too many sessions to search for codes, so the coded rate is that of routing."
            )
        self._reaches = [hops <= h for h in sorted({1, radius}) if radius]
        return None if max(radius, 1) == diameter else max(radius, 1)


def cheapest(
    found: Outcome,
    link_costs: Floats,
    budget: Budget,
    gap: float,
    *,
    scale: float = 1.0,
    by_airtime: bool = False,
) -> tuple[Outcome, float]:
    """The code of least cost at `scale` <= 1 times the rates of `found`, and a lower bound on that cost.

    If the budget allows no search, that is the code of `found`, scaled, and the bound is 0.
    """
    source, old = found.source, found.solution
    start = replace(old, rates=old.rates * scale, flows=old.flows * scale, loads=old.loads * scale)
    unit = float(link_costs @ start.loads)
    # The rates may lie on the edge of what is feasible, where rounding can put them outside.
    for margin in (0.0, 1e-8):
        fixed = start.rates / source.program.sizes * (1 - margin)
        goal = Goal(fixed=fixed, link_costs=link_costs / unit, by_airtime=by_airtime)
        try:
            least = None if budget.spent else maximize(source, goal, budget.part(0.9), gap)
        except SolverError:
            continue
        if least:
            return _plainest(least, goal, budget), max(-least.bound * unit, 0.0)
        break
    return Outcome(source, start), 0.0


def _plainest(least: Outcome, goal: Goal, budget: Budget) -> Outcome:
    """A solution of the same cost without the XORs and broadcasts that save nothing, if one is soon found."""
    source, program = least.source, least.source.program
    program.aim(replace(goal, tie_break=_TIE_BREAK))
    plain = least
    with suppress(SolverError):
        for _ in range(_PLAIN_ROUNDS):
            if budget.spent or not (solution := program.solve(budget)):
                break
            if program.cost(solution) <= -least.solution.value * (1 + EXACT / 10):
                plain = replace(least, solution=replace(solution, value=least.solution.value))
            if not source.extend(solution, budget).added:
                break
    return plain
