"""The algorithm with the paper's own constants, approximate lengths and stop rule."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.distances import longest_path
from xorsim.backpressure.policies.base import PolicyConstants, PriceCurve
from xorsim.backpressure.policies.exponential import Exponential
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.settings import Settings


class PaperConstants(NamedTuple):
    """The paper's F and L, and its bound on the number of rounds without the unknown constant factor."""

    flow_links: int
    path_links: int
    round_bound: float


def paper_constants(table: Table, settings: Settings) -> PaperConstants:
    """F and L as set, or else from the topology, and N M K F (K L rho + ln(K L rho / epsilon)) / epsilon^2.

    L is at least the longest path without a loop. F adds the source link and, for each inner node of that
    path, a coding, a branching and a decoding link and a remedy path of that length.
    """
    scenario, epsilon = table.scenario, settings.epsilon
    path = settings.path_links or longest_path(scenario)
    flow = settings.flow_links or path + 1 + settings.coding * (path - 1) * (3 + path)
    rates = [session.rate for session in scenario.sessions]
    spread = len(rates) * path * max(rates) / min(rates)
    size = len(scenario.nodes) * len(table.channel) * len(rates) * flow
    return PaperConstants(flow, path, size * (spread + math.log(spread / epsilon)) / epsilon**2)


class Published(Exponential):
    """price = alpha * exp(alpha * length), with alpha = epsilon / (24 F r)."""

    knee = 300.0  # far above any source cap, and below what overflows

    def __init__(self, table: Table, settings: Settings) -> None:
        self.epsilon, self.paper = float(settings.epsilon), paper_constants(table, settings)

    def alpha(self, queues: QueueFacts) -> Floats:
        return self._alpha(queues.rate)

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return self.alpha(queues) * super().price(lengths, queues)

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return self.alpha(queues) * super().potential(lengths, queues)

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(self.knee, self.alpha(queues), self.alpha(queues))

    def constants(self, table: Table) -> PolicyConstants:
        """With p = (1 + epsilon) r and rho = max r / min r:

        B r = ln(K (L + 1) (1 + 2 epsilon) / (epsilon (1 - 2 epsilon))) / alpha + 3 p
        ceiling = B r + ln((L + 1) rho) / alpha + 3 p
        """
        rates = np.array([session.rate for session in table.scenario.sessions], dtype=float)
        epsilon, path, alpha = self.epsilon, self.paper.path_links, self._alpha(rates)
        packet = (1 + epsilon) * rates
        margin = len(rates) * (path + 1) * (1 + 2 * epsilon) / (epsilon * (1 - 2 * epsilon))
        cap = math.log(margin) / alpha + 3 * packet
        return PolicyConstants(
            subqueues=True,
            approximate=True,
            levels=False,
            slope=np.ones(len(rates)),
            pooling=0.0,
            picks=2**62,
            epsilon=epsilon,
            rate=rates,
            packet=packet,
            source_cap=cap,
            cap_growth=np.zeros(len(rates)),
            most_growth=np.zeros(len(rates)),
            intake=np.full(len(rates), np.inf),
            cap_floor=1.0,
            ceiling=cap + math.log((path + 1) * rates.max() / rates.min()) / alpha + 3 * packet,
            floor=np.zeros(len(rates)),
        )

    def _alpha(self, rates: Floats) -> Floats:
        return self.epsilon / (24 * self.paper.flow_links * rates)
