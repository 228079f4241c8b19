"""The weight w_e of each of a node's links under the paper's codes, and the move that has it."""

from functools import cache
from itertools import pairwise

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.backpressure.policies.base import PolicyConstants
from xorsim.simulation.heard import HeardLengths
from xorsim.simulation.messages import Poll, Weights
from xorsim.simulation.move import Move, Side, filled_weights
from xorsim.simulation.node_layout import LinkLayout


def move_weights(origin_prices: Floats, destination_prices: Floats) -> Floats:
    """Equation (2) of the paper, for each column: w = sum of phi'(l) over O - sum of phi'(l) over D.

    A move has up to two origins and two destinations, so both arrays have two rows. A side that is missing
    has the price 0. A side that is not eligible has an infinite price, which makes the weight -inf.
    """
    price_drops = origin_prices - destination_prices
    weights: Floats = price_drops[0] + price_drops[1]
    return weights


class _Group:
    """A node's real links, or its virtual ones, and their moves."""

    def __init__(self, layout: LinkLayout, first: int, end: int) -> None:
        self.links, starts = layout.links[first:end], layout.move_start[first : end + 1]
        self.start = int(starts[0])
        self.firsts = starts[:-1] - self.start
        self.moves = [slice(*ends) for ends in pairwise((starts - self.start).tolist())]
        rows = np.array([[0], [0], [1], [1]]) * (len(layout.watched.owner) + 1)
        # The destinations are swapped, so that the prices are added in the order of the compiled engine.
        self.terms = rows + layout.sides[[0, 1, 3, 2], self.start : starts[-1]]  # into the flattened prices
        self.weights: Floats | None = None  # of the moves, if the last report still holds
        self.reported: Floats = np.zeros(0)  # the same, as they were reported
        self.is_idle = True  # whether the last report was that there is nothing to send


class LinkWeights:
    """A link's weight w_e is the greatest of the `move_weights` of its moves."""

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
        slopes = np.append(constants.slope[layout.watched.facts.session], 0.0)[layout.sides]
        self._slope = slopes[0] + slopes[1] + slopes[2] + slopes[3]
        real = slice(layout.move_start[layout.real])
        # A move with one origin names it twice.
        self._origins = np.where(slopes[:2] > 0, layout.sides[:2], layout.sides[0])[:, real]
        self._capacity = np.repeat(layout.capacity, np.diff(layout.move_start))[real]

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
        group.weights = group.reported = self._weights(group.terms)
        if poll.real and self._constants.levels:
            movable, slope = (
                self._heard.movable[self._origins].min(axis=0),
                self._slope[: len(self._capacity)],
            )
            group.reported = filled_weights(np.maximum(group.weights, 0.0), slope, movable, self._capacity)
        moves = list(map(self.reported_move, group.links.tolist())) if poll.with_moves else None
        readings = [list(map(self._heard.reading, move.sides)) if move else [] for move in moves or ()]
        link_weights = np.maximum.reduceat(group.reported, group.firsts)  # w_e
        return Weights(group.links, link_weights, moves, readings)

    def reported_move(self, link: int) -> Move | None:
        """The move that has the weight last reported for a link, if that is positive."""
        group, moves = self._of_link[link]
        best = moves.start + int(group.reported[moves].argmax())
        return self._move(group.start + best) if group.reported[best] > 0 else None

    def best_move(self, link: int) -> tuple[Move | None, float]:
        """A link's first move of greatest weight, if that is positive, and the weight."""
        group, moves = self._of_link[link]
        if (
            moves.stop - moves.start == 1
            and self._move(group.start + moves.start).available(self._heard.movable) <= 0
        ):
            return None, 0.0
        self._update_prices()
        if link not in self._best:
            weights = self._weights(group.terms[:, moves]) if group.weights is None else group.weights[moves]
            best = int(weights.argmax())
            weight = weights.item(best)
            self._best[link] = self._move(group.start + moves.start + best) if weight > 0 else None, weight
        return self._best[link]

    def _weights(self, terms: Indices) -> Floats:
        """The weight of each of these moves, and -inf for those that are not eligible."""
        prices = self._heard.prices.take(terms)
        return move_weights(origin_prices=prices[:2], destination_prices=prices[2:])

    def _update_prices(self) -> None:
        if self._heard.unpriced:
            self._heard.update_prices()
            self._best.clear()
            self._real.weights = self._virtual.weights = None

    def _find_move(self, m: int) -> Move:
        layout, watched = self._layout, self._layout.watched
        sides = tuple(
            Side.at(watched, sign, place)
            for sign, place in zip((-1, -1, 1, 1), layout.sides[:, m].tolist(), strict=True)
            if place < len(watched.owner)
        )
        sessions = watched.facts.only(np.array([side.place for side in sides])).session
        number, packet = layout.moves.item(m), float(self._constants.packet[sessions].min())
        return Move(number, sides, packet, self._slope.item(m), flows=(number,))
