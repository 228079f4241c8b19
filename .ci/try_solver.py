"""Use each way of calling HiGHS, so that the installed version has to accept every option that we set."""

import numpy as np

from xorsim.solver.budget import Budget
from xorsim.solver.highs import Model

COUNT = 3000  # enough rows for the interior point method

model, budget, each = Model(), Budget.of(60, 0), np.arange(COUNT)
columns = model.add_columns(COUNT, each, model.add_rows(COUNT, -np.inf, 1), np.ones(COUNT), np.ones(COUNT))
model.set_costs(columns, -np.ones(COUNT))
point = model.solve_among(each < 7, budget)
assert point is not None and round(point.cost) == -7
assert model.solve_whole(budget)[0].all()
