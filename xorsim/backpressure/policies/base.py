"""What a policy must do, and the constants that it gets unless it sets its own."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.distances import longest_path
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.custom import Part, label
from xorsim.errors import InputError
from xorsim.network.media.arrays import LISTED

MAX_PICKS = 1024
# A policy that levels prices makes one pick a round, since a second would double the work for little gain.
# It makes up to LEVELLED_PICKS if the transmit scenarios are listed, or if the fastest link is over UNEVEN
# times as fast as the slowest. One pick would then leave much of the round unused.
LEVELLED_PICKS, UNEVEN = 8, 5.0

# Less than this share of a session's rate is not worth a move.
DUST = 1e-9

# Source caps grow with time. Filling the longer queues takes at most this share of a session's rate.
FILLING = 0.2
# Measured in rounds of input, a cap grows by at most this many times the largest initial cap.
MOST_GROWTH = 15.0

# The paper's alpha times the rate, for which the source caps are made.
STEEPNESS = 0.3

_POINTS, _SHARES = np.polynomial.legendre.leggauss(8)


class PolicyConstants(NamedTuple):
    """How a policy runs on one network. The arrays have an entry for each session."""

    subqueues: bool  # whether a queue has a subqueue for each link that uses it
    approximate: bool  # whether decisions rest on the paper's approximate lengths
    levels: bool  # whether a move is sized to level the prices
    slope: Floats  # if it levels: the greatest slope of a price
    pooling: float  # see rules.pooled_length
    picks: int  # the most transmit scenarios in a round
    epsilon: float  # the share by which input is raised, and that of the stop rule
    rate: Floats  # the rate that prices are measured against
    packet: Floats
    offered_rate: Floats  # the session's own, which is above `rate` if its source could never send that
    controls_flow: bool  # whether sources follow the flow controller, or just fill up to their caps
    source_cap: Floats  # B * r_c
    cap_growth: Floats  # what each unit of input adds to the source cap, at first
    most_growth: Floats  # what all input adds, at most
    ceiling: Floats  # a destination is eligible below this length
    floor: Floats  # an origin is eligible above this length


class PriceCurve(NamedTuple):
    """Each queue's price in a form that can be compiled.

    It is offset * exp(alpha * l) up to alpha * l = `knee`, and that curve's tangent from there on. With no
    knee it is alpha * l + offset.
    """

    knee: float
    alpha: Floats
    offset: Floats


class Policy(Part):
    """The rule that turns a queue's length into its price. Subclass it, and define `price`.

    Back-pressure moves data from queues with high prices to queues with low ones.

    Examples:
        >>> class Squared(xorsim.Policy):
        ...     def price(self, lengths, queues):
        ...         return (lengths / queues.rate) ** 2
        >>> xorsim.run("two-way-relay", policy=Squared(), rounds=200).custom_parts
        {'policy': 'Squared'}
    """

    role = "policy"

    @abstractmethod
    def price(self, lengths: Floats, queues: QueueFacts) -> Floats:
        """Return an array with the price of each queue. A price must rise with its own queue's length only.

        Args:
            lengths: The length of each queue, in data units.
            queues: Arrays with an entry for each queue: its `kind`, `node`, `session`, the session's `rate`,
                and the `distance` that its data has still to go.
        """

    def potential(self, lengths: Floats, queues: QueueFacts) -> Floats:
        """The integral of each price from length 0, by Gauss-Legendre quadrature."""
        prices = [checked_price(self, lengths * (1 + point) / 2, queues) for point in _POINTS]
        return np.asarray(_SHARES @ prices * lengths / 2)

    def curve(self, queues: QueueFacts) -> PriceCurve | None:
        """The prices for the compiled engine, if they have such a form."""
        return None

    def constants(self, table: Table) -> PolicyConstants:
        """Whole queues with exact lengths, and steps of two packets. These suit prices of many shapes."""
        own, rates = np.array([session.rate for session in table.scenario.sessions]), priced_rates(table)
        cap = 3 * subqueue_cap(table, rates)
        return PolicyConstants(
            subqueues=False,
            approximate=False,
            levels=False,
            slope=np.ones(len(rates)),
            pooling=0.0,
            picks=MAX_PICKS,
            epsilon=0.0,
            rate=rates,
            packet=rates,
            offered_rate=own.astype(float),
            controls_flow=True,
            source_cap=cap,
            most_growth=MOST_GROWTH * cap,
            cap_growth=FILLING * (rates / own) / np.bincount(table.queues.session).max(),
            ceiling=np.full(len(rates), np.inf),
            floor=DUST * own,
        )


def capped(constants: PolicyConstants, cap: Floats) -> PolicyConstants:
    """The constants with these first source caps."""
    most_growth = MOST_GROWTH * (cap / constants.rate).max() * constants.rate
    return constants._replace(source_cap=cap, most_growth=most_growth)


def levelled(constants: PolicyConstants, table: Table, slope: Floats) -> PolicyConstants:
    """The constants for moves that stop where they level prices of at most this slope."""
    medium = table.channel.arrays
    shares_time = medium.rule == LISTED or medium.peak.max() > UNEVEN * medium.peak.min()
    return constants._replace(levels=True, slope=slope, picks=LEVELLED_PICKS if shares_time else 1)


def priced_rates(table: Table) -> Floats:
    """Each session's rate, limited to what its source can send. A larger rate would flatten its prices."""
    medium, sources = table.channel.arrays, table.queues.node[table.source_queues]
    most = [medium.peak[medium.sender == source].sum() for source in sources]
    return np.minimum([session.rate for session in table.scenario.sessions], most)


def subqueue_cap(table: Table, rates: Floats) -> Floats:
    """The paper's source cap for an epsilon of about 0.01, plus two steps of data for each hop."""
    path = longest_path(table.scenario)
    return math.log(100 * len(rates) * (path + 1)) / (STEEPNESS / rates) + 4 * path * rates


def checked_price(policy: Policy, lengths: Floats, queues: QueueFacts) -> Floats:
    """The policy's prices, which must be one finite number for each length."""
    prices = np.asarray(policy.price(lengths.copy(), queues), dtype=float)
    if prices.shape != lengths.shape:
        raise InputError(
            f"The policy {label(policy)} must return an array with a price for each length: "
            f"of shape {lengths.shape}, not {prices.shape}."
        )
    if not math.isfinite(prices.sum()):
        worst = np.abs(prices).argmax()
        raise InputError(
            f"The policy {label(policy)} prices a queue of length {lengths[worst]:.4g} at {prices[worst]}. "
            "Keep every price finite."
        )
    return prices
