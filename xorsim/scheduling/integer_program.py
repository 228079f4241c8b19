"""The best transmit scenario under the protocol model, as an integer program.

Among many senders this proves in a moment what the scheduler's own search cannot.
"""

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.network.channel import Channel
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Model


def best_packing(channel: Channel, prices: Floats, budget: Budget) -> tuple[Ints, float]:
    """The best links found that can run together, and an upper bound on what any such links earn.

    At most one link runs among those that node a sends and those that b receives, for a = b and for each a
    that b hears.
    """
    arrays, hears = channel.arrays, channel.scenario.hears
    earned = prices * arrays.peak
    single = arrays.legs[:, 0] == arrays.legs[:, 1]
    links = np.flatnonzero((earned > 0) & (single | (earned > earned[arrays.legs].max(axis=1))))
    sender = arrays.sender[links]
    a, b = np.nonzero(hears | np.eye(len(hears), dtype=bool))
    ends = arrays.ends[links]
    rows, columns = np.nonzero((a[:, None] == sender) | (b[:, None, None] == ends).any(axis=2))

    model = Model()
    model.add_rows(len(a), -np.inf, 1.0)
    added = model.add_columns(len(links), columns, rows, np.ones(len(rows)), np.ones(len(links)))
    unit = float(earned.max())
    model.set_costs(added, -earned[links] / unit)
    chosen, bound = model.solve_whole(budget)
    return links[chosen].astype(np.int32), -bound * unit
