"""Two results side by side, on one scale."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from xorsim.errors import InputError
from xorsim.packets.result import PacketResult
from xorsim.plots.frame import (
    Key,
    Size,
    check_no_size,
    deferred_finish,
    figure_footnote,
    figure_key,
    finish,
    fit_labels,
    is_narrow,
    new_figure,
    room,
    wrapped,
)
from xorsim.plots.style import MUTED, font_size, small_font
from xorsim.simulation.result import VERDICTS, RunResult

PAIR_SIZE = 10.0, 4.4


def heading(result: RunResult | PacketResult) -> str:
    """What tells a result from its twin, such as "Without coding: unstable"."""
    verdict = f": {VERDICTS[result.stable]}" if isinstance(result, RunResult) else ""
    return ("With coding" if result.settings.coding else "Without coding") + verdict


def side_by_side(
    plot: Callable[..., Axes],
    results: Sequence[RunResult | PacketResult],
    place: Sequence[Axes] | Figure | None = None,
    *,
    plain: bool = False,
    size: Size | None = None,
    **options: Any,
) -> tuple[Axes, Axes]:
    """Draw two results with `plot` on one scale, and say above each whether it has coding.

    `place` is the user's two Axes, which each get a key and small print. Or it is an empty figure, or None
    for a new one, and then the two panels share their key and small print.
    """
    figure = new_figure(PAIR_SIZE, size) if place is None else place if isinstance(place, Figure) else None
    axes: Any = place if figure is None else figure.subplots(1, 2, gridspec_kw={"wspace": 0})
    if isinstance(axes, Axes) or len(axes) != 2:
        raise InputError("Two results need two Axes, such as those of plt.subplots(1, 2).")
    if place is not None:
        check_no_size(size)
    first, second = axes
    with deferred_finish() as parts:
        for result, ax in zip(results, axes, strict=True):
            plot(result, ax, **options)
    _share_limits(results, (first, second))
    if figure is None:
        for result, ax, (key, remarks) in zip(results, axes, parts, strict=True):
            ax.set_title(f"{heading(result)}\n{ax.get_title('left')}", loc="left")
            finish(ax, key, remarks, plain, plain_title=heading(result))
        return first, second

    (left_key, left_remarks), (right_key, right_remarks) = parts
    title = "" if plain else first.get_title("left").partition(":")[0]
    if (first.get_ylabel(), first.get_xscale()) == (second.get_ylabel(), second.get_xscale()):
        second.set_ylabel("")
        second.tick_params(labelleft=False)
    for result, ax in zip(results, axes, strict=True):
        fit_labels(ax)
        points = small_font() if is_narrow(first) and room(ax)[0] < 20 * font_size() else font_size()
        ax.set_title(
            "\n".join(wrapped(heading(result), 0.9 * room(ax)[0], points)), loc="left", fontsize=points, pad=3
        )
    figure_key(figure, _merged(left_key, right_key), title)
    # The two results' names come first, and then their limits.
    figure_footnote(figure, [*left_remarks[:1], *right_remarks[:1], *left_remarks, *right_remarks], plain)
    return first, second


def _share_limits(results: Sequence[RunResult | PacketResult], axes: Sequence[Axes]) -> None:
    x, y = [end for ax in axes for end in ax.get_xlim()], [end for ax in axes for end in ax.get_ylim()]
    for result, ax in zip(results, axes, strict=True):
        if isinstance(result, RunResult) and result.rounds < 0.9 * max(x):
            end = result.rounds, 0.03
            look: dict[str, Any] = {"rotation": 90, "fontsize": small_font(), "color": MUTED}
            ax.annotate("the run ends", end, (4, 0), ax.get_xaxis_transform(), "offset points", **look)
        ax.set(xlim=(min(x), max(x)), ylim=(min(y), max(y)))


def _merged(left: Key, right: Key) -> Key:
    """One key for both panels. A look that has two names gets both, as in "delivered 0.5 | 0.6"."""
    entries = {_look(artist): (artist, name) for artist, name in left}
    for artist, name in right:
        _, known = entries.setdefault(_look(artist), (artist, name))
        if known != name:
            start, _, last = name.rpartition(" ")
            entries[_look(artist)] = (
                artist,
                f"{known} | {last if known.rpartition(' ')[0] == start else name}",
            )
    return list(entries.values())


def _look(artist: Artist) -> str:
    if isinstance(artist, Line2D):
        return str((artist.get_color(), artist.get_linestyle(), artist.get_marker()))
    return str(artist.get_facecolor() if isinstance(artist, Patch) else id(artist))
