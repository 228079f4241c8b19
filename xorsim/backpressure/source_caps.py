"""How much a source lets into the network. Both engines call these."""

import math

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats
from xorsim.backpressure.policies.base import PolicyConstants

# How sharply a cap falls as its session is served better than the worst, and how many times over it may grow.
FAIRNESS, MOST_GROWTH = 16.0, 16.0


@inline_kernel
def served_share(delivered: float, offered: float) -> float:
    """The share of a session's input so far that has reached its sink.

    It has six digits, cut at a point that no simple ratio lies on, so that the order in which an engine adds
    up deliveries does not bear on the run.
    """
    return math.floor(1e6 * delivered / offered + 1 / math.pi) / 1e6 if offered > 0 else 1.0


@inline_kernel
def least_served_share(delivered: Floats, offered: Floats, overflow: Floats, connected: Flags) -> float:
    """The least among the sessions that overflow. One that failures have cut off holds no other back."""
    least = 1.0
    for c in range(len(offered)):
        if connected[c] and overflow[c] > 0:
            least = min(least, served_share(delivered[c], offered[c]))
    return least


@inline_kernel
def source_cap(constants: PolicyConstants, c: int, offered: float, share: float, least_share: float) -> float:
    """The most that session c's source queue may hold, given its input so far and the served shares.

    A load that needs long queues gets them, but so slowly that filling them takes little of the air time.
    Under overload, the sessions that are served better than the worst give way to it.
    """
    first = constants.source_cap[c]
    grown = min(first + constants.cap_growth[c] * offered, MOST_GROWTH * first)
    need = math.pow(least_share / share, FAIRNESS) if share > least_share else 1.0
    return float(grown * (constants.cap_floor + (1 - constants.cap_floor) * need))
