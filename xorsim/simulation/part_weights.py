"""The weight w_e of each of a node's links under next-hop codes, and the move that has it."""

from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.assignment import assign_sessions, favourites_weight, new_assignment
from xorsim.backpressure.policies.base import PolicyConstants
from xorsim.simulation.heard import HeardLengths
from xorsim.simulation.log import Reading
from xorsim.simulation.messages import Poll, Weights
from xorsim.simulation.move import Move, Side, filled_weights
from xorsim.simulation.part_layout import PartLayout


class PartWeights:
    """A move's weight is a sum of one term for each part.

    A part's term for a session is the highest price of an origin in its pool, less its destination's. On
    a lossy link it is the expected fall in price, over the part's outcomes.
    """

    def __init__(self, layout: PartLayout, heard: HeardLengths, constants: PolicyConstants) -> None:
        self._layout, self._heard, self._constants = layout, heard, constants
        self._sessions = sessions = len(constants.rate)
        self._origin_price, self._destination_price = (row[:-1].reshape(-1, sessions) for row in heard.prices)
        self._links = layout.first_link + np.arange(len(layout.move_start) - 1)
        self._move_start, self._part_start = layout.move_start.tolist(), layout.part_start.tolist()
        parts = np.diff(layout.part_start)
        self._move_link = np.repeat(np.arange(len(self._links)), np.diff(layout.move_start))
        self._xors = np.flatnonzero(parts > 1)
        self._used, self._first_moves = np.unique(self._move_link, return_index=True)
        self._member_places = (layout.member[:, None] * sessions + np.arange(sessions)).ravel()
        pool = np.repeat(np.arange(len(layout.member_start) - 1), np.diff(layout.member_start))
        self._member_cells = (pool[:, None] * sessions + np.arange(sessions)).ravel()
        # A node with one holding, as under routing, has no pools to search.
        self._only = layout.member.item() if len(layout.member) == 1 else None
        self._leaving = layout.part_leaving[:, None]
        self._is_lossy = bool((layout.outcomes.data < 1).any())
        self._slope = 2 * constants.slope * self._leaving * self._leaving
        self._capacity = layout.part_capacity[:, None]
        self._work = new_assignment(parts.max(initial=1), sessions)
        self._terms = self._reported = np.zeros((0, sessions))  # (G, K)
        self._is_reported = self._is_idle = False
        self._move = cache(self._find_move)

    def report(self, poll: Poll) -> Weights | None:
        """w_e for the node's links, or None if nothing was heard since the last report."""
        layout, weights = self._layout, np.zeros(len(self._links))
        if self._heard.unpriced and not self._heard.has_data():
            was_idle, self._is_idle = self._is_idle, True
            return None if was_idle else Weights(self._links, weights, None)
        self._is_idle = False
        self._update_terms()
        if self._is_reported and not poll.with_moves:
            return None
        self._is_reported, self._reported = True, self._terms
        if self._constants.levels:
            sendable = self._movable() / self._leaving if self._is_lossy else self._movable()
            self._reported = filled_weights(self._terms, self._slope, sendable, self._capacity)
        # An XOR's least term shows whether it is of use. Its weight then takes a closer look.
        least = np.maximum.reduce(self._reported, axis=1)
        if len(self._xors):
            least = np.minimum.reduceat(least, layout.part_start[:-1])
        weights[self._used] = np.maximum.reduceat(least, self._first_moves)
        for link in self._move_link[self._xors[least[self._xors] > 0]].tolist() if len(self._xors) else ():
            weights[link] = self._heaviest(link, self._reported)[1]
        moves = list(map(self.reported_move, self._links.tolist())) if poll.with_moves else None
        return Weights(self._links, weights, moves, self._readings(moves) if moves else ())

    def reported_move(self, link: int) -> Move | None:
        """The move that has the weight last reported for a link, if that is positive."""
        return self._chosen(link, self._reported)[0]

    def best_move(self, link: int) -> tuple[Move | None, float]:
        """A link's first move of greatest weight, if that is positive, and the weight."""
        self._update_terms()
        return self._chosen(link, self._terms)

    def _readings(self, moves: list[Move | None]) -> list[list[Reading]]:
        """What each move's weight rests on. A part can send all of its session's data in its pool."""
        pools, first = (
            np.broadcast_to(self._movable(), self._terms.shape),
            self._layout.first_part * self._sessions,
        )

        def read(move: Move) -> list[Reading]:
            movable = [pools.item(entry - first) for entry in move.flows]
            return [self._heard.reading(*pair) for pair in zip_longest(move.sides, movable)]

        return [read(move) if move else [] for move in moves]

    def _update_terms(self) -> None:
        if self._heard.unpriced:
            layout = self._layout
            self._heard.update_prices()
            if self._only is None:
                pools = np.maximum.reduceat(self._origin_price[layout.member], layout.member_start[:-1])
            origins = pools[layout.part_pool] if self._only is None else self._origin_price[self._only]
            if self._is_lossy:
                terms = self._leaving * origins - layout.outcomes @ self._destination_price
            else:
                terms = origins - self._destination_price.take(layout.part_holding, axis=0)
            self._terms, self._is_reported = np.maximum(terms, 0.0), False

    def _movable(self) -> Floats:
        """The data of each session in each part's pool."""
        layout, movable = self._layout, self._heard.movable
        if self._only is not None:
            return movable[self._only * self._sessions :][: self._sessions]
        eligible = np.where(movable > layout.watched.floor, movable, 0.0)[self._member_places]
        totals: Any = np.bincount(self._member_cells, eligible)
        return np.asarray(totals.reshape(-1, self._sessions)[layout.part_pool])

    def _heaviest(self, link: int, terms: Floats) -> tuple[int, float, list[int]]:
        """The first move of greatest weight on the node's n-th link, its weight and its sessions."""
        moves = range(self._move_start[link], self._move_start[link + 1])
        base = self._part_start[moves.start]
        terms = terms[base : self._part_start[moves.stop]]
        if len(terms) == 1:
            return moves.start, terms.item(c := int(terms.argmax())), [c] * (terms.item(c) > 0)
        best_term: Any = terms.max(axis=1).tolist()
        best_session: Any = terms.argmax(axis=1).tolist()
        best: tuple[int, float, list[int]] = -1, 0.0, []
        for m in moves:
            first, end = self._part_start[m] - base, self._part_start[m + 1] - base
            weight, clash = favourites_weight(best_term, best_session, first, end)
            sessions = best_session[first:end]
            if clash and weight > best[1]:
                weight, sessions = assign_sessions(terms, first, end - first, self._work), self._work.session
            if weight > best[1]:
                best = m, float(weight), [int(c) for c in sessions[: end - first]]
        return best

    def _chosen(self, link: int, terms: Floats) -> tuple[Move | None, float]:
        layout = self._layout
        m, weight, sessions = self._heaviest(link - layout.first_link, terms)
        origins = []
        for g, c in enumerate(sessions, self._part_start[m]):
            pool = layout.part_pool.item(g)
            members = layout.member[layout.member_start.item(pool) : layout.member_start.item(pool + 1)]
            origins.append(members.item(self._origin_price[members, c].argmax()) * self._sessions + c)
        return self._move(m, *origins) if origins else None, weight

    def _find_move(self, m: int, *origins: int) -> Move:
        layout, constants = self._layout, self._constants
        parts = [(g, place % self._sessions) for g, place in enumerate(origins, self._part_start[m])]
        leaving, outcomes = [layout.part_leaving.item(g) for g, _ in parts], layout.outcomes
        taken = [
            Side.at(layout.watched, -share, place) for share, place in zip(leaving, origins, strict=True)
        ]
        given = [
            Side.at(layout.watched, outcomes.data.item(o), outcomes.indices.item(o) * self._sessions + c)
            for g, c in parts
            for o in range(*outcomes.indptr[g : g + 2])
        ]
        return Move(
            layout.first_move + m,
            (*taken, *given),
            packet=min(constants.packet.item(c) / layout.part_leaving.item(g) for g, c in parts),
            slope=float(np.add.accumulate([self._slope[g, c] for g, c in parts])[-1]),
            flows=tuple((layout.first_part + g) * self._sessions + c for g, c in parts),
            origins=tuple(layout.first_queue + side.subqueue for side in taken),
        )
