"""The upper bounds that link prices give by weak duality."""

from collections.abc import Callable, Sequence

from xorsim.arrays import Floats
from xorsim.optimum.master.outcome import Dual
from xorsim.optimum.master.program import Program, Solution
from xorsim.optimum.master.schedules import Schedules
from xorsim.solver.budget import Budget

# Bounds are worked out once in this many rounds, from running averages that keep this share each round.
_EVERY, _MEMORY = 4, 0.7
# The work before the first thorough search of scenarios. The next waits for _REST times the last one's work.
_FIRST_DUE, _REST = 0.2, 2


def blended(old: Dual | None, new: Dual) -> Dual:
    """The next running average of the duals. It oscillates less than they do, so its bound is tighter."""
    return new if old is None else Dual(*map(_mixed, old, new))


def _mixed(old: Floats, new: Floats) -> Floats:
    return _MEMORY * old + (1 - _MEMORY) * new


class Bounds:
    """The least upper bound `proved` so far, and a lower `tentative` one.

    A tentative bound holds only if the quick search found the max-weight transmit scenario, and `settle`
    checks that. `latest` is the tentative bound of the last rounds. `cost_bounds` gives a lower bound on each
    session's cost at any link prices.
    """

    def __init__(
        self, program: Program, schedules: Schedules, cost_bounds: Callable[[Floats], Floats]
    ) -> None:
        self._program, self._schedules, self._cost_bounds = program, schedules, cost_bounds
        self.proved = self.tentative = self.latest = program.goal.ceiling
        self.prices: Floats | None = None  # those that give `proved`
        self.average: Floats | None = None  # the mean prices, of gradient rounds once there are any
        self._pending: Dual | None = None
        self._offered: Sequence[Dual] = ()
        self._blend: Dual | None = None
        self._rounds, self._due, self._is_steady = 0, _FIRST_DUE, False

    def admit(self, bound: float) -> None:
        """Take in a bound that was proved elsewhere."""
        if bound < self.proved:
            self.proved, self.tentative, self.prices = bound, min(bound, self.tentative), None

    def offer(self, duals: Sequence[Dual], budget: Budget) -> None:
        """Work out the bounds that these duals give."""
        if duals:
            self.latest = min(self._consider(dual, budget) for dual in duals)

    def note(self, solution: Solution, duals: Sequence[Dual], budget: Budget) -> None:
        """Take in a round's prices and duals."""
        self._is_steady |= solution.is_approximate
        if solution.is_approximate or not self._is_steady:
            self.average = solution.prices if self.average is None else _mixed(self.average, solution.prices)
        if duals:
            self._blend = blended(self._blend, duals[-1])
            self._offered = [*duals, self._blend]
        self._rounds += 1
        if self._rounds % _EVERY == 0:
            self._evaluate_offered(budget)

    def is_due(self, work: float) -> bool:
        """Whether a search that has done this much work can afford to `settle` again."""
        return work >= self._due and self.tentative < self.proved

    def settle(self, budget: Budget, work: float) -> None:
        """Put the tentative bound to a thorough search. `work` is that of the search so far."""
        self._evaluate_offered(budget)
        if self._pending and self.tentative < self.proved:
            self._consider(self._pending, budget, thorough=True)
        self.tentative, self._pending = self.proved, None
        self._due = work + (1 + _REST) * budget.used

    def _evaluate_offered(self, budget: Budget) -> None:
        self.offer(self._offered, budget)
        self._offered = ()
        if self.average is not None and (self._blend is None or self._rounds % _EVERY**2 == 0):
            self._consider(Dual(self.average, self._cost_bounds(self.average)), budget)

    def _consider(self, dual: Dual, budget: Budget, thorough: bool = False) -> float:
        """Record the bound that the dual proves, and return its tentative bound."""
        goal, unit_costs = self._program.goal, dual.values * self._program.sizes
        max_weight = self._schedules.max_weight(dual.prices, budget, thorough)
        tentative, proved = goal.bound(unit_costs, max_weight.least), goal.bound(unit_costs, max_weight.most)
        if proved < self.proved:
            self.proved, self.prices = proved, dual.prices
        if not thorough and tentative < min(self.tentative, self.proved):
            self.tentative, self._pending = tentative, dual
        self.tentative = min(self.tentative, self.proved)
        return tentative
