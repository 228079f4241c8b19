"""The rate region of two sessions."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon

from xorsim.optimum.results import RateRegion
from xorsim.plots.frame import (
    Size,
    axes_or_new,
    finish,
    is_narrow,
    label,
)
from xorsim.plots.sources import require
from xorsim.plots.style import (
    CODING,
    INK,
    ROUTING,
    literal,
    mark,
    one_line,
    small_font,
    stroke,
)

# Corners are labelled only if they lie this share of the region's extent apart.
_APART = 0.12


def plot_region(
    region: RateRegion, ax: Axes | None = None, *, plain: bool = False, size: Size | None = None
) -> Axes:
    """Draw the pairs of rates that two sessions can have, with routing alone and with coding.

    Args:
        region: what `rate_region` returned.
        ax: the axes to draw on. By default a new pyplot figure is made.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> xorsim.plot_region(xorsim.rate_region("two-way-relay")).get_title("left")
        'Rate region'
    """
    require(region, RateRegion, "rate_region(...)")
    ax = axes_or_new(ax, (6.8, 5.0), size)
    entries: list[tuple[Artist, str]] = []
    for name, corners, colour, style, hatch in (
        ("with coding", region.coded, CODING, "-", None),
        ("routing alone", region.routing, ROUTING, "--", "//"),
    ):
        tint = tuple(0.72 + 0.28 * np.array(to_rgb(colour)))
        shape = Polygon(
            [(0, 0), *corners],
            facecolor=tint,
            edgecolor=colour,
            linestyle=style,
            linewidth=stroke(1.6),
            hatch=hatch,
        )
        entries.append((ax.add_patch(shape), name))
        ax.plot(*np.transpose(corners), "o", markersize=mark(4), color=colour, zorder=3, clip_on=False)
    extent = np.max([*region.coded, *region.routing], axis=0)
    labelled: list[tuple[float, float]] = []
    for x, y in region.coded:
        if all(np.abs(np.subtract((x, y), other) / extent).max() > _APART for other in labelled):
            labelled.append((x, y))
            text = f"({x:.3g}, {y:.3g})"
            ax.annotate(
                text, (x, y), xytext=(5, 5), textcoords="offset points", fontsize=small_font(), color=INK
            )
    x_label, y_label = (
        f"{'rate of session ' * (not is_narrow(ax))}{literal(name, 20)} (data units a round)"
        for name in region.sessions
    )
    label(ax, "Rate region" if region.exact else "Rate region (an inner bound)", x_label, y_label)
    ax.set(xlim=(0, 1.3 * extent[0]), ylim=(0, 1.15 * extent[1]))
    radius = "" if region.radius is None else f", radius {region.radius}"
    finish(ax, entries, [f"{one_line(region.name, 40)}{radius}.", *region.notes], plain)
    return ax
