"""One look for every figure."""

import unicodedata
from collections.abc import Collection
from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

# The Okabe-Ito colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
VERMILION, SKY, PURPLE = "#D55E00", "#56B4E9", "#CC79A7"
INDIGO, OLIVE = "#332288", "#999933"  # from Paul Tol's muted palette
GREY, INK, MUTED, PALE = "#777777", "#222222", "#555555", "#CCCCCC"

KIND_COLOURS = {"uncoded": BLUE, "poison": VERMILION, "remedy": GREEN, "overflow": GREY}
_KIND_HATCHES = {"uncoded": None, "poison": "////", "remedy": "....", "overflow": "\\\\"}
KIND_DASHES = {"uncoded": "-", "poison": "--", "remedy": ":", "overflow": "-."}

# Data on its way over a link. The dashes tell the kinds apart without colour too.
FLOW_COLOURS = {"uncoded": BLUE, "overheard": BLUE, "poison": VERMILION, "remedy": GREEN}
FLOW_DASHES: dict[str, Any] = {
    "uncoded": "-",
    "overheard": (0, (1, 1.2)),
    "poison": (0, (4.5, 0.7, 1, 0.7)),
    "remedy": (0, (2.6, 1.2)),
}

# Wherever coding is set against routing.
CODING, ROUTING = ORANGE, PURPLE

# For nodes and sessions, so that they never borrow a colour that has a meaning.
OTHER_COLOURS = (INK, SKY, OLIVE, INDIGO)
LINE_STYLES = ("-", "--", ":", "-.")
# Neighbours differ in both dashes and colour, so that they can be told apart in grey.
LOOKS: tuple[dict[str, Any], ...] = tuple(
    {"linestyle": LINE_STYLES[i % 4], "color": OTHER_COLOURS[(i + i // 4) % 4]} for i in range(16)
)

TIME = "time (rounds)"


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


def text_width(text: str, size: float) -> float:
    """About how wide the text is, in any common sans-serif font."""

    def em(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW@%…⊕→":
            return 0.98
        return 0.36 if letter in "ijlrtf.,:;'|! " else 0.74 if letter.isupper() else 0.64

    return size * sum(map(em, text))


def font_size(setting: Any = "font.size") -> float:
    """A font size of the user's rcParams, in points."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def small_font() -> float:
    """The font size of small print, and of labels among the data."""
    return 0.8 * font_size()


def stroke(width: float) -> float:
    """A line's width under the default style, scaled by the user's lines.linewidth."""
    return float(width * rcParams["lines.linewidth"] / rcParamsDefault["lines.linewidth"])


def mark(size: float) -> float:
    """A marker's size under the default style, scaled by the user's lines.markersize."""
    return float(size * rcParams["lines.markersize"] / rcParamsDefault["lines.markersize"])


def fill(kind: str) -> dict[str, Any]:
    """The look of a band or bar of one kind of data. The hatching tells the kinds apart in grey."""
    return {"facecolor": KIND_COLOURS[kind], "edgecolor": "white", "hatch": _KIND_HATCHES[kind]}


def flow_key(kinds: Collection[str]) -> list[tuple[Artist, str]]:
    """The entries of a key for these kinds of data on links."""
    return [
        (
            Line2D([], [], color=colour, linestyle=FLOW_DASHES[kind], linewidth=stroke(1.8)),
            "poison (the XOR)" if kind == "poison" else kind,
        )
        for kind, colour in FLOW_COLOURS.items()
        if kind in kinds
    ]
