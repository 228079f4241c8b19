"""Next-hop codes, in which the receivers of an XOR decode it. This is the one place that defines their moves.

    plain move  U_a^(cH) -> U_b^(cH'), where H' is a and the link's other receivers
    XOR move    U_a^(c_i H_i) -> U_(b_i)^(c_i {a}) for 2 to `width` receivers b_i, the others being in H_i

On lossy links, only the other receivers that got a plain move become holders. A part that misses its receiver
stays at a, where those same receivers join its holders H.

The moves keep only some of H then, so that their outcomes do not depend on the queue that they take from. At
width 2 they keep none, which costs nothing: an XOR needs one holder, and data that is worth sending plain is
worth no more for the holders that it has. A wider table has a move for each set of holders to keep.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, combinations
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Ints
from xorsim.coding.next_hop_table import Holding, NextHopTable
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import MAX_LINKS, count_neighbour_links
from xorsim.network.scenario import Scenario

# The limit on the parts of all moves before pruning, and the limit on that number times the sessions.
MAX_PARTS, MAX_ENTRIES = 400_000, 40_000_000
# The most outcomes of lossy moves, and the most that keeping earlier holders may add.
MAX_OUTCOMES, _KEEPING_OUTCOMES = 2_000_000, 8_000
# The start of the note that says that the second limit left moves out. Saved results are recognized by it.
_NARROWED = "To keep the moves few, data that misses its receiver and gains holders keeps "

_Nodes = tuple[int, ...]


class _Part(NamedTuple):
    pool: Holding
    outcomes: dict[Holding, float]


class _Move(NamedTuple):
    link: int
    parts: list[_Part]


class _Plain(NamedTuple):
    """A link of `sender`, the one receiver that is to send the data on, and the others."""

    link: int
    sender: int
    receiver: int
    others: _Nodes


def build_next_hop_table(scenario: Scenario, width: int, channel: Channel | None = None) -> NextHopTable:
    """The table of a scenario whose shadowing has been drawn. At width 1 it has routing alone.

    `channel` may be that of a wider table, whose links then keep their numbers.
    """
    scenario.require_sessions()
    width = min(width, len(scenario.sessions), int(scenario.hears.sum(axis=1).max()))
    if (fits := widest_that_fits(scenario, width)) < width:
        fix = f"Use `width={fits}`" if fits > 1 else "Use `coding=False`"
        raise InputError(
            f"Next-hop codes of width {width} have too many moves for this network. {fix}, or fewer links."
        )
    channel = channel or Channel(scenario, width=width)
    maker = _MoveMaker(channel, width)
    moves = sorted([*maker.plain_moves(), *maker.xor_moves()], key=lambda move: move.link)
    deepest = max(width - 1, maker.kept)
    return _numbered(
        channel, _reachable(moves, deepest) if scenario.is_lossy else moves, deepest, maker.notes
    )


def widest_that_fits(scenario: Scenario, most: int, entries: int = MAX_ENTRIES) -> int:
    """The greatest width up to `most`, and at least 1, whose table is within the limits."""
    medium, room = scenario.medium, min(MAX_PARTS, entries // len(scenario.sessions))
    if medium.derives_links:
        sizes = scenario.hears.sum(axis=1).tolist()
    else:
        sizes = [len(receivers) for _, receivers in Channel(scenario).ends]
    parts = outcomes = sum(sizes)
    for width in range(2, most + 1):
        moves = width * sum(math.comb(size, width) for size in sizes)
        parts += 2 * moves
        outcomes += moves * 2**width if medium.derives_links else sum(size * 2**size for size in sizes)
        if (
            parts > room
            or (scenario.is_lossy and outcomes > MAX_OUTCOMES)
            or (medium.derives_links and count_neighbour_links(scenario.hears, width) > MAX_LINKS)
        ):
            return width - 1
    return most


def is_narrowed(notes: Iterable[str]) -> bool:
    """Whether a result with these notes comes from a table that lacks some moves of its class."""
    return any(note.startswith(_NARROWED) for note in notes)


def receptions(listeners: Sequence[int], delivery: Sequence[float]) -> list[tuple[_Nodes, float]]:
    """Each set of `listeners` that may get a transmission, all of them first, and its chance."""
    cases: list[tuple[_Nodes, float]] = [((), 1.0)]
    for node in listeners:
        got = [((*some, node), chance * delivery[node]) for some, chance in cases]
        cases = got + [(some, chance * (1 - delivery[node])) for some, chance in cases if delivery[node] < 1]
    return cases


class _MoveMaker:
    """The moves on one channel. A lossy plain move keeps up to `kept` earlier holders."""

    def __init__(self, channel: Channel, width: int) -> None:
        scenario = channel.scenario
        self._derived, self._width = channel.derived, width
        self._delivery: list[list[float]] = scenario.delivery.tolist()
        neighbours = [set(np.flatnonzero(row).tolist()) for row in scenario.hears]
        self._plain = [
            _Plain(e, a, b, tuple(other for other in receivers if other != b))
            for e, (a, receivers) in enumerate(channel.ends)
            for b in receivers
            if not channel.derived or self._delivery[a][b] < 1 or set(receivers) - {b} <= neighbours[b]
        ]
        # Plain moves suffice here: an XOR leaves a copy only at its sender, as a plain move can too.
        possible = {
            (b, some)
            for _, a, b, others in self._plain
            for some in _subsets(sorted(neighbours[b] & {a, *others}), width - 1)
        }
        misses = {a for _, a, b, _ in self._plain if self._delivery[a][b] < 1}
        self._xors = [
            (e, a, group)
            for e, (a, receivers) in enumerate(channel.ends)
            for group in ([receivers] if channel.derived else _subsets(receivers, width))
            if 1 < len(group) <= width and (a in misses or possible.issuperset(_pools(a, group)))
        ]
        self._wanted = {pool for _, a, group in self._xors for pool in _pools(a, group)}
        self._useful: dict[int, set[int]] = defaultdict(set)
        for node, holders in self._wanted:
            self._useful[node].update(holders)
        self.kept, self.notes = self._most_kept()

    def plain_moves(self) -> Iterator[_Move]:
        """The uncoded moves. Where the medium derives its links, every receiver must be of use."""
        for plain in self._plain:
            e, a, b, others = plain
            listeners = set(self._holding(b, (a, *others))[1]) - {a}
            if self._delivery[a][b] < 1:
                listeners |= self._useful[a] & set(others)
            if not self._derived or listeners == set(others):
                cases = receptions(sorted(listeners), self._delivery[a])
                for kept in ((), *self._worth_keeping(plain, self.kept)):
                    yield _Move(e, [_Part((a, kept), self._outcomes(a, b, kept, cases))])

    def xor_moves(self) -> Iterator[_Move]:
        """Those who hear an XOR learn no part of it but their own."""
        for e, a, group in self._xors:
            parts = zip(_pools(a, group), group, strict=True)
            yield _Move(e, [_Part(pool, {self._holding(b, (a,)): self._delivery[a][b]}) for pool, b in parts])

    def _outcomes(
        self, a: int, b: int, kept: _Nodes, cases: list[tuple[_Nodes, float]]
    ) -> dict[Holding, float]:
        delivery = self._delivery[a][b]
        outcomes: dict[Holding, float] = defaultdict(float)
        for got, chance in cases:
            outcomes[self._holding(b, (a, *got))] += delivery * chance
        for got, chance in cases if delivery < 1 else ():
            if news := self._useful[a].intersection(got).difference(kept):
                outcomes[a, tuple(sorted({*kept, *news}))] += (1 - delivery) * chance
        return outcomes

    def _holding(self, node: int, holders: Iterable[int]) -> Holding:
        """The holding without the holders that no XOR can use."""
        some_sets = _subsets(sorted(holders), self._width - 1)
        useful = (some for some in some_sets if (node, some) in self._wanted)
        return node, tuple(sorted(set(chain.from_iterable(useful))))

    def _can_gain_holders(self, plain: _Plain) -> bool:
        _, a, b, others = plain
        return self._width > 2 and self._delivery[a][b] < 1 and not self._useful[a].isdisjoint(others)

    def _worth_keeping(self, plain: _Plain, most: int) -> Iterator[_Nodes]:
        """The sets of earlier holders to which a miss could add."""
        if self._can_gain_holders(plain):
            useful = self._useful[plain.sender]
            gains = useful.intersection(plain.others)
            yield from (some for some in _subsets(sorted(useful), most) if not gains.issubset(some))

    def _most_kept(self) -> tuple[int, tuple[str, ...]]:
        gaining = filter(self._can_gain_holders, self._plain)
        sizes = [(len(self._useful[plain.sender]), 2 ** (len(plain.others) + 1)) for plain in gaining]
        needed, outcomes = max((holders - 1 for holders, _ in sizes), default=0), 0
        for kept in range(needed):
            outcomes += sum(math.comb(holders, kept + 1) * each for holders, each in sizes)
            if outcomes > _KEEPING_OUTCOMES:
                return kept, (
                    f"{_NARROWED}{f'at most {kept}' if kept else 'none'} of its earlier ones. "
                    "Codes that keep them all may do slightly better.",
                )
        return needed, ()


def _pools(sender: int, group: _Nodes) -> list[Holding]:
    """For each receiver of an XOR, the holders that its part needs."""
    return [(sender, tuple(other for other in group if other != b)) for b in group]


def _subsets(nodes: Sequence[int], most: int) -> Iterator[_Nodes]:
    return chain.from_iterable(combinations(nodes, size) for size in range(1, most + 1))


def _reachable(moves: list[_Move], deepest: int) -> list[_Move]:
    """The moves whose pools can all get data. No pool asks for over `deepest` holders."""
    filled: set[Holding] = set()
    count = -1
    while True:
        usable = [move for move in moves if all(not pool[1] or pool in filled for pool, _ in move.parts)]
        if len(usable) == count:
            return usable
        count, holdings = (
            len(usable),
            {key for move in usable for part in move.parts for key in part.outcomes},
        )
        filled = {(node, some) for node, holders in holdings for some in _subsets(holders, deepest)}


def _numbered(channel: Channel, moves: list[_Move], deepest: int, notes: tuple[str, ...]) -> NextHopTable:
    nodes = np.arange(len(channel.scenario.nodes) + 1)
    parts = [part for move in moves for part in move.parts]
    bare: list[Holding] = [(node, ()) for node in nodes[:-1].tolist()]
    pools = sorted({*bare, *(part.pool for part in parts)})
    holdings = sorted({*bare, *(holding for part in parts for holding in part.outcomes)})
    pool_number, holding_number = ({key: i for i, key in enumerate(keys)} for keys in (pools, holdings))
    members: dict[Holding, list[int]] = defaultdict(list)
    for i, (node, holders) in enumerate(holdings):
        for some in ((), *_subsets(holders, deepest)):
            if (node, some) in pool_number:
                members[node, some].append(i)

    def ints(values: object) -> Ints:
        return np.array(values, dtype=np.int32)

    return NextHopTable(
        channel=channel,
        width=max(len(move.parts) for move in moves),
        holdings=tuple(holdings),
        holding_start=ints(np.searchsorted([node for node, _ in holdings], nodes)),
        pools=tuple(pools),
        pool_start=ints(np.searchsorted([node for node, _ in pools], nodes)),
        member_start=ints([0, *accumulate(len(members[pool]) for pool in pools)]),
        member=ints([i for pool in pools for i in members[pool]]),
        move_link=ints([move.link for move in moves]),
        part_start=ints([0, *accumulate(len(move.parts) for move in moves)]),
        part_pool=ints([pool_number[part.pool] for part in parts]),
        outcome_start=ints([0, *accumulate(len(part.outcomes) for part in parts)]),
        outcome_holding=ints([holding_number[holding] for part in parts for holding in part.outcomes]),
        outcome_chance=np.array([chance for part in parts for chance in part.outcomes.values()]),
        notes=notes,
    )
