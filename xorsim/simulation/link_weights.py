"""What a node has heard of the subqueues that its links use, and the best move that this gives each link."""

from collections import deque
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.backpressure.policies.base import Policy, PolicyConstants, checked_price
from xorsim.backpressure.queue_facts import Selection
from xorsim.backpressure.rules import step_size
from xorsim.custom import is_custom
from xorsim.simulation.messages import Lengths, LengthUpdate, Poll, Weights
from xorsim.simulation.node_layout import LinkLayout

_FEW_PLACES = 300


class Side(NamedTuple):
    """An origin or a destination of a move."""

    sign: int  # -1 for an origin
    owner: int
    subqueue: int  # its number at the owner
    place: int  # its number among those heard of


class Move(NamedTuple):
    """One of the paper's pairs (O, D), with its origins first."""

    number: int  # in the table
    sides: tuple[Side, ...]
    packet: float  # the smallest of its sessions'


class _Group:
    """A node's real links, or its virtual ones, and their moves."""

    def __init__(self, layout: LinkLayout, first: int, end: int) -> None:
        self.links, starts = layout.links[first:end], layout.move_start[first : end + 1]
        self.start = int(starts[0])
        self.firsts = starts[:-1] - self.start
        self.moves = [slice(*ends) for ends in pairwise((starts - self.start).tolist())]
        # Each move's places in the origins' prices, which are followed by the destinations'.
        self.terms = layout.sides[:, self.start : starts[-1]] + np.array([[0], [0], [1], [1]]) * (
            len(layout.owner) + 1
        )
        self.weights: Floats | None = None  # of the moves, if the last report still holds
        self.is_idle = True  # whether the last report was that there is nothing to send


