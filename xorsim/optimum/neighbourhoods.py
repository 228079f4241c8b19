"""Bounds from a relaxation in which only the senders of one neighbourhood are scheduled.

All other links are free, and disturb nobody. Every code of the network is a code of the relaxation, so its
optimum is an upper bound. The neighbourhood is that of the senders that could earn most at the present
prices. It grows from a few senders to some dozens, and so serves where one place is the bottleneck.
"""

import math
from dataclasses import replace

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import PROTOCOL, SHANNON
from xorsim.optimum.goals import Goal
from xorsim.optimum.outcome import NewSource, Outcome
from xorsim.optimum.program import Program
from xorsim.optimum.search import Search
from xorsim.optimum.warm_start import search_from
from xorsim.solver.budget import Budget

# Among so few senders, the best transmit scenario is soon proved. No neighbourhood has more.
_FEW_SENDERS = {PROTOCOL: 33, SHANNON: 22}
# The senders of the first neighbourhood, and the factor to the next.
_FIRST_SIZE, _GROWTH = 4, 1.2
# A relaxation is of use if it closes this share of the gap. It is solved that closely, and at least to this.
_USEFUL, _GAP = 0.1, 0.01
# After a neighbourhood of no use, a turn goes on to the next only within this share of its work.
_PATIENCE = 0.2
# The search among all codes is slow, and is made only where the scout comes within this gap.
_PROMISING = 0.1


def has_neighbourhoods(channel: Channel, goal: Goal) -> bool:
    """Whether the relaxation can help. It needs a common scale, since some sessions may travel for free."""
    senders = len(np.unique(channel.arrays.sender))
    return goal.each is None and senders > _FEW_SENDERS.get(channel.arrays.rule, senders)


class Neighbourhoods:
    """Bounds on the codes that `new_source` makes.

    `new_scout` makes some of those codes, and is quicker to search. It serves to choose the neighbourhood.
    """

    def __init__(self, goal: Goal, new_source: NewSource, new_scout: NewSource | None) -> None:
        self._goal, self._new_source, self._new_scout = goal, new_source, new_scout
        self._size = 0
        self._scout: Search | None = None
        self._scouted: Outcome | None = None  # the tightest relaxation so far
        self._proof: Search | None = None  # among all the codes
        self._proof_aim = math.inf  # the scout's bound for its neighbourhood

    def bound(self, best: Outcome, prices: Floats, budget: Budget, gap: float) -> float:
        """The bound after one more turn, given the whole program's `best` outcome and its recent `prices`."""
        self._scout_on(best, prices, budget.part(0.5 if self._new_scout else 1.0), gap)
        bound = self._scouted.bound if self._scouted else math.inf
        if self._scouted and self._new_scout:
            is_promising = replace(best, bound=bound).within(_PROMISING)
            bound = self._prove(self._scouted, best, budget, gap) if is_promising else math.inf
        return min(bound, best.bound)

    def _scout_on(self, best: Outcome, prices: Floats, budget: Budget, gap: float) -> None:
        value, patience = best.solution.value, _PATIENCE * budget.work
        while not budget.spent:
            last = self._scouted.bound if self._scouted else best.bound
            if replace(best, bound=last).within(gap / 2):
                return
            if self._scout is None:
                if (links := self._next_neighbourhood(best.source.program.channel, prices)) is None:
                    return
                self._scout = self._search(self._new_scout or self._new_source, links, last, best, budget)
            near = min(_GAP, _USEFUL * (last / value - 1))
            if (found := self._scout.run(budget, near, best)) is None or found.failure:
                self._scout = self._scout if found is None else None
                return
            if is_useful := found.bound < last - _USEFUL * (last - value):
                self._scouted = found
            if found.within(near) or self._scout.has_ended:
                self._scout = None
                if not is_useful and budget.used > patience:
                    return

    def _next_neighbourhood(self, channel: Channel, prices: Floats) -> Flags | None:
        """The links of its senders, or None if they would be too many."""
        sender, earnings = channel.arrays.sender, np.zeros(len(channel.scenario.nodes))
        np.maximum.at(earnings, sender, prices * channel.peak)
        self._size = math.ceil(_GROWTH * self._size) or _FIRST_SIZE
        if self._size > _FEW_SENDERS[channel.arrays.rule]:
            return None
        return np.isin(sender, np.argsort(-earnings, kind="stable")[: self._size])

    def _prove(self, scouted: Outcome, best: Outcome, budget: Budget, gap: float) -> float:
        value = best.solution.value
        if self._proof is None or scouted.bound - value < (1 - 2 * _USEFUL) * (self._proof_aim - value):
            links, self._proof_aim = scouted.source.program.scheduled, scouted.bound
            self._proof = self._search(self._new_source, links, best.bound, best, budget)
        # It may stop as soon as the whole is within the gap, or when it has little left to give.
        aim = self._proof_aim
        self._proof.run(budget, max(value * (1 + gap) / aim - 1, _USEFUL * (aim / value - 1)), best)
        return self._proof.bounds.proved

    def _search(self, new: NewSource, links: Flags, ceiling: float, best: Outcome, budget: Budget) -> Search:
        """The relaxation on these links. The `ceiling`, a known bound, keeps its value finite."""
        whole, goal = best.source.program, replace(self._goal, most=ceiling / self._goal.common)
        source = new(Program(whole.channel, whole.sizes, scheduled=links))
        source.program.adopt_schedule(best.solution)
        return search_from(self._scouted, source, goal, budget) if self._scouted else Search(source, goal)
