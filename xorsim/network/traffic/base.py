"""What a traffic model must do."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Floats
from xorsim.custom import Part, label

# The built-in models yield this many rounds at a time.
BLOCK = 1024


class TrafficModel(Part):
    """The base class for how a session's data arrives. A subclass needs only `arrivals`.

    Examples:
        >>> class EveryOtherRound(xorsim.TrafficModel):
        ...     def arrivals(self, rate, random):
        ...         while True:
        ...             yield 2 * rate
        ...             yield 0
        >>> session = xorsim.Session("one", "a", "b", rate=0.25, traffic=EveryOtherRound())
        >>> next(session.traffic.arrivals(session.rate, None))
        0.5
    """

    role = "traffic"

    @abstractmethod
    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[float | Floats]:
        """Yield the data units that arrive in each round, as single numbers or in arrays of many rounds.

        Args:
            rate: The mean that the amounts must have, in data units a round.
            random: The session's own seeded generator. Draw from it so that runs can be repeated.
        """

    @property
    def name(self) -> str:
        """The model's name in files and figures."""
        return label(self)

    @property
    def is_random(self) -> bool:
        """Whether the arrivals may depend on the seed."""
        return True

    @property
    def cycle_rounds(self) -> float:
        """The mean rounds from one burst to the next. A verdict on stability needs many such cycles."""
        return 0.0

    def dispersion(self, rate: float) -> float:
        """The index of dispersion: variance / mean of the arrivals over a long time, in data units."""
        return 0.0
