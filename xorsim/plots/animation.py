"""A run as a GIF: the queue bars and the transmissions, a frame for each choice of the scheduler."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from xorsim.arrays import Floats
from xorsim.plots.chart import Label
from xorsim.plots.network_artist import NetworkArtist
from xorsim.plots.saving import MISSING_LETTERS
from xorsim.plots.sources import remarks
from xorsim.plots.stage import FIGURE_SIZE, Stage, brief, full_bar
from xorsim.plots.style import GREY, KIND_COLOURS, MUTED, flow_key, footnote, legend, literal
from xorsim.plots.transmissions import in_words, legs
from xorsim.simulation.picks import ReplayStep, Stretch
from xorsim.simulation.result import RunResult
from xorsim.simulation.trace import TRACE_KINDS

_FRAME_MS = 700
_COLOURS = 128


def draw_animation(result: RunResult, stretch: Stretch) -> bytes:
    """The GIF's bytes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        first, *others = _frames(result, stretch)
    if any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(MISSING_LETTERS, stacklevel=3)
    content = io.BytesIO()
    first.save(content, "GIF", save_all=True, append_images=others, duration=_FRAME_MS, loop=0)
    return content.getvalue()


def _frames(result: RunResult, stretch: Stretch) -> Iterator[Image.Image]:
    stage, full = Stage(result.scenario, [stretch]), full_bar(stretch)
    width, height = stage.chart.inches()
    figure = Figure(figsize=(max(width, 6) + 2.2, max(height + 1.6, 3.8)), dpi=100)
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.12)
    canvas: Any = FigureCanvasAgg(figure)  # its methods have no annotations
    ax = figure.add_subplot()
    network = NetworkArtist(ax, stage.chart)
    _draw_still_parts(network, ax, stage, stretch)
    backwards = " Poison queues drain against the arrows." * result.has_poison
    footnote(ax, [*remarks(result), f"A full bar is {full:.3g} data units.{backwards}", *stage.remarks])
    title = ax.set_title("Round\n(g", loc="left", fontsize=13, color="none")
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    title.set_color("black")
    for step in stretch.steps:
        title.set_text(_caption(step))
        moving = [
            *_arrows(network, stage, step),
            *_bars(network, ax, stage, stretch.queues[step.round], full),
        ]
        canvas.restore_region(background)
        for artist in (network, *moving, title):
            ax.draw_artist(artist)
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield pixels.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        network.erase(moving)


def _draw_still_parts(network: NetworkArtist, ax: Axes, stage: Stage, stretch: Stretch) -> None:
    network.links()
    network.nodes(stage.names)
    for label in stage.ends:
        network.text(label, MUTED)
    for foot in stage.feet:
        network.line(np.array([foot, foot + np.array([len(stage.kinds) * stage.bar_width, 0])]), GREY, 0.8)
    moves = [move for step in stretch.steps if step.pick for move in step.pick.chosen.moves]
    kinds = [TRACE_KINDS[k] for k in stage.kinds]
    bars = [(Patch(color=KIND_COLOURS[kind]), f"{kind} queues") for kind in kinds]
    legend(ax, [*bars, *flow_key({leg[2] for move in moves for leg in legs(move)})])


def _caption(step: ReplayStep) -> str:
    moves = step.pick.chosen.moves if step.pick else ()
    when = f"Round {step.round:,}" + f", choice {step.number} of {step.choices}" * (step.choices > 1)
    said = "; ".join(map(in_words, moves)) or "Nothing is sent"
    return (
        f"{when}\n{literal(said, 70) if len(said) <= 70 or len(moves) == 1 else f'{len(moves)} links send'}"
    )


def _arrows(network: NetworkArtist, stage: Stage, step: ReplayStep) -> Iterator[Artist]:
    for x, y in stage.cuts(step.round):
        yield network.text(Label("✗ down", x, y, 11))
    for move in step.pick.chosen.moves if step.pick else ():
        routes = [(stage.route(sender, receiver), kind) for sender, receiver, kind in legs(move)]
        for route, kind in routes:
            yield from network.arrow(route, kind, stage.arrow_width)
        for arc in stage.chart.arcs(move.link.sender, [route for route, _ in routes]):
            yield network.broadcast(arc)


def _bars(network: NetworkArtist, ax: Axes, stage: Stage, queues: Floats, full: float) -> Iterator[Artist]:
    shapes, colours = [], []
    for (x, y), lengths in zip(stage.feet, queues, strict=True):
        for i, k in enumerate(stage.kinds):
            left, right = (x + (i + edge) * stage.bar_width for edge in (0.1, 0.9))
            top = y + stage.bar_height * min(lengths[k] / full, 1)
            shapes.append([(left, y), (right, y), (right, top), (left, top)])
            colours.append(KIND_COLOURS[TRACE_KINDS[k]])
            if stage.chart.small and lengths[k] >= full / 200:
                number = Label(brief(lengths[k]), (left + right) / 2, top + 0.65 * FIGURE_SIZE, FIGURE_SIZE)
                yield network.text(number, halo=False)
    yield ax.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0), autolim=False)
