"""A next-hop model cut into what each node needs to know of it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from xorsim.arrays import Floats, Indices
from xorsim.backpressure.next_hop_layout import NextHopLayout
from xorsim.coding.queues import Queues
from xorsim.simulation.engine import Model
from xorsim.simulation.node_layout import QueueLayout, WatchedLayout


@dataclass(frozen=True, eq=False)
class PartLayout:
    """A node's L links, their M moves and G parts, and its P pools.

    It watches all its own queues and its receivers', a row of K for each holding. Holdings go by those rows.
    """

    watched: WatchedLayout
    first_link: int  # the numbers in the table from which its own follow on
    first_move: int
    first_part: int
    first_queue: int
    move_start: Indices  # (L + 1)
    part_start: Indices  # (M + 1)
    part_capacity: Floats  # (G)
    part_pool: Indices  # (G)
    part_holding: Indices  # (G)
    part_leaving: Floats  # (G)
    outcomes: csr_array  # (G, holdings) in the table's order
    member_start: Indices  # (P + 1)
    member: Indices


def part_layouts(model: Model, layout: NextHopLayout) -> list[tuple[QueueLayout, PartLayout]]:
    """What each node is told before the first round."""
    watches = layout.sends_to | np.diag(layout.sends_to.any(axis=1))
    return [
        (_queues(model, layout, node, np.flatnonzero(watches[:, node])), _parts(model, layout, node, row))
        for node, row in enumerate(np.flatnonzero(nodes[layout.holding_node]) for nodes in watches)
    ]


def _queues(model: Model, layout: NextHopLayout, node: int, listeners: Indices) -> QueueLayout:
    table, sessions = model.table, len(layout.sinks)
    start, end = layout.holding_start[node : node + 2] * sessions
    own = np.arange(end - start, dtype=np.int32)
    return QueueLayout(
        Queues(*(column[start:end].copy() for column in table.queues)),
        table.scenario.nodes,
        tuple(session.name for session in table.scenario.sessions),
        subqueue_start=np.arange(end - start + 1, dtype=np.int32),
        drains=table.drains[start:end].copy(),
        queue=own,
        is_origin=np.ones(len(own), dtype=bool),
        listeners=dict.fromkeys(listeners.tolist(), own.astype(np.intp)),
        sources={c: int(q - start) for c, q in enumerate(layout.source) if start <= q < end},
        holders=tuple(table.queue(q).holders for q in range(start, end, sessions)),
    )


def _parts(model: Model, layout: NextHopLayout, node: int, holdings: Indices) -> PartLayout:
    sessions, constants = len(layout.sinks), model.constants
    queues = (holdings[:, None] * sessions + np.arange(sessions)).ravel()
    owner, session = layout.queue_node[queues], queues % sessions
    receivers, nodes = np.unique(owner, return_inverse=True)
    links, pools = (
        starts[node : node + 2] for starts in (model.channel.arrays.link_start, layout.pool_start)
    )
    move_start = layout.move_start[links[0] : links[1] + 1].astype(np.intp)
    part_start = layout.part_start[move_start[0] : move_start[-1] + 1].astype(np.intp)
    member_start = layout.member_start[pools[0] : pools[1] + 1].astype(np.intp)
    parts = slice(part_start[0], part_start[-1])
    outcome_start = layout.outcome_start[parts.start : parts.stop + 1]
    outcomes = slice(outcome_start[0], outcome_start[-1])
    ends = np.searchsorted(holdings, layout.outcome_holding[outcomes])
    return PartLayout(
        WatchedLayout(
            owner=owner,
            subqueue=(queues - layout.holding_start[owner] * sessions).astype(np.int32),
            floor=np.where(
                (owner == node) & (owner != layout.sinks[session]), constants.floor[session], np.inf
            ),
            ceiling=np.where(layout.reaches_sink[owner, session], np.inf, -np.inf),
            facts=model.facts.only(queues).copy(),
            pooled=nodes * sessions + session if len(receivers) < len(holdings) else None,
        ),
        first_link=int(links[0]),
        first_move=int(move_start[0]),
        first_part=int(part_start[0]),
        first_queue=int(layout.holding_start[node]) * sessions,
        move_start=move_start - move_start[0],
        part_start=part_start - part_start[0],
        part_capacity=layout.part_capacity[parts].copy(),
        part_pool=layout.part_pool[parts].astype(np.intp) - pools[0],
        part_holding=np.searchsorted(holdings, layout.part_holding[parts]),
        part_leaving=layout.part_leaving[parts].copy(),
        outcomes=csr_array(
            (layout.outcome_chance[outcomes].copy(), ends, outcome_start - outcome_start[0]),
            shape=(len(outcome_start) - 1, len(holdings)),
        ),
        member_start=member_start - member_start[0],
        member=np.searchsorted(holdings, layout.member[member_start[0] : member_start[-1]]),
    )
