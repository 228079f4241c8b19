"""The rows that tie the sessions of a next-hop code together. With x_(g,c) for part g and session c:

    for each part g of XOR m   sum over c of x_(g,c) <= y_m
    for each session c         sum over the parts g of m of x_(g,c) <= y_m

and y_m loads the link. By Birkhoff's theorem these are exactly the flows that split into XORs of distinct
sessions, at a total rate of y_m. An XOR that lacks a part is a narrower one, or a plain move.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.program import ColumnBlock, Program
from xorsim.solver.highs import Indices


class PartPrices(NamedTuple):
    """The price of each move's link, as far as the program has shared it out."""

    slot: Floats  # (G) the price of each part's slot
    rest: Floats  # (M) the link's price less the slots' prices
    surcharges: dict[int, Floats]  # (G) for each session whose own rows have a price


class XorSlots:
    """Adds flows to a program, with the XORs and rows that they need. No XOR passes `most`, shape (M).

    A session gets a row of its own only once it has flows in two parts of one XOR, which is rare.
    """

    def __init__(self, program: Program, table: NextHopTable, most: Floats | None = None) -> None:
        self._program, self._table, self._most = program, table, most
        self._widths = np.diff(table.part_start)
        self._xor = np.full(len(table), -1)  # the flow y_m
        self._part_slot = np.full(len(table.part_move), -1)
        self._slot_move = np.zeros(0, dtype=int)
        # These are by move and session.
        self._session_slot: dict[tuple[int, int], int] = {}
        self._first_part: dict[tuple[int, int], int] = {}
        self._flows: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)

    def add_flows(
        self,
        ends: Indices,
        user: Indices,
        part: Indices,
        session: Indices,
        sends: Floats,
        upper: Floats | None = None,
        spread: tuple[Indices, Indices, Floats] | None = None,
    ) -> Indices:
        """Add a column from queue `ends[i, 0]` to `ends[i, 1]` for each i, and return the flows' numbers.

        Column `user[j]` moves data of `session[j]` by `part[j]`, in `sends[j]` transmissions for each unit.
        `upper` and `spread` are those of a ColumnBlock.
        """
        move = self._table.part_move[part]
        coded = self._widths[move] > 1
        plain_user, link = user[~coded], self._table.move_link[move[~coded]]
        plain_sends = sends[~coded]
        user, part, move, sends = user[coded], part[coded], move[coded], sends[coded]
        self._open(np.unique(move[self._xor[move] < 0]))
        keys = list(zip(move.tolist(), session[coded].tolist(), strict=True))
        self._separate(keys, part.tolist())
        own = np.array([self._session_slot.get(key, -1) for key in keys], dtype=int)
        slots = (
            np.r_[user, user[own >= 0]],
            np.r_[self._part_slot[part], own[own >= 0]],
            np.r_[sends, sends[own >= 0]],
        )
        origins, destinations = (np.column_stack([side, np.full(len(ends), -1)]) for side in ends.T)
        uncoded = np.zeros(len(ends), dtype=bool)
        flows = self._program.add_flows(
            ColumnBlock(origins, destinations, plain_user, link, uncoded, upper, slots, plain_sends, spread)
        )
        for key, flow, amount in zip(keys, flows[user].tolist(), sends.tolist(), strict=True):
            self._flows[key].append((flow, amount))
        return flows

    def prices(self, link_prices: Floats, slot_prices: Floats) -> PartPrices:
        """What the parts cost at these prices."""
        table = self._table
        whole, taken = link_prices[table.move_link], np.bincount(self._slot_move, slot_prices, len(table))
        # An approximate solution may share out more than the link's price, which would prove no bound.
        shrink = np.divide(whole, taken, out=np.ones(len(table)), where=taken > whole)
        slot_prices, rest = slot_prices * shrink[self._slot_move], whole - taken
        surcharges: dict[int, Floats] = defaultdict(lambda: np.zeros(len(table.part_move)))
        for (move, session), slot in self._session_slot.items():
            if slot_prices[slot] > 0:
                surcharges[session][table.part_start[move] : table.part_start[move + 1]] = slot_prices[slot]
        return PartPrices(np.append(slot_prices, 0.0)[self._part_slot], np.maximum(rest, 0.0), surcharges)

    def _open(self, moves: Indices) -> None:
        """Give these XORs their columns, and a slot for each part."""
        if not len(moves):
            return
        table, each, nowhere = self._table, np.arange(len(moves)), np.full((len(moves), 2), -1)
        upper = None if self._most is None else self._most[moves]
        self._xor[moves] = self._program.add_flows(
            ColumnBlock(
                nowhere, nowhere, each, table.move_link[moves], np.ones(len(moves), dtype=bool), upper
            )
        )
        parts = np.flatnonzero(np.isin(table.part_move, moves))
        self._part_slot[parts] = self._add_slots(table.part_move[parts], [])

    def _separate(self, keys: list[tuple[int, int]], parts: list[int]) -> None:
        """Add a row for each move and session that is about to have flows in a second part."""
        uses = zip(keys, parts, strict=True)
        twice = dict.fromkeys(key for key, part in uses if self._first_part.setdefault(key, part) != part)
        if new := [key for key in twice if key not in self._session_slot]:
            slots = self._add_slots(np.array(new)[:, 0], [self._flows[key] for key in new])
            self._session_slot.update(zip(new, slots.tolist(), strict=True))

    def _add_slots(self, moves: Indices, flows: list[list[tuple[int, float]]]) -> Indices:
        self._slot_move = np.r_[self._slot_move, moves]
        user = np.array([flow for some in flows for flow, _ in some], dtype=int)
        sends = np.array([amount for some in flows for _, amount in some], dtype=float)
        slot = np.array([i for i, some in enumerate(flows) for _ in some], dtype=int)
        return self._program.add_slots(self._xor[moves], user, slot, sends)
