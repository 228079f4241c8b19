"""From what each part of a move carries of each session to whole transmissions."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

# A transmission below this share of its sessions' rates is a rounding error.
NEGLIGIBLE = 1e-9


class Crossing(NamedTuple):
    """A session's data in one part, with the tags or else the holdings that it has before and after."""

    session: int
    part: int
    before: int
    after: int


def transmissions(amounts: dict[Crossing, Fraction]) -> Iterator[tuple[list[Crossing], float]]:
    """A move's flows as groups that differ in part and in session, at the least total rate.

    This is Birkhoff's decomposition. Each step serves every part and session that has the most left to send.
    Fractions keep those ties exact.
    """
    parts, sessions = sorted({x.part for x in amounts}), sorted({x.session for x in amounts})
    while amounts:
        left = np.zeros((len(parts), len(sessions)), dtype=object)
        cells: dict[tuple[int, ...], Crossing] = {}
        for crossing, amount in amounts.items():
            cell = parts.index(crossing.part), sessions.index(crossing.session)
            left[cell] += amount
            cells[cell] = crossing
        by_part, by_session = left.sum(axis=1), left.sum(axis=0)
        most = max(*by_part, *by_session)
        urgency = (by_part == most)[:, None] * 1.0 + (by_session == most) + 0.5 / len(parts)
        worth = csr_array(1 + urgency * (left > 0))
        matched = np.transpose(csgraph.min_weight_full_bipartite_matching(worth, maximize=True)).tolist()
        served = [cell for cell in map(tuple, matched) if cell in cells]
        group, (rows, columns) = [cells[cell] for cell in served], np.transpose(served)
        waiting = max([0, *np.delete(by_part, rows), *np.delete(by_session, columns)])
        rate = min(most - waiting, *(amounts[crossing] for crossing in group))
        yield sorted(group), float(rate)
        for crossing in group:
            amounts[crossing] -= rate
            if not amounts[crossing]:
                del amounts[crossing]
