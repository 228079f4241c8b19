"""A packet run in SimPy, from its first round to its result."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import Any

from xorsim.packets.access.base import MediumAccess
from xorsim.packets.air import MICROSECONDS
from xorsim.packets.delays import DelayHistogram
from xorsim.packets.endpoints import Process, split_drops
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.local.base import LocalForwarding
from xorsim.packets.notes import run_notes
from xorsim.packets.offer import Offer
from xorsim.packets.records import Records
from xorsim.packets.result import PacketResult, QueueLengths

_BACKLOG_SAMPLES = 200
# A run of unknown length records its deliveries each time it has grown by this share, so that the throughput
# of its second half can be found afterwards.
_GROWTH = 0.02
# Ctrl-C is noticed within about this many packet times, or within one round if that is longer.
_INTERRUPT_CHECK_PERIOD = 1_000


class PacketRun:
    """Runs the clock of an engine whose parts have been set up, and samples its queues."""

    def __init__(self, offer: Offer, records: Records, forwarding: Forwarding, access: MediumAccess) -> None:
        self._offer, self._records, self._forwarding, self._access = offer, records, forwarding, access
        self._delivered = {0: [0] * len(records.ends)}  # by round, each session's packets so far
        self._samples: dict[int, tuple[list[list[int]], list[tuple[int, int, bool]]]] = {}

    def finish(
        self, until_received: bool, progress: Callable[[int, int], None] | None, stop: Event
    ) -> PacketResult:
        """Run to the last round or, if `until_received`, to the round in which the last payload arrives."""
        env, settings, started = self._records.env, self._records.settings, time.perf_counter()
        received, limit, is_partial = (
            env.process(self._receive()) if until_received else None,
            settings.rounds,
            False,
        )
        stride = math.ceil(limit / _BACKLOG_SAMPLES)
        period = math.ceil(_INTERRUPT_CHECK_PERIOD * self._forwarding.packet_time)
        while (now := round(env.now)) < limit:
            if progress is not None:
                progress(now, limit)
            marks = (now - now % stride + stride, limit // 2, settings.warm_up or 0, limit)
            pause = min(mark for mark in marks if mark > now)
            if received is not None:
                pause = min(pause, now + 1 + int(_GROWTH * now))
                env.run(received | env.timeout(pause - env.now))
                if received.processed:
                    pause = limit = min(math.floor(env.now) + 1, limit)
            while pause > env.now:
                env.run(min(pause, math.floor(env.now) + period))
                if stop.is_set():
                    break
            if stop.is_set() and env.now < limit:
                pause, limit, is_partial = round(env.now), round(env.now), True
            self._delivered[pause] = [end.delivered for end in self._records.ends]
            if pause == limit or pause % stride == 0:
                self._sample(pause)
        if progress is not None:
            progress(limit, limit)
        return self._result(is_partial, time.perf_counter() - started)

    def _receive(self) -> Process:
        for end in self._records.ends:
            yield end.received

    def _sample(self, now: int) -> None:
        queued = [list(lengths) for lengths in self._records.queued.values()]
        sessions = [(end.admitted, end.in_network, bool(end.held_back())) for end in self._records.ends]
        self._samples[now] = queued, sessions

    def _queue_lengths(self, at: int, made: tuple[int, ...]) -> QueueLengths:
        (uncoded, joint, poison, remedy), sessions = self._samples[at]
        held_back, in_flight = [0] * len(uncoded), []
        for c, (count, (admitted, inside, is_holding)) in enumerate(zip(made, sessions, strict=True)):
            held_back[self._forwarding.sources[c]] += max(count - admitted, 0) * is_holding
            in_flight.append(count - admitted + inside)
        poison = [a + b for a, b in zip(joint, poison, strict=True)]
        return QueueLengths(at, tuple(zip(uncoded, poison, remedy, held_back, strict=True)), tuple(in_flight))

    def _air_figures(self, rounds: int) -> dict[str, Any]:
        """The figures of 802.11. Overlapping signals share the busy time in proportion to their durations."""
        records = self._records
        busy, sending = min(records.busy_time / MICROSECONDS / rounds, 1.0), sum(records.airtime)
        failed, data = (busy * time / sending if sending else 0.0 for time in records.payload_time)
        return {
            "air_time": {"data": data, "overhead": busy - data - failed, "failed": failed, "idle": 1 - busy},
            **{name: getattr(records, name) for name in ("collisions", "duplicates", "control_frames")},
        }

    def _result(self, is_partial: bool, seconds: float) -> PacketResult:
        records, delivered, last = self._records, self._delivered, max(self._samples)
        scenario, settings = records.scenario, records.settings
        first = max(
            at for at in delivered if at <= (last // 2 if settings.warm_up is None else settings.warm_up)
        )
        rounds = sorted({first, *self._samples})
        made = dict(zip(rounds, zip(*(end.made(rounds) for end in records.ends), strict=True), strict=True))

        def rate(before: int, after: int) -> float | None:
            return (after - before) * settings.packet_size / (last - first) if last > first else None

        sessions = tuple(
            end.outcome(
                scenario.nodes,
                made[last][c],
                rate(made[first][c], made[last][c]),
                rate(delivered[first][c], delivered[last][c]),
            )
            for c, end in enumerate(records.ends)
        )
        totals = ["sent", "delivered", "dropped", "corrupted", "reordered", "gave_up"]
        totals += ["plain_transmissions", "retransmissions", *["offered", "throughput"] * (last > first)]
        sums: dict[str, Any] = {name: sum(getattr(s, name) for s in sessions) for name in totals}
        jitters = [(s.jitter, sum(s.delays.counts) - 1) for s in sessions if s.jitter is not None]
        drops = sum((end.drops for end in records.ends), Counter[tuple[int, str]]())
        queues, sends = (
            tuple(self._queue_lengths(at, made[at]) for at in self._samples),
            records.transmissions,
        )
        result = PacketResult(
            **sums,
            **split_drops(drops, scenario.nodes),
            **self._air_figures(last) if self._access.sends_signals else {},
            decoding_failures=records.undecodable,
            jitter=sum(jitter * n for jitter, n in jitters) / sum(n for _, n in jitters) if jitters else None,
            coded_transmissions=sends["joint_poison"] + sends["poison"],
            delays=DelayHistogram.merged(session.delays for session in sessions),
            scenario=scenario,
            code=self._offer.code,
            optimum=self._offer.optimum,
            settings=replace(settings, rounds=last),
            sessions=sessions,
            xors=records.xors,
            remedy_transmissions=sends["remedy"],
            remedy_requests=records.requests,
            releases=records.releases,
            length_messages=self._forwarding.length_messages,
            peak_copies=records.peak_copies,
            energy=sum(
                scenario.medium.power(n) * t for n, t in zip(scenario.nodes, records.airtime, strict=True)
            ),
            backlog=tuple((sample.round, sum(sample.by_session)) for sample in queues),
            queues=queues,
            events=tuple(records.first_events),
            notes=(),
            partial=is_partial,
            loop_seconds=seconds,
        )
        of_parts = [*self._access._all_notes(), *self._forwarding.notes()]
        if records.undecodable and not isinstance(self._forwarding, LocalForwarding):
            of_parts.append(
                f"{records.undecodable:,} times, a next hop lacked a copy that it needed to decode an XOR. "
                "Its packet then counts as missed."
            )
        return replace(result, notes=(*run_notes(result, self._offer, of_parts), *self._offer.notes))
