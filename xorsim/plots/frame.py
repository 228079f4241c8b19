"""What surrounds the data of a figure: its size, title, key and small print.

A plot gets its axes from `axes_or_new`, draws, and then calls `label` and `finish`. Lengths are in points,
and text follows the user's rcParams.
"""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties, findfont, get_font

from xorsim.errors import OPTION_IN_MESSAGE, InputError, check_number, counted, warn
from xorsim.plots.style import MUTED, font_size, literal, one_line, small_font

Size = tuple[float, float]  # width and height, in inches
Key = list[tuple[Artist, str]]

SIZE = 7.0, 4.2

# Below the least size no text fits. Above the greatest, the size was probably given in pixels.
_LEAST_INCHES, _MOST_INCHES = 1, 50
# A panel that is narrower than this many times the font size has its key above the axes.
_NARROW = 44
# A key beside the axes may take this share of the panel's width.
_WIDEST_KEY = 0.45
_SMALL_PRINT_LINES = 2
_MOST_REMARKS = 12  # that are tried in the small print, since a sweep can have hundreds
_HINTING = 1.08  # small letters come out this much wider when they are fitted to the pixels of a screen
# The spacing of a key above the axes, in multiples of its font size.
_HANDLE, _HANDLE_GAP, _COLUMN_GAP, _ROW_GAP = 1.7, 0.4, 0.9, 0.15

_deferred: ContextVar[list[tuple[Key, list[str]]] | None] = ContextVar("deferred", default=None)


class Sheet(Figure):
    """A figure for a file. Pyplot does not know it, and the plot that is drawn on it chooses its size.

    If it is given a list for `remarks`, the small print goes into that list and is not drawn.
    """

    def __init__(self, remarks: list[str] | None = None) -> None:
        super().__init__(figsize=SIZE, layout="constrained")
        self.remarks = remarks


def check_size(size: Any) -> Size:
    """A user's `size`, which must be a width and a height in inches."""
    try:
        width, height = size
    except (TypeError, ValueError):
        raise InputError(f"size must be (width, height) in inches, not {size!r:.60}.") from None
    for name, inches in ("width", width), ("height", height):
        check_number(inches, f"The figure's {name} in inches", least=_LEAST_INCHES, most=_MOST_INCHES)
    return float(width), float(height)


def chosen_size(natural: Size, size: Size | None) -> Size:
    """`size` if given, or else figure.figsize if the user has changed it, or else the plot's natural size."""
    if size is not None:
        return check_size(size)
    width, height = rcParams["figure.figsize"]
    return natural if [width, height] == list(rcParamsDefault["figure.figsize"]) else (width, height)


def new_figure(natural: Size = SIZE, size: Size | None = None) -> Figure:
    """A figure that pyplot knows, so that a notebook or `plt.show()` displays it."""
    from matplotlib import pyplot

    inches = chosen_size(natural, size)
    try:
        return pyplot.figure(figsize=inches, layout="constrained")
    except ImportError:
        if not os.environ.get("MPLBACKEND"):
            raise
        pyplot.switch_backend("agg")  # the variable was meant for another environment, or for a screen
        return pyplot.figure(figsize=inches, layout="constrained")


def axes_or_new(ax: Axes | None, natural: Size = SIZE, size: Size | None = None) -> Axes:
    """`ax`, or the axes of a new figure of the `chosen_size`. A `Sheet` with one Axes takes that size too."""
    if ax is None:
        return new_figure(natural, size).add_subplot()
    if isinstance(ax.figure, Sheet) and len(ax.figure.axes) == 1:
        ax.figure.set_size_inches(chosen_size(natural, size))
    else:
        check_no_size(size)
    return ax


def check_no_size(size: Size | None) -> None:
    """Refuse a size for a figure that the user has made."""
    if size is not None:
        raise InputError("`size` is for a new figure. Leave it out, and set the size of your own figure.")


def points_of(figure: Figure | SubFigure) -> tuple[float, float]:
    """A figure's width and height."""
    return float(figure.bbox.width * 72 / figure.dpi), float(figure.bbox.height * 72 / figure.dpi)


