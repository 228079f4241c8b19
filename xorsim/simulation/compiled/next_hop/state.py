"""The whole network's state under next-hop codes, with a row for each of the K sessions."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.backpressure.assignment import Assignment, new_assignment
from xorsim.backpressure.next_hop_layout import NextHopLayout
from xorsim.backpressure.policies.base import PolicyConstants, PriceCurve


class QueueState(NamedTuple):
    """What the nodes hold."""

    length: Floats  # (K, T)
    movable: Floats  # (K, T) the part that was there when the round began
    audience: Ints  # (N) how many other nodes are told of a change
    overflow: Floats  # (K)
    offered: Floats  # (K) so far
    delivered: Floats  # (K) so far
    flow: Floats  # (G, K) so far
    is_filled: Flags  # (K, N) whether data has come in this round
    filled: Ints  # (K * N, 2) a list of those
    filled_count: Ints  # (1)
    totals: Floats  # as under the paper's codes


class WeightState(NamedTuple):
    """What the nodes make of the lengths."""

    alpha: Floats  # (K) of the price curve
    offset: Floats  # (K, T) of the price curve, or inf at a node with no way to the sink
    price: Floats  # (K, T)
    pool_price: Floats  # (K, P) the highest of an eligible origin in the pool, or -inf
    pool_origin: Ints  # (K, P) the holding that has it
    pool_movable: Floats  # (K, P)
    held: Ints  # (N) how many sessions a node can send, as last weighed
    best_term: Floats  # (G) the most that a part can add to a weight, and at least 0
    best_session: Ints  # (G) the session with which it does
    next_term: Floats  # (G) the most with another session, as last weighed
    terms: Floats  # (parts of one link, K)
    winners: Ints  # (parts of one link, 2 K) for each row of terms, a tournament whose winner is at 1
    up: Flags  # (E) the links that have not failed
    weight: Floats  # (E) w_e, or 0 if no move has a positive weight
    move: Ints  # (E) the move that has it, or -1
    origins: Ints  # (E, W) the queue that each of its parts takes from


class State(NamedTuple):
    """All that the kernels work on."""

    layout: NextHopLayout
    constants: PolicyConstants
    knee: float  # of the price curve
    queues: QueueState
    weights: WeightState
    assignment: Assignment


def new_state(layout: NextHopLayout, constants: PolicyConstants, curve: PriceCurve) -> State:
    """Empty queues, which are yet to be priced."""
    (nodes, sessions), holdings = layout.reaches_sink.shape, len(layout.holding_node)
    parts, pools = len(layout.part_pool), len(layout.member_start) - 1
    width, link_parts = np.diff(layout.part_start).max(), np.diff(layout.part_start[layout.move_start]).max()
    overflow, offered, delivered = np.zeros((3, sessions))
    queues = QueueState(
        length=np.zeros((sessions, holdings)),
        movable=np.zeros((sessions, holdings)),
        audience=layout.sends_to.sum(axis=0, dtype=np.int32),
        overflow=overflow,
        offered=offered,
        delivered=delivered,
        flow=np.zeros((parts, sessions)),
        is_filled=np.zeros((sessions, nodes), dtype=bool),
        filled=np.zeros((sessions * nodes, 2), dtype=np.int32),
        filled_count=np.zeros(1, dtype=np.uint32),
        totals=np.zeros(4),
    )
    offset = curve.offset.reshape(holdings, sessions)
    weights = WeightState(
        alpha=curve.alpha[:sessions].copy(),
        offset=np.where(layout.reaches_sink[layout.holding_node], offset, np.inf).T.copy(),
        price=np.zeros((sessions, holdings)),
        pool_price=np.zeros((sessions, pools)),
        pool_origin=np.zeros((sessions, pools), dtype=np.int32),
        pool_movable=np.zeros((sessions, pools)),
        held=np.zeros(nodes, dtype=np.int32),
        best_term=np.zeros(parts),
        best_session=np.zeros(parts, dtype=np.int32),
        next_term=np.zeros(parts),
        terms=np.zeros((link_parts, sessions)),
        winners=np.tile(np.arange(sessions, dtype=np.int32), (link_parts, 2)),
        up=np.ones(layout.real, dtype=bool),
        weight=np.zeros(layout.real),
        move=np.zeros(layout.real, dtype=np.int32),
        origins=np.zeros((layout.real, width), dtype=np.int32),
    )
    return State(layout, constants, curve.knee, queues, weights, new_assignment(width, sessions))
