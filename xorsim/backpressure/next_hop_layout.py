"""The next-hop table as plain arrays. Both engines work from it."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.next_hop_table import NextHopTable


class NextHopLayout(NamedTuple):
    """The fields of NextHopTable, and those that SubqueueLayout has too. Queues are whole and links real."""

    real: int
    link_node: Ints  # (E)
    capacity: Floats  # (E) at the mean gains
    leg_start: Ints  # (E + 1) into the next
    leg: Ints  # for each derived broadcast, the links to its single receivers, which can use its spare time
    move_start: Ints  # (E + 1) each link's first move
    move_link: Ints  # (M)
    part_start: Ints  # (M + 1)
    node_part_start: Ints  # (N + 1) the first part that each node sends
    part_capacity: Floats  # (G) that of its link
    part_pool: Ints  # (G)
    part_holding: Ints  # (G)
    is_lossy: bool
    part_leaving: Floats  # (G)
    outcome_start: Ints  # (G + 1)
    outcome_holding: Ints
    outcome_chance: Floats
    pool_start: Ints  # (N + 1)
    member_start: Ints  # (P + 1)
    member: Ints
    holding_start: Ints  # (N + 1)
    holding_node: Ints  # (T)
    sends_to: Flags  # (N, N) whether a move leads from row to column
    reaches_sink: Flags  # (N, K)
    sinks: Ints  # (K)
    subqueue_start: Ints  # (Q + 1)
    queue_node: Ints  # (Q)
    source: Ints  # (K) each session's source queue


def lay_out_parts(table: NextHopTable) -> NextHopLayout:
    """Lay out `table`."""
    medium, part_link = table.channel.arrays, table.move_link[table.part_move]
    move_start = np.searchsorted(table.move_link, np.arange(len(table.channel) + 1)).astype(np.int32)
    sends_to = np.zeros_like(table.scenario.hears)
    sends_to[medium.sender[part_link], table.holding_node[table.part_holding]] = True
    counts = np.array([len(receivers) for _, receivers in table.channel.ends])
    counts *= (counts > 1) & table.channel.derived
    return NextHopLayout(
        real=len(table.channel),
        link_node=medium.sender,
        capacity=medium.peak,
        leg_start=np.cumsum([0, *counts], dtype=np.int32),
        leg=medium.legs[np.arange(medium.legs.shape[1]) < counts[:, None]],
        move_start=move_start,
        move_link=table.move_link,
        part_start=table.part_start,
        node_part_start=table.node_part_start,
        part_capacity=medium.peak[part_link],
        # Unsigned, so that compiled code need not check these indices for being negative.
        part_pool=table.part_pool.astype(np.uint32),
        part_holding=table.part_holding.astype(np.uint32),
        is_lossy=table.scenario.is_lossy,
        part_leaving=table.part_leaving,
        outcome_start=table.outcome_start,
        outcome_holding=table.outcome_holding,
        outcome_chance=table.outcome_chance,
        pool_start=table.pool_start,
        member_start=table.member_start,
        member=table.member.astype(np.uint32),
        holding_start=table.holding_start,
        holding_node=table.holding_node,
        sends_to=sends_to,
        reaches_sink=np.ascontiguousarray(table.reaches_sink),
        sinks=table.sinks,
        subqueue_start=np.arange(len(table.drains) + 1, dtype=np.int32),
        queue_node=table.queues.node,
        source=table.source_queues,
    )
