"""What the linear program maximizes, and the bound on it that any set of prices proves."""

import math
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats


@dataclass(frozen=True)
class Goal:
    """Maximize `common * t + each @ x - link_costs @ loads`, where session c gets sizes[c] * (t + x[c]).

    The sizes are those of the program. 0 <= t <= `most`. x is `fixed` if that is given, and else is free
    where there is an `each`, and zero where there is none. With `by_airtime`, a link costs more where it runs
    below its peak rate. A link's cost is multiplied by 1 + tie_break * (receivers - 1 + surcharge), where
    its `surcharges` entry is from 0 to 1. An XOR costs `tie_break` times the cheapest link.
    """

    common: float = 0.0
    most: float = math.inf
    each: Floats | None = None
    fixed: Floats | None = None
    link_costs: Floats | None = None
    by_airtime: bool = False
    tie_break: float = 0.0
    surcharges: Floats | float = 0.0

    def bound(self, unit_costs: Floats, max_weight: float) -> float:
        """An upper bound on the goal, by weak duality.

        At some link prices, carrying `sizes[c]` of session c costs at least `unit_costs[c]`, `link_costs`
        included, and no transmit scenario has a sum of price times rate above `max_weight`.
        """
        if self.fixed is not None:
            return max_weight - float(unit_costs @ self.fixed)
        if self.each is not None:
            wanted = self.each > 0
            cheapest = float(np.min(unit_costs[wanted] / self.each[wanted]))
            return max_weight / cheapest if cheapest > 0 else math.inf
        total = float(unit_costs.sum())
        return self.common * min(max_weight / total if total > 0 else math.inf, self.most)

    @property
    def ceiling(self) -> float:
        """The bound that needs no prices."""
        return self.common * self.most if self.common and self.each is None else math.inf
