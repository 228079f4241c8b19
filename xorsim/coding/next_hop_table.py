"""The queues and moves of next-hop codes, by number. `next_hop.py` defines them.

The moves are the same for every session, so the table lists them for none: it grows with the network alone.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import NONE, UNCODED, Queue, Queues
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario

Holding = tuple[int, tuple[int, ...]]  # a node, and in rising order the neighbours that have a copy


@dataclass(frozen=True, eq=False)
class NextHopTable:
    """M moves, sorted by link, made of G parts, between T holdings, sorted by node.

    A *holding* is a node and a set of holders; with a session c it is queue number `holding * K + c`. Each
    node's first holding has no holders. A holder that no XOR can use is left out.

    A *part* takes one session's data from any holding of its *pool*, and puts it in its `part_holding`.
    A pool is the holdings of one node that have certain holders. Each node's first pool asks for none.

    A plain move has one part. An XOR has one for each receiver, and its parts' sessions must differ.

    On a lossy link a part has several *outcomes*, each a holding and its chance. The first is `part_holding`,
    where every receiver gets the transmission. The chances may add up to less than 1: the rest stays put.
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
    outcome_start: Ints  # (G + 1) into the next two
    outcome_holding: Ints
    outcome_chance: Floats
    notes: tuple[str, ...] = ()  # on any way in which the class of codes had to be narrowed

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
    def useful_holders(self) -> list[set[int]]:
        """For each node, the neighbours whose copies an XOR of its own can use."""
        useful: list[set[int]] = [set() for _ in self.scenario.nodes]
        for node, holders in self.holdings:
            useful[node].update(holders)
        return useful

    @cached_property
    def member_pool(self) -> Ints:
        """The pool of each entry of `member`."""
        return np.repeat(np.arange(len(self.pools), dtype=np.int32), np.diff(self.member_start))

    @cached_property
    def node_part_start(self) -> Ints:
        """The first part that each node sends, shape (N + 1)."""
        return self.part_start[np.searchsorted(self.move_link, self.channel.arrays.link_start)]

    @cached_property
    def part_holding(self) -> Ints:
        """Where each part puts data if nothing is lost, shape (G)."""
        return self.outcome_holding[self.outcome_start[:-1]]

    @cached_property
    def outcomes(self) -> csr_array:
        """The share of a part's transmission that goes to each holding, shape (G, T)."""
        shape = len(self.part_pool), len(self.holdings)
        entries = self.outcome_chance, self.outcome_holding, self.outcome_start
        return csr_array(entries, shape=shape, copy=True)

    @cached_property
    def part_leaving(self) -> Floats:
        """The share of a part's transmission that leaves its queue, shape (G)."""
        return np.asarray(np.add.reduceat(self.outcome_chance, self.outcome_start[:-1]))

    @cached_property
    def part_delivery(self) -> Floats:
        """The share of a part's transmission that reaches its receiver, shape (G)."""
        senders = self.channel.arrays.sender[self.move_link[self.part_move]]
        return np.asarray(self.scenario.delivery[senders, self.holding_node[self.part_holding]])

    @cached_property
    def plain_parts(self) -> dict[tuple[int, int], int]:
        """For each link and receiver, in order, the plain move's part that asks for no holders."""
        parts = self.part_start[:-1][np.diff(self.part_start) == 1]
        parts = parts[np.isin(self.part_pool[parts], self.pool_start)]
        links, receivers = self.move_link[self.part_move[parts]], self.holding_node[self.part_holding[parts]]
        return dict(zip(zip(links.tolist(), receivers.tolist(), strict=True), parts.tolist(), strict=True))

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
        is_overheard = np.array([not {*some} <= {a} for some, a in zip(arrivals, senders, strict=True)])
        is_overheard |= np.diff(self.outcome_start)[self.part_start[:-1]] > 1
        plain = np.where(is_overheard, MOVE_KINDS.index("overhearing"), MOVE_KINDS.index("uncoded"))
        return np.where(np.diff(self.part_start) > 1, MOVE_KINDS.index("xor"), plain).astype(np.int32)

    def outcomes_of(self, part: int) -> list[int]:
        """The holdings in which a part may put data."""
        holdings: list[int] = self.outcome_holding[slice(*self.outcome_start[part : part + 2])].tolist()
        return holdings

    def listeners(self, part: int) -> tuple[int, ...]:
        """The nodes that become holders if they overhear a part."""
        sender, kept = self.pools[self.part_pool[part]]
        holdings = (self.holdings[holding] for holding in self.outcomes_of(part))
        new = {n for node, holders in holdings for n in holders if node != sender or n not in kept}
        return tuple(sorted(new - {sender}))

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
