"""A packet run in SimPy, from its first round to its result."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xorsim.packets.counts import DelayHistogram
from xorsim.packets.notes import run_notes
from xorsim.packets.offer import Offer
from xorsim.packets.result import PacketResult
from xorsim.packets.stage import PacketStage, Process

_BACKLOG_SAMPLES = 200
# A run of unknown length is looked at whenever it has grown by this share, so as to know its second half.
_GROWTH = 0.02


class PacketRun:
    """Runs a stage on which the nodes have been set up."""

    def __init__(self, offer: Offer, stage: PacketStage) -> None:
        self._offer, self._stage = offer, stage
        self._delivered = {0: [0] * len(stage.ends)}  # by round, each session's packets so far

    def finish(self, until_received: bool, progress: Callable[[int, int], None] | None) -> PacketResult:
        """Run to the last round or, if `until_received`, to the round in which the last payload arrives."""
        env, limit, started = self._stage.env, self._stage.settings.rounds, time.perf_counter()
        received = env.process(self._receive()) if until_received else None
        stride = math.ceil(limit / _BACKLOG_SAMPLES)
        while (now := round(env.now)) < limit:
            if progress is not None:
                progress(now, limit)
            pause = min(now - now % stride + stride, limit // 2 if now < limit // 2 else limit)
            if received is not None:
                pause = min(pause, now + 1 + int(_GROWTH * now))
                env.run(received | env.timeout(pause - env.now))
                if received.processed:
                    pause = limit = min(math.floor(env.now) + 1, limit)
            if pause > env.now:
                env.run(pause)
            self._delivered[pause] = [end.delivered for end in self._stage.ends]
        if progress is not None:
            progress(limit, limit)
        samples = [at for at in self._delivered if at == limit or (at and at % stride == 0)]
        return self._result(samples, time.perf_counter() - started)

    def _receive(self) -> Process:
        for end in self._stage.ends:
            yield end.received

    def _result(self, samples: list[int], seconds: float) -> PacketResult:
        stage, delivered, last = self._stage, self._delivered, samples[-1]
        half = max(at for at in delivered if at <= last // 2)
        rounds = sorted({half, *samples})
        made = dict(zip(rounds, np.transpose([end.made(rounds) for end in stage.ends]).tolist(), strict=True))
        offered, carried = (
            (np.subtract(counts[last], counts[half]) * stage.settings.packet_size / (last - half)).tolist()
            for counts in (made, delivered)
        )
        sessions = tuple(
            end.outcome(made[last][c], offered[c], carried[c]) for c, end in enumerate(stage.ends)
        )
        totals = ("sent", "delivered", "corrupted", "reordered", "gave_up", "plain_transmissions")
        costs, sends = stage.costs, stage.costs.transmissions
        result = PacketResult(
            **{name: sum(getattr(session, name) for session in sessions) for name in totals},
            retransmissions=sum(session.retransmissions for session in sessions),
            offered=sum(offered),
            throughput=sum(carried),
            coded_transmissions=sends["joint_poison"] + sends["poison"],
            delays=DelayHistogram.merged(session.delays for session in sessions),
            scenario=self._offer.scenario,
            code=self._offer.code,
            optimum=self._offer.optimum,
            settings=replace(stage.settings, rounds=last),
            sessions=sessions,
            xors=costs.xors,
            remedy_transmissions=sends["remedy"],
            remedy_requests=costs.requests,
            releases=costs.releases,
            peak_copies=costs.peak_copies,
            backlog=tuple((at, sum(made[at]) - sum(delivered[at])) for at in samples),
            events=tuple(stage.log.first),
            notes=(),
            loop_seconds=seconds,
        )
        return replace(result, notes=(*self._offer.notes, *run_notes(result, self._offer)))
