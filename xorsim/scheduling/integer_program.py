"""The best transmit scenario under the protocol model, as an integer program.

Among many senders this proves in a moment what the scheduler's own search cannot.
"""

import numpy as np

from xorsim.kernels import Floats, Ints
from xorsim.network.channel import Channel
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Model


def best_packing(channel: Channel, prices: Floats, budget: Budget) -> tuple[Ints, float]:
    """The best links found that can run together, and an upper bound on what any such links earn.

    At most one link runs among those that node a sends and those that b receives, for a = b and for each a
    that b hears.
    """
    air, hears = channel.air, channel.scenario.hears
    earned = prices * air.peak
    single = air.legs[:, 0] == air.legs[:, 1]
    links = np.flatnonzero((earned > 0) & (single | (earned > earned[air.legs].max(axis=1))))
    sender = np.searchsorted(air.link_start, links, side="right") - 1
    a, b = np.nonzero(hears | np.eye(len(hears), dtype=bool))
    ends = air.ends[links]
    rows, columns = np.nonzero(
        (a[:, None] == sender) | (b[:, None] == ends[:, 0]) | (b[:, None] == ends[:, 1])
    )

    model = Model()
    model.add_rows(len(a), -np.inf, 1.0)
    added = model.add_columns(len(links), columns, rows, np.ones(len(rows)), np.ones(len(links)))
    unit = float(earned.max())
    model.set_costs(added, -earned[links] / unit)
    chosen, bound = model.solve_whole(budget)
    return links[chosen].astype(np.int32), -bound * unit
