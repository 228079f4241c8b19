"""The default on small networks: the paper's potential, steep enough to settle in thousands of rounds."""

import math
from collections.abc import Callable

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.policies.base import (
    STEEPNESS,
    Policy,
    PolicyConstants,
    PriceCurve,
    capped,
    levelled,
    subqueue_cap,
)
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.coding.table import MoveTable

_SUBQUEUES = 3  # of a typical queue, all of which fill as a source cap grows
_FILLED = 0.2  # the share of a session's next-hop queues that do

# On some processors np.exp rounds differently from compiled code, which would break ties differently.
_SAMPLE, _scalar_exp = np.linspace(0, 20, 1000), np.vectorize(math.exp, otypes=[float])
_exp: Callable[[Floats], Floats] = np.exp if (np.exp(_SAMPLE) == _scalar_exp(_SAMPLE)).all() else _scalar_exp


class Exponential(Policy):
    """price = exp(alpha * length), with alpha = 0.3 / rate, up to a knee, and its tangent from there on.

    A steep price settles soon, but jumps by a fixed ratio across each step. Near full load, and where some
    links are far faster than others, those jumps waste air time and the queues go on rising. Past the knee
    the ratio shrinks as they rise, until the load is carried.
    """

    knee = 2.0

    def alpha(self, queues: QueueFacts) -> Floats:
        """How steeply each queue's price rises."""
        return STEEPNESS / queues.rate

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        exponents = self.alpha(queues) * lengths
        prices: Floats = _exp(np.minimum(exponents, self.knee)) * (1 + np.maximum(exponents - self.knee, 0.0))
        return prices

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        exponents = self.alpha(queues) * lengths
        past = np.maximum(exponents - self.knee, 0.0)
        areas = np.expm1(np.minimum(exponents, self.knee)) + math.exp(self.knee) * past * (1 + past / 2)
        return np.asarray(areas / self.alpha(queues))

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(self.knee, self.alpha(queues), np.ones_like(queues.rate))

    def constants(self, table: Table) -> PolicyConstants:
        """The paper's queues are split into subqueues. Whole ones would pass fixed steps back and forth."""
        usual = super().constants(table)
        if isinstance(table, MoveTable):
            usual = capped(usual, subqueue_cap(table, usual.rate) / 2)
            return usual._replace(subqueues=True, cap_growth=usual.cap_growth / _SUBQUEUES)
        usual = usual._replace(cap_growth=usual.cap_growth / _FILLED)
        return levelled(usual, table, math.exp(self.knee) * STEEPNESS / usual.rate)
