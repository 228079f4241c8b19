"""How the work on one goal is shared between searches."""

import math
from dataclasses import replace

from xorsim.optimum.goals import Goal
from xorsim.optimum.neighbourhoods import Neighbourhoods, has_neighbourhoods
from xorsim.optimum.outcome import NewSource, Outcome, Report, better_of
from xorsim.optimum.program import Program
from xorsim.optimum.warm_start import search_from
from xorsim.solver.budget import Budget

# The work of a search's first turn. Each later one adds this share to the work so far.
_FIRST_TURN, _GROWTH = 2.0, 0.3
# The same for the turns of the neighbourhoods.
_FIRST_RELAXED, _RELAXED_GROWTH = 1.0, 0.3
# A warm-up has at most this share of the budget. It ends within this gap, or when a turn gains less.
_WARM_UP, _WARM = 0.7, 0.002


class Stages:
    """Improves on `start` among the codes of `new_source`, after a warm-up among those of `new_scout`.

    The scout's codes are some of the source's, and with no source they are all that is tried. On a large
    wireless network, each search takes turns with the bounds of `Neighbourhoods`.
    """

    def __init__(
        self,
        start: Outcome,
        goal: Goal,
        report: Report | None,
        new_source: NewSource | None,
        new_scout: NewSource | None = None,
    ) -> None:
        self._best, self._goal, self._report = start, goal, report
        self._new_source, self._new_scout = new_source, new_scout
        self._neighbourhoods = None
        if new_source and has_neighbourhoods(start.source.program.channel, goal):
            self._neighbourhoods = Neighbourhoods(goal, new_source, new_scout)

    def run(self, budget: Budget, gap: float) -> Outcome:
        """The best outcome once its bound is within `gap`, or the budget is spent."""
        budget = budget.part(1.0)
        if self._new_scout and not budget.spent:
            self._stage(self._new_scout, budget.part(_WARM_UP), budget, gap)
        if self._new_source and not budget.spent:
            self._stage(self._new_source, budget.part(1.0), budget, gap)
        return self._best

    def _stage(self, new: NewSource, budget: Budget, whole: Budget, gap: float) -> None:
        is_warm_up, old = new is self._new_scout, self._best.source.program
        near = max(gap / 5, _WARM) if is_warm_up else gap
        # A warm-up's bounds hold only for the scout's codes.
        report = (lambda value, _: self._tell(value)) if is_warm_up else self._tell
        search = search_from(self._best, new(Program(old.channel, old.sizes)), self._goal, budget, report)
        search.seeks_proof = not is_warm_up
        while True:
            search.bounds.admit(self._best.bound)
            last = self._best.solution.value
            found = search.run(budget, near, self._best, max(_FIRST_TURN, _GROWTH * whole.used))
            if found and is_warm_up:
                found = replace(found, bound=math.inf, confined=True, prices=None)
            best = self._best = better_of(self._best, found)
            prices = search.bounds.average
            if self._neighbourhoods and prices is not None and not best.within(gap) and not whole.spent:
                turn = whole.capped(max(_FIRST_RELAXED, _RELAXED_GROWTH * whole.used))
                self._best = replace(best, bound=self._neighbourhoods.bound(best, prices, turn, gap))
            self._tell(last)
            has_stalled = is_warm_up and best.solution.value < (1 + near) * last
            if not search.is_paused or self._best.within(gap) or has_stalled:
                return

    def _tell(self, value: float, bound: float = math.inf) -> None:
        if self._report:
            self._report(max(value, self._best.solution.value), min(bound, self._best.bound))
