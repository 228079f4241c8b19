"""A chart's points, curves and labels as the pages' scripts take them, with y downwards as in SVG."""

from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.plots.chart import Label


def svg_points(points: Floats) -> list[list[float]]:
    """Each point, to a tenth."""
    return [[round(x, 1), round(-y, 1)] for x, y in points.tolist()]


def svg_curve(route: Floats) -> list[list[float]]:
    """The start, control point and end of the quadratic curve through a route's ends and middle."""
    start, middle, end = route[0], route[(len(route) - 1) // 2 : len(route) // 2 + 1].mean(axis=0), route[-1]
    return svg_points(np.array([start, 2 * middle - (start + end) / 2, end]))


def svg_label(label: Label) -> dict[str, Any]:
    """Its text, its middle and its size."""
    return {"text": label.text, "at": svg_points(np.array([[label.x, label.y]]))[0], "size": label.size}
