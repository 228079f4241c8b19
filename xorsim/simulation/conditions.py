"""What the world does to a run: arrivals, fading and link failures."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.arrivals import Arrivals
from xorsim.network.channel import Channel
from xorsim.network.fading import Fading
from xorsim.network.media.arrays import MediumArrays, shannon_rate
from xorsim.network.parts import Failure

# The most numbers that one batch may hold.
_BATCH_SIZE = 1 << 18


class Batch(NamedTuple):
    """R rounds, from round `first`, in which no link fails or returns."""

    first: int
    arrivals: Floats  # (R, K)
    snr: Floats  # (B, N, N) for each fading block that starts in the batch
    block: Ints  # (R) the block that starts in each round, or -1
    connected: Flags  # (K) whether working links lead from each session's source to its sink


NO_ROUNDS = Batch(
    0, np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros(0, dtype=np.int32), np.zeros(0, dtype=bool)
)


@inline_kernel
def fade(medium: MediumArrays, batch: Batch, r: int) -> None:
    """`set_snr`, entry by entry, if a fading block starts in this round of the batch."""
    for a in range(len(medium.snr) if batch.block[r] >= 0 else 0):
        for b in range(len(medium.snr)):
            medium.snr[a, b] = batch.snr[batch.block[r], a, b]
        for e in range(medium.link_start[a], medium.link_start[a + 1]):
            weakest = medium.snr[a, medium.ends[e, 0]]
            for side in range(1, medium.ends.shape[1]):
                weakest = min(weakest, medium.snr[a, medium.ends[e, side]])
            medium.peak[e] = shannon_rate(medium.bandwidth, weakest)


class Conditions:
    """Hands out the rounds in batches. What happens in a round does not depend on where they are cut."""

    def __init__(self, channel: Channel, seed: int) -> None:
        scenario = channel.scenario
        self._channel = channel
        self._arrivals = Arrivals(scenario.sessions, seed)
        self._fading = Fading(channel, seed)
        self._block_rounds = scenario.fading_rounds
        self._changes = scenario.link_changes
        self.failures = scenario.failures
        self._connected = np.ones(len(scenario.sessions), dtype=bool)
        per_round = len(scenario.sessions) + (
            channel.arrays.snr.size // self._block_rounds if self._block_rounds else 0
        )
        self._longest = max(1, _BATCH_SIZE // per_round)

    def replace_failures(self, first: int, failures: tuple[Failure, ...]) -> None:
        """From round `first` on, these hold. None of them may start or stop later, unless it was planned."""
        self.failures, self._changes = failures, sorted({*self._changes, first})

    def links_up(self, first: int) -> Flags | None:
        """Which real links work from round `first` on, if that is a round in which some fail or return."""
        if first not in self._changes:
            return None
        scenario, medium = self._channel.scenario, self._channel.arrays
        up = self._channel.working(first, self.failures)
        hears = np.zeros(scenario.hears.shape)
        hears[medium.sender[up, None], medium.ends[up]] = 1
        sources, sinks = np.array(
            [(scenario.index[s.source], scenario.index[s.sink]) for s in scenario.sessions]
        ).T
        hops = csgraph.dijkstra(csr_array(hears), indices=sources, unweighted=True)
        self._connected = np.isfinite(hops[np.arange(len(sinks)), sinks])
        return up

    def batch(self, first: int, most: int) -> Batch:
        """The next rounds, from round `first`, and no more than `most` of them."""
        change = bisect_right(self._changes, first)
        rounds = min(most, self._longest, *(t - first for t in self._changes[change : change + 1]))
        block = np.full(rounds, -1, dtype=np.int32)
        snr = np.zeros((0, 0, 0))
        if self._block_rounds:
            starts = np.arange(-first % self._block_rounds, rounds, self._block_rounds)
            block[starts] = np.arange(len(starts))
            snr = self._fading.take(len(starts))
        return Batch(first, self._arrivals.take(rounds), snr, block, self._connected)
