"""A session's delay, split by hop."""

from dataclasses import dataclass

Trail = list[tuple[str, str, float]]  # each hop's sender and receiver, and when the packet was across


@dataclass(frozen=True)
class HopDelay:
    """So many delivered `packets` were across this hop `mean_delay` rounds after reaching `sender`."""

    sender: str
    receiver: str
    packets: int
    mean_delay: float


class HopTally:
    """Adds up the trails of a session's delivered packets."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], list[float]] = {}  # packets, rounds, and places in their trails

    def add(self, born: float, trail: Trail, now: float) -> None:
        """A wait at the sink for a remedy counts towards the last hop, and one at the source to the first."""
        for place, (sender, receiver, time) in enumerate(trail):
            if (sums := self._sums.get((sender, receiver))) is None:
                sums = self._sums[sender, receiver] = [0, 0.0, 0]
            sums[0] += 1
            sums[1] += time - born
            sums[2] += place
            born = time
        self._sums[trail[-1][:2]][1] += now - born

    def hops(self) -> tuple[HopDelay, ...]:
        """The hops, from the source onwards."""
        ordered = sorted(self._sums.items(), key=lambda item: (item[1][2] / item[1][0], -item[1][0]))
        return tuple(HopDelay(*ends, int(count), rounds / count) for ends, (count, rounds, _) in ordered)
