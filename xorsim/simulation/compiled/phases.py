"""The four phases, as `Node` carries them out."""

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import unsigned
from xorsim.backpressure.flow_control import admitted_amount, admitted_share, source_cap
from xorsim.backpressure.rules import GRANT_USED, approximate_packets, approximate_step, is_due, step_size
from xorsim.simulation.compiled.state import BACKLOG, KNOWN_PRICES, LENGTH_MESSAGES, State
from xorsim.simulation.compiled.weights import move_slope, price, set_price, weigh_link
from xorsim.simulation.conditions import Batch


@inline_kernel
def add_input(state: State, batch: Batch, r: int) -> None:
    """Phase 1, in round `r` of the batch."""
    layout, constants, queues, fullness = state.layout, state.constants, state.queues, 0.0
    for c in range(len(layout.source) if constants.controls_flow else 0):
        length = queues.length[layout.subqueue_start[layout.source[c]]]
        fullness = max(
            fullness,
            length / source_cap(constants, c, queues.offered[c]) * batch.connected[c],
        )
    for c in range(len(layout.source)):
        s, overflow = layout.subqueue_start[layout.source[c]], queues.overflow[c]
        amount, cap = (
            batch.arrivals[r, c] * (1 + constants.epsilon),
            source_cap(constants, c, queues.offered[c]),
        )
        admitted = admitted_amount(
            constants, c, amount, overflow, queues.length[s], cap, admitted_share(fullness)
        )
        queues.offered[c] += amount
        queues.totals[BACKLOG] += amount
        queues.overflow[c] = overflow + amount - admitted
        _refill(state, s, s + 1, queues.length[s] + admitted)


@kernel
def push_flow(state: State, e: int, capacity: float) -> float:
    """Phase 2 on one link. Return the capacity that was used."""
    layout, queues, weights = state.layout, state.queues, state.weights
    left = capacity
    while left > GRANT_USED * capacity:
        if weights.outdated[e] or not state.constants.subqueues:
            weigh_link(layout, weights, e)
        m = weights.move[e]
        if m < 0:
            break
        available = min(queues.movable[layout.moves[m, 0]], queues.movable[layout.moves[m, 1]])
        amount = min(left, step(state, e), available)
        queues.flow[m] += amount
        for side in range(4):
            if layout.moves[m, side] != len(layout.link):
                _receive(state, layout.moves[m, side], -amount if side < 2 else amount)
        left -= amount
    return capacity - left


@inline_kernel
def zero_out_and_equalize(state: State) -> None:
    """Phases 3 and 4, on the queues that the round has changed."""
    layout, queues = state.layout, state.queues
    for i in range(queues.changed_count[0]):
        q = queues.changed[i]
        queues.is_changed[q] = False
        first, end = unsigned(layout.subqueue_start[q]), unsigned(layout.subqueue_start[q + 1])
        total = 0.0
        for s in range(first, end):
            total += queues.length[s]
        if layout.drains[q]:
            queues.delivered[layout.session[first]] += total * layout.delivers[q]
            queues.totals[BACKLOG] -= total
            total = 0.0
        _refill(state, first, end, total / (end - first))
    queues.changed_count[0] = 0


@inline_kernel
def step(state: State, e: int) -> float:
    """How much of link `e`'s best move to make before weighing again."""
    layout, constants, queues = state.layout, state.constants, state.queues
    m = unsigned(state.weights.move[e])
    packet = headroom = np.inf
    for side in range(4):
        s = layout.moves[m, side]
        packet, headroom = min(packet, queues.packet[s]), min(headroom, _headroom(state, s))
    if constants.approximate:
        available = min(queues.movable[layout.moves[m, 0]], queues.movable[layout.moves[m, 1]])
        return approximate_step(packet, available, headroom)
    return step_size(packet, state.weights.weight[e], move_slope(layout, state.weights, m), constants.levels)


@inline_kernel
def _receive(state: State, s: int, change: float) -> None:
    queues, q = state.queues, unsigned(state.layout.queue[s])
    due = state.constants.approximate and _is_due(state, s, change)
    queues.length[s] += change
    queues.movable[s] += min(change, 0.0)
    queues.totals[BACKLOG] += change
    if not queues.is_changed[q]:
        queues.is_changed[q], queues.changed[queues.changed_count[0]] = True, q
        queues.changed_count[0] += 1
    if due:
        _update_approximate_length(state, s)
    elif not state.constants.approximate:
        queues.totals[LENGTH_MESSAGES] += queues.audience[s]
        set_price(state, s, price(state, s))


@inline_kernel
def _refill(state: State, first: int, end: int, length: float) -> None:
    """Give one length to the subqueues of one queue."""
    queues, value = state.queues, 0.0
    for s in range(unsigned(first), unsigned(end)):
        if not state.constants.subqueues and length != queues.length[s]:
            queues.totals[LENGTH_MESSAGES] += queues.audience[s]
        queues.length[s] = queues.movable[s] = length
        if not state.constants.approximate:
            value = price(state, s) if s == first else value
            set_price(state, s, value)
        elif _is_due(state, s, 0.0):
            _update_approximate_length(state, s)


@inline_kernel
def _headroom(state: State, s: int) -> float:
    queues = state.queues
    return float(queues.packet[s] - abs(queues.length[s] - queues.anchor[s]))


@inline_kernel
def _is_due(state: State, s: int, change: float) -> bool:
    return is_due(change, _headroom(state, s), state.queues.packet[s])


@inline_kernel
def _update_approximate_length(state: State, s: int) -> None:
    queues, known = state.queues, state.weights.known_prices
    packets = approximate_packets(queues.length[s], queues.packet[s], state.layout.is_origin[s])
    told = packets * queues.packet[s]
    queues.totals[LENGTH_MESSAGES] += queues.audience[s] * (told != queues.told[s])
    queues.anchor[s], queues.told[s] = queues.length[s], told
    c, slot = unsigned(state.layout.session[s]), packets & (KNOWN_PRICES - 1)
    if known[c, slot, 0] != told:
        known[c, slot, 0], known[c, slot, 1] = told, price(state, s)
    set_price(state, s, known[c, slot, 1])
