"""COPE: fixed shortest paths, one output queue at each node, and an XOR whenever one is at hand."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.notes import cannot_reroute, hops_of_routes
from xorsim.packets.packet import Packet, Transmission

# A source holds back while this many of its packets are in the network, so that no queue has to drop any.
WINDOW = 64
# How long a copy is kept by default, in typical packet times.
COPY_LIFETIME = 2_000.0
_CACHE_SIZE = 16_384


class Cope(Forwarding):
    """A node's output queue is kept as one queue for each next hop. A packet's header is its place in them.

    The head packet is XORed with the heads for other next hops, the oldest first, as long as every next hop
    holds all the other packets. At width 1 nothing is XORed or kept, which leaves shortest-path routing.

    A link's weight times its peak rate is the time for which its sender has waited for a turn. In one
    collision domain, the nodes that have packets therefore send one each in rotation. Each wire is a medium
    of its own, and sends the first packet that is for it.
    """

    options = (*Forwarding.options, "copy_lifetime")

    def set_up(self) -> None:
        self._lifetime, self._is_wired = self.settings.copy_lifetime or 0.0, self.scenario.medium.is_wired
        self._peak: list[float] = self.channel.peak.tolist()
        self._next_hop: list[list[int]] = self.paths.next_node.tolist()
        self._queues: list[dict[int, deque[Packet]]] = [defaultdict(deque) for _ in self.neighbours]
        self._expiry: list[OrderedDict[Packet, float]] = [OrderedDict() for _ in self.neighbours]
        self._places = count()
        self._offers: dict[int, dict[int, tuple[int, ...]]] = {}  # by node and link, the next hops to serve
        self._begun: dict[int, int] = {}  # each link's sender
        self._waits_from: dict[int, float] = {}  # for each node that has packets
        self._stale: set[int] = set()
        self._down: Collection[int] = ()
        self._link: Any = lru_cache(_CACHE_SIZE)(lambda node, hops: self.link_to(node, hops, self._down))
        self._listeners = lru_cache(_CACHE_SIZE)(self._find_listeners)

    def queue(self, packet: Packet) -> None:
        node = packet.node
        queue = self._queues[node][self._next_hop[packet.session][node]]
        if packet.was_missed:
            queue.appendleft(packet)
            return
        packet.header = next(self._places)
        queue.append(packet)
        if node not in self._waits_from:
            self._waits_from[node] = self.now
        self._stale.add(node)

    def weights(self) -> Mapping[int, float]:
        while self._stale:
            self._make_offers(self._stale.pop())
        weights, now, waits_from, peak = {}, self.now + self.packet_time, self._waits_from, self._peak
        for node, offers in self._offers.items():
            for link in offers:
                weights[link] = (now - waits_from[node]) / peak[link]
        for link, node in self._begun.items():
            weights[link] = (now - waits_from[node]) / peak[link]
        return weights

    def send(self, link: int) -> Transmission | None:
        node = self.channel.ends[link][0]
        queues, next_hops = self._queues[node], self._offers[node][link]
        if not queues[next_hops[0]]:
            return None  # Another wire has taken the packet.
        if len(next_hops) > 1:
            next_hops = self._decodable(node, next_hops[0], next_hops)
        listeners = self._listeners(link, next_hops[0]) if len(next_hops) == 1 < self.width else ()
        self._begun[link] = node
        self._stale.add(node)
        return self.transmission(link, [queues[b].popleft() for b in next_hops], next_hops, listeners)

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        packet, sender = transmission.packets[part], transmission.sender
        if not part:
            del self._begun[transmission.link]
            self._waits_from[sender] = self.now
            self._stale.add(sender)
        if taker is None:
            self._store(transmission, packet, transmission.overheard)
        elif self.width > 1 and taker != self.sinks[packet.session]:
            self._store(transmission, packet, (sender, *transmission.overheard))

    def dropped(self, packet: Packet) -> None:
        for node in packet.keepers:
            del self._expiry[node][packet]
        super().dropped(packet)

    def has_room(self, session: int) -> bool:
        return self.sessions[session].in_network < WINDOW

    def links_changed(self, down: Collection[int]) -> None:
        self._down = down
        self._link.cache_clear()
        self._stale.update(self._waits_from)

    def notes(self) -> Iterator[str]:
        return cannot_reroute(self.scenario, self.now, hops_of_routes(self.scenario, self.paths), "route")

    def _store(self, heard: Transmission, packet: Packet, keepers: tuple[int, ...]) -> None:
        """Each keeper takes a copy, and drops those that have expired."""
        now = self.now
        for node in keepers:
            expiry = self._expiry[node]
            if expiry.pop(packet, None) is not None:
                self.forget(node, packet)
            while expiry and expiry[oldest := next(iter(expiry))] <= now:
                del expiry[oldest]
                self.forget(node, oldest)
            self.keep(node, packet, heard)
            expiry[packet] = now + self._lifetime

    def _make_offers(self, node: int) -> None:
        queues, is_sending = self._queues[node], node in self._begun.values()
        heads = [b for b, queue in queues.items() if queue]
        if not heads or (is_sending and not self._is_wired):
            self._offers.pop(node, None)
            if not is_sending:
                del self._waits_from[node]
            return
        if len(heads) == 1:
            next_hops: tuple[int, ...] = (heads[0],)
            self._offers[node] = {self._link(node, next_hops): next_hops}
            return
        heads.sort(key=lambda b: queues[b][0].header)
        offers = self._offers[node] = {}
        for first in heads if self._is_wired else heads[:1]:
            next_hops = self._decodable(node, first, heads)
            offers.setdefault(self._link(node, next_hops), next_hops)

    def _decodable(self, node: int, first: int, others: Sequence[int]) -> tuple[int, ...]:
        """The first next hop, and each of the others in turn whose packet can join the XOR."""
        queues = self._queues[node]
        chosen: tuple[int, ...] = (first,)
        for b in others:
            if b != first and len(chosen) < self.width and queues[b] and self._can_join(node, b, chosen):
                link = self._link(node, (*chosen, b))
                if link is not None and link not in self._down:
                    chosen += (b,)
        return chosen

    def _can_join(self, node: int, b: int, chosen: tuple[int, ...]) -> bool:
        """Whether next hop `b` holds the packets for those chosen, and they hold the one for it."""
        queues, expiry, now = self._queues[node], self._expiry, self.now
        for other in chosen:
            if expiry[b].get(queues[other][0], now) <= now or expiry[other].get(queues[b][0], now) <= now:
                return False
        return True

    def _find_listeners(self, link: int, next_hop: int) -> tuple[int, ...]:
        node, receivers = self.channel.ends[link]
        return tuple(
            b for b in (self.neighbours[node] if self.channel.derived else receivers) if b != next_hop
        )
