"""Back-pressure on real packets, in the queues of next-hop codes."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import simpy

from xorsim.arrays import Flags, Floats
from xorsim.backpressure.distances import fastest_paths
from xorsim.backpressure.policies.base import Policy
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.packets.online.admission import Admission
from xorsim.packets.online.forwarding import Forwarding
from xorsim.packets.online.lengths import KnownLengths
from xorsim.packets.online.packet import Packet, Transmission
from xorsim.packets.stage import PacketStage, Process

# In typical packet times: the period of the nodes' housekeeping, and how long a paused transmission may keep
# its packets from other links while their queues have others.
_PERIOD, _RESERVED = 16.0, 50.0
# A source that has made nothing for this many of its usual gaps counts as silent.
_SILENT_GAPS = 10.0


class _Move(NamedTuple):
    receivers: tuple[int, ...]
    listeners: tuple[int, ...]
    kept: tuple[int, ...]  # the earlier holders that a packet keeps if a miss gives it new ones


class BackPressure(Forwarding):
    """Each link offers its move of greatest weight. A node's queues are numbered as in the table.

    Once a source is silent, nothing builds up pressure behind its last packets. Each node then prices that
    session's queues as if they held phantom packets, in proportion to its distance from the sink over working
    links. Their number rises until the session's packets have arrived, or its source speaks again.
    """

    def __init__(self, stage: PacketStage, table: NextHopTable, policy: Policy) -> None:
        super().__init__(stage, table.channel.for_fading())
        self._table, self._sessions = table, len(table.sinks)
        constants, unit = policy.constants(table), self.paths.typical_capacity
        self._lengths = KnownLengths(stage, table, policy, constants, unit)
        self._lengths.on_news = lambda: self.wake()
        self._origins: Any = self._lengths.weights.origins.data
        hops = [len(self.paths.route(c, source)) - 1 for c, source in enumerate(self._sources)]
        self._admission = Admission(stage, constants, unit, hops)
        self._is_lifo = stage.settings.service == "lifo"
        self._entries = table.holding_start[table.sources].tolist()
        self._holding = {holding: h for h, holding in enumerate(table.holdings)}
        self._useful = table.useful_holders
        self._move = cache(self._find_move)
        self._moves: dict[Transmission, _Move] = {}
        self._paused: dict[int, Transmission] = {}  # by link
        self._reserved: dict[Packet, Transmission] = {}
        self._queued = np.zeros((self._sessions, len(self.nodes)), dtype=int).tolist()
        self._urgency = [0.0] * self._sessions
        self._distance = unit * self.paths.airtime
        self._idle: simpy.Event | None = None
        stage.env.process(self._keep_house())

    def weights(self) -> Floats:
        return self._lengths.weigh().weight

    def start(self, link: int) -> Transmission | None:
        sender = self.channel.ends[link][0]
        if (sending := self._paused.pop(link, None)) is not None:
            for packet, queue in zip(sending.packets, sending.origins, strict=True):
                del self._reserved[packet]
                self.nodes[sender].queues[queue].remove(packet)
                self._count(sender, queue, -1)
            return sending
        # Another link of this node may have just taken the packet.
        weights = self._lengths.weights if self.channel.derived else self._lengths.weigh()
        if (number := weights.move.item(link)) < 0:
            return None
        move = self._move(number)
        origins = [self._origins[link, part] for part in range(len(move.receivers))]
        packets = [self._serve(sender, queue) for queue in origins]
        sending = self._transmission(link, packets, move.receivers, origins, move.listeners)
        self._moves[sending] = move
        return sending

    def pause(self, sending: Transmission) -> None:
        """Its packets go back into their queues, so that a link that gets no more air cannot strand them."""
        self._paused[sending.link] = sending
        for packet, queue in zip(sending.packets, sending.origins, strict=True):
            self._reserved[packet] = sending
            self._put(sending.sender, queue, packet, is_next=True)

    def finish(self, sending: Transmission) -> None:
        super().finish(sending)
        del self._moves[sending]

    def set_links_up(self, up: Flags) -> None:
        self._distance = self.paths.typical_capacity * fastest_paths(self._table.channel, up).airtime

    def _is_full(self, session: int) -> bool:
        return self._admission.is_full(session, self._queued[session][self._sources[session]])

    def _enter(self, packet: Packet) -> None:
        session = packet.session
        self._admission.admit(session)
        self._put(self._sources[session], self._entries[session] * self._sessions + session, packet)
        if self._urgency[session]:
            self._urge(session, 0.0)
        if self._idle is not None:
            self._idle.succeed()
            self._idle = None

    def _missed(self, sending: Transmission, part: int, heard: list[int]) -> None:
        packet, sender, queue = sending.packets[part], sending.sender, sending.origins[part]
        kept = self._moves[sending].kept
        if news := self._useful[sender].intersection(heard).difference(kept):
            self._set_keepers(sending, part, tuple(sorted({*kept, *news})))
            queue = self._holding[sender, packet.keepers] * self._sessions + packet.session
        self._put(sender, queue, packet, is_next=queue == sending.origins[part])

    def _arrived(self, sending: Transmission, part: int, heard: list[int], data: int) -> None:
        packet, receiver = sending.packets[part], sending.receivers[part]
        holders: tuple[int, ...] = ()
        if receiver != self._sinks[packet.session]:
            holders = tuple(sorted(self._useful[receiver].intersection((sending.sender, *heard))))
        if holders or packet.keepers:
            self._set_keepers(sending, part, holders)
        if self._take(sending, part, data):
            queue = self._holding[receiver, holders] * self._sessions + packet.session
            self._put(receiver, queue, packet, sender=sending.sender)

    def _put(self, node: int, queue: int, packet: Packet, is_next: bool = False, sender: int = -1) -> None:
        """Packets are served from the left."""
        if is_next or self._is_lifo:
            self.nodes[node].queues[queue].appendleft(packet)
        else:
            self.nodes[node].queues[queue].append(packet)
        self._count(node, queue, 1, sender)

    def _serve(self, node: int, queue: int) -> Packet:
        packets = self.nodes[node].queues[queue]
        self._count(node, queue, -1)
        if packets[0] not in self._reserved:
            return packets.popleft()
        since = self._env.now - _RESERVED * self.packet_time
        is_free = (p not in self._reserved or self._reserved[p].since < since for p in packets)
        packet = next((p for p, free in zip(packets, is_free, strict=True) if free), packets[0])
        if packet in self._reserved:
            self._abort(self._reserved[packet])
        packets.remove(packet)
        return packet

    def _abort(self, sending: Transmission) -> None:
        del self._paused[sending.link], self._moves[sending]
        for packet in sending.packets:
            del self._reserved[packet]
        if self._log.on:
            kind = "joint_poison" if len(sending.packets) > 1 else "uncoded"
            to = tuple(self._names[b] for b in sending.receivers)
            self._stage.record(self._names[sending.sender], "abort", kind, sending.packets, to=to)

    def _count(self, node: int, queue: int, packets: int, sender: int = -1) -> None:
        holding, session = divmod(queue, self._sessions)
        self._queued[session][node] += packets
        self._lengths.change(node, session, holding, packets, sender)
        if packets < 0 and node == self._sources[session]:
            self._stage.ends[session].look_for_room()

    def _keep_house(self) -> Process:
        ends = self._stage.ends
        while True:
            if all(end.admitted == end.delivered for end in ends):
                self._idle = self._env.event()
                yield self._idle
            yield self._env.timeout(_PERIOD * self.packet_time)
            queued = [self._queued[c][source] for c, source in enumerate(self._sources)]
            self._admission.update(queued, np.isfinite(self._distance[np.arange(len(ends)), self._sources]))
            self._lengths.repeat_lost_news()
            for session, end in enumerate(ends):
                if (
                    end.is_silent(_SILENT_GAPS)
                    and np.isfinite(self._distance[session]) @ self._queued[session]
                ):
                    self._urge(session, self._urgency[session] + 1)
            self.wake()

    def _urge(self, session: int, urgency: float) -> None:
        """Give a session this many phantom packets for each typical hop."""
        self._urgency[session], distance = urgency, self._distance[session]
        beyond = distance[np.isfinite(distance)].max() + 1
        self._lengths.set_phantoms(session, urgency * np.minimum(distance, beyond))

    def _find_move(self, move: int) -> _Move:
        table = self._table
        parts = range(*table.part_start[move : move + 2])
        receivers = tuple(table.holding_node.item(table.part_holding[part]) for part in parts)
        return _Move(receivers, table.listeners(parts[0]), table.pools[table.part_pool[parts[0]]][1])
