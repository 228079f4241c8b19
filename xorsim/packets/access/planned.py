"""The access method that keeps to the transmit scenarios of a code's schedule."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from xorsim.coding.flows import TimeShare
from xorsim.packets.access.base import MediumAccess

# A packet that is partly sent counts as having waited this many packet times more, so that few are cut off.
_HEAD_START = 4.0
# No pick is made while a transmission has less than this share to go.
_ENDING = 1e-6
_DENSE_ENTRIES = 20_000


def runs_one_link_at_a_time(schedule: Sequence[TimeShare]) -> bool:
    """Whether the schedule has several transmit scenarios, and none of them has two links."""
    ends = ({(e.sender, frozenset(e.receivers)) for e in u.links if e.capacity > 0} for u in schedule)
    return len(schedule) > 1 and all(len(links) <= 1 for links in ends)


class Planned(MediumAccess):
    """Runs one of the schedule's transmit scenarios at a time, at its rates. A weight is a time of waiting.

    The schedule's time shares are not binding: time goes where packets wait. If the links run one at a time,
    the heaviest goes next. Otherwise it is the scenario with the greatest sum of rate times weight.
    """

    may_collide, slack = False, 0.0

    def __init__(self, schedule: Sequence[TimeShare]) -> None:
        self._schedule = schedule

    def set_up(self) -> None:
        self._scenarios = list(map(self._rates, self._schedule))
        self._best_rate: dict[int, float] = {}
        for rates in self._scenarios:
            for link, rate in rates.items():
                self._best_rate[link] = max(rate, self._best_rate.get(link, 0.0))
        self._place = {link: place for place, link in enumerate(self._best_rate)}
        self._is_one_at_a_time = runs_one_link_at_a_time(self._schedule)
        if self._is_one_at_a_time:
            self.patience = math.inf
        elif len(self._schedule) > 1:
            entries = [
                (u, self._place[e], r) for u, rates in enumerate(self._scenarios) for e, r in rates.items()
            ]
            rows, columns, speeds = map(np.array, zip(*entries, strict=True))
            sparse = csr_array((speeds, (rows, columns)))
            self._table = sparse if math.prod(sparse.shape) > _DENSE_ENTRIES else sparse.toarray()
            self._seen = set[int](), 0

    def decide(self) -> None:
        weights, on_air = self.weights(), self.on_air
        if on_air and self.scenario.failures:
            for link in [link for link in on_air if link not in weights]:
                self.set_rate(link, 0.0)
        if self._is_one_at_a_time:
            if weights and not on_air:
                best, most = -1, -1.0
                for link, wait in weights.items():
                    if wait > most or (wait == most and self._place[link] < self._place[best]):
                        best, most = link, wait
                self.start(best, self._best_rate[best])
        elif len(self._scenarios) > 1:
            self._start_heaviest(weights)
        else:
            for link in weights:
                if link not in on_air:
                    self.start(link, self._best_rate[link])

    def _rates(self, scenario: TimeShare) -> dict[int, float]:
        rates: dict[int, float] = defaultdict(float)
        index = self.scenario.index
        for listed in scenario.links:
            ends = index[listed.sender], tuple(sorted(index[b] for b in listed.receivers))
            if listed.capacity > 0 and ends in self.channel.index:
                rates[self.channel.index[ends]] += listed.capacity
        return dict(rates)

    def _start_heaviest(self, weights: Mapping[int, float]) -> None:
        now, size, on_air = self.now, self.settings.packet_size, self.on_air
        # A packet that joins others in a queue is no reason to pick again.
        if len(on_air) == self._seen[1] and weights.keys() == self._seen[0]:
            return
        if any(s.left - (now - s.since) * s.rate <= _ENDING * size for s in on_air.values()):
            return
        waits = np.zeros(len(self._place))
        for link, wait in weights.items():
            packet_times = 1 + _HEAD_START if link in self.begun else 1
            waits[self._place[link]] = wait + packet_times * size / self._best_rate[link]
        chosen = self._scenarios[self._table.dot(waits).argmax()]
        for link in [link for link, sending in on_air.items() if chosen.get(link) != sending.rate]:
            self.set_rate(link, 0.0)
        for link, rate in chosen.items():
            if link in weights and link not in on_air:
                self.start(link, rate)
        self._seen = set(weights), len(on_air)
