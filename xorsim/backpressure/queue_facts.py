"""What a policy may know of the queues that it prices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xorsim.arrays import Floats, Ints
from xorsim.backpressure.distances import hop_bias
from xorsim.coding.classes import Table
from xorsim.coding.queues import QUEUE_KINDS

Selection = slice | NDArray[Any]


class QueueFacts:
    """Arrays with an entry for each of some queues. Nodes and sessions go by their place in the scenario."""

    def __init__(self, columns: dict[str, NDArray[Any]], which: Selection = slice(None)) -> None:
        self._columns, self._which = columns, which

    @classmethod
    def of(cls, table: Table, rates: Floats) -> "QueueFacts":
        """The facts of all the queues of a table, whose sessions are priced as having these rates."""
        kind, node, session, *_ = table.queues
        return cls(
            {
                "kind": kind,
                "node": node,
                "session": session,
                "rate": rates[session],
                "distance": hop_bias(table),
            }
        )

    def only(self, which: Selection) -> "QueueFacts":
        """Some of all the queues. Each array is picked out when it is asked for."""
        return QueueFacts(self._columns, which)

    def copy(self) -> "QueueFacts":
        """These queues, numbered from 0, with nothing kept of the others."""
        columns = {name: self._column(name).copy() for name in self._columns}
        for column in columns.values():
            column.flags.writeable = False
        return QueueFacts(columns)

    @property
    def kind(self) -> NDArray[np.str_]:
        """source, uncoded, remedy, poison or joint_poison."""
        return np.take(QUEUE_KINDS, self._column("kind"))

    @property
    def node(self) -> Ints:
        """The node that holds the queue."""
        return self._column("node")

    @property
    def session(self) -> Ints:
        """The session whose data it is."""
        return self._column("session")

    @property
    def rate(self) -> Floats:
        """That session's rate, in data units a round."""
        return self._column("rate")

    @property
    def distance(self) -> Floats:
        """The hops that its data still has to make, times a typical link's capacity."""
        return self._column("distance")

    def _column(self, name: str) -> NDArray[Any]:
        return self._columns[name][self._which]
