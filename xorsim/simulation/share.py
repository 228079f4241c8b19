"""The share of the delivered data that was XORed on its way."""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import spsolve

from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.classes import Table
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.queues import UNCODED
from xorsim.coding.table import MoveTable


def coded_share(table: Table, flows: Floats) -> float:
    """The share for these flows, if every queue mixes its data evenly."""
    return _of_moves(table, flows) if isinstance(table, MoveTable) else _of_parts(table, flows)


def _of_moves(table: MoveTable, flows: Floats) -> float:
    used = np.flatnonzero(flows > 0)
    decodes = table.kind[used] == MOVE_KINDS.index("decoding")
    into = np.where(decodes, table.destinations[used, 1], table.destinations[used, 0])
    kept = table.queues.kind[into] == UNCODED
    return _mixed(table.origins[used[kept], 0], into[kept], flows[used[kept]], decodes[kept], table.drains)


def _of_parts(table: NextHopTable, flows: Floats) -> float:
    """A node's queues of one session count as one, its first."""
    part, session = np.nonzero(flows > 0)
    move, sessions = table.part_move[part], len(table.sinks)
    ends = table.channel.arrays.sender[table.move_link[move]], table.holding_node[table.part_holding[part]]
    origin, into = ((table.holding_start[node] * sessions + session).astype(np.int32) for node in ends)
    # Data enters uncoded, at the rate at which it leaves its source for good.
    count, amount, sources = (
        len(table.drains),
        flows[part, session] * table.part_delivery[part],
        table.source_queues,
    )
    entered = (np.bincount(origin, amount, count) - np.bincount(into, amount, count))[sources]
    entries, decodes = entered > 0, table.kind[move] == MOVE_KINDS.index("xor")
    return _mixed(
        np.append(origin, np.full(entries.sum(), count)),
        np.append(into, sources[entries]),
        np.append(amount, entered[entries]),
        np.append(decodes, np.zeros(entries.sum(), dtype=bool)),
        np.append(table.drains, False),
    )


def _mixed(origin: Ints, into: Ints, amount: Floats, decodes: Flags, drains: Flags) -> float:
    """The share, given the amounts that go from uncoded queue to uncoded queue, and which are decoded.

    With x_q the share in queue q that has been through a decoder, x_q times the inflow of q equals what was
    decoded into q plus each other inflow times the x of its origin.
    """
    if not decodes.any():
        return 0.0
    queues, numbers = np.unique(np.append(into, origin), return_inverse=True)
    into, origin = numbers.reshape(2, -1).astype(np.int32)
    inflow = np.bincount(into, amount, len(queues))
    part = amount / inflow[into]
    mixing = csc_array((part * ~decodes, (into, origin)), shape=(len(queues), len(queues)))
    # The slight leak keeps the system regular where data only circles.
    shares = spsolve(
        diags_array(np.full(len(queues), 1 + 1e-12)) - mixing, np.bincount(into, part * decodes, len(queues))
    )
    arrived = inflow * drains[queues]
    return float(np.clip(shares @ arrived / arrived.sum(), 0, 1)) if arrived.any() else 0.0
