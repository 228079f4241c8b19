"""What a way of forwarding must do, and the bookkeeping that it gets from its base class."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from xorsim.backpressure.distances import FastestPaths, fastest_paths
from xorsim.custom import Part, label
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.packets.endpoints import Endpoints
from xorsim.packets.packet import CODED, GONE, QUEUED, SENDING, Frame, Packet, Transmission
from xorsim.packets.records import Records
from xorsim.randomness import stream

# A source holds back while this many of its packets are on the move, so that overload fills no memory.
WINDOW = 1_000


class Forwarding(Part):
    """The rule of all the nodes for what to send. A subclass needs `queue`, `weights` and `send`.

    Nodes, sessions and links are known by their numbers. Each run works on a copy of the object that it is
    given, so the object may keep state. A part never sees bytes: the methods here move them, and refuse to
    use any that a node does not hold.
    """

    role = "forwarding"
    options: ClassVar[tuple[str, ...]] = ("scheduler", "optimum")  # those it takes that others may not

    # What a subclass may write.

    def channel_for(self, scenario: Scenario, width: int) -> Channel:
        """The links that it will use. By default, each has at most `width` receivers."""
        return Channel(scenario, width=width)

    def set_up(self) -> None:
        """Make the state of a run, before its first packet."""

    @abstractmethod
    def queue(self, packet: Packet) -> None:
        """Queue a packet at `packet.node`. It is new, has just arrived, or was missed by its next hop."""

    @abstractmethod
    def weights(self) -> Mapping[int, float]:
        """The weight w_e, above 0, of each link that has something to send."""

    @abstractmethod
    def send(self, link: int) -> Transmission | None:
        """Take from the queues what this link is to send, and return `self.transmission(...)` of it."""

    def taker(self, transmission: Transmission, part: int) -> int | None:
        """The node in `transmission.heard` that takes on one of its packets, or None to send it again."""
        if transmission.needs_listeners and transmission.overheard != transmission.listeners:
            return None
        next_hop = transmission.next_hops[part]
        return next_hop if next_hop in transmission.heard else None

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        """Let nodes keep or drop copies of one packet of a transmission, just before it goes to `taker`."""

    def delivered(self, packet: Packet) -> None:
        """Learn that a packet has reached its sink."""

    def dropped(self, packet: Packet) -> None:
        """Learn that a packet has been dropped. By default its copies go too."""
        if keepers := (*packet.keepers, *packet._second_copies):
            self.release(packet.node, packet, keepers)

    def has_room(self, session: int) -> bool:
        """Whether a source may make its next packet. With a finite buffer it does not ask."""
        return self.sessions[session].in_network < WINDOW

    def paused(self, transmission: Transmission) -> None:
        """Learn that a transmission has lost the air. It resumes when its link is next started."""

    def resumed(self, transmission: Transmission) -> None:
        """Learn that a paused transmission is on the air again."""

    def frame_arrived(self, frame: Frame, transmission: Transmission) -> None:
        """Act on a frame that all its next hops have heard, with `take` or `decode`."""

    def links_changed(self, down: Collection[int]) -> None:
        """Learn which links are down from now on."""

    def notes(self) -> Iterable[str]:
        """What the user should know about the finished run."""
        return ()

    # What it may look at.

    def _join(self, records: Records, channel: Channel, width: int) -> None:
        scenario = records.scenario
        self._records, self._env, self._queued = records, records.env, records.queued["uncoded"]
        self._wake: Callable[[], None] = lambda: None
        self._abort: Callable[[Transmission], None] = lambda _: None
        self.scenario, self.settings, self.channel, self.width = scenario, records.settings, channel, width
        self.sessions: list[Endpoints] = records.ends
        self.sources = [scenario.index[session.source] for session in scenario.sessions]
        self.sinks = [scenario.index[session.sink] for session in scenario.sessions]
        self.neighbours = [tuple(np.flatnonzero(row).tolist()) for row in scenario.hears]
        self.paths: FastestPaths = fastest_paths(channel)
        self.packet_time = records.settings.packet_size / self.paths.typical_capacity
        self.random = stream(records.settings.seed, "forwarding")
        self.length_messages = 0
        self._ends = [(sender, frozenset(receivers)) for sender, receivers in channel.ends]

    @property
    def now(self) -> float:
        """The time, in rounds."""
        return self._env.now

    def holds(self, node: int, packet: Packet) -> bool:
        """Whether a node has a packet's bytes, in its queues or as a copy."""
        return node in packet._copies or (node == packet.node and packet._state <= SENDING)

    def link_to(self, sender: int, receivers: Iterable[int], down: Collection[int] = ()) -> int | None:
        """The fastest link that reaches all these nodes, and if possible is not `down`."""
        channel, wanted = self.channel, set(receivers)
        if channel.derived:
            return channel.index.get((sender, tuple(sorted(wanted))))
        links = range(*channel.arrays.link_start[sender : sender + 2])
        return max(
            (e for e in links if wanted.issubset(channel.ends[e][1])),
            key=lambda e: (e not in down, channel.peak[e], len(channel.ends[e][1])),
            default=None,
        )

    # What it may do.

    def after(self, rounds: float, action: Callable[[], object] | None = None) -> None:
        """Call `action` so many rounds from now, and then have the weights looked at."""
        self._env.timeout(float(rounds)).callbacks.append(partial(self._ring, action))

    def _ring(self, action: Callable[[], object] | None, _: Any) -> None:
        if action:
            action()
        self._wake()

    def transmission(
        self, link: int, packets: Sequence[Packet], next_hops: Sequence[int], listeners: Sequence[int] = ()
    ) -> Transmission:
        """A transmission of one packet, or of the XOR of several, each of which is for its next hop.

        The `listeners` may overhear it too, even if they are not among the link's receivers.
        """
        (sender, addressed), data = self._ends[link], 0
        if not (addressed.issuperset(next_hops) and 0 < len(packets) == len(next_hops)):
            raise self._misaddressed(link)
        for packet in packets:
            if packet._state != QUEUED or packet.node != sender:
                raise self._refusal(sender, "send", packet, "it has no such packet waiting")
            packet._state = SENDING
            data ^= packet._data
        if len(packets) > 1:
            self._count_xor(sender, packets, data)
        size, listeners = self.settings.packet_size, tuple(listeners)
        made = Transmission(link, sender, tuple(packets), tuple(next_hops), listeners, data, size)
        if listeners and not addressed.issuperset(listeners):
            made._in_reach = (*next_hops, *listeners)
        return made

    def abort(self, transmission: Transmission) -> None:
        """Give up a paused transmission. Its packets wait at its sender again, and `queue` is not called."""
        self._abort(transmission)
        for packet in transmission.packets:
            packet._state = QUEUED
        self.log(
            transmission.sender, "abort", transmission.packets, transmission.next_hops, transmission.kind
        )

    def keep(self, node: int, packet: Packet, heard: Transmission | None = None) -> None:
        """Let a node keep a copy of a packet that is its own, or that it has just `heard` by itself."""
        if heard is None or (node == heard.sender and packet.node == node):
            if packet.node != node or packet._state == GONE:
                raise self._refusal(node, "keep", packet, "it does not hold it")
            data = packet._data
        elif node in heard.heard and heard.packets == (packet,):
            data = heard._data
            if self._records.is_logging and not heard.frame:
                self._records.log(node, "overhear", "uncoded", (packet,), data)
        else:
            raise self._refusal(node, "keep", packet, "it has not heard that packet by itself")
        if node in packet._copies:
            packet._second_copies += (node,)
        packet._copies[node] = data
        records = self._records
        records.copies += 1
        if records.copies > records.peak_copies:
            records.peak_copies = records.copies

    def forget(self, node: int, packet: Packet) -> None:
        """Let a node throw away its copy of a packet, if it has one."""
        if node in packet._second_copies:
            place = packet._second_copies.index(node)
            packet._second_copies = packet._second_copies[:place] + packet._second_copies[place + 1 :]
        elif packet._copies.pop(node, None) is None:
            return
        self._records.copies -= 1

    def release(self, node: int, packet: Packet, keepers: Sequence[int], delay: float = 0.0) -> None:
        """Let a node tell others to forget their copies, by a message that takes no air time."""
        self._records.releases += 1
        if self._records.is_logging:
            self._records.log(node, "release", "uncoded", (packet,), to=keepers)
        for keeper in keepers:
            if delay:
                self.after(delay, partial(self.forget, keeper, packet))
            else:
                self.forget(keeper, packet)

    def set_keepers(self, heard: Transmission, packet: Packet, keepers: Collection[int]) -> None:
        """Let just these nodes keep a copy. A new one must be the sender of `heard`, or have overheard it."""
        if packet._copies and (dropping := [node for node in packet._copies if node not in keepers]):
            self.release(heard.sender, packet, sorted(dropping))
        for node in keepers:
            if node not in packet._copies:
                self.keep(node, packet, heard)

    def drop(self, packet: Packet, node: int | None = None, cause: str = "forwarding") -> None:
        """Drop a packet that has been taken out of its queue, or one whose frame is lost at `node`."""
        if packet._state == QUEUED:
            self._queued[packet.node] -= 1
        elif packet._state != CODED:
            raise self._refusal(packet.node, "drop", packet, "it has no such packet waiting")
        self._lose(packet, packet.node if node is None else node, cause)

    def log(
        self, node: int, action: str, packets: Sequence[Packet], to: Sequence[int] = (), kind: str = "uncoded"
    ) -> None:
        """Add an event to the log. A "give_up" and a "request" are counted too."""
        if action == "give_up":
            self.sessions[packets[0].session].gave_up += 1
        self._records.requests += action == "request"
        if self._records.is_logging:
            self._records.log(
                node, action, kind, packets, packets[0]._data if action == "give_up" else None, to
            )

    # XORs and remedies that travel, or wait.

    def xor(self, packets: Sequence[Packet]) -> Frame:
        """Turn packets that wait at one node into a joint poison there."""
        node, data = packets[0].node, 0
        for packet in packets:
            if packet._state != QUEUED or packet.node != node:
                raise self._refusal(node, "XOR", packet, "it has no such packet waiting")
            packet._state = CODED
            data ^= packet._data
        self._queued[node] -= len(packets)
        self._count_xor(node, packets, data)
        return self._new_frame("joint_poison", tuple(packets), tuple(packets), node, data)

    def remedy(self, node: int, copy_of: Packet, serves: Packet) -> Frame:
        """Turn a node's copy of one packet into a remedy, which is to recover another."""
        if (data := copy_of._copies.get(node)) is None:
            raise self._refusal(node, "send", copy_of, "it has no copy")
        self.forget(node, copy_of)
        return self._new_frame("remedy", (copy_of,), (serves,), node, data)

    def frame_transmission(self, link: int, frame: Frame, next_hops: Sequence[int]) -> Transmission:
        """A transmission of a frame, with a next hop for each packet that it serves.

        It goes on until all of them hear it at once, and then `frame_arrived` is called.
        """
        sender, addressed = self._ends[link]
        if not (addressed.issuperset(next_hops) and len(frame.serves) == len(next_hops)):
            raise self._misaddressed(link)
        if frame._state != QUEUED or frame.node != sender:
            raise self._refusal(sender, "send the frame of", frame.packets[0], "it has no such frame waiting")
        frame._state, size = SENDING, self.settings.packet_size
        return Transmission(link, sender, frame.packets, tuple(next_hops), (), frame._data, size, frame)

    def take(self, node: int, frame: Frame, only_for: Packet | None = None) -> Frame | None:
        """Queue a frame at a node that has it, or the poison `only_for` one of its packets.

        If the frame comes from elsewhere and the node's buffer is full, its packets are dropped.
        """
        self._check_has(node, frame, "queue the frame of")
        serves = (only_for,) if only_for else frame.serves
        if node != frame.node and self._records.is_full(node):
            for packet in serves:
                if packet._state == CODED:
                    self._lose(packet, node)
            return None
        if only_for is None:
            return self._new_frame(frame.kind, frame.packets, serves, node, frame._data)
        packets = only_for, *(other for other in frame.packets if other is not only_for)
        return self._new_frame("poison", packets, serves, node, frame._data)

    def discard(self, frame: Frame) -> None:
        """Free the room of a frame that waits. Its node may still use it in this instant."""
        if frame._state == QUEUED:
            self._records.queued[frame.kind][frame.node] -= 1
            frame._state, frame._heard_by = GONE, (frame.node,)

    def decode(self, node: int, frame: Frame, packet: Packet, uses_up_copies: bool = True) -> None:
        """Recover a packet from an XOR, with a node's copies of the others. Then queue or deliver it."""
        if node not in frame._heard_by:
            self._check_has(node, frame, "decode")
        if packet._state != CODED or packet not in frame.serves or frame.kind == "remedy":
            raise self._refusal(node, "decode", packet, "that frame does not stand for it")
        data = frame._data
        for other in frame.packets:
            if other is not packet:
                if node not in other._copies:
                    raise self._refusal(node, "decode with", other, "it has no copy")
                data ^= other._copies[node]
                if uses_up_copies:
                    self.forget(node, other)
        if self._records.is_logging:
            others = (other for other in frame.packets if other is not packet)
            self._records.log(node, "decode", "uncoded", (packet, *others), data)
        self._arrive(packet, node, data)

    # The bookkeeping.

    def _arrive(self, packet: Packet, node: int, data: int) -> None:
        """Make a packet this node's, which has these bytes of it."""
        records, packet.node, packet._data = self._records, node, data
        if node == self.sinks[packet.session]:
            packet._state = GONE
            is_intact = self.sessions[packet.session].deliver(packet.number, packet.born, packet._trail, data)
            if records.is_logging:
                records.log(node, "deliver" if is_intact else "corrupt", "uncoded", (packet,), data)
            self.delivered(packet)
        elif self.settings.buffer and records.is_full(node):
            self._lose(packet, node)
        else:
            packet._state = QUEUED
            self._queued[node] += 1
            self.queue(packet)

    def _recover(self, node: int, sending: Transmission, part: int) -> int | None:
        """The bytes of one packet of a transmission, or None if a node lacks a copy of one of the others."""
        data, wanted = sending._data, sending.packets[part]
        for other in sending.packets:
            if other is not wanted:
                if (copy := other._copies.get(node)) is None:
                    return None
                data ^= copy
        return data

    def _lose(self, packet: Packet, node: int, cause: str = "buffer") -> None:
        packet._state, packet.node = GONE, node
        self.sessions[packet.session].drop(packet.number, node, cause)
        if self._records.is_logging:
            self._records.log(node, "drop", "uncoded", (packet,))
        self.dropped(packet)

    def _count_xor(self, node: int, packets: Sequence[Packet], data: int) -> None:
        self._records.xors += 1
        if self._records.is_logging:
            self._records.log(node, "xor", "joint_poison", packets, data)

    def _new_frame(
        self, kind: str, packets: tuple[Packet, ...], serves: tuple[Packet, ...], node: int, data: int
    ) -> Frame:
        self._records.queued[kind][node] += 1
        return Frame(kind, packets, serves, node, data)

    def _misaddressed(self, link: int) -> InputError:
        ends = self.channel.link(link)
        return InputError(
            f"The forwarding {label(self)} must give one next hop for each packet, among the receivers of "
            f"the link from '{ends.sender}' to {' and '.join(map(repr, ends.receivers))}."
        )

    def _check_has(self, node: int, frame: Frame, verb: str) -> None:
        if node not in frame._heard_by and (frame._state == GONE or node != frame.node):
            raise self._refusal(node, verb, frame.serves[0], "it does not have that frame")

    def _refusal(self, node: int, verb: str, packet: Packet, reason: str) -> InputError:
        name = f"{self.scenario.sessions[packet.session].name}#{packet.number}"
        return InputError(
            f"The forwarding {label(self)} asks '{self.scenario.nodes[node]}' to {verb} {name}, but {reason}."
        )
