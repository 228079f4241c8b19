"""The transmissions on the air, from their start to what their receivers make of them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from simpy import Event

from xorsim.custom import label
from xorsim.errors import InputError
from xorsim.packets.endpoints import Process
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.packet import GONE, QUEUED, Frame, Packet, Transmission
from xorsim.packets.radio import Radio
from xorsim.packets.records import Records

_Arrival = tuple[int, int | None, int]  # a part of a transmission, the node that takes it on, and its bytes


class Engine:
    """Runs the sources and the air. It knows no forwarding and no access method by name.

    `begun` has, by link, the transmissions that are `on_air` and those that are paused.
    """

    def __init__(self, records: Records, forwarding: Forwarding) -> None:
        self.records, self.forwarding, self._env = records, forwarding, records.env
        self.radio = Radio(forwarding.channel, records.settings.seed)
        self.on_air: dict[int, Transmission] = {}
        self.begun: dict[int, Transmission] = {}
        self._alarm: Event | None = None
        self.due_actions: list[Callable[[], object]] = []  # of the access method's timers
        self._picks_takers = type(forwarding).taker is not Forwarding.taker
        forwarding._wake, forwarding._abort = self.wake, self._abort
        for session, end in enumerate(records.ends):
            has_room = None if records.settings.buffer else partial(forwarding.has_room, session)
            self._env.process(end.source(partial(self._create, session), has_room))

    def share_the_air(
        self, decide: Callable[[], None], may_collide: bool, patience: float, slack: float, goes_last: bool
    ) -> Process:
        """End the transmissions that are due, let the access method `decide`, and wait for the next change.

        `MediumAccess` explains the other arguments.
        """
        env, on_air, radio, timers = self._env, self.on_air, self.radio, self.due_actions
        timeout, peek, slack = env.timeout, env.peek, slack * self.records.settings.packet_size
        while True:
            now = env.now
            for sending in (*on_air.values(),):
                if now >= sending.since + (sending.left - slack) / sending.rate:
                    self._finish(sending, now)
            if now >= radio.next_change and radio.follow(now):
                self.forwarding.links_changed(radio.down)
            if goes_last and peek() == now:
                yield timeout(0)
            while timers:
                timers.pop(0)()
            decide()
            due, must_listen = radio.next_change if on_air else radio.next_failure, may_collide
            for sending in on_air.values():
                if (end := sending.since + sending.left / sending.rate) < due:
                    due = end
                if sending._in_reach:
                    must_listen = True
            if must_listen:
                radio.listen(on_air, may_collide)
            wait = due - now if due > now else math.ulp(now)  # The clock must move, however rounding falls.
            if on_air and wait <= patience:
                yield timeout(wait)
            else:
                self._alarm = alarm = Event(env)
                if wait < math.inf:
                    timeout(wait, alarm).callbacks.append(self._ring)
                yield alarm

    def wake(self) -> None:
        """Have the access method decide again in this instant, unless it is waiting patiently."""
        if self._alarm is not None:
            self._alarm.succeed()
            self._alarm = None

    def set_rate(self, sending: Transmission, rate: float) -> None:
        """Let a transmission go on at another rate, or at rate 0 pause it."""
        spent = self._env.now - sending.since
        if spent and self.records.is_logging:
            self._log_stretch(
                sending, "pause", sending.next_hops + sending.listeners * sending.needs_listeners
            )
        self.records.airtime[sending.sender] += spent
        sending.left = max(sending.left - spent * sending.rate, 0.0)
        sending.rate, sending.since = rate, self._env.now
        if not rate:
            del self.on_air[sending.link]
            self.forwarding.paused(sending)

    def _ring(self, timer: Any) -> None:
        if timer.value is self._alarm:
            self.wake()

    def _abort(self, sending: Transmission) -> None:
        if self.begun.get(sending.link) is not sending or sending.link in self.on_air or sending.frame:
            raise InputError(f"The forwarding {label(self.forwarding)} can abort only paused packets.")
        del self.begun[sending.link]

    def _create(self, session: int, number: int, born: float, data: int) -> None:
        source = self.forwarding.sources[session]
        packet = Packet(session, number, born, source, data)
        if self.records.is_logging:
            self.records.log(source, "create", "uncoded", (packet,), data, start=min(born, self._env.now))
        self.forwarding._arrive(packet, source, data)
        if self._alarm is not None:
            self.wake()

    def _finish(self, sending: Transmission, now: float) -> None:
        """Draw who gets a transmission. Its sender learns that at once."""
        del self.on_air[sending.link], self.begun[sending.link]
        records, forwarding, reached, overheard = (
            self.records,
            self.forwarding,
            sending.next_hops,
            sending.listeners,
        )
        records.airtime[sending.sender] += now - sending.since
        is_across = True
        if self.radio.is_lossy or sending._in_reach is not None:
            reached, overheard = self.radio.receivers(sending)
            is_across = reached == sending.next_hops and (
                overheard == sending.listeners or not sending.needs_listeners
            )
        sending.heard, sending.overheard = reached + overheard, overheard
        packets, is_xor = sending.packets, len(sending.packets) > 1
        if sending.frame:
            self._finish_frame(sending, sending.frame, is_across, now)
            return
        if is_across and not (is_xor or self._picks_takers):
            arrivals: Sequence[_Arrival] = ((0, reached[0], sending._data),)
        else:
            arrivals = [self._arrival(sending, part) for part in range(len(packets))]
        if records.is_logging:
            self._log_reception(sending, arrivals)
        records.transmissions["joint_poison" if is_xor else "uncoded"] += 1
        for part, taker, data in arrivals:
            packet = packets[part]
            end = records.ends[packet.session]
            if is_xor:
                end.coded_transmissions += 1
            else:
                end.plain_transmissions += 1
            if packet.was_missed:
                end.retransmissions += 1
            packet.was_missed = taker is None
            forwarding.sent(sending, part, taker)
            if taker is None:
                packet._state = QUEUED
                forwarding.queue(packet)
            else:
                forwarding._queued[sending.sender] -= 1
                packet._trail += (sending.sender, taker, now)
                forwarding._arrive(packet, taker, data)
        sending.heard, sending.left = (), -1.0  # It can neither be copied from nor be started again.

    def _arrival(self, sending: Transmission, part: int) -> _Arrival:
        """The node that takes a packet on, if there is one that can, and the bytes that it recovers."""
        taker, data = self.forwarding.taker(sending, part), sending._data
        if taker is None:
            return part, None, 0
        if taker not in sending.heard:
            raise self.forwarding._refusal(taker, "take on", sending.packets[part], "it did not hear it")
        for place, other in enumerate(sending.packets):
            if place != part:
                if taker not in other._copies:
                    self.records.undecodable += 1
                    return part, None, 0
                data ^= other._copies[taker]
        return part, taker, data

    def _finish_frame(self, sending: Transmission, frame: Frame, is_across: bool, now: float) -> None:
        records = self.records
        if records.is_logging:
            self._log_stretch(sending, "send", sending.heard)
        records.transmissions[frame.kind] += 1
        for part, packet in enumerate(frame.serves):
            end = records.ends[packet.session]
            end.retransmissions += frame.was_missed
            if frame.kind == "remedy":
                end.plain_transmissions += 1
                continue
            end.coded_transmissions += 1
            if is_across:
                packet._trail += (sending.sender, sending.next_hops[part], now)
        if is_across:
            records.queued[frame.kind][frame.node] -= 1
            frame._state, frame._heard_by = GONE, sending.heard
            self.forwarding.frame_arrived(frame, sending)
            sending.heard, sending.left = (), -1.0
            return
        # It stays its link's next transmission.
        frame.was_missed, sending.left, sending._in_reach = True, records.settings.packet_size, None
        self.begun[sending.link] = sending
        if records.is_logging:
            missed = dict.fromkeys(b for b in sending.next_hops if b not in sending.heard)
            records.log(sending.sender, "miss", frame.kind, frame.packets, to=missed)

    def _log_stretch(self, sending: Transmission, action: str, to: tuple[int, ...]) -> None:
        """Log a transmission's time on the air, which has just ended."""
        what = sending.kind, sending.packets, sending._data
        self.records.log(sending.sender, action, *what, dict.fromkeys(to), sending.since, sending.rate)

    def _log_reception(self, sending: Transmission, arrivals: Sequence[_Arrival]) -> None:
        takers = (taker for _, taker, _ in arrivals if taker is not None)
        self._log_stretch(sending, "send", (*takers, *sending.overheard))
        for packet, next_hop, (_, taker, data) in zip(
            sending.packets, sending.next_hops, arrivals, strict=True
        ):
            packets = packet, *(other for other in sending.packets if other is not packet)
            if taker is None:
                self.records.log(sending.sender, "miss", sending.kind, packets, to=(next_hop,))
            elif len(packets) > 1:
                self.records.log(taker, "decode", "uncoded", packets, data)
