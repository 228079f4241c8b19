"""The bookkeeping for nodes that each decide alone: their routes, and the bytes that they hand on."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NoReturn, Protocol

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.arrays import Flags
from xorsim.backpressure.distances import paths_over
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.packets.air import Air, Signal, flagged, members
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.packet import QUEUED, Packet, Transmission

# With no link back, no ACK comes. All the tries and their back-offs then take about so many packet times.
_UNANSWERED_COST = 20.0


@dataclass(slots=True, eq=False)
class CopyRecord:
    """The header of a packet. `known[n]` is the set of holders that node n has heard of, and only n reads it.

    Its copies are thrown away at the time `expires`.
    """

    known: dict[int, int] = field(default_factory=dict)
    expires: float = 0.0


class Router(Protocol):
    """One node. It learns about the others only through `hear` and `conclude`."""

    def queue(self, packet: Packet) -> None:
        """Queue a packet that is new or has just arrived."""

    def next_transmission(self) -> Transmission | None:
        """What to send now, if anything."""

    def aggressiveness(self) -> float | None:
        """How hard to contend for the air."""

    def hear(self, transmission: Transmission) -> None:
        """Act on a neighbour's transmission, which has been heard for the first time."""

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """Learn how the last try of its own transmission ended."""


class LocalForwarding(Forwarding):
    """A `Router` for each node, over an access method that sends signals. It is that method's link layer.

    Routers share only what a link-state routing protocol would tell them all: the `rates` and `delivery` of
    the links, the expected rounds `hop_times` to get a packet over each, and the `paths` that follow.
    `can_answer[a][b]` says whether b's acknowledgements can reach a at all.
    """

    options: ClassVar[tuple[str, ...]] = ("optimum", "copy_lifetime")

    @abstractmethod
    def router(self, node: int) -> Router:
        """A new router for this node."""

    def channel_for(self, scenario: Scenario, width: int) -> Channel:
        return Channel(scenario, width=1)

    def attach(
        self, air: Air, hop_time: Callable[[float], float], ready: Callable[[int], None]
    ) -> "LocalForwarding":
        """Find the routes. A hop costs the time of one try times its ETX, 1 / (delivery there and back)."""
        scenario, size = self.scenario, self.settings.packet_size
        self._air, self.ready = air, ready
        self.rates: list[list[float]] = air.rates.tolist()
        self.delivery: list[list[float]] = scenario.delivery.tolist()
        self._lacks_links_back = air.all_hear and not self._are_connected(scenario.hears & scenario.hears.T)
        back = np.where(scenario.hears.T, scenario.delivery.T, 1.0 if self._lacks_links_back else 0.0)
        if not air.all_hear:
            back[~scenario.hears.T] = 1 / _UNANSWERED_COST
        self.can_answer: list[list[bool]] = (scenario.hears.T | air.all_hear).tolist()
        successes = scenario.delivery * back
        usable = successes > 0
        times = np.full(successes.shape, np.inf)
        times[usable] = [hop_time(rate) for rate in air.rates[usable].tolist()] / successes[usable]
        self.hop_times: list[list[float]] = times.tolist()
        self.paths = paths_over(scenario, size / times)
        self.packet_time = size / self.paths.typical_capacity
        self._in_earshot = [flagged(row) for row in scenario.hears | scenario.hears.T]
        return self

    def set_up(self) -> None:
        self._routers = [self.router(node) for node in range(len(self.neighbours))]
        self._pool: deque[tuple[float, Packet]] = deque()  # the packets that have copies, by their expiry

    def queue(self, packet: Packet) -> None:
        self._routers[packet.node].queue(packet)

    def dropped(self, packet: Packet) -> None:
        """Nobody tells the nodes that keep a copy, so the copies stay until they expire."""

    def weights(self) -> Mapping[int, float]:
        self._refuse_links()

    def send(self, link: int) -> Transmission | None:
        self._refuse_links()

    def notes(self) -> Iterator[str]:
        if self._lacks_links_back:
            yield (
                "Some sessions need links that have no link back. Since all nodes hear each other under "
                "tdma, acknowledgements over those are lost only in collisions."
            )

    # The link layer.

    def next_transmission(self, node: int) -> Transmission | None:
        """What a node sends, now that it has the air."""
        return self._routers[node].next_transmission()

    def aggressiveness(self, node: int) -> float | None:
        """How hard a node asks to contend."""
        return self._routers[node].aggressiveness()

    def hand_over(self, transmission: Transmission, signal: Signal) -> None:
        """Let the neighbours that hear a transmission for the first time act on it."""
        records, earlier, taken = self._records, transmission._reached, transmission._taken
        fresh = signal.heard & ~earlier & self._in_earshot[transmission.sender]
        if records.is_logging:
            self._log_try(transmission, signal, fresh)
        transmission._reached |= signal.heard
        if transmission.packets:
            records.count(transmission)
            if earlier:
                records.duplicates += (signal.heard & earlier) >> transmission.next_hops[0] & 1
        else:
            records.control_frames += 1
        if transmission.header is not None:
            for node in members(fresh):
                self._routers[node].hear(transmission)
        elif fresh >> (next_hop := transmission.next_hops[0]) & 1:  # Nobody else has a use for it.
            self._routers[next_hop].hear(transmission)
        records.payload_time[transmission._taken != taken] += transmission.left / transmission.rate

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """Tell a sender how its last try ended."""
        self._routers[transmission.sender].conclude(transmission, is_acknowledged)

    # What a router may do.

    def compose(
        self, sender: int, packets: tuple[Packet, ...], next_hops: tuple[int, ...], rate: float
    ) -> Transmission:
        """A transmission of one packet or of the XOR of several, or with none a control frame."""
        data = self._start_sending(sender, packets)
        size = self.settings.packet_size if packets else 0.0
        return Transmission(-1, sender, packets, next_hops, (), data, size, None, None, False, 0.0, rate)

    def accept(self, node: int, transmission: Transmission, index: int) -> bool:
        """Let a next hop take on its packet, or discard a duplicate. False means that it cannot decode."""
        packet, records, data = transmission.packets[index], self._records, transmission._data
        if packet._is_duplicate:
            records.duplicates += 1
            self.log(node, "duplicate", transmission.packets_for(index), kind=transmission.kind)
            return True
        if len(transmission.packets) > 1:
            if (recovered := self._recover(node, transmission, index)) is None:
                records.undecodable += 1
                self.log(node, "undecodable", transmission.packets_for(index), kind=transmission.kind)
                return False
            data = recovered
            if records.is_logging:
                records.log(node, "decode", "uncoded", transmission.packets_for(index), data)
        transmission._taken |= 1 << node
        self._queued[transmission.sender] -= 1
        packet.was_missed = False
        packet._trail += (transmission.sender, node, self._env.now)
        self._arrive(packet, node, data)
        return True

    def take_back(self, transmission: Transmission, index: int) -> Packet:
        """One packet of a transmission, for its sender to send again.

        If the next hop has it after all, which the sender cannot know, this is a duplicate of it.
        """
        packet = transmission.packets[index]
        if transmission._taken >> transmission.next_hops[index] & 1:
            packet = replace(packet, node=transmission.sender, _is_duplicate=True)
        packet._state, packet.was_missed = QUEUED, True
        return packet

    def give_up(self, transmission: Transmission, index: int, cause: str) -> None:
        """Let a sender forget one packet of a transmission. It is lost, unless its next hop has it."""
        if not (packet := self.take_back(transmission, index))._is_duplicate:
            self.drop(packet, cause=cause)

    def keep_sent(self, packet: Packet, now: float) -> None:
        """Let the sender of a packet keep a copy. All its copies then last for another lifetime."""
        pool, records = self._pool, self._records
        while pool and pool[0][0] <= now:
            expires, old = pool.popleft()
            if old.header.expires == expires:
                records.copies -= len(old._copies)
                old._copies.clear()
        packet.header.expires = expires = now + (self.settings.copy_lifetime or 0.0)
        pool.append((expires, packet))
        self._add_copy(packet.node, packet, packet._data)

    def overhear(self, node: int, transmission: Transmission) -> Packet | None:
        """Let a listener keep the one packet of a transmission that it lacks, and return that packet.

        A packet on its last hop will not be XORed again, so nobody keeps it.
        """
        lacking = [index for index, packet in enumerate(transmission.packets) if node not in packet._copies]
        if len(lacking) != 1 or not self.rates[transmission.sender][node]:
            return None
        packet = transmission.packets[index := lacking[0]]
        if transmission.next_hops[index] == self.sinks[packet.session] or not packet._copies:
            return None
        data: Any = self._recover(node, transmission, index)
        self._add_copy(node, packet, data)
        if self._records.is_logging:
            self._records.log(node, "overhear", "uncoded", (packet,), data)
        return packet

    def _add_copy(self, node: int, packet: Packet, data: int) -> None:
        if node not in packet._copies:
            packet._copies[node] = data
            records = self._records
            records.copies += 1
            if records.copies > records.peak_copies:
                records.peak_copies = records.copies

    def _log_try(self, sending: Transmission, signal: Signal, fresh: int) -> None:
        keepers: Sequence[int] = ()
        if self.width > 1 and len(sending.packets) == 1:
            (packet,), (next_hop,) = sending.packets, sending.next_hops
            if next_hop != self.sinks[packet.session]:
                linked = self.neighbours[sending.sender]
                keepers = [b for b in linked if fresh >> b & 1 and b not in packet._copies]
        self._air.log_try(sending, signal, keepers)

    def _are_connected(self, links: Flags) -> bool:
        """Whether every session has a path over these links, which go both ways."""
        _, component = csgraph.connected_components(csr_array(links * 1.0))
        return bool((component[self.sources] == component[self.sinks]).all())

    def _refuse_links(self) -> NoReturn:
        raise InputError("An access method that sends signals must ask `link_layer` what the nodes send.")
