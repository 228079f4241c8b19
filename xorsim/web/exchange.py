"""A few packets under routing and under the best code, side by side: as data for a page, and as a GIF."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.files.atomic import write_file
from xorsim.optimum.results import Optimum
from xorsim.plots.chart import Label
from xorsim.plots.exchange.board import TOKEN_FONT, TOKEN_HEIGHT, token_width
from xorsim.plots.exchange.gif import draw_exchange
from xorsim.plots.exchange.scene import ARROW_WIDTH, LINK_WIDTH, Panel, Scene, Sprite, scene_of
from xorsim.plots.saving import check_target
from xorsim.plots.sources import require
from xorsim.web.exchange_runs import exchange_runs

_TRIM = 12  # cut from each margin of a chart, since a page has margins of its own


def save_exchange(optimum: Optimum, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write a looping GIF that follows a few packets hop by hop, under the best routing and the best code.

    Args:
        optimum: The result of `find_optimum` or `load_optimum`.
        path: The file, whose name must end in .gif.
        overwrite: Whether to replace an existing file.

    Returns:
        The path of the file.

    Examples:
        >>> xorsim.save_exchange(xorsim.find_optimum("two-way-relay"), "exchange.gif").name
        'exchange.gif'
    """
    file = check_target(path, ("gif",), overwrite)
    write_file(file, exchange_gif(optimum), overwrite)
    return file


def exchange_gif(optimum: Optimum) -> bytes:
    """The GIF's bytes."""
    return draw_exchange(_scene(optimum))


def exchange_data(optimum: Optimum) -> dict[str, Any]:
    """What `Exchange.show` in exchange.js takes. It is all plain data, with y downwards as in SVG."""
    scene = _scene(optimum)
    chart = scene.chart
    left, bottom, right, top = np.add(chart.bounds(), _TRIM * np.array([1, 1, -1, -1])).tolist()
    return {
        "box": [round(value, 1) for value in (left, -top, right - left, top - bottom)],
        "sizes": {
            "node": chart.radius,
            "link": LINK_WIDTH,
            "arrow": ARROW_WIDTH,
            "token": TOKEN_HEIGHT,
            "font": TOKEN_FONT,
        },
        "nodes": _svg_points(chart.points),
        "links": [_svg_curve(chart.route(a, b)) for a, b in chart.pairs],
        "oneWay": list(map(_svg_curve, scene.one_way)),
        "names": list(map(_svg_label, scene.names)),
        "sinks": list(map(_svg_label, scene.sinks)),
        "sessions": list(map(list, scene.sessions)),
        "key": list(map(list, scene.key)),
        "remarks": scene.remarks,
        "steps": [
            {
                "sentence": step.sentence,
                "movingSeconds": step.moving_seconds,
                "restingSeconds": step.resting_seconds,
                "panels": list(map(_panel, step.panels)),
            }
            for step in scene.steps
        ],
    }


def _scene(optimum: Optimum) -> Scene:
    return scene_of(exchange_runs(require(optimum, Optimum, "find_optimum(...)")))


def _panel(panel: Panel) -> dict[str, Any]:
    return {
        "sentence": panel.sentence,
        "count": panel.count,
        "done": panel.done,
        "arrows": [[kind, _svg_curve(route)] for kind, route in panel.arrows],
        "arcs": [_svg_points(arc[::2]) for arc in panel.arcs],
        "labels": list(map(_svg_label, panel.labels)),
        "moving": list(map(_token, panel.moving)),
        "resting": list(map(_token, panel.resting)),
    }


def _token(sprite: Sprite) -> dict[str, Any]:
    kind, text, path = sprite
    return {"kind": kind, "text": text, "width": round(token_width(text), 1), "path": _svg_points(path)}


def _svg_points(points: Floats) -> list[list[float]]:
    """Each point, to a tenth."""
    return [[round(x, 1), round(-y, 1)] for x, y in points.tolist()]


def _svg_curve(route: Floats) -> list[list[float]]:
    """The start, control point and end of the quadratic curve through a route's ends and middle."""
    start, middle, end = route[0], route[(len(route) - 1) // 2 : len(route) // 2 + 1].mean(axis=0), route[-1]
    return _svg_points(np.array([start, 2 * middle - (start + end) / 2, end]))


def _svg_label(label: Label) -> dict[str, Any]:
    """Its text, its middle and its size."""
    return {"text": label.text, "at": _svg_points(np.array([[label.x, label.y]]))[0], "size": label.size}
