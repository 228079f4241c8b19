"""A sparse program on HiGHS that grows and shrinks between solves."""

from functools import cache
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from xorsim.arrays import Flags, Floats
from xorsim.solver.budget import Budget

TOLERANCE = 1e-9

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS, _ERROR = highspy.HighsModelStatus, highspy.HighsStatus.kError
_MOST_STEPS, _MANY_STEPS = 2**31 - 1, 400
# With more rows than this, the interior point method is the quicker from a cold start.
_TALL = 2_500

Indices = NDArray[np.integer[Any]]


class SolverError(RuntimeError):
    """HiGHS could not solve a program that has a solution."""


class Point(NamedTuple):
    """A cost, the amount and reduced cost of each column ever added, and each row's dual value."""

    cost: float
    amounts: Floats
    reduced: Floats
    duals: Floats


class ProgramArrays(NamedTuple):
    """The present columns. A row is an equation if it has a lower bound."""

    matrix: csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


@cache
def _interior_point() -> str:
    """The name of the method IPX. Before HiGHS had a second interior point method, it was 'ipm'."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    return "ipm" if highs.setOptionValue("solver", "ipx") == _ERROR else "ipx"


class Model:
    """Minimizes over columns that are at least 0. A column keeps its number when others are dropped."""

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1, small_matrix_value=1e-12, large_matrix_value=1e100)
        self._set(primal_feasibility_tolerance=TOLERANCE, dual_feasibility_tolerance=TOLERANCE)
        self._warm = self._is_degenerate = False
        self.present: Flags = np.zeros(0, dtype=bool)

    @property
    def height(self) -> int:
        """The number of rows."""
        return int(self._highs.getNumRow())

    def add_rows(self, count: int, lower: float, upper: float) -> Indices:
        """Add empty rows, and return their numbers."""
        first, starts = self.height, np.zeros(count, dtype=np.int32)
        self._highs.addRows(count, np.full(count, lower), np.full(count, upper), 0, starts, starts[:0], [])
        return np.arange(first, first + count)

    def add_inequalities(self, count: int, rows: Indices, columns: Indices, entries: Floats) -> Indices:
        """Add rows that are at most 0, and return their numbers. Entries in the same place add up."""
        first, kept = self.height, self.present[columns]
        matrix = _compressed(count, rows[kept], self._places(columns[kept]), entries[kept], len(self.present))
        if self._highs.addRows(count, np.full(count, -np.inf), np.zeros(count), *matrix) == _ERROR:
            raise SolverError("HiGHS refused the program's numbers")
        return np.arange(first, first + count)

    def add_columns(
        self, count: int, columns: Indices, rows: Indices, entries: Floats, upper: Floats | None = None
    ) -> Indices:
        """Add columns at no cost, and return their numbers. Entries in the same place add up."""
        first, matrix = len(self.present), _compressed(count, columns, rows, entries, self.height)
        zeros, upper = np.zeros(count), np.full(count, np.inf) if upper is None else upper
        if self._highs.addCols(count, zeros, zeros, upper, *matrix) == _ERROR:
            raise SolverError("HiGHS refused the program's numbers")
        self.present = np.r_[self.present, np.ones(count, dtype=bool)]
        return np.arange(first, first + count)

    def drop(self, columns: Indices) -> None:
        """Remove these columns."""
        self._highs.deleteCols(len(columns), np.sort(self._places(columns)))
        self.present[columns] = False

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        """Give these columns their costs."""
        present = self.present[columns]
        self._highs.changeColsCost(int(present.sum()), self._places(columns[present]), costs[present])

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        """Hold these columns between bounds."""
        self._highs.changeColsBounds(len(columns), self._places(columns), lower, upper)

    def solve_among(self, allowed: Flags, budget: Budget) -> Point | None:
        """The best solution that uses only these columns, found afresh; or None if the budget ends first."""
        highs, barred = self._highs, self._places(np.flatnonzero(self.present & ~allowed))
        lower, upper = (bounds[: len(barred)] for bounds in highs.getCols(len(barred), barred)[3:5])
        highs.changeColsBounds(len(barred), barred, lower, lower)
        highs.clearSolver()
        self._warm = False
        try:
            if self.height > _TALL:
                self._set(solver=_interior_point(), time_limit=highs.getRunTime() + budget.seconds)
                self._run()
                self._set(solver="choose")
                budget.charge(self.work_to_solve_afresh)
            return self.solution() if self.solve(budget) else None
        finally:
            highs.changeColsBounds(len(barred), barred, lower, upper)

    @property
    def work_to_solve_afresh(self) -> float:
        """About what `solve_among` takes."""
        return 1e-7 * self.height**2

    def solve(self, budget: Budget) -> bool:
        """Solve, starting from the last solution. False means that the budget ended first."""
        highs = self._highs
        step = 4e-6 + 2.5e-8 * self.height + 3e-9 * highs.getNumNz()
        first = _PRIMAL_SIMPLEX if self._warm and not self._is_degenerate else _DUAL_SIMPLEX
        for strategy in (first, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            self._set(simplex_strategy=strategy, time_limit=highs.getRunTime() + budget.seconds)
            self._set(simplex_iteration_limit=int(np.clip(budget.work / step, 0, _MOST_STEPS)))
            self._run()
            steps = max(highs.getInfo().simplex_iteration_count, 0)
            budget.charge(step * (50 + steps))
            # New columns suit the primal method, unless it stalls at one corner while the duals wander.
            self._is_degenerate |= self._warm and steps > max(self.height, _MANY_STEPS)
            status = highs.getModelStatus()
            if status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kIterationLimit):
                self._warm = True
                return bool(status == _STATUS.kOptimal)
            highs.clearSolver()
        raise SolverError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")

    def arrays(self) -> ProgramArrays:
        """The program as it stands."""
        highs, height, width = self._highs, self.height, int(self.present.sum())
        columns = np.arange(width, dtype=np.int32)
        _, starts, rows, entries = highs.getColsEntries(width, columns)
        matrix = csc_array((entries, rows, np.append(starts, len(rows))), shape=(height, width))
        row_bounds = highs.getRows(height, np.arange(height, dtype=np.int32))[2:4]
        return ProgramArrays(matrix, *highs.getCols(width, columns)[2:5], *row_bounds)

    def solution(self) -> Point:
        """The outcome of the last solve."""
        found = self._highs.getSolution()
        amounts, reduced = np.zeros((2, len(self.present)))
        amounts[self.present], reduced[self.present] = np.maximum(found.col_value, 0.0), found.col_dual
        return Point(self._highs.getObjectiveValue(), amounts, reduced, np.array(found.row_dual))

    def solve_whole(self, budget: Budget) -> tuple[Flags, float]:
        """Solve with each column at 0 or 1. Returns the best choice found, and a lower bound on its cost."""
        highs, count = self._highs, len(self.present)
        whole = np.full(count, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
        step = 1e-4 + 2e-8 * highs.getNumNz()
        self._set(mip_rel_gap=0.0, mip_abs_gap=TOLERANCE, time_limit=budget.seconds)
        self._set(mip_max_nodes=int(np.clip(budget.work / (50 * step), 1, _MOST_STEPS)))
        # The bound is what counts, and these spend most of the time on good choices.
        self._set(mip_heuristic_run_rins=False, mip_heuristic_run_rens=False, mip_allow_restart=False)
        # Python handles Ctrl-C only while it runs, as it does in this callback.
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.stop.is_set()))
        self._run()
        info = highs.getInfo()
        budget.charge(step * (100 + max(info.simplex_iteration_count, 0)))
        found = highs.getSolution()
        chosen = np.array(found.col_value) > 0.5 if found.value_valid else np.zeros(count, dtype=bool)
        ended = highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)
        return chosen, info.mip_dual_bound if ended and info.valid and found.value_valid else -np.inf

    def _run(self) -> None:
        """HiGHS keeps one pool of threads for all models, and refuses a model that asks for another number.

        So ours replaces any that a user's model left, and leaves none for their next.
        """
        highspy.Highs.resetGlobalScheduler(True)
        try:
            self._highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def _places(self, columns: Indices) -> Indices:
        return np.asarray(np.cumsum(self.present)[columns] - 1, dtype=np.int32)

    def _set(self, **options: float | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == _ERROR:
                raise SolverError(f"HiGHS {self._highs.version()} refused the option {name}={value}")


def _compressed(count: int, lines: Indices, places: Indices, entries: Floats, length: int) -> tuple[Any, ...]:
    """`count` rows or columns of this length, in the sparse form that HiGHS takes."""
    cells, cell = np.unique(lines.astype(np.int64) * length + places, return_inverse=True)
    starts = np.searchsorted(cells // length, np.arange(count)).astype(np.int32)
    return len(cells), starts, (cells % length).astype(np.int32), np.bincount(cell, entries)
