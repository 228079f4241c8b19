"""A move as the node that makes it sees it."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.simulation.node_layout import WatchedLayout


class Side(NamedTuple):
    """An origin or a destination of a move."""

    share: float  # of what is sent, which is negative for an origin. It is 1 or -1 unless links are lossy.
    owner: int
    subqueue: int  # its number at the owner
    place: int  # its number among those heard of

    @classmethod
    def at(cls, watched: WatchedLayout, share: float, place: int) -> "Side":
        """The subqueue in this place."""
        return cls(share, watched.owner.item(place), watched.subqueue.item(place), place)


class Move(NamedTuple):
    """One of the paper's pairs (O, D), or a next-hop move with its sessions and origins chosen."""

    number: int  # in the table
    sides: tuple[Side, ...]
    packet: float  # the smallest of its sessions'
    slope: float  # how fast its weight falls as it is made, where prices are levelled
    flows: tuple[int, ...]  # the entries of the flattened flows in which it is counted
    origins: tuple[int, ...] = ()  # the numbers in the table of a next-hop move's queues

    def available(self, movable: Floats) -> float:
        """How much can be sent before an origin runs dry, given the movable data of each place."""
        return min(movable.item(side.place) / -side.share for side in self.sides if side.share < 0)


def filled_weights(weights: Floats, slope: Floats, movable: Floats, capacity: Floats) -> Floats:
    """`rules.filled_weight` on arrays, of weights that are at least 0."""
    filled: Floats = weights * (np.minimum(np.minimum(movable, capacity), weights / slope) / capacity)
    return filled