class LinkWeights:
    """A move's weight is the sum of its origins' prices less the sum of its destinations'."""

    def __init__(self, layout: LinkLayout, policy: Policy, constants: PolicyConstants) -> None:
        self._layout, self._constants = layout, constants
        self._price = (lambda *given: checked_price(policy, *given)) if is_custom(policy) else policy.price
        count = len(layout.owner)
        self._length, self._movable = np.zeros(count), np.zeros(count)
        self._ceiling = (
            constants.ceiling[layout.facts.session] if np.isfinite(constants.ceiling).any() else None
        )
        # A subqueue that is not eligible has an endless price. The last column stands for "none".
        self._prices = np.zeros((2, count + 1))
        self._origin_price, self._destination_price = self._prices[:, :count]
        self._unpriced: list[int] | slice = slice(None)

        senders, firsts, counts = np.unique(layout.owner, return_index=True, return_counts=True)
        self._from = {
            int(a): slice(int(i), int(i + n)) for a, i, n in zip(senders, firsts, counts, strict=True)
        }
        self._unheard = self._from.copy()
        self._real, self._virtual = (
            _Group(layout, 0, layout.real),
            _Group(layout, layout.real, len(layout.links)),
        )
        self._of_link = {
            link: (group, moves)
            for group in (self._real, self._virtual)
            for link, moves in zip(group.links.tolist(), group.moves, strict=True)
        }
        self._best: dict[int, tuple[Move | None, float]] = {}
        self._move, self._place_of = cache(self._find_move), cache(self._find_place)

    def hear(self, news: deque[Lengths | LengthUpdate]) -> None:
        """Take in these messages, and leave none."""
        for message in news:
            if isinstance(message, LengthUpdate):
                self._set(self._place_of(message.sender, message.subqueue), message.length, message.movable)
            else:
                places = self._from[message.sender]
                self._length[places] = self._movable[places] = message.lengths
                self._unheard.pop(message.sender, None)
                self._unpriced = slice(None)
        news.clear()

    def open_round(self, news: deque[Lengths | LengthUpdate]) -> None:
        """Take in the last round's messages. The data that arrived in it may now move on."""
        if not self._constants.subqueues:
            self._unpriced = slice(None)
            self.hear(news)
            self._movable[:] = self._length

    def book(self, side: Side, amount: float) -> None:
        """Allow for the node's own move in what it has heard of another node's subqueue."""
        length, movable = self._length.item(side.place), self._movable.item(side.place)
        self._set(side.place, length + side.sign * amount, movable - amount if side.sign < 0 else movable)

    def report(self, poll: Poll) -> Weights | None:
        """w_e for the real or the virtual links, or None if nothing was heard since the last report."""
        group = self._real if poll.real else self._virtual
        if self._unpriced and not np.count_nonzero(self._movable > self._layout.floor):
            was_idle, group.is_idle = group.is_idle, True
            return None if was_idle else Weights(group.links, np.zeros(len(group.links)), None)
        group.is_idle = False
        self._update_prices()
        if group.weights is not None and not poll.with_moves:
            return None
        group.weights = self._weights(group.terms)
        moves = None
        if poll.with_moves:
            moves = [move.number if (move := self.best_move(e)[0]) else -1 for e in group.links.tolist()]
        return Weights(group.links, np.maximum.reduceat(group.weights, group.firsts), moves)

    def best_move(self, link: int) -> tuple[Move | None, float]:
        """A link's first move of greatest weight, if that is positive, and the weight."""
        group, moves = self._of_link[link]
        if moves.stop - moves.start == 1 and self.movable(self._move(group.start + moves.start)) <= 0:
            return None, 0.0
        self._update_prices()
        if link not in self._best:
            weights = self._weights(group.terms[:, moves]) if group.weights is None else group.weights[moves]
            best = int(weights.argmax())
            weight = weights.item(best)
            self._best[link] = self._move(group.start + moves.start + best) if weight > 0 else None, weight
        return self._best[link]

    def movable(self, move: Move) -> float:
        """How much the move's origins are believed to have for it."""
        return min(self._movable.item(side.place) for side in move.sides if side.sign < 0)

    def step(self, link: int, move: Move, weight: float) -> float:
        """How much of the move to make before weighing again, where lengths are exact."""
        is_real = self._of_link[link][0] is self._real
        return step_size(move.packet, weight, len(move.sides), self._constants.levels, is_real)

    def _weights(self, terms: Indices) -> Floats:
        """The weight of each of these moves, and -inf for those that are not eligible."""
        prices = self._prices.take(terms)
        # The order of the terms is that of the compiled engine, so that both round alike.
        return (prices[0] - prices[3]) + (prices[1] - prices[2])  # type: ignore[no-any-return]

    def _set(self, place: int, length: float, movable: float) -> None:
        self._length[place] = length
        self._movable[place] = movable
        if isinstance(self._unpriced, list):
            self._unpriced.append(place)

    def _update_prices(self) -> None:
        if not self._unpriced:
            return
        # Picking out a few places takes about as long as pricing a few hundred.
        is_quicker = isinstance(self._unpriced, list) and len(self._length) > _FEW_PLACES
        which: Selection = np.array(self._unpriced) if is_quicker else slice(None)
        lengths = self._length[which]
        prices = self._price(lengths, self._layout.facts.only(which))
        can_give = self._movable[which] > self._layout.floor[which]
        self._origin_price[which] = np.where(can_give, prices, -np.inf)
        if self._ceiling is not None:
            prices = np.where(lengths < self._ceiling[which], prices, np.inf)
        self._destination_price[which] = prices
        for places in self._unheard.values():
            self._destination_price[places] = np.inf
        self._unpriced, self._best = [], {}
        self._real.weights = self._virtual.weights = None

    def _find_place(self, owner: int, subqueue: int) -> int:
        places = self._from[owner]
        return int(places.start + self._layout.subqueue[places].searchsorted(subqueue))

    def _find_move(self, m: int) -> Move:
        layout = self._layout
        sides = tuple(
            Side(sign, layout.owner.item(place), layout.subqueue.item(place), place)
            for sign, place in zip((-1, -1, 1, 1), layout.sides[:, m].tolist(), strict=True)
            if place < len(layout.owner)
        )
        sessions = layout.facts.only(np.array([side.place for side in sides])).session
        return Move(layout.moves.item(m), sides, float(self._constants.packet[sessions].min()))
