"""Prices, and each link's best move. A weight has one term for each part, so no sessions are paired."""

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import unsigned
from xorsim.backpressure.assignment import assign_sessions, favourites_weight
from xorsim.backpressure.rules import curve_price, filled_weight, pooled_length
from xorsim.simulation.compiled.next_hop.state import State, WeightState


@inline_kernel
def set_prices(state: State, node: int, c: int) -> None:
    """Price a session's queues at a node."""
    queues, weights = state.queues, state.weights
    first, end = unsigned(state.layout.holding_start[node]), unsigned(state.layout.holding_start[node + 1])
    total, alpha = 0.0, weights.alpha[c]
    for h in range(first, end):
        total += queues.length[c, h]
    for h in range(first, end):
        length = pooled_length(queues.length[c, h], total, state.constants.pooling)
        weights.price[c, h] = curve_price(length, alpha, weights.offset[c, h], state.knee)


@inline_kernel
def set_pools(state: State, node: int, c: int) -> None:
    """Find a session's highest-priced origin in each of a node's pools. Data at its sink goes no further."""
    layout, queues, weights = state.layout, state.queues, state.weights
    floor = np.inf if node == layout.sinks[c] else state.constants.floor[c]
    for pool in range(layout.pool_start[node], layout.pool_start[node + 1]):
        price, origin, movable = -np.inf, -1, 0.0
        for i in range(unsigned(layout.member_start[pool]), unsigned(layout.member_start[pool + 1])):
            h = layout.member[i]
            if queues.movable[c, h] > floor:
                movable += queues.movable[c, h]
                if weights.price[c, h] > price:
                    price, origin = weights.price[c, h], h
        weights.pool_price[c, pool], weights.pool_origin[c, pool] = price, origin
        weights.pool_movable[c, pool] = movable


@inline_kernel
def term(state: State, g: int, c: int) -> float:
    """What part `g` adds to a move's weight if it carries this session, or 0 if that is not positive."""
    layout, weights = state.layout, state.weights
    origin: float = weights.pool_price[c, layout.part_pool[g]]
    if not layout.is_lossy:
        return max(origin - float(weights.price[c, layout.part_holding[g]]), 0.0)
    expected = 0.0
    for o in range(layout.outcome_start[g], layout.outcome_start[g + 1]):
        expected += layout.outcome_chance[o] * weights.price[c, layout.outcome_holding[o]]
    return max(float(layout.part_leaving[g]) * origin - expected, 0.0)


@inline_kernel
def part_slope(state: State, g: int, c: int) -> float:
    """How fast a part's term falls with each unit that it sends of this session."""
    leaving: float = state.layout.part_leaving[g]
    return 2 * float(state.constants.slope[c]) * leaving * leaving


@inline_kernel
def _reported_term(state: State, g: int, c: int) -> float:
    layout = state.layout
    if not state.constants.levels:
        return term(state, g, c)
    movable = state.weights.pool_movable[c, layout.part_pool[g]]
    if not layout.is_lossy:
        return filled_weight(
            term(state, g, c), 2 * state.constants.slope[c], movable, layout.part_capacity[g]
        )
    sendable = movable / layout.part_leaving[g]
    return filled_weight(term(state, g, c), part_slope(state, g, c), sendable, layout.part_capacity[g])


@inline_kernel
def choose_move(state: State, e: int, has_terms: bool) -> None:
    """Find link `e`'s best move from its parts' best terms. `has_terms` says that all terms are at hand."""
    layout, weights = state.layout, state.weights
    best, best_weight, held = -1, 0.0, weights.held[layout.link_node[e]]
    for m in range(unsigned(layout.move_start[e]), unsigned(layout.move_start[e + 1])):
        first, end = unsigned(layout.part_start[m]), unsigned(layout.part_start[m + 1])
        weight = weights.best_term[first]
        if end - first > 1:
            weight = _weigh_xor(state, e, m, best_weight, has_terms) if end - first <= held else 0.0
        best, best_weight = int(m) if weight > best_weight else best, max(weight, best_weight)
    weights.move[e], weights.weight[e] = best if weights.up[e] else -1, best_weight * weights.up[e]


