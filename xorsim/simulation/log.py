"""The scheduler's log of the transmit scenarios that it picked."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Floats, Ints

LOG_ROWS = 8192
LOG_COLUMNS = ("round", "pick", "start", "span", "link", "rate", "move", "weight")


class Log(NamedTuple):
    """A row for each link of the latest picks, and every link's best move at this round's first P picks."""

    rows: Floats  # (LOG_ROWS, LOG_COLUMNS) a ring
    counts: Floats  # the round, the picks made in it, and the rows ever written
    weights: Floats  # (P, E)
    moves: Ints  # (P, E)
    origins: Ints  # (P, E, W) the queue that each part of a next-hop move takes from


def new_log(links: int, picks: int, width: int) -> Log:
    """An empty log that keeps the weights of up to `picks` picks a round."""
    rows, shape = np.zeros((LOG_ROWS, len(LOG_COLUMNS))), (picks, links)
    moves, origins = np.zeros(shape, np.int32), np.zeros((*shape, width), np.int32)
    return Log(rows, np.zeros(3), np.zeros(shape), moves, origins)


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
