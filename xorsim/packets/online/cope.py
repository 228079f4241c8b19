"""COPE: fixed shortest paths, one output queue at each node, and an XOR whenever one is at hand."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import count

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.packets.online.forwarding import Forwarding
from xorsim.packets.online.packet import Packet, Transmission
from xorsim.packets.stage import PacketStage

# A source holds back while this many of its packets are in the network, so that no queue has to drop any.
WINDOW = 64
# How long a copy is kept by default, in typical packet times.
COPY_LIFETIME = 2_000.0
_REMEMBERED_LINKS = 16_384


class Cope(Forwarding):
    """A node's output queue is kept as one queue for each next hop, and the packets' order across them.

    The head packet is XORed with the heads for other next hops, the oldest first, as long as every next hop
    holds all the other parts. At width 1 nothing is XORed or kept, which leaves shortest-path routing.

    A link's weight times its peak rate is the time for which its sender has waited for a turn. In one
    collision domain, the nodes that have packets therefore send one each in rotation. Each wire is a medium
    of its own, and sends the first packet that is for it.
    """

    def __init__(self, stage: PacketStage, channel: Channel, width: int) -> None:
        super().__init__(stage, channel.for_fading())
        self._width, self._lifetime = width, stage.settings.copy_lifetime or 0.0
        self._is_wired, self._peak = channel.scenario.medium.is_wired, channel.peak.tolist()
        self._next_hop: list[list[int]] = self.paths.next_node.tolist()
        self._neighbours = [np.flatnonzero(row).tolist() for row in channel.scenario.hears]
        self._places, self._place = count(), dict[Packet, int]()
        self._expiry: list[dict[Packet, float]] = [{} for _ in self.nodes]
        self._offers: dict[int, tuple[int, ...]] = {}  # by link, the next hops whose heads it would send
        self._offered: dict[int, list[int]] = defaultdict(list)  # each node's links among those
        self._begun: dict[int, Transmission] = {}  # by link
        self._unfinished = [0] * len(self.nodes)  # how many of those are each node's
        self._waits_from: dict[int, float] = {}  # for each node that has packets
        self._stale: set[int] = set()
        self._up = np.ones(len(channel), dtype=bool)
        self._link_to = lru_cache(_REMEMBERED_LINKS)(self._find_link)
        self._reached = lru_cache(0 if channel.scenario.fading_rounds else 1024)(self._find_reached)

    def weights(self) -> Floats:
        for node in self._stale:
            self._make_offers(node)
        self._stale.clear()
        weights, now, ends = np.zeros(len(self._peak)), self._env.now + self.packet_time, self.channel.ends
        for link in (*self._offers, *self._begun):
            weights[link] = (now - self._waits_from[ends[link][0]]) / self._peak[link]
        return weights

    def start(self, link: int) -> Transmission | None:
        if link in self._begun:
            return self._begun[link]
        node, receivers = self.channel.ends[link]
        queues, offer = self.nodes[node].queues, self._offers[link]
        if not queues[offer[0]]:
            return None  # Another wire has taken the packet.
        next_hops = self._decodable(node, offer[0], offer)
        listeners: tuple[int, ...] = ()
        if len(next_hops) == 1 and self._width > 1:
            heard_by = self._neighbours[node] if self.channel.derived else receivers
            listeners = tuple(b for b in heard_by if b != next_hops[0])
        packets = [queues[b].popleft() for b in next_hops]
        self._begun[link] = self._transmission(link, packets, next_hops, list(next_hops), listeners)
        self._unfinished[node] += 1
        self._stale.add(node)
        return self._begun[link]

    def pause(self, sending: Transmission) -> None:
        """It stays its node's next transmission."""

    def listen(self, on_air: dict[int, Transmission]) -> None:
        """A neighbour overhears a packet only if it could take it at that rate from start to end."""
        reached = None
        for sending in on_air.values():
            if sending.listeners and self.channel.derived:
                reached = reached or self._reached(tuple(other.sender for other in on_air.values()))
                sender, least = sending.sender, sending.rate * (1 - 1e-9)
                sending.listeners = tuple(b for b in sending.listeners if reached[sender, b] >= least)

    def finish(self, sending: Transmission) -> None:
        del self._begun[sending.link]
        self._unfinished[sending.sender] -= 1
        self._waits_from[sending.sender] = self._env.now
        self._stale.add(sending.sender)
        super().finish(sending)

    def set_links_up(self, up: Flags) -> None:
        self._up = up
        self._reached.cache_clear()
        self._link_to.cache_clear()
        self._stale.update(self._waits_from)

    def _is_full(self, session: int) -> bool:
        end = self._stage.ends[session]
        return end.admitted - end.delivered >= WINDOW

    def _enter(self, packet: Packet) -> None:
        self._queue(self._sources[packet.session], packet)

    def _missed(self, sending: Transmission, part: int, heard: list[int]) -> None:
        self._store(sending, sending.packets[part], heard)
        self.nodes[sending.sender].queues[sending.receivers[part]].appendleft(sending.packets[part])

    def _arrived(self, sending: Transmission, part: int, heard: list[int], data: int) -> None:
        packet = sending.packets[part]
        del self._place[packet]
        if self._width > 1 and sending.receivers[part] != self._sinks[packet.session]:
            self._store(sending, packet, [sending.sender, *heard])
        if self._take(sending, part, data):
            self._queue(sending.receivers[part], packet)

    def _queue(self, node: int, packet: Packet) -> None:
        self._place[packet] = next(self._places)
        self.nodes[node].queues[self._next_hop[packet.session][node]].append(packet)
        self._waits_from.setdefault(node, self._env.now)
        self._stale.add(node)

    def _store(self, sending: Transmission, packet: Packet, keepers: list[int]) -> None:
        """Each keeper takes a copy, and drops those that have expired."""
        now = self._env.now
        for node in keepers:
            copies, expiry = self.nodes[node].copies, self._expiry[node]
            before = len(copies)
            while copies and expiry[oldest := next(iter(copies))] <= now:
                del copies[oldest], expiry[oldest]
            self._keep(sending, packet, node)
            copies.move_to_end(packet)
            expiry[packet] = now + self._lifetime
            self._costs.count_copies(len(copies) - before)

    def _make_offers(self, node: int) -> None:
        for link in self._offered.pop(node, ()):
            del self._offers[link]
        queues = self.nodes[node].queues
        heads = [b for b, queue in queues.items() if queue]
        if len(heads) > 1:
            heads.sort(key=lambda b: self._place[queues[b][0]])
        is_sending = self._unfinished[node] > 0
        if not heads and not is_sending:
            del self._waits_from[node]
        for first in heads if self._is_wired else heads[: not is_sending]:
            next_hops = self._decodable(node, first, heads)
            if (link := self._link_to(node, next_hops)) not in self._offers:
                self._offers[link] = next_hops
                self._offered[node].append(link)

    def _decodable(self, node: int, first: int, others: Sequence[int]) -> tuple[int, ...]:
        """The first next hop, and each of the others in turn whose packet can join the XOR."""
        queues = self.nodes[node].queues
        chosen: tuple[int, ...] = (first,)
        for b in others:
            if b != first and len(chosen) < self._width and queues[b] and self._can_join(node, b, chosen):
                link = self._link_to(node, (*chosen, b))
                if link >= 0 and self._up[link]:
                    chosen += (b,)
        return chosen

    def _can_join(self, node: int, b: int, chosen: tuple[int, ...]) -> bool:
        """Whether next hop `b` holds the packets for those chosen, and they hold the one for it."""
        queues, expiry, now = self.nodes[node].queues, self._expiry, self._env.now
        for other in chosen:
            if expiry[b].get(queues[other][0], now) <= now or expiry[other].get(queues[b][0], now) <= now:
                return False
        return True

    def _find_link(self, node: int, next_hops: tuple[int, ...]) -> int:
        """The fastest link, working if possible, that reaches these nodes, or -1."""
        channel = self.channel
        if channel.derived:
            return channel.index[node, tuple(sorted(next_hops))]
        links = range(*channel.arrays.link_start[node : node + 2])
        return max(
            (e for e in links if set(next_hops).issubset(channel.ends[e][1])),
            key=lambda e: (self._up[e], self._peak[e], len(channel.ends[e][1])),
            default=-1,
        )

    def _find_reached(self, senders: tuple[int, ...]) -> dict[tuple[int, int], float]:
        """The rate at which each of these senders reaches each neighbour, while they all send."""
        arrays = self.channel.arrays
        links = np.array([self.channel.index[a, (b,)] for a in senders for b in self._neighbours[a]])
        rates = self.channel.scenario.medium.rates_among(arrays, links, np.array(senders)) * self._up[links]
        pairs = zip(arrays.sender[links].tolist(), arrays.ends[links, 0].tolist(), strict=True)
        return dict(zip(pairs, rates.tolist(), strict=True))
