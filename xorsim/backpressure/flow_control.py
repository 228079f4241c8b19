"""How much a source lets into the network. Both engines and the packet run call these.

The published policy fills each source queue up to its cap, as the paper does. The others use a flow
controller, which admits the share x of each session's rate that maximizes

    V U(x) - price x,    where U'(x) = x^(-1/8).

For price / V it takes the *fullness*: the greatest ratio of a source queue's length to its cap. So
x = fullness^(-8). Every session gets the same x, which shares an overload fairly.
"""

import math

from xorsim.acceleration.kernels import inline_kernel
from xorsim.backpressure.policies.base import PolicyConstants

# A source queue may always fill this share of its cap, so a session that hinders no other keeps its rate.
FREE_SHARE = 0.1
# A source queue never holds more than this many times its cap.
MOST_FULLNESS = 2.0
# A cap grows at a steady pace for about so many rounds, and then as the square root of time.
STEADY_ROUNDS = 3000.0


@inline_kernel
def source_cap(constants: PolicyConstants, c: int, offered: float) -> float:
    """Session c's cap, given its input so far.

    A load that needs long queues gets them in the end. But the growth slows, so that under overload ever
    less of the input and of the air time goes to filling queues.
    """
    steady = STEADY_ROUNDS * constants.offered_rate[c]
    slowed = 2 * steady * (math.sqrt(1 + offered / steady) - 1)
    return float(constants.source_cap[c] + min(constants.cap_growth[c] * slowed, constants.most_growth[c]))


@inline_kernel
def admitted_share(fullness: float) -> float:
    """The x that maximizes V U(x) - price x. It is over 1 while every source queue is under its cap."""
    square = max(fullness * fullness, 1e-6)
    return 1 / ((square * square) * (square * square))


@inline_kernel
def admitted_amount(
    constants: PolicyConstants,
    c: int,
    amount: float,
    overflow: float,
    length: float,
    cap: float,
    share: float,
) -> float:
    """What joins a source queue of this length in a round, of the new `amount` and the overflow."""
    if not constants.controls_flow:
        return max(min(amount + overflow, cap - length), 0.0)
    allowed = min(
        max(share * constants.offered_rate[c], FREE_SHARE * cap - length), MOST_FULLNESS * cap - length
    )
    # Overflow comes back at no more than the session's rate, or it would flood the network.
    return float(max(min(amount + min(overflow, constants.rate[c]), allowed), 0.0))
