"""A run as a GIF: the network with bars at its nodes, over the backlog with a cursor on it."""

import io
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from xorsim.plots.changes import moments
from xorsim.plots.chart import Label
from xorsim.plots.comparison import digits_for, equation, move_in_words, price_bars, stand_apart, written
from xorsim.plots.environment import default_style
from xorsim.plots.frame import footnote, label, legend
from xorsim.plots.network_artist import NetworkArtist
from xorsim.plots.saving import MISSING_LETTERS
from xorsim.plots.sources import remarks
from xorsim.plots.stage import FIGURE_SIZE, Stage, brief
from xorsim.plots.style import (
    CODING,
    GREY,
    INK,
    KIND_COLOURS,
    MUTED,
    ROUTING,
    TIME,
    flow_key,
    literal,
    text_width,
)
from xorsim.plots.transmissions import legs
from xorsim.simulation.playback import Playback, QueueSample, ReplayStep, spread_samples
from xorsim.simulation.result import RunResult
from xorsim.simulation.trace import TRACE_KINDS

_SAMPLE_MS, _STEP_MS, _LAST_MS = 200, 1500, 2000
_COLOURS = 128
_CAPTION = 72  # letters in a line
_NAMED_CHANGES = 4


class _Bar(NamedTuple):
    height: float  # as a share of a full bar
    kind: str
    figure: str
    is_hollow: bool = False


class _Frame(NamedTuple):
    done: int  # rounds
    caption: str
    bars: dict[int, list[_Bar]]  # by node
    step: ReplayStep | None = None


@default_style()
def draw_whole_run(result: RunResult, frames: int) -> bytes:
    """A GIF of all that waits at each node, at samples from the run's first round to its last."""
    trace = result.trace
    samples = {int(trace.rounds[t]): QueueSample(trace.by_node[t]) for t in spread_samples(trace, frames)}
    stage = Stage(result.scenario, Playback((), samples, {}, faithful=True))
    kinds = [TRACE_KINDS[k] for k in stage.kinds]
    key = [(Patch(color=KIND_COLOURS[kind]), f"{kind} queues") for kind in kinds]
    note = (
        f"A bar adds up a node's queues of one kind, and is full at {stage.full_bar:.3g} data units. A sink "
        "takes its own session's data at once, so what waits there is on its way elsewhere or to be decoded. "
        "Frames are closer in time while the backlog rises."
    )
    shown = [_sample_frame(stage, done, sample) for done, sample in samples.items()]
    return _gif(_images(result, stage, shown, key, note), _SAMPLE_MS)


@default_style()
def draw_choices(result: RunResult, playback: Playback) -> bytes:
    """A GIF of these steps, with the prices that their moves compare."""
    stage = Stage(result.scenario, playback)
    moves = [move for step in playback.steps if step.pick for move in step.pick.chosen.moves]
    priced = {bar.kind for step in playback.steps for move in step.moves for bar in price_bars(move)}
    key = [
        (Patch(color=GREY), "price of a queue\nthat it empties"),
        (Patch(facecolor=to_rgba(GREY, 0.2), edgecolor=GREY), "price of a queue\nthat it fills"),
        *((Patch(color=KIND_COLOURS[kind]), f"{kind} queues") for kind in TRACE_KINDS if kind in priced),
        *flow_key({leg[2] for move in moves for leg in legs(move)}),
    ]
    note = "A queue's price rises with its length, and data moves from high prices to low."
    if result.has_poison:
        note += " Poison counts the XORs that a node is owed, so it drains against the arrows."
    if not all(stand_apart(step.moves) for step in playback.steps):
        note += " Where moves are many or share a node, only the one that is named has bars."
    shown = [_step_frame(stage, step) for step in playback.steps]
    return _gif(_images(result, stage, shown, key, note), _STEP_MS)


def _sample_frame(stage: Stage, done: int, sample: QueueSample) -> _Frame:
    def bar(length: float, k: int) -> _Bar:
        has_figure = stage.chart.small and length >= stage.full_bar / 200
        return _Bar(min(length / stage.full_bar, 1), TRACE_KINDS[k], brief(length) if has_figure else "")

    bars = {node: [bar(row[k], k) for k in stage.kinds] for node, row in enumerate(sample.by_node)}
    backlog = sample.by_node.sum()
    return _Frame(done, f"After round {done:,}\n{brief(backlog)} data units wait in the queues", bars)


def _step_frame(stage: Stage, step: ReplayStep) -> _Frame:
    moves = step.moves
    which = (
        f", choice {step.number} of {step.choices}" * (step.choices > 1)
        if step.number
        else ", inside the nodes"
    )
    lines = [f"Round {step.round:,}{which}", "Nothing is sent"]
    if moves:
        others = f" (and {len(moves) - 1} more)" * (len(moves) > 1)
        weight = equation(moves[0])
        weight = weight if len(weight) < _CAPTION - 8 else weight.rpartition("= ")[2]
        lines[1:] = literal(move_in_words(moves[0]), _CAPTION - len(others)) + others, f"weight: {weight}"
    priced = [
        (bar, digits_for(move))
        for move in (moves if stand_apart(moves) else moves[:1])
        for bar in price_bars(move)
    ]
    top, bars = max((bar.price for bar, _ in priced), default=0), defaultdict(list)
    for bar, digits in priced:
        height = max(bar.price, 0) / top if top > 0 else 0
        drawn = _Bar(height, bar.kind, written(bar.price, digits), is_hollow=not bar.is_origin)
        bars[stage.chart.scenario.index[bar.node]].append(drawn)
    return _Frame(step.round - 1, "\n".join(lines), bars, step)