def room(ax: Axes) -> tuple[float, float]:
    """The width and height of the panel that the axes share with their labels."""
    width, height = points_of(ax.figure)
    if (cell := ax.get_subplotspec()) is None:
        return width * ax.get_position().width, height * ax.get_position().height
    grid = cell.get_gridspec()
    across, down = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
    return float(width * across[cell.colspan].sum() / across.sum()), float(
        height * down[cell.rowspan].sum() / down.sum()
    )


def is_narrow(ax: Axes) -> bool:
    """Whether the panel is about as narrow as a column of a paper."""
    return room(ax)[0] < _NARROW * font_size()


def rows_that_fit(ax: Axes) -> int:
    """How many rows the axes can name in small text."""
    return max(int(0.62 * room(ax)[1] / small_font()), 2)


def name_rows(ax: Axes, names: Sequence[str]) -> float:
    """Name rows 0, 1, 2 and so on, in small text if they are crowded or long. Return the font size."""
    size = font_size("ytick.labelsize")
    widest = max((width_in_font(name, size) for name in names), default=0)
    if 1.4 * len(names) > rows_that_fit(ax) or widest > 0.2 * room(ax)[0]:
        size = min(size, small_font())
    ax.set_yticks(range(len(names)), names, fontsize=size)
    return size


def label(ax: Axes, title: str, x: str, y: str) -> None:
    """Name the axes, and lighten their frame."""
    ax.set_title(title, loc="left")
    ax.set(xlabel=x, ylabel=y)
    if x.startswith("time (") and ax.get_xscale() == "linear":
        # Long runs have wide numbers.
        ax.locator_params(axis="x", nbins=int(min(max(room(ax)[0] / font_size() / 7, 2), 5)))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)


def finish(
    ax: Axes, key: Key, remarks: Iterable[str], plain: bool, *, margin: float = 0.0, plain_title: str = ""
) -> None:
    """Add the key and the small print, and fit the labels to the panel.

    A `plain` figure has only its `plain_title`, and its remarks become warnings. `margin` is the width of
    any labels to the right of the axes.
    """
    if (deferred := _deferred.get()) is not None:
        deferred.append((key, list(remarks)))
        return
    width, inner = room(ax)[0], fit_labels(ax)
    key_width = _key_width([name for _, name in key], 1) if key else 0
    pad = rcParams["axes.titlepad"]
    if key and (is_narrow(ax) or key_width > _WIDEST_KEY * width):
        pad = pad / 2 + _key_above(ax, key, width - margin - font_size())
        key_width = 0
    else:
        legend(ax, key, across=1 + margin / max(inner - key_width - margin, 1))
    title = wrapped(plain_title if plain else ax.get_title("left"), inner, font_size("axes.titlesize"))
    ax.set_title("\n".join(title), loc="left", pad=pad)
    if _fills_figure(ax):
        figure_footnote(ax.figure, remarks, plain)
    else:
        start = 0 if ax.axison and ax.get_ylabel() else _left_margin(ax)
        footnote(ax, remarks, plain, width=0.9 * width - start - key_width)


@contextmanager
def deferred_finish() -> Iterator[list[tuple[Key, list[str]]]]:
    """Collect the key and remarks of each plot in the block, so that several panels can share them."""
    parts: list[tuple[Key, list[str]]] = []
    token = _deferred.set(parts)
    try:
        yield parts
    finally:
        _deferred.reset(token)


def fit_labels(ax: Axes) -> float:
    """Break the axes' names into lines that fit. Return the width that is left beside the y axis."""
    (width, height), size = room(ax), font_size("axes.labelsize")
    ax.set_ylabel("\n".join(wrapped(ax.get_ylabel(), 0.66 * height, size)))
    inner = width - _left_margin(ax) - font_size()
    ax.set_xlabel("\n".join(wrapped(ax.get_xlabel(), inner + font_size(), size)))
    return inner


def add_headroom(ax: Axes, rows: int) -> float:
    """Raise the y limit to free so many rows of small text. Return a row's share of the axes' height."""
    row = min(1.3 * small_font() / (0.55 * room(ax)[1]), 0.6 / rows)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, bottom + (top - bottom) / (1 - row * rows))
    return row


