"""Column generation: solve, add the flows and transmit scenarios that the prices call for, and repeat."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from xorsim.optimum.master.duality import Bounds
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import Dual, Flows, GeneratedSource, Outcome, Report
from xorsim.optimum.master.program import Solution
from xorsim.optimum.master.schedules import Schedules
from xorsim.solver.budget import Budget
from xorsim.solver.highs import SolverError

# A search starts with this much work in exact rounds, which is enough for most small networks.
_FIRST_WORK = 0.15
# After a warm start, exact rounds go on up to this much work, while solving takes at most this share of each.
_TRIAL_WORK, _TRIAL_SHARE = 4.0, 0.25
# A stretch of gradient rounds gets this share of the work so far, and at least that of so many exact solves.
_GROWTH, _EXACT_SOLVES = 0.3, 4
# After flows are priced, gradient steps and scenarios get this share of that work before the next pricing.
_BETWEEN_FLOWS = 0.7
# A relative change below _SLIGHT is no progress. Prices are worth a thorough search if their tentative gap is
# under _NEAR, or under the share _LEFT_OPEN of the proved gap.
_SLIGHT, _NEAR, _LEFT_OPEN = 2e-4, 0.02, 0.25
# After a stretch that has stalled or converged, exact rounds get these multiples of its work.
_IF_STALLED, _IF_CONVERGED = 3, 20
# A stall leads to exact rounds only if solving from scratch takes less work than this.
_CHEAP_SOLVE = 0.25
# Scenario pricing counts as hard if it is unfinished after _HARD work. A shorter try that fails is repeated
# with _RETRY times the work.
_HARD, _RETRY = 0.9, 3


def maximize(
    source: Flows, goal: Goal, budget: Budget, gap: float = 0.0, start: Outcome | None = None
) -> Outcome | None:
    """Search until the bound is within `gap` of the goal's value, or the budget is spent.

    Returns None if not even the present columns are solved by then. If the solver fails, the outcome is the
    best so far, which may be `start`; with neither, SolverError is raised.
    """
    return Search(source, goal).run(budget, gap, start)


class Search:
    """The search of `maximize`, which can be resumed. `report` is told of the value and the bound.

    An *exact round* solves the program by the simplex method, and only such a round can end in a proof.
    A *gradient round* takes primal-dual steps towards the solution. Its prices are steadier, and so generate
    far better columns. A long search alternates between stretches of the two.
    """

    def __init__(self, source: Flows, goal: Goal, report: Report | None = None) -> None:
        self.source, self._report = source, report
        source.program.aim(goal)
        self._schedules = Schedules(source.program)
        self.bounds = Bounds(source.program, self._schedules, source.cost_bounds)
        self._best: Outcome | None = None
        self._budget = Budget(0.0, 0.0)  # the budget of the present run
        self._work = self._flow_work = 0.0  # the total, and that of the last pricing of flows
        self._exact_until = _FIRST_WORK if isinstance(source, GeneratedSource) else math.inf
        self._is_on_trial = self.is_paused = self.has_ended = False
        self.seeks_proof = True  # If not, the search ends once it seems to be at the optimum.

    def start_from(self, guess: Callable[[Budget], Sequence[Dual]], budget: Budget, is_easy: bool) -> None:
        """Solve once, and take in the duals of `guess`, which also tells the program where to start.

        If the network `is_easy`, exact rounds get all of _TRIAL_WORK, however slow their solves are.
        """
        budget = budget.watched(self._count)
        try:
            solution = self._solve(self.source.program.solve, budget)
        except SolverError:
            return  # `run` will meet it again, and say so.
        if solution:
            self.bounds.offer(guess(budget), budget)
            self.bounds.settle(budget.capped(max(self._allowance, self._work)), self._work)
            self._exact_until, self._is_on_trial = _TRIAL_WORK, not is_easy

    def run(
        self, budget: Budget, gap: float, start: Outcome | None = None, pause: float = math.inf
    ) -> Outcome | None:
        """Go on as `maximize` does, or until the first exact solution after the work `pause`."""
        searching, self.is_paused = budget.fraction(0.95).watched(self._count), False
        self._budget = searching
        try:
            while not (self._is_within(gap) or searching.spent or self.has_ended):
                if self._best and searching.used >= pause:
                    self.is_paused = True
                    return self._outcome()
                if self._best and self._work >= self._exact_until and self._can_afford_exact_solve(searching):
                    self._gradient_rounds(self._best.solution.value, searching, gap)
                elif not self._exact_round(searching, gap):
                    break
        except SolverError as error:
            self.has_ended = True
            if (failed := self._outcome() or start) is None:
                raise
            self._best = replace(failed, failure=str(error))
        if self._best and not self._is_within(gap) and not budget.stop.is_set():
            self.bounds.settle(budget.capped(self._allowance), self._work)
        return self._outcome()

    def _exact_round(self, budget: Budget, gap: float) -> bool:
        """Solve and extend the program, and say whether the budget let it be solved."""
        started = self._work
        if (solution := self._solve(self.source.program.solve, budget)) is None:
            return False
        solving = self._work - started
        if self._is_within(gap) or budget.spent:
            return True
        if not (self._extend(solution, budget, gap) or self._is_within(gap) or budget.spent):
            self.has_ended = not self._schedules.search(solution, budget.capped(self._allowance))
            if self._schedules.exhausted:
                self._best = Outcome(self.source, solution, solution.value)
        may_give_up = self._is_on_trial or (not self.seeks_proof and self._work > _FIRST_WORK / 2)
        if may_give_up and solving > _TRIAL_SHARE * (self._work - started):
            self._exact_until = 0.0
        return True

    def _gradient_rounds(self, last: float, budget: Budget, gap: float) -> None:
        """A stretch of gradient rounds, and then one exact solve. `last` is the value before it."""
        program, bounds, slight = self.source.program, self.bounds, _SLIGHT * abs(last)
        stretch = budget.capped(max(self._allowance, _EXACT_SOLVES * program.work_on_support))
        flows_due = 0.0
        was_left, self._is_on_trial = bounds.latest - last, False
        while not self._is_within(gap):
            estimate = program.estimate(stretch)
            if stretch.spent or not self._can_afford_exact_solve(budget):
                break
            if stretch.used < flows_due:
                self._schedules.propose(estimate, stretch)
                continue
            self._extend(estimate, stretch, gap)
            flows_due = stretch.used + _BETWEEN_FLOWS * self._flow_work
            has_arrived = abs(bounds.tentative - estimate.value) < max(gap / 2 * abs(last), slight)
            if has_arrived and estimate.value > last + slight and stretch.used > program.work_on_support:
                break
        if solution := self._solve(program.solve_on_support, budget):
            self._choose_next_rounds(solution.value, last, was_left, stretch.used, budget, gap)

    def _choose_next_rounds(
        self, value: float, last: float, was_left: float, work: float, budget: Budget, gap: float
    ) -> None:
        """Choose what follows a stretch that took `work`. `was_left` is the tentative gap before it."""
        gained, left, slight = value - last, self.bounds.latest - value, _SLIGHT * abs(last)
        if self.is_hard:
            # Exact rounds are of no use while the best transmit scenario cannot be proved.
            if (left < _NEAR * abs(last) or self._has_untested_promise(value)) and gained < 10 * slight:
                self._prove_bound(budget)
        elif gap > 5 * _SLIGHT and self._work < _TRIAL_WORK:
            return  # Gradient rounds reach so wide a gap sooner, unless they are stuck.
        elif gained < slight and left < 5 * slight:
            self._exact_until = self._work + _IF_CONVERGED * work
        elif gained < slight and left > 0.8 * was_left and self.source.program.work_on_support < _CHEAP_SOLVE:
            self._exact_until = self._work + _IF_STALLED * work

    @property
    def value(self) -> float:
        """The value of the last solution, or NaN if there is none yet."""
        return self._best.solution.value if self._best else math.nan

    @property
    def is_hard(self) -> bool:
        """Whether the best transmit scenario has been too slow to prove."""
        return self._schedules.unfinished_work > (_HARD if self.seeks_proof else _HARD / _RETRY**2)

    def _has_untested_promise(self, value: float) -> bool:
        """Whether the tentative bound would close most of the gap, and the search can afford to test it."""
        bounds = self.bounds
        would_close = bounds.tentative - value < _LEFT_OPEN * (bounds.proved - value)
        return self.seeks_proof and would_close and bounds.is_due(self._work)

    def _prove_bound(self, budget: Budget) -> None:
        """The prices are about as good as they will be, so a long search of scenarios is worth its work."""
        self.has_ended = not self.seeks_proof
        if self.seeks_proof:
            self.bounds.settle(budget.fraction(0.5).capped(self._work), self._work)

    def _extend(self, solution: Solution, budget: Budget, gap: float) -> bool:
        """Add the columns that are quick to find, and say whether there may be more."""
        assert self._best is not None
        solution_raised = replace(solution, prices=self._schedules.raised(solution))
        before = self._work
        priced = self.source.extend(solution_raised, budget)
        if len(priced.duals) <= 1:
            self._flow_work = self._work - before
        was_cut_short = budget.spent
        self.bounds.note(solution_raised, priced.duals, budget)
        self._check_the_bound(gap)
        return self._schedules.propose(solution, budget) or priced.added > 0 or was_cut_short

    def _check_the_bound(self, gap: float) -> None:
        """Put the tentative bound to the test if it would end the search, and otherwise now and then."""
        assert self._best is not None
        bounds, failed = self.bounds, self._schedules.unfinished_work
        is_due = bounds.is_due(self._work)
        promises = replace(self._best, bound=bounds.tentative)
        if self.is_hard or not (is_due or (promises.within(gap) and not failed)):
            return
        # A longer try is worth its work only at good prices.
        retry = min(_RETRY * failed, 1.2 * _HARD) * promises.within(max(gap, 3 * _NEAR))
        bounds.settle(self._budget.capped(max(self._allowance / 2, retry)), self._work)

    def _solve(self, solve: Callable[[Budget], Solution | None], budget: Budget) -> Solution | None:
        if solution := solve(budget):
            self._best = Outcome(self.source, solution)
        return solution

    def _outcome(self) -> Outcome | None:
        if self._best is None or self._best.proved:
            return self._best
        best = replace(self._best, bound=min(self._best.bound, self.bounds.proved))
        return replace(best, prices=self.bounds.prices) if best.proved else best

    def _is_within(self, gap: float) -> bool:
        best = self._outcome()
        if best and self._report:
            self._report(best.solution.value, best.bound)
        return best is not None and best.within(gap)

    def _can_afford_exact_solve(self, budget: Budget) -> bool:
        return min(budget.work, budget.seconds) > 2 * self.source.program.work_on_support

    @property
    def _allowance(self) -> float:
        """The work for a stretch of gradient rounds, or for a thorough search of scenarios."""
        return max(_FIRST_WORK, _GROWTH * self._work)

    def _count(self, work: float) -> None:
        self._work += work
