"""Where the nodes of a network go on the page. Lengths are in points, at the drawing's natural size."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from xorsim.arrays import Floats
from xorsim.network.scenario import Scenario

SMALL = 10  # nodes, up to which a drawing has room for details

_MOST_STRESS_NODES = 200
_SLIDE = 0.8
# A screen's width sets the scale of a flat drawing, so the nearer its nodes, the larger its labels.
_FLAT, _FLAT_WIDTH, _LEAST_SLIDE = 0.2, 350.0, 0.56


class Layout(NamedTuple):
    """A point for each node, shape (N, 2), and whether any had to leave its true position."""

    points: Floats
    moved: bool


def lay_out(scenario: Scenario, slide: bool) -> Layout:
    """The nodes at their positions if all have one, or else by their links, and none too near another."""
    count = len(scenario.nodes)
    given = np.array([position[:2] for position in scenario.positions if position is not None], dtype=float)
    placed = len(given) == count and bool(np.ptp(given, axis=0).any())
    points = given if placed else _by_links(scenario)
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    nearest = np.asarray(KDTree(points).query(points, k=2)[0])[:, 1]
    usual, least = (155.0, 95.0) if count <= SMALL else (85.0, 66.0)
    longest = max(
        150 * math.sqrt(count), min(usual * (count - 1), 1100) if np.ptp(points, axis=0).min() < _FLAT else 0
    )
    points = points * min(usual / max(float(np.median(nearest)), 1e-9), max(longest, 420))
    if slide:
        # A tall network is widened to suit a screen, unless its distances set its rates.
        width, height = np.ptp(points, axis=0)
        widened = height > width and not scenario.medium.is_to_scale
        is_flat = count <= SMALL and height < _FLAT * width
        scale = float(np.clip(_FLAT_WIDTH / width, _LEAST_SLIDE, _SLIDE)) if is_flat else _SLIDE
        points = points * scale * ((1.6, 0.85) if widened else 1.0)
        least *= 0.9 if is_flat else 0.95
    spread = _spread(points, least)
    return Layout(spread, placed and bool(np.abs(spread - points).max() > least / 10))


def _by_links(scenario: Scenario) -> Floats:
    """Points whose distances follow the hop counts, turned to fit a wide page."""
    count = len(scenario.nodes)
    hops = shortest_path(scenario.hears, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2
    # Classical scaling gives a start with few crossings.
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    if 2 < count <= _MOST_STRESS_NODES and values[-2] > 1e-9 * values[-1]:
        start = dict(enumerate(points + 0.05 * _spiral(count)))
        distances = {a: dict(enumerate(row)) for a, row in enumerate(hops.tolist())}
        points = np.array(list(nx.kamada_kawai_layout(nx.empty_graph(count), distances, start).values()))
        turns = np.outer(np.exp(1j * np.radians(np.arange(180))), points @ (1, 1j))
        best = turns[np.maximum(np.ptp(turns.real, axis=1) / 2, np.ptp(turns.imag, axis=1)).argmin()]
        points = np.column_stack([best.real, best.imag])
    # The first node goes to the upper left, whichever signs the eigenvectors had.
    return np.asarray(points * np.where(points[0] > points.mean(axis=0), (-1, 1), (1, -1)))


def _spiral(count: int) -> Floats:
    """Unit vectors that all differ, to part nodes that coincide."""
    angles = 2.39996 * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _spread(points: Floats, least: float) -> Floats:
    """Push apart the nodes that are nearer than `least`."""
    points, nudge = points.copy(), 1e-3 * _spiral(len(points))
    for _ in range(300):
        a, b = KDTree(points).query_pairs(0.98 * least, output_type="ndarray").T
        if not len(a):
            break
        apart = points[a] + nudge[a] - points[b] - nudge[b]
        distance = np.linalg.norm(apart, axis=1, keepdims=True)
        push = 0.4 * apart * (least / distance - 1)
        crowd = np.sqrt(np.bincount(np.concatenate([a, b]), minlength=len(points)))[:, None]
        np.add.at(points, a, push / crowd[a])
        np.add.at(points, b, -push / crowd[b])
    return points
