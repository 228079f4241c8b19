"""The links' queues, and the scheduler that gives them the air."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np
import simpy
from scipy.sparse import csr_array

from xorsim.coding.flows import TimeShare
from xorsim.network.parts import Failure
from xorsim.packets.endpoints import Process
from xorsim.packets.frames import Frame
from xorsim.packets.routes import Ends, link_ends

# A frame that is partly sent counts as having waited this many packet times more, so that few are cut off.
_HEAD_START = 4.0
# A transmission with less than this share to go ends now: only rounding keeps it on the air.
_ENDING = 1e-6
_DENSE_ENTRIES = 20_000


@dataclass(slots=True, eq=False)
class _Link:
    index: int
    ends: Ends
    best_rate: float = 0.0
    waiting: list[tuple[float, int, Frame]] = field(default_factory=list)  # a heap by the start of the wait
    begun: tuple[float, int, Frame] | None = None
    left: float = 0.0  # data units of the frame that it has begun, as of `since`
    since: float = 0.0
    rate: float = 0.0  # zero while it does not send
    timer: simpy.Event | None = None
    up: bool = True


class LinkScheduler:
    """Sends frames over the links of one transmit scenario at a time, at that scenario's rates.

    The scenarios are those of the code's schedule, but time goes where frames wait, planned or not. If they
    run one link at a time, the oldest packet goes next. Otherwise each link serves its frames in order of
    arrival, and the scheduler takes the scenario with the greatest sum of rate times the first frame's wait.
    That wait must be the one at the link: by the packet's age, some feasible loads are not carried.
    A transmission that loses the air, or whose link fails, resumes where it stopped.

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
        self._all_at_once = len(schedule) == 1
        self._one_at_a_time = not self._all_at_once and all(len(rates) <= 1 for rates in self._scenarios)
        self._waits_from = np.full(len(self._links), math.inf)
        self._sending: dict[_Link, None] = {}
        self._order = count()
        self._idle: simpy.Event | None = None
        if not self._all_at_once:
            env.process(self._serve_oldest() if self._one_at_a_time else self._serve_heaviest())
        if failures:
            env.process(self._fail(failures))

    def send(self, frame: Frame) -> None:
        """Queue a frame for its next hop."""
        link = self._links[frame.hops[frame.step].link]
        entry = frame.born if self._one_at_a_time else self._env.now, next(self._order), frame
        heappush(link.waiting, entry)
        if link.begun is None and link.waiting[0] is entry:
            self._changed(link)

    def _rates(self, scenario: TimeShare) -> dict[_Link, float]:
        rates: dict[_Link, float] = defaultdict(float)
        for listed in scenario.links:
            if listed.capacity > 0:
                ends = link_ends(listed.sender, listed.receivers)
                link = self._links.setdefault(ends, _Link(len(self._links), ends))
                rates[link] += listed.capacity
                link.best_rate = max(link.best_rate, rates[link])
        return dict(rates)

    def _changed(self, link: _Link) -> None:
        """React to a link that has a new first frame, has sent one, has failed or has returned."""
        if self._all_at_once:
            if not link.rate:
                self._start(link, link.best_rate)
            return
        first = link.begun or (link.waiting[0] if link.waiting else None)
        since = first[0] if first and link.up else math.inf
        if self._one_at_a_time:
            self._waits_from[link.index] = since
            if self._sending:
                return
        else:
            packet_times = 1 + _HEAD_START if link.begun else 1
            self._waits_from[link.index] = since - packet_times * self._size / link.best_rate
        if self._idle is not None and not link.rate:
            idle, self._idle = self._idle, None
            idle.succeed()

    def _serve_oldest(self) -> Process:
        links = list(self._links.values())
        while True:
            link = links[self._waits_from.argmin()]
            self._start(link, link.best_rate)
            self._idle = self._env.event()
            yield self._idle

    def _serve_heaviest(self) -> Process:
        entries = [(u, e.index, rate) for u, rates in enumerate(self._scenarios) for e, rate in rates.items()]
        rows, columns, speeds = map(np.array, zip(*entries, strict=True))
        sparse = csr_array((speeds, (rows, columns)))
        table = sparse if math.prod(sparse.shape) > _DENSE_ENTRIES else sparse.toarray()
        ending = _ENDING * self._size
        while True:
            now = self._env.now
            if all(link.left - (now - link.since) * link.rate > ending for link in self._sending):
                chosen = self._scenarios[table.dot(np.maximum(now - self._waits_from, 0.0)).argmax()]
                for link in [link for link in self._sending if chosen.get(link) != link.rate]:
                    self._pause(link)
                for link, rate in chosen.items():
                    if not link.rate and self._start(link, rate):
                        self._changed(link)
            self._idle = self._env.event()
            yield self._idle

    def _start(self, link: _Link, rate: float) -> bool:
        """Begin or resume sending, and say whether there was anything to send."""
        if not link.up or not (link.begun or link.waiting):
            return False
        if link.begun is None:
            link.begun, link.left = heappop(link.waiting), self._size
        link.rate, link.since = rate, self._env.now
        self._sending[link] = None
        link.timer = self._env.timeout(link.left / rate, link)
        link.timer.callbacks.append(self._finish)
        return True

    def _stop(self, link: _Link) -> float:
        rate, link.rate, link.timer = link.rate, 0.0, None
        del self._sending[link]
        return rate

    def _pause(self, link: _Link) -> None:
        rate, spent = self._stop(link), self._env.now - link.since
        link.left = max(link.left - spent * rate, 0.0)
        if spent and link.begun is not None:
            self._on_air(link.begun[2], link.since, rate, False)

    def _finish(self, timer: simpy.Event) -> None:
        link: Any = timer.value
        if link.timer is timer:
            frame, link.begun = link.begun[2], None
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
