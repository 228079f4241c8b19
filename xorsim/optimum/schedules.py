"""Transmit scenarios for the program. Given link prices, the best one is the scheduler's own choice."""

import numpy as np

from xorsim.acceleration.kernels import clock
from xorsim.arrays import Floats
from xorsim.network.media.arrays import LISTED, PROTOCOL, SHANNON
from xorsim.optimum.energy_pricing import best_net_of_energy
from xorsim.optimum.program import Program, Rates, Solution
from xorsim.scheduling.integer_program import best_packing
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE, SolverError

# Sets of senders tried in a quick search, and the factor by which a thorough one grows at each attempt.
_QUICK, _GROWTH = 200, 6
# Under the protocol model, the integer program takes over past this many sets.
_MANY = 100_000
# Under the Shannon model, the exact search is always quick among this many senders.
_GROUP = 13
# Each round takes this many scenarios for the present prices, and as many for their running average,
# which swings less. The links of each lose weight for the next, so that the scenarios differ.
_PER_ROUND, _MEMORY, _DAMPING = 5, 0.8, 0.7


class Schedules:
    """Adds scenarios to one program. `exhausted` says whether the last search proved that none is missing."""

    def __init__(self, program: Program) -> None:
        self._program, self._channel, self._arrays = program, program.channel, program.channel.arrays
        self._search = MaxWeightScheduler(program.channel)
        self._average: Floats | None = None
        self._work_per_set = len(self._arrays.snr) * (1e-8 if self._arrays.rule == PROTOCOL else 2e-7)
        varied = not program.channel.scenario.medium.has_fixed_rates
        self._power_costs = program.goal.link_costs if varied and program.goal.by_airtime else None
        self.exhausted = False

    def raised(self, solution: Solution) -> Floats:
        """The prices, raised wherever no scenario earns more for it, so that fewer flows seem to gain."""
        arrays, prices = self._arrays, solution.prices
        if not self._channel.derived or self._power_costs is not None:
            return prices
        if arrays.rule == LISTED:
            return np.maximum(prices, solution.time_price / arrays.peak)
        # A sender that can broadcast could instead serve either receiver alone.
        speedup = arrays.peak[arrays.legs] / arrays.peak[:, None] if arrays.rule == PROTOCOL else 1.0
        return np.asarray(np.maximum(prices, (prices[arrays.legs] * speedup).max(axis=1)))

    def income(self, prices: Floats, budget: Budget, thorough: bool) -> tuple[float, float]:
        """The least and the most that the best scenario can earn at these prices."""
        arrays = self._arrays
        if self._power_costs is not None:
            found = best_net_of_energy(
                arrays, prices, self._power_costs, budget.part(1.0 if thorough else 0.01)
            )
            return found.score, found.score if found.proved else self._all_at_once(prices)
        if arrays.rule == LISTED:
            earned = np.append(prices[arrays.listed_link] * arrays.listed_rate, 0.0)
            best = float(np.add.reduceat(earned, arrays.listed_start[:-1]).max())
            return best, best
        # Links at next to no price would only lengthen the search.
        slight = prices * arrays.peak < TOLERANCE * np.max(prices * arrays.peak)
        (links, rates), most = self._best(prices * ~slight, budget, np.inf if thorough else -np.inf)
        if thorough and arrays.rule == SHANNON and most > prices[links] @ rates * (1 + TOLERANCE):
            most = min(most, self._by_groups(prices * ~slight))
        return float(prices[links] @ rates), most + self._all_at_once(prices * slight)

    def extend(self, solution: Solution, budget: Budget, *, thorough: bool) -> bool:
        """Add scenarios, and say whether any of them earns more than time costs."""
        prices, enough = solution.prices, solution.time_price + TOLERANCE
        if self._power_costs is not None:
            best = best_net_of_energy(self._arrays, prices, self._power_costs, budget)
            self.exhausted = best.proved
            return best.score > enough and self._program.add_scenarios([(best.links, best.rates)]) > 0
        if self._arrays.rule == LISTED:
            self.exhausted = True  # Those are in the program from the start.
            return False

        def gains(scenario: Rates) -> bool:
            return bool(prices[scenario[0]] @ scenario[1] > enough)

        # A link in use joins any scenario that has room for it, even at no price.
        filler = 1e-6 * solution.time_price * (solution.loads > 0) / self._arrays.peak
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
        scenario, most = self._best(prices, budget, enough if thorough else -np.inf)
        self.exhausted = most <= enough * (1 + 50 * TOLERANCE)
        if not gains(scenario) or self.exhausted:
            return False
        added = self._program.add_scenarios([scenario]) > 0
        if thorough and not added:
            raise SolverError("rounding errors hid whether any better schedule is left")
        return added

    def _all_at_once(self, prices: Floats) -> float:
        """What the senders would earn if none disturbed another."""
        earned = np.append(prices * self._arrays.peak, 0.0)
        if not self._channel.derived:
            return float(earned.sum())
        return float(np.maximum.reduceat(earned, np.unique(self._arrays.link_start[:-1])).sum())

    def _by_groups(self, prices: Floats) -> float:
        """What the senders would earn if each were disturbed only by its group of near neighbours."""
        arrays = self._arrays
        sender = arrays.sender
        left, total = np.unique(sender[prices > 0]), 0.0
        while len(left):
            nearest = left[1:][np.argsort(-arrays.snr[left[0], left[1:]], kind="stable")]
            group, left = np.r_[left[0], nearest[: _GROUP - 1]], nearest[_GROUP - 1 :]
            total += self._search.best(prices * np.isin(sender, group)).score
        return total

    def _several(self, weights: Floats, budget: Budget) -> list[Rates]:
        found = []
        for _ in range(_PER_ROUND):
            found.append(self._best(weights, budget, -np.inf)[0])
            weights[found[-1][0]] *= _DAMPING
            if budget.spent:
                break
        return found

    def _best(self, weights: Floats, budget: Budget, enough: float) -> tuple[Rates, float]:
        """A good scenario, and a bound on what any earns.

        The search grows until the budget ends, or the scenario is proved best or earns over `enough`.
        """
        effort = _QUICK
        while True:
            started = clock()
            best = self._search.best(weights, effort)
            work = (effort / (_GROWTH if best.proved else 1) + _QUICK) * self._work_per_set
            budget.charge(2e-5 + 2e-8 * len(weights) + work)
            found = best.links, best.rates
            if best.proved:
                return found, best.score
            too_long = _GROWTH * work > budget.work or _GROWTH * (clock() - started) > budget.seconds
            if best.score > enough or too_long:
                return found, self._all_at_once(weights)
            effort *= _GROWTH
            if self._arrays.rule == PROTOCOL and effort > _MANY:
                links, most = best_packing(self._channel, weights, budget)
                if weights[links] @ self._arrays.peak[links] > best.score:
                    found = links, self._arrays.peak[links]
                return found, min(most, self._all_at_once(weights))
