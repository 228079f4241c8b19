"""The best set of senders, by branch and bound."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import call, inline_kernel, kernel
from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.ranking import Ranking
from xorsim.scheduling.sender_set import SenderSet, best_link, join, keep, leave

# A long search asks this often whether it must stop.
_STEPS_BETWEEN_LOOKS = 1024


class Levels(NamedTuple):
    """The open levels of the search tree. At depth d there are d senders."""

    candidates: Ints  # (depth, N) the senders still to try
    upper_bounds: Floats  # (depth, N + 1) the most that the candidates from each position on can add
    cursor: Ints  # (depth, 2) the next candidate and their number
    score_at: Floats  # (depth)


def new_levels(nodes: int) -> Levels:
    """Room for the deepest search among so many nodes."""
    depth = nodes + 1
    return Levels(
        candidates=np.zeros((depth, nodes), dtype=np.int32),
        upper_bounds=np.zeros((depth, nodes + 1)),
        cursor=np.zeros((depth, 2), dtype=np.int32),
        score_at=np.zeros(depth),
    )


@inline_kernel
def _open_level(levels: Levels, depth: int, count: int, score: float) -> None:
    """Turn the candidates' own values at this depth into sums from each position on."""
    levels.upper_bounds[depth, count] = 0.0
    for i in range(count - 1, -1, -1):
        levels.upper_bounds[depth, i] += levels.upper_bounds[depth, i + 1]
    levels.cursor[depth, 0], levels.cursor[depth, 1] = 0, count
    levels.score_at[depth] = score


@kernel
def branch_and_bound(
    medium: MediumArrays,
    ranking: Ranking,
    senders: SenderSet,
    levels: Levels,
    weights: Floats,
    count: int,
    best: float,
    effort: int,
) -> bool:
    """Keep any set of senders that scores above `best`. Return whether `effort` sets sufficed to see all.

    A further sender never raises another's rate. So a set scores at most its present score plus what each
    remaining candidate would get beside it, and a set with an idle member is no better than one without.
    """
    for i in range(count):
        node = levels.candidates[0, i] = ranking.candidates[i]
        levels.upper_bounds[0, i] = ranking.peak_value[medium.link_start[node]]
    depth = 0
    _open_level(levels, 0, count, 0.0)
    while True:
        at, end = levels.cursor[depth, 0], levels.cursor[depth, 1]
        if at == end or levels.score_at[depth] + levels.upper_bounds[depth, at] <= best:
            if depth == 0:
                return True
            depth -= 1
            leave(medium, senders, depth)
            continue
        if effort == 0 or (
            effort % _STEPS_BETWEEN_LOOKS == _STEPS_BETWEEN_LOOKS // 2 and call(senders.must_stop)
        ):
            return False
        effort -= 1
        levels.cursor[depth, 0] += 1
        join(medium, senders, levels.candidates[depth, at])
        score, idle = 0.0, False
        for i in range(depth + 1):
            value = best_link(medium, ranking, senders, weights, senders.members[i])[0]
            score += value
            idle = idle or value <= 0
        if idle or score + levels.upper_bounds[depth, at + 1] <= best:
            leave(medium, senders, depth)
            continue
        if score > best:
            best = score
            keep(senders)
        left = 0
        for i in range(at + 1, end):
            node = levels.candidates[depth, i]
            value = best_link(medium, ranking, senders, weights, node)[0]
            if value > 0:
                levels.candidates[depth + 1, left], levels.upper_bounds[depth + 1, left] = node, value
                left += 1
        depth += 1
        _open_level(levels, depth, left, score)
