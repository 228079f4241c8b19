"""Prices, and each link's best move. Only what has changed is priced and weighed again."""

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import unsigned
from xorsim.backpressure.layout import SubqueueLayout
from xorsim.backpressure.rules import curve_price, filled_weight
from xorsim.simulation.compiled.state import State, WeightState


@inline_kernel
def price(state: State, s: int) -> float:
    """The price of subqueue `s` at the length that was told."""
    curve, q = state.curve, state.layout.queue[s]
    return curve_price(state.queues.told[s], curve.alpha[q], curve.offset[q], curve.knee)


@inline_kernel
def set_price(state: State, s: int, value: float) -> None:
    """Record the price of subqueue `s`, and whether it is eligible as an origin and as a destination."""
    queues, weights = state.queues, state.weights
    can_give, can_take = queues.told_movable[s] > weights.floor[s], queues.told[s] < weights.ceiling[s]
    weights.origin_price[s] = value if can_give else -np.inf
    weights.destination_price[s] = value if can_take else np.inf
    weights.outdated[weights.link[s]] = True


@inline_kernel
def move_weight(layout: SubqueueLayout, state: WeightState, m: int) -> float:
    """The sum of the origins' prices less the sum of the destinations'; -inf if the move is not eligible."""
    moves = layout.moves
    first: float = state.origin_price[moves[m, 0]] - state.destination_price[moves[m, 3]]
    second: float = state.origin_price[moves[m, 1]] - state.destination_price[moves[m, 2]]
    return first + second


@inline_kernel
def move_slope(layout: SubqueueLayout, state: WeightState, m: int) -> float:
    """How fast a move's weight falls as it is made, where prices are levelled."""
    slope = 0.0
    for side in range(4):
        slope += state.slope[layout.moves[m, side]]
    return slope


@inline_kernel
def _best_along(
    layout: SubqueueLayout, state: WeightState, first: int, step: int, count: int, side: int
) -> int:
    """The best row (side 0) or column (side 1) of a coding grid, by its own half of the weight."""
    best, best_half = 0, -np.inf
    for i in range(count):
        m = first + i * step
        half = state.origin_price[layout.moves[m, side]] - state.destination_price[layout.moves[m, 3 - side]]
        if half > best_half:
            best, best_half = i, half
    return best


@inline_kernel
def weigh_link(layout: SubqueueLayout, state: WeightState, e: int) -> None:
    """Find link `e`'s best move. A coding weight is a term in v plus a term in v', maximized one by one."""
    best, best_weight = -1, 0.0
    if state.up[e] and layout.grid_start[e] == layout.grid_start[e + 1]:
        for m in range(unsigned(layout.move_start[e]), unsigned(layout.move_start[e + 1])):
            weight = move_weight(layout, state, m)
            if weight > best_weight:
                best, best_weight = m, weight
    for g in range(layout.grid_start[e], layout.grid_start[e + 1]):
        first, rows, columns = layout.grids[g, 0], layout.grids[g, 1], layout.grids[g, 2]
        row = _best_along(layout, state, first, columns, rows, 0)
        coding = first + row * columns + _best_along(layout, state, first, 1, columns, 1)
        weight = move_weight(layout, state, coding)
        if weight > best_weight:
            best, best_weight = coding, weight
    state.move[e], state.weight[e], state.outdated[e] = best, best_weight, False


@kernel
def weigh_links(whole: State, first: int, end: int) -> None:
    """Bring the weights that links `first` to `end` report up to date, and the moves that have them."""
    layout, state, movable = whole.layout, whole.weights, whole.queues.movable
    if not whole.constants.subqueues:
        # Whole queues are shared, so nearly every link is outdated; but most queues are empty.
        for e in range(first, end):
            state.move[e], state.weight[e] = -1, 0.0
            state.outdated[e] = layout.grid_start[e] < layout.grid_start[e + 1]
        for s in range(len(layout.link)):
            if state.origin_price[s] > -np.inf:
                for i in range(layout.leaving_start[s], layout.leaving_start[s + 1]):
                    m = layout.leaving[i]
                    e = layout.move_link[m]
                    if first <= e < end:
                        weight = move_weight(layout, state, m)
                        if whole.constants.levels and e < layout.real and weight >= state.weight[e]:
                            available = min(movable[s], movable[layout.moves[m, 1]])
                            slope = move_slope(layout, state, m)
                            weight = filled_weight(weight, slope, available, layout.capacity[e])
                        is_first = weight == state.weight[e] and m < state.move[e]
                        if (weight > state.weight[e] or is_first) and state.up[e]:
                            state.move[e], state.weight[e] = m, weight
    for e in range(first, end):
        if state.outdated[e]:
            weigh_link(layout, state, e)
