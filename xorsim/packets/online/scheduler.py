"""The scheduler of an online run, as a SimPy process."""

import math

import simpy

from xorsim.arrays import Flags
from xorsim.network.fading import Fading
from xorsim.network.media.arrays import set_snr
from xorsim.packets.online.forwarding import Forwarding
from xorsim.packets.online.packet import Transmission
from xorsim.packets.stage import PacketStage, Process
from xorsim.scheduling.scheduler import Scheduler, checked_choice

# A transmission with less than this share to go ends now: only rounding keeps it on the air.
_ENDING = 1e-7


class PacketScheduler:
    """Picks a transmit scenario by the links' weights whenever a transmission ends or the channel changes.

    A link that is sending weighs at least what it did when it was picked. If it loses the air all the same,
    it can later resume where it stopped. A new packet waits for the next pick if that is at most a typical
    packet's time away, which keeps links of equal rates in step. Wires never wait for each other.
    """

    def __init__(self, stage: PacketStage, forwarding: Forwarding, scheduler: Scheduler) -> None:
        self._env, self._log, self._ending = stage.env, stage.log, _ENDING * stage.settings.packet_size
        self._forwarding, self._scheduler, self._channel = forwarding, scheduler, forwarding.channel
        scenario = self._channel.scenario
        self._patience = 0.0 if scenario.medium.is_wired else 1.001 * forwarding.packet_time
        self._on_air: dict[int, Transmission] = {}
        self._up: Flags | None = None
        self._changes = [math.inf, *reversed(scenario.link_changes)]
        self._fading, self._block_rounds = Fading(self._channel, stage.settings.seed), scenario.fading_rounds
        self._next_fade = 0.0 if self._block_rounds else math.inf
        self._alarm: simpy.Event | None = None
        forwarding.wake = self.wake
        stage.env.process(self._share_the_air())

    def wake(self) -> None:
        """Pick again now, unless the next pick is near."""
        if self._alarm is not None:
            self._alarm.succeed()
            self._alarm = None

    def _share_the_air(self) -> Process:
        env, on_air, due = self._env, self._on_air, 0.0
        while True:
            now = env.now
            for sending in list(on_air.values()):
                if now >= sending.since + (sending.left - self._ending) / sending.rate:
                    del on_air[sending.link]
                    self._forwarding.finish(sending)
            if now >= self._changes[-1] or now >= self._next_fade:
                self._follow_the_channel(now)
            self._pick(now)
            due = min(self._changes[-1], self._next_fade) if on_air else self._changes[-1]
            for sending in on_air.values():
                due = min(due, sending.since + sending.left / sending.rate)
            # The clock must move, however rounding falls.
            wait = max(due - now, math.ulp(now))
            if on_air and wait <= self._patience:
                yield env.timeout(wait)
            else:
                self._alarm = alarm = env.event()
                yield alarm if wait == math.inf else alarm | env.timeout(wait)
                self._alarm = None

    def _follow_the_channel(self, now: float) -> None:
        if now >= self._changes[-1]:
            while now >= self._changes[-1]:
                self._changes.pop()
            self._up = self._channel.working(now, self._channel.scenario.failures)
            self._forwarding.set_links_up(self._up)
        while now >= self._next_fade:
            snr = self._fading.take(1)[0]
            self._next_fade += self._block_rounds
            if now < self._next_fade:
                set_snr(self._channel.arrays, snr)

    def _pick(self, now: float) -> None:
        forwarding, on_air = self._forwarding, self._on_air
        weights = forwarding.weights()
        if on_air or self._up is not None:
            weights = weights.copy()
            for link, sending in on_air.items():
                weights[link] = max(weights.item(link), sending.weight)
            if self._up is not None:
                weights *= self._up
        chosen = checked_choice(self._scheduler, weights, self._channel)
        rates = dict(zip(chosen.links.tolist(), chosen.rates.tolist(), strict=True))
        for link, sending in list(on_air.items()):
            if (rate := rates.get(link, 0.0)) != sending.rate:
                self._interrupt(sending, rate, now)
        new = [link for link, rate in rates.items() if link not in on_air and rate > 0]
        if len(new) > 1:  # Where a node's links compete for one packet, the best has it.
            new.sort(key=lambda link: -weights.item(link) * rates[link])
        for link in new:
            weight = weights.item(link)
            if (started := forwarding.start(link)) is not None:
                started.weight, started.rate, started.since = weight, rates[link], now
                on_air[link] = started
        forwarding.listen(on_air)

    def _interrupt(self, sending: Transmission, rate: float, now: float) -> None:
        """Let a transmission go on at another rate, or take it off the air."""
        if self._log.on and now > sending.since:
            self._forwarding.record_stretch(sending, "pause", sending.receivers)
        sending.left -= (now - sending.since) * sending.rate
        sending.rate, sending.since = rate, now
        if not rate:
            del self._on_air[sending.link]
            self._forwarding.pause(sending)
