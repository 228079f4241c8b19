"""What a traffic model must do."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Floats
from xorsim.custom import Part, label

# The built-in models yield this many rounds at a time.
BLOCK = 1024


class TrafficModel(Part):
    """How a session's data arrives. A subclass needs only `arrivals`."""

    role = "traffic"

    @abstractmethod
    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[float | Floats]:
        """Yield the data units of round after round, singly or in arrays, with `rate` as their mean."""

    @property
    def name(self) -> str:
        """The model's name in files and figures."""
        return label(self)

    @property
    def is_random(self) -> bool:
        """Whether the seed may make a difference."""
        return True

    @property
    def cycle_rounds(self) -> float:
        """The rounds from one burst to the next, of which a verdict needs many."""
        return 0.0

    def dispersion(self, rate: float) -> float:
        """The variance over the mean of the data that arrives in a long time, in data units."""
        return 0.0
