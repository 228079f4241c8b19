"""The phases, as `Node` carries them out. Whole queues need no equalizing."""

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.backpressure.flow_control import admitted_amount, admitted_share, source_cap
from xorsim.backpressure.rules import GRANT_USED, step_size
from xorsim.simulation.compiled.next_hop.state import State, WeightState
from xorsim.simulation.compiled.next_hop.weights import (
    choose_move,
    find_origins,
    part_slope,
    set_pools,
    set_prices,
    term,
)
from xorsim.simulation.compiled.state import BACKLOG, LENGTH_MESSAGES
from xorsim.simulation.conditions import Batch


@inline_kernel
def add_input(state: State, batch: Batch, r: int) -> None:
    """Phase 1, in round `r` of the batch."""
    layout, constants, queues, fullness = state.layout, state.constants, state.queues, 0.0
    sessions = len(layout.source)
    for c in range(sessions):
        length = queues.length[c, layout.source[c] // sessions]
        fullness = max(
            fullness,
            length / source_cap(constants, c, queues.offered[c]) * batch.connected[c],
        )
    for c in range(sessions):
        h, amount, overflow = layout.source[c] // sessions, batch.arrivals[r, c], queues.overflow[c]
        length, cap = queues.length[c, h], source_cap(constants, c, queues.offered[c])
        admitted = admitted_amount(constants, c, amount, overflow, length, cap, admitted_share(fullness))
        queues.offered[c] += amount
        queues.totals[BACKLOG] += amount
        queues.overflow[c] = overflow + amount - admitted
        if length + admitted != length:
            queues.length[c, h] += admitted
            queues.totals[LENGTH_MESSAGES] += queues.audience[layout.holding_node[h]]
            _note_filled(state, layout.holding_node[h], c)


@kernel
def push_flow(state: State, e: int, capacity: float) -> float:
    """Phase 2 on one link. Return the capacity that was used."""
    layout, queues, weights = state.layout, state.queues, state.weights
    sessions, node = len(layout.sinks), layout.link_node[e]
    base, end = layout.part_start[layout.move_start[e]], layout.part_start[layout.move_start[e + 1]]
    for g in range(base, end):
        for c in range(sessions):
            weights.terms[g - base, c] = term(state, g, c)
        for place in range(sessions - 1, 0, -1):
            _play(weights, g - base, place)
    left = capacity
    while left > GRANT_USED * capacity:
        for g in range(base, end):
            weights.best_session[g] = weights.winners[g - base, 1]
            weights.best_term[g] = weights.terms[g - base, weights.best_session[g]]
        choose_move(state, e, True)
        if weights.move[e] < 0:
            break
        find_origins(state, e)
        first, parts = _parts(state, e)
        amount = min(left, step(state, e))
        for i in range(parts):
            h, c = divmod(weights.origins[e, i], sessions)
            amount = min(amount, queues.movable[c, h] / layout.part_leaving[first + i])
        for i in range(parts):
            h, c = divmod(weights.origins[e, i], sessions)
            _move_part(state, first + i, node, h, c, amount)
            for g in range(base, end):
                weights.terms[g - base, c] = term(state, g, c)
                place = (sessions + c) // 2
                while place:
                    _play(weights, g - base, place)
                    place //= 2
        left -= amount
    return capacity - left


@kernel
def settle(state: State) -> None:
    """Phase 3, after which the data that has come may move on."""
    layout, queues = state.layout, state.queues
    for i in range(queues.filled_count[0]):
        node, c = queues.filled[i, 0], queues.filled[i, 1]
        queues.is_filled[c, node] = False
        for h in range(layout.holding_start[node], layout.holding_start[node + 1]):
            if node == layout.sinks[c] and queues.length[c, h] != 0:
                queues.delivered[c] += queues.length[c, h]
                queues.totals[BACKLOG] -= queues.length[c, h]
                queues.totals[LENGTH_MESSAGES] += queues.audience[node]
                queues.length[c, h] = 0.0
            queues.movable[c, h] = queues.length[c, h]
        set_prices(state, node, c)
        set_pools(state, node, c)
    queues.filled_count[0] = 0


@inline_kernel
def step(state: State, e: int) -> float:
    """How much of link `e`'s best move to make before weighing again."""
    constants, packet, slope = state.constants, np.inf, 0.0
    first, parts = _parts(state, e)
    for i in range(parts):
        c = state.weights.best_session[first + i]
        packet = min(packet, constants.packet[c] / state.layout.part_leaving[first + i])
        slope += part_slope(state, first + i, c)
    return step_size(packet, state.weights.weight[e], slope, constants.levels)


@inline_kernel
def _parts(state: State, e: int) -> tuple[int, int]:
    """The first part of link `e`'s best move, and how many it has."""
    starts, m = state.layout.part_start, state.weights.move[e]
    return starts[m], starts[m + 1] - starts[m]


@inline_kernel
def _play(weights: WeightState, row: int, place: int) -> None:
    """One match of a tournament among a part's terms, which keeps a link's work linear in the sessions."""
    one, other = weights.winners[row, 2 * place], weights.winners[row, 2 * place + 1]
    lead = weights.terms[row, one] - weights.terms[row, other]
    weights.winners[row, place] = one if lead > 0 or (lead == 0 and one < other) else other


@inline_kernel
def _move_part(state: State, g: int, node: int, h: int, c: int, amount: float) -> None:
    layout, queues = state.layout, state.queues
    receiver = layout.holding_node[layout.part_holding[g]]
    queues.flow[g, c] += amount
    queues.length[c, h] -= layout.part_leaving[g] * amount
    queues.movable[c, h] -= layout.part_leaving[g] * amount
    queues.totals[LENGTH_MESSAGES] += queues.audience[node]
    for o in range(layout.outcome_start[g], layout.outcome_start[g + 1]):
        arrival = layout.outcome_holding[o]
        queues.length[c, arrival] += layout.outcome_chance[o] * amount
        queues.totals[LENGTH_MESSAGES] += queues.audience[layout.holding_node[arrival]]
        _note_filled(state, layout.holding_node[arrival], c)
    for end in range(2):
        set_prices(state, receiver if end else node, c)
        set_pools(state, receiver if end else node, c)


@inline_kernel
def _note_filled(state: State, node: int, c: int) -> None:
    queues = state.queues
    if not queues.is_filled[c, node]:
        queues.is_filled[c, node], i = True, queues.filled_count[0]
        queues.filled[i, 0], queues.filled[i, 1] = node, c
        queues.filled_count[0] += 1
