"""The whole network's state as arrays. Subqueue S stands for "none": it limits no move, and has no price."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.backpressure.layout import SubqueueLayout, owners, watched_by
from xorsim.backpressure.policies.base import PolicyConstants, PriceCurve
from xorsim.simulation.engine import Model

LENGTH_MESSAGES, GRANTS, BACKLOG, BACKLOG_SUM = range(4)

# Approximate lengths are whole numbers of packets, so the same few recur. Each session keeps so many prices.
KNOWN_PRICES = 4096


class QueueState(NamedTuple):
    """What the nodes hold."""

    length: Floats  # (S + 1)
    movable: Floats  # (S + 1) the part that was there when the round began
    told: Floats  # (S + 1) the approximate length, or else `length` itself
    told_movable: Floats  # (S + 1) the approximate length, or else `movable` itself
    packet: Floats  # (S + 1) p of its session
    anchor: Floats  # (S + 1) the length at the last update of the approximate length
    audience: Ints  # (S) how many other nodes are told of a change
    overflow: Floats  # (K)
    offered: Floats  # (K) so far
    delivered: Floats  # (K) so far
    flow: Floats  # (M) so far
    is_changed: Flags  # (Q) in this round
    changed: Ints  # (Q) a list of those
    changed_count: Ints  # (1)
    totals: Floats  # see the indices above


class WeightState(NamedTuple):
    """What the nodes make of the lengths that they are told."""

    floor: Floats  # (S)
    ceiling: Floats  # (S)
    link: Ints  # (S) the link to weigh again when the price changes, or L if all links share the queue
    known_prices: Floats  # (K, KNOWN_PRICES, 2) approximate lengths and their prices
    slope: Floats  # (S + 1) of the prices, where they are levelled
    origin_price: Floats  # (S + 1) or -inf if not eligible
    destination_price: Floats  # (S + 1) or inf if not eligible
    up: Flags  # (L) the links that have not failed
    outdated: Flags  # (L + 1) the links whose next two entries need a new look
    weight: Floats  # (L) w_e, or 0 if no move has a positive weight
    move: Ints  # (L) the move that has it, or -1


class State(NamedTuple):
    """All that the kernels of the four phases work on."""

    layout: SubqueueLayout
    constants: PolicyConstants
    curve: PriceCurve
    queues: QueueState
    weights: WeightState
    reports: int  # the messages that it takes for every node to tell all its lengths


def new_state(model: Model, layout: SubqueueLayout, curve: PriceCurve) -> State:
    """Empty queues, which are yet to be priced."""
    constants = model.constants
    subqueues, queues, links = len(layout.link), len(layout.drains), len(layout.link_node)
    owner, audience, reports = owners(layout), np.zeros(subqueues, dtype=np.int32), 0
    for node in range(len(layout.queue_start) - 1):
        watched = watched_by(layout, node)
        others = watched[owner[watched] != node]
        audience[others] += constants.approximate or not constants.subqueues
        reports += int(np.count_nonzero(np.diff(owner[others], prepend=-1)))
    length, movable = np.zeros(subqueues + 1), np.append(np.zeros(subqueues), np.inf)
    session = layout.session[:-1]
    packet = np.append(constants.packet[session], np.inf)
    approximate = np.where(np.append(layout.is_origin, False), -packet, packet)
    overflow, offered, delivered = np.zeros((3, len(layout.source)))
    queue_state = QueueState(
        length=length,
        movable=movable,
        told=approximate if constants.approximate else length,
        told_movable=approximate if constants.approximate else movable,
        packet=packet,
        anchor=np.zeros(subqueues + 1),
        audience=audience,
        overflow=overflow,
        offered=offered,
        delivered=delivered,
        flow=np.zeros(len(layout.moves)),
        is_changed=np.zeros(queues, dtype=bool),
        changed=np.zeros(queues, dtype=np.uint32),
        changed_count=np.zeros(1, dtype=np.uint32),
        totals=np.zeros(4),
    )
    weight_state = WeightState(
        floor=constants.floor[session],
        ceiling=constants.ceiling[session],
        link=np.where(layout.link < 0, links, layout.link).astype(np.uint32),
        known_prices=np.full((len(offered) * constants.approximate, KNOWN_PRICES, 2), np.nan),
        slope=np.append(constants.slope[session], 0.0),
        origin_price=np.zeros(subqueues + 1),
        destination_price=np.zeros(subqueues + 1),
        up=np.ones(links, dtype=bool),
        outdated=np.ones(links + 1, dtype=bool),
        weight=np.zeros(links),
        move=np.full(links, -1, dtype=np.int32),
    )
    return State(layout, constants, curve, queue_state, weight_state, reports)
