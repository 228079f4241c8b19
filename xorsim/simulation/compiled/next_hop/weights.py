"""Prices, and each link's best move. A weight has one term for each part, so no sessions are paired."""

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.backpressure.assignment import assign_sessions, favourites_weight
from xorsim.backpressure.rules import curve_price, filled_weight, pooled_length
from xorsim.simulation.compiled.next_hop.state import State


@inline_kernel
def set_prices(state: State, node: int, c: int) -> None:
    """Price a session's queues at a node."""
    queues, weights = state.queues, state.weights
    first, end = np.uint32(state.layout.holding_start[node]), np.uint32(state.layout.holding_start[node + 1])
    total, alpha = 0.0, weights.alpha[c]
    for h in range(first, end):
        total += queues.length[c, h]
    for h in range(first, end):
        length = pooled_length(queues.length[c, h], total, state.constants.pooling)
        weights.price[c, h] = curve_price(length, alpha, weights.offset[c, h], state.knee)


@inline_kernel
def set_pools(state: State, node: int, c: int) -> None:
    """Find a session's dearest origin in each of a node's pools. Data at its sink goes no further."""
    layout, queues, weights = state.layout, state.queues, state.weights
    floor = np.inf if node == layout.sinks[c] else state.constants.floor[c]
    for pool in range(layout.pool_start[node], layout.pool_start[node + 1]):
        price, origin, movable = -np.inf, -1, 0.0
        for i in range(np.uint32(layout.member_start[pool]), np.uint32(layout.member_start[pool + 1])):
            h = layout.member[i]
            if queues.movable[c, h] > floor:
                movable += queues.movable[c, h]
                if weights.price[c, h] > price:
                    price, origin = weights.price[c, h], h
        weights.pool_price[c, pool], weights.pool_origin[c, pool] = price, origin
        weights.pool_movable[c, pool] = movable


@inline_kernel
def term(state: State, g: int, c: int) -> float:
    """What part `g` adds to a move's weight if it carries this session."""
    layout, weights = state.layout, state.weights
    return float(weights.pool_price[c, layout.part_pool[g]] - weights.price[c, layout.part_holding[g]])


@inline_kernel
def _reported_term(state: State, g: int, c: int, plain: float) -> float:
    layout = state.layout
    if not state.constants.levels:
        return plain
    movable, capacity = (
        state.weights.pool_movable[c, layout.part_pool[g]],
        layout.capacity[layout.part_link[g]],
    )
    return filled_weight(plain, 2 * state.constants.slope[c], movable, capacity)


@inline_kernel
def choose_move(state: State, e: int, has_terms: bool) -> None:
    """Find link `e`'s best move from its parts' best terms. `has_terms` says that all terms are at hand."""
    layout, weights, work = state.layout, state.weights, state.assignment
    sessions, base = len(layout.sinks), layout.part_start[layout.move_start[e]]
    best, best_weight = -1, 0.0
    for m in range(layout.move_start[e], layout.move_start[e + 1] if weights.up[e] else 0):
        first, end = layout.part_start[m], layout.part_start[m + 1]
        weight, clash = favourites_weight(weights.best_term, weights.best_session, first, end)
        if clash and weight > best_weight:
            for g in range(first, first if has_terms else end):
                for c in range(sessions):
                    plain = term(state, g, c)
                    weights.terms[g - base, c] = _reported_term(state, g, c, plain) if plain > 0 else 0.0
            weight = assign_sessions(weights.terms, first - base, end - first, work)
        if weight > best_weight:
            best, best_weight = m, weight
            for g in range(first, end):
                c = work.session[g - first] if clash else weights.best_session[g]
                weights.origins[e, g - first] = weights.pool_origin[c, layout.part_pool[g]] * sessions + c
    weights.move[e], weights.weight[e] = best, best_weight


@kernel
def weigh_links(state: State) -> None:
    """Find the weight that each link reports, looking only at the sessions of which its node has data."""
    layout, weights = state.layout, state.weights
    for g in range(len(weights.best_term)):
        weights.best_term[g] = 0.0
    for c in range(len(layout.sinks)):
        for node in range(len(layout.pool_start) - 1):
            if weights.pool_origin[c, layout.pool_start[node]] >= 0:
                for g in range(
                    np.uint32(layout.node_part_start[node]), np.uint32(layout.node_part_start[node + 1])
                ):
                    plain = term(state, g, c)
                    if plain > weights.best_term[g]:
                        reported = _reported_term(state, g, c, plain)
                        if reported > weights.best_term[g]:
                            weights.best_term[g], weights.best_session[g] = reported, c
    for e in range(layout.real):
        choose_move(state, e, False)
