"""A good set of senders, by greedy choice and local search."""

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import Floats
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.senders import SenderSearch, best_link, join, keep, leave, restore

_PASSES = 2

# How many of a candidate's links local search tries to force in, and how many times a link's worth the
# senders in its way may have. The wide search is for few candidates, where it costs little.
_WIDE, _NARROW, _FEW = (3, 4.0), (1, 1.5), 24


@inline_kernel
def _add_if_better(
    medium: MediumArrays, search: SenderSearch, weights: Floats, node: int, own: float
) -> float:
    """Make `node`, which would get `own`, a sender if that raises the score, and return the rise."""
    others = search.members[-1]
    join(medium, search, node)
    rise = own
    for i in range(others):
        other = search.members[i]
        search.trial[i] = search.value[other]
        if medium.rivals[node, other]:
            search.trial[i] = best_link(medium, search, weights, other)[0]
            rise += search.trial[i] - search.value[other]
            if rise <= 0:
                leave(medium, search, others)
                return 0.0
    for i in range(others):
        search.value[search.members[i]] = search.trial[i]
    search.value[node] = own
    return rise


@inline_kernel
def _fill(medium: MediumArrays, search: SenderSearch, weights: Floats, count: int) -> float:
    """Add the affected candidates that raise the score, and return the rise.

    The one that would get most beside the present senders goes first. That only falls as others join, so a
    candidate is valued again only when its last value leads.
    """
    waiting = 0
    for i in range(count):
        node = search.candidates[0, i]
        if search.affected[node] and not search.sending[node]:
            own = best_link(medium, search, weights, node)[0]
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
        own = best_link(medium, search, weights, node)[0]
        if 0 < own < search.upper_bounds[1, top]:
            search.upper_bounds[1, top] = own
            continue
        if own > 0:
            rise += _add_if_better(medium, search, weights, node, own)
        waiting -= 1
        search.candidates[1, top], search.upper_bounds[1, top] = (
            search.candidates[1, waiting],
            search.upper_bounds[1, waiting],
        )
    return rise


@inline_kernel
def _affect_rivals(medium: MediumArrays, search: SenderSearch, node: int) -> None:
    for other in range(len(search.affected)):
        search.affected[other] |= medium.rivals[node, other]


@inline_kernel
def _rescore(medium: MediumArrays, search: SenderSearch, weights: Floats) -> float:
    """Value the affected senders anew, silence those left with nothing to send, and return the score."""
    score = 0.0
    for place in range(search.members[-1] - 1, -1, -1):
        node = search.members[place]
        if search.affected[node]:
            search.value[node] = best_link(medium, search, weights, node)[0]
        score += search.value[node]
        if search.value[node] <= 0:
            leave(medium, search, place)
            _affect_rivals(medium, search, node)
    return score


@inline_kernel
def _is_in_the_way(medium: MediumArrays, other: int, e: int) -> bool:
    in_the_way = False
    for side in range(medium.ends.shape[1]):
        in_the_way |= other == medium.ends[e, side] or medium.snr[other, medium.ends[e, side]] >= 1
    return in_the_way


@inline_kernel
def _disturb(medium: MediumArrays, search: SenderSearch, node: int, rank: int, margin: float) -> bool:
    """Make way for the node's link of this rank, or silence the node if it sends on that link already.

    Returns whether that was worth trying.
    """
    i = medium.link_start[node] + rank
    if i >= search.ranked_end[node]:
        return False
    own = search.value[node] if search.sending[node] else 0.0
    if own > search.peak_value[i]:
        return False
    e, silenced = search.ranked[i], own == search.peak_value[i]
    cost = own
    for place in range(search.members[-1]):
        other = search.members[place]
        if other != node and _is_in_the_way(medium, other, e):
            cost += search.value[other]
    if not silenced and cost >= margin * search.peak_value[i]:
        return False
    for other in range(len(search.affected)):
        search.affected[other] = medium.rivals[node, other]
    for place in range(search.members[-1] - 1, -1, -1):
        other = search.members[place]
        if other == node if silenced else other != node and _is_in_the_way(medium, other, e):
            leave(medium, search, place)
            _affect_rivals(medium, search, other)
    if not silenced and not search.sending[node]:
        join(medium, search, node)
    search.affected[node] = not silenced
    return True


@kernel
def greedy_senders(
    medium: MediumArrays, search: SenderSearch, weights: Floats, count: int, thorough: bool
) -> float:
    """Choose among the first `count` candidates, keep the choice, and return its score.

    After the greedy choice each candidate in turn is forced in or out, the room that this makes is filled
    greedily, and the outcome is kept if it scores higher. A later pass tries only those near a change.
    """
    for node in range(len(search.affected)):
        search.affected[node] = search.unsettled[node] = True
    best = 0.0
    links, margin = _WIDE if thorough and count <= _FEW else _NARROW
    # Turn -1 disturbs nothing, and so makes the greedy choice.
    for turn in range(-1, _PASSES * count * links):
        if turn >= 0:
            node, rank = search.candidates[0, turn // links % count], turn % links
            if not search.unsettled[node]:
                continue
            search.unsettled[node] = rank < links - 1
            if not _disturb(medium, search, node, rank, margin):
                continue
        score = _rescore(medium, search, weights)
        score += _fill(medium, search, weights, count)
        if score > best * (1 + 1e-12):
            best = score
            keep(search)
            for other in range(len(search.affected)):
                search.unsettled[other] |= search.affected[other]
        else:
            restore(medium, search)
    return best
