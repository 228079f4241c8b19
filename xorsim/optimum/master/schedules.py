"""Transmit scenarios for the program. Given link prices, the best one is the scheduler's own choice."""

from collections import deque

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.media.arrays import LISTED, PROTOCOL
from xorsim.optimum.master.program import Program, Rates, Solution
from xorsim.optimum.master.scenario_pricing import MaxWeight, ScenarioPricer
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE, SolverError

# Each round takes this many scenarios for the present prices. The links of each lose weight for the next, so
# that the scenarios differ.
_PER_ROUND, _DAMPING = 3, 0.7
# It also improves on one in this many of the scenarios in use, and on about so many at most.
_STRIDE, _MOST_IMPROVED = 6, 40
# Quick searches tend to miss the same scenarios, so they also start from this many recent thorough results.
_OVERLOOKED = 10


class Schedules:
    """Adds transmit scenarios to one program.

    `exhausted` says whether the last `search` proved that no scenario is missing. `unfinished_work` is the
    work that the last thorough search spent without finishing, or 0 if it finished.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._channel, self._arrays = program, program.channel, program.channel.arrays
        varied = not program.channel.scenario.medium.has_fixed_rates
        self._power_costs = program.goal.link_costs if varied and program.goal.by_airtime else None
        self._search = ScenarioPricer(program.channel, self._power_costs)
        self._spare: list[Rates] = []  # those that searches for a bound came upon
        self._overlooked: deque[Rates] = deque(maxlen=_OVERLOOKED)
        self._rounds = 0
        self.exhausted, self.unfinished_work = False, 0.0

    def raised(self, solution: Solution) -> Floats:
        """The prices, raised where that leaves the maximum weight unchanged, so fewer flows seem to gain."""
        arrays, prices = self._arrays, solution.prices
        if not self._channel.derived or self._power_costs is not None:
            return prices
        if arrays.rule == LISTED:
            return np.maximum(prices, solution.time_price / arrays.peak)
        # A sender that can broadcast could instead serve either receiver alone.
        speedup = arrays.peak[arrays.legs] / arrays.peak[:, None] if arrays.rule == PROTOCOL else 1.0
        return np.asarray(np.maximum(prices, (prices[arrays.legs] * speedup).max(axis=1)))

    def max_weight(self, prices: Floats, budget: Budget, thorough: bool) -> MaxWeight:
        """Bounds on the weight of the best transmit scenario at these prices."""
        inside, before = self._program.scheduled, budget.used
        found = (self._search.best if thorough else self._search.good)(prices * inside, budget)
        if thorough and self._arrays.rule != LISTED:
            self._spare += found.scenarios
            self._overlooked.extend(found.scenarios[:1])
            self.unfinished_work = (budget.used - before) * (found.most > found.least * (1 + 1e-6))
        least = max([found.least, *(self._weight(prices, scenario) for scenario in self._overlooked)])
        outside = self._search.without_interference(prices * ~inside)
        return MaxWeight(found.scenarios, least + outside, found.most + outside)

    def propose(self, solution: Solution, budget: Budget) -> bool:
        """Add scenarios that are quick to find, and say whether any weighs more than the price of time."""
        if self._arrays.rule == LISTED:
            return False
        found, self._spare = self._spare, []
        if solution.time_price and self._power_costs is None:
            # A link in use joins any scenario that has room for it, even at no price.
            filler = 1e-6 * solution.time_price * (solution.loads > 0) / self._arrays.peak
            weights = (solution.prices + filler) * self._program.scheduled
            stride = max(_STRIDE, len(solution.schedule) // _MOST_IMPROVED)
            self._rounds += 1
            in_use = [scenario for _, scenario in solution.schedule[self._rounds % stride :: stride]]
            for scenario in (*in_use, *self._overlooked):
                found.append(self._search.near(weights, scenario, budget))
            for _ in range(_PER_ROUND):
                for links, rates in self._search.good(weights, budget).scenarios:
                    found.append((links, rates))
                    weights[links] *= _DAMPING
        return self._add_gaining(found, solution)

    def search(self, solution: Solution, budget: Budget) -> bool:
        """Look for the best scenario, and say whether to go on: some were added, or the budget ended."""
        if self._arrays.rule == LISTED and self._power_costs is None:
            self.exhausted = True  # Those are in the program from the start.
            return False
        enough = solution.time_price + TOLERANCE
        found = self._search.best(solution.prices, budget, enough)
        self.exhausted = found.most <= enough * (1 + 50 * TOLERANCE)
        if self.exhausted:
            return False
        if found.least > enough and not self._add_gaining(found.scenarios, solution):
            raise SolverError("rounding errors hid whether any better schedule is left")
        return found.least > enough or budget.spent

    def _add_gaining(self, scenarios: list[Rates], solution: Solution) -> bool:
        enough = solution.time_price + TOLERANCE
        return (
            self._program.add_scenarios([u for u in scenarios if self._weight(solution.prices, u) > enough])
            > 0
        )

    def _weight(self, prices: Floats, scenario: Rates) -> float:
        return float(prices[scenario[0]] @ scenario[1]) - self._program.waste(scenario)
