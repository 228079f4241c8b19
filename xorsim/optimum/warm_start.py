"""A search that starts where another one ended."""

from functools import partial

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import GeneratedSource, Outcome, Report
from xorsim.optimum.master.search import Search
from xorsim.optimum.next_hop.column_generation import NextHopPaths
from xorsim.optimum.paper.column_generation import GeneratedFlows
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.solver.budget import Budget

# The sets of senders tried when the price of one link is lifted.
_EFFORT = 5_000


def search_from(
    start: Outcome, source: GeneratedSource, goal: Goal, budget: Budget, report: Report | None = None
) -> Search:
    """A search that starts from the columns of `start`, and from its dual if that is a next-hop search's."""
    source.adopt(start)
    search = Search(source, goal, report)
    restricted = start.source
    if (
        isinstance(source, GeneratedFlows)
        and isinstance(restricted, NextHopPaths)
        and (pools := restricted.pool_values())
    ):
        (places, dual), program = pools, source.program
        if program.channel.scenario.medium.has_fixed_rates and not program.scheduled.all():
            dual = dual._replace(
                prices=lifted(program.channel, dual.prices, program.scheduled, budget.fraction(0.3))
            )
        search.start_from(
            partial(source.start_from, places, dual), budget, is_easy=not restricted.was_approximate
        )
    return search


def lifted(channel: Channel, prices: Floats, links: Flags, budget: Budget) -> Floats:
    """The prices, with each of `links` raised in turn as far as the maximum weight stays the same.

    A dual of next-hop codes leaves many links cheaper than they need be, and the paper's remedies would
    exploit those links. The medium must have fixed rates.
    """
    scheduler, arrays, prices = MaxWeightScheduler(channel), channel.arrays, prices * links
    max_weight, is_single = scheduler.best(prices, _EFFORT).score, arrays.legs[:, 0] == arrays.legs[:, 1]
    work = 2e-5 + 2e-8 * len(channel) + 5e-7 * len(np.unique(arrays.sender[links])) ** 2
    for e in np.r_[np.flatnonzero(links & is_single), np.flatnonzero(links & ~is_single)].tolist():
        if budget.spent:
            break
        weights = prices.copy()
        weights[e] = 2 * max_weight / arrays.peak[e]  # enough to force the link in
        best = scheduler.best(weights, _EFFORT)
        budget.charge(work)
        if best.proved:
            prices[e] = max(prices[e], (3 * max_weight - best.score) / arrays.peak[e])
    return prices
