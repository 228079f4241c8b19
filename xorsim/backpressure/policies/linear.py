"""Classic back-pressure, with a bias towards short paths."""

from xorsim.arrays import Floats
from xorsim.backpressure.distances import hop_bias
from xorsim.backpressure.policies.base import (
    Policy,
    PolicyConstants,
    PriceCurve,
    levelled,
    priced_rates,
)
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.coding.next_hop_table import NextHopTable

# The price of a hop, in typical capacities. From 2 on, a link can send for a whole round on the bias alone.
BIAS = 2.5
POOLING = 0.8  # see rules.pooled_length
# At first, a source queue's length may add this many times its bias to its price. Pooled queues need less.
CAP, POOLED_CAP = 3.0, 1.5


class Linear(Policy):
    """price = length * mean rate / rate + 2.5 * distance, on whole queues.

    Dividing by the rate lets a small session build up its prices as soon as a large one does.
    """

    def __init__(self, table: Table) -> None:
        self._mean_rate = float(priced_rates(table).mean())

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return self._mean_rate / queues.rate * lengths + BIAS * queues.distance

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return lengths * self.price(lengths / 2, queues)

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(0.0, self._mean_rate / queues.rate, BIAS * queues.distance)

    def constants(self, table: Table) -> PolicyConstants:
        usual = super().constants(table)
        slope = self._mean_rate / usual.rate
        is_pooled = isinstance(table, NextHopTable)
        cap = (POOLED_CAP if is_pooled else CAP) * (
            BIAS * hop_bias(table)[table.source_queues] / slope + usual.rate
        )
        # A node's pooled queues fill as one. Of the paper's queues, about half fill.
        per_filled = (
            len(table.holdings) / len(table.scenario.nodes) if isinstance(table, NextHopTable) else 2.0
        )
        return levelled(usual, table, slope)._replace(
            pooling=POOLING, source_cap=cap, cap_growth=usual.cap_growth * per_filled
        )
