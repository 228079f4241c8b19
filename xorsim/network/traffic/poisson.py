"""Poisson traffic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats
from xorsim.errors import InputError
from xorsim.network.traffic.base import BLOCK, TrafficModel


@dataclass(frozen=True)
class Poisson(TrafficModel):
    """A Poisson number of batches of `size` data units in each round."""

    size: float

    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[Floats]:
        if rate / self.size > 1e15:
            raise InputError("More than 1e15 batches would arrive in a round. Raise its size.")
        while True:
            yield random.poisson(rate / self.size, BLOCK).astype(np.float64) * self.size

    def dispersion(self, rate: float) -> float:
        return self.size
