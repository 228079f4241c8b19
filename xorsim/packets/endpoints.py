"""A session's two ends: the source that makes its packets, and the sink that checks them."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import Any

import numpy as np
import simpy

from xorsim.network.parts import Session
from xorsim.packets.arrivals import PacketArrivals
from xorsim.packets.counts import PacketSettings, Payload, SessionPackets
from xorsim.packets.delays import DelayTally, Trail

Process = Generator[simpy.Event, Any, None]

_DRAWN_WORDS = 2048  # of eight random bytes, at a time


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
        self.admitted = self.delivered = self.in_network = self.gave_up = 0
        self.drops: Counter[tuple[int, str]] = Counter()  # by node and cause
        self.coded_transmissions = self.plain_transmissions = self.retransmissions = 0
        packet_bytes, self._size = settings.packet_bytes, settings.packet_size
        self._rounds, self._warm_up, self._delays = settings.rounds, settings.warm_up or 0, DelayTally()
        self._latest, self._has_ended = 0.0, False  # when the last packet was made, and whether none follows
        self._env, self._arrivals, self._content, self._bytes = env, arrivals, content, packet_bytes
        self._total = -(-len(content) // packet_bytes) if isinstance(content, bytes) else None
        self._assembled = bytearray((self._total or 0) * packet_bytes)
        self._sent: dict[int, int] = {}
        self._corrupted = self._reordered = self._highest = 0
        self._first_dropped = math.inf
        self._room: simpy.Event | None = None
        self.received = env.event()  # happens once no packet of the user's payload is still to come
        if not self._total:
            self.received.succeed()

    def source(
        self,
        on_packet: Callable[[int, float, int], None],
        has_room: Callable[[], bool] | None,
        drops_at: Callable[[], int | None],
    ) -> Process:
        """Hand each packet's number, birth and bytes to `on_packet`, but hold back until there is room.

        With no `has_room` nothing is held back. `drops_at` may then name the node that drops the packet.
        """
        env, sent, timeout, pieces = self._env, self._sent, self._env.timeout, self._pieces()
        for number, born in enumerate(islice(self._arrivals.times(), self._total), 1):
            if (wait := born - env.now) > 0:
                yield timeout(wait)
            self._latest = born
            while has_room and not has_room():
                self._room = self._env.event()
                yield self._room
            if has_room is None and self._total is None and (node := drops_at()) is not None:
                # In an overload most packets end here, so their bytes are never drawn.
                self.admitted += 1
                self.drops[node, "buffer"] += 1
                continue
            self.in_network += 1
            self.admitted += 1
            sent[number] = data = next(pieces)
            on_packet(number, born, data)
        if self.admitted == self._total or (self.session.stop or math.inf) < self._rounds:
            self._has_ended = True

    @property
    def has_no_payload(self) -> bool:
        """Whether the source sends random bytes, for as long as its session lasts."""
        return self._total is None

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

    def deliver(self, number: int, born: float, trail: Trail, data: int) -> bool:
        """Take a packet at the sink, and say whether it is what the source sent."""
        now, is_intact = self._env.now, self._sent.pop(number) == data
        self.delivered += 1
        self._corrupted += not is_intact
        if number < self._highest:
            self._reordered += 1
        else:
            self._highest = number
        if now >= self._warm_up:
            self._delays.add(born, trail, now)
        if self._total:
            self._assembled[(number - 1) * self._bytes : number * self._bytes] = data.to_bytes(self._bytes)
        self._leave()
        return is_intact

    def drop(self, number: int, node: int, cause: str) -> None:
        """Count a packet that will never arrive."""
        del self._sent[number]
        self.drops[node, cause] += 1
        self._first_dropped = min(self._first_dropped, number)
        self._leave()

    def _leave(self) -> None:
        self.in_network -= 1
        if self.admitted == self._total and not self.in_network:
            self.received.succeed()
        if self._room is not None:
            self.look_for_room()

    def made(self, rounds: list[int]) -> list[int]:
        """How many packets have been made by the end of each of these rounds."""
        counts = self._arrivals.counts(rounds)
        return counts if self._total is None else [min(count, self._total) for count in counts]

    def outcome(
        self, names: tuple[str, ...], sent: int, offered: float | None, throughput: float | None
    ) -> SessionPackets:
        """The session's record, given the nodes' names, how many packets it made, and its measured rates."""
        delays, jitter, hops = self._delays.figures(names)
        payload = None
        if isinstance(self._content, bytes):
            whole = int(min(self.admitted + 1, self._first_dropped, *self._sent)) - 1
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
            delays=delays,
            jitter=jitter,
            rate=self.session.rate,
            dropped=self.drops.total(),
            **split_drops(self.drops, names),
            retransmissions=self.retransmissions,
            offered=offered,
            throughput=throughput,
            payload=payload,
            hops=hops,
        )

    def _pieces(self) -> Iterator[int]:
        content, size = self._content, self._bytes
        if isinstance(content, bytes):
            for first in range(0, len(content), size):
                yield int.from_bytes(content[first : first + size].ljust(size, b"\0"))
            return
        while True:
            words = content.bit_generator.random_raw(size * -(-_DRAWN_WORDS // size)).astype(
                "<u8", copy=False
            )
            if size == 8:
                yield from words.view(">u8").tolist()
            else:
                yield from map(int.from_bytes, words.view(f"V{size}").tolist())


def split_drops(drops: Counter[tuple[int, str]], names: tuple[str, ...]) -> dict[str, Any]:
    """The fields `dropped_at` and `dropped_by`, from the drops by node and cause."""
    at, by = Counter[str](), Counter[str]()
    for (node, cause), count in sorted(drops.items()):
        at[names[node]] += count
        by[cause] += count
    return {"dropped_at": dict(at), "dropped_by": dict(sorted(by.items()))}