def _gif(images: Iterator[Image.Image], frame_ms: int) -> bytes:
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        first, *others = images
    if any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn(MISSING_LETTERS, stacklevel=4)
    content, durations = io.BytesIO(), [*[frame_ms] * len(others), _LAST_MS]
    duration = durations if others else _LAST_MS
    first.save(content, "GIF", save_all=True, append_images=others, duration=duration, loop=0)
    return content.getvalue()


def _images(
    result: RunResult, stage: Stage, frames: Sequence[_Frame], key: Sequence[tuple[Artist, str]], note: str
) -> Iterator[Image.Image]:
    width, height = stage.chart.inches()
    height = max(height, 2.2)
    figure = Figure(figsize=(max(width, 6) + 2.6, height + 3.4), dpi=100)
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.1)
    canvas: Any = FigureCanvasAgg(figure)  # its methods have no annotations
    ax, timeline = figure.subplots(2, height_ratios=(height, 1.0))
    network = NetworkArtist(ax, stage.chart)
    network.links()
    network.nodes(stage.names)
    for end in stage.ends:
        network.text(end, MUTED)
    legend(ax, key)
    _draw_backlog(timeline, result)
    footnote(timeline, [*remarks(result), note, *stage.remarks], width=max(width, 6) * 72, lines=20)
    lines = max(frame.caption.count("\n") for frame in frames)
    title = ax.set_title("Round" + "\n(g" * lines, loc="left", fontsize=13, color="none")
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    title.set_color("black")
    cursor = timeline.axvline(0, color=INK, linewidth=2, clip_on=False)
    for frame in frames:
        title.set_text(frame.caption + "\n " * (lines - frame.caption.count("\n")))
        cursor.set_xdata([frame.done] * 2)
        moving = [*_arrows(network, stage, frame), *_bars(network, ax, stage, frame)]
        canvas.restore_region(background)
        for artist in (network, *moving, title, cursor):
            figure.draw_artist(artist)
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        yield pixels.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        network.erase(moving)


def _draw_backlog(ax: Axes, result: RunResult) -> None:
    ax.plot(result.trace.rounds, result.trace.backlog, color=CODING if result.settings.coding else ROUTING)
    label(ax, "", TIME, "backlog")
    ax.set(xlim=(0, result.rounds), ylim=(0, 1.25 * result.trace.backlog.max() or 1))
    free = 0.0
    for at, text in moments(result.scenario, result.rounds):
        ax.axvline(at, color=GREY, linewidth=0.8, linestyle="--")
        if at >= free:
            place = {"xycoords": ("data", "axes fraction"), "va": "bottom", "in_layout": False}
            ax.annotate(literal(text), (at, 1), fontsize=8, color=MUTED, **place)  # type: ignore[arg-type]
            free = at + result.rounds / (_NAMED_CHANGES + 1)


def _arrows(network: NetworkArtist, stage: Stage, frame: _Frame) -> Iterator[Artist]:
    for failure in stage.chart.scenario.failures:
        if failure.holds_at(frame.done):
            x, y = stage.cut(failure)
            yield network.text(Label("✗ down", x, y, 11))
    for move in frame.step.pick.chosen.moves if frame.step and frame.step.pick else ():
        routes = [(stage.route(sender, receiver), kind) for sender, receiver, kind in legs(move)]
        for route, kind in routes:
            yield from network.arrow(route, kind, stage.arrow_width)
        for arc in stage.chart.arcs(move.link.sender, [route for route, _ in routes]):
            yield network.broadcast(arc)


def _bars(network: NetworkArtist, ax: Axes, stage: Stage, frame: _Frame) -> Iterator[Artist]:
    shapes, faces, edges = [], [], []
    for node, bars in frame.bars.items():
        x, y = stage.feet[node]
        # Prices have more digits than lengths. They stand further apart, or else read upwards.
        widest = max(text_width(bar.figure, FIGURE_SIZE) + 2 for bar in bars) if frame.step else 0
        crowded = len(bars) > 3 and len(bars) * widest > 1.2 * stage.row_width
        pitch = max(stage.row_width / len(bars), FIGURE_SIZE) if crowded else max(stage.bar_width, widest)
        half, reach = len(bars) * pitch / 2, 0.4 * min(pitch, stage.bar_width)
        yield network.line(np.array([[x - half, y], [x + half, y]]), GREY, 0.8)
        for i, bar in enumerate(bars):
            middle, top = x - half + (i + 0.5) * pitch, y + stage.bar_height * bar.height
            if bar.height:
                shapes.append(
                    [(middle - reach, y), (middle + reach, y), (middle + reach, top), (middle - reach, top)]
                )
                faces.append(to_rgba(KIND_COLOURS[bar.kind], 0.2 if bar.is_hollow else 1))
                edges.append(KIND_COLOURS[bar.kind])
            if bar.figure:
                above = top + (widest / 2 + 1 if crowded else 0.7 * FIGURE_SIZE)
                number = Label(bar.figure, middle, above, FIGURE_SIZE, 90 * crowded)
                yield network.text(number, halo=frame.step is not None)
    yield ax.add_collection(PolyCollection(shapes, facecolors=faces, edgecolors=edges), autolim=False)