@inline_kernel
def _weigh_xor(state: State, e: int, m: int, enough: float, has_terms: bool) -> float:
    """An XOR's weight with distinct sessions for its parts. If at most `enough`, it may be inexact."""
    layout, weights = state.layout, state.weights
    base, first, end = layout.part_start[layout.move_start[e]], layout.part_start[m], layout.part_start[m + 1]
    weight, clash = favourites_weight(weights.best_term, weights.best_session, first, end)
    if clash and not has_terms:
        # Some part must make do with its second session or a worse one.
        most = 0.0
        for g in range(first, end):
            if weights.next_term[g] > 0:
                most = max(most, (1 + 1e-9) * weight - weights.best_term[g] + weights.next_term[g])
        if most <= enough:
            return 0.0
    if clash and weight > enough:
        for g in range(first, first if has_terms else end):
            for c in range(len(layout.sinks)):
                has_data = weights.pool_origin[c, layout.part_pool[g]] >= 0
                weights.terms[g - base, c] = _reported_term(state, g, c) if has_data else 0.0
        weight = assign_sessions(weights.terms, first - base, end - first, state.assignment)
        for g in range(first, end):
            weights.best_session[g] = state.assignment.session[g - first]
    return weight


@inline_kernel
def find_origins(state: State, e: int) -> None:
    """Note the queues that link `e`'s best move takes from, if it has one."""
    layout, weights, m = state.layout, state.weights, state.weights.move[e]
    for i in range(layout.part_start[m + 1] - layout.part_start[m] if m >= 0 else 0):
        g = layout.part_start[m] + i
        c = weights.best_session[g]
        weights.origins[e, i] = weights.pool_origin[c, layout.part_pool[g]] * len(layout.sinks) + c


@inline_kernel
def _rank_term(weights: WeightState, g: int, c: int, reported: float) -> None:
    """Keep a part's best two terms, and the session of the best."""
    best = weights.best_term[g]
    weights.best_session[g] += (c - weights.best_session[g]) * (reported > best)
    weights.next_term[g] = max(weights.next_term[g], min(reported, best))
    weights.best_term[g] = max(reported, best)


@kernel
def _rank_lossless_terms(state: State, node: int, c: int) -> None:
    """`_reported_term` for each of a node's parts, in the usual case, where most of the time goes."""
    layout, weights, slope = state.layout, state.weights, 2 * state.constants.slope[c]
    for g in range(unsigned(layout.node_part_start[node]), unsigned(layout.node_part_start[node + 1])):
        pool, capacity = layout.part_pool[g], layout.part_capacity[g]
        drop = max(weights.pool_price[c, pool] - weights.price[c, layout.part_holding[g]], 0.0)
        _rank_term(weights, g, c, filled_weight(drop, slope, weights.pool_movable[c, pool], capacity))


@kernel
def weigh_links(state: State) -> None:
    """Find the weight that each link reports, looking only at the sessions of which its node has data."""
    layout, weights = state.layout, state.weights
    for g in range(len(weights.best_term)):
        weights.best_term[g] = weights.next_term[g] = 0.0
    for node in range(len(weights.held)):
        weights.held[node] = 0
    for c in range(len(layout.sinks)):
        for node in range(len(weights.held)):
            if weights.pool_origin[c, unsigned(layout.pool_start[node])] >= 0:
                weights.held[node] += 1
                if layout.is_lossy or not state.constants.levels:
                    for g in range(layout.node_part_start[node], layout.node_part_start[node + 1]):
                        _rank_term(weights, g, c, _reported_term(state, g, c))
                else:
                    _rank_lossless_terms(state, node, c)
    for e in range(layout.real):
        choose_move(state, e, False)
