"""The pricing problem of transmit scenarios: find the max-weight one, with the link prices as weights.

When energy counts, flows are charged for links that run at their peak rates. Under the shannon and explicit
media a link may run slower, and the transmit scenario is charged for the difference:

    waste = the sum over its links of  power_e * (1 - C_(e,u) / peak_e)
"""

import math
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED, PROTOCOL
from xorsim.optimum.master.program import Rates
from xorsim.scheduling.integer_program import best_packing
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.scheduling.russian_doll import DollSearch
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE

# Sets of senders tried in a quick search.
_QUICK = 200
# The work between checks of the budget. Once it is spent, each remaining group of senders gets a fifth of it.
_SLICE = 0.05
# A group is drawn from this many neighbours.
_GROUP = 60
# Under the protocol model, the integer program takes over after this much work.
_LONG = 1.0
# The integer program can take seconds before its first bound, so it starts only if this much work is allowed.
_INTEGER_PROGRAM_WORK = 4.0


class MaxWeight(NamedTuple):
    """The best scenarios found, and bounds on the maximum weight. `least` is the weight of the first."""

    scenarios: list[Rates]
    least: float
    most: float


class ScenarioPricer:
    """Searches one channel for the max-weight transmit scenario.

    `power_costs` is the cost of a data unit on each link at its peak rate, or None if waste is not charged.
    """

    def __init__(self, channel: Channel, power_costs: Floats | None) -> None:
        self._channel, self._arrays = channel, channel.arrays
        self._budget = Budget(math.inf, math.inf)  # that of the search under way
        self._scheduler = MaxWeightScheduler(channel, must_stop=lambda: self._budget.seconds <= 0)
        self._charges_waste = power_costs is not None
        self._costs = np.zeros(len(channel)) if power_costs is None else power_costs
        senders = self._scheduler.senders
        self._local_work = (
            3e-5 + 1e-8 * len(channel) + (0 if self._arrays.rule == PROTOCOL else 1e-7 * senders**2)
        )

    def good(self, prices: Floats, budget: Budget) -> MaxWeight:
        """What a quick search finds."""
        if self._arrays.rule == LISTED:
            return self._listed(prices)
        if self._charges_waste:
            return self._among_senders(prices, budget.capped(_SLICE), math.inf)
        self._budget = budget
        found = self._scheduler.best(prices, _QUICK)
        budget.charge(self._local_work * (1 if found.proved else 6))
        most = found.score if found.proved else self.without_interference(prices)
        return MaxWeight([(found.links, found.rates)], found.score, most)

    def near(self, prices: Floats, scenario: Rates, budget: Budget) -> Rates:
        """What local search makes of this scenario."""
        self._budget = budget
        found = self._scheduler.near(prices, *scenario)
        budget.charge(self._local_work)
        return found.links, found.rates

    def best(self, prices: Floats, budget: Budget, enough: float = math.inf) -> MaxWeight:
        """Search until a scenario is proved the best or weighs over `enough`, or until the budget ends."""
        quick = self.good(prices, budget)
        if quick.most <= quick.least or quick.least > enough:
            return quick
        # Links at next to no price would only lengthen the search.
        slight = prices * self._arrays.peak < TOLERANCE * np.max(prices * self._arrays.peak)
        found = self._among_senders(prices * ~slight, budget, enough)
        better = quick if quick.least > found.least else found
        return better._replace(most=min(quick.most, found.most + self.without_interference(prices * slight)))

    def without_interference(self, prices: Floats) -> float:
        """An upper bound on the maximum weight: the weight if no link disturbed another."""
        weighted = np.append(prices * self._arrays.peak, 0.0)
        if not self._channel.derived:
            return float(weighted.sum())
        return float(np.maximum.reduceat(weighted, np.unique(self._arrays.link_start[:-1])).sum())

    def _listed(self, prices: Floats) -> MaxWeight:
        links, rates, starts = self._arrays.listed_link, self._arrays.listed_rate, self._arrays.listed_start
        weighted = prices[links] * rates - self._costs[links] * (self._arrays.peak[links] - rates)
        scenario = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        scores = np.bincount(scenario, np.maximum(weighted, 0.0))
        chosen = (scenario == scores.argmax()) & (weighted > 0)
        return MaxWeight([(links[chosen], rates[chosen])], float(scores.max()), float(scores.max()))

    def _among_senders(self, prices: Floats, budget: Budget, enough: float) -> MaxWeight:
        arrays = self._arrays
        weights, tolls = prices + self._costs, self._costs * arrays.peak
        may_pack = arrays.rule == PROTOCOL and min(budget.work, budget.seconds) > _INTEGER_PROGRAM_WORK
        search = DollSearch(self._channel, weights, tolls)
        allowed = budget.capped(_LONG if may_pack else math.inf)
        budget.charge(1e-3)
        while not (search.has_ended or allowed.spent) and search.bound <= enough:
            allowed.charge(search.advance(min(_SLICE, allowed.work)))
        scenarios, most, left = search.scenarios(), search.bound, search.open_senders
        is_open = len(left) > 0 and most <= enough
        # The senders that are left go in groups, each of which is spared the interference of the others.
        while len(left):
            search = DollSearch(self._channel, weights * np.isin(arrays.sender, left[-_GROUP:]), tolls)
            budget.charge(1e-3 + search.advance(_SLICE / 5))
            most, left = most + search.bound, np.r_[left[:-_GROUP], search.open_senders]
        if may_pack and is_open:
            links, bound = best_packing(self._channel, prices, budget)
            scenarios, most = [*scenarios, (links, arrays.peak[links])], min(most, bound)
        weighted = [float(weights[links] @ rates - tolls[links].sum()) for links, rates in scenarios]
        order = np.argsort(np.negative(weighted), kind="stable")
        return MaxWeight([scenarios[i] for i in order], max(weighted, default=0.0), most)
