"""The algorithm with the paper's own constants, approximate lengths and stop rule."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.policies.base import PolicyConstants, PriceCurve
from xorsim.backpressure.policies.exponential import Exponential
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.network.scenario import Scenario
from xorsim.settings import Settings


class PaperConstants(NamedTuple):
    """The constants of a run under the published policy. The last three have an entry for each session."""

    flow_links: int  # F
    path_links: int  # L
    round_bound: float  # the paper's bound on the rounds, without its unknown constant factor
    alpha: tuple[float, ...]
    packet: tuple[float, ...]  # p
    source_cap: tuple[float, ...]  # B r


def paper_constants(
    scenario: Scenario, epsilon: float, flow_links: int, path_links: int, round_bound: float
) -> PaperConstants:
    """For K sessions, each with its rate r:

    alpha = epsilon / (24 F r)                                                             equation (1)
    p = (1 + epsilon) r                                                                    section III
    B r = ln(K (L + 1) (1 + 2 epsilon) / (epsilon (1 - 2 epsilon))) / alpha + 3 p          section IV-C
    """
    rates = _rates(scenario)
    alpha = epsilon / (24 * flow_links * rates)
    packet = (1 + epsilon) * rates
    margin = len(rates) * (path_links + 1) * (1 + 2 * epsilon) / (epsilon * (1 - 2 * epsilon))
    source_cap = math.log(margin) / alpha + 3 * packet
    by_session = (tuple(values.tolist()) for values in (alpha, packet, source_cap))
    return PaperConstants(flow_links, path_links, round_bound, *by_session)


def round_bound(table: Table, epsilon: float, flow_links: int, path_links: int) -> float:
    """N M K F (K L rho + ln(K L rho / epsilon)) / epsilon^2, with rho = max r / min r (section IV-C)."""
    rates = _rates(table.scenario)
    spread = len(rates) * path_links * float(rates.max() / rates.min())
    size = len(table.scenario.nodes) * len(table.channel) * len(rates) * flow_links
    return size * (spread + math.log(spread / epsilon)) / epsilon**2


class Published(Exponential):
    """price = alpha * exp(alpha * length). The settings must give F and L."""

    knee = 300.0  # far above any source cap, and below what overflows

    def __init__(self, table: Table, settings: Settings) -> None:
        assert settings.flow_links and settings.path_links
        self.epsilon, lengths = float(settings.epsilon), (settings.flow_links, settings.path_links)
        bound = round_bound(table, self.epsilon, *lengths)
        self.paper = paper_constants(table.scenario, self.epsilon, *lengths, bound)
        self._alpha = np.array(self.paper.alpha)

    def alpha(self, queues: QueueFacts) -> Floats:
        return self._alpha[queues.session]

    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return self.alpha(queues) * super().price(lengths, queues)

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        return self.alpha(queues) * super().potential(lengths, queues)

    def curve(self, queues: QueueFacts) -> PriceCurve:
        return PriceCurve(self.knee, self.alpha(queues), self.alpha(queues))

    def constants(self, table: Table) -> PolicyConstants:
        """A destination is eligible below the ceiling B r + ln((L + 1) rho) / alpha + 3 p (section III)."""
        rates, paper = _rates(table.scenario), self.paper
        packet, cap = np.array(paper.packet), np.array(paper.source_cap)
        return PolicyConstants(
            subqueues=True,
            approximate=True,
            levels=False,
            slope=np.ones(len(rates)),
            pooling=0.0,
            picks=2**62,
            epsilon=self.epsilon,
            rate=rates,
            packet=packet,
            offered_rate=rates,
            controls_flow=False,
            source_cap=cap,
            cap_growth=np.zeros(len(rates)),
            most_growth=np.zeros(len(rates)),
            ceiling=cap
            + math.log((paper.path_links + 1) * rates.max() / rates.min()) / self._alpha
            + 3 * packet,
            floor=np.zeros(len(rates)),
        )


def _rates(scenario: Scenario) -> Floats:
    return np.array([session.rate for session in scenario.sessions], dtype=float)
