"""The rate region of two sessions."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon

from xorsim.optimum.results import RateRegion
from xorsim.plots.frame import axes_or_new, footnote, label, legend
from xorsim.plots.sources import require
from xorsim.plots.style import CODING, INK, ROUTING, literal, one_line

# Corners are labelled only if they lie this share of the region's extent apart.
_APART = 0.12


def plot_region(region: RateRegion, ax: Axes | None = None) -> Axes:
    """Draw the pairs of rates that two sessions can have, with routing alone and with coding."""
    require(region, RateRegion, "rate_region(...)")
    ax = axes_or_new(ax, (6.8, 5.0))
    entries: list[tuple[Artist, str]] = []
    for name, corners, colour, style in (
        ("with coding", region.coded, CODING, "-"),
        ("routing alone", region.routing, ROUTING, "--"),
    ):
        tint = tuple(0.72 + 0.28 * np.array(to_rgb(colour)))
        shape = Polygon([(0, 0), *corners], facecolor=tint, edgecolor=colour, linestyle=style, linewidth=2)
        entries.append((ax.add_patch(shape), name))
        ax.plot(*np.transpose(corners), "o", markersize=5, color=colour, zorder=3, clip_on=False)
    extent = np.max([*region.coded, *region.routing], axis=0)
    labelled: list[tuple[float, float]] = []
    for x, y in region.coded:
        if all(np.abs(np.subtract((x, y), other) / extent).max() > _APART for other in labelled):
            labelled.append((x, y))
            text = f"({x:.3g}, {y:.3g})"
            ax.annotate(text, (x, y), xytext=(5, 5), textcoords="offset points", fontsize=9, color=INK)
    x_label, y_label = (
        f"rate of session {literal(name, 20)} (data units a round)" for name in region.sessions
    )
    label(ax, "Rate region" if region.exact else "Rate region (an inner bound)", x_label, y_label)
    ax.set(xlim=(0, 1.3 * extent[0]), ylim=(0, 1.15 * extent[1]))
    legend(ax, entries)
    radius = "" if region.radius is None else f", radius {region.radius}"
    footnote(ax, [f"{one_line(region.name, 40)}{radius}.", *region.notes])
    return ax
