"""Next-hop codes, in which the receivers of an XOR decode it. This is the one place that defines their moves.

    plain move  U_a^(cH) -> U_b^(cH'), where H' is a and the link's other receivers
    XOR move    U_a^(c_i H_i) -> U_(b_i)^(c_i {a}) for 2 to `width` receivers b_i, the others being in H_i

The moves are the same for every session, so the table lists them for none: it grows with the network alone.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, combinations

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.arrays import Flags, Ints
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import NONE, UNCODED, Queue, Queues
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import MAX_LINKS, count_neighbour_links
from xorsim.network.scenario import Scenario

# The most parts of moves before pruning, and the most of those times the sessions.
MAX_PARTS, MAX_ENTRIES = 400_000, 40_000_000

Holding = tuple[int, tuple[int, ...]]  # a node, and in rising order the neighbours that have a copy


@dataclass(frozen=True, eq=False)
class NextHopTable:
    """M moves, sorted by link, made of G parts, between T holdings, sorted by node.

    A *holding* is a node and a set of holders; with a session c it is queue number `holding * K + c`. Each
    node's first holding has no holders. A holder that no XOR can use is left out.

    A *part* takes one session's data from any holding of its *pool*, and puts it in its `part_holding`.
    A pool is the holdings of one node that have certain holders. Each node's first pool asks for none.

    A plain move has one part. An XOR has one for each receiver, and its parts' sessions must differ.
    """

    channel: Channel
    width: int  # the most parts that a move has; 1 means routing
    holdings: tuple[Holding, ...]
    holding_start: Ints  # (N + 1) each node's first holding
    pools: tuple[Holding, ...]
    pool_start: Ints  # (N + 1) each node's first pool
    member_start: Ints  # (P + 1) into the next
    member: Ints  # the holdings of each pool, in rising order
    move_link: Ints  # (M)
    part_start: Ints  # (M + 1) each move's first part
    part_pool: Ints  # (G)
    part_holding: Ints  # (G)

    def __len__(self) -> int:
        return len(self.move_link)

    @property
    def scenario(self) -> Scenario:
        """The scenario that the table belongs to."""
        return self.channel.scenario

    @cached_property
    def holding_node(self) -> Ints:
        """The node of each holding, shape (T)."""
        return np.array([node for node, _ in self.holdings], dtype=np.int32)

    @cached_property
    def part_move(self) -> Ints:
        """The move of each part, shape (G)."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.part_start))

    @cached_property
    def sources(self) -> Ints:
        """Each session's source node. Its data enters in that node's first holding."""
        return np.array([self.scenario.index[s.source] for s in self.scenario.sessions], dtype=np.int32)

    @cached_property
    def sinks(self) -> Ints:
        """Each session's sink node. Its data leaves from any holding there."""
        return np.array([self.scenario.index[s.sink] for s in self.scenario.sessions], dtype=np.int32)

    @cached_property
    def reaches_sink(self) -> Flags:
        """Whether a path leads from each node to each session's sink, shape (N, K)."""
        backwards = csr_array(self.scenario.hears.T * 1.0)
        return np.asarray(np.isfinite(csgraph.dijkstra(backwards, indices=self.sinks, unweighted=True)).T)

    @cached_property
    def queues(self) -> Queues:
        """All T * K queues."""
        holding, session = np.indices((len(self.holdings), len(self.sinks)), dtype=np.int32).reshape(2, -1)
        none = np.full_like(session, NONE)
        return Queues(np.full_like(session, UNCODED), self.holding_node[holding], session, none, none)

    @cached_property
    def drains(self) -> Flags:
        """The queues that are emptied every round."""
        return np.asarray(self.queues.node == self.sinks[self.queues.session])

    @cached_property
    def source_queues(self) -> Ints:
        """The queue in which each session's data enters."""
        count = len(self.sources)
        return (self.holding_start[self.sources] * count + np.arange(count)).astype(np.int32)

    @cached_property
    def kind(self) -> Ints:
        """Each move's place in MOVE_KINDS, shape (M)."""
        arrivals = (self.holdings[h][1] for h in self.part_holding[self.part_start[:-1]].tolist())
        senders = self.channel.arrays.sender[self.move_link].tolist()
        is_overheard = [not {*holders} <= {a} for holders, a in zip(arrivals, senders, strict=True)]
        plain = np.where(is_overheard, MOVE_KINDS.index("overhearing"), MOVE_KINDS.index("uncoded"))
        return np.where(np.diff(self.part_start) > 1, MOVE_KINDS.index("xor"), plain).astype(np.int32)

    def scaled(self, factor: float) -> "NextHopTable":
        """The same table for the scenario with its rates multiplied by `factor`."""
        channel = copy(self.channel)
        channel.scenario = self.scenario.scaled(factor)
        return replace(self, channel=channel)

    def queue(self, q: int) -> Queue:
        """Queue `q` by name."""
        scenario = self.scenario
        holding, session = divmod(int(q), len(scenario.sessions))
        node, holders = self.holdings[holding]
        names = tuple(scenario.nodes[holder] for holder in holders)
        return Queue("uncoded", scenario.nodes[node], scenario.sessions[session].name, holders=names)


