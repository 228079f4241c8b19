"""How the work on one goal is shared between searches."""

import math
from dataclasses import replace

from xorsim.arrays import Floats
from xorsim.optimum.bounds.neighbourhoods import Neighbourhoods, has_neighbourhoods
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import NewSource, Outcome, Report, better_of
from xorsim.optimum.master.program import Program
from xorsim.optimum.master.search import Search
from xorsim.optimum.warm_start import search_from
from xorsim.solver.budget import Budget

# The main search and the neighbourhood bounds take turns. The search's first turn has _FIRST_TURN work, and
# each later turn has the share _GROWTH of the work so far.
_FIRST_TURN, _GROWTH = 2.0, 0.3
# The neighbourhoods get the share _LEADING while they give the best bound, and otherwise _TRAILING. Their
# turn has at least _LEAST work.
_TRAILING, _LEADING, _LEAST = 0.15, 0.6, 1.0
# The warm-up has at most the share _WARM_UP of the budget. It ends once its gap or progress is under _WARM.
_WARM_UP, _WARM = 0.45, 0.002
# The neighbourhoods then get as much work as the warm-up, or _IF_HARD times that if scenario pricing is hard,
# but at most the share _FIRST_RELAXED of what is left.
_IF_HARD, _FIRST_RELAXED = 3, 0.6


class Strategy:
    """Improves on `start` among the codes of `new_source`, after a warm-up among those of `new_restricted`.

    The restricted class is a subset that is quicker to search: the next-hop codes among the paper's. With no
    `new_source`, only that subset is searched. On a large wireless network, the search takes turns with the
    bounds of `Neighbourhoods`.
    """

    def __init__(
        self,
        start: Outcome,
        goal: Goal,
        report: Report | None,
        new_source: NewSource | None,
        new_restricted: NewSource | None = None,
    ) -> None:
        self._best, self._goal, self._report = start, goal, report
        self._new_source, self._new_restricted = new_source, new_restricted
        self._neighbourhoods, self._relaxation_leads = None, False
        if new_source and has_neighbourhoods(start.source.program.channel, goal):
            self._neighbourhoods = Neighbourhoods(goal, new_source, new_restricted)

    def run(self, budget: Budget, gap: float, for_the_bound: float = 1.0) -> Outcome:
        """The best outcome once its bound is within `gap`, or the budget is spent.

        Past the share `for_the_bound` of the budget, the search goes on only while its solution improves.
        """
        patience = replace(budget.fraction(for_the_bound), on_charge=None)
        budget = budget.watched(patience.charge)
        if self._new_restricted and not budget.spent:
            search = self._warm_up(
                self._new_restricted, budget.fraction(_WARM_UP if self._new_source else 1.0), gap
            )
            # Where the whole network's best scenario is hard to prove, the neighbourhoods are the best hope.
            work = (_IF_HARD if search.is_hard else 1) * budget.used
            self._relax(search.bounds.average, budget.fraction(_FIRST_RELAXED), work, gap)
        if self._new_source and not budget.spent:
            self._main_search(self._new_source, budget, patience, gap)
        return self._best

    def _warm_up(self, new_restricted: NewSource, budget: Budget, gap: float) -> Search:
        """Search the restricted class, and return that search. Its bounds do not hold for the full class."""
        search = self._search(new_restricted, budget, gap, lambda value, _: self._report_best(value))
        search.seeks_proof, near = False, max(gap / 5, _WARM)
        while True:
            last = self._best.solution.value
            if found := search.run(budget, near, self._best, max(_FIRST_TURN, _GROWTH * budget.used)):
                self._best = better_of(self._best, replace(found, bound=math.inf, confined=True, prices=None))
            is_near = replace(self._best, bound=search.bounds.latest).within(10 * near)
            if not search.is_paused or (is_near and self._best.solution.value < (1 + near) * last):
                return search

    def _main_search(self, new_source: NewSource, budget: Budget, patience: Budget, gap: float) -> None:
        search = self._search(new_source, budget, gap, self._report_best)
        while True:
            turn = max(_FIRST_TURN, (_TRAILING if self._relaxation_leads else _GROWTH) * budget.used)
            last = self._best
            self._best = better_of(last, search.run(budget, gap, last, turn))
            self._relaxation_leads &= self._best.bound >= last.bound
            if not search.is_paused:
                return
            share = _LEADING if self._relaxation_leads else _TRAILING
            self._relax(search.bounds.average, budget, share * budget.used, gap)
            if patience.spent and self._best.solution.value < (1 + _WARM) * last.solution.value:
                return
            search.bounds.admit(self._best.bound)

    def _search(self, new: NewSource, budget: Budget, gap: float, report: Report) -> Search:
        old = self._best.source.program
        source = new(Program(old.channel, old.sizes))
        if self._best.within(gap):
            source.adopt(self._best)
            search = Search(source, self._goal, report)
        else:
            search = search_from(self._best, source, self._goal, budget, report)
        search.bounds.admit(self._best.bound)
        return search

    def _relax(self, prices: Floats | None, budget: Budget, work: float, gap: float) -> None:
        """Give the neighbourhoods a turn of about this much work."""
        best = self._best
        if self._neighbourhoods and prices is not None and not best.within(gap) and not budget.spent:
            bound = self._neighbourhoods.bound(best, prices, budget.capped(max(_LEAST, work)), gap)
            self._best, self._relaxation_leads = replace(best, bound=bound), bound < best.bound
            self._report_best(best.solution.value)

    def _report_best(self, value: float, bound: float = math.inf) -> None:
        if self._report:
            self._report(max(value, self._best.solution.value), min(bound, self._best.bound))
