"""The clock of a packet run, each session's two ends, the counts and the event log."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import simpy

from xorsim.network.scenario import Scenario
from xorsim.packets.arrivals import PacketArrivals
from xorsim.packets.counts import PacketSettings
from xorsim.packets.endpoints import Endpoints
from xorsim.packets.events import FIRST_EVENTS, SHOWN_BYTES, Event
from xorsim.packets.packet import Packet, Transmission
from xorsim.randomness import stream


class Clock(simpy.Environment):
    """SimPy's clock, which can also move on without the cost of an event."""

    def skip_to(self, time: float) -> bool:
        """Move on to a time, and return True, if that comes before every event."""
        if self._queue and time >= self._queue[0][0]:
            return False
        self._now = time
        return True


class Records:
    """`contents` has the payloads that the user gave. `listener` is told of every event.

    `queued` has, for each kind of queue, the packets or frames that wait at each node. `is_logging` says
    whether more events are wanted.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: PacketSettings,
        contents: Mapping[str, bytes],
        listener: Callable[[Event], None] | None,
    ) -> None:
        self.env, self.scenario, self.settings = Clock(), scenario, settings
        self.ends = [
            Endpoints(
                self.env,
                session,
                PacketArrivals(session, c, settings),
                contents.get(session.name, stream(settings.seed, "payloads", c)),
                settings,
            )
            for c, session in enumerate(scenario.sessions)
        ]
        nodes = len(scenario.nodes)
        self.queued = {kind: [0] * nodes for kind in ("uncoded", "joint_poison", "poison", "remedy")}
        self._lengths, self._buffer = tuple(self.queued.values()), settings.buffer or math.inf
        self.transmissions = dict.fromkeys(self.queued, 0)
        self.airtime = [0.0] * nodes
        self.xors = self.undecodable = self.requests = self.releases = self.copies = self.peak_copies = 0
        self.collisions = self.duplicates = self.control_frames = 0
        self.busy_time = 0.0  # the microseconds in which any signal is on the air
        self.payload_time = [0.0, 0.0]  # the rounds of payloads that were sent in vain, and of the others
        self.first_events: list[Event] = []
        self.is_logging, self._listener = True, listener

    def is_full(self, node: int) -> bool:
        """Whether a node's buffer, if it is finite, has no room."""
        uncoded, joint, poison, remedy = self._lengths
        return uncoded[node] + joint[node] + poison[node] + remedy[node] >= self._buffer

    def count(self, sending: Transmission) -> None:
        """Count one try of a transmission that has ended, in all and for each session that it serves."""
        kind, frame = sending.kind, sending.frame
        self.transmissions[kind] += 1
        for packet in frame.serves if frame else sending.packets:
            end = self.ends[packet.session]
            if kind in ("uncoded", "remedy"):
                end.plain_transmissions += 1
            else:
                end.coded_transmissions += 1
            if sending._is_repeat or (frame or packet).was_missed:
                end.retransmissions += 1
        sending._is_repeat = True

    def log(
        self,
        node: int,
        action: str,
        kind: str,
        packets: Sequence[Packet],
        data: int | None = None,
        to: Iterable[int] = (),
        start: float | None = None,
        rate: float | None = None,
    ) -> None:
        """Log an event that ends now."""
        now, nodes = float(self.env.now), self.scenario.nodes
        names = tuple(f"{self.ends[p.session].session.name}#{p.number}" for p in packets)
        shown = b"" if data is None else data.to_bytes(self.settings.packet_bytes)[:SHOWN_BYTES]
        start, receivers = now if start is None else float(start), tuple(nodes[b] for b in to)
        event = Event(now, start, nodes[node], action, kind, names, receivers, shown, rate)
        if len(self.first_events) < FIRST_EVENTS:
            self.first_events.append(event)
        if self._listener is None:
            self.is_logging = len(self.first_events) < FIRST_EVENTS
        else:
            self._listener(event)
