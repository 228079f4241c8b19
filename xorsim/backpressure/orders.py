"""The scheduler's orders to the nodes, and its log of the transmit scenarios that it picked."""

from typing import NamedTuple

import numpy as np

from xorsim.backpressure.weights import View
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import Floats, Ints, inline_kernel
from xorsim.network.air import Search

LOG_ROWS = 8192
LOG_COLUMNS = ("round", "pick", "start", "span", "link", "rate", "move", "weight")


class Orders(NamedTuple):
    """For each node, a linked list of the moves that it is to make and their amounts."""

    first: Ints  # (N) or -1
    following: Ints  # (M) or -1
    amount: Floats  # (M) 0 for a move that is in no list


class Log(NamedTuple):
    """A row for each link of the latest picks, and every link's best move at this round's first P picks."""

    rows: Floats  # (LOG_ROWS, LOG_COLUMNS) a ring
    counts: Floats  # the round, the picks made in it, and the rows ever written
    weights: Floats  # (P, E)
    moves: Ints  # (P, E)


def new_orders(wiring: Wiring) -> Orders:
    """No orders for any node."""
    moves = len(wiring.moves)
    return Orders(
        np.full(len(wiring.queue_start) - 1, -1, np.int32), np.zeros(moves, np.int32), np.zeros(moves)
    )


def new_log(wiring: Wiring, picks: int) -> Log:
    """An empty log that keeps the weights of up to `picks` picks a round."""
    shape = picks, wiring.real
    return Log(
        np.zeros((LOG_ROWS, len(LOG_COLUMNS))), np.zeros(3), np.zeros(shape), np.zeros(shape, np.int32)
    )


@inline_kernel
def add_order(wiring: Wiring, orders: Orders, m: int, amount: float) -> None:
    """Order a positive `amount` more of move `m` from the node that runs its link."""
    if orders.amount[m] == 0:
        node = wiring.link_node[wiring.move_link[m]]
        orders.following[m], orders.first[node] = orders.first[node], m
    orders.amount[m] += amount


@inline_kernel
def log_pick(log: Log, view: View, search: Search, links: int, start: float) -> None:
    """Record the transmit scenario in `search`, which starts at this fraction of the round."""
    pick = int(log.counts[1])
    if pick < len(log.weights):
        for e in range(log.weights.shape[1]):
            log.weights[pick, e], log.moves[pick, e] = view.weight[e], view.move[e]
    for i in range(links):
        row, e = (int(log.counts[2]) + i) % LOG_ROWS, search.links[i]
        log.rows[row, 0], log.rows[row, 1], log.rows[row, 2], log.rows[row, 3] = (
            log.counts[0],
            pick,
            start,
            0.0,
        )
        log.rows[row, 4], log.rows[row, 5] = e, search.rates[i]
        log.rows[row, 6], log.rows[row, 7] = view.move[e], view.weight[e]
    log.counts[1] += links > 0
    log.counts[2] += links


@inline_kernel
def log_span(log: Log, links: int, span: float) -> None:
    """Add to the time for which the latest pick, of this many links, ran."""
    for i in range(links):
        log.rows[(int(log.counts[2]) - 1 - i) % LOG_ROWS, 3] += span
