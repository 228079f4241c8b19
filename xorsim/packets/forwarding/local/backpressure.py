"""Back-pressure with no scheduler: each node weighs its links by the queue lengths that it has heard."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from xorsim.packets.forwarding.local.base import LocalForwarding, Router
from xorsim.packets.forwarding.local.router import CodingRouter, Entry
from xorsim.packets.packet import Transmission

# The constants below scale with the buffer, up to a buffer of this many packets.
_LARGEST_SCALE = 100
# As shares of that scale: the most packets that a node queues of its own, the price of a typical hop towards
# the sink, and the weight that raises the aggressiveness by one.
_OWN_SHARE, _HOP_SHARE, _STEP_SHARE = 0.5, 0.2, 0.15
# A move pays this share of the price of its own hop, so that a detour needs a real difference in lengths.
_TOLL = 0.8
# A neighbour is nearly full from this share of its buffer.
_FULL_SHARE = 0.8
# A header has the number of queues that are not empty, and the session and the length of each.
_COUNT_BYTES, _LENGTH_BYTES = 2, 4
# The first and the longest gap between beacons, in packet times. The gap doubles while nothing changes.
_BEACON_GAPS = (20.0, 2_000.0)
# A link whose tries ran out is left unused for a hold-down time, which doubles with each further failure.
# These are the first and the longest hold-down, in packet times.
_HOLD_DOWNS = (10.0, 500.0)
# The search for the best XOR starts from at most this many packets.
_XORS_TRIED = 4


class _Move(NamedTuple):
    """A packet of `session` could go to `next_hop`. The `score` is its weight times its link's speed."""

    score: float
    weight: float
    session: int
    next_hop: int


class LocalBackPressure(LocalForwarding):
    """Queue lengths travel in the header of every frame, and in beacons when a node has nothing to send."""

    options = (*LocalForwarding.options, "service", "source_cap")

    def router(self, node: int) -> Router:
        return BackPressureRouter(self, node)

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        if any(failure.start < self.now for failure in self.scenario.failures):
            yield (
                "The nodes' distances from the sinks are those with all links up. Packets go round a failed "
                "link only once enough of them wait behind it."
            )