def legend(ax: Axes, key: Sequence[tuple[Artist, str]], *, across: float = 1.0) -> None:
    """Put a key to the right of the axes, where it hides nothing. `across` is in widths of the axes."""
    if key:
        _add_key(ax, key, loc="upper left", bbox_to_anchor=(across, 1))


def figure_key(figure: Figure | SubFigure, key: Key, title: str = "") -> None:
    """Put a title and one key for all panels across the top of the figure, in as few rows as fit."""
    width, size = points_of(figure)[0] - 2 * font_size(), font_size("axes.titlesize")
    title = "\n".join(wrapped(title, width, size))
    if key:
        key, layout = _compact(key, width)
        # Matplotlib would lay a suptitle over the key.
        _add_key(
            figure,
            key,
            loc="outside upper left",
            title=title,
            title_fontsize=size,
            alignment="left",
            **layout,
        )
    elif title:
        figure.suptitle(title, x=0.01, ha="left", fontsize=size)


def footnote(
    ax: Axes,
    remarks: Iterable[str],
    plain: bool = False,
    *,
    width: float,
    lines: int = _SMALL_PRINT_LINES,
) -> None:
    """Say below the axes what they show, and what about it is partial, approximate or restricted."""
    if text := _small_print(ax.figure, remarks, plain, width, lines):
        left = ax.yaxis.label if ax.axison and ax.get_ylabel() else "axes fraction"
        ax.annotate(
            text,
            (0, 0),
            xycoords=(left, ax.xaxis.label if ax.axison else "axes fraction"),
            xytext=(0, -0.4 * font_size()),
            textcoords="offset points",
            va="top",
            fontsize=small_font(),
            color=MUTED,
            annotation_clip=False,
        )


def figure_footnote(
    figure: Figure | SubFigure, remarks: Iterable[str], plain: bool = False, *, quiet: bool = False
) -> None:
    """`footnote` for a figure of several panels, across its whole width.

    A `quiet` figure gives no warnings. It goes into a result's folder, whose summary has all the notes.
    """
    width = points_of(figure)[0] - font_size()
    if text := _small_print(figure, remarks, plain, width, _SMALL_PRINT_LINES, quiet):
        figure.supxlabel(text, x=0.01, ha="left", fontsize=small_font(), color=MUTED)


def wrapped(text: str, width: float, size: float) -> list[str]:
    """The text's lines, broken between words so that each fits `width` at this font size."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        first, *words = paragraph.split(" ")
        lines.append(first)
        for word in words:
            if width_in_font(f"{lines[-1]} {word}", size) <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return lines


def width_in_font(text: str, size: float) -> float:
    """The width of one line of text in the user's font."""
    font = findfont(FontProperties())
    return size * sum(_letter_width(font, letter) for letter in text)


@cache
def _letter_width(font_file: str, letter: str) -> float:
    """In multiples of the font size. A letter that the font lacks is taken to be square."""
    font = get_font(font_file)
    if not font.get_char_index(ord(letter)):
        return 1.0
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def _small_print(
    figure: object, remarks: Iterable[str], plain: bool, width: float, lines: int, quiet: bool = False
) -> str:
    """The leading remarks that fit in so many lines, and a count of the rest, which become warnings."""
    remarks = list(dict.fromkeys(remarks))
    if isinstance(figure, Sheet) and figure.remarks is not None:
        figure.remarks += remarks
        return ""
    shown, text = 0, list[str]()
    for count in range(0 if plain else min(len(remarks), _MOST_REMARKS), 0, -1):
        rest = len(remarks) - count
        more = f" (+{counted(rest, 'note')})" * bool(rest)
        words = OPTION_IN_MESSAGE.sub(lambda option: option[0].strip("`"), " ".join(remarks[:count]))
        text = wrapped(one_line(words, 2000) + more, width / _HINTING, small_font())
        if len(text) <= lines:
            shown = count
            break
    if len(text) > lines:  # not even the first remark fits
        more = f"… (+{counted(len(remarks), 'note')})"
        text[lines - 1 :] = [text[lines - 1][: -len(more)].rpartition(" ")[0] + more]
    for remark in () if quiet else remarks[shown:]:
        warn(remark)
    return "\n".join(literal(line, 2000) for line in text)


