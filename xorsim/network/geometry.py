"""Distances between positions, and the links of nodes that hear each other within a range."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xorsim.errors import InputError
from xorsim.network.parts import Link

Position = tuple[float, ...]

MAX_PAIRS = 100_000


def distances(positions: Sequence[Position]) -> NDArray[np.float64]:
    """Metres between each two positions, shape (N, N)."""
    points = np.array([(*position, 0.0)[:3] for position in positions])
    return np.asarray(np.linalg.norm(points[:, None] - points[None], axis=2))


def too_close(names: Sequence[str], positions: Sequence[Position]) -> str:
    """A sentence on the distinct positions that path loss would take to be 1 m apart, if there are any."""
    metres = distances(positions)
    pairs = np.argwhere(np.triu((metres > 0) & (metres < 1)))
    if not len(pairs):
        return ""
    a, b = pairs[0]
    more = f", and so for {len(pairs) - 1:,} more of the pairs" * (len(pairs) > 1)
    apart = f"'{names[a]}' and '{names[b]}' are {metres[a, b]:.2g} m apart"
    return f"{apart}, but path loss counts any distance under 1 m as 1 m{more}."


def connecting_range(distance_m: NDArray[np.float64]) -> float:
    """The least range that connects all nodes, which is the longest edge of a minimum spanning tree."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    # SciPy takes 0 for no edge, and the same amount added to every edge leaves the tree as it is.
    return float(minimum_spanning_tree(distance_m + 1).max()) - 1


def links_within(
    names: Sequence[str], distance_m: NDArray[np.float64], range_m: float, capacity: float
) -> list[Link]:
    """A link each way between every two nodes that are at most `range_m` apart."""
    pairs = np.argwhere(np.triu(distance_m <= range_m * (1 + 1e-12), 1))
    if len(pairs) > MAX_PAIRS:
        raise InputError(
            f"{len(pairs):,} pairs of nodes are in range; the limit is {MAX_PAIRS:,}. "
            "Use fewer nodes, or a shorter range."
        )
    return [Link(names[a], (names[b],), capacity) for pair in pairs.tolist() for a, b in (pair, pair[::-1])]
