"""The geometry of a network's drawing, shared by the figure of a code and the GIFs.

Lengths are in points at the drawing's natural size, with y upwards. A chart remembers what it has placed, so
that each label finds a free spot.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.names import quoted
from xorsim.network.scenario import Scenario
from xorsim.plots.layout import SMALL, lay_out
from xorsim.plots.style import one_line, text_width

NAME_SIZE = 11.0
MARGIN, TIGHT_MARGIN = 18.0, 4.0  # around a chart at its natural size, and around a stretched one

_LONGEST_INSIDE = 36.0
_MOST_LINKS_A_NODE = 5
_MOST_MARKED_SESSIONS = 8
_MOST_NAMED_NODES = 250
_GRAIN = 3.0
_END_SIZE, _END_SIZE_ON_A_SLIDE = 9.0, 10.0


class Label(NamedTuple):
    """Text about its centre, turned by `angle` degrees."""

    text: str
    x: float
    y: float
    size: float
    angle: float = 0.0


class Chart:
    """A scenario's nodes and links on the page, or closer together on a `slide`.

    Labels keep off the links, unless they `may_cross` them or have no other room. To fit a given space,
    `stretch` scales the distances across and down, and leaves nodes and text at their size.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        slide: bool = False,
        may_cross: bool = False,
        stretch: tuple[float, float] | None = None,
    ) -> None:
        self.scenario, self.small = scenario, len(scenario.nodes) <= SMALL
        self.points, moved = lay_out(scenario, slide)
        self.points = self.points * (stretch or 1.0)
        self._margin = TIGHT_MARGIN if stretch else MARGIN
        self.remarks = ["Nodes that lie close together are drawn further apart."] * moved
        self._names = [one_line(name, 18) for name in scenario.nodes]
        widest = max(text_width(name, NAME_SIZE) for name in self._names)
        self.names_inside = widest <= _LONGEST_INSIDE
        self.radius = max(widest / 2 + 3, 16.0 if self.small else 13.0) if self.names_inside else 9.0
        self.pairs: list[list[int]] = np.argwhere(np.triu(scenario.hears | scenario.hears.T)).tolist()
        if len(self.pairs) > _MOST_LINKS_A_NODE * len(self.points):
            self.pairs = []
            self.remarks.append("There are too many links to draw the idle ones.")
        reach = self.radius + 4
        self._solid = [_grid(point, 2 * reach, 2 * reach, 0, round_=True) for point in self.points]
        self._links = [self.route(a, b) for a, b in self.pairs if not may_cross]
        self._lines = [np.zeros((0, 2))]
        self._end_size = _END_SIZE_ON_A_SLIDE if slide else _END_SIZE

    def control(self, a: int, b: int) -> Floats:
        """The control point of the curve between two nodes, which bends around any node in its way."""
        start, end = self.points[min(a, b)], self.points[max(a, b)]
        length = math.dist(start, end)
        along = (end - start) / length
        normal = np.array([-along[1], along[0]])
        t, side = (self.points - start) @ along / length, (self.points - start) @ normal
        between = (t > 0.05) & (t < 0.95)
        t, side = t[between], side[between]
        bends = np.array([0, 1, -1, 1.6, -1.6, 2.4, -2.4]) * (self.radius + 12)
        room = np.abs(side - 4 * t * (1 - t) * bends[:, None]).min(axis=1, initial=self.radius + 7)
        return np.asarray((start + end) / 2 + 2 * bends[room.argmax()] * normal)

    def route(self, a: int, b: int, offset: float = 0.0, gap: float = 0.0) -> Floats:
        """Points from the rim of `a` to `gap` short of the rim of `b`, `offset` to the right of the link."""
        start, middle, end = self.points[a], self.control(a, b), self.points[b]
        t = np.linspace(0, 1, max(int(math.dist(start, end) / 1.5), 16))[:, None]
        curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * middle + t**2 * end
        heading = np.gradient(curve, axis=0)
        curve += offset * heading[:, ::-1] * (1, -1) / np.linalg.norm(heading, axis=1, keepdims=True)
        clear = (np.linalg.norm(curve - start, axis=1) >= self.radius + gap) & (
            np.linalg.norm(curve - end, axis=1) >= self.radius + gap
        )
        return np.asarray(curve[clear] if clear.sum() > 2 else curve)

    def arc(self, sender: str, first: Floats, second: Floats, ring: int = 0, rings: int = 1) -> Floats:
        """The shorter way around a sender from one route to another, or the lower if they are opposite.

        A sender with several broadcasts has a `ring` for each, counted outwards from 0 to `rings` - 1.
        """
        centre = self.points[self.scenario.index[sender]]
        radius = self.radius + (6 if not self.names_inside else 19 if self.small else 9)
        if rings > 1:
            first_ring, step, depth = (14, 7, 24) if self.small else (6, 4, 12)
            radius = self.radius + first_ring + ring * min(step, depth / (rings - 1))
        knots = [
            way[np.abs(np.linalg.norm(way - centre, axis=1) - radius).argmin()] for way in (first, second)
        ]
        start, end = (math.atan2(*(knot - centre)[::-1]) for knot in knots)
        turn = (end - start + math.pi) % math.tau - math.pi
        if abs(turn) > 0.85 * math.pi and math.sin(start + turn / 2) > 0:
            turn -= math.copysign(math.tau, turn)
        angles = start + np.linspace(0, turn, 41)
        return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))

    def arcs(self, sender: str, routes: Sequence[Floats], ring: int = 0, rings: int = 1) -> list[Floats]:
        """Arcs around a sender that join each of its routes to the next, but for the widest gap."""
        if len(routes) == 2:
            return [self.arc(sender, routes[0], routes[1], ring, rings)]
        centre = self.points[self.scenario.index[sender]]
        angles = np.array([math.atan2(*(route[0] - centre)[::-1]) for route in routes])
        order = angles.argsort()
        gaps = np.diff(angles[order], prepend=angles.max() - math.tau)
        neighbours = pairwise(np.roll(order, -gaps.argmax()))
        return [self.arc(sender, routes[i], routes[j], ring, rings) for i, j in neighbours]

    def occupy(self, line: Floats, *, like_a_link: bool = False) -> None:
        """Keep later labels off this line where they can avoid it. One `like_a_link` yields to a rate."""
        (self._links if like_a_link else self._lines).append(line)

    def names(self) -> list[Label]:
        """The nodes' names: in their circles if all fit, or else beside them where there is room."""
        if len(self.points) > _MOST_NAMED_NODES:
            self.remarks.append(f"Over {_MOST_NAMED_NODES} nodes are too many to name.")
            return []
        if self.names_inside:
            return [
                Label(name, x, y, NAME_SIZE) for name, (x, y) in zip(self._names, self.points, strict=True)
            ]
        found = [self.beside(node, name, NAME_SIZE) for node, name in enumerate(self._names)]
        if missing := found.count(None):
            self.remarks.append(f"There is no room for {missing:,} of the nodes' names.")
        return [name for name in found if name]

    def session_ends(self, only: str | None = None) -> list[Label]:
        """Labels for the sources and sinks of all sessions or of one, unless they would crowd the drawing."""
        sessions = [session for session in self.scenario.sessions if only in (None, session.name)]
        roles: dict[int, list[str]] = defaultdict(list)
        for session in sessions if len(sessions) <= _MOST_MARKED_SESSIONS else ():
            name = quoted(one_line(session.name, 12))
            roles[self.scenario.index[session.source]].append(f"source of {name}")
            roles[self.scenario.index[session.sink]].append(f"sink of {name}")
        labels = (self.beside(node, "\n".join(lines), self._end_size) for node, lines in roles.items())
        return [label for label in labels if label]

    def beside(self, node: int, text: str, size: float) -> Label | None:
        """A label next to a node, or None if every spot is taken."""
        lines = text.split("\n")
        width, height = max(text_width(line, size) for line in lines), 1.2 * size * len(lines)
        spot = self.spot(node, width, height)
        return None if spot is None else Label(text, spot[0], spot[1], size)

    def spot(self, node: int, width: float, height: float, *, upright: bool = False) -> Floats | None:
        """The centre of a free box next to a node, preferably above it.

        An `upright` box fills from its foot, so it never goes below the node. It always gets a spot.
        """
        if len(self.points) > _MOST_NAMED_NODES:
            return np.asarray(self.points[node] + (0, self.radius + 4 + height / 2))
        angles = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 22, 158, 292, 248, 338, 202])
        angles = angles[np.sin(angles) > -0.5] if upright else angles
        half = np.array([width, height]) / 2
        spots = []
        for direction in np.column_stack([np.cos(angles), np.sin(angles)]):
            steps = np.arange(self.radius, self.radius + half.sum() + 12)[:, None] * direction
            clear = np.linalg.norm(np.maximum(np.abs(steps) - half, 0), axis=1) >= self.radius + 6.5
            spots.append((self.points[node] + steps[clear.argmax()], 0.0))
        best = self._claim(spots, width, height, math.inf, upright)
        return None if best is None else best[0]

    def along(self, line: Floats, text: str, size: float, clearance: float, right: bool) -> Label | None:
        """A label that runs beside a line, on the given side if it can, or None if every spot is taken."""
        near = clearance + 0.7 * size
        tries = [(near + further, 0.5) for further in range(0, 36 if self.small else 6, 3)]
        tries += [(side * near, share) for side in (1, -1) for share in (0.5, 0.4, 0.6, 0.3, 0.7)]
        furthers = range(0, 36 if self.small else 6, 3)
        last_tries = [(near + further, share) for further in furthers for share in (0.5, 0.6, 0.4, 0.7, 0.3)]

        def spot(distance: float, share: float) -> tuple[Floats, float]:
            i = min(int(share * len(line)), len(line) - 2)
            dx, dy = (line[i + 1] - line[i]) / math.dist(line[i + 1], line[i])
            angle = (math.degrees(math.atan2(dy, dx)) + 89.9) % 180 - 89.9
            return line[i] + (distance if right else -distance) * np.array([dy, -dx]), angle

        box = text_width(text, size), 1.1 * size
        best = self._claim(starmap(spot, tries), *box, 0, False)
        best = best or self._claim(starmap(spot, last_tries), *box, 0, False, over_links=True)
        return None if best is None else Label(text, best[0][0], best[0][1], size, best[1])

    def bounds(self) -> tuple[float, float, float, float]:
        """The left, bottom, right and top of all that has been placed, with a margin."""
        everything = np.concatenate([*self._solid, *self._links, *self._lines])
        (left, bottom), (right, top) = (
            everything.min(axis=0) - self._margin,
            everything.max(axis=0) + self._margin,
        )
        return float(left), float(bottom), float(right), float(top)

    def inches(self) -> tuple[float, float]:
        """The width and height to draw at: a little over the natural size, or as much as fits a screen."""
        left, bottom, right, top = self.bounds()
        width, height = max(right - left, 330) / 72, (top - bottom) / 72
        scale = min(1.15, 11 / width, 9 / height)
        return scale * width, scale * height

    def _claim(
        self,
        spots: Iterable[tuple[Floats, float]],
        width: float,
        height: float,
        crossings: float,
        force: bool,
        over_links: bool = False,
    ) -> tuple[Floats, float] | None:
        """Take the first of the spots that cover the fewest lines, and no node or label."""
        spots = list(spots)
        reach, links = 2 * (width + height) + 200, [] if over_links else self._links
        solid, lines = (
            cloud[np.abs(cloud - spots[0][0]).max(axis=1) < reach]
            for cloud in (np.concatenate(self._solid), np.concatenate(self._lines + links))
        )

        def cost(spot: tuple[Floats, float]) -> tuple[int, int]:
            return _covered(solid, *spot, width + _GRAIN, height + _GRAIN), _covered(
                lines, *spot, width, height
            )

        best = min(spots, key=cost)
        overlap, crossed = cost(best)
        if not force and (overlap or crossed > crossings):
            return None
        self._solid.append(_grid(best[0], width, height, best[1]))
        return best


def _turn(angle: float) -> Floats:
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return np.array([[cos, sin], [-sin, cos]])


def _grid(centre: Floats, width: float, height: float, angle: float, *, round_: bool = False) -> Floats:
    """Points that fill a box, or the disc inside it."""
    x, y = (np.linspace(-side / 2, side / 2, int(side / _GRAIN) + 2) for side in (width, height))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    if round_:
        points = points[np.linalg.norm(points, axis=1) <= width / 2]
    return np.asarray(centre + points @ _turn(angle))


def _covered(points: Floats, centre: Floats, angle: float, width: float, height: float) -> int:
    return int((np.abs((points - centre) @ _turn(angle).T) <= (width / 2, height / 2)).all(axis=1).sum())
