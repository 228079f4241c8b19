"""The paper's inner loop over T', in which a round advances from one approximate length's update to the next.

Virtual links run beside every transmit scenario. No two links share a subqueue, so each does in these common
steps exactly what it would do in a loop of its own.
"""

from typing import NamedTuple

import numpy as np

from xorsim.backpressure.orders import Log, Orders, add_order, log_pick, log_span
from xorsim.backpressure.phases import Stock, headroom
from xorsim.backpressure.policies import Policy
from xorsim.backpressure.weights import View, read_messages, weigh_links
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import Floats, Ints, inline_kernel, kernel
from xorsim.network.air import Air, Search
from xorsim.network.choice import choose_scenario


class Step(NamedTuple):
    """The moves that are to run now, real links first, and their rates."""

    moves: Ints  # (L)
    rates: Floats  # (L)
    counts: Ints  # how many are on real links, and how many in all


def new_step(wiring: Wiring) -> Step:
    """A step with no moves."""
    links = len(wiring.link_node)
    return Step(np.zeros(links, dtype=np.int32), np.zeros(links), np.zeros(2, dtype=np.int32))


@kernel
def plan_step(
    air: Air,
    search: Search,
    wiring: Wiring,
    policy: Policy,
    view: View,
    step: Step,
    log: Log,
    effort: int,
    left: float,
) -> None:
    """Choose, from the view alone, the moves to run when `left` of the round remains."""
    read_messages(wiring, policy, view)
    if weigh_links(wiring, policy, view, 0, wiring.real) or left == 1.0:
        step.counts[0] = choose_scenario(air, search, view.weight, effort)[0]
        log_pick(log, view, search, step.counts[0], 1.0 - left)
        for i in range(step.counts[0]):
            step.moves[i], step.rates[i] = view.move[search.links[i]], search.rates[i]
    count = int(step.counts[0])
    weigh_links(wiring, policy, view, wiring.real, len(wiring.link_node))
    for e in range(wiring.real, len(wiring.link_node)):
        if view.move[e] >= 0:
            step.moves[count], step.rates[count] = view.move[e], wiring.capacity[e]
            count += 1
    step.counts[1] = count


@inline_kernel
def _held(wiring: Wiring, stock: Stock, m: int) -> float:
    return float(min(stock.length[wiring.moves[m, 0]], stock.length[wiring.moves[m, 1]]))


@kernel
def time_step(
    wiring: Wiring, policy: Policy, stock: Stock, step: Step, orders: Orders, log: Log, left: float
) -> float:
    """Return T', the time until one of the step's subqueues is due for an update, and order that much.

    This is no decision: it is the moment at which a node would interrupt with its next message. A move whose
    origin has run dry, which takes a stale view, idles.
    """
    span = left
    for i in range(step.counts[1]):
        m = step.moves[i]
        room = _held(wiring, stock, m)
        if room > 1e-9 * policy.packet[wiring.session[wiring.moves[m, 0]]]:
            for side in range(4):
                if wiring.moves[m, side] != len(stock.anchor):
                    room = min(room, headroom(wiring, policy, stock, wiring.moves[m, side]))
            span = min(span, room / step.rates[i])
    for i in range(step.counts[1]):
        if span * step.rates[i] > 0:
            add_order(wiring, orders, step.moves[i], span * step.rates[i])
    log_span(log, step.counts[0], span)
    return span
