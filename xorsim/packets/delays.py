"""A session's delays: their histogram, their jitter, and their split by hop."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from xorsim.arrays import Floats, Indices
from xorsim.errors import check_number

# A packet's way, as triples in one flat list: a hop's sender, its receiver, and when the packet was across.
Trail = list[float]

_BINS_PER_E_FOLD = 200
_BATCH = 8192  # numbers that are tallied at once, which is much faster than one packet at a time
_BORN, _DELIVERED = -1, -2  # in place of the sender, before and after a trail


@dataclass(frozen=True)
class HopDelay:
    """So many delivered `packets` were across this hop `mean_delay` rounds after reaching `sender`."""

    sender: str
    receiver: str
    packets: int
    mean_delay: float


@dataclass(frozen=True)
class DelayHistogram:
    """`counts[i]` packets took about `delays[i]` rounds: the mean of a bin 0.5% wide. Delays rise."""

    delays: tuple[float, ...]
    counts: tuple[int, ...]

    @classmethod
    def merged(cls, histograms: Iterable["DelayHistogram"]) -> "DelayHistogram":
        """One histogram of the packets in all these histograms."""
        bins = sorted(pair for h in histograms for pair in zip(h.delays, h.counts, strict=True))
        return cls(tuple(delay for delay, _ in bins), tuple(count for _, count in bins))

    @property
    def mean(self) -> float | None:
        """The exact mean delay, or None if there are no packets."""
        total = sum(delay * count for delay, count in zip(self.delays, self.counts, strict=True))
        return total / sum(self.counts) if self.counts else None

    def quantile(self, share: float) -> float | None:
        """The delay within which this share of the packets arrived, or None if there are none."""
        check_number(share, "share", least=0, most=1)
        totals = list(accumulate(self.counts))
        return self.delays[bisect_left(totals, share * totals[-1])] if totals else None


class DelayTally:
    """Adds up the delays of a session's delivered packets, in constant memory."""

    def __init__(self) -> None:
        self._waiting: Trail = []
        self._bins: dict[int, list[float]] = defaultdict(lambda: [0, 0.0])  # packets, and their rounds
        # For each hop: packets, their rounds, and the sum of the hop's places in their trails.
        self._hops: dict[int, list[float]] = defaultdict(lambda: [0, 0.0, 0])
        self._jitter, self._last_delay = 0.0, np.zeros(0)

    def add(self, born: float, trail: Trail, now: float) -> None:
        """Count a packet that has just been delivered."""
        waiting = self._waiting
        waiting += (_BORN, 0, born, *trail, _DELIVERED, 0, now)
        if len(waiting) > _BATCH:
            self._tally()

    def figures(self, names: tuple[str, ...]) -> tuple[DelayHistogram, float | None, tuple[HopDelay, ...]]:
        """The histogram, the jitter, and the hops from the source onwards, given the nodes' names."""
        self._tally()
        bins = [self._bins[place] for place in sorted(self._bins)]
        histogram = DelayHistogram(tuple(rounds / n for n, rounds in bins), tuple(int(n) for n, _ in bins))
        pairs = sum(histogram.counts) - 1
        ordered = sorted(self._hops.items(), key=lambda item: (item[1][2] / item[1][0], -item[1][0]))
        hops = (HopDelay(names[key >> 16], names[key & 0xFFFF], int(n), t / n) for key, (n, t, _) in ordered)
        return histogram, self._jitter / pairs if pairs > 0 else None, tuple(hops)

    def _tally(self) -> None:
        senders, receivers, times = np.array(self._waiting, dtype=float).reshape(-1, 3).T
        self._waiting = []
        starts, ends = np.flatnonzero(senders == _BORN), np.flatnonzero(senders == _DELIVERED)
        delays = times[ends] - times[starts]
        self._jitter += float(np.abs(np.diff(np.r_[self._last_delay, delays])).sum())
        self._last_delay = np.r_[self._last_delay, delays][-1:]
        _add_up(self._bins, np.floor(np.log(np.maximum(delays, 1e-300)) * _BINS_PER_E_FOLD + 0.5), delays)
        # A wait at the sink for a remedy counts to the last hop, and one at the source to the first.
        times[ends - 1] = times[ends]
        hops = np.flatnonzero(senders >= 0)
        places = hops - np.repeat(starts, ends - starts - 1)
        _add_up(
            self._hops, senders[hops] * (1 << 16) + receivers[hops], times[hops] - times[hops - 1], places
        )


def _add_up(totals: dict[int, list[float]], keys: Floats, *columns: Floats | Indices) -> None:
    """Add to each key's totals its number of rows, and its sum in each column."""
    distinct, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.transpose([np.bincount(which), *(np.bincount(which, column) for column in columns)]).tolist()
    for i in np.argsort(firsts).tolist():
        totals[int(distinct[i])] = [
            old + more for old, more in zip(totals[int(distinct[i])], sums[i], strict=True)
        ]
