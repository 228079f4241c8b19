"""The share of the delivered data that was XORed on its way."""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import spsolve

from xorsim.arrays import Floats
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import UNCODED
from xorsim.coding.table import MoveTable


def coded_share(table: MoveTable, flows: Floats) -> float:
    """The share for these amounts of each move, shape (M), if every queue mixes its data evenly.

    With x_q the share in uncoded queue q that has been through a decoder, x_q times the inflow of q equals
    what was decoded into q plus each other inflow times the x of its origin.
    """
    used = np.flatnonzero(flows > 0)
    decodes = table.kind[used] == MOVE_KINDS.index("decoding")
    if not decodes.any():
        return 0.0
    into = np.where(decodes, table.destinations[used, 1], table.destinations[used, 0])
    kept = table.queues.kind[into] == UNCODED
    amount, decodes = flows[used[kept]], decodes[kept]
    queues, numbers = np.unique(np.append(into[kept], table.origins[used[kept], 0]), return_inverse=True)
    into, origin = numbers.reshape(2, -1)
    inflow = np.bincount(into, amount, len(queues))
    part = amount / inflow[into]
    mixing = csc_array((part * ~decodes, (into, origin)), shape=(len(queues), len(queues)))
    # The slight leak keeps the system regular where data only circles.
    shares = spsolve(
        diags_array(np.full(len(queues), 1 + 1e-12)) - mixing, np.bincount(into, part * decodes, len(queues))
    )
    arrived = inflow * table.drains[queues]
    return float(np.clip(shares @ arrived / arrived.sum(), 0, 1)) if arrived.any() else 0.0
