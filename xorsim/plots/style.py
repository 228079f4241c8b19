"""One look for every figure."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
GREY, INK = "#777777", "#222222"

KIND_COLOURS = {"uncoded": BLUE, "poison": VERMILION, "remedy": GREEN, "overflow": GREY}

# For nodes and sessions, so that they never borrow the colour of a kind of queue.
OTHER_COLOURS = (INK, ORANGE, SKY, PURPLE)
LINE_STYLES = ("-", "--", ":", "-.")


def literal(text: str, longest: int = 60) -> str:
    """A user's text, shortened if need be, so that Matplotlib draws it as written."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    """A figure that pyplot knows, so that a notebook or `plt.show()` displays it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or the axes of a new figure."""
    return ax if ax is not None else new_figure().add_subplot()


def label(ax: Axes, title: str, x: str, y: str) -> None:
    """Name the axes, and lighten their frame."""
    ax.set_title(title, loc="left", fontsize=11)
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
