"""One look for every figure."""

import os
import textwrap
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

# The Okabe-Ito colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
INDIGO, OLIVE = "#332288", "#999933"  # from Paul Tol's muted palette
GREY, INK, MUTED, PALE = "#777777", "#222222", "#555555", "#CCCCCC"

KIND_COLOURS = {"uncoded": BLUE, "poison": VERMILION, "remedy": GREEN, "overflow": GREY}

# Data on its way over a link. The dashes tell the kinds apart without colour too.
FLOW_COLOURS = {"uncoded": BLUE, "overheard": BLUE, "poison": VERMILION, "remedy": GREEN}
FLOW_DASHES: dict[str, Any] = {
    "uncoded": "-",
    "overheard": (0, (1, 1.2)),
    "poison": "-",
    "remedy": (0, (2.6, 1.2)),
}

# Wherever coding is set against routing.
CODING, ROUTING = ORANGE, PURPLE

# For nodes and sessions, so that they never borrow a colour that has a meaning.
OTHER_COLOURS = (INK, SKY, OLIVE, INDIGO)
LINE_STYLES = ("-", "--", ":", "-.")
LOOKS: tuple[dict[str, Any], ...] = tuple(
    {"linestyle": style, "color": colour} for style, colour in product(LINE_STYLES, OTHER_COLOURS)
)

TIME = "time (rounds)"
SIZE = 7.0, 4.2


def kind_of(name: str) -> str:
    """The key of KIND_COLOURS for a kind of queue, a move or an operation on a real link."""
    if name in ("poison", "joint_poison", "branching", "xor"):
        return "poison"
    return name if name in KIND_COLOURS else "uncoded"


def one_line(text: str, longest: int = 60) -> str:
    """A user's text on one line of at most `longest` characters."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"


def literal(text: str, longest: int = 60) -> str:
    """A user's text, shortened if need be, so that Matplotlib draws it as written."""
    return one_line(text, longest).replace("$", r"\$")


def new_figure(width: float = SIZE[0], height: float = SIZE[1]) -> Figure:
    """A figure that pyplot knows, so that a notebook or `plt.show()` displays it."""
    from matplotlib import pyplot

    try:
        return pyplot.figure(figsize=(width, height), layout="constrained")
    except ImportError:
        if not os.environ.get("MPLBACKEND"):
            raise
        pyplot.switch_backend("agg")  # the variable was meant for another environment, or for a screen
        return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """`ax`, or the axes of a new figure of this size in inches. A `Sheet` takes the size too."""
    if ax is None:
        return new_figure(*size).add_subplot()
    if isinstance(ax.figure, Sheet) and len(ax.figure.axes) == 1:
        ax.figure.set_size_inches(size)
    return ax


class Sheet(Figure):
    """A figure for a file. Pyplot does not know it, and the plot that it gets chooses its size.

    If it is given a list for `remarks`, its footnotes go there and are not drawn.
    """

    def __init__(self, remarks: list[str] | None = None) -> None:
        super().__init__(figsize=SIZE, layout="constrained")
        self.remarks = remarks


def label(ax: Axes, title: str, x: str, y: str) -> None:
    """Name the axes, and lighten their frame."""
    ax.set_title(title, loc="left", fontsize=11)
    ax.set(xlabel=x, ylabel=y)
    if x.startswith("time (") and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=5)  # long runs have wide numbers
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], *, across: float = 1.0) -> None:
    """Put a key to the right of the axes, where it hides nothing. `across` is in widths of the axes."""
    if not entries:
        return
    blank = [""] * len(entries)
    key = ax.legend(
        [artist for artist, _ in entries], blank, loc="upper left", bbox_to_anchor=(across, 1), frameon=False
    )
    # Some versions of Matplotlib drop an entry whose name starts with an underscore.
    for text, (_, name) in zip(key.get_texts(), entries, strict=True):
        text.set_text(name)


def flow_key(kinds: Collection[str]) -> list[tuple[Artist, str]]:
    """The entries of a key for these kinds of data on links."""
    return [
        (
            Line2D([], [], color=colour, linestyle=FLOW_DASHES[kind], linewidth=2.5),
            "poison (the XOR)" if kind == "poison" else kind,
        )
        for kind, colour in FLOW_COLOURS.items()
        if kind in kinds
    ]


def footnote(ax: Axes, remarks: Iterable[str]) -> None:
    """Say below the axes what they show, and what about it is partial, approximate or restricted."""
    if isinstance(ax.figure, Sheet) and ax.figure.remarks is not None:
        ax.figure.remarks += remarks
        return
    columns = max(int(ax.get_window_extent().width / ax.figure.dpi * 17), 30)
    lines = [line for remark in remarks for line in textwrap.wrap(one_line(remark, 400), columns)]
    ax.annotate(
        "\n".join(literal(line, columns) for line in lines),
        (0, 0),
        xycoords=("axes fraction", ax.xaxis.label if ax.axison else "axes fraction"),
        xytext=(0, -6),
        textcoords="offset points",
        va="top",
        fontsize=8,
        color=MUTED,
        annotation_clip=False,
    )
