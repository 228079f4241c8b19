"""The distributed coordination function (DCF) of 802.11. Times are in microseconds."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import lru_cache

from xorsim.packets.access.base import MediumAccess
from xorsim.packets.access.phy import (
    ACK_BYTES,
    CTS_BYTES,
    DATA_HEADER_BYTES,
    LARGEST_PAYLOAD_BYTES,
    PHYS,
    RTS_BYTES,
)
from xorsim.packets.air import DETECTION, MICROSECONDS, Signal, members
from xorsim.packets.packet import Transmission
from xorsim.randomness import uniform_draws

CW_MAX = 1023
# The tries of a frame. After an RTS has been answered, the data frame has fewer.
SHORT_RETRY_LIMIT, LONG_RETRY_LIMIT = 7, 4

_BITS = 1_000  # in a data unit
_NOT_COUNTING = -1.0
_CACHE_SIZE = 4096

# A station's process yields the time of its next step, and is told the time when it takes that step.
StationProcess = Generator[float, float, None]


@dataclass(slots=True, eq=False)
class _Station:
    """A node's radio. It has `slots` of back-off left, which count down from the time `counts_from`.

    `nav` is the end of the latest exchange that an RTS or a CTS announced to it. `before_eifs` is what
    `counts_from` would be without the last damaged frame. `rts` has the time by which a frame must follow
    the last RTS that it overheard, and the end of that exchange.
    """

    node: int
    slots: float = _NOT_COUNTING
    counts_from: float = 0.0
    nav: float = 0.0
    before_eifs: float = 0.0
    rts: tuple[float, float] = (0.0, 0.0)


class Dcf(MediumAccess):
    """Each station senses the medium, counts down a random back-off, sends, and waits for an ACK.

    A back-off needs no event for each slot. Its end is one entry of `_due`, which moves to a later time
    whenever the station senses a signal.
    """

    sends_signals = True

    def hop_time(self, rate: float) -> float:
        phy = PHYS[str(self.settings.phy)]
        data = phy.duration(self.settings.packet_size * _BITS + 8 * DATA_HEADER_BYTES, rate)
        ack = phy.duration(8 * ACK_BYTES, phy.response_rate(rate))
        return (phy.difs + phy.slot * phy.cw_min / 2 + data + phy.sifs + ack) / MICROSECONDS

    def set_up(self) -> None:
        self._phy = phy = PHYS[str(self.settings.phy)]
        self._slot, self._sifs, self._difs, self._eifs = phy.slot, phy.sifs, phy.difs, phy.eifs
        self._stations = [_Station(node) for node in range(len(self.scenario.nodes))]
        self._group = lru_cache(_CACHE_SIZE)(lambda nodes: [self._stations[n] for n in members(nodes)])
        self._duration = lru_cache(_CACHE_SIZE)(phy.duration)
        self._response = lru_cache(_CACHE_SIZE)(self._find_response)
        self._one_way: set[tuple[int, int]] = set()  # the links in use that have no link back
        self._draws = uniform_draws(self.random)
        self._processes = [self._station_process(station) for station in self._stations]
        self._due = [next(process) for process in self._processes]  # the time of each station's next step
        self._next = math.inf
        self._in_eifs = 0  # the stations whose last frame was damaged
        self._after_rts = 0  # those that have overheard an RTS, and no frame since

    def decide(self) -> None:
        """Let the stations take their steps in the order of time, until something else happens."""
        due, processes, wait_until, never = self._due, self._processes, self.wait_until, math.inf
        self._next = -1.0
        time = min(due)
        while True:
            node = due.index(time)
            due[node] = processes[node].send(time)
            if (later := min(due)) > time:
                if later == never or not wait_until(later / MICROSECONDS):
                    self._next = later
                    return
                time = later

    def ready(self, node: int) -> None:
        """A silent station sends after DIFS if it finds the medium idle, and otherwise backs off."""
        station, now = self._stations[node], float(math.ceil(self.now * MICROSECONDS - 1e-3))
        is_idle = station.counts_from <= now + self._difs
        self._due[node] = due = self._back_off(station, now, 0 if is_idle else self._window(node, 0))
        if due < self._next:
            self._next = due
            self.wake_at(due / MICROSECONDS)

    def notes(self) -> Iterator[str]:
        settings, rates = self.settings, self.air.rates[self.air.rates > 0]
        if self.scenario.medium.has_fixed_rates and (odd := set(rates.tolist()) - set(self._phy.rates)):
            yield (
                f"A link's capacity is taken as its rate in Mbit/s, though {settings.phy} has no rate of "
                f"{max(odd):g}. Its rates are {', '.join(map(str, self._phy.rates))}."
            )
        if self._one_way:
            sender, receiver = (self.scenario.nodes[node] for node in min(self._one_way))
            more = f" {len(self._one_way)} links in use are like that." * (len(self._one_way) > 1)
            yield (
                f"No link leads back from '{receiver}' to '{sender}', so no ACK arrives there, and each "
                f"frame is sent until its tries run out.{more} `both_ways: true` adds a link back."
            )
        if (size := settings.packet_size * _BITS / 8) > LARGEST_PAYLOAD_BYTES:
            yield (
                f"A packet of {settings.packet_size:g} kilobits has {size:,.0f} bytes. It goes in one frame "
                f"here, though a real frame holds at most {LARGEST_PAYLOAD_BYTES:,}."
            )

    def _station_process(self, station: _Station) -> StationProcess:
        """Each pass of the outer loop begins when a back-off has run out."""
        node, link_layer, has_rts = station.node, self.link_layer, self.settings.rts_cts
        now = yield math.inf
        while True:
            self._stop_counting(station)
            if (sending := link_layer.next_transmission(node)) is None:
                now = yield math.inf
                continue
            bits = sending.left * _BITS + 8 * (DATA_HEADER_BYTES + sending.header_bytes)
            duration = self._duration(bits, sending.rate)
            needs_rts = has_rts and sending.next_hops
            failures = short_failures = long_failures = 0
            while True:
                is_clear, is_answered = True, False
                if needs_rts:
                    now, is_clear = yield from self._exchange(station, sending, now, duration, True)
                    short_failures = 0 if is_clear else short_failures + 1
                if is_clear:
                    now, is_answered = yield from self._exchange(station, sending, now, duration, False)
                    if is_answered or not sending.next_hops:
                        break
                    if needs_rts:
                        long_failures += 1
                    else:
                        short_failures += 1
                if short_failures == SHORT_RETRY_LIMIT or long_failures == LONG_RETRY_LIMIT:
                    self.log(node, "abandon", sending, sending.next_hops[:1])
                    break
                failures += 1
                now = yield self._back_off(station, now, self._window(node, failures))
                self._stop_counting(station)
            link_layer.conclude(sending, is_answered)
            now = yield self._back_off(station, now, self._window(node, 0))

    def _exchange(
        self, station: _Station, sending: Transmission, now: float, duration: float, is_rts: bool
    ) -> Generator[float, float, tuple[float, bool]]:
        """Send a data frame of this `duration` and await its ACK, or send its RTS and await the CTS.

        Return the time at which the station can go on, and whether the answer came.
        """
        air, node, sifs, rate = self.air, station.node, self._sifs, sending.rate
        if not sending.next_hops:
            signal = self._transmit(node, now, duration, rate)
            now = yield signal.end
            self._receive(signal, -1)
            self.link_layer.hand_over(sending, signal)
            return now, False

        receiver = sending.next_hops[0]
        answer_rate, answer_time = self._response(node, receiver, rate, ACK_BYTES)
        reserved = 0.0  # how long the exchange goes on after the answer
        if is_rts:
            reserved, rate = sifs + duration + sifs + answer_time, min(rate, self._phy.rates[0])
            duration = self._duration(8 * RTS_BYTES, rate)
            answer_rate, answer_time = self._response(node, receiver, rate, CTS_BYTES)
        signal = self._transmit(node, now, duration, rate)
        now = yield signal.end
        heard = self._receive(signal, receiver)
        answers = heard >> receiver & 1 and not (is_rts and self._stations[receiver].nav > now)
        if is_rts:
            self._hear_rts(heard & ~(1 << receiver), now, answer_time, now + sifs + answer_time + reserved)
            self._log_signal("rts", sending, signal, receiver)
        else:
            self.link_layer.hand_over(sending, signal)

        covered = 1 << receiver  # the nodes that know of the answer without being told
        if answers:
            if not signal.sensed & covered:
                self._defer(covered, now, now + sifs)
            # Unless another station acts within SIFS, the answer can begin without an event of its own.
            self._due[node] = now + sifs
            if min(self._due) < now + sifs:
                yield now + sifs
            answers = now >= air.last_end or not air.is_sending(receiver, now + sifs)
        if answers:
            answer = self._transmit(receiver, now + sifs, answer_time, answer_rate)
            covered |= answer.sensed
        if heard | covered != covered and not is_rts:
            self._defer(heard & ~covered, now, now + sifs + answer_time)  # virtual carrier sense
        if not answers:
            now = yield now + self._phy.response_timeout
            return now, False

        now = yield answer.end
        heard = self._receive(answer, node)
        if self.records_events:
            self._log_signal("cts" if is_rts else "ack", sending, answer, node)
        if is_rts:
            self._announce(heard & ~(1 << node), now, now + reserved)
            if heard >> node & 1:
                now = yield now + sifs
        return now, bool(heard >> node & 1)

    def _transmit(self, node: int, now: float, duration: float, rate: float) -> Signal:
        signal = self.air.begin(node, now, now + duration, rate)
        self._defer(signal.sensed | 1 << node, now, now + duration)
        if self._after_rts and (confirmed := signal.detected & self._after_rts):
            self._after_rts ^= confirmed
            for station in self._group(confirmed):
                if now <= station.rts[0]:
                    self._announce(1 << station.node, now, station.rts[1])
        return signal

    def _defer(self, nodes: int, now: float, busy_until: float) -> None:
        """These stations find the medium busy. Each freezes its back-off until DIFS after that."""
        resume, slot, due = busy_until + self._difs, self._slot, self._due
        noticed = now + DETECTION
        for station in self._group(nodes):
            if station.counts_from < resume:
                if station.slots >= 0:
                    if station.counts_from <= noticed:
                        if (counted := (noticed - station.counts_from) // slot) >= station.slots:
                            # It starts to send before it can notice, so its time stays as it is.
                            self._stop_counting(station)
                            station.counts_from = resume
                            continue
                        if counted and self.records_events:
                            self._log_back_off(station, counted)
                        station.slots -= counted
                    due[station.node] = resume + station.slots * slot
                station.counts_from = resume

    def _receive(self, signal: Signal, receiver: int) -> int:
        """End a signal. A station that saw it begin, but could not read it, waits for EIFS."""
        heard = self.air.end(signal, receiver)
        if self._in_eifs and heard & self._in_eifs:
            self._end_eifs(heard & self._in_eifs, signal.end)
        if signal.detected != heard and (damaged := signal.detected & ~heard):
            for station in self._group(damaged & ~self._in_eifs):
                station.before_eifs = station.counts_from
            self._in_eifs |= damaged
            self._defer(damaged, signal.end, signal.end + self._eifs - self._difs)
        return heard

    def _end_eifs(self, nodes: int, now: float) -> None:
        """A frame that is read correctly ends the wait for EIFS."""
        self._in_eifs ^= nodes
        for station in self._group(nodes):
            if station.counts_from > now + self._difs:
                busy = max(now, station.nav, self.air.busy_until(station.node))
                station.counts_from = max(station.before_eifs, busy + self._difs)
                if station.slots >= 0:
                    self._due[station.node] = station.counts_from + station.slots * self._slot

    def _hear_rts(self, nodes: int, now: float, cts_time: float, until: float) -> None:
        """Bystanders honour an RTS in full only if some frame follows it in time for the data."""
        deadline = now + 2 * self._sifs + cts_time + 2 * self._slot
        self._after_rts |= nodes
        for station in self._group(nodes):
            station.rts = deadline, until
        self._announce(nodes, now, min(deadline + self._phy.preamble, until))

    def _announce(self, nodes: int, now: float, until: float) -> None:
        """An RTS or a CTS sets the network allocation vector (NAV) of these stations."""
        for station in self._group(nodes):
            station.nav = max(station.nav, until)
        self._defer(nodes, now, until)

    def _window(self, node: int, failures: int) -> int:
        """The contention window CW, which doubles with each failure. A back-off has 0 to CW slots."""
        aggressiveness = self.link_layer.aggressiveness(node)
        first = self._phy.cw_min if aggressiveness is None else first_window(aggressiveness, self._phy.cw_min)
        return min(((first + 1) << failures) - 1, CW_MAX) if failures else first

    def _back_off(self, station: _Station, now: float, window: int) -> float:
        """Draw a back-off, and return when it will end if the medium stays idle."""
        station.slots = slots = (next(self._draws) * (window + 1)) // 1
        if station.counts_from < now + self._difs:
            station.counts_from = now + self._difs
        return station.counts_from + slots * self._slot

    def _stop_counting(self, station: _Station) -> None:
        if station.slots > 0 and self.records_events:
            self._log_back_off(station, station.slots)
        station.slots = _NOT_COUNTING

    def _find_response(self, sender: int, receiver: int, rate: float, size: int) -> tuple[float, float]:
        """The rate and the duration of an ACK or a CTS. It is never faster than the link back."""
        if not (self.air.all_hear or self.air.rates[receiver, sender]):
            self._one_way.add((sender, receiver))
        rate = self._phy.response_rate(min(rate, self.air.rates.item(receiver, sender) or rate))
        return rate, self._phy.duration(8 * size, rate)

    def _log_back_off(self, station: _Station, slots: float) -> None:
        start = self.now - slots * self._slot / MICROSECONDS
        self.log(station.node, "backoff", start=start, rate=MICROSECONDS / self._slot)

    def _log_signal(self, action: str, sending: Transmission, signal: Signal, to: int) -> None:
        got = (to,) * (signal.heard >> to & 1)
        self.log(signal.sender, action, sending, got, signal.start / MICROSECONDS, signal.rate)


def first_window(aggressiveness: float, cw_min: int) -> int:
    """O-DCF's first contention window: 2 (1 + C e^-q) slots for an aggressiveness q, as a power of two.

    C is such that q = 0 gives four times the standard window. No window is below the standard one, so a
    node never takes the air faster than an ordinary station could.
    """
    slots = 2 + (4 * (cw_min + 1) - 2) * math.exp(-aggressiveness)
    return max((1 << round(math.log2(slots))) - 1, cw_min)
