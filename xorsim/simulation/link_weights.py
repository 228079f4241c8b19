"""The weight w_e of each of a node's links, and the move that has it."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.backpressure.policies.base import PolicyConstants
from xorsim.backpressure.rules import step_size
from xorsim.simulation.heard import HeardLengths
from xorsim.simulation.messages import Poll, Weights
from xorsim.simulation.node_layout import LinkLayout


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
        rows = np.array([[0], [0], [1], [1]]) * (len(layout.owner) + 1)
        self.terms = rows + layout.sides[:, self.start : starts[-1]]  # (4, moves) into the flattened prices
        self.weights: Floats | None = None  # of the moves, if the last report still holds
        self.is_idle = True  # whether the last report was that there is nothing to send


class LinkWeights:
    """A move's weight is the sum of its origins' prices less the sum of its destinations'."""

    def __init__(self, layout: LinkLayout, heard: HeardLengths, constants: PolicyConstants) -> None:
        self._layout, self._heard, self._constants = layout, heard, constants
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
        self._move = cache(self._find_move)

    def report(self, poll: Poll) -> Weights | None:
        """w_e for the real or the virtual links, or None if nothing was heard since the last report."""
        group = self._real if poll.real else self._virtual
        if self._heard.unpriced and not self._heard.has_data():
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
        return min(self._heard.movable.item(side.place) for side in move.sides if side.sign < 0)

    def step(self, link: int, move: Move, weight: float) -> float:
        """How much of the move to make before weighing again, where lengths are exact."""
        is_real = self._of_link[link][0] is self._real
        return step_size(move.packet, weight, len(move.sides), self._constants.levels, is_real)

    def _weights(self, terms: Indices) -> Floats:
        """The weight of each of these moves, and -inf for those that are not eligible."""
        prices = self._heard.prices.take(terms)
        # The order of the terms is that of the compiled engine, so that both round alike.
        return (prices[0] - prices[3]) + (prices[1] - prices[2])  # type: ignore[no-any-return]

    def _update_prices(self) -> None:
        if self._heard.unpriced:
            self._heard.update_prices()
            self._best.clear()
            self._real.weights = self._virtual.weights = None

    def _find_move(self, m: int) -> Move:
        layout = self._layout
        sides = tuple(
            Side(sign, layout.owner.item(place), layout.subqueue.item(place), place)
            for sign, place in zip((-1, -1, 1, 1), layout.sides[:, m].tolist(), strict=True)
            if place < len(layout.owner)
        )
        sessions = layout.facts.only(np.array([side.place for side in sides])).session
        return Move(layout.moves.item(m), sides, float(self._constants.packet[sessions].min()))
