"""Approximate solutions of a growing program, by the primal-dual hybrid gradient method.

    x' = clip(x - (c + A^T y) / w)        y' = clip(y + w (A (2 x' - x) - b))

A step costs two products with the matrix, and new columns move the dual values y only a little. Those of the
simplex method jump between far corners, so that column generation spends most of its rounds on columns that
are never used. The steps are Halpern's: each is reflected, and drawn back towards the first point.
HiGHS has such a method too, but it starts its step sizes afresh and has no way to value a new row.
"""

import numpy as np
from scipy.sparse import csc_array

from xorsim.arrays import Floats
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Indices, Model, Point

# The steps of one call, and the rounds of scaling before them.
_STEPS, _SCALINGS = 100, 3
# The primal weight w, as a share of |y| / |x|. Less steadies the dual values.
_WEIGHT = 0.3


class PrimalDual:
    """Follows a model from its last exact solution on. Rows and columns may come and go between calls."""

    def __init__(self, model: Model, start: Point) -> None:
        self._model, self._amounts, self._duals = model, start.amounts, start.duals.copy()
        self._idle = np.zeros(0)

    def guess(self, rows: Indices, duals: Floats) -> None:
        """Start new rows at these dual values, and not at 0."""
        self._duals = _padded(self._duals, self._model.height)
        self._duals[rows] = duals

    def advance(self, budget: Budget) -> Point:
        """Take some steps. The result's `reduced` counts the calls for which each column has been unused."""
        present, program = self._model.present, self._model.arrays()
        matrix, by_row, by_column = _scaled(program.matrix)
        forward, backward = matrix.tocsr(), matrix.T
        cost, lower, upper = program.cost * by_column, program.lower / by_column, program.upper / by_column
        limit, floor = program.row_upper * by_row, np.where(np.isinf(program.row_lower), 0, -np.inf)
        x = first_x = _padded(self._amounts, len(present))[present] / by_column
        y = first_y = -_padded(self._duals, self._model.height) / by_row
        weight = _WEIGHT * (np.linalg.norm(y) or 1.0) / (np.linalg.norm(x) or 1.0)
        for step in range(_STEPS):
            next_x = np.minimum(np.maximum(x - (cost + backward @ y) / weight, lower), upper)
            reflected = 2 * next_x - x
            next_y = np.maximum(y + (forward @ reflected - limit) * weight, floor)
            x = reflected + (first_x - reflected) / (step + 2)
            y = 2 * next_y - y
            y += (first_y - y) / (step + 2)
        budget.charge(5e-4 + 6e-8 * matrix.nnz + _STEPS * (1.5e-5 + 1.5e-9 * matrix.nnz + 3e-9 * len(x)))

        self._amounts, self._duals = np.zeros(len(present)), -next_y * by_row
        self._amounts[present] = next_x * by_column
        is_idle = present.copy()
        is_idle[present] = (next_x == 0) & (cost + backward @ next_y > 0)
        self._idle = (_padded(self._idle, len(present)) + 1) * is_idle
        return Point(float(cost @ next_x), self._amounts, self._idle, self._duals.copy())


def _padded(values: Floats, length: int) -> Floats:
    return np.concatenate([values, np.zeros(length - len(values))])


def _scaled(matrix: csc_array) -> tuple[csc_array, Floats, Floats]:
    """The matrix with a norm below 1, and the factors on its rows and columns: Ruiz's, then Pock's."""
    height, width = matrix.shape
    row, column = matrix.indices, np.repeat(np.arange(width), np.diff(matrix.indptr))
    by_row, by_column = np.ones(height), np.ones(width)
    for gather in (*[np.maximum] * _SCALINGS, np.add):
        sizes = np.abs(matrix.data) * by_row[row] * by_column[column]
        for factors, line in (by_row, row), (by_column, column):
            size = np.zeros(len(factors))
            gather.at(size, line, sizes)
            factors /= np.sqrt(np.where(size > 0, size, 1.0))
    by_row *= 0.99
    entries = matrix.data * by_row[row] * by_column[column]
    return csc_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape), by_row, by_column
