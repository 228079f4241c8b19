"""What every way of forwarding shares: making, XORing, losing, decoding and delivering packets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

from xorsim.arrays import Flags, Floats
from xorsim.backpressure.distances import fastest_paths
from xorsim.network.channel import Channel
from xorsim.packets.online.node import PacketNode
from xorsim.packets.online.packet import Packet, Transmission
from xorsim.packets.stage import PacketStage
from xorsim.randomness import stream


class Forwarding(ABC):
    """All nodes of a run, and their rule for what to send. Bytes pass between them only in `finish`.

    `packet_time` is the rounds that a typical link of the sessions' fastest paths needs to get a packet
    across. `wake` tells the scheduler that there may be something new to send.
    """

    def __init__(self, stage: PacketStage, channel: Channel) -> None:
        scenario = channel.scenario
        self.channel, self.paths = channel, fastest_paths(channel)
        self.packet_time = stage.settings.packet_size / self.paths.typical_capacity
        self.nodes = [PacketNode(name) for name in scenario.nodes]
        self.wake: Callable[[], None] = lambda: None
        self._stage, self._env, self._log, self._costs = stage, stage.env, stage.log, stage.costs
        self._names, self._delivery = scenario.nodes, scenario.delivery.tolist()
        self._sinks = [scenario.index[session.sink] for session in scenario.sessions]
        self._sources = [scenario.index[session.source] for session in scenario.sessions]
        self._chances = _uniform_draws(stage.settings.seed)
        for session, end in enumerate(stage.ends):
            stage.env.process(end.source(partial(self._create, session), partial(self._is_full, session)))

    @abstractmethod
    def weights(self) -> Floats:
        """The weight w_e of each link, which is positive only if it has something to send."""

    @abstractmethod
    def start(self, link: int) -> Transmission | None:
        """What to send on a link that has been picked, which may be a transmission that was paused."""

    @abstractmethod
    def pause(self, sending: Transmission) -> None:
        """Take back a transmission that has lost the air."""

    @abstractmethod
    def _enter(self, packet: Packet) -> None:
        """Queue a new packet at its source."""

    @abstractmethod
    def _missed(self, sending: Transmission, part: int, heard: list[int]) -> None:
        """Queue a packet again at its sender. The listeners in `heard` got it."""

    @abstractmethod
    def _arrived(self, sending: Transmission, part: int, heard: list[int], data: int) -> None:
        """Let the receiver of a packet, which has these bytes of it, `_take` it."""

    @abstractmethod
    def _is_full(self, session: int) -> bool:
        """Whether a session's source must hold back."""

    def set_links_up(self, up: Flags) -> None:  # noqa: B027 (most ways have nothing to do)
        """Learn which links work from now on."""

    def listen(self, on_air: dict[int, Transmission]) -> None:  # noqa: B027
        """Learn which transmissions, by link, share the air from now on."""

    def finish(self, sending: Transmission) -> None:
        """Draw who gets a transmission. Its sender learns that at once."""
        packets, delivery, chances = sending.packets, self._delivery[sending.sender], self._chances
        arrivals = [
            self.nodes[b].decode(sending.data, packet, packets)
            if delivery[b] == 1 or next(chances) < delivery[b]
            else None
            for packet, b in zip(packets, sending.receivers, strict=True)
        ]
        heard = [b for b in sending.listeners if delivery[b] == 1 or next(chances) < delivery[b]]
        if self._log.on:
            self._record_reception(sending, arrivals, heard)
        self._costs.transmissions["joint_poison" if len(packets) > 1 else "uncoded"] += 1
        for part, data in enumerate(arrivals):
            packet, end = packets[part], self._stage.ends[packets[part].session]
            if len(packets) > 1:
                end.coded_transmissions += 1
            else:
                end.plain_transmissions += 1
            end.retransmissions += packet.was_missed
            packet.was_missed = data is None
            if data is None:
                self._missed(sending, part, heard)
            else:
                self._arrived(sending, part, heard, data)

    def record_stretch(self, sending: Transmission, action: str, receivers: tuple[int, ...]) -> None:
        """Log a transmission's time on the air, which has just ended."""
        kind = "joint_poison" if len(sending.packets) > 1 else "uncoded"
        to = tuple(self._names[b] for b in receivers)
        node, data = self._names[sending.sender], sending.data
        self._stage.record(node, action, kind, sending.packets, data, to, sending.since, sending.rate)

    def _create(self, session: int, number: int, born: float, data: int) -> None:
        packet = Packet(session, number, born, data)
        if self._log.on:
            source, start = self._names[self._sources[session]], min(born, self._env.now)
            self._stage.record(source, "create", "uncoded", (packet,), data, start=start)
        self._enter(packet)
        self.wake()

    def _transmission(
        self,
        link: int,
        packets: list[Packet],
        receivers: tuple[int, ...],
        origins: list[int],
        listeners: tuple[int, ...] = (),
    ) -> Transmission:
        """A new transmission of these packets, which have been taken from the sender's queues."""
        sender, data = self.channel.ends[link][0], 0
        for packet in packets:
            data ^= packet.data
        if len(packets) > 1:
            self._costs.xors += 1
            if self._log.on:
                self._stage.record(self._names[sender], "xor", "joint_poison", packets, data)
        size = self._stage.settings.packet_size
        return Transmission(link, sender, packets, receivers, origins, listeners, data, size)

    def _take(self, sending: Transmission, part: int, data: int) -> bool:
        """Make a packet its receiver's. Return whether it must go on, and if not deliver it."""
        packet, receiver = sending.packets[part], sending.receivers[part]
        packet.data = data
        packet.trail.append((self._names[sending.sender], self._names[receiver], self._env.now))
        if receiver != self._sinks[packet.session]:
            return True
        action = "deliver" if self._stage.ends[packet.session].deliver(packet, data) else "corrupt"
        if self._log.on:
            self._stage.record(self._names[receiver], action, "uncoded", (packet,), data)
        return False

    def _set_keepers(self, sending: Transmission, part: int, keepers: tuple[int, ...]) -> None:
        """Let just these nodes keep a copy. A new one is the packet's sender, or has just overheard it."""
        packet = sending.packets[part]
        if dropping := [node for node in packet.keepers if node not in keepers]:
            self._costs.releases += 1
            for node in dropping:
                del self.nodes[node].copies[packet]
            if self._log.on:
                to = tuple(self._names[node] for node in dropping)
                self._stage.record(self._names[sending.sender], "release", "uncoded", (packet,), to=to)
        for node in keepers:
            if node not in packet.keepers:
                self._keep(sending, packet, node)
        self._costs.count_copies(len(keepers) - len(packet.keepers))
        packet.keepers = keepers

    def _keep(self, sending: Transmission, packet: Packet, node: int) -> None:
        self.nodes[node].copies[packet] = packet.data if node == sending.sender else sending.data
        if self._log.on and node != sending.sender:
            self._stage.record(self._names[node], "overhear", "uncoded", (packet,), sending.data)

    def _record_reception(self, sending: Transmission, arrivals: list[int | None], heard: list[int]) -> None:
        parts = list(zip(sending.packets, sending.receivers, arrivals, strict=True))
        self.record_stretch(sending, "send", (*(b for _, b, data in parts if data is not None), *heard))
        for packet, receiver, data in parts:
            packets = packet, *(other for other in sending.packets if other is not packet)
            if data is None:
                kind, sender = "joint_poison" if len(parts) > 1 else "uncoded", self._names[sending.sender]
                self._stage.record(sender, "miss", kind, packets, to=(self._names[receiver],))
            elif len(parts) > 1:
                self._stage.record(self._names[receiver], "decode", "uncoded", packets, data)


def _uniform_draws(seed: int) -> Iterator[float]:
    random = stream(seed, "link loss")
    while True:
        yield from random.random(1024).tolist()
