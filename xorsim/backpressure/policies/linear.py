"""Classic back-pressure, with a bias towards short paths."""

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.distances import hop_bias, hop_length
from xorsim.backpressure.policies.base import Policy, PolicyConstants, PriceCurve
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.table import MoveTable

# A source queue holds this many times its bias plus its rate, and twice that if all its input overflows.
_CAP, _CAP_GROWTH = 8, 1.0


class Linear(Policy):
    """price = length + distance, on whole queues, with one transmit scenario a round."""

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return lengths + queues.distance

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return lengths * (lengths / 2 + queues.distance)

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(False, np.zeros(0), queues.distance)

    def constants(self, table: MoveTable) -> PolicyConstants:
        usual = super().constants(table)
        return usual._replace(
            levels=True,
            picks=1,
            source_cap=_CAP * (hop_bias(table)[table.source_queues] + usual.rate),
            cap_growth=_CAP_GROWTH,
            # Otherwise a full poison queue and a nearly empty one can win round after round for a branch
            # that moves next to nothing.
            poison_floor=hop_length(table),
        )
