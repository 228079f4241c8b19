"""The best set of senders, by branch and bound."""

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import Floats
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.senders import SenderSearch, best_link, join, keep, leave


@inline_kernel
def _open_level(search: SenderSearch, depth: int, count: int, score: float) -> None:
    """Turn the candidates' own values at this depth into sums from each position on."""
    search.upper_bounds[depth, count] = 0.0
    for i in range(count - 1, -1, -1):
        search.upper_bounds[depth, i] += search.upper_bounds[depth, i + 1]
    search.cursor[depth, 0], search.cursor[depth, 1] = 0, count
    search.score_at[depth] = score


@kernel
def branch_and_bound(
    medium: MediumArrays, search: SenderSearch, weights: Floats, count: int, best: float, effort: int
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
            leave(medium, search, depth)
            continue
        if effort == 0:
            return False
        effort -= 1
        search.cursor[depth, 0] += 1
        join(medium, search, search.candidates[depth, at])
        score, idle = 0.0, False
        for i in range(depth + 1):
            value = best_link(medium, search, weights, search.members[i])[0]
            score += value
            idle = idle or value <= 0
        if idle or score + search.upper_bounds[depth, at + 1] <= best:
            leave(medium, search, depth)
            continue
        if score > best:
            best = score
            keep(search)
        left = 0
        for i in range(at + 1, end):
            node = search.candidates[depth, i]
            value = best_link(medium, search, weights, node)[0]
            if value > 0:
                search.candidates[depth + 1, left], search.upper_bounds[depth + 1, left] = node, value
                left += 1
        depth += 1
        _open_level(search, depth, left, score)
