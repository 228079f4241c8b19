"""Signals that overlap on the air: which nodes sense each one, and which receive it.

Times are in microseconds. A set of nodes is an integer, in which bit n stands for node n.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import PROTOCOL, SHANNON
from xorsim.packets.packet import Transmission
from xorsim.packets.radio import Radio
from xorsim.packets.records import Records

MICROSECONDS = 1_000.0  # in a round
# The microseconds that a radio needs to notice a signal. Signals that start closer together collide, and
# no node detects where they began.
DETECTION = 4.0

_REMEMBERED = 16_384


@lru_cache(_REMEMBERED)
def members(nodes: int) -> tuple[int, ...]:
    """The nodes of a set, in order."""
    found = []
    while nodes:
        lowest = nodes & -nodes
        found.append(lowest.bit_length() - 1)
        nodes ^= lowest
    return tuple(found)


def node_set(nodes: Iterable[int]) -> int:
    """The set of these nodes, each of which is named once."""
    return sum(1 << node for node in nodes)


def flagged(flags: Flags) -> int:
    """The set of the nodes whose flag is up."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


@dataclass(slots=True, eq=False)
class Signal:
    """One frame on the air, and five sets of nodes.

    The nodes in `sensed` find the medium busy, and those in `detected` also noticed where the frame began.
    Those `in_reach` could receive it if it were alone. Once it has ended, `heard` has the nodes that
    received it, and `collided` has those in reach at which another signal destroyed it.
    """

    sender: int
    start: float
    end: float
    rate: float
    sensed: int
    detected: int
    in_reach: int
    collided: int = 0
    heard: int = 0


class Air:
    """The air under `tdma` and `protocol`, where any overlap destroys a frame.

    `rates` has the rate from row to column, in data units a round, and 0 where there is no link. Under `tdma`
    `all_hear`: a node with no link from a sender still reads its frames' headers.
    """

    def __init__(self, channel: Channel, radio: Radio, records: Records) -> None:
        scenario, self._channel, self._radio, self._records = channel.scenario, channel, radio, records
        self.all_hear = channel.arrays.rule not in (PROTOCOL, SHANNON)
        self.rates: Floats = np.zeros(scenario.hears.shape)
        for (sender, receivers), rate in zip(channel.ends, channel.peak.tolist(), strict=True):
            if len(receivers) == 1:
                self.rates[sender, receivers[0]] = rate
        others = ~np.eye(len(scenario.nodes), dtype=bool)
        self._hears = others if self.all_hear else scenario.hears
        self._senses = [flagged(row) for row in self._hears]
        self._lossy = [
            [(1 << b, chance) for b, chance in enumerate(row) if 0 < chance < 1]
            for row in scenario.delivery.tolist()
        ]
        self._in_reach = lru_cache(_REMEMBERED)(self._find_in_reach)
        self._signals: list[Signal] = []
        self._next_change = radio.next_change * MICROSECONDS
        self.last_end = 0.0  # of all the signals so far
        self.on_links_changed: Callable[[], None] = lambda: None

    def begin(self, sender: int, start: float, end: float, rate: float) -> Signal:
        """Put a frame on the air. Signals must begin in the order of time."""
        if start >= self._next_change:
            self.follow(start)
        sensed = self._senses[sender]
        signal = Signal(sender, start, end, rate, sensed, sensed, self._in_reach(sender, rate))
        records, duration = self._records, end - start
        records.airtime[sender] += duration / MICROSECONDS
        if start >= self.last_end:
            records.busy_time += duration
            self.last_end = end
            self._signals = [signal]
            return signal
        if end > self.last_end:
            records.busy_time += end - self.last_end
            self.last_end = end
        self._signals = [other for other in self._signals if other.end > start]
        for other in self._signals:
            signal.detected &= ~(other.sensed | 1 << other.sender)
            other.detected &= ~(1 << sender | (sensed if start - other.start <= DETECTION else 0))
        self._signals.append(signal)
        self._interfere()
        return signal

    def end(self, signal: Signal, receiver: int = -1) -> int:
        """Draw who has received a frame, at its end. It counts as a collision if its `receiver` had one."""
        if signal.end > self._next_change:
            self.follow(signal.end - 0.5)
        heard = signal.in_reach
        if signal.collided:
            signal.collided &= heard
            heard ^= signal.collided
            self._records.collisions += receiver >= 0 and signal.collided >> receiver & 1
        for node, delivery in self._lossy[signal.sender]:
            if heard & node and next(self._radio.chances) >= delivery:
                heard ^= node
        signal.heard = heard
        return heard

    def is_sending(self, node: int, now: float) -> bool:
        """Whether a node has a signal on the air."""
        return any(s.sender == node and s.end > now for s in self._signals)

    def busy_until(self, node: int) -> float:
        """The time at which all the signals that a node senses or sends will have ended."""
        return max((s.end for s in self._signals if (s.sensed | 1 << s.sender) >> node & 1), default=0.0)

    def follow(self, now: float) -> None:
        """Bring failures and fading up to this time. Each change bears on the signals then on the air."""
        radio = self._radio
        while now >= self._next_change:
            self._signals = [signal for signal in self._signals if signal.end > self._next_change]
            have_changed = radio.follow(radio.next_change if self._signals else now / MICROSECONDS)
            self._next_change = radio.next_change * MICROSECONDS
            self._channel_changed()
            for signal in self._signals:
                signal.in_reach &= self._in_reach(signal.sender, signal.rate)
            if len(self._signals) > 1:
                self._interfere()
            if have_changed:
                self.on_links_changed()

    def log_try(self, sending: Transmission, signal: Signal, keepers: Sequence[int] = ()) -> None:
        """Log one try of a transmission, and each next hop that still lacks it or that gets it again."""
        records, earlier, heard = self._records, sending._reached, signal.heard
        got = dict.fromkeys([*(b for b in sending.next_hops if heard >> b & 1), *keepers])
        what = sending.kind, sending.packets
        records.log(
            sending.sender, "send", *what, sending._data, got, signal.start / MICROSECONDS, signal.rate
        )
        for b in dict.fromkeys(sending.next_hops):
            packets = sending.packets if sending.frame else sending.packets_for(sending.next_hops.index(b))
            if heard >> b & 1:
                if earlier >> b & 1:
                    records.log(b, "duplicate", sending.kind, packets)
            elif b == sending.next_hops[0] or not earlier >> b & 1:
                action = "collide" if signal.collided >> b & 1 else "miss"
                records.log(sending.sender, action, sending.kind, packets, to=(b,))

    def _channel_changed(self) -> None:
        self._in_reach.cache_clear()

    def _interfere(self) -> None:
        """Mark where the signals on the air destroy each other. Only the newest can have changed that."""
        *others, newest = self._signals
        for other in others:
            other.collided |= newest.sensed | 1 << newest.sender
            newest.collided |= other.sensed | 1 << other.sender

    def _find_in_reach(self, sender: int, rate: float) -> int:
        rates = self.rates[sender]
        return flagged(self._hears[sender] & ((rates >= rate) | (rates == 0))) & ~self._cut_off(sender)

    def _cut_off(self, sender: int) -> int:
        """The nodes to which a sender's link is down."""
        ends = (self._channel.ends[link] for link in self._radio.down)
        return node_set(receivers[0] for a, receivers in ends if a == sender and len(receivers) == 1)


