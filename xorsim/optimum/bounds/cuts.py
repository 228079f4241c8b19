"""The cut-set bound, which holds for every code.

All that the sessions send out of a set of nodes must cross the links that leave it, XORed or not: their
sinks are outside, and nothing outside knows any of it.
"""

import math

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.arrays import Flags, Floats
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import Outcome
from xorsim.optimum.master.scenario_pricing import ScenarioPricer
from xorsim.optimum.paper.uncoded import UncodedGraph
from xorsim.solver.budget import Budget

_MOST_CUTS = 8


def cut_bound(routed: Outcome, goal: Goal, graph: UncodedGraph, budget: Budget) -> float:
    """The least bound on the goal among the cuts that the prices of a solution without coding point to."""
    program, bound = routed.source.program, math.inf
    arrays, search = program.channel.arrays, ScenarioPricer(program.channel, None)
    for inside in _cuts(routed.solution.prices * routed.solution.loads, graph)[:_MOST_CUTS]:
        prices = (inside[arrays.sender] & ~inside[arrays.ends].all(axis=1)).astype(float)
        unit_costs = program.sizes * (inside[graph.sources] & ~inside[graph.sinks])
        if goal.bound(unit_costs, search.good(prices, budget).least) < min(bound, 2 * routed.bound):
            bound = min(bound, goal.bound(unit_costs, search.best(prices, budget.capped(0.1)).most))
    return bound


def _cuts(shares: Floats, graph: UncodedGraph) -> list[Flags]:
    """Candidate cuts, the most common first. Each session gives two.

    One has the nodes that its source reaches over unpriced links. The other has the nodes that cannot reach
    its sink over such links.
    """
    _, sender, receiver = graph.hops[shares[graph.hops[:, 0]] <= 1e-9 * shares.max()].T
    free = csr_array((np.ones(len(sender)), (sender, receiver)), shape=(len(graph.state),) * 2)
    onward = np.isfinite(csgraph.dijkstra(free, indices=graph.sources, unweighted=True))
    inward = np.isfinite(csgraph.dijkstra(free.T, indices=graph.sinks, unweighted=True))
    crosses = ~onward[np.arange(len(graph.sinks)), graph.sinks]
    cuts, counts = np.unique(np.vstack([onward[crosses], ~inward[crosses]]), axis=0, return_counts=True)
    return list(cuts[np.argsort(-counts, kind="stable")])
