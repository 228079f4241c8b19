"""The constants of the three policies, and the price that each puts on a subqueue."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.backpressure.distances import hop_bias, hop_length, longest_path
from xorsim.coding.queues import POISON
from xorsim.coding.table import MoveTable
from xorsim.kernels import Floats, inline_kernel
from xorsim.settings import POLICIES, Settings

EXPONENTIAL, PUBLISHED, LINEAR = (POLICIES.index(name) for name in ("exponential", "published", "linear"))

# alpha times the rate under the exponential policy. A steeper potential settles sooner, with less backlog,
# but from about 0.4 the jump in price across one step starts to cost throughput near full load.
STEEPNESS = 0.3

# Under linear, a source queue holds this many times its bias plus its rate.
LINEAR_CAP = 8

# With fixed caps, overload can shut a session out for good, even among equals.
EXPONENTIAL_GROWTH, LINEAR_GROWTH = 0.25, 1.0

# Prices stop rising here, far above any source cap, so that they never overflow.
MAX_EXPONENT = 300.0

# Less than this share of a packet is not worth a move.
DUST = 1e-9


class Policy(NamedTuple):
    """A policy's constants, one for each of K sessions."""

    rule: int
    epsilon: float  # 0 unless published
    alpha: Floats
    empty_price: Floats
    packet: Floats
    source_cap: Floats  # B * r_c
    cap_growth: float  # the share by which the cap rises for a session whose input all overflows
    ceiling: Floats  # a destination is eligible below this length
    bias: Floats  # (Q) only under linear
    floor: Floats  # (Q) an origin is eligible above this length


class PaperConstants(NamedTuple):
    """The paper's F and L, and its bound on the number of rounds without the unknown constant factor."""

    flow_links: int
    path_links: int
    round_bound: float


def paper_constants(table: MoveTable, settings: Settings) -> PaperConstants:
    """F and L as set, or else from the topology, and N M K F (K L rho + ln(K L rho / epsilon)) / epsilon^2.

    L is at least the longest path without a loop. F adds the source link and, for each inner node of that
    path, a coding, a branching and a decoding link and a remedy path of that length.
    """
    scenario, epsilon = table.scenario, settings.epsilon
    path = settings.path_links or longest_path(scenario)
    flow = settings.flow_links or path + 1 + table.coding * (path - 1) * (3 + path)
    rates = [session.rate for session in scenario.sessions]
    spread = len(rates) * path * max(rates) / min(rates)
    size = len(scenario.nodes) * len(table.channel) * len(rates) * flow
    return PaperConstants(flow, path, size * (spread + math.log(spread / epsilon)) / epsilon**2)


def make_policy(table: MoveTable, settings: Settings) -> Policy:
    """The constants of `settings.policy` for the rates of `table.scenario`."""
    rates = np.array([session.rate for session in table.scenario.sessions], dtype=float)
    if settings.policy == "published":
        return _published(table, settings, rates)
    floor = DUST * rates[table.queues.session]
    endless = np.full(len(rates), np.inf)
    # A rate far above what its source can send would make the potential too flat to steer anything.
    air = table.channel.air
    sources = table.queues.node[table.source_queues]
    rates = np.minimum(rates, [air.peak[air.link_start[s] : air.link_start[s + 1]].sum() for s in sources])
    if settings.policy == "linear":
        bias = hop_bias(table)
        cap = LINEAR_CAP * (bias[table.source_queues] + rates)
        # Otherwise a full poison queue and a nearly empty one can win round after round for a branch that
        # moves next to nothing.
        floor[table.queues.kind == POISON] += hop_length(table)
        return Policy(
            LINEAR,
            0.0,
            np.zeros(len(rates)),
            np.zeros(len(rates)),
            rates,
            cap,
            LINEAR_GROWTH,
            endless,
            bias,
            floor,
        )
    alpha = STEEPNESS / rates
    path = longest_path(table.scenario)
    # The paper's cap for an epsilon of about 0.01, and room for two steps' fall in length at each hop.
    cap = math.log(100 * len(rates) * (path + 1)) / alpha + 4 * path * rates
    return Policy(
        EXPONENTIAL,
        0.0,
        alpha,
        np.ones(len(rates)),
        rates,
        cap,
        EXPONENTIAL_GROWTH,
        endless,
        np.zeros(0),
        floor,
    )


def _published(table: MoveTable, settings: Settings, rates: Floats) -> Policy:
    """The paper's constants.

    alpha = epsilon / (24 F r),  p = (1 + epsilon) r,  rho = max r / min r
    B r = ln(K (L + 1) (1 + 2 epsilon) / (epsilon (1 - 2 epsilon))) / alpha + 3 p
    ceiling = B r + ln((L + 1) rho) / alpha + 3 p
    """
    epsilon = float(settings.epsilon)
    flow, path, _ = paper_constants(table, settings)
    alpha = epsilon / (24 * flow * rates)
    packet = (1 + epsilon) * rates
    margin = len(rates) * (path + 1) * (1 + 2 * epsilon) / (epsilon * (1 - 2 * epsilon))
    cap = math.log(margin) / alpha + 3 * packet
    ceiling = cap + math.log((path + 1) * rates.max() / rates.min()) / alpha + 3 * packet
    return Policy(
        PUBLISHED, epsilon, alpha, alpha, packet, cap, 0.0, ceiling, np.zeros(0), np.zeros(len(table.drains))
    )


@inline_kernel
def price(policy: Policy, queue: int, session: int, length: float) -> float:
    """The slope of the potential: the empty price times exp(alpha * length), or length + bias."""
    if policy.rule == LINEAR:
        return float(length + policy.bias[queue])
    return float(policy.empty_price[session] * math.exp(min(policy.alpha[session] * length, MAX_EXPONENT)))