class ShannonAir(Air):
    """The air under `shannon`. A frame at rate R needs an SINR of 2^(R / bandwidth) - 1 from start to end.

    A link's rate is the Shannon rate of its mean SNR less the rate margin, so that the link can bear some
    interference. A node senses a sender whose SNR there is at least the carrier-sense threshold.
    """

    def __init__(self, channel: Channel, radio: Radio, records: Records) -> None:
        super().__init__(channel, radio, records)
        settings, self._snr, self._bandwidth = records.settings, channel.arrays.snr, channel.arrays.bandwidth
        margin = 10 ** ((settings.rate_margin_db or 0.0) / 10)
        self.rates = self._hears * self._bandwidth * np.log1p(self._snr / margin) / math.log(2)
        self._threshold = 10 ** ((settings.carrier_sense_db or 0.0) / 10) * (1 - 1e-9)
        self._survivors = lru_cache(_REMEMBERED)(self._find_survivors)
        self._channel_changed()

    def _channel_changed(self) -> None:
        super()._channel_changed()
        self._survivors.cache_clear()
        self._senses = [flagged(row) for row in self._snr >= self._threshold]

    def _interfere(self) -> None:
        senders = sorted(signal.sender for signal in self._signals)
        for signal in self._signals:
            others = senders.copy()
            others.remove(signal.sender)
            signal.collided |= ~self._survivors(signal.sender, signal.rate, tuple(others))

    def _find_in_reach(self, sender: int, rate: float) -> int:
        return self._find_survivors(sender, rate, ()) & flagged(self._hears[sender]) & ~self._cut_off(sender)

    def _find_survivors(self, sender: int, rate: float, others: tuple[int, ...]) -> int:
        """The silent nodes at which a frame has the SINR that it needs, while the others send too."""
        needed = math.expm1(rate / self._bandwidth * math.log(2)) * (1 - 1e-9)
        noise = 1 + self._snr[list(others)].sum(axis=0)
        return flagged(self._snr[sender] >= needed * noise) & ~node_set(set(others))


def air_for(channel: Channel, radio: Radio, records: Records) -> Air:
    """The air of a medium that is `tdma`, `protocol` or `shannon`."""
    return (ShannonAir if channel.arrays.rule == SHANNON else Air)(channel, radio, records)
