"""A session's two ends: the source that makes its packets, and the sink that checks them."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import Any, Protocol

import numpy as np
import simpy

from xorsim.network.parts import Session
from xorsim.packets.arrivals import PacketArrivals
from xorsim.packets.counts import DelayHistogram, PacketSettings, Payload, SessionPackets
from xorsim.packets.hops import HopTally, Trail

Process = Generator[simpy.Event, Any, None]

# A source holds back while this many of its packets are on the move, so that overload fills no memory.
WINDOW = 1_000
_BINS_PER_E_FOLD = 200
_DRAWN_BYTES = 1 << 14


class Tracked(Protocol):
    """What a sink and the log read of a packet."""

    session: int
    number: int
    born: float
    trail: Trail


class Endpoints:
    """Makes and counts one session's packets. Its record of what was sent serves only the sink's check."""

    def __init__(
        self,
        env: simpy.Environment,
        session: Session,
        arrivals: PacketArrivals,
        content: bytes | np.random.Generator,
        settings: PacketSettings,
    ) -> None:
        self.session = session
        self.admitted = self.delivered = self.gave_up = 0
        self.coded_transmissions = self.plain_transmissions = self.retransmissions = 0
        packet_bytes, self._size = settings.packet_bytes, settings.packet_size
        self._rounds, self._hops = settings.rounds, HopTally()
        self._latest, self._has_ended = (
            0.0,
            False,
        )  # when the last packet was made, and whether it is the last
        self._env, self._arrivals, self._content, self._bytes = env, arrivals, content, packet_bytes
        self._total = -(-len(content) // packet_bytes) if isinstance(content, bytes) else None
        self._assembled = bytearray((self._total or 0) * packet_bytes)
        self._sent: dict[int, int] = {}
        self._moving = self._corrupted = self._reordered = self._highest = 0
        self._room: simpy.Event | None = None
        self._counts: Counter[int] = Counter()
        self._sums: dict[int, float] = {}
        self.received = env.event()  # happens once the user's payload, if there is one, has arrived in full
        if not self._total:
            self.received.succeed()

    def source(
        self, on_packet: Callable[[int, float, int], None], is_full: Callable[[], bool] | None = None
    ) -> Process:
        """Hand each packet's number, birth and bytes to `on_packet`, but hold back while `is_full`."""
        is_full = is_full or (lambda: self._moving >= WINDOW)
        packets = zip(islice(self._arrivals.times(), self._total), self._pieces(), strict=False)
        for number, (born, data) in enumerate(packets, 1):
            if born > self._env.now:
                yield self._env.timeout(born - self._env.now)
            self._latest = born
            while is_full():
                self._room = self._env.event()
                yield self._room
            self._moving += 1
            self.admitted += 1
            self._sent[number] = data
            on_packet(number, born, data)
        if self.admitted == self._total or (self.session.stop or math.inf) < self._rounds:
            self._has_ended = True

    def held_back(self) -> float:
        """About how many packets wait for room at the source, going by the session's mean rate."""
        if self._room is None:
            return 0.0
        until = min(self._env.now, self.session.stop or math.inf)
        return min(
            1 + (until - self._latest) * self.session.rate / self._size,
            (self._total or math.inf) - self.admitted,
        )

    def is_silent(self, gaps: float) -> bool:
        """Whether the source has made its last packet, or none for so many of its usual gaps."""
        rate = self.session.rate
        gap = max(self._size, self.session.traffic.dispersion(rate)) / rate
        return self._has_ended or (self._room is None and self._env.now > self._latest + gaps * gap)

    def look_for_room(self) -> None:
        """Let a source that holds back see whether it still must."""
        if self._room is not None:
            room, self._room = self._room, None
            room.succeed()

    def rest(self) -> None:
        """Count a packet that has stopped moving: it has arrived, or it waits for a partner."""
        self._moving -= 1
        self.look_for_room()

    def move(self) -> None:
        """Count a packet that no longer waits for a partner."""
        self._moving += 1

    def deliver(self, packet: Tracked, data: int) -> bool:
        """Take a packet at the sink, and say whether it is what the source sent."""
        number, delay = packet.number, self._env.now - packet.born
        intact = self._sent.pop(number) == data
        self.delivered += 1
        self._corrupted += not intact
        if number < self._highest:
            self._reordered += 1
        else:
            self._highest = number
        place = math.floor(math.log(max(delay, 1e-300)) * _BINS_PER_E_FOLD + 0.5)
        self._counts[place] += 1
        self._hops.add(packet.born, packet.trail, self._env.now)
        self._sums[place] = self._sums.get(place, 0.0) + delay
        if self._total:
            self._assembled[(number - 1) * self._bytes : number * self._bytes] = data.to_bytes(self._bytes)
            if self.delivered == self._total:
                self.received.succeed()
        self.rest()
        return intact

    def made(self, rounds: list[int]) -> list[int]:
        """How many packets have been made by the end of each of these rounds."""
        counts = self._arrivals.counts(rounds)
        return counts if self._total is None else [min(count, self._total) for count in counts]

    def outcome(self, sent: int, offered: float, throughput: float) -> SessionPackets:
        """The session's record, given how many packets it made, and its rates in the second half."""
        bins = sorted(self._counts.items())
        payload = None
        if isinstance(self._content, bytes):
            whole = min(self._sent, default=self.delivered + 1) - 1
            data = bytes(self._assembled[: min(whole * self._bytes, len(self._content))])
            payload = Payload(len(self._content), data, data == self._content)
        return SessionPackets(
            name=self.session.name,
            sent=sent,
            delivered=self.delivered,
            corrupted=self._corrupted,
            reordered=self._reordered,
            gave_up=self.gave_up,
            coded_transmissions=self.coded_transmissions,
            plain_transmissions=self.plain_transmissions,
            delays=DelayHistogram(tuple(self._sums[i] / n for i, n in bins), tuple(n for _, n in bins)),
            retransmissions=self.retransmissions,
            offered=offered,
            throughput=throughput,
            payload=payload,
            hops=self._hops.hops(),
        )

    def _pieces(self) -> Iterator[int]:
        content, size = self._content, self._bytes
        while True:
            data = content if isinstance(content, bytes) else content.bytes(-(-_DRAWN_BYTES // size) * size)
            for first in range(0, len(data), size):
                yield int.from_bytes(data[first : first + size].ljust(size, b"\0"))
            if isinstance(content, bytes):
                return
