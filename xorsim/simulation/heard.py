"""What a node has heard of the subqueues that its links use, and their prices."""

from collections import deque
from functools import cache, partial
from typing import Any

import numpy as np

from xorsim.backpressure.policies.base import Policy, PolicyConstants, checked_price
from xorsim.backpressure.queue_facts import Selection
from xorsim.backpressure.rules import pooled_length
from xorsim.custom import is_custom
from xorsim.simulation.log import Reading
from xorsim.simulation.messages import Lengths, LengthUpdate
from xorsim.simulation.move import Side
from xorsim.simulation.node_layout import WatchedLayout

# Picking out a few places takes about as long as pricing this many.
_FEW_PLACES = 300


class HeardLengths:
    """A place for each of W subqueues, the node's own among them. Only messages and its own moves change it.

    `prices`, shape (2, W + 1), has each one's price as an origin and as a destination. That is -inf or inf
    where it is not eligible, and 0 in the last column, which stands for "none".
    """

    def __init__(self, layout: WatchedLayout, policy: Policy, constants: PolicyConstants) -> None:
        count = len(layout.owner)
        self.length, self.movable = np.zeros(count), np.zeros(count)
        self.prices = np.zeros((2, count + 1))
        self.unpriced: list[int] | slice = slice(None)
        self._origin_price, self._destination_price = self.prices[:, :count]
        self._priced_length: Any = self.length
        self._layout = layout
        self._price = partial(checked_price, policy) if is_custom(policy) else policy.price
        self._ceiling = layout.ceiling if (layout.ceiling < np.inf).any() else None
        self._pooling = constants.pooling
        self._pooled = layout.pooled if constants.pooling else None
        self._places = {
            sender: slice(*layout.owner.searchsorted([sender, sender + 1]).tolist())
            for sender in np.unique(layout.owner).tolist()
        }
        self._unheard = self._places.copy()
        self._place = cache(self._find_place)

    def hear(self, news: deque[Lengths | LengthUpdate]) -> None:
        """Take in these messages, and leave none."""
        while news:
            message = news.popleft()
            if isinstance(message, LengthUpdate):
                self._set(self._place(message.sender, message.subqueue), message.length, message.movable)
            else:
                places = self._places[message.sender]
                self.length[places] = self.movable[places] = message.lengths
                self._unheard.pop(message.sender, None)
                self.unpriced = slice(None)

    def open_round(self) -> None:
        """The data that was heard to arrive in the last round may now move on."""
        self.movable[:] = self.length
        self.unpriced = slice(None)

    def book(self, place: int, change: float) -> None:
        """Allow for a change that the node's own move makes at another node."""
        self._set(place, self.length.item(place) + change, self.movable.item(place) + min(change, 0.0))

    def has_data(self) -> bool:
        """Whether any origin is eligible."""
        return bool(np.count_nonzero(self.movable > self._layout.floor))

    def update_prices(self) -> None:
        """Price what has changed."""
        is_quicker = isinstance(self.unpriced, list) and len(self.length) > _FEW_PLACES
        which: Selection = np.array(self.unpriced) if is_quicker and self._pooled is None else slice(None)
        lengths: Any = self.length[which]
        if self._pooled is not None:
            totals: Any = np.bincount(self._pooled, lengths)[self._pooled]
            self._priced_length = lengths = pooled_length(lengths, totals, self._pooling)
        prices = self._price(
            lengths, self._layout.facts if isinstance(which, slice) else self._layout.facts.only(which)
        )
        self._origin_price[which] = np.where(self.movable[which] > self._layout.floor[which], prices, -np.inf)
        if self._ceiling is not None:
            prices = np.where(lengths < self._ceiling[which], prices, np.inf)
        self._destination_price[which] = prices
        for places in self._unheard.values():
            self._destination_price[places] = np.inf
        self.unpriced = []

    def reading(self, side: Side, movable: float | None = None) -> Reading:
        """What the price of a move's side rests on. `movable` is that of its pool, if it has one."""
        place, prices = side.place, self._origin_price if side.share < 0 else self._destination_price
        movable = self.movable.item(place) if movable is None else movable
        return self.length.item(place), self._priced_length.item(place), prices.item(place), movable

    def _set(self, place: int, length: float, movable: float) -> None:
        self.length[place] = length
        self.movable[place] = movable
        if isinstance(self.unpriced, list):
            self.unpriced.append(place)

    def _find_place(self, owner: int, subqueue: int) -> int:
        places = self._places[owner]
        return int(places.start + self._layout.subqueue[places].searchsorted(subqueue))
