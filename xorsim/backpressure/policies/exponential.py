"""The default policy: the paper's potential, made steep enough to settle in thousands of rounds."""

import math
from collections.abc import Callable

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.policies.base import STEEPNESS, Policy, PolicyConstants, PriceCurve, subqueue_cap
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.coding.table import MoveTable

# Prices stop rising here, far above any source cap, so that they never overflow.
MAX_EXPONENT = 300.0

# On some processors np.exp rounds otherwise than compiled code does, and ties would then fall otherwise.
_SAMPLE, _scalar_exp = np.linspace(0, 20, 1000), np.vectorize(math.exp, otypes=[float])
_exp: Callable[[Floats], Floats] = np.exp if (np.exp(_SAMPLE) == _scalar_exp(_SAMPLE)).all() else _scalar_exp


class Exponential(Policy):
    """price = exp(alpha * length), with alpha = 0.3 / rate.

    A steeper potential settles sooner, with less backlog, but from about 0.4 the jump in price across one
    step starts to cost throughput near full load.
    """

    def alpha(self, queues: QueueFacts) -> Floats:
        """How steeply each queue's price rises."""
        return STEEPNESS / queues.rate

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return _exp(np.minimum(self.alpha(queues) * lengths, MAX_EXPONENT))

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return np.expm1(np.minimum(self.alpha(queues) * lengths, MAX_EXPONENT)) / self.alpha(queues)

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(True, self.alpha(queues), np.ones_like(queues.rate))

    def constants(self, table: Table) -> PolicyConstants:
        """The paper's queues are split into subqueues. Those of next-hop codes stay whole."""
        usual = super().constants(table)
        if not isinstance(table, MoveTable):
            return usual
        return usual._replace(subqueues=True, source_cap=subqueue_cap(table, usual.rate))
