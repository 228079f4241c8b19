"""What COPE and back-pressure share over 802.11: who holds what, XORs, and their acknowledgements."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from xorsim.packets.forwarding.local.base import CopyRecord, LocalForwarding
from xorsim.packets.packet import Packet, Transmission

# A packet joins an XOR only if every next hop can then decode with at least this probability.
LEAST_DECODING_PROBABILITY = 0.8
# How often a packet that went in an XOR is sent again if it is not acknowledged.
MAX_RETRANSMISSIONS = 3
# COPE's header: its fixed fields, and then each packet, reception report and acknowledgement.
_HEADER_BYTES, _PACKET_BYTES, _REPORT_BYTES, _ACK_BYTES = 11, 10, 4, 8
_MOST_REPORTS = 64
# In packet times: how long an acknowledgement and a report wait for a data frame to ride on, and the least
# time for which a sender waits for an acknowledgement.
_ACK_DELAY, _REPORT_DELAY, _LEAST_TIMEOUT = 4.0, 50.0, 14.0
# A sender counts on copies only for this share of their lifetime, since the XOR may need several tries.
_TRUSTED_LIFETIME = 0.9
_ROUNDING = 1e-6


@dataclass(slots=True, eq=False)
class Entry:
    """A packet in the queues of `node`, where it has been `since` it came from the `previous` hop.

    `chances[b]` is the node's guess that neighbour b holds a copy. Once the packet has gone in an XOR, as
    packet `index` of `transmission`, the entry stays until an acknowledgement names it.
    """

    packet: Packet
    node: int
    previous: int
    chances: Sequence[float]
    since: float
    next_hop: int = -1
    transmission: Transmission | None = None
    index: int = 0
    sent_at: float = 0.0
    retransmissions: int = 0
    is_acknowledged: bool = False


@dataclass(slots=True, eq=False)
class Header:
    """What a frame says beside its payload. `entries` names its packets, and `acks` those of earlier XORs."""

    entries: Sequence[Entry]
    acks: Sequence[Entry] = ()
    reports: Sequence[Packet] = ()
    lengths: Mapping[int, int] | None = None  # under back-pressure, the sender's queues by session


class CodingRouter(ABC):
    """A node that XORs packets which its neighbours can probably decode. A subclass keeps the queues.

    An XOR is addressed to one next hop, and 802.11 repeats it until that hop answers. The other next hops
    overhear it. Each of them acknowledges its packet in the headers of its next three frames. A node with
    no data to send broadcasts a control frame, which is a header alone.
    """

    def __init__(self, nodes: LocalForwarding, node: int) -> None:
        self.nodes, self.node, self.width = nodes, node, nodes.width
        self._rates, self._sinks, self._packet_time = nodes.rates[node], nodes.sinks, nodes.packet_time
        self._trusted = _TRUSTED_LIFETIME * (nodes.settings.copy_lifetime or 0.0)
        self.can_answer = nodes.can_answer[node]
        self._is_contending = False
        self._arrival: Transmission | None = None  # the transmission whose packet is being accepted
        self._guesses: dict[tuple[int, float], list[float]] = {}
        self._nobody = [0.0] * len(self._rates)
        # Reports and acknowledgements to send, and the deadline and rate of a control frame.
        self._reports: deque[Packet] = deque(maxlen=_MOST_REPORTS)
        self._acks: list[Entry] = []
        self._repeated_acks: tuple[list[Entry], list[Entry]] = [], []
        self.control_due = self.control_rate = self._timer = math.inf
        self._was_too_fast = False  # whether the last data frame was too fast for some who need its header
        # Packets that await an acknowledgement.
        self._awaited: deque[Entry] = deque()
        self._timed_out: deque[Entry] = deque()
        self._ack_time, self._ack_deviation = _ACK_DELAY * self._packet_time, _ACK_DELAY * self._packet_time

    @abstractmethod
    def enqueue(self, entry: Entry) -> None:
        """Put a packet into the queues."""

    @abstractmethod
    def has_data(self) -> bool:
        """Whether `dequeue` would give a packet."""

    @abstractmethod
    def dequeue(self, first: Entry | None, now: float) -> list[Entry]:
        """Take the next frame's packets from the queues, and set their next hops. `first` leads if given."""

    def aggressiveness(self) -> float | None:
        """By default a node contends as 802.11 says."""
        return None

    def queue(self, packet: Packet) -> None:
        """Queue a packet, with a guess of who else holds it."""
        if (arrival := self._arrival) is None:
            packet.header, previous, chances = CopyRecord(), -1, self._nobody
        else:
            previous = arrival.sender
            key = previous, arrival.rate if len(arrival.packets) == 1 else math.inf
            chances = self._guesses.get(key) or self._guess(*key)
        self.enqueue(Entry(packet, self.node, previous, chances, self.nodes.now))
        if not self._is_contending:
            self.contend_if_ready()

    def next_transmission(self) -> Transmission | None:
        """A packet that has timed out goes first. It may go in another XOR."""
        now, first = self.nodes.now, None
        if self._awaited:
            self._time_out(now)
        is_control_due = self.control_due <= now + _ROUNDING
        if is_control_due and self._was_too_fast:
            return self.frame_of((), now)
        while self._timed_out and first is None:
            entry = self._timed_out.popleft()
            if entry.transmission and not entry.is_acknowledged:
                entry.packet, first = self.nodes.take_back(entry.transmission, entry.index), entry
        if (entries := self.dequeue(first, now)) or is_control_due:
            return self.frame_of(entries, now)
        self._is_contending = False
        self._set_timer(now)
        return None

    def hear(self, transmission: Transmission) -> None:
        """Read the header, and then take on or overhear the payload."""
        node, sender, header = self.node, transmission.sender, transmission.header
        for entry in header.acks:
            if entry.node == node and not entry.is_acknowledged:
                self._acknowledged(entry)
        for packet in header.reports:
            known = packet.header.known
            known[node] = known.get(node, 0) | 1 << sender
        if node in transmission.next_hops:
            if 0 < self._rates[sender] < self.control_rate:
                self.control_rate = self._rates[sender]
            elif self.control_rate == math.inf:  # There is no link back.
                self.control_rate = transmission.rate
            index, self._arrival = transmission.next_hops.index(node), transmission
            if self.nodes.accept(node, transmission, index) and len(header.entries) > 1:
                self._acks.append(header.entries[index])
                self.schedule_control_frame(_ACK_DELAY)
            self._arrival = None
        elif self.width > 1 and (packet := self.nodes.overhear(node, transmission)):
            known = packet.header.known
            known[node] = known.get(node, 0) | 1 << sender
            # A report is of use only to a neighbour that sends packets to this node.
            if self.control_rate < math.inf:
                self._reports.append(packet)
                self.schedule_control_frame(_REPORT_DELAY)

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """802.11's ACK settles a plain packet. It does not say whether an XOR could be decoded."""
        entries = transmission.header.entries
        if len(entries) > 1:
            now = self.nodes.now
            for index, entry in enumerate(entries):
                entry.transmission, entry.index, entry.sent_at = transmission, index, now
            self._awaited += entries
            transmission.header = None  # Nobody reads it again, and it would keep earlier frames in memory.
        elif entries and not is_acknowledged:
            self.nodes.give_up(transmission, 0, "retry_limit")

    def encode(self, candidates: Iterable[tuple[Entry, int]], now: float) -> list[tuple[Entry, int]]:
        """The first packet and its next hop, and each of the others in turn that can join the XOR.

        The probability that a next hop can decode is the product of its chances to hold each other packet.
        """
        node, oldest = self.node, now - self._trusted
        chosen: list[tuple[Entry, int]] = []
        holders: list[int] = []  # of each chosen packet, those that are certain
        probabilities: list[float] = []
        for entry, hop in candidates:
            if entry.since < oldest or entry.previous < 0 or not self.can_answer[hop]:
                if chosen:
                    continue
                return [(entry, hop)]
            certain, own, others = entry.packet.header.known.get(node, 0), 1.0, []
            for (other, its_hop), its_holders, before in zip(chosen, holders, probabilities, strict=True):
                if not its_holders >> hop & 1:
                    own *= other.chances[hop]
                after = before if certain >> its_hop & 1 else before * entry.chances[its_hop]
                if min(own, after) < LEAST_DECODING_PROBABILITY or its_hop == hop or other is entry:
                    break
                others.append(after)
            else:
                chosen.append((entry, hop))
                if len(chosen) == self.width:
                    break
                holders.append(certain)
                probabilities = [*others, own]
        return chosen

    def schedule_control_frame(self, packet_times: float) -> None:
        """Send a control frame, unless a data frame goes within this time."""
        if (due := self.nodes.now + packet_times * self._packet_time) < self.control_due:
            self.control_due = due
            if not self._is_contending:
                self.contend_if_ready()

    def contend_if_ready(self) -> None:
        """Contend for the air if there is anything to send, and otherwise set a timer for when there is."""
        if not self._is_contending:
            now = self.nodes.now
            self._time_out(now)
            if self._timed_out or self.control_due <= now + _ROUNDING or self.has_data():
                self._is_contending = True
                self.nodes.ready(self.node)
            else:
                self._set_timer(now)

    def frame_of(self, entries: Sequence[Entry], now: float) -> Transmission:
        """A transmission of these packets, with its header. With no packets it is a control frame."""
        nodes, rates = self.nodes, self._rates
        packets: tuple[Packet, ...]
        next_hops: tuple[int, ...]
        if len(entries) == 1:
            packets, next_hops = (entries[0].packet,), (entries[0].next_hop,)
            rate = rates[next_hops[0]]
        else:
            packets, next_hops = tuple([e.packet for e in entries]), tuple([e.next_hop for e in entries])
            rate = min([rates[b] for b in next_hops]) if entries else self.control_rate
        frame = nodes.compose(self.node, packets, next_hops, rate)
        frame.header = header = Header(entries)
        reaches_all = rate <= self.control_rate
        self._was_too_fast = not reaches_all
        if reaches_all:
            self.control_due = math.inf
        if self.width > 1:
            for entry in entries:
                if entry.next_hop != self._sinks[entry.packet.session]:
                    nodes.keep_sent(entry.packet, now)
            if reaches_all:
                last, before_last = self._repeated_acks
                header.acks = self._acks + last + before_last
                self._repeated_acks, self._acks = (self._acks, last), []
                if self._reports:
                    header.reports = [*self._reports]
                    self._reports.clear()
            frame.header_bytes = (
                _HEADER_BYTES
                + _PACKET_BYTES * len(entries)
                + _REPORT_BYTES * len(header.reports)
                + _ACK_BYTES * len(header.acks)
            )
        return frame

    def _guess(self, previous: int, rate: float) -> list[float]:
        """The probability that each node holds a packet: its delivery ratio from the previous hop."""
        nodes = self.nodes
        links = zip(nodes.delivery[previous], nodes.rates[previous], strict=True)
        chances = [delivery * (fastest >= rate) for delivery, fastest in links]
        chances[previous] = 1.0
        self._guesses[previous, rate] = chances
        return chances

    def _acknowledged(self, entry: Entry) -> None:
        """Keep a running mean and deviation of the wait for an acknowledgement."""
        entry.is_acknowledged = True
        if entry.transmission:
            error = self.nodes.now - entry.sent_at - self._ack_time
            self._ack_time += error / 8
            self._ack_deviation += (abs(error) - self._ack_deviation) / 8
            entry.transmission = None

    def _timeout(self) -> float:
        """The wait for an acknowledgement. It is generous, since a needless retransmission costs a frame."""
        return _LEAST_TIMEOUT * self._packet_time + 2 * (self._ack_time + 4 * self._ack_deviation)

    def _time_out(self, now: float) -> None:
        """Queue again, or give up, the packets whose acknowledgement is overdue."""
        awaited = self._awaited
        while awaited:
            entry = awaited[0]
            if entry.transmission and not entry.is_acknowledged:
                if entry.sent_at + self._timeout() > now + _ROUNDING:
                    return
                self.nodes.log(self.node, "timeout", (entry.packet,), (entry.next_hop,))
                if entry.retransmissions < MAX_RETRANSMISSIONS:
                    entry.retransmissions += 1
                    self._timed_out.append(entry)
                else:
                    self.nodes.give_up(entry.transmission, entry.index, "unacknowledged")
            awaited.popleft()

    def _set_timer(self, now: float) -> None:
        due = min(self.control_due, self._awaited[0].sent_at + self._timeout() if self._awaited else math.inf)
        if due < self._timer or (self._timer <= now + _ROUNDING and due < math.inf):
            self._timer = due
            self.nodes.after(max(due - now, 0.0), self.contend_if_ready)
