"""The transmit scenario u that maximizes the sum of w_e * C_(e,u)."""

from xorsim.kernels import Floats, inline_kernel, inner_kernel, kernel
from xorsim.network.air import LISTED, Air, Search, best_link, join, keep, leave, restore, silence
from xorsim.network.greedy import greedy_senders

UNLIMITED = 2**62

# With fewer candidates than this, the exact search ends before a greedy start would pay for itself.
_GREEDY_START = 9


@inner_kernel
def _best_listed(air: Air, search: Search, weights: Floats) -> int:
    best, best_score = -1, 0.0
    for u in range(len(air.listed_start) - 1):
        score = 0.0
        for i in range(air.listed_start[u], air.listed_start[u + 1]):
            score += max(weights[air.listed_link[i]], 0.0) * air.listed_rate[i]
        if score > best_score:
            best, best_score = u, score
    count = 0
    if best >= 0:
        for i in range(air.listed_start[best], air.listed_start[best + 1]):
            if weights[air.listed_link[i]] > 0:
                search.links[count], search.rates[count] = air.listed_link[i], air.listed_rate[i]
                count += 1
    return count


@inline_kernel
def _rank(air: Air, search: Search, weights: Floats) -> int:
    """Sort each sender's useful links, and the senders that have one, best first. Return how many do."""
    count = 0
    for node in range(len(search.sending)):
        first = end = air.link_start[node]
        for e in range(first, air.link_start[node + 1]):
            promise = weights[e] * air.peak[e]
            left, right = air.legs[e, 0], air.legs[e, 1]
            # A broadcast is never faster than either of its legs, so it must weigh more than both.
            if promise <= 0 or (left != right and weights[e] <= max(weights[left], weights[right])):
                continue
            i = end
            while i > first and search.promise[i - 1] < promise:
                search.ranked[i], search.promise[i] = search.ranked[i - 1], search.promise[i - 1]
                i -= 1
            search.ranked[i], search.promise[i] = e, promise
            end += 1
        search.ranked_end[node] = end
        if end > first:
            i = count
            while i > 0 and search.upper_bounds[0, i - 1] < search.promise[first]:
                search.candidates[0, i], search.upper_bounds[0, i] = (
                    search.candidates[0, i - 1],
                    search.upper_bounds[0, i - 1],
                )
                i -= 1
            search.candidates[0, i], search.upper_bounds[0, i] = node, search.promise[first]
            count += 1
    return count


@inline_kernel
def _open_level(search: Search, depth: int, count: int, score: float) -> None:
    """Turn the candidates' own values at this depth into sums from each position on."""
    search.upper_bounds[depth, count] = 0.0
    for i in range(count - 1, -1, -1):
        search.upper_bounds[depth, i] += search.upper_bounds[depth, i + 1]
    search.cursor[depth, 0], search.cursor[depth, 1] = 0, count
    search.score_at[depth] = score


@inner_kernel
def _branch_and_bound(
    air: Air, search: Search, weights: Floats, count: int, best: float, effort: int
) -> bool:
    """Keep any set of senders that scores above `best`. Return whether `effort` sets sufficed to see all.

    A further sender never raises another's rate. So a set scores at most its present score plus what each
    remaining candidate would get beside it, and a set with an idle member is no better than one without.
    """
    depth = 0
    _open_level(search, 0, count, 0.0)
    while True:
        at, end = search.cursor[depth, 0], search.cursor[depth, 1]
        if at == end or search.score_at[depth] + search.upper_bounds[depth, at] <= best:
            if depth == 0:
                return True
            depth -= 1
            leave(air, search, depth)
            continue
        if effort == 0:
            return False
        effort -= 1
        search.cursor[depth, 0] += 1
        join(air, search, search.candidates[depth, at])
        score, idle = 0.0, False
        for i in range(depth + 1):
            value = best_link(air, search, weights, search.members[i])[0]
            score += value
            idle = idle or value <= 0
        if idle or score + search.upper_bounds[depth, at + 1] <= best:
            leave(air, search, depth)
            continue
        if score > best:
            best = score
            keep(search)
        left = 0
        for i in range(at + 1, end):
            node = search.candidates[depth, i]
            value = best_link(air, search, weights, node)[0]
            if value > 0:
                search.candidates[depth + 1, left], search.upper_bounds[depth + 1, left] = node, value
                left += 1
        depth += 1
        _open_level(search, depth, left, score)


@kernel
def choose_scenario(air: Air, search: Search, weights: Floats, effort: int) -> tuple[int, bool]:
    """Write the best transmit scenario for `weights`, shape (E), to `search.links` and `search.rates`.

    Links without a positive weight are left out. At most `effort` sets of senders are tried after the
    greedy choice. Returns the number of links, and whether the scenario is proved the best.
    """
    if air.rule == LISTED:
        return _best_listed(air, search, weights), True
    candidates = _rank(air, search, weights)
    keep(search)
    score = 0.0
    if effort != UNLIMITED or candidates >= _GREEDY_START:
        score = greedy_senders(air, search, weights, candidates, effort == 0)
        silence(air, search)
    proved = _branch_and_bound(air, search, weights, candidates, score, effort)
    restore(air, search)
    count = 0
    for i in range(search.members[-1]):
        _, link, rate = best_link(air, search, weights, search.members[i])
        if link >= 0:
            search.links[count], search.rates[count] = link, rate
            count += 1
    silence(air, search)
    return count, proved
