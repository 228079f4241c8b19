"""The paper's inner loops, in which a round advances from one update of an approximate length to the next.

The real links of a wireless network share one clock, T. Each other link spends its own capacity, C. No two
links share a subqueue, so these loops can run side by side, a step of each at a time.
"""

from typing import NamedTuple

import numpy as np

from xorsim.backpressure.orders import Log, Orders, add_order, log_pick, log_span
from xorsim.backpressure.phases import Stock, headroom
from xorsim.backpressure.policies import Policy
from xorsim.backpressure.weights import View, read_messages, weigh_links
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import Floats, Ints, hot_kernel, inline_kernel
from xorsim.network.air import Air, Search, has_one_scenario
from xorsim.network.choice import choose_scenario


class Step(NamedTuple):
    """What is left of a round, and the moves that are to run now."""

    time: Floats  # (1) T
    capacity: Floats  # (L) C, and 0 for the links that share T
    links: Ints  # (L) those of the transmit scenario, and then those that have some C
    rates: Floats  # (L) in the transmit scenario
    moves: Ints  # (L)
    counts: Ints  # how many links are in the transmit scenario, and how many in all


def new_step(wiring: Wiring) -> Step:
    """A step with no moves."""
    links = len(wiring.link_node)
    numbers = np.zeros(links, dtype=np.int32)
    return Step(np.zeros(1), np.zeros(links), numbers, np.zeros(links), numbers.copy(), np.zeros(2, np.int32))


@hot_kernel
def plan_step(
    air: Air,
    search: Search,
    wiring: Wiring,
    policy: Policy,
    view: View,
    step: Step,
    log: Log,
    effort: int,
    opens_round: bool,
) -> bool:
    """Choose the next moves from the view alone. Return whether there are any."""
    read_messages(wiring, policy, view)
    if opens_round:
        step.time[0] = 1.0
        for e in range(len(step.capacity)):
            step.capacity[e] = 0.0 if e < wiring.real else wiring.capacity[e]
    changed = weigh_links(wiring, policy, view, 0, wiring.real)
    weigh_links(wiring, policy, view, wiring.real, len(step.capacity))
    if step.time[0] <= 1e-12:
        step.counts[0] = 0
    elif changed or opens_round:
        step.counts[0] = choose_scenario(air, search, view.weight, effort)[0]
        log_pick(log, view, search, step.counts[0], 1.0 - step.time[0])
        for i in range(step.counts[0]):
            step.links[i], step.rates[i] = search.links[i], search.rates[i]
        if has_one_scenario(air):
            log_span(log, step.counts[0], 1.0)
            for i in range(step.counts[0]):
                step.capacity[step.links[i]] = step.rates[i]
            step.time[0], step.counts[0] = 0.0, 0
    count = np.int64(step.counts[0])
    for e in range(len(step.capacity)):
        if step.capacity[e] > 0 and view.move[e] >= 0:
            step.links[count] = e
            count += 1
    for i in range(count):
        step.moves[i] = view.move[step.links[i]]
    step.counts[1] = count
    return bool(count > 0)


@inline_kernel
def _room(wiring: Wiring, policy: Policy, stock: Stock, m: int) -> float:
    """The least p - |delta| among a move's subqueues; inf if a stale view has picked a dry origin."""
    room = float(min(stock.length[wiring.moves[m, 0]], stock.length[wiring.moves[m, 1]]))
    if room <= 1e-9 * policy.packet[wiring.session[wiring.moves[m, 0]]]:
        return np.inf
    for side in range(4):
        if wiring.moves[m, side] != len(stock.anchor):
            room = min(room, headroom(wiring, policy, stock, wiring.moves[m, side]))
    return room


@hot_kernel
def time_step(wiring: Wiring, policy: Policy, stock: Stock, step: Step, orders: Orders, log: Log) -> None:
    """Order the step's moves for T' or C': until one of their subqueues is due for an update.

    This is no decision. It is the moment at which a node would interrupt with its next message.
    """
    span = step.time[0]
    for i in range(step.counts[0]):
        span = min(span, _room(wiring, policy, stock, step.moves[i]) / step.rates[i])
    step.time[0] -= span
    log_span(log, step.counts[0], span)
    for i in range(step.counts[1]):
        amount = span * step.rates[i]
        if i >= step.counts[0]:
            amount = min(step.capacity[step.links[i]], _room(wiring, policy, stock, step.moves[i]))
            step.capacity[step.links[i]] -= amount
        if amount > 0:
            add_order(wiring, orders, step.moves[i], amount)
