"""Column generation: solve, add the flows and transmit scenarios that the prices call for, and repeat."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.optimum.assembly import assembled, fitted
from xorsim.optimum.goals import Goal
from xorsim.optimum.program import Program, Solution
from xorsim.optimum.schedules import Schedules
from xorsim.solver.budget import Budget
from xorsim.solver.highs import SolverError

# A bound this close to the solution counts as meeting it.
EXACT = 1e-7

# Bounds are worked out once in this many rounds, from a running average that keeps this share each round.
_BOUND_EVERY, _MEMORY = 4, 0.9


class PricingResult(NamedTuple):
    """How many columns were added, and link prices at which session c costs at least `values[c]` a unit."""

    added: int
    prices: Floats
    values: Floats | None


class Flows(Protocol):
    """The flow columns of a program."""

    program: Program

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add columns that may improve on `solution`."""

    def floor(self, prices: Floats) -> Floats:
        """The least that a unit of each session can cost at these prices, or less."""

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""


@dataclass(frozen=True)
class Outcome:
    """The best solution found, an upper bound on the goal, and the solver's complaint if it had one.

    If `confined`, the source lacks some moves of the problem, so a further search on it proves nothing.
    """

    source: Flows
    solution: Solution
    bound: float = math.inf
    failure: str | None = None
    confined: bool = False
    prices: Floats | None = None  # those that prove the bound, where they are not the solution's own

    def within(self, gap: float) -> bool:
        """Whether the bound is within this share of the solution."""
        return self.bound - self.solution.value <= max(gap, EXACT) * abs(self.solution.value)

    @property
    def proved(self) -> bool:
        """Whether the solution is proved optimal."""
        return self.within(0.0)

    @property
    def rates(self) -> Floats:
        """The rates of `code`."""
        found = self.solution
        return found.rates * fitted(self.source.program.channel, found.loads, found.schedule)[1]

    @cached_property
    def code(self) -> Code:
        """The code that the solution stands for."""
        found, channel = self.solution, self.source.program.channel
        return assembled(channel, found.rates, self.source.flows(found), found.loads, found.schedule)


def maximize(
    source: Flows, goal: Goal, budget: Budget, gap: float = 0.0, start: Outcome | None = None
) -> Outcome | None:
    """Search until the bound is within `gap` of the goal's value, or the budget is spent.

    Returns None if not even the present columns are solved by then. If the solver fails, the outcome is the
    best so far, which may be `start`; with neither, SolverError is raised.
    """
    program = source.program
    program.aim(goal)
    schedules = Schedules(program)
    bounds = _Bounds(source, schedules)
    searching, best = budget.part(0.9), None
    try:
        while solution := program.solve(searching):
            best = Outcome(source, solution, bounds.proved)
            if best.within(gap) or searching.spent:
                break
            prices = schedules.raised(solution)
            priced = source.extend(replace(solution, prices=prices), searching)
            bounds.note(prices, priced, searching)
            best = replace(best, bound=bounds.proved)
            if replace(best, bound=bounds.tentative).within(gap):
                best = replace(best, bound=bounds.settled(searching.part(0.1)))
            if best.within(gap) or searching.spent:
                break
            if not schedules.extend(solution, searching, thorough=not priced.added) and not priced.added:
                if schedules.exhausted:
                    return replace(best, bound=solution.value)
                break
    except SolverError as error:
        if best is None:
            if start is None:
                raise
            return replace(start, failure=str(error))
        best = replace(best, failure=str(error))
    if best is None:
        return None
    if not best.within(gap):
        best = replace(best, bound=bounds.settled(budget))
    return replace(best, prices=bounds.prices if best.proved else None)


class _Bounds:
    """The least upper bound proved so far, and a lower one that awaits a long search of scenarios."""

    def __init__(self, source: Flows, schedules: Schedules) -> None:
        self._source, self._schedules, self._goal = source, schedules, source.program.goal
        self.proved = self.tentative = self._goal.ceiling
        self._pending: tuple[Floats, Floats] | None = None
        self._offered: tuple[Floats, Floats] | None = None
        self._blend: tuple[Floats, Floats] | None = None
        self._average: Floats | None = None
        self._rounds = 0
        self.prices: Floats | None = None

    def note(self, prices: Floats, priced: PricingResult, budget: Budget) -> None:
        """Take in a round's prices. Their averages swing less, and so prove more than any one round."""
        self._average = prices if self._average is None else _MEMORY * self._average + (1 - _MEMORY) * prices
        if priced.values is not None:
            self._offered = priced.prices, priced.values
            old = self._blend or self._offered
            self._blend = 0.7 * old[0] + 0.3 * priced.prices, 0.7 * old[1] + 0.3 * priced.values
        self._rounds += 1
        if self._rounds % _BOUND_EVERY == 0:
            self._consider_all(budget)

    def settled(self, budget: Budget) -> float:
        """The bound, after a thorough search."""
        self._consider_all(budget)
        if self._pending and self.tentative < self.proved:
            self._consider(*self._pending, budget, thorough=True)
        self.tentative, self._pending = self.proved, None
        return self.proved

    def _consider_all(self, budget: Budget) -> None:
        if self._average is not None:
            self._consider(self._average, self._source.floor(self._average), budget)
        if self._offered and self._blend:
            self._consider(*self._offered, budget)
            self._consider(*self._blend, budget)
        self._offered = None

    def _consider(self, prices: Floats, values: Floats, budget: Budget, thorough: bool = False) -> None:
        worth = values * self._source.program.sizes
        tentative, proved = (
            self._goal.bound(worth, x) for x in self._schedules.income(prices, budget, thorough)
        )
        if proved < self.proved:
            self.proved, self.prices = proved, prices
        if not thorough and tentative < min(self.tentative, self.proved):
            self.tentative, self._pending = tentative, (prices, values)
        self.tentative = min(self.tentative, self.proved)
