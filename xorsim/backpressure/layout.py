"""The move table restated in subqueues. Both engines work from it."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.moves import MOVE_KINDS, source_link
from xorsim.coding.queues import NONE, UNCODED
from xorsim.coding.table import MoveTable


class SubqueueLayout(NamedTuple):
    """M moves on L links, of which the first `real` are real, over S subqueues of Q queues at N nodes.

    Subqueue S stands for "none" in a move with one origin or destination. It is endless and has no price.
    """

    real: int
    moves: Ints  # (M, 4) two origin and two destination subqueues
    move_link: Ints  # (M)
    move_start: Ints  # (L + 1) each link's first move
    link_node: Ints  # (L)
    capacity: Floats  # (L) of the real links at their mean gains, and of the virtual ones
    grids: Ints  # (G, 3) first move, rows and columns of the coding moves for one node and pair of sessions
    grid_start: Ints  # (L + 1)
    leaving: Ints  # the moves other than coding, by first origin; only where links share whole queues
    leaving_start: Ints  # (S + 1)
    session: Ints  # (S + 1)
    queue: Ints  # (S + 1)
    link: Ints  # (S) the link that a subqueue belongs to, or NONE where links share whole queues
    is_origin: Flags  # (S)
    subqueue_start: Ints  # (Q + 1)
    queue_node: Ints  # (Q)
    drains: Flags  # (Q)
    delivers: Flags  # (Q) the drains that are sinks
    queue_start: Ints  # (N + 1)
    source: Ints  # (K) each session's source queue, which has one subqueue


def moves_of(layout: SubqueueLayout, node: int) -> Ints:
    """The moves of the links that a node runs, in order."""
    links = np.flatnonzero(layout.link_node == node)
    ranges = (np.arange(*layout.move_start[e : e + 2], dtype=np.int32) for e in links)
    return np.concatenate(list(ranges))


def watched_by(layout: SubqueueLayout, node: int) -> Ints:
    """The subqueues, its own and others', whose lengths a node needs to weigh its links, in order."""
    used = np.sort(layout.moves[moves_of(layout, node)], axis=None).astype(np.int32)
    return np.asarray(used[np.diff(used, append=len(layout.link)) > 0])


def owners(layout: SubqueueLayout) -> Ints:
    """The node that holds each subqueue, shape (S)."""
    return layout.queue_node[layout.queue[:-1]]


def node_capacity(table: MoveTable) -> float:
    """The paper's bound on the capacity into and out of any node, taken as the largest sum of the two."""
    total = np.zeros(len(table.scenario.nodes))
    for (sender, receivers), peak in zip(table.channel.ends, table.channel.peak, strict=True):
        if len(receivers) == 1 or not table.channel.derived:
            total[[sender, *receivers]] += peak
    return float(total.max())


def lay_out_subqueues(table: MoveTable, *, split: bool) -> SubqueueLayout:
    """Lay out `table` with a subqueue for each link that uses a queue if `split`, or else whole queues."""
    queues, links, real = len(table.drains), len(table.link_node), len(table.channel)
    moves = np.hstack([table.origins, table.destinations])
    leaving = np.zeros(0, dtype=np.int32)
    if split:
        keys = np.where(moves == NONE, queues * links, moves * np.int64(links) + table.link[:, None])
        distinct = np.unique(np.append(keys, queues * links))
        moves = np.searchsorted(distinct, keys).astype(np.int32)
        queue, link = np.divmod(distinct[:-1], links)
    else:
        moves[moves == NONE] = queues
        queue, link = np.arange(queues), np.full(queues, NONE)
        leaving = np.flatnonzero(table.kind != MOVE_KINDS.index("coding")).astype(np.int32)
        leaving = leaving[np.argsort(moves[leaving, 0], kind="stable")]
    is_origin = np.zeros(len(queue) + 1, dtype=bool)
    is_origin[moves[:, :2]] = True
    capacity = np.full(links, node_capacity(table) / 2)
    capacity[source_link(table.channel, np.arange(len(table.scenario.sessions), dtype=np.int32))] *= 2
    capacity[:real] = table.channel.peak
    grids = _coding_grids(table)
    return SubqueueLayout(
        real=real,
        # Unsigned, so that compiled code need not check these indices for being negative.
        moves=moves.astype(np.uint32),
        move_link=table.link,
        move_start=_starts(table.link, links),
        link_node=table.link_node,
        capacity=capacity,
        grids=grids,
        grid_start=_starts(table.link[grids[:, 0]], links),
        leaving=leaving,
        leaving_start=_starts(moves[leaving, 0], len(queue)),
        session=np.append(table.queues.session[queue], 0).astype(np.int32),
        queue=np.append(queue, queues).astype(np.int32),
        link=link.astype(np.int32),
        is_origin=is_origin[:-1],
        subqueue_start=_starts(queue, queues),
        queue_node=table.queues.node,
        drains=table.drains,
        delivers=table.drains & (table.queues.kind == UNCODED),
        queue_start=_starts(table.queues.node, len(table.scenario.nodes)),
        source=table.source_queues,
    )


def _starts(ordered: Ints, count: int) -> Ints:
    return np.searchsorted(ordered, np.arange(count + 1)).astype(np.int32)


def _coding_grids(table: MoveTable) -> Ints:
    """The coding moves of one node and pair of sessions form a full grid of tags (v, v'), row by row."""
    coding = np.flatnonzero(table.kind == MOVE_KINDS.index("coding"))
    origins = table.origins[coding]
    pair = np.column_stack([table.link[coding], table.queues.session[origins]])
    opens_grid = np.diff(pair, axis=0, prepend=NONE).any(axis=1)
    opens_row = opens_grid | (np.diff(origins[:, 0], prepend=NONE) != 0)
    grid = np.cumsum(opens_grid) - 1
    rows = np.bincount(grid[opens_row])
    return np.column_stack([coding[opens_grid], rows, np.bincount(grid) // rows]).astype(np.int32)
