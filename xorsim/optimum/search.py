"""Column generation: solve, add the flows and transmit scenarios that the prices call for, and repeat."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from xorsim.coding.code import Code, Flow
from xorsim.kernels import Floats
from xorsim.optimum.assembly import assembled
from xorsim.optimum.budget import Budget
from xorsim.optimum.goals import Goal
from xorsim.optimum.program import Program, Solution, SolverError
from xorsim.optimum.schedules import Schedules

# A bound this close to the solution counts as meeting it.
EXACT = 1e-7


class Offer(NamedTuple):
    """How many columns were added, and link prices at which session c costs at least `values[c]` a unit."""

    added: int
    prices: Floats
    values: Floats | None


class Flows(Protocol):
    """The flow columns of a program."""

    program: Program

    def extend(self, solution: Solution, budget: Budget) -> Offer:
        """Add columns that may improve on `solution`."""

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""


@dataclass(frozen=True)
class Outcome:
    """The best solution found, an upper bound on the goal, and the solver's complaint if it had one."""

    source: Flows
    solution: Solution
    bound: float = math.inf
    failure: str | None = None

    def within(self, gap: float) -> bool:
        """Whether the bound is within this share of the solution."""
        return self.bound - self.solution.value <= max(gap, EXACT) * abs(self.solution.value)

    @property
    def proved(self) -> bool:
        """Whether the solution is proved optimal."""
        return self.within(0.0)

    @cached_property
    def code(self) -> Code:
        """The code that the solution stands for."""
        found, channel = self.solution, self.source.program.channel
        return assembled(channel, found.rates, self.source.flows(found), found.loads, found.schedule)


def maximize(source: Flows, goal: Goal, budget: Budget, gap: float = 0.0) -> Outcome | None:
    """Search until the bound is within `gap` of the goal's value, or the budget is spent.

    Returns None if not even the present columns are solved by then.
    """
    program = source.program
    program.aim(goal)
    schedules, bounds = Schedules(program), _Bounds(program)
    searching, best = budget.part(0.93), None
    try:
        while solution := program.solve(searching):
            best = Outcome(source, solution, bounds.proved)
            if best.within(gap) or searching.spent:
                break
            offer = source.extend(replace(solution, prices=schedules.raised(solution)), searching)
            bounds.consider(offer, schedules, searching)
            best = replace(best, bound=bounds.proved)
            if replace(best, bound=bounds.hoped).within(gap):
                best = replace(best, bound=bounds.settled(schedules, searching.part(0.1)))
            if best.within(gap) or searching.spent:
                break
            if not schedules.extend(solution, searching, thorough=not offer.added) and not offer.added:
                if schedules.exhausted:
                    return replace(best, bound=solution.value)
                break
    except SolverError as error:
        if best is None:
            raise
        best = replace(best, failure=str(error))
    if best is None or best.within(gap):
        return best
    return replace(best, bound=bounds.settled(schedules, budget))


class _Bounds:
    """The least upper bound proved so far, and a lower one that awaits a long search of scenarios."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.proved = self.hoped = program.goal.ceiling
        self._pending: Offer | None = None

    def consider(self, offer: Offer, schedules: Schedules, budget: Budget, thorough: bool = False) -> None:
        if offer.values is None:
            return
        worth, goal = offer.values * self._program.sizes, self._program.goal
        least, most = schedules.income(offer.prices, budget, thorough)
        self.proved = min(self.proved, goal.bound(worth, most))
        if not thorough and goal.bound(worth, least) < min(self.hoped, self.proved):
            self.hoped, self._pending = goal.bound(worth, least), offer

    def settled(self, schedules: Schedules, budget: Budget) -> float:
        if self._pending and self.hoped < self.proved:
            self.consider(self._pending, schedules, budget, thorough=True)
        self.hoped, self._pending = self.proved, None
        return self.proved
