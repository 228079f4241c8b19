"""The arithmetic of a round, on single numbers. Both engines call these."""

import math

from xorsim.acceleration.kernels import inline_kernel

# A change within this share of a whole packet counts as one, so that rounding cannot stall a step.
SLACK = 1e-9
# A grant, and a round, are used up once this share is left.
GRANT_USED, ROUND_USED = 1e-12, 1e-9

# The packets in one step. With one or more, a session's whole rate can cross a link on the slightest fall in
# price. With less, the price must fall by a fixed ratio at every hop, which penalizes the longer paths of
# coded data. Two packets settle sooner than one, and take fewer picks.
STEP_PACKETS = 2.0

BRIEF_PICK = 0.125  # of a round


@inline_kernel
def step_size(packet: float, weight: float, slope: float, levels: bool) -> float:
    """How much of a move to make before weighing again, where lengths are exact.

    Under a policy that `levels`, a step is the amount that would make the move's weight zero, plus one
    packet. The weight falls by `slope` for each unit that is moved.
    """
    return weight / slope + packet if levels else STEP_PACKETS * packet


@inline_kernel
def ends_the_round(levels: bool, links: int, busy: float) -> bool:
    """Whether a pick keeps the rest of the round: it has several links, and has run for a good while."""
    return levels and links > 1 and busy >= BRIEF_PICK


@inline_kernel
def curve_price(length: float, alpha: float, offset: float, knee: float) -> float:
    """The price on a `PriceCurve`."""
    if knee == 0:
        return alpha * length + offset
    return offset * math.exp(min(alpha * length, knee)) * (1 + max(alpha * length - knee, 0.0))


@inline_kernel
def filled_weight(weight: float, slope: float, movable: float, capacity: float) -> float:
    """A positive weight, times the share of a round that the move could fill before data or weight run out.

    Without that, a trickle on a fast link could take every round from links that have real work to do.
    """
    return weight * (min(min(movable, capacity), weight / slope) / capacity)


@inline_kernel
def pooled_length(length: float, total: float, pooling: float) -> float:
    """A next-hop queue's length as it is priced: with this share of the session's other data at the node.

    A node has many sets of holders. Pooled, their queues rise to a price together rather than one by one.
    """
    return length + pooling * (total - length)


@inline_kernel
def approximate_step(packet: float, available: float, headroom: float) -> float:
    """The paper's least p - |delta| of a move. If an outdated length chose an empty origin, time is lost."""
    return min(available, headroom) if available > SLACK * packet else math.inf


@inline_kernel
def is_due(change: float, headroom: float, packet: float) -> bool:
    """Whether a change uses up a subqueue's headroom, so that its approximate length must be updated."""
    return abs(change) + SLACK * packet >= headroom


@inline_kernel
def approximate_packets(length: float, packet: float, is_origin: bool) -> int:
    """The paper's k: floor(l / p) - 1 for an origin, and ceil(l / p) + 1 for a destination."""
    sign = 2 * is_origin - 1  # ceil(x) = -floor(-x), and a sign is quicker than a branch
    return sign * (math.floor(sign * length / packet) - 1)


@inline_kernel
def approximate_length(length: float, packet: float, is_origin: bool) -> float:
    """k * p, with k = floor(l / p) - 1 for an origin and ceil(l / p) + 1 for a destination."""
    return packet * approximate_packets(length, packet, is_origin)


@inline_kernel
def meets_stop_rule(backlog: float, offered: float, epsilon: float) -> bool:
    """The paper's rule: the backlog is at most epsilon of all the input. Other policies have no epsilon."""
    return epsilon > 0 and offered > 0 and backlog <= epsilon * offered
