"""The scheduler's log of the transmit scenarios that it picked."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Floats, Ints

LOG_ROWS = 8192
LOG_COLUMNS = ("round", "pick", "start", "span", "link", "rate", "move", "weight")

# What a node knew of one side of a move as it weighed it: the length that it was told, that length as it was
# priced, the price, and for an origin the data that could move.
Reading = tuple[float, float, float, float]


class Log(NamedTuple):
    """A row for each link of the latest picks, and every link's best move at this round's first P picks.

    Of the L links, E are real and V virtual. The virtual ones are weighed once a round, and count as pick 0.
    """

    rows: Floats  # (LOG_ROWS, LOG_COLUMNS) a ring
    counts: Floats  # the round, the picks made in it, and the rows ever written
    weights: Floats  # (P, E)
    moves: Ints  # (P, E)
    origins: Ints  # (P, E, W) the queue that each part of a next-hop move takes from
    readings: Floats  # (P, L, sides, 4) a Reading for each origin of the move, and then each destination
    virtual_weights: Floats  # (V)
    virtual_moves: Ints  # (V)


def new_log(links: int, virtual: int, picks: int, width: int, sides: int) -> Log:
    """An empty log that keeps the weights of up to `picks` picks a round."""
    rows, shape = np.zeros((LOG_ROWS, len(LOG_COLUMNS))), (picks, links)
    moves, origins = np.zeros(shape, np.int32), np.zeros((*shape, width), np.int32)
    readings = np.zeros((picks, links + virtual, sides, 4))
    at_nodes = np.zeros(virtual), np.zeros(virtual, np.int32)
    return Log(rows, np.zeros(3), np.zeros(shape), moves, origins, readings, *at_nodes)


@inline_kernel
def has_room(log: Log) -> bool:
    """Whether the log keeps the weights of the pick that is about to be recorded."""
    return int(log.counts[1]) < len(log.weights)


@inline_kernel
def log_reading(
    log: Log, e: int, side: int, length: float, priced: float, price: float, movable: float
) -> None:
    """Record one side of link `e`'s best move, for the pick that is about to be recorded."""
    pick = int(log.counts[1])
    log.readings[pick, e, side, 0], log.readings[pick, e, side, 1] = length, priced
    log.readings[pick, e, side, 2], log.readings[pick, e, side, 3] = price, movable


@inline_kernel
def log_virtual_links(log: Log, weights: Floats, moves: Ints) -> None:
    """Record the virtual links' best moves, given those of all links."""
    real = log.weights.shape[1]
    for v in range(len(log.virtual_weights)):
        log.virtual_weights[v], log.virtual_moves[v] = weights[real + v], moves[real + v]


@inline_kernel
def log_origins(log: Log, origins: Ints) -> None:
    """Record the origins of each link's best next-hop move, for the pick that is about to be recorded."""
    pick = int(log.counts[1])
    for e in range(log.origins.shape[1] if pick < len(log.weights) else 0):
        for part in range(log.origins.shape[2]):
            log.origins[pick, e, part] = origins[e, part]


@inline_kernel
def log_pick(
    log: Log, weights: Floats, moves: Ints, links: Ints, rates: Floats, count: int, start: float
) -> None:
    """Record a transmit scenario, the first `count` of `links`, that starts at this fraction of the round."""
    pick = int(log.counts[1])
    if pick < len(log.weights):
        for e in range(log.weights.shape[1]):
            log.weights[pick, e], log.moves[pick, e] = weights[e], moves[e]
    for i in range(count):
        row, e = (int(log.counts[2]) + i) % LOG_ROWS, links[i]
        log.rows[row, 0], log.rows[row, 1], log.rows[row, 2] = log.counts[0], pick, start
        log.rows[row, 4], log.rows[row, 5] = e, rates[i]
        log.rows[row, 6], log.rows[row, 7] = moves[e], weights[e]
    log.counts[1] += count > 0
    log.counts[2] += count


@inline_kernel
def log_span(log: Log, count: int, span: float) -> None:
    """Record the time for which the latest pick, of this many links, ran."""
    for i in range(count):
        log.rows[(int(log.counts[2]) - 1 - i) % LOG_ROWS, 3] = span
