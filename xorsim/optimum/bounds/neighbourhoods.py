"""Bounds from a relaxation in which only the senders of one neighbourhood are scheduled.

All other links are free, and disturb nobody. Every code of the network is a code of the relaxation, so its
optimum is an upper bound. The neighbourhood consists of the senders with the highest link price times
rate. It grows from a few senders to some dozens, and so serves where one place is the bottleneck.
"""

import math
from dataclasses import replace

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import PROTOCOL, SHANNON
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import EXACT, NewSource, Outcome
from xorsim.optimum.master.program import Program
from xorsim.optimum.master.search import Search
from xorsim.optimum.warm_start import search_from
from xorsim.solver.budget import Budget

# The relaxation is used only on networks with more senders than this. On others the whole program is as easy.
_FEW_SENDERS = {PROTOCOL: 26, SHANNON: 22}
# The most senders in a neighbourhood.
_MOST_SENDERS = {PROTOCOL: 48, SHANNON: 27}
# The senders of the first neighbourhood, the factor to the next, and the share of all that the last may have.
_FIRST_SIZE, _GROWTH, _MOST_SHARE = 4, 1.2, 0.7
# A relaxation is solved to _ROUGH_GAP, or to _FINE_GAP if it is promising.
_ROUGH_GAP, _FINE_GAP = 0.03, 0.002
# A relaxation is promising if its optimum is within this gap of the best solution.
_PROMISING = 0.2
# Once the bound is that near, a useless neighbourhood ends a turn that has spent this share of its work.
_PATIENCE = 0.4
# The share _SELECTION of a turn goes to choosing a neighbourhood in the restricted class. The search of the
# full class then pauses after the share _PAUSE of what is left.
_SELECTION, _PAUSE = 0.7, 0.7


def has_neighbourhoods(channel: Channel, goal: Goal) -> bool:
    """Whether the relaxation can help. It needs a common scale, since some sessions may travel for free."""
    senders = len(np.unique(channel.arrays.sender))
    return goal.each is None and senders > _FEW_SENDERS.get(channel.arrays.rule, senders)


class Neighbourhoods:
    """Bounds on the codes that `new_source` makes.

    `new_restricted` makes a subset of those codes that is quicker to search. Each candidate neighbourhood is
    solved in that subset first, and only a promising one is then searched in the full class.
    """

    def __init__(self, goal: Goal, new_source: NewSource, new_restricted: NewSource | None) -> None:
        self._goal, self._new_source, self._new_restricted = goal, new_source, new_restricted
        self._size = 0
        self._candidate: Search | None = None
        self._last_solved: Outcome | None = None  # the last candidate that was solved
        self._proof: Search | None = None  # the search of the full class with the lowest expected bound

    def bound(self, best: Outcome, prices: Floats, budget: Budget, gap: float) -> float:
        """The bound after one more turn, given the whole program's `best` outcome and its recent `prices`."""
        selection, patience = (
            budget.fraction(_SELECTION if self._new_restricted else 1.0),
            _PATIENCE * budget.work,
        )
        while not (best.within(gap) or selection.spent) and (found := self._next(best, prices, selection)):
            known = best.bound
            best = replace(best, bound=min(known, self._proved_by(found, best, budget)))
            if best.within(_PROMISING) and best.bound >= known and budget.used > patience:
                break
        if self._proof and not (best.within(gap) or budget.spent):
            # It may stop as soon as the whole is within the gap.
            slack = best.solution.value * (1 + gap) / self._proof.value - 1
            self._proof.run(budget, max(slack, 0.0), best, _PAUSE * budget.work)
            return min(best.bound, self._proof.bounds.proved)
        return best.bound

    def _next(self, best: Outcome, prices: Floats, budget: Budget) -> Outcome | None:
        """The outcome on the next candidate neighbourhood, or None if none is left or it is unsolved."""
        if self._candidate is None:
            if (links := self._next_neighbourhood(best.source.program.channel, prices)) is None:
                return None
            # The restricted class proves no bound, so its search may stop once it is not promising.
            far = replace(best, bound=min(best.bound, (1 + _PROMISING) * best.solution.value))
            self._candidate = self._search(
                self._new_restricted or self._new_source, links, far if self._new_restricted else best, budget
            )
        found = self._candidate.run(budget, _ROUGH_GAP, best)
        if found and _is_promising(found, best):
            found = self._candidate.run(
                budget, min(_FINE_GAP, (best.bound / best.solution.value - 1) / 10), best
            )
        if found and (found.within(_ROUGH_GAP) or self._candidate.has_ended):
            self._candidate = None
            if not found.failure:
                self._last_solved = found
                return found
        return None

    def _proved_by(self, found: Outcome, best: Outcome, budget: Budget) -> float:
        """The bound that follows at once from a candidate's outcome."""
        if self._new_restricted is None:
            return found.bound
        if not _is_promising(found, best) or budget.spent:
            return math.inf
        proof = self._search(self._new_source, found.source.program.scheduled, best, budget)
        if math.isfinite(proof.value) and (
            self._proof is None or _expected_bound(proof) < _expected_bound(self._proof)
        ):
            self._proof = proof
        return proof.bounds.proved

    def _next_neighbourhood(self, channel: Channel, prices: Floats) -> Flags | None:
        """The links of the next larger set of senders, or None if that set would be too large."""
        sender, weights = channel.arrays.sender, np.zeros(len(channel.scenario.nodes))
        np.maximum.at(weights, sender, prices * channel.peak)
        self._size = math.ceil(_GROWTH * self._size) or _FIRST_SIZE
        if self._size > min(_MOST_SENDERS[channel.arrays.rule], _MOST_SHARE * len(weights)):
            return None
        return np.isin(sender, np.argsort(-weights, kind="stable")[: self._size])

    def _search(self, new: NewSource, links: Flags, best: Outcome, budget: Budget) -> Search:
        """The relaxation on these links. The known bound keeps its value finite."""
        whole, goal = best.source.program, replace(self._goal, most=best.bound / self._goal.common)
        source = new(Program(whole.channel, whole.sizes, scheduled=links))
        source.program.adopt_schedule(best.solution)
        return (
            search_from(self._last_solved, source, goal, budget)
            if self._last_solved
            else Search(source, goal)
        )


def _is_promising(relaxed: Outcome, best: Outcome) -> bool:
    """Whether a relaxation may bring the bound near, and nearer than it is."""
    ceiling = min(relaxed.source.program.goal.ceiling, best.bound, (1 + _PROMISING) * best.solution.value)
    return relaxed.solution.value < ceiling * (1 - EXACT)


def _expected_bound(proof: Search) -> float:
    """An estimate of a search's final bound: halfway between its value and its present bound."""
    return (proof.value + proof.bounds.proved) / 2
