"""A good set of senders, by greedy choice and local search."""

from xorsim.kernels import Floats, inline_kernel, inner_kernel
from xorsim.network.air import Air, Search, best_link, join, keep, leave, restore

_PASSES = 2

# How many of a candidate's links local search tries to force in, and how many times a link's worth the
# senders in its way may have. The wide search is for few candidates, where it costs little.
_WIDE, _NARROW, _FEW = (3, 4.0), (1, 1.5), 24


@inline_kernel
def _add_if_better(air: Air, search: Search, weights: Floats, node: int, own: float) -> float:
    """Make `node`, which would get `own`, a sender if that raises the score, and return the rise."""
    others = search.members[-1]
    join(air, search, node)
    rise = own
    for i in range(others):
        other = search.members[i]
        search.trial[i] = search.value[other]
        if air.rivals[node, other]:
            search.trial[i] = best_link(air, search, weights, other)[0]
            rise += search.trial[i] - search.value[other]
            if rise <= 0:
                leave(air, search, others)
                return 0.0
    for i in range(others):
        search.value[search.members[i]] = search.trial[i]
    search.value[node] = own
    return rise


@inline_kernel
def _fill(air: Air, search: Search, weights: Floats, count: int) -> float:
    """Add the affected candidates that raise the score, and return the rise.

    The one that would get most beside the present senders goes first. That only falls as others join, so a
    candidate is valued again only when its last value leads.
    """
    waiting = 0
    for i in range(count):
        node = search.candidates[0, i]
        if search.affected[node] and not search.sending[node]:
            own = best_link(air, search, weights, node)[0]
            if own > 0:
                search.candidates[1, waiting], search.upper_bounds[1, waiting] = node, own
                waiting += 1
    rise = 0.0
    while waiting > 0:
        top = 0
        for i in range(1, waiting):
            if search.upper_bounds[1, i] > search.upper_bounds[1, top]:
                top = i
        node = search.candidates[1, top]
        own = best_link(air, search, weights, node)[0]
        if 0 < own < search.upper_bounds[1, top]:
            search.upper_bounds[1, top] = own
            continue
        if own > 0:
            rise += _add_if_better(air, search, weights, node, own)
        waiting -= 1
        search.candidates[1, top], search.upper_bounds[1, top] = (
            search.candidates[1, waiting],
            search.upper_bounds[1, waiting],
        )
    return rise


@inline_kernel
def _affect_rivals(air: Air, search: Search, node: int) -> None:
    for other in range(len(search.affected)):
        search.affected[other] |= air.rivals[node, other]


@inline_kernel
def _rescore(air: Air, search: Search, weights: Floats) -> float:
    """Value the affected senders anew, silence those left with nothing to send, and return the score."""
    score = 0.0
    for place in range(search.members[-1] - 1, -1, -1):
        node = search.members[place]
        if search.affected[node]:
            search.value[node] = best_link(air, search, weights, node)[0]
        score += search.value[node]
        if search.value[node] <= 0:
            leave(air, search, place)
            _affect_rivals(air, search, node)
    return score


@inline_kernel
def _is_in_the_way(air: Air, other: int, e: int) -> bool:
    left, right = air.ends[e, 0], air.ends[e, 1]
    return bool(other in (left, right) or air.snr[other, left] >= 1 or air.snr[other, right] >= 1)


@inline_kernel
def _disturb(air: Air, search: Search, node: int, rank: int, daring: float) -> bool:
    """Make way for the node's link of this rank, or silence the node if it sends on that link already.

    Returns whether that was worth trying.
    """
    i = air.link_start[node] + rank
    if i >= search.ranked_end[node]:
        return False
    own = search.value[node] if search.sending[node] else 0.0
    if own > search.promise[i]:
        return False
    e, silenced = search.ranked[i], own == search.promise[i]
    cost = own
    for place in range(search.members[-1]):
        other = search.members[place]
        if other != node and _is_in_the_way(air, other, e):
            cost += search.value[other]
    if not silenced and cost >= daring * search.promise[i]:
        return False
    for other in range(len(search.affected)):
        search.affected[other] = air.rivals[node, other]
    for place in range(search.members[-1] - 1, -1, -1):
        other = search.members[place]
        if other == node if silenced else other != node and _is_in_the_way(air, other, e):
            leave(air, search, place)
            _affect_rivals(air, search, other)
    if not silenced and not search.sending[node]:
        join(air, search, node)
    search.affected[node] = not silenced
    return True


@inner_kernel
def greedy_senders(air: Air, search: Search, weights: Floats, count: int, thorough: bool) -> float:
    """Choose among the first `count` candidates, keep the choice, and return its score.

    After the greedy choice each candidate in turn is forced in or out, the room that this makes is filled
    greedily, and the outcome is kept if it scores higher. A later pass tries only those near a change.
    """
    for node in range(len(search.affected)):
        search.affected[node] = search.unsettled[node] = True
    best = 0.0
    links, daring = _WIDE if thorough and count <= _FEW else _NARROW
    # Turn -1 disturbs nothing, and so makes the greedy choice.
    for turn in range(-1, _PASSES * count * links):
        if turn >= 0:
            node, rank = search.candidates[0, turn // links % count], turn % links
            if not search.unsettled[node]:
                continue
            search.unsettled[node] = rank < links - 1
            if not _disturb(air, search, node, rank, daring):
                continue
        score = _rescore(air, search, weights)
        score += _fill(air, search, weights, count)
        if score > best * (1 + 1e-12):
            best = score
            keep(search)
            for other in range(len(search.affected)):
                search.unsettled[other] |= search.affected[other]
        else:
            restore(air, search)
    return best
