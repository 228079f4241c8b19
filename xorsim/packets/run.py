"""The SimPy run of a code that is ready to be followed."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import simpy

from xorsim.packets.arrivals import PacketArrivals
from xorsim.packets.counts import DelayHistogram, PacketSettings
from xorsim.packets.endpoints import Endpoints
from xorsim.packets.events import Event, EventLog
from xorsim.packets.link_scheduler import Process
from xorsim.packets.nodes import Nodes
from xorsim.packets.notes import run_notes
from xorsim.packets.offer import Offer
from xorsim.packets.result import PacketResult
from xorsim.packets.routes import Routes
from xorsim.randomness import stream

_BACKLOG_SAMPLES = 200


class PacketRun:
    """Sources, nodes and sinks on one clock. `contents` has the payloads that the user gave."""

    def __init__(
        self,
        offer: Offer,
        routes: Routes,
        settings: PacketSettings,
        contents: Mapping[str, bytes],
        on_event: Callable[[Event], None] | None,
    ) -> None:
        self._offer, self._settings = offer, settings
        self._env, self._log = simpy.Environment(), EventLog(on_event)
        sessions = offer.scenario.sessions
        self._ends = [
            Endpoints(
                self._env,
                session,
                PacketArrivals(sessions, c, settings.seed, settings.packet_size, settings.rounds),
                contents.get(session.name, stream(settings.seed, "payloads", c)),
                settings.packet_bytes,
            )
            for c, session in enumerate(sessions)
        ]
        code = replace(offer.code, scenario=offer.scenario)
        self._nodes = Nodes(self._env, code, routes, settings, self._ends, self._log)

    def finish(self, until_received: bool, progress: Callable[[int, int], None] | None) -> PacketResult:
        """Run to the last round or, if `until_received`, to the round in which the last payload arrives."""
        env, limit, started = self._env, self._settings.rounds, time.perf_counter()
        received = env.process(self._receive()) if until_received else None
        delivered: dict[int, int] = {}
        stride = math.ceil(limit / _BACKLOG_SAMPLES)
        while env.now < limit:
            if progress is not None:
                progress(round(env.now), limit)
            pause = min(round(env.now) + stride, limit)
            if received is not None:
                env.run(received | env.timeout(pause - env.now))
                if received.processed:
                    pause = limit = min(math.floor(env.now) + 1, limit)
            if pause > env.now:
                env.run(pause)
            delivered[pause] = sum(end.delivered for end in self._ends)
        if progress is not None:
            progress(limit, limit)
        return self._result(delivered, time.perf_counter() - started)

    def _receive(self) -> Process:
        for end in self._ends:
            yield end.received

    def _result(self, delivered: dict[int, int], seconds: float) -> PacketResult:
        nodes, rounds = self._nodes, list(delivered)
        made = np.array([end.made(rounds) for end in self._ends])
        sessions = tuple(end.outcome(int(sent)) for end, sent in zip(self._ends, made[:, -1], strict=True))
        totals = ("sent", "delivered", "corrupted", "reordered", "gave_up", "plain_transmissions")
        result = PacketResult(
            **{name: sum(getattr(session, name) for session in sessions) for name in totals},
            coded_transmissions=nodes.transmissions["joint_poison"] + nodes.transmissions["poison"],
            delays=DelayHistogram.merged(session.delays for session in sessions),
            scenario=self._offer.scenario,
            code=self._offer.code,
            settings=replace(self._settings, rounds=rounds[-1]),
            sessions=sessions,
            xors=nodes.xors,
            remedy_transmissions=nodes.transmissions["remedy"],
            remedy_requests=nodes.requests,
            releases=nodes.releases,
            peak_copies=nodes.peak_copies,
            backlog=tuple(
                (at, int(sent) - delivered[at]) for at, sent in zip(rounds, made.sum(axis=0), strict=True)
            ),
            events=tuple(self._log.first),
            notes=(),
            loop_seconds=seconds,
        )
        return replace(result, notes=(*self._offer.notes, *run_notes(result, self._offer)))
