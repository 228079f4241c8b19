"""An exchange as a GIF. Matplotlib draws the network, and Pillow the words and the tokens that move."""

import io
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, get_data_path
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from xorsim.arrays import Floats
from xorsim.plots.environment import default_style
from xorsim.plots.exchange.board import TOKEN_FONT, TOKEN_HEIGHT, token_width
from xorsim.plots.exchange.scene import ARROW_WIDTH, LINK_WIDTH, SIDES, ExchangeStep, Panel, Scene
from xorsim.plots.network_artist import NetworkArtist
from xorsim.plots.saving import MISSING_LETTERS
from xorsim.plots.style import CODING, GREY, INK, KIND_COLOURS, MUTED, PALE, ROUTING

# Lengths are in pixels.
_MARGIN, _HEADING, _LINE = 14, 46, 21
_WIDTHS, _HEIGHTS = (450, 700), (130, 440)  # of a network, at least and at most
_LARGEST_SCALE = 1.3
_KEY_SCALE = 0.85
_FRAME_MS = 40
_MOST_FRAMES = 700  # a longer exchange gets fewer frames a step
_COLOURS = 96
_FINE = 4  # tokens are drawn this much larger and shrunk, for smooth edges

_UNCODED, _POISON, _REMEDY = (KIND_COLOURS[kind] for kind in ("uncoded", "poison", "remedy"))
_TOKEN_COLOURS = {  # the face, and the edge
    "uncoded": (_UNCODED, _UNCODED),
    "copy": ("white", _UNCODED),
    "overheard": ("white", _UNCODED),
    "remedy": ("white", _REMEDY),
    "poison": (_POISON, _POISON),
    "lost": (GREY, GREY),
    "delivered": (INK, INK),
}


