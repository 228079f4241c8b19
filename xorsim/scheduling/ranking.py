"""Each sender's useful links, best first."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import MediumArrays


class Ranking(NamedTuple):
    """The links that one set of weights makes useful, and the candidates: the senders that have any."""

    links: Ints  # (E) each sender's, from its link_start
    peak_value: Floats  # (E) their weights times their peak rates
    end: Ints  # (N) where each sender's end
    candidates: Ints  # (N) best first


def new_ranking(medium: MediumArrays) -> Ranking:
    """Room to rank the links of `medium`."""
    nodes, links = len(medium.snr), len(medium.peak)
    return Ranking(
        links=np.zeros(links, dtype=np.int32),
        peak_value=np.zeros(links),
        end=np.zeros(nodes, dtype=np.int32),
        candidates=np.zeros(nodes, dtype=np.int32),
    )


@inline_kernel
def _outweighs_its_legs(legs: Ints, weights: Floats, e: int) -> bool:
    """A broadcast is never faster than any of its legs, so it is of use only if it weighs more than each."""
    for side in range(legs.shape[1]):
        if weights[e] <= weights[legs[e, side]]:
            return bool(legs[e, side] == e)
    return True


@inline_kernel
def rank_links(medium: MediumArrays, ranking: Ranking, weights: Floats) -> int:
    """Sort the useful links and the candidates. Return the number of candidates."""
    links, values, candidates = ranking.links, ranking.peak_value, ranking.candidates
    count = 0
    for node in range(len(candidates)):
        first = end = medium.link_start[node]
        for e in range(first, medium.link_start[node + 1]):
            peak_value = weights[e] * medium.peak[e]
            if peak_value <= 0 or not _outweighs_its_legs(medium.legs, weights, e):
                continue
            i = end
            while i > first and values[i - 1] < peak_value:
                links[i], values[i] = links[i - 1], values[i - 1]
                i -= 1
            links[i], values[i] = e, peak_value
            end += 1
        ranking.end[node] = end
        if end > first:
            i = count
            while i > 0 and values[medium.link_start[candidates[i - 1]]] < values[first]:
                candidates[i] = candidates[i - 1]
                i -= 1
            candidates[i] = node
            count += 1
    return count
