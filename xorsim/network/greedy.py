"""A good set of senders, by greedy choice and local search."""

from xorsim.kernels import Floats, inline_kernel, inner_kernel
from xorsim.network.air import Air, Search, best_link, join, keep, leave, restore

_PASSES = 2

# A sender is forced in only if those in its way are worth less than this many times its own best.
_WORTH_TRYING = 2.0


@inline_kernel
def _add_if_better(air: Air, search: Search, weights: Floats, node: int) -> float:
    """Make `node` a sender if that raises the score, and return the rise."""
    own = best_link(air, search, weights, node)[0]
    if own <= 0:
        return 0.0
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
    """Add each affected candidate that raises the score, best first, and return the rise."""
    rise = 0.0
    for i in range(count):
        node = search.candidates[0, i]
        if search.affected[node] and not search.sending[node]:
            rise += _add_if_better(air, search, weights, node)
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
def _disturb(air: Air, search: Search, node: int) -> bool:
    """Silence `node` if it sends, or else let it send in place of those in the way of its best link."""
    sends, first = search.sending[node], air.link_start[node]
    e = search.ranked[first]
    if not sends:
        cost = 0.0
        for place in range(search.members[-1]):
            if _is_in_the_way(air, search.members[place], e):
                cost += search.value[search.members[place]]
        if cost >= _WORTH_TRYING * search.promise[first]:
            return False
    for other in range(len(search.affected)):
        search.affected[other] = air.rivals[node, other]
    for place in range(search.members[-1] - 1, -1, -1):
        other = search.members[place]
        if other == node if sends else _is_in_the_way(air, other, e):
            leave(air, search, place)
            _affect_rivals(air, search, other)
    if not sends:
        join(air, search, node)
    search.affected[node] = not sends
    return True


@inner_kernel
def greedy_senders(air: Air, search: Search, weights: Floats, count: int) -> float:
    """Choose among the first `count` candidates, keep the choice, and return its score.

    After the greedy choice each candidate in turn is switched on or off, the room that this makes is filled
    greedily, and the outcome is kept if it scores higher. A later pass tries only those near a change.
    """
    for node in range(len(search.affected)):
        search.affected[node] = search.unsettled[node] = True
    best = 0.0
    # Turn -1 disturbs nothing, and so makes the greedy choice.
    for turn in range(-1, _PASSES * count):
        if turn >= 0:
            node = search.candidates[0, turn % count]
            if not search.unsettled[node]:
                continue
            search.unsettled[node] = False
            if not _disturb(air, search, node):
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
