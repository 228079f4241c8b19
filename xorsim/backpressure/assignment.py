"""Which session each part of an XOR should carry, given the term that each would add to its weight."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import Flags, Floats, Ints


class Assignment(NamedTuple):
    """Working space for giving each of up to W parts its own session, of K."""

    session: Ints  # (W) the outcome
    part: Ints  # (K + 1) each session's part, or -1; the last entry is the part that looks for a session
    via: Ints  # (K + 1)
    is_reached: Flags  # (K + 1)
    slack: Floats  # (K + 1)
    session_dual: Floats  # (K + 1)
    part_dual: Floats  # (W)


def new_assignment(width: int, sessions: int) -> Assignment:
    """Working space for XORs of up to this width."""
    part, via = np.zeros((2, sessions + 1), dtype=np.int32)
    slack, session_dual = np.zeros((2, sessions + 1))
    is_reached = np.zeros(sessions + 1, dtype=bool)
    return Assignment(
        np.zeros(width, dtype=np.int32), part, via, is_reached, slack, session_dual, np.zeros(width)
    )


@inline_kernel
def favourites_weight(best_term: Floats, best_session: Ints, first: int, end: int) -> tuple[float, bool]:
    """The weight of parts that each take their best session, 0 if one has none, and whether two clash."""
    weight, clash = 0.0, False
    for g in range(first, end):
        if best_term[g] <= 0:
            return 0.0, False
        weight += best_term[g]
        for other in range(first, g):
            clash |= best_session[other] == best_session[g]
    return weight, clash


@kernel
def assign_sessions(terms: Floats, first: int, parts: int, work: Assignment) -> float:
    """The greatest sum of one term from each of these rows and from distinct columns: the Hungarian method.

    No term is negative. The sum counts as 0 if it needs a 0, since a narrower move is then as heavy.
    """
    spare = terms.shape[1]
    for c in range(spare + 1):
        work.part[c], work.session_dual[c] = -1, 0.0
    for new in range(parts):
        work.part[spare], work.part_dual[new], at = new, 0.0, spare
        for c in range(spare + 1):
            work.slack[c], work.is_reached[c] = np.inf, False
        while work.part[at] >= 0:
            at = _reach_further(terms, first, work, at)
        while at != spare:
            work.part[at] = work.part[work.via[at]]
            work.session[work.part[at]] = at
            at = work.via[at]
    weight = 0.0
    for i in range(parts):
        if terms[first + i, work.session[i]] <= 0:
            return 0.0
        weight += terms[first + i, work.session[i]]
    return weight


@inline_kernel
def _reach_further(terms: Floats, first: int, work: Assignment, at: int) -> int:
    """Add the session `at` to the alternating tree, move the duals, and return the next session to add."""
    work.is_reached[at], part = True, work.part[at]
    least, nearest = np.inf, 0
    for c in range(terms.shape[1]):
        if not work.is_reached[c]:
            slack = -terms[first + part, c] - work.part_dual[part] - work.session_dual[c]
            if slack < work.slack[c]:
                work.slack[c], work.via[c] = slack, at
            if work.slack[c] < least:
                least, nearest = work.slack[c], c
    for c in range(terms.shape[1] + 1):
        if work.is_reached[c]:
            work.part_dual[work.part[c]] += least
            work.session_dual[c] -= least
        else:
            work.slack[c] -= least
    return nearest
