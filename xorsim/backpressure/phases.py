"""The four phases of a round, each as one node carries it out on the true subqueues."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.backpressure.orders import Orders
from xorsim.backpressure.policies import PUBLISHED, Policy
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import Flags, Floats, hot_kernel, inline_kernel, kernel

# A change within this share of a whole packet counts as one, so that rounding cannot stall a step.
_WHOLE = 1 - 1e-9


class Stock(NamedTuple):
    """The true state of the network. Each node owns one stretch of the subqueues."""

    length: Floats  # (S + 1)
    reported: Floats  # (S) what a message would say: the approximate length under published, else `length`
    anchor: Floats  # (S) the length at the last update of the approximate length
    overflow: Floats  # (K)
    changed: Flags  # (Q + 1) the queues that this round has touched
    news: Flags  # (N) the nodes with an approximate length that they have not yet sent
    offered: Floats  # (K) so far
    delivered: Floats  # (K) so far
    flow: Floats  # (M) so far
    backlog: Floats  # (K) the sum of each session's lengths and overflow


def new_stock(wiring: Wiring, policy: Policy) -> Stock:
    """Empty queues."""
    subqueues, sessions = len(wiring.link), len(wiring.source)
    length = np.append(np.zeros(subqueues), np.inf)
    approximate = np.where(wiring.is_origin, -1.0, 1.0) * policy.packet[wiring.session[:-1]]
    return Stock(
        length=length,
        reported=approximate if policy.rule == PUBLISHED else length[:-1],
        anchor=np.zeros(subqueues),
        overflow=np.zeros(sessions),
        changed=np.zeros(len(wiring.drains) + 1, dtype=bool),
        news=np.diff(wiring.queue_start) > 0,
        offered=np.zeros(sessions),
        delivered=np.zeros(sessions),
        flow=np.zeros(len(wiring.moves)),
        backlog=np.zeros(sessions),
    )


@inline_kernel
def headroom(wiring: Wiring, policy: Policy, stock: Stock, s: int) -> float:
    """p - |delta|: how far subqueue `s` may change before its approximate length is due for an update."""
    return float(policy.packet[wiring.session[s]] - abs(stock.length[s] - stock.anchor[s]))


@inline_kernel
def _is_due(wiring: Wiring, policy: Policy, stock: Stock, s: int, amount: float) -> bool:
    slack: float = (1 - _WHOLE) * policy.packet[wiring.session[s]]
    return policy.rule == PUBLISHED and amount + slack >= headroom(wiring, policy, stock, s)


@inline_kernel
def _approximate(wiring: Wiring, policy: Policy, stock: Stock, s: int) -> None:
    """Set k * p, with k = floor(l / p) - 1 for an origin and ceil(l / p) + 1 for a destination."""
    packet = policy.packet[wiring.session[s]]
    packets = stock.length[s] / packet
    approximate = packet * (math.floor(packets) - 1 if wiring.is_origin[s] else math.ceil(packets) + 1)
    stock.anchor[s] = stock.length[s]
    if approximate != stock.reported[s]:
        stock.reported[s] = approximate
        stock.news[wiring.queue_node[wiring.queue[s]]] = True


@hot_kernel
def add_input(wiring: Wiring, policy: Policy, stock: Stock, session: int, arrived: float) -> None:
    """Phase 1: put a session's input in its overflow queue, and fill its source queue from there."""
    arrived *= 1 + policy.epsilon
    stock.offered[session] += arrived
    stock.backlog[session] += arrived
    s = wiring.subqueue_start[wiring.source[session]]
    waiting = stock.overflow[session] + arrived
    unserved = stock.overflow[session] / stock.offered[session] if stock.overflow[session] > 0 else 0.0
    cap = policy.source_cap[session] * (1 + policy.cap_growth * unserved)
    admitted = min(waiting, max(cap - stock.length[s], 0.0))
    stock.overflow[session] = waiting - admitted
    stock.length[s] += admitted
    if _is_due(wiring, policy, stock, s, 0.0):
        _approximate(wiring, policy, stock, s)


@hot_kernel
def push_flow(wiring: Wiring, policy: Policy, stock: Stock, orders: Orders, node: int) -> None:
    """Phase 2: make the moves ordered from `node`, as far as their origins really hold the data."""
    m, orders.first[node] = orders.first[node], -1
    while m >= 0:
        amount = min(orders.amount[m], stock.length[wiring.moves[m, 0]], stock.length[wiring.moves[m, 1]])
        stock.flow[m] += amount
        for side in range(4):
            s = wiring.moves[m, side]
            if s != len(stock.anchor):
                due = _is_due(wiring, policy, stock, s, amount)
                change = -amount if side < 2 else amount
                stock.length[s] += change
                stock.backlog[wiring.session[s]] += change
                stock.changed[wiring.queue[s]] = True
                if due:
                    _approximate(wiring, policy, stock, s)
        orders.amount[m] = 0.0
        m = orders.following[m]


@inline_kernel
def zero_out(wiring: Wiring, stock: Stock, q: int) -> None:
    """Phase 3: empty a queue of uncoded data at its sink, or of poison at its coding node."""
    for s in range(wiring.subqueue_start[q], wiring.subqueue_start[q + 1]):
        if wiring.delivers[q]:
            stock.delivered[wiring.session[s]] += stock.length[s]
        stock.backlog[wiring.session[s]] -= stock.length[s]
        stock.length[s] = 0.0


@inline_kernel
def equalize(wiring: Wiring, policy: Policy, stock: Stock, q: int) -> None:
    """Phase 4: share a queue's data evenly among its subqueues."""
    first, end = wiring.subqueue_start[q], wiring.subqueue_start[q + 1]
    total = 0.0
    for s in range(first, end):
        total += stock.length[s]
    for s in range(first, end):
        stock.length[s] = total / (end - first)
        if _is_due(wiring, policy, stock, s, 0.0):
            _approximate(wiring, policy, stock, s)


@kernel
def settle(wiring: Wiring, policy: Policy, stock: Stock, first_node: int, end_node: int) -> None:
    """Phases 3 and 4 at these nodes, for the queues that the round has touched."""
    for q in range(wiring.queue_start[first_node], wiring.queue_start[end_node]):
        if stock.changed[q]:
            stock.changed[q] = False
            if wiring.drains[q]:
                zero_out(wiring, stock, q)
            equalize(wiring, policy, stock, q)
