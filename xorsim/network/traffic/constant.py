"""Constant traffic, as in the paper."""

from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.traffic.base import BLOCK, TrafficModel


class Constant(TrafficModel):
    """The same amount in every round."""

    is_random = False

    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[Floats]:
        while True:
            yield np.full(BLOCK, rate)
