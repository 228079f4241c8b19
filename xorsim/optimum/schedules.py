"""Transmit scenarios for the program. Given link prices, the best one is the scheduler's own choice."""

import time

import numpy as np

from xorsim.kernels import Floats
from xorsim.network.air import LISTED, PROTOCOL
from xorsim.network.channel import TransmitScenario
from xorsim.optimum.budget import Budget
from xorsim.optimum.program import TOLERANCE, Program, Rates, Solution

# Sets of senders tried in a quick search, and the factor by which a thorough one grows at each attempt.
_QUICK, _GROWTH = 1000, 6
# Each round takes this many scenarios for the present prices, and as many for their running average,
# which swings less. The links of each lose weight for the next, so that the scenarios differ.
_PER_ROUND, _MEMORY, _DAMPING = 5, 0.8, 0.7


class Schedules:
    """Adds scenarios to one program. `exhausted` says whether the last search proved that none is missing."""

    def __init__(self, program: Program) -> None:
        self._program, self._channel, self._air = program, program.channel, program.channel.air
        self._average: Floats | None = None
        self._work_per_set = len(self._air.rivals) * (1e-8 if self._air.rule == PROTOCOL else 1e-7)
        self.exhausted = False

    def raised(self, solution: Solution) -> Floats:
        """The prices, raised wherever no scenario earns more for it, so that fewer flows seem to gain."""
        air, prices = self._air, solution.prices
        if not self._channel.derived:
            return prices
        if air.rule == LISTED:
            return np.maximum(prices, solution.time_price / air.peak)
        # A sender that can broadcast could instead serve either receiver alone.
        speedup = air.peak[air.legs] / air.peak[:, None] if air.rule == PROTOCOL else 1.0
        return np.asarray(np.maximum(prices, (prices[air.legs] * speedup).max(axis=1)))

    def income(self, prices: Floats, budget: Budget, thorough: bool) -> tuple[float, float]:
        """The least and the most that the best scenario can earn at these prices."""
        air = self._air
        if air.rule == LISTED:
            earned = np.append(prices[air.listed_link] * air.listed_rate, 0.0)
            best = float(np.add.reduceat(earned, air.listed_start[:-1]).max())
            return best, best
        found = self._best(prices, budget, np.inf if thorough else -np.inf)
        if found.proved:
            return found.score, found.score
        senders = np.unique(air.link_start[:-1])
        return found.score, float(np.maximum.reduceat(np.append(prices * air.peak, 0.0), senders).sum())

    def extend(self, solution: Solution, budget: Budget, *, thorough: bool) -> bool:
        """Add scenarios, and say whether any of them earns more than time costs."""
        self.exhausted = self._air.rule == LISTED  # Those have been in the program from the start.
        if self.exhausted:
            return False
        prices, enough = solution.prices, solution.time_price + TOLERANCE

        def gains(scenario: Rates) -> bool:
            return bool(prices[scenario[0]] @ scenario[1] > enough)

        # A link in use joins any scenario that has room for it, even at no price.
        filler = 1e-6 * solution.time_price * (solution.loads > 0) / self._air.peak
        found = self._several(prices + filler, budget) if solution.time_price else []
        if self._average is None:
            self._average = prices
        elif solution.time_price:
            self._average = _MEMORY * self._average + (1 - _MEMORY) * prices
            steady = self._several(self._average + filler, budget)
            found += steady
            self._program.add_scenarios([scenario for scenario in steady if not gains(scenario)])
        if self._program.add_scenarios(list(filter(gains, found))):
            return True
        best = self._best(prices, budget, enough if thorough else -np.inf)
        self.exhausted = best.proved
        return best.score > enough and self._program.add_scenarios([(best.links, best.rates)]) > 0

    def _several(self, weights: Floats, budget: Budget) -> list[Rates]:
        found = []
        for _ in range(_PER_ROUND):
            best = self._best(weights, budget, -np.inf)
            found.append((best.links, best.rates))
            weights[best.links] *= _DAMPING
            if budget.spent:
                break
        return found

    def _best(self, weights: Floats, budget: Budget, enough: float) -> TransmitScenario:
        """Search ever longer, until the budget ends or a scenario is proved best or earns over `enough`."""
        effort = _QUICK
        while True:
            started = time.monotonic()
            best = self._channel.best_scenario(weights, effort)
            work = effort * self._work_per_set
            budget.charge(2e-5 + 2e-8 * len(weights) + work / (_GROWTH if best.proved else 1))
            too_long = _GROWTH * work > budget.work or _GROWTH * (time.monotonic() - started) > budget.seconds
            if best.proved or best.score > enough or too_long:
                return best
            effort *= _GROWTH
