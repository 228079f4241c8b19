"""The links' queues, and the scheduler that gives them the air."""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any

import numpy as np
import simpy
from scipy.sparse import csr_array

from xorsim.coding.code import TimeShare
from xorsim.network.parts import Failure
from xorsim.packets.frames import Frame
from xorsim.packets.routes import Ends, link_ends

Process = Generator[simpy.Event, Any, None]

# A link that has begun a packet counts as this many packet times older, so that few are interrupted.
_HEAD_START = 4.0
# A transmission with less than this share to go ends "now": only rounding keeps it on the air.
_ENDING = 1e-6
_DENSE_ENTRIES = 20_000


@dataclass(slots=True, eq=False)
class _Link:
    index: int
    ends: Ends
    waiting: list[Frame] = field(default_factory=list)  # a heap, oldest first
    frame: Frame | None = None  # the one that it has begun
    left: float = 0.0  # data units of that frame, as of `since`
    since: float = 0.0
    rate: float = 0.0  # zero while it does not send
    timer: simpy.Event | None = None
    up: bool = True


class Air:
    """Sends frames over the links of one transmit scenario at a time, at that scenario's rates.

    The scheduler picks, among the scenarios of the code's schedule, the one with the greatest sum over its
    links of (age of the oldest frame) * (rate) / (the link's best rate). Time thus goes where frames wait,
    planned or not. A transmission that loses the air, or whose link fails, resumes where it stopped.

    `on_air(frame, start, rate, done)` is told of each unbroken stretch of sending as it ends.
    """

    def __init__(
        self,
        env: simpy.Environment,
        schedule: Sequence[TimeShare],
        failures: Sequence[Failure],
        packet_size: float,
        on_air: Callable[[Frame, float, float, bool], None],
    ) -> None:
        self._env, self._size, self._on_air = env, packet_size, on_air
        self._links: dict[Ends, _Link] = {}
        self._scenarios = [self._rates(scenario) for scenario in schedule]
        entries = [(u, e.index, rate) for u, rates in enumerate(self._scenarios) for e, rate in rates.items()]
        rows, columns, rates = map(np.array, zip(*entries, strict=True))
        best = np.zeros(len(self._links))
        np.maximum.at(best, columns, rates)
        speeds = csr_array((rates / best[columns], (rows, columns)), shape=(len(schedule), len(best)))
        self._speeds = speeds if len(schedule) * len(best) > _DENSE_ENTRIES else speeds.toarray()
        self._packet_time = packet_size / float(np.median(best))
        # A link's weight is now - _oldest, or nothing where that is negative.
        self._oldest = np.full(len(best), np.inf)
        self._sending: dict[_Link, None] = {}
        self._current = self._scenarios[0] if len(schedule) == 1 else {}
        self._one_at_a_time = all(len(rates) <= 1 for rates in self._scenarios)
        self._idle: simpy.Event | None = None
        if len(schedule) > 1:
            env.process(self._schedule())
        if failures:
            env.process(self._fail(failures))

    def send(self, frame: Frame) -> None:
        """Queue a frame for its next hop."""
        link = self._links[frame.hops[frame.step].link]
        heappush(link.waiting, frame)
        if link.waiting[0] is frame:
            self._changed(link)

    def _rates(self, scenario: TimeShare) -> dict[_Link, float]:
        rates: dict[_Link, float] = defaultdict(float)
        for link in scenario.links:
            if link.capacity > 0:
                ends = link_ends(link.sender, link.receivers)
                rates[self._links.setdefault(ends, _Link(len(self._links), ends))] += link.capacity
        return dict(rates)

    def _changed(self, link: _Link) -> None:
        """React to a link that has a new oldest frame, has sent one, has failed or has returned."""
        if len(self._scenarios) == 1:
            if not link.rate:
                self._start(link, self._current[link])
            return
        oldest = link.waiting[0].born if link.waiting else np.inf
        if link.frame is not None:
            oldest = min(oldest, link.frame.born) - _HEAD_START * self._packet_time
        self._oldest[link.index] = oldest - self._packet_time if link.up else np.inf
        if self._idle is not None and not link.rate and not (self._one_at_a_time and self._sending):
            idle, self._idle = self._idle, None
            idle.succeed()

    def _schedule(self) -> Process:
        while True:
            now = self._env.now
            if not any(
                link.left - (now - link.since) * link.rate < _ENDING * self._size for link in self._sending
            ):
                scores = self._speeds.dot(np.maximum(now - self._oldest, 0.0))
                chosen = self._scenarios[scores.argmax()]
                for link in [link for link in self._sending if chosen.get(link) != link.rate]:
                    self._pause(link)
                for link, rate in chosen.items():
                    if not link.rate:
                        self._start(link, rate)
            self._idle = self._env.event()
            yield self._idle

    def _start(self, link: _Link, rate: float) -> None:
        if not link.up or (link.frame is None and not link.waiting):
            return
        link.rate, link.since = rate, self._env.now
        self._sending[link] = None
        if link.frame is None:
            link.frame, link.left = heappop(link.waiting), self._size
            self._changed(link)
        link.timer = self._env.timeout(link.left / rate, link)
        link.timer.callbacks.append(self._finish)

    def _stop(self, link: _Link) -> float:
        rate, link.rate, link.timer = link.rate, 0.0, None
        del self._sending[link]
        return rate

    def _pause(self, link: _Link) -> None:
        rate, spent = self._stop(link), self._env.now - link.since
        link.left = max(link.left - spent * rate, 0.0)
        if spent and link.frame is not None:
            self._on_air(link.frame, link.since, rate, False)

    def _finish(self, timer: simpy.Event) -> None:
        link: Any = timer.value
        if link.timer is timer:
            frame, link.frame = link.frame, None
            self._on_air(frame, link.since, self._stop(link), True)
            self._changed(link)

    def _fail(self, failures: Sequence[Failure]) -> Process:
        changes = {time for failure in failures for time in (failure.start, failure.stop) if time is not None}
        for time in sorted(changes):
            yield self._env.timeout(time - self._env.now)
            down = {(failure.sender, failure.receiver) for failure in failures if failure.holds_at(time)}
            for (sender, receivers), link in self._links.items():
                link.up = not any((sender, receiver) in down for receiver in receivers)
                if link.rate and not link.up:
                    self._pause(link)
                self._changed(link)