class BackPressureRouter(CodingRouter):
    """The weight of sending a packet of session c from node a to its neighbour b is

        Q(a, c) - Q(b, c) + price * (distance(a, c) - distance(b, c) - toll * length(a, b)),

    where Q(b, c) is what b last said, plus what a has sent there since. An XOR has the sum of its packets'
    weights. A session's queue is kept by previous hop, since that says who can decode a packet.
    """

    def __init__(self, nodes: LocalForwarding, node: int) -> None:
        super().__init__(nodes, node)
        self._buffer = buffer = nodes.settings.buffer or 0
        self._scale = scale = min(buffer, _LARGEST_SCALE)
        self._cap = nodes.settings.source_cap or _OWN_SHARE * scale / max(nodes.sources.count(node), 1)
        # Each session has a reserve at a nearly full node. Otherwise two full nodes could block each other.
        self._reserve = (1 - _FULL_SHARE) * buffer / len(nodes.sinks)
        self._is_lifo = nodes.settings.service == "lifo"
        self._speed = [nodes.packet_time / time for time in nodes.hop_times[node]]
        self._biases = cache(self._find_biases)
        self._queues: dict[int, dict[int, deque[Entry]]] = defaultdict(lambda: defaultdict(deque))
        self._lengths: dict[int, int] = {}  # by session, for those that have packets here
        self._heard: dict[int, Mapping[int, int]] = defaultdict(dict)  # each neighbour's lengths
        self._nearly_full: set[int] = set()
        self._hold_downs: dict[int, float] = {}  # the last hold-down of each link whose last frame failed
        self._held_down: set[int] = set()
        self._beacon_gap = _BEACON_GAPS[0]
        self._best: tuple[float, list[tuple[Entry, int]]] | None = None  # until anything changes

    def enqueue(self, entry: Entry) -> None:
        session = entry.packet.session
        length = self._lengths.get(session, 0)
        if entry.previous < 0 and length >= self._cap:
            self.nodes.drop(entry.packet, cause="source_cap")
            return
        queue = self._queues[session][entry.previous]
        if self._is_lifo:
            queue.appendleft(entry)
        else:
            queue.append(entry)
        self._lengths[session], self._best, self._beacon_gap = length + 1, None, _BEACON_GAPS[0]
        if entry.previous >= 0:
            self.schedule_control_frame(self._beacon_gap)

    def has_data(self) -> bool:
        return bool(self._lengths and self._best_frame()[1])

    def aggressiveness(self) -> float:
        """The aggressiveness is proportional to the weight of the node's best frame."""
        return self._best_frame()[0] / (_STEP_SHARE * self._scale)

    def dequeue(self, first: Entry | None, now: float) -> list[Entry]:
        if first:
            chosen = self.encode([(first, first.next_hop), *self._heads(self._moves())], now)
        else:
            chosen = self._best_frame()[1]
        for entry, hop in chosen:
            if entry is not first:
                entry.next_hop, session = hop, entry.packet.session
                self._queues[session][entry.previous].popleft()
                self._lengths[session] -= 1
                if not self._lengths[session]:
                    del self._lengths[session]
                self._best, self._beacon_gap = None, _BEACON_GAPS[0]
        return [entry for entry, _ in chosen]

    def frame_of(self, entries: Sequence[Entry], now: float) -> Transmission:
        """Add the queue lengths. In case they are missed, beacons repeat them at ever longer gaps."""
        frame = super().frame_of(entries, now)
        frame.header.lengths = dict(self._lengths)
        frame.header_bytes += _COUNT_BYTES + _LENGTH_BYTES * len(self._lengths)
        self.nodes.length_messages += 1
        if self.control_rate < math.inf:
            self.schedule_control_frame(self._beacon_gap)
        if not frame.packets:
            self._beacon_gap = min(2 * self._beacon_gap, _BEACON_GAPS[1])
        return frame

    def hear(self, transmission: Transmission) -> None:
        self._learn(transmission.sender, transmission.header.lengths)
        super().hear(transmission)
        if self._lengths:
            self.contend_if_ready()

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """Add what was sent to the neighbour's known lengths, or hold down a link whose tries ran out."""
        if not transmission.packets:
            return
        addressed = transmission.next_hops[0]
        if is_acknowledged:
            self._hold_downs.pop(addressed, None)
            for packet, hop in zip(transmission.packets, transmission.next_hops, strict=True):
                if hop != self.nodes.sinks[packet.session]:
                    lengths = self._heard[hop]
                    self._learn(hop, {**lengths, packet.session: lengths.get(packet.session, 0) + 1})
        elif addressed not in self._held_down and self.can_answer[addressed]:
            hold_down = self._hold_downs[addressed] = min(
                2 * self._hold_downs.get(addressed, _HOLD_DOWNS[0] / 2), _HOLD_DOWNS[1]
            )
            self._held_down.add(addressed)
            self._best = None
            self.nodes.after(hold_down * self.nodes.packet_time, lambda: self._end_hold_down(addressed))
        super().conclude(transmission, is_acknowledged)

    def _end_hold_down(self, neighbour: int) -> None:
        self._held_down.remove(neighbour)
        self._best = None
        self.contend_if_ready()

    def _learn(self, neighbour: int, lengths: Mapping[int, int]) -> None:
        self._heard[neighbour], self._best = lengths, None
        if sum(lengths.values()) >= _FULL_SHARE * self._buffer:
            self._nearly_full.add(neighbour)
        else:
            self._nearly_full.discard(neighbour)

    def _find_biases(self, session: int) -> list[tuple[int, float]]:
        """Each neighbour that could have a positive weight, with the weight's distance term."""
        nodes, price = self.nodes, _HOP_SHARE * self._scale / self.nodes.packet_time
        distance = (nodes.paths.airtime[session] * nodes.settings.packet_size).tolist()
        times = nodes.hop_times[self.node]
        biases = (
            (b, price * (distance[self.node] - distance[b] - _TOLL * times[b]))
            for b in nodes.neighbours[self.node]
        )
        return [(b, bias) for b, bias in biases if bias > -self._buffer]

    def _moves(self) -> list[_Move]:
        """The moves that have a positive weight, the best first."""
        moves, heard, full, held_down = [], self._heard, self._nearly_full, self._held_down
        for session, length in self._lengths.items():
            for b, bias in self._biases(session):
                theirs = heard[b].get(session, 0)
                weight = length - theirs + bias
                if weight > 0 and b not in held_down and not (b in full and theirs >= self._reserve):
                    moves.append(_Move(weight * self._speed[b], weight, session, b))
        moves.sort(reverse=True)
        return moves

    def _heads(self, moves: list[_Move]) -> list[tuple[Entry, int]]:
        """For each move in turn, the next packet from each previous hop, in the order of service."""
        heads: list[tuple[Entry, int]] = []
        for move in moves:
            entries = [queue[0] for queue in self._queues[move.session].values() if queue]
            entries.sort(key=lambda entry: entry.since, reverse=self._is_lifo)
            heads += [(entry, move.next_hop) for entry in entries]
        return heads

    def _best_frame(self) -> tuple[float, list[tuple[Entry, int]]]:
        """The greatest weight times speed of any plain packet or XOR, with its packets and next hops."""
        if self._best is None:
            moves = self._moves()
            self._best = (moves[0].score, self._heads(moves[:1])[:1]) if moves else (0.0, [])
            if self.width > 1 and len(moves) > 1:
                heads, now = self._heads(moves), self.nodes.now
                weights = {(move.session, move.next_hop): move.weight for move in moves}
                for start in range(min(len(heads) - 1, _XORS_TRIED)):
                    if len(chosen := self.encode(heads[start:], now)) > 1:
                        weight = sum(weights[entry.packet.session, hop] for entry, hop in chosen)
                        score = weight * min(self._speed[hop] for _, hop in chosen)
                        if score > self._best[0]:
                            self._best = score, chosen
        return self._best
