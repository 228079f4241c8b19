"""The arithmetic of a round, on single numbers. Both engines call these."""

import math

from xorsim.acceleration.kernels import inline_kernel

# A change within this share of a whole packet counts as one, so that rounding cannot stall a step.
SLACK = 1e-9
# A grant, and a round, are used up once this share is left.
GRANT_USED, ROUND_USED = 1e-12, 1e-9

# A step that overshoots lets a session's whole rate cross a link on the slightest fall in price. A step
# under one packet needs a fall of a fixed ratio at every hop, which on coded data's longer paths undoes the
# gain. Two packets settle sooner than one, and take fewer picks.
STEP_PACKETS = 2.0


@inline_kernel
def source_room(length: float, cap: float, cap_growth: float, overflow: float, offered: float) -> float:
    """What a source queue can take. Its cap rises with the share of all its input that is in overflow."""
    unserved = overflow / offered if overflow > 0 else 0.0
    return max(cap * (1 + cap_growth * unserved) - length, 0.0)


@inline_kernel
def step_size(packet: float, weight: float, queues: int, levels: bool, is_real: bool) -> float:
    """How much of a move on so many queues to make before weighing again, where lengths are exact.

    Under a policy that `levels`, a real link sends all it can, and a virtual one what zeroes its weight.
    """
    if not levels:
        return STEP_PACKETS * packet
    return math.inf if is_real else max(packet, weight / queues)


@inline_kernel
def approximate_step(packet: float, available: float, headroom: float) -> float:
    """The paper's least p - |delta| of a move. If old news has picked a dry origin, the time is wasted."""
    return min(available, headroom) if available > SLACK * packet else math.inf


@inline_kernel
def is_due(change: float, headroom: float, packet: float) -> bool:
    """Whether a change uses up a subqueue's headroom, so that its approximate length must be updated."""
    return abs(change) + SLACK * packet >= headroom


@inline_kernel
def approximate_length(length: float, packet: float, is_origin: bool) -> float:
    """k * p, with k = floor(l / p) - 1 for an origin and ceil(l / p) + 1 for a destination."""
    return packet * (math.floor(length / packet) - 1 if is_origin else math.ceil(length / packet) + 1)


@inline_kernel
def meets_stop_rule(backlog: float, offered: float, epsilon: float) -> bool:
    """The paper's rule: the backlog is at most epsilon of all the input. Other policies have no epsilon."""
    return epsilon > 0 and offered > 0 and backlog <= epsilon * offered
