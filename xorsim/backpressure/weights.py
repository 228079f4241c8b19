"""What the scheduler believes about the subqueues, and the best move that this gives each link."""

from typing import NamedTuple

import numpy as np

from xorsim.backpressure.policies import LINEAR, Policy, price
from xorsim.backpressure.wiring import Wiring
from xorsim.kernels import Flags, Floats, Ints, inline_kernel, inner_kernel


class View(NamedTuple):
    """The scheduler's knowledge. Only messages write `told` and `fresh`; the rest follows from them."""

    told: Floats  # (S) the lengths in the latest message from each node
    fresh: Flags  # (N) whose message is yet to be read
    length: Floats  # (S + 1) as told, and then changed by the scheduler's own orders
    spare: Floats  # (S + 1) the part of that which can still be ordered away
    gives: Floats  # (S + 1) the price as an origin, or -inf if not eligible
    takes: Floats  # (S + 1) the price as a destination, or inf if not eligible
    up: Flags  # (L) the links that have not failed
    outdated: Flags  # (L) the links whose next two entries need a new look
    weight: Floats  # (L) w_e, or 0 if no move has a positive weight
    move: Ints  # (L) the move that has it, or -1


def new_view(wiring: Wiring) -> View:
    """A view in which no node has been heard from, so that no move is eligible."""
    subqueues, links = len(wiring.link), len(wiring.link_node)

    def per_subqueue(start: float, none: float) -> Floats:
        return np.append(np.full(subqueues, start), none)

    return View(
        told=np.zeros(subqueues),
        fresh=np.zeros(len(wiring.queue_start) - 1, dtype=bool),
        length=per_subqueue(np.nan, 0.0),
        spare=per_subqueue(0.0, np.inf),
        gives=per_subqueue(-np.inf, 0.0),
        takes=per_subqueue(np.inf, 0.0),
        up=np.ones(links, dtype=bool),
        outdated=np.ones(links, dtype=bool),
        weight=np.zeros(links),
        move=np.full(links, -1, dtype=np.int32),
    )


@inline_kernel
def set_price(wiring: Wiring, policy: Policy, view: View, s: int, slope: float) -> None:
    """Record the price of subqueue `s`, and whether it is eligible as an origin and as a destination."""
    session = wiring.session[s]
    view.gives[s] = slope if view.spare[s] > policy.floor[wiring.queue[s]] else -np.inf
    view.takes[s] = slope if view.length[s] < policy.ceiling[session] else np.inf


@inline_kernel
def read_messages(wiring: Wiring, policy: Policy, view: View) -> None:
    """Take in the lengths that have been delivered, and price those that differ from the view."""
    for node in range(len(view.fresh)):
        if not view.fresh[node]:
            continue
        view.fresh[node] = False
        priced_queue, priced_length, slope = -1, 0.0, 0.0
        first, end = wiring.queue_start[node], wiring.queue_start[node + 1]
        for s in range(wiring.subqueue_start[first], wiring.subqueue_start[end]):
            told = view.told[s]
            if view.length[s] == told and view.spare[s] == told:
                continue
            view.length[s] = view.spare[s] = told
            if wiring.queue[s] != priced_queue or told != priced_length:
                priced_queue, priced_length = wiring.queue[s], told
                slope = price(policy, priced_queue, wiring.session[s], told)
            set_price(wiring, policy, view, s, slope)
            if wiring.link[s] >= 0:
                view.outdated[wiring.link[s]] = True


@inline_kernel
def move_weight(wiring: Wiring, view: View, m: int) -> float:
    """The sum of the origins' prices less the sum of the destinations'; -inf if the move is not eligible."""
    moves = wiring.moves
    given: float = view.gives[moves[m, 0]] + view.gives[moves[m, 1]]
    taken: float = view.takes[moves[m, 2]] + view.takes[moves[m, 3]]
    return given - taken


@inline_kernel
def _best_along(wiring: Wiring, view: View, first: int, step: int, count: int, side: int) -> int:
    """The best row (side 0) or column (side 1) of a coding grid, by its own half of the weight."""
    best, best_half = 0, -np.inf
    for i in range(count):
        m = first + i * step
        half = view.gives[wiring.moves[m, side]] - view.takes[wiring.moves[m, 3 - side]]
        if half > best_half:
            best, best_half = i, half
    return best


@inline_kernel
def weigh_link(wiring: Wiring, view: View, e: int) -> None:
    """Find link `e`'s best move. A coding weight is a term in v plus a term in v', maximized one by one."""
    best, best_weight = -1, 0.0
    if view.up[e] and wiring.grid_start[e] == wiring.grid_start[e + 1]:
        for m in range(np.uint32(wiring.move_start[e]), np.uint32(wiring.move_start[e + 1])):
            weight = move_weight(wiring, view, m)
            if weight > best_weight:
                best, best_weight = m, weight
    for g in range(wiring.grid_start[e], wiring.grid_start[e + 1]):
        first, rows, columns = wiring.grids[g, 0], wiring.grids[g, 1], wiring.grids[g, 2]
        row = _best_along(wiring, view, first, columns, rows, 0)
        coding = first + row * columns + _best_along(wiring, view, first, 1, columns, 1)
        weight = move_weight(wiring, view, coding)
        if weight > best_weight:
            best, best_weight = coding, weight
    view.move[e], view.weight[e], view.outdated[e] = best, best_weight, False


@inner_kernel
def weigh_links(wiring: Wiring, policy: Policy, view: View, first: int, end: int) -> bool:
    """Bring the best moves of links `first` to `end` up to date. Return whether any link needed it."""
    needed = policy.rule == LINEAR
    if needed:
        # Whole queues are shared, so nearly every link is outdated; but most queues are empty.
        for e in range(first, end):
            view.move[e], view.weight[e] = -1, 0.0
            view.outdated[e] = wiring.grid_start[e] < wiring.grid_start[e + 1]
        for s in range(len(view.told)):
            if view.gives[s] > -np.inf:
                for i in range(wiring.leaving_start[s], wiring.leaving_start[s + 1]):
                    m = wiring.leaving[i]
                    e = wiring.move_link[m]
                    if first <= e < end:
                        weight = move_weight(wiring, view, m)
                        if weight > view.weight[e] and view.up[e]:
                            view.move[e], view.weight[e] = m, weight
    for e in range(first, end):
        if view.outdated[e]:
            weigh_link(wiring, view, e)
            needed = True
    return needed
