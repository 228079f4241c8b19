"""Drawing a chart in Matplotlib, with text and lines that scale with the axes."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from matplotlib.text import Text

from xorsim.arrays import Floats
from xorsim.plots.chart import Chart, Label
from xorsim.plots.style import FLOW_COLOURS, FLOW_DASHES, INK, KIND_COLOURS, PALE, literal


class NetworkArtist(Artist):
    """Draws on `ax`. It is itself drawn first, and then fits the chart to the room that `ax` was given."""

    zorder = -1

    def __init__(self, ax: Axes, chart: Chart) -> None:
        super().__init__()
        self._ax, self._chart = ax, chart
        self._sizes: list[tuple[Callable[[float], object], float]] = []
        self._fitted = 0.0
        self.set_in_layout(False)
        ax.add_artist(self)
        ax.set_axis_off()

    def draw(self, renderer: RendererBase) -> None:
        """Give both axes one scale, and convert every size from the chart's units to points."""
        ax, (width, height) = self._ax, self._ax.bbox.size
        # Limits are set only for a new shape, so that a zoom holds.
        if not math.isclose(width / height, self._fitted, rel_tol=1e-3):
            self._fitted = width / height
            left, bottom, right, top = self._chart.bounds()
            half = max((right - left) / width, (top - bottom) / height) / 2
            ax.set_xlim((left + right) / 2 - half * width, (left + right) / 2 + half * width)
            ax.set_ylim((bottom + top) / 2 - half * height, (bottom + top) / 2 + half * height)
        scale = width / ax.viewLim.width * 72 / ax.figure.dpi
        for resize, size in self._sizes:
            resize(size * scale)

    def links(self) -> None:
        """Every link, in grey."""
        routes = [self._chart.route(a, b) for a, b in self._chart.pairs]
        lines = LineCollection(routes, colors=PALE, zorder=0)
        self._ax.add_collection(lines)
        self._sizes.append((lines.set_linewidth, 1.0))

    def nodes(self, names: list[Label], coding: Collection[int] = (), decoding: Collection[int] = ()) -> None:
        """The nodes and their names. One that codes is filled, and one that decodes has a ring."""
        chart = self._chart
        for node, (x, y) in enumerate(chart.points):
            face = KIND_COLOURS["poison"] if node in coding else "white"
            self._circle(Circle((x, y), chart.radius, facecolor=face, edgecolor=INK, zorder=5), 1.1)
            if node in decoding:
                ring = Circle((x, y), chart.radius + 2.2, fill=False, color=KIND_COLOURS["remedy"], zorder=5)
                self._circle(ring, 3.2)
        for node, name in enumerate(names):
            filled = chart.names_inside and node in coding
            self.text(name, "white" if filled else INK, halo=not chart.names_inside)

    def text(self, label: Label, colour: str = INK, *, halo: bool = True) -> Text:
        """A label. `halo` keeps it readable over a line."""
        words = "\n".join(literal(line, 200) for line in label.text.split("\n"))
        text = self._ax.text(label.x, label.y, words, color=colour, rotation=label.angle, zorder=6)
        text.set(ha="center", va="center", rotation_mode="anchor", in_layout=False, fontsize=label.size)
        if halo:
            text.set_bbox({"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.08"})
        self._sizes.append((text.set_fontsize, label.size))
        return text

    def arrow(self, route: Floats, kind: str, width: float) -> list[Artist]:
        """An arrow along `route`, in the colour and dashes of a kind of data, or grey for a bare "link"."""
        colour, dashes = (PALE, "-") if kind == "link" else (FLOW_COLOURS[kind], FLOW_DASHES[kind])
        length = 6 + 1.5 * width
        shaft = route[np.linalg.norm(route - route[-1], axis=1) >= length - 1.5]
        shaft = shaft if len(shaft) > 1 else route[:2]
        heading = (route[-1] - shaft[-1]) / max(math.dist(route[-1], shaft[-1]), 1e-9)
        base, wing = route[-1] - length * heading, (2.2 + 0.8 * width) * heading[::-1] * (1, -1)
        head = Polygon([route[-1], base + wing, base - wing], color=colour, linewidth=0, zorder=3)
        return [self.line(shaft, colour, width, dashes), self._ax.add_artist(head)]

    def broadcast(self, arc: Floats) -> Line2D:
        """The arc that ties together the arrows of one transmission."""
        line = self.line(arc, INK, 1.1)
        line.set(marker="o", markevery=[0, -1], markeredgewidth=0, zorder=4)
        self._sizes.append((line.set_markersize, 4.5))
        return line

    def erase(self, artists: list[Artist]) -> None:
        """Take back some of what was drawn."""
        gone = set(artists)
        self._sizes = [entry for entry in self._sizes if getattr(entry[0], "__self__", None) not in gone]
        for artist in artists:
            artist.remove()

    def line(self, points: Floats, colour: str, width: float, dashes: Any = "-") -> Line2D:
        """A line through these points."""
        line = Line2D(*points.T, color=colour, linestyle=dashes, solid_capstyle="butt", zorder=3)
        self._sizes.append((line.set_linewidth, width))
        return self._ax.add_line(line)

    def _circle(self, circle: Circle, width: float) -> None:
        self._ax.add_artist(circle)
        self._sizes.append((circle.set_linewidth, width))
