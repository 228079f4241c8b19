"""A good set of senders, by greedy choice and local search."""

from xorsim.kernels import Floats, inline_kernel, kernel
from xorsim.network.air import Air, Search, best_link, join, keep, leave, restore

_PASSES = 2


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


@kernel
def _fill(air: Air, search: Search, weights: Floats, count: int, without: int) -> float:
    """Add the candidates that raise the score: all of them, or only the rivals of `without`."""
    rise = 0.0
    for i in range(count):
        node = search.candidates[0, i]
        if not search.sending[node] and (without < 0 or air.rivals[without, node]):
            rise += _add_if_better(air, search, weights, node)
    return rise


@kernel
def greedy_senders(air: Air, search: Search, weights: Floats, count: int) -> float:
    """Choose among the first `count` candidates, keep the choice, and return its score."""
    score = _fill(air, search, weights, count, -1)
    keep(search)
    for _ in range(_PASSES):
        before = score
        for i in range(count):
            node = search.candidates[0, i]
            if not search.sending[node]:
                continue
            place = 0
            while search.members[place] != node:
                place += 1
            leave(air, search, place)
            rise = -search.value[node]
            for k in range(search.members[-1]):
                other = search.members[k]
                if air.rivals[node, other]:
                    value = best_link(air, search, weights, other)[0]
                    rise += value - search.value[other]
                    search.value[other] = value
            rise += _fill(air, search, weights, count, node)
            if rise > 1e-12 * score:
                score += rise
                keep(search)
            else:
                restore(air, search)
        if score == before:
            break
    return score
