"""Classic back-pressure, with a bias towards short paths."""

from xorsim.arrays import Floats
from xorsim.backpressure.distances import hop_bias
from xorsim.backpressure.policies.base import (
    Policy,
    PolicyConstants,
    PriceCurve,
    capped,
    levelled,
    priced_rates,
)
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.coding.next_hop_table import NextHopTable

# The price of a hop, in typical capacities. From 2 on, a link can send for a whole round on the bias alone.
BIAS = 2.5
POOLING = 0.8  # see rules.pooled_length
# The initial source cap, as a multiple of the length whose price equals the bias. Pooled queues need less.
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
        if isinstance(table, NextHopTable):  # A node's pooled queues fill as one.
            size, filling_together = POOLED_CAP, len(table.holdings) / len(table.scenario.nodes)
        else:  # About half of the paper's queues fill.
            size, filling_together = CAP, 2.0
        usual = capped(usual, size * (BIAS * hop_bias(table)[table.source_queues] / slope + usual.rate))
        growth = usual.cap_growth * filling_together
        return levelled(usual, table, slope)._replace(pooling=POOLING, cap_growth=growth)
