"""Back-pressure's weights for whole packets: the kernels.

A move's weight is the fall in potential that one transmission is expected to bring. So a queue is priced half
a packet below its length as an origin, and half a packet above as a destination, and no packet goes back and
forth between queues that differ by just itself.
"""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, inline_kernel, kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.backpressure.assignment import Assignment, assign_sessions, favourites_weight
from xorsim.backpressure.next_hop_layout import NextHopLayout
from xorsim.backpressure.rules import curve_price, pooled_length


class Prices(NamedTuple):
    """Lengths and prices in V views: one for each node if news is late, and otherwise one for all."""

    view_of: Ints  # (N) the view that each node has
    length: Floats  # (V, K, T) in packets
    phantom: Floats  # (K, N) packets that are priced but not there, to push a session's last ones on
    origin: Floats  # (V, K, T)
    destination: Floats  # (V, K, T) inf at a node with no way to the sink
    changed: Ints  # a list of (view * N + node) * K + session
    unit: float  # the length of a packet, as the policy sees it
    pooling: float
    knee: float  # of the price curve, or -1 if the prices are set from outside
    alpha: Floats  # (K)
    offset: Floats  # (K, T)


class Weights(NamedTuple):
    """Each link's best move, and space to find it."""

    weight: Floats  # (E)
    move: Ints  # (E) or -1
    origins: Ints  # (E, W) the queue that each packet of the move comes from
    link_start: Ints  # (N + 1)
    is_stale: Flags  # (N)
    pool_origin: Ints  # (P, K) the holding with the highest price, or -1
    pool_is_empty: Flags  # (P)
    terms: Floats  # (W, K)
    best_term: Floats  # (W)
    best_session: Ints  # (W)


@EntryKernel
def update_weights(
    layout: NextHopLayout, prices: Prices, weights: Weights, work: Assignment, changes: int
) -> None:
    """Price what has changed, and weigh the links that it bears on."""
    nodes, sessions = len(prices.view_of), len(layout.sinks)
    for i in range(changes):
        place, c = divmod(prices.changed[i], sessions)
        view, node = divmod(place, nodes)
        if prices.knee >= 0:
            _set_prices(layout, prices, view, node, c)
        if view == prices.view_of[node]:
            _set_pools(layout, prices, weights, node, c)
        for other in range(nodes):
            if prices.view_of[other] == view and (other == node or layout.sends_to[other, node]):
                weights.is_stale[other] = True
    for node in range(nodes):
        if weights.is_stale[node]:
            weights.is_stale[node] = False
            for e in range(weights.link_start[node], weights.link_start[node + 1]):
                weights.weight[e], weights.move[e] = 0.0, -1
                if not weights.pool_is_empty[layout.pool_start[node]]:
                    _weigh_link(layout, prices, weights, work, e)


@inline_kernel
def _set_prices(layout: NextHopLayout, prices: Prices, view: int, node: int, c: int) -> None:
    first, end, total = layout.holding_start[node], layout.holding_start[node + 1], 0.0
    for h in range(first, end):
        total += prices.length[view, c, h]
    half, alpha = 0.0 if node == layout.sinks[c] else 0.5, prices.alpha[c] * prices.unit
    for h in range(first, end):
        length = pooled_length(prices.length[view, c, h], total, prices.pooling) + prices.phantom[c, node]
        prices.origin[view, c, h] = curve_price(length - half, alpha, prices.offset[c, h], prices.knee)
        price = curve_price(length + half, alpha, prices.offset[c, h], prices.knee)
        prices.destination[view, c, h] = price if layout.reaches_sink[node, c] else np.inf


@inline_kernel
def _set_pools(layout: NextHopLayout, prices: Prices, weights: Weights, node: int, c: int) -> None:
    view = prices.view_of[node]
    for pool in range(layout.pool_start[node], layout.pool_start[node + 1]):
        highest, price = -1, -np.inf
        for i in range(layout.member_start[pool], layout.member_start[pool + 1]):
            h = layout.member[i]
            if prices.length[view, c, h] > 0 and prices.origin[view, c, h] > price:
                highest, price = int(h), prices.origin[view, c, h]
        weights.pool_origin[pool, c], weights.pool_is_empty[pool] = highest, True
        for other in range(len(layout.sinks)):
            if weights.pool_origin[pool, other] >= 0:
                weights.pool_is_empty[pool] = False


@kernel
def _weigh_link(layout: NextHopLayout, prices: Prices, weights: Weights, work: Assignment, e: int) -> None:
    view, sessions = prices.view_of[layout.link_node[e]], len(layout.sinks)
    for m in range(layout.move_start[e], layout.move_start[e + 1]):
        first, width, ready = layout.part_start[m], layout.part_start[m + 1] - layout.part_start[m], 0
        while ready < width and _set_terms(layout, prices, weights, view, first + ready, ready):
            ready += 1
        if ready < width:
            continue
        weight, clash = favourites_weight(weights.best_term, weights.best_session, 0, width)
        if clash and weight > weights.weight[e]:
            weight = assign_sessions(weights.terms, 0, width, work)
        if weight > weights.weight[e]:
            weights.weight[e], weights.move[e] = weight, m
            for i in range(width):
                c = work.session[i] if clash else weights.best_session[i]
                weights.origins[e, i] = weights.pool_origin[layout.part_pool[first + i], c] * sessions + c


@inline_kernel
def _set_terms(layout: NextHopLayout, prices: Prices, weights: Weights, view: int, g: int, row: int) -> bool:
    """Fill a row with each session's term in the weight, for receiver `g`. Return whether any is positive."""
    pool, best = layout.part_pool[g], 0.0
    for c in range(0 if weights.pool_is_empty[pool] else len(layout.sinks)):
        term, h = 0.0, weights.pool_origin[pool, c]
        if h >= 0:
            term = layout.part_leaving[g] * prices.origin[view, c, h]
            for o in range(layout.outcome_start[g], layout.outcome_start[g + 1]):
                term -= layout.outcome_chance[o] * prices.destination[view, c, layout.outcome_holding[o]]
        weights.terms[row, c] = max(term, 0.0)
        if term > best:
            best, weights.best_session[row] = term, c
    weights.best_term[row] = best
    return best > 0
