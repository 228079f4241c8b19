"""Least expected costs in a next-hop table with lossy links: the kernels.

A state is one of T holdings or, after those, a pool. Data goes freely from a holding to any of its pools, and
from a pool by a part, at that part's price for each transmission, until it has left.
"""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, check_interrupt, inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.next_hop_table import NextHopTable

# A smaller fall than this share is a rounding error.
_SETTLED = 1e-11


class PartGraph(NamedTuple):
    """The arrays of a table that the kernels read."""

    hears: Flags
    holding_node: Ints
    pool_start: Ints
    member_start: Ints
    member: Ints
    node_part_start: Ints  # (N + 1) the first part that each node sends
    part_pool: Ints
    part_holding: Ints
    part_leaving: Floats
    outcome_start: Ints
    outcome_holding: Ints
    outcome_chance: Floats

    @classmethod
    def of(cls, table: NextHopTable) -> "PartGraph":
        """The graph of `table`."""
        return cls(table.scenario.hears, *(getattr(table, name) for name in cls._fields[1:]))


@EntryKernel
def costs_to_sink(graph: PartGraph, prices: Floats, sink: int, cost: Floats, via: Ints, fell: Ints) -> int:
    """Fill in each state's least expected cost, and its pool or part. Return how many parts were weighed.

    `fell` has the last sweep in which a cost fell at each node.
    """
    holdings, nodes, sweep, last_fall, looks = len(graph.holding_node), len(fell), 0, 0, 0
    for state in range(len(cost)):
        cost[state] = 0.0 if state < holdings and graph.holding_node[state] == sink else np.inf
        via[state] = -1
    for node in range(nodes):
        fell[node] = 0 if node == sink else -1
    while last_fall == sweep:
        check_interrupt()
        sweep += 1
        for i in range(nodes):
            node = i if sweep % 2 else nodes - 1 - i
            if node == sink or not _has_changed_nearby(graph, node, fell, sweep - 1):
                continue
            for g in range(graph.node_part_start[node], graph.node_part_start[node + 1]):
                if max(fell[node], fell[graph.holding_node[graph.part_holding[g]]]) >= sweep - 1:
                    looks, pool = looks + 1, graph.part_pool[g]
                    expected = _cost_by(graph, g, node, prices[g], cost)
                    if expected < (1 - _SETTLED) * cost[holdings + pool]:
                        cost[holdings + pool], via[holdings + pool] = expected, g
                        fell[node] = last_fall = sweep
                        _lower_members(graph, pool, cost, via)
    return looks


@inline_kernel
def _has_changed_nearby(graph: PartGraph, node: int, fell: Ints, since: int) -> bool:
    has_changed = fell[node] >= since
    for other in range(len(fell)):
        has_changed |= graph.hears[node, other] and fell[other] >= since
    return bool(has_changed)


@inline_kernel
def _cost_by(graph: PartGraph, g: int, node: int, price: float, cost: Floats) -> float:
    """An outcome at the sender that is no cheaper than the pool counts as staying put.

    Repeats are then summed in closed form, and not sweep by sweep.
    """
    total, leaving, own = price, 0.0, cost[len(graph.holding_node) + graph.part_pool[g]]
    for o in range(graph.outcome_start[g], graph.outcome_start[g + 1]):
        holding = graph.outcome_holding[o]
        if graph.holding_node[holding] != node or cost[holding] < own:
            total += graph.outcome_chance[o] * cost[holding]
            leaving += graph.outcome_chance[o]
    return total / leaving


@inline_kernel
def _lower_members(graph: PartGraph, pool: int, cost: Floats, via: Ints) -> None:
    least = cost[len(graph.holding_node) + pool]
    for i in range(graph.member_start[pool], graph.member_start[pool + 1]):
        if least < cost[graph.member[i]]:
            cost[graph.member[i]], via[graph.member[i]] = least, pool


@EntryKernel
def detours(graph: PartGraph, prices: Floats, start: int, cost: Floats, extra: Floats, via: Ints) -> int:
    """Fill in what it costs beyond the least to steer a unit of data from `start` into each state.

    Data that goes astray on the way takes its cheapest way to the sink. `via` has the holding before a pool,
    and the part before a holding. Returns how many sweeps that took.
    """
    holdings, nodes, sweeps, is_falling = len(graph.holding_node), len(graph.pool_start) - 1, 0, True
    for state in range(len(cost)):
        extra[state], via[state] = 0.0 if state == start else np.inf, -1
    while is_falling:
        check_interrupt()
        is_falling, sweeps = False, sweeps + 1
        for i in range(nodes):
            node = i if sweeps % 2 else nodes - 1 - i
            for pool in range(graph.pool_start[node], graph.pool_start[node + 1]):
                state = holdings + pool
                for j in range(
                    graph.member_start[pool], graph.member_start[pool + 1] * (cost[state] < np.inf)
                ):
                    total = extra[graph.member[j]] + (cost[state] - cost[graph.member[j]])
                    if total < (1 - _SETTLED) * extra[state]:
                        extra[state], via[state], is_falling = total, graph.member[j], True
            for g in range(graph.node_part_start[node], graph.node_part_start[node + 1]):
                if extra[holdings + graph.part_pool[g]] < np.inf:
                    is_falling |= _steer(graph, g, prices[g], cost, extra, via)
    return sweeps


@inline_kernel
def _steer(graph: PartGraph, g: int, price: float, cost: Floats, extra: Floats, via: Ints) -> bool:
    state, falls = len(graph.holding_node) + graph.part_pool[g], False
    excess = price - graph.part_leaving[g] * cost[state]
    for o in range(graph.outcome_start[g], graph.outcome_start[g + 1]):
        excess += graph.outcome_chance[o] * cost[graph.outcome_holding[o]]
    total = max(excess, 0.0) + graph.part_leaving[g] * extra[state]
    for o in range(graph.outcome_start[g], graph.outcome_start[g + 1]):
        holding = graph.outcome_holding[o]
        if total / graph.outcome_chance[o] < (1 - _SETTLED) * extra[holding]:
            extra[holding], via[holding], falls = total / graph.outcome_chance[o], g, True
    return falls
