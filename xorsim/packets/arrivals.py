"""When each session's packets are made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from xorsim.arrays import Floats
from xorsim.network.arrivals import Arrivals
from xorsim.network.parts import Session
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import is_poisson, states_its_batch
from xorsim.packets.counts import PacketSettings
from xorsim.randomness import stream

_BLOCK = 2048
# Ten arrivals of 0.1 make one packet, though their sum in floating point falls just short.
_ROUNDING = 1e-9


def with_batches_of(scenario: Scenario, packet_size: float) -> Scenario:
    """The scenario, in which a Poisson batch of no given size is one packet."""
    sessions = tuple(
        replace(s, traffic=replace(s.traffic, size=packet_size))
        if is_poisson(s.traffic) and not states_its_batch(s.traffic) and s.traffic.size != packet_size
        else s
        for s in scenario.sessions
    )
    return scenario if sessions == scenario.sessions else replace(scenario, sessions=sessions)


class _PoissonTimes:
    """Given their number, a round's batches come at independent uniform times.

    Only the times of the batches that complete a packet are drawn. If batch i of n has come, the wait for
    batch j is a share of the rest of the round, which has the distribution Beta(j - i, n - j + 1).
    """

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._round, self._batch, self._log_rest = -1, 0.0, 0.0  # of the last time that was drawn

    def within(self, rounds: NDArray[np.intp], batches: Floats, counts: Floats) -> Floats:
        """How far into each of these rounds the batch of that number comes, among so many."""
        batches = np.clip(batches, 1, np.maximum(counts, 1))
        is_first = np.diff(rounds, prepend=self._round) > 0
        steps = np.where(is_first, batches, np.diff(batches, prepend=self._batch))
        shares = self._random.beta(np.maximum(steps, 1), np.maximum(counts - batches + 1, 1)) * (steps > 0)
        sums = np.concatenate([[0.0], np.cumsum(np.log1p(-np.minimum(shares, 1 - 1e-15)))])
        firsts = np.maximum.accumulate(np.where(is_first, np.arange(len(rounds)), -1))
        log_rest = sums[1:] - np.where(firsts >= 0, sums[firsts], -self._log_rest)
        self._round, self._batch, self._log_rest = rounds[-1], batches[-1], log_rest[-1]
        fractions: Floats = -np.expm1(log_rest)
        return fractions


class PacketArrivals:
    """One session's arrivals, cut into packets. A packet is made once its last data unit has arrived.

    A round has the same data as in a run of queues. Poisson batches come at random times within it, and other
    traffic is spread evenly over it. Each pass draws the same arrivals again from the seed, so a source that
    falls behind has to store nothing.
    """

    def __init__(self, session: Session, index: int, settings: PacketSettings) -> None:
        self._session, self._index = session, index
        self._seed, self._size = settings.seed, settings.packet_size
        self._rounds = min(settings.rounds, session.stop or settings.rounds)

    def times(self) -> Iterator[float]:
        """The time of each packet, in rounds."""
        traffic = self._session.traffic
        poisson = _PoissonTimes(stream(self._seed, "arrival times", self._index))
        for first, totals in self._totals():
            made, last = int(totals[0] + _ROUNDING), int(totals[-1] + _ROUNDING)
            for batch in range(made, last, _BLOCK):
                numbers = np.arange(batch, min(batch + _BLOCK, last)) + 1.0
                after = np.searchsorted(totals + _ROUNDING, numbers)
                rounds, needed = first + after - 1, numbers - totals[after - 1]
                brought = totals[after] - totals[after - 1]
                if is_poisson(traffic):
                    batches = self._size / traffic.size  # in a packet
                    fraction = poisson.within(
                        rounds, np.ceil(needed * batches - 1e-6), np.rint(brought * batches)
                    )
                else:
                    fraction = np.minimum(needed / brought, 1.0)
                yield from (rounds + fraction).tolist()

    def counts(self, rounds: Sequence[int]) -> list[int]:
        """How many packets are made by the end of each of these rounds, which must rise."""
        counts: list[int] = []
        wanted = np.minimum(rounds, self._rounds)
        for first, totals in self._totals():
            within = wanted[len(counts) : np.searchsorted(wanted, first + len(totals))]
            counts += [int(total + _ROUNDING) for total in totals[within - first]]
            if len(counts) == len(rounds):
                break
        return counts

    def _totals(self) -> Iterator[tuple[int, Floats]]:
        """Each block's first round, and the packets' worth that has arrived by then and after each round."""
        arrivals, total = Arrivals([self._session], self._seed, self._index), 0.0
        for first in range(0, self._rounds, _BLOCK):
            amounts = arrivals.take(min(_BLOCK, self._rounds - first))[:, 0] / self._size
            totals = np.concatenate([[total], total + np.cumsum(amounts)])
            total = totals[-1]
            yield first, totals