@default_style()
def draw_exchange(scene: Scene) -> bytes:
    """The GIF's bytes."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        sheet = _Sheet(scene)
        backdrops = [sheet.backdrop(step) for step in scene.steps]
    texts = [*(name.text for name in scene.names), *(meaning for _, _, meaning in scene.sessions)]
    font = font_manager.get_font(_font_file(bold=False))
    if not all(font.get_char_index(ord(letter)) for letter in "".join(texts)):
        warnings.warn(MISSING_LETTERS, stacklevel=3)
    # With one palette for all frames, each stores only the pixels that changed.
    palette = _palette([sheet.frame(*pair, 1.0) for pair in zip(backdrops, scene.steps, strict=True)])
    frames, durations = [], []
    for backdrop, step in zip(backdrops, scene.steps, strict=True):
        for share, milliseconds in _timing(step, _MOST_FRAMES // len(scene.steps)):
            frame = sheet.frame(backdrop, step, share)
            frames.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
            durations.append(milliseconds)
    content = io.BytesIO()
    frames[0].save(content, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return content.getvalue()


def _timing(step: ExchangeStep, most: int) -> Iterator[tuple[float, int]]:
    """For each frame of a step, the share of the way that tokens have gone, and its milliseconds."""
    count = min(round(1000 * step.moving_seconds / _FRAME_MS), most)
    for t in np.arange(count) / max(count, 1):
        yield t * t * (3 - 2 * t), round(1000 * step.moving_seconds / count)
    yield 1.0, round(1000 * step.resting_seconds)


def _palette(frames: list[Image.Image]) -> Image.Image:
    sample = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[:: 1 + len(frames) // 12]]))
    palette = sample.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 240] = 255  # or Pillow may take a nearly white one for the background
    palette.putpalette(colours.ravel().tolist())
    return palette


class _Sheet:
    """Two panels side by side, with the sentences and the key below them."""

    def __init__(self, scene: Scene) -> None:
        left, bottom, right, top = scene.chart.bounds()
        self._panel_width = int(np.clip(right - left, *_WIDTHS))
        self._scene, self._width = scene, len(SIDES) * self._panel_width
        fitting = (top - bottom) * min(self._panel_width / (right - left), _LARGEST_SCALE)
        self._height = int(np.clip(fitting, *_HEIGHTS))
        figure = Figure(figsize=(self._panel_width / 100, self._height / 100), dpi=100)
        canvas: Any = FigureCanvasAgg(figure)  # its methods have no annotations
        self._canvas = canvas
        self._ax = figure.add_axes((0, 0, 1, 1))
        self._network = network = NetworkArtist(self._ax, scene.chart)
        network.links()
        for route in scene.one_way:
            network.arrow(route, "link", LINK_WIDTH)
        network.nodes(scene.names)
        for label in scene.sinks:
            network.text(label, MUTED)
        self._canvas.draw()
        self._scale = round(float(self._ax.bbox.width / self._ax.viewLim.width), 3)
        lines = max(len(lines) for step in scene.steps for _, lines in self._sentences(step))
        self._key_top = _HEADING + self._height + lines * _LINE + 10
        self._key = self._draw_key()

    def backdrop(self, step: ExchangeStep) -> Image.Image:
        """All of a step but its tokens."""
        image = Image.new("RGB", (self._width, self._key_top + self._key.height), "white")
        image.paste(self._key, (0, self._key_top))
        draw = ImageDraw.Draw(image)
        for i, (side, colour, panel) in enumerate(zip(SIDES, (ROUTING, CODING), step.panels, strict=True)):
            left, right = i * self._panel_width + _MARGIN, (i + 1) * self._panel_width - _MARGIN
            image.paste(self._draw_network(panel), (i * self._panel_width, _HEADING))
            draw.text((left, 32), side.capitalize(), INK, _font(20, bold=True), "ls")
            draw.text((right - 44, 32), "transmissions:", MUTED, _font(15), "rs")
            draw.text((right, 32), str(panel.count), INK, _font(26, bold=True), "rs")
            draw.rectangle((left, 40, right, 43), colour)
        draw.line((self._panel_width, _HEADING, self._panel_width, _HEADING + self._height - 4), PALE)
        for middle, lines in self._sentences(step):
            for row, line in enumerate(lines):
                draw.text((middle, _HEADING + self._height + row * _LINE), line, INK, _font(15), "ma")
        return image

    def frame(self, backdrop: Image.Image, step: ExchangeStep, share: float) -> Image.Image:
        """The backdrop with the tokens on it, this share of their way along."""
        image = backdrop.copy()
        for i, panel in enumerate(step.panels):
            for kind, text, path in panel.moving if share < 1 else panel.resting:
                x, y = self._ax.transData.transform(_along(path, share))
                token = _token(kind, text, self._scale)
                x, y = (
                    i * self._panel_width + x - token.width / 2,
                    _HEADING + self._height - y - token.height / 2,
                )
                image.paste(token, (round(x), round(y)), token)
        return image

    def _sentences(self, step: ExchangeStep) -> list[tuple[float, list[str]]]:
        """The middle of each sentence, and its lines."""
        texts = [step.sentence] if step.sentence else [panel.sentence for panel in step.panels]
        width = self._width / len(texts)
        return [((i + 0.5) * width, _wrapped(text, 15, width - 2 * _MARGIN)) for i, text in enumerate(texts)]

    def _draw_network(self, panel: Panel) -> Image.Image:
        network = self._network
        drawn: list[Artist] = [network.broadcast(arc) for arc in panel.arcs]
        drawn += [part for kind, route in panel.arrows for part in network.arrow(route, kind, ARROW_WIDTH)]
        drawn += [network.text(label) for label in panel.labels]
        self._canvas.draw()
        network.erase(drawn)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _draw_key(self) -> Image.Image:
        image = Image.new("RGB", (self._width, 1000), "white")
        draw, font, y = ImageDraw.Draw(image), _font(13), -6
        draw.line((_MARGIN, 0, self._width - _MARGIN, 0), PALE)
        for entries in (self._scene.sessions, self._scene.key):
            x, y = _MARGIN, y + 24
            for kind, text, meaning in entries:
                token = _token(kind, text, _KEY_SCALE)
                width = token.width + 5 + round(font.getlength(meaning))
                if x + width > self._width - _MARGIN:
                    x, y = _MARGIN, y + 24
                image.paste(token, (x, y - token.height // 2), token)
                draw.text((x + token.width + 5, y), meaning, MUTED, font, "lm")
                x += width + 18
        for line in _wrapped(" ".join(self._scene.remarks), 13, self._width - 2 * _MARGIN):
            y += 22
            draw.text((_MARGIN, y), line, MUTED, font, "lm")
        return image.crop((0, 0, self._width, y + 18))


def _along(path: Floats, share: float) -> list[float]:
    """The point at this share of a path's length."""
    lengths = np.concatenate([[0], np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()])
    return [float(np.interp(share * lengths[-1], lengths, values)) for values in path.T]


def _wrapped(text: str, size: int, width: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and _font(size).getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _font_file(bold: bool) -> Path:
    return Path(get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")


@cache
def _font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(_font_file(bold)), size)  # early Pillow 10 takes no Path


@lru_cache(maxsize=256)
def _token(kind: str, text: str, scale: float) -> Image.Image:
    face, edge = _TOKEN_COLOURS[kind]
    width, height = (_FINE * max(round(scale * side), 2) for side in (token_width(text), TOKEN_HEIGHT))
    unit, image = _FINE * scale, Image.new("RGBA", (width, height))
    draw, line = ImageDraw.Draw(image), round(1.6 * unit)
    radius = height / 2 if kind == "overheard" else 4 * unit
    draw.rounded_rectangle((0, 0, width - 1, height - 1), radius, face, edge, line)
    if kind == "overheard":  # wedges from the centre cut the edge into dashes
        for angle in range(0, 360, 36):
            draw.pieslice(
                (-width / 2, height / 2 - width, 1.5 * width, height / 2 + width), angle, angle + 14, 0
            )
        draw.rounded_rectangle((line, line, width - 1 - line, height - 1 - line), radius - line, face)
    font = _font(max(round(0.95 * TOKEN_FONT * unit), 1), bold=face != "white")
    draw.text((width / 2, height / 2), text, edge if face == "white" else "white", font, "mm")
    return image.resize((width // _FINE, height // _FINE), Image.Resampling.BOX)
