"""Everything that an engine works on."""

from typing import NamedTuple

import numpy as np

from xorsim.backpressure.orders import Log, Orders, new_log, new_orders
from xorsim.backpressure.phases import Stock, new_stock
from xorsim.backpressure.policies import LINEAR, PUBLISHED, Policy, make_policy
from xorsim.backpressure.steps import Step, new_step
from xorsim.backpressure.weights import View, new_view
from xorsim.backpressure.wiring import Wiring, wire
from xorsim.coding.table import MoveTable
from xorsim.errors import InputError
from xorsim.kernels import Floats, kernel
from xorsim.network.air import LISTED, SHANNON, Air, Search, new_search
from xorsim.network.choice import UNLIMITED
from xorsim.settings import Settings

# The most nodes that can send for which the scheduler is exact: by default, and on request.
EXACT_SENDERS = {"protocol": 24, "shannon": 16}
MAX_EXACT_SENDERS = {"protocol": 50, "shannon": 24}

LENGTH_MESSAGES, LOST_MESSAGES, ORDER_MESSAGES, BACKLOG_SUM = range(4)


class State(NamedTuple):
    """The arrays of one run. The nodes hold `stock`, and the scheduler `known`."""

    air: Air
    search: Search
    wiring: Wiring
    policy: Policy
    stock: Stock
    known: View
    orders: Orders
    step: Step
    log: Log
    effort: int  # how many sets of senders the scheduler may try exactly
    totals: Floats  # see the indices above


def new_state(table: MoveTable, settings: Settings, effort: int, explained_picks: int = 0) -> State:
    """The state before the first round."""
    policy = make_policy(table, settings)
    wiring = wire(table, split=policy.rule != LINEAR)
    air = table.channel.air
    if air.rule == SHANNON:
        air = air._replace(peak=air.peak.copy(), snr=air.snr.copy())  # fading writes to these
    return State(
        air=air,
        search=new_search(air),
        wiring=wiring,
        policy=policy,
        stock=new_stock(wiring, policy),
        known=new_view(wiring),
        orders=new_orders(wiring),
        step=new_step(wiring),
        log=new_log(wiring, explained_picks),
        effort=effort,
        totals=np.zeros(4),
    )


def scheduler_effort(table: MoveTable, scheduler: str) -> int:
    """How many sets of senders the scheduler may try exactly: all, or none."""
    if table.channel.air.rule == LISTED:
        return UNLIMITED
    senders = int(table.scenario.hears.any(axis=1).sum())
    model = table.scenario.medium.model
    limit = MAX_EXACT_SENDERS[model]
    if scheduler == "exact" and senders > limit:
        raise InputError(
            f"{senders} nodes can send, which makes too many sets of senders for the exact scheduler "
            f"(its limit is {limit} nodes). Use --scheduler greedy."
        )
    return (
        UNLIMITED if scheduler == "exact" or (scheduler == "auto" and senders <= EXACT_SENDERS[model]) else 0
    )


@kernel
def close_round(policy: Policy, stock: Stock, totals: Floats) -> bool:
    """Count the round's backlog. Return whether the paper's stop rule is met: backlog <= epsilon * input."""
    backlog, offered = 0.0, 0.0
    for session in range(len(stock.offered)):
        backlog += stock.backlog[session]
        offered += stock.offered[session]
    totals[BACKLOG_SUM] += backlog
    return policy.rule == PUBLISHED and offered > 0 and backlog <= policy.epsilon * offered
