"""When each session's packets are made."""

from collections.abc import Iterator, Sequence

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.arrivals import Arrivals
from xorsim.network.parts import Session
from xorsim.packets.counts import PacketSettings

_BLOCK = 2048
# Ten arrivals of 0.1 make one packet, though their sum in floating point falls just short.
_ROUNDING = 1e-9


class PacketArrivals:
    """One session's arrivals, cut into packets. A packet is made once its last data unit has arrived.

    What arrives in a round is spread evenly over it. Each pass draws the same arrivals again from the seed,
    so a source that falls behind has to store nothing.
    """

    def __init__(self, session: Session, index: int, settings: PacketSettings) -> None:
        self._session, self._index = session, index
        self._seed, self._size = settings.seed, settings.packet_size
        self._rounds = min(settings.rounds, session.stop or settings.rounds)

    def times(self) -> Iterator[float]:
        """The time of each packet, in rounds."""
        for first, totals in self._totals():
            made, last = int(totals[0] + _ROUNDING), int(totals[-1] + _ROUNDING)
            for batch in range(made, last, _BLOCK):
                numbers = np.arange(batch, min(batch + _BLOCK, last)) + 1.0
                after = np.searchsorted(totals + _ROUNDING, numbers)
                part = (numbers - totals[after - 1]) / (totals[after] - totals[after - 1])
                yield from (first + after - 1 + np.minimum(part, 1.0)).tolist()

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
