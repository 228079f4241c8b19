"""Back-pressure on real packets, in the queues of next-hop codes."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from xorsim.backpressure.distances import fastest_paths
from xorsim.backpressure.policies.named import policy_for
from xorsim.coding.next_hop import build_next_hop_table
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.packets.forwarding.admission import Admission
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.lengths import KnownLengths
from xorsim.packets.packet import Packet, Transmission
from xorsim.settings import Settings

# The packet times between updates of the flow controller. Each update also repeats lost length messages, and
# adds one phantom packet per hop for each silent session.
_PERIOD = 16.0
# A paused transmission reserves its packets for this many packet times. Another link may take one sooner only
# if its queue has nothing else.
_RESERVED = 50.0
# A source that has made nothing for this many of its usual gaps counts as silent.
_SILENT_GAPS = 10.0
_FEW_LINKS, _CACHE_SIZE = 64, 16_384


class _Move(NamedTuple):
    receivers: tuple[int, ...]
    listeners: tuple[int, ...]
    kept: tuple[int, ...]  # the earlier holders that a packet keeps if a miss gives it new ones


class BackPressure(Forwarding):
    """Each link offers its move of greatest weight. A packet's header is its queue's number in the table.

    Once a source is silent, nothing builds up pressure behind its last packets. Each node then prices that
    session's queues as if they held phantom packets, in proportion to its distance from the sink over working
    links. Their number rises until the session's packets have arrived, or its source makes another.
    """

    options = (*Forwarding.options, "policy", "service", "message_delay", "message_loss", "source_cap")

    def __init__(self, asked: Settings) -> None:
        self._asked = asked

    def channel_for(self, scenario: Scenario, width: int) -> Channel:
        self._table = build_next_hop_table(scenario, self._asked.width if self._asked.coding else 1)
        return self._table.channel

    def set_up(self) -> None:
        table, self._count = self._table, len(self.sinks)
        policy = policy_for(table, self._asked)
        constants, unit = policy.constants(table), self.paths.typical_capacity
        self._lengths = KnownLengths(self, table, policy, constants, unit)
        self._origins: Any = self._lengths.weights.origins.data
        self._moves: Any = self._lengths.weights.move.data
        self._admission = Admission(self, constants, unit)
        self._is_lifo = self.settings.service == "lifo"
        self._entries = table.holding_start[table.sources].tolist()
        self._holding = {holding: h for h, holding in enumerate(table.holdings)}
        self._useful = table.useful_holders
        self._move = cache(self._find_move)
        self._queues: dict[int, deque[Packet]] = defaultdict(deque)
        self._reserved: dict[Packet, Transmission] = {}  # the packets of paused transmissions
        self._held = np.zeros((self._count, len(self.neighbours)), dtype=int).tolist()
        self._phantoms, self._total = [0.0] * self._count, 0  # _total counts all queued packets
        self._is_held_back = [False] * self._count
        self._onward = lru_cache(_CACHE_SIZE)(self._find_onward)
        self._distance = unit * self.paths.airtime
        self._is_idle, self._came_from, self._is_next = True, -1, False

    def queue(self, packet: Packet) -> None:
        if packet.header is not None:
            self._put(packet, self._is_next, self._came_from)
            return
        session = packet.session
        packet.header = self._entries[session] * self._count + session
        self._admission.admit(session)
        self._put(packet, False)
        if self._phantoms[session]:
            self._set_phantoms(session, 0.0)
        if self._is_idle:
            self._is_idle = False
            self.after(_PERIOD * self.packet_time, self._update_flow_control)

    def weights(self) -> Mapping[int, float]:
        if not self._total:
            return {}
        weights = self._lengths.weigh().weight
        if len(weights) <= _FEW_LINKS:
            return {link: weight for link, weight in enumerate(weights.tolist()) if weight > 0}
        links = np.flatnonzero(weights)
        return dict(zip(links.tolist(), weights[links].tolist(), strict=True))

    def send(self, link: int) -> Transmission | None:
        if not self.channel.derived:
            self._lengths.weigh()  # Another link of this node may have just taken the packet.
        if (number := self._moves[link]) < 0:
            return None
        move = self._move(number)
        packets = [self._serve(self._origins[link, i]) for i in range(len(move.receivers))]
        sending = self.transmission(link, packets, move.receivers, move.listeners)
        sending.header = move
        return sending

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        """Choose the packet's next queue, by who holds a copy."""
        packet, sender, heard = transmission.packets[part], transmission.sender, transmission.overheard
        if taker is None:
            origin, kept = packet.header, transmission.header.kept
            if news := self._useful[sender].intersection(heard).difference(kept):
                holders = tuple(sorted({*kept, *news}))
                self.set_keepers(transmission, packet, holders)
                packet.header = self._holding[sender, holders] * self._count + packet.session
            self._came_from, self._is_next = -1, packet.header == origin
            return
        holders, packet.header = self._onward(packet.session, sender, taker, heard)
        self.set_keepers(transmission, packet, holders)
        self._came_from, self._is_next = sender, False

    def paused(self, transmission: Transmission) -> None:
        """Its packets go back into their queues, so that a link that gets no more air cannot strand them."""
        transmission.weight = 0.0
        for packet in transmission.packets:
            self._reserved[packet] = transmission
            self._put(packet, True)

    def resumed(self, transmission: Transmission) -> None:
        for packet in transmission.packets:
            del self._reserved[packet]
            self._queues[packet.header].remove(packet)
            self._leave(packet.node, packet.header)

    def has_room(self, session: int) -> bool:
        is_full = self._admission.is_full(session, self._held[session][self.sources[session]])
        self._is_held_back[session] = is_full
        return not is_full

    def links_changed(self, down: Collection[int]) -> None:
        up = ~np.isin(np.arange(len(self.channel)), list(down))
        self._distance = self.paths.typical_capacity * fastest_paths(self._table.channel, up).airtime

    def notes(self) -> Iterator[str]:
        return self._admission.notes()

    def _put(self, packet: Packet, is_next: bool, sender: int = -1) -> None:
        """Packets are served from the left."""
        if is_next or self._is_lifo:
            self._queues[packet.header].appendleft(packet)
        else:
            self._queues[packet.header].append(packet)
        self._held[packet.session][packet.node] += 1
        self._total += 1
        self._lengths.change(packet.header, 1, sender)

    def _serve(self, queue: int) -> Packet:
        packets = self._queues[queue]
        self._leave(packets[0].node, queue)
        if packets[0] not in self._reserved:
            return packets.popleft()
        since = self.now - _RESERVED * self.packet_time
        is_free = (p not in self._reserved or self._reserved[p].since < since for p in packets)
        packet = next((p for p, free in zip(packets, is_free, strict=True) if free), packets[0])
        if paused := self._reserved.get(packet):
            self.abort(paused)
            for other in paused.packets:
                del self._reserved[other]
        packets.remove(packet)
        return packet

    def _leave(self, node: int, queue: int) -> None:
        session = queue % self._count
        self._held[session][node] -= 1
        self._total -= 1
        self._lengths.change(queue, -1)
        if self._is_held_back[session] and node == self.sources[session]:
            self.sessions[session].look_for_room()

    def _update_flow_control(self) -> None:
        queued = [self._held[c][source] for c, source in enumerate(self.sources)]
        self._admission.update(queued, np.isfinite(self._distance[np.arange(self._count), self.sources]))
        self._lengths.repeat_lost_messages()
        for session, end in enumerate(self.sessions):
            if end.is_silent(_SILENT_GAPS) and np.isfinite(self._distance[session]) @ self._held[session]:
                self._set_phantoms(session, self._phantoms[session] + 1)
        self._is_idle = not any(end.in_network for end in self.sessions)
        if not self._is_idle:
            self.after(_PERIOD * self.packet_time, self._update_flow_control)

    def _set_phantoms(self, session: int, packets: float) -> None:
        """Give a session this many phantom packets for each typical hop."""
        self._phantoms[session], distance = packets, self._distance[session]
        beyond = distance[np.isfinite(distance)].max() + 1
        self._lengths.set_phantoms(session, packets * np.minimum(distance, beyond))

    def _find_onward(
        self, session: int, sender: int, taker: int, heard: tuple[int, ...]
    ) -> tuple[tuple[int, ...], int]:
        """The holders and the queue of a packet that has crossed a link."""
        is_delivered = taker == self.sinks[session]
        holders = () if is_delivered else tuple(sorted(self._useful[taker].intersection((sender, *heard))))
        return holders, self._holding[taker, holders] * self._count + session

    def _find_move(self, move: int) -> _Move:
        table = self._table
        rows = range(*table.part_start[move : move + 2])
        receivers = tuple(table.holding_node.item(table.part_holding[row]) for row in rows)
        return _Move(receivers, table.listeners(rows[0]), table.pools[table.part_pool[rows[0]]][1])
