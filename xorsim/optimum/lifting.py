"""Higher link prices at which the best transmit scenario earns no more.

A dual of next-hop codes leaves many links cheaper than they need be, and remedies would exploit those.
"""

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.solver.budget import Budget

# The sets of senders tried for one link.
_EFFORT = 5_000


def lifted(channel: Channel, prices: Floats, links: Flags, budget: Budget) -> Floats:
    """The prices with those of `links` raised one by one, as far as they go. The medium has fixed rates."""
    scheduler, arrays, prices = MaxWeightScheduler(channel), channel.arrays, prices * links
    income, is_single = scheduler.best(prices, _EFFORT).score, arrays.legs[:, 0] == arrays.legs[:, 1]
    work = 2e-5 + 2e-8 * len(channel) + 5e-7 * len(np.unique(arrays.sender[links])) ** 2
    for e in np.r_[np.flatnonzero(links & is_single), np.flatnonzero(links & ~is_single)].tolist():
        if budget.spent:
            break
        weights = prices.copy()
        weights[e] = 2 * income / arrays.peak[e]  # enough to force the link in
        best = scheduler.best(weights, _EFFORT)
        budget.charge(work)
        if best.proved:
            prices[e] = max(prices[e], (3 * income - best.score) / arrays.peak[e])
    return prices