def build_next_hop_table(scenario: Scenario, width: int) -> NextHopTable:
    """The table of a scenario whose shadowing has been drawn. At width 1 it has routing alone."""
    scenario.require_sessions()
    width = min(width, len(scenario.sessions), int(scenario.hears.sum(axis=1).max()))
    if (fits := widest_that_fits(scenario, width)) < width:
        fix = f"Use `width={fits}`" if fits > 1 else "Use `coding=False`"
        raise InputError(
            f"Next-hop codes of width {width} have too many moves for this network. {fix}, or fewer links."
        )
    channel = Channel(scenario, width=width)
    neighbours = [set(np.flatnonzero(row).tolist()) for row in scenario.hears]
    plain = list(_plain_moves(channel, neighbours, width))
    # Only a plain move leaves a copy beside the sender's, and it can leave any that an XOR leaves.
    possible = {(b, some) for _, b, holders in plain for some in _subsets(holders, width - 1)}
    xors = [
        (e, [(a, tuple(other for other in group if other != b)) for b in group], group)
        for e, (a, receivers) in enumerate(channel.ends)
        for group in ([receivers] if channel.derived else _subsets(receivers, width))
        if len(group) > 1
    ]
    xors = [xor for xor in xors if possible.issuperset(xor[1])]
    wanted = {pool for _, pools, _ in xors for pool in pools}

    def holding(node: int, holders: tuple[int, ...]) -> Holding:
        useful = (some for some in _subsets(holders, width - 1) if (node, some) in wanted)
        return node, tuple(sorted(set(chain.from_iterable(useful))))

    moves: list[tuple[int, list[tuple[Holding, Holding]]]] = []
    for e, b, holders in plain:
        (a, receivers), arrival = channel.ends[e], holding(b, holders)
        if not channel.derived or set(receivers) <= {b, *arrival[1]}:
            moves.append((e, [((a, ()), arrival)]))
    for e, pools, group in xors:
        moves.append((e, [(pool, holding(b, pool[:1])) for pool, b in zip(pools, group, strict=True)]))
    return _numbered(channel, sorted(moves, key=lambda move: move[0]), width)


def widest_that_fits(scenario: Scenario, most: int, entries: int = MAX_ENTRIES) -> int:
    """The greatest width up to `most`, and at least 1, whose table is within the limits."""
    medium, room = scenario.medium, min(MAX_PARTS, entries // len(scenario.sessions))
    if medium.derives_links:
        sizes = scenario.hears.sum(axis=1).tolist()
    else:
        sizes = [len(receivers) for _, receivers in Channel(scenario).ends]
    parts = sum(sizes)
    for width in range(2, most + 1):
        parts += 2 * width * sum(math.comb(size, width) for size in sizes)
        if parts > room or (
            medium.derives_links and count_neighbour_links(scenario.hears, width) > MAX_LINKS
        ):
            return width - 1
    return most


def _subsets(nodes: tuple[int, ...], most: int) -> Iterator[tuple[int, ...]]:
    return chain.from_iterable(combinations(nodes, size) for size in range(1, most + 1))


def _plain_moves(
    channel: Channel, neighbours: list[set[int]], width: int
) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """Each link, receiver and the holders that result. A derived link must gain by each of its receivers."""
    for e, (a, receivers) in enumerate(channel.ends):
        for b in receivers:
            if not channel.derived or set(receivers) - {b} <= neighbours[b]:
                yield e, b, tuple(sorted(neighbours[b] & {a, *receivers})) if width > 1 else ()


def _numbered(
    channel: Channel, moves: list[tuple[int, list[tuple[Holding, Holding]]]], width: int
) -> NextHopTable:
    nodes = np.arange(len(channel.scenario.nodes) + 1)
    parts = [part for _, move in moves for part in move]
    bare: list[Holding] = [(node, ()) for node in nodes[:-1].tolist()]
    pools, holdings = (sorted({*bare, *side}) for side in zip(*parts, strict=True))
    pool_number, holding_number = ({key: i for i, key in enumerate(keys)} for keys in (pools, holdings))
    members: dict[Holding, list[int]] = defaultdict(list)
    for i, (node, holders) in enumerate(holdings):
        for some in ((), *_subsets(holders, width - 1)):
            if (node, some) in pool_number:
                members[node, some].append(i)

    def ints(values: object) -> Ints:
        return np.array(values, dtype=np.int32)

    return NextHopTable(
        channel=channel,
        width=max(len(move) for _, move in moves),
        holdings=tuple(holdings),
        holding_start=ints(np.searchsorted([node for node, _ in holdings], nodes)),
        pools=tuple(pools),
        pool_start=ints(np.searchsorted([node for node, _ in pools], nodes)),
        member_start=ints([0, *accumulate(len(members[pool]) for pool in pools)]),
        member=ints([i for pool in pools for i in members[pool]]),
        move_link=ints([e for e, _ in moves]),
        part_start=ints([0, *accumulate(len(move) for _, move in moves)]),
        part_pool=ints([pool_number[pool] for pool, _ in parts]),
        part_holding=ints([holding_number[arrival] for _, arrival in parts]),
    )
