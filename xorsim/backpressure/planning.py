"""The plan of a whole round under the policies that know exact lengths. It reads only the view."""

import numpy as np

from xorsim.backpressure.orders import Log, Orders, add_order, log_pick, log_span
from xorsim.backpressure.policies import LINEAR, Policy, price
from xorsim.backpressure.weights import View, move_weight, read_messages, set_price, weigh_link, weigh_links
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import inline_kernel, inner_kernel, kernel
from xorsim.network.air import Air, Search, has_one_scenario
from xorsim.network.choice import choose_scenario

MAX_PICKS = 1024

# A step that overshoots lets a session's whole rate cross a link on the slightest fall in price. A step
# under one packet needs a fall of a fixed ratio at every hop, which on coded data's longer paths undoes the
# gain. Two packets settle sooner than one, and take fewer picks.
STEP_PACKETS = 2.0


@inline_kernel
def _step(wiring: Wiring, policy: Policy, view: View, e: int) -> float:
    """How much of link `e`'s best move to order before looking at the weights again.

    Under linear a real link sends all it can, and a virtual one as much as brings its weight to zero.
    """
    if policy.rule == LINEAR and e < wiring.real:
        return np.inf
    packet, queues = np.inf, 0
    for side in range(4):
        s = wiring.moves[view.move[e], side]
        if s != len(view.told):
            packet, queues = min(packet, policy.packet[wiring.session[s]]), queues + 1
    return float(max(packet, view.weight[e] / queues)) if policy.rule == LINEAR else STEP_PACKETS * packet


@inner_kernel
def _serve(wiring: Wiring, policy: Policy, view: View, orders: Orders, e: int, budget: float) -> float:
    """Order link `e`'s best moves, one after another, up to `budget`. Return the amount ordered."""
    left = budget
    # Under linear, another link may have changed the queues since this one was weighed.
    outdated = move_weight(wiring, view, view.move[e]) != view.weight[e]
    while left > 1e-12 * budget:
        if outdated:
            weigh_link(wiring, view, e)
        m = view.move[e]
        if m < 0:
            break
        spare = min(view.spare[wiring.moves[m, 0]], view.spare[wiring.moves[m, 1]])
        amount = min(left, spare, _step(wiring, policy, view, e))
        add_order(wiring, orders, m, amount)
        for side in range(4):
            s = wiring.moves[m, side]
            if s != len(view.told):
                view.length[s] += -amount if side < 2 else amount
                view.spare[s] -= amount if side < 2 else 0.0
                set_price(
                    wiring, policy, view, s, price(policy, wiring.queue[s], wiring.session[s], view.length[s])
                )
        left -= amount
        outdated = view.outdated[e] = True
    return budget - left


@kernel
def plan_round(
    air: Air,
    search: Search,
    wiring: Wiring,
    policy: Policy,
    view: View,
    orders: Orders,
    log: Log,
    effort: int,
) -> None:
    """Fill `orders` for one round: first the virtual links, then one transmit scenario after another.

    A scenario runs until one of its links has sent a step, and then the choice is made again. It keeps
    the whole round under linear, and where the medium has no other.
    """
    read_messages(wiring, policy, view)
    weigh_links(wiring, policy, view, wiring.real, len(wiring.link_node))
    for e in range(wiring.real, len(wiring.link_node)):
        if view.move[e] >= 0:
            _serve(wiring, policy, view, orders, e, wiring.capacity[e])
    picks = 1 if policy.rule == LINEAR or has_one_scenario(air) else MAX_PICKS
    left = 1.0
    for pick in range(picks):
        weigh_links(wiring, policy, view, 0, wiring.real)
        links, _ = choose_scenario(air, search, view.weight, effort)
        log_pick(log, view, search, links, 1.0 - left)
        span = left
        if pick < picks - 1:
            for i in range(links):
                span = min(span, _step(wiring, policy, view, search.links[i]) / search.rates[i])
        busy = 0.0
        for i in range(links):
            rate = search.rates[i]
            busy = max(busy, _serve(wiring, policy, view, orders, search.links[i], span * rate) / rate)
        log_span(log, links, busy)
        left -= busy
        if links == 0 or left < 1e-9:
            break
