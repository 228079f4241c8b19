"""How much a source lets into the network. Both engines call these."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats
from xorsim.backpressure.policies.base import PolicyConstants

# How sharply a cap falls once its session is served so many times better than the worst. With no leeway,
# opposite sessions would take turns to be held back, and miss each other's XORs.
FAIRNESS, LEEWAY = 16.0, 1.1
MEMORY = 500.0  # rounds


class Service(NamedTuple):
    """How well each of K sessions has been served of late."""

    share: Floats  # (K) its served share: what has reached its sink, over its input
    lagging: Floats  # (2, K) the totals of those two, as they were about MEMORY rounds ago


def new_service(sessions: int) -> Service:
    """That of sessions that have yet to start."""
    return Service(np.ones(sessions), np.zeros((2, sessions)))


@inline_kernel
def update_service(
    service: Service, delivered: Floats, offered: Floats, overflow: Floats, connected: Flags
) -> float:
    """Open a round, given the totals so far. Return the least served share of the sessions that overflow.

    One that failures have cut off holds no other back. A share has six digits, cut at a point that no simple
    ratio lies on, so that the order in which an engine adds up deliveries does not bear on the run.
    """
    least = np.inf
    for c in range(len(offered)):
        served, brought = delivered[c] - service.lagging[0, c], offered[c] - service.lagging[1, c]
        service.lagging[0, c] += served / MEMORY
        service.lagging[1, c] += brought / MEMORY
        share = served / brought if served < 1e3 * brought else 1e3
        service.share[c] = math.floor(1e6 * share + 1 / math.pi) / 1e6
        if connected[c] and overflow[c] > 0:
            least = min(least, service.share[c])
    return least


@inline_kernel
def source_cap(constants: PolicyConstants, c: int, offered: float, share: float, least_share: float) -> float:
    """The most that session c's source queue may hold, given its input so far and the served shares.

    A load that needs long queues gets them, but so slowly that filling them takes little of the air time.
    Under overload, the sessions that are served better than the worst give way to it.
    """
    grown = constants.source_cap[c] + min(constants.cap_growth[c] * offered, constants.most_growth[c])
    need = math.pow(LEEWAY * least_share / share, FAIRNESS) if share > LEEWAY * least_share else 1.0
    return float(grown * (constants.cap_floor + (1 - constants.cap_floor) * need))


@inline_kernel
def admitted_amount(constants: PolicyConstants, c: int, amount: float, overflow: float, room: float) -> float:
    """What joins the source queue. Overflow comes slowly, or a cap that rose would let in a flood."""
    return float(max(min(amount + min(overflow, constants.intake[c]), room), 0.0))