def _fills_figure(ax: Axes) -> bool:
    """Whether the axes are alone on a figure whose layout makes room for a line of text at its foot."""
    cell = ax.get_subplotspec()
    is_alone = len(ax.figure.axes) == 1 and cell is not None and cell.get_geometry()[:2] == (1, 1)
    return is_alone and ax.figure.get_constrained_layout() and not ax.figure.get_supxlabel()


def _left_margin(ax: Axes) -> float:
    if not ax.axison:
        return 0.0
    ticks = max(
        (width_in_font(tick.get_text(), float(tick.get_fontsize())) for tick in ax.get_yticklabels()),
        default=0,
    )
    return ticks + 7 + 1.6 * font_size("axes.labelsize") * bool(ax.get_ylabel())


def _key_above(ax: Axes, key: Key, width: float) -> float:
    """Put the key above the axes, reaching left over their labels if need be. Return its height."""
    key, layout = _compact(key, width)
    _add_key(ax, key, loc="lower right", bbox_to_anchor=(1, 1), **layout)
    rows = math.ceil(len(key) / layout["ncols"])
    tall = 1.35 if any(name.startswith("$") for _, name in key) else 1.05  # symbols have indices
    return float((rows * (tall + _ROW_GAP) + 0.6) * font_size("legend.fontsize"))


def _compact(key: Key, width: float) -> tuple[Key, dict[str, Any]]:
    """The key with each name on one line, and the options of `legend` for the fewest rows that fit."""
    names = [name.replace("\n", " ") for _, name in key]
    fitting = (n for n in range(len(key), 1, -1) if _key_width(names, n) <= width)
    rows = math.ceil(len(key) / next(fitting, 1))
    longest = max(int((width / font_size("legend.fontsize") - _HANDLE - _HANDLE_GAP) / 0.53), 8)
    names = [name if name.startswith("$") else one_line(name, longest) for name in names]
    return [(artist, name) for (artist, _), name in zip(key, names, strict=True)], {
        "ncols": next(n for n in range(math.ceil(len(key) / rows), len(key) + 1) if _fits(names, n, width)),
        "handlelength": _HANDLE,
        "handletextpad": _HANDLE_GAP,
        "columnspacing": _COLUMN_GAP,
        "labelspacing": _ROW_GAP,
        "borderpad": 0,
        "borderaxespad": 0.3,
    }


def _fits(names: Sequence[str], columns: int, width: float) -> bool:
    return columns == 1 or _key_width(names, columns) <= width


def _key_width(names: Sequence[str], columns: int) -> float:
    """Matplotlib fills a key column by column, and the first columns take the odd entries."""
    size, (rows, odd) = font_size("legend.fontsize"), divmod(len(names), columns)
    width = -_COLUMN_GAP * size
    for i in range(columns):
        column = names[i * rows + min(i, odd) : (i + 1) * rows + min(i + 1, odd)]
        width += max(_name_width(name, size) for name in column)
        width += (_HANDLE + _HANDLE_GAP + _COLUMN_GAP) * size
    return width


def _name_width(name: str, size: float) -> float:
    if name.startswith("$") and " | " in name:
        return sum(_name_width(part, size) + size for part in name.split(" | "))
    if name.startswith("$"):  # a symbol, whose indices are small and stand above one another
        indices = name.replace(r"\mathrm", "").replace("{", "").replace("}", "").split("^")
        return size + 0.7 * max(width_in_font(index, size) for index in indices)
    return max(width_in_font(line, size) for line in name.split("\n"))


def _add_key(owner: Axes | Figure | SubFigure, key: Sequence[tuple[Artist, str]], **options: Any) -> None:
    drawn = owner.legend([artist for artist, _ in key], [""] * len(key), frameon=False, **options)
    # Some versions of Matplotlib drop an entry whose name starts with an underscore.
    for text, (_, name) in zip(drawn.get_texts(), key, strict=True):
        text.set_text(name)
