"""The base class of every forwarding rule: the methods to write, and the methods that move the bytes."""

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

# A source holds back while this many of its packets are in the network, so that overload cannot fill memory.
WINDOW = 1_000


class Forwarding(Part):
    """The rule by which all nodes decide what to send. Subclass it, and pass an object as `forwarding=`.

    A subclass must write `queue`, `weights` and `send`, and may override the other hooks, such as `set_up`,
    `taker` and `sent`. Nodes, sessions and links are numbered from 0. Each run works on a copy of your
    object, so the object may keep state.

    A forwarding never sees bytes. The methods of this class move them, and raise `InputError` if a node is
    asked to use a packet that it does not hold. It handles three kinds of object:

    - A *packet* has its `session`, its `number` in that session, the time it was `born`, the `node` that must
      send it on, `was_missed` (whether its last transmission failed), and the `keepers` that have a copy.
    - A *transmission* has a `link`, a `sender`, its `packets`, and one of its `next_hops` for each packet.
      Once it has ended, `heard` has all the nodes that received it, and `overheard` has the `listeners`
      among them.
    - A *frame* is an XOR or a remedy that can wait in a queue and travel several hops. It has a `kind`, a
      `node`, the `packets` whose bytes it contains, and the packets that it `serves` to recover.

    Each of the three has a `header`, in which you can store anything.

    Attributes:
        scenario: The scenario, at the rates offered.
        settings: The run's settings, such as `packet_size` and `buffer`.
        channel: The links. `channel.peak[link]` is a link's rate when it sends alone, in data units per
            round.
        width: The most packets that the user allows in one XOR.
        sources: Each session's source node.
        sinks: Each session's sink node.
        neighbours: For each node, the nodes that can hear it.
        paths: The fastest paths. `paths.route(session, node)` lists the nodes from `node` to the sink, and
            `paths.airtime[session][node]` is the expected rounds per data unit along that path.
        packet_time: The rounds that a typical link needs to get one packet across.
        random: A NumPy generator, seeded by the run's seed.

    Examples:
        >>> from collections import defaultdict, deque
        >>> class ShortestPath(xorsim.Forwarding):
        ...     def set_up(self):
        ...         self.queues = defaultdict(deque)  # by link
        ...     def queue(self, packet):
        ...         hop = self.paths.route(packet.session, packet.node)[1]
        ...         self.queues[self.link_to(packet.node, [hop])].append((packet, hop))
        ...     def weights(self):
        ...         return {link: len(queue) for link, queue in self.queues.items() if queue}
        ...     def send(self, link):
        ...         packet, hop = self.queues[link].popleft()
        ...         return self.transmission(link, [packet], [hop])
        >>> result = xorsim.send_packets("two-way-relay", forwarding=ShortestPath(), load=0.5, rounds=500)
        >>> round(result.transmissions_per_packet, 1)
        2.0
    """

    role = "forwarding"
    options: ClassVar[tuple[str, ...]] = ("scheduler", "optimum")  # accepted beside the common options

    # Hooks, which a subclass writes.

    def channel_for(self, scenario: Scenario, width: int) -> Channel:
        """Hook: return the links to use. By default, each link has at most `width` receivers."""
        return Channel(scenario, width=width)

    def set_up(self) -> None:
        """Hook: create the state of a run. It is called before the first packet."""

    @abstractmethod
    def queue(self, packet: Packet) -> None:
        """Required: put a packet into a queue at `packet.node`.

        The packet is new, has just arrived, or has just been missed by its next hop.
        """

    @abstractmethod
    def weights(self) -> Mapping[int, float]:
        """Required: return a weight above 0 for each link that has something to send, by link number.

        The access method prefers the links with the greatest weight times rate.
        """

    @abstractmethod
    def send(self, link: int) -> Transmission | None:
        """Required: take a link's next packets out of the queues, when the access method starts that link.

        Returns:
            The result of `self.transmission(...)`, or None if there is nothing left to send.
        """

    def taker(self, transmission: Transmission, part: int) -> int | None:
        """Hook: choose the node that takes a packet on, after a transmission has ended.

        Args:
            transmission: The transmission that has ended.
            part: The packet's index in `transmission.packets`.

        Returns:
            A node in `transmission.heard`, or None to have the packet queued at its sender again. By default
            it is the packet's next hop, if that node heard the transmission.
        """
        if transmission.needs_listeners and transmission.overheard != transmission.listeners:
            return None
        next_hop = transmission.next_hops[part]
        return next_hop if next_hop in transmission.heard else None

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        """Hook: choose who keeps a copy of a packet, just before the packet moves to its taker.

        Args:
            transmission: The transmission that has ended.
            part: The packet's index in `transmission.packets`.
            taker: The node that takes the packet on, or None if the packet was missed.
        """

    def delivered(self, packet: Packet) -> None:
        """Hook: called when a packet has reached its sink."""

    def dropped(self, packet: Packet) -> None:
        """Hook: called when a packet has been dropped. By default, its copies are released."""
        if keepers := (*packet.keepers, *packet._second_copies):
            self.release(packet.node, packet, keepers)

    def has_room(self, session: int) -> bool:
        """Hook: return whether a session's source may let its next packet into the network.

        By default a session may have 1,000 packets in the network. Packets that are held back count as in
        flight, and their wait counts as delay. With finite buffers, this hook is not called.
        """
        return self.sessions[session].in_network < WINDOW

    def paused(self, transmission: Transmission) -> None:
        """Hook: called when a transmission is interrupted. It resumes when its link is next started."""

    def resumed(self, transmission: Transmission) -> None:
        """Hook: called when a paused transmission is on the air again."""

    def frame_arrived(self, frame: Frame, transmission: Transmission) -> None:
        """Hook: called when all of a frame's next hops have heard it. Call `take` or `decode` for each."""

    def links_changed(self, down: Collection[int]) -> None:
        """Hook: called when links fail or return. `down` has all the links that are down from this time."""

    def notes(self) -> Iterable[str]:
        """Hook: return sentences to add to the notes of the finished run."""
        return ()

    # The state of the run.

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
        """The current time, in rounds."""
        return self._env.now

    def holds(self, node: int, packet: Packet) -> bool:
        """Return whether a node has a packet's bytes, either in its queues or as a copy."""
        return node in packet._copies or (node == packet.node and packet._state <= SENDING)

    def link_to(self, sender: int, receivers: Iterable[int], down: Collection[int] = ()) -> int | None:
        """Return the fastest link from `sender` that reaches all the `receivers`, or None if there is none.

        A link in `down` is returned only if there is no other.
        """
        channel, wanted = self.channel, set(receivers)
        if channel.derived:
            return channel.index.get((sender, tuple(sorted(wanted))))
        links = range(*channel.arrays.link_start[sender : sender + 2])
        return max(
            (e for e in links if wanted.issubset(channel.ends[e][1])),
            key=lambda e: (e not in down, channel.peak[e], len(channel.ends[e][1])),
            default=None,
        )

    # Actions on packets.

    def after(self, rounds: float, action: Callable[[], object] | None = None) -> None:
        """Set a timer. After `rounds` rounds, `action` is called if given, and the weights are read again."""
        self._env.timeout(float(rounds)).callbacks.append(partial(self._ring, action))

    def _ring(self, action: Callable[[], object] | None, _: Any) -> None:
        if action:
            action()
        self._wake()

    def transmission(
        self, link: int, packets: Sequence[Packet], next_hops: Sequence[int], listeners: Sequence[int] = ()
    ) -> Transmission:
        """Build the transmission that `send` returns: one packet, or the XOR of several.

        Args:
            link: The link that sends.
            packets: Packets that wait at the link's sender.
            next_hops: A receiver of the link for each packet. It decodes with its copies of the others.
            listeners: Other nodes that may overhear. They need not be receivers of the link.
        """
        sender, addressed = self._ends[link]
        if not (addressed.issuperset(next_hops) and 0 < len(packets) == len(next_hops)):
            raise self._misaddressed(link)
        data = self._start_sending(sender, packets)
        size, listeners = self.settings.packet_size, tuple(listeners)
        made = Transmission(link, sender, tuple(packets), tuple(next_hops), listeners, data, size)
        if listeners and not addressed.issuperset(listeners):
            made._in_reach = (*next_hops, *listeners)
        return made

    def abort(self, transmission: Transmission) -> None:
        """Cancel a paused transmission.

        Its packets are at the sender again. `queue` is not called, so you must queue them yourself.
        """
        self._abort(transmission)
        for packet in transmission.packets:
            packet._state = QUEUED
        self.log(
            transmission.sender, "abort", transmission.packets, transmission.next_hops, transmission.kind
        )

    def keep(self, node: int, packet: Packet, heard: Transmission | None = None) -> None:
        """Make a node keep a copy of a packet.

        Args:
            node: The node that keeps the copy.
            packet: The packet to copy.
            heard: The transmission in which the node has just heard the packet, uncoded. Leave it out if the
                packet is at that node.
        """
        if heard is None or (node == heard.sender and packet.node == node):
            if packet.node != node or packet._state == GONE:
                raise self._refusal(node, "keep", packet, "it does not hold it")
            data = packet._data
        elif node in heard.heard and heard.packets == (packet,):
            data = heard._data
            if self._records.is_logging and not heard.frame:
                self._records.log(node, "overhear", "uncoded", (packet,), data)
        else:
            raise self._refusal(node, "keep", packet, "it has not heard that packet uncoded")
        if node in packet._copies:
            packet._second_copies += (node,)
        packet._copies[node] = data
        records = self._records
        records.copies += 1
        if records.copies > records.peak_copies:
            records.peak_copies = records.copies

    def forget(self, node: int, packet: Packet) -> None:
        """Make a node discard its copy of a packet, if it has one. No message is counted."""
        if node in packet._second_copies:
            place = packet._second_copies.index(node)
            packet._second_copies = packet._second_copies[:place] + packet._second_copies[place + 1 :]
        elif packet._copies.pop(node, None) is None:
            return
        self._records.copies -= 1

    def release(self, node: int, packet: Packet, keepers: Sequence[int], delay: float = 0.0) -> None:
        """Send a release message from `node`, which makes the `keepers` discard their copies of a packet.

        The message arrives after `delay` rounds, and takes no air time.
        """
        self._records.releases += 1
        if self._records.is_logging:
            self._records.log(node, "release", "uncoded", (packet,), to=keepers)
        for keeper in keepers:
            if delay:
                self.after(delay, partial(self.forget, keeper, packet))
            else:
                self.forget(keeper, packet)

    def set_keepers(self, heard: Transmission, packet: Packet, keepers: Collection[int]) -> None:
        """Make exactly these nodes keep a copy of a packet, and release all its other copies.

        A new keeper must have sent or overheard the transmission `heard`.
        """
        if packet._copies and (dropping := [node for node in packet._copies if node not in keepers]):
            self.release(heard.sender, packet, sorted(dropping))
        for node in keepers:
            if node not in packet._copies:
                self.keep(node, packet, heard)

    def drop(self, packet: Packet, node: int | None = None, cause: str = "forwarding") -> None:
        """Drop a packet for good.

        Args:
            packet: A packet that you have taken out of its queue, or whose frame has been lost.
            node: The node at which the drop is counted. By default it is `packet.node`.
            cause: The key under which the drop is counted in the result's `dropped_by`.
        """
        if packet._state == QUEUED:
            self._queued[packet.node] -= 1
        elif packet._state != CODED:
            raise self._refusal(packet.node, "drop", packet, "it has no such packet waiting")
        self._lose(packet, packet.node if node is None else node, cause)

    def log(
        self, node: int, action: str, packets: Sequence[Packet], to: Sequence[int] = (), kind: str = "uncoded"
    ) -> None:
        """Add an event to the event log. The actions "give_up" and "request" also count in the result."""
        if action == "give_up":
            self.sessions[packets[0].session].gave_up += 1
        self._records.requests += action == "request"
        if self._records.is_logging:
            self._records.log(
                node, action, kind, packets, packets[0]._data if action == "give_up" else None, to
            )

    # Actions on frames.

    def xor(self, packets: Sequence[Packet]) -> Frame:
        """XOR packets that wait at one node, and return the joint poison as a frame at that node."""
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
        """Turn a node's copy of the packet `copy_of` into a remedy frame for the packet `serves`."""
        if (data := copy_of._copies.get(node)) is None:
            raise self._refusal(node, "send", copy_of, "it has no copy")
        self.forget(node, copy_of)
        return self._new_frame("remedy", (copy_of,), (serves,), node, data)

    def frame_transmission(self, link: int, frame: Frame, next_hops: Sequence[int]) -> Transmission:
        """Build a transmission of a frame, for `send` to return. Give a next hop for each packet it serves.

        The frame is repeated until all the next hops hear the same try. Then `frame_arrived` is called.
        """
        sender, addressed = self._ends[link]
        if not (addressed.issuperset(next_hops) and len(frame.serves) == len(next_hops)):
            raise self._misaddressed(link)
        if frame._state != QUEUED or frame.node != sender:
            raise self._refusal(sender, "send the frame of", frame.packets[0], "it has no such frame waiting")
        frame._state, size = SENDING, self.settings.packet_size
        return Transmission(link, sender, frame.packets, tuple(next_hops), (), frame._data, size, frame)

    def take(self, node: int, frame: Frame, only_for: Packet | None = None) -> Frame | None:
        """Store a frame at a node that has just heard it or already has it.

        Args:
            node: The node that stores the frame.
            frame: The frame.
            only_for: One packet of a joint poison, if the stored poison is to serve only that packet.

        Returns:
            A new frame at `node`, for you to queue. If the frame comes from another node and the buffer is
            full, the packets that it serves are dropped, and the result is None.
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
        """Remove a waiting frame from its node's buffer. The node may still decode with it at once."""
        if frame._state == QUEUED:
            self._records.queued[frame.kind][frame.node] -= 1
            frame._state, frame._heard_by = GONE, (frame.node,)

    def decode(self, node: int, frame: Frame, packet: Packet, uses_up_copies: bool = True) -> None:
        """Recover a packet from a frame, using the node's copies of the frame's other packets.

        The packet is then delivered, or passed to `queue`. The copies are discarded if `uses_up_copies`.
        """
        if node not in frame._heard_by:
            self._check_has(node, frame, "decode")
        if packet._state != CODED or packet not in frame.serves or frame.kind == "remedy":
            raise self._refusal(node, "decode", packet, "that frame is not a poison that serves this packet")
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
        """Move a packet to a node that has received `data` for it. Then deliver, drop or queue it."""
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

    def _recover(self, node: int, sending: Transmission, index: int) -> int | None:
        """Decode one packet of a transmission at a node. Return None if the node lacks a needed copy."""
        data, wanted = sending._data, sending.packets[index]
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

    def _start_sending(self, sender: int, packets: Sequence[Packet]) -> int:
        """Mark packets that wait at `sender` as being sent, and return the XOR of their bytes."""
        data = 0
        for packet in packets:
            if packet._state != QUEUED or packet.node != sender:
                raise self._refusal(sender, "send", packet, "it has no such packet waiting")
            packet._state = SENDING
            data ^= packet._data
        if len(packets) > 1:
            self._count_xor(sender, packets, data)
        return data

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
