"""The transmissions on the air, from their start to what their receivers make of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from simpy import Event

from xorsim.custom import is_custom, label
from xorsim.errors import InputError
from xorsim.packets.endpoints import Process
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.packet import GONE, QUEUED, Frame, Packet, Transmission
from xorsim.packets.radio import Radio
from xorsim.packets.records import Records

_Arrival = tuple[int, int | None, int]  # a packet's index in a transmission, its taker, and its bytes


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
        self._is_custom = is_custom(forwarding)
        self._picks_takers = type(forwarding).taker is not Forwarding.taker
        self.wake: Callable[[], None] = self._wake_access_method  # called when the weights may have changed
        forwarding._wake, forwarding._abort = self.wake, self._abort
        for session, end in enumerate(records.ends):
            has_room = None if records.settings.buffer else partial(forwarding.has_room, session)
            drops_at = partial(self._drops_at, forwarding.sources[session])
            self._env.process(end.source(partial(self._create, session), has_room, drops_at))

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

    def weights(self) -> Mapping[int, float]:
        """The weights of the working links. An unfinished transmission keeps at least its first weight."""
        weights = self.forwarding.weights()
        if self.begun:
            weights = dict(weights)
            for link, sending in self.begun.items():
                if sending.weight > weights.get(link, 0.0):
                    weights[link] = sending.weight
        if self.radio.down:
            weights = {link: weight for link, weight in weights.items() if link not in self.radio.down}
        return weights

    def begin(self, link: int, weight: float, rate: float) -> Transmission | None:
        """Resume what a link has begun, or get its next transmission from the forwarding."""
        if link in self.begun:
            sending: Transmission | None = self.begun[link]
            self.forwarding.resumed(self.begun[link])
        else:
            sending = self.forwarding.send(link)
        if sending is not None:
            if type(sending) is not Transmission or sending.link != link or sending.left < 0:
                raise InputError(
                    f"In the forwarding {label(self.forwarding)}, send(link) must return None or a new "
                    "self.transmission(link, ...)."
                )
            sending.weight, sending.rate, sending.since = weight, rate, self._env.now
            self.begun[link] = sending
        return sending

    def _wake_access_method(self) -> None:
        """Have the access method decide again in this instant, unless its `patience` defers that."""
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
            raise InputError(
                f"The forwarding {label(self.forwarding)} can abort only a paused transmission of packets."
            )
        del self.begun[sending.link]

    def _drops_at(self, source: int) -> int | None:
        """Return the source if its next packet can be dropped unmade: it is full, and nothing observes it."""
        records = self.records
        return source if records.is_full(source) and not (records.is_logging or self._is_custom) else None

    def _create(self, session: int, number: int, born: float, data: int) -> None:
        source = self.forwarding.sources[session]
        packet = Packet(session, number, born, source, data)
        if self.records.is_logging:
            self.records.log(source, "create", "uncoded", (packet,), data, start=min(born, self._env.now))
        self.forwarding._arrive(packet, source, data)
        self.wake()

    def _finish(self, sending: Transmission, now: float) -> None:
        """Draw who gets a transmission. Its sender learns that at once."""
        del self.on_air[sending.link]
        reached, overheard = sending.next_hops, sending.listeners
        if self.radio.is_lossy or sending._in_reach is not None:
            reached, overheard = self.radio.receivers(sending)
        self.records.airtime[sending.sender] += now - sending.since
        self.records.count(sending)
        self.settle(sending, reached, overheard, logs_sending=self.records.is_logging)

    def settle(
        self,
        sending: Transmission,
        reached: tuple[int, ...],
        overheard: tuple[int, ...],
        gives_up: bool = False,
        logs_sending: bool = False,
    ) -> None:
        """Tell the forwarding which next hops and listeners got a transmission, and move its packets on.

        A packet that was missed is queued again. If the sender `gives_up`, a plain one is dropped.
        """
        del self.begun[sending.link]
        forwarding, now = self.forwarding, self._env.now
        sending.heard, sending.overheard = reached + overheard, overheard
        is_across = reached == sending.next_hops and (
            overheard == sending.listeners or not sending.needs_listeners
        )
        if sending.frame:
            self._settle_frame(sending, sending.frame, is_across, logs_sending)
            return
        packets, is_xor = sending.packets, len(sending.packets) > 1
        if is_across and not (is_xor or self._picks_takers):
            arrivals: Sequence[_Arrival] = ((0, reached[0], sending._data),)
        else:
            arrivals = [self._arrival(sending, index) for index in range(len(packets))]
        if self.records.is_logging:
            self._log_reception(sending, arrivals, logs_sending)
        for index, taker, data in arrivals:
            packet = packets[index]
            packet.was_missed = taker is None
            forwarding.sent(sending, index, taker)
            if taker is not None:
                forwarding._queued[sending.sender] -= 1
                packet._trail += (sending.sender, taker, now)
                forwarding._arrive(packet, taker, data)
                continue
            packet._state = QUEUED
            if gives_up and not is_xor:
                forwarding.drop(packet, cause="retry_limit")
            else:
                forwarding.queue(packet)
        sending.heard, sending.left = (), -1.0  # It can neither be copied from nor be started again.

    def _arrival(self, sending: Transmission, index: int) -> _Arrival:
        """The node that takes a packet on, if there is one that can, and the bytes that it recovers."""
        taker = self.forwarding.taker(sending, index)
        if taker is None:
            return index, None, 0
        if taker not in sending.heard:
            raise self.forwarding._refusal(taker, "take on", sending.packets[index], "it did not hear it")
        recovered = self.forwarding._recover(taker, sending, index)
        if recovered is None:
            self.records.undecodable += 1
            return index, None, 0
        return index, taker, recovered

    def _settle_frame(self, sending: Transmission, frame: Frame, is_across: bool, logs_sending: bool) -> None:
        records = self.records
        if logs_sending:
            self._log_stretch(sending, "send", sending.heard)
        if is_across:
            if frame.kind != "remedy":
                for packet, next_hop in zip(frame.serves, sending.next_hops, strict=True):
                    packet._trail += (sending.sender, next_hop, self._env.now)
            records.queued[frame.kind][frame.node] -= 1
            frame._state, frame._heard_by = GONE, sending.heard
            self.forwarding.frame_arrived(frame, sending)
            sending.heard, sending.left = (), -1.0
            return
        # It stays its link's next transmission.
        frame.was_missed, sending.left, sending._in_reach = True, records.settings.packet_size, None
        self.begun[sending.link] = sending
        if logs_sending:
            missed = dict.fromkeys(b for b in sending.next_hops if b not in sending.heard)
            records.log(sending.sender, "miss", frame.kind, frame.packets, to=missed)

    def _log_stretch(self, sending: Transmission, action: str, to: tuple[int, ...]) -> None:
        """Log a transmission's time on the air, which has just ended."""
        what = sending.kind, sending.packets, sending._data
        self.records.log(sending.sender, action, *what, dict.fromkeys(to), sending.since, sending.rate)

    def _log_reception(self, sending: Transmission, arrivals: Sequence[_Arrival], logs_sending: bool) -> None:
        if logs_sending:
            takers = (taker for _, taker, _ in arrivals if taker is not None)
            self._log_stretch(sending, "send", (*takers, *sending.overheard))
        for index, taker, data in arrivals:
            packets = sending.packets_for(index)
            if taker is not None and len(packets) > 1:
                self.records.log(taker, "decode", "uncoded", packets, data)
            elif taker is None and logs_sending:
                self.records.log(
                    sending.sender, "miss", sending.kind, packets, to=(sending.next_hops[index],)
                )
