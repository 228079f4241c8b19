"""What a search needs of a program's flow columns, and what it ends with."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.optimum.master.assembly import assembled, fitted
from xorsim.optimum.master.program import Program, Solution
from xorsim.solver.budget import Budget

# A bound this close to the solution counts as meeting it.
EXACT = 1e-7

Report = Callable[[float, float], None]  # takes a goal's best value so far, and its bound


class Dual(NamedTuple):
    """Link prices, and values that are no more than what a unit of data costs to deliver at them."""

    prices: Floats
    values: Floats


class PricingResult(NamedTuple):
    """How many columns were added, and any duals that came up, each with a value for each session."""

    added: int
    duals: Sequence[Dual] = ()


class Flows(Protocol):
    """The flow columns of a program."""

    program: Program

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add columns that may improve on `solution`."""

    def cost_bounds(self, prices: Floats) -> Floats:
        """The least that a unit of each session can cost at these prices, or less."""

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""


@runtime_checkable
class GeneratedSource(Flows, Protocol):
    """Flows that are added as the prices call for them. Their duals hold even if the solution is rough."""

    def adopt(self, other: "Outcome") -> None:
        """Add the columns and transmit scenarios that another search ended with."""


NewSource = Callable[[Program], GeneratedSource]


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


def better_of(old: Outcome, new: Outcome | None) -> Outcome:
    """The newer outcome unless it is the worse, with the lower of their bounds."""
    if new is None:
        return old
    better = new if new.solution.value >= old.solution.value * (1 - EXACT) else old
    return replace(better, bound=min(old.bound, new.bound), failure=new.failure or old.failure)
