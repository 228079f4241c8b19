"""A search that starts where another one ended."""

from functools import partial

from xorsim.optimum.column_generation import GeneratedFlows
from xorsim.optimum.goals import Goal
from xorsim.optimum.lifting import lifted
from xorsim.optimum.next_hop.column_generation import NextHopPaths
from xorsim.optimum.outcome import GeneratedSource, Outcome, Report
from xorsim.optimum.search import Search
from xorsim.solver.budget import Budget


def search_from(
    start: Outcome, source: GeneratedSource, goal: Goal, budget: Budget, report: Report | None = None
) -> Search:
    """A search with the columns of `start`. That of the paper's class also takes a next-hop search's dual."""
    source.adopt(start)
    search = Search(source, goal, report)
    scout = start.source
    if (
        isinstance(source, GeneratedFlows)
        and isinstance(scout, NextHopPaths)
        and (pools := scout.pool_values())
    ):
        (places, dual), program = pools, source.program
        if program.channel.scenario.medium.has_fixed_rates and not program.scheduled.all():
            dual = dual._replace(
                prices=lifted(program.channel, dual.prices, program.scheduled, budget.part(0.3))
            )
        search.start_from(partial(source.start_from, places, dual), budget, is_easy=not scout.was_rough)
    return search
