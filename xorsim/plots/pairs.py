"""Two results side by side, on one scale."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes

from xorsim.errors import InputError
from xorsim.packets.result import PacketResult
from xorsim.plots.frame import new_figure
from xorsim.plots.style import MUTED
from xorsim.simulation.result import VERDICTS, RunResult

PAIR_SIZE = 12.0, 4.4


def side_by_side(
    plot: Callable[..., Axes],
    left: RunResult | PacketResult,
    right: RunResult | PacketResult,
    axes: Sequence[Axes] | None = None,
    **options: Any,
) -> tuple[Axes, Axes]:
    """Draw each result with `plot`, give both the same limits, and say in the titles which has coding."""
    if axes is not None and (isinstance(axes, Axes) or len(axes) != 2):
        raise InputError("Two results need two Axes, such as those of plt.subplots(1, 2).")
    first, second = new_figure(PAIR_SIZE).subplots(1, 2) if axes is None else axes
    for result, ax in ((left, first), (right, second)):
        plot(result, ax, **options)
        heading = "With coding" if result.settings.coding else "Without coding"
        heading += f": {VERDICTS[result.stable]}" if isinstance(result, RunResult) else ""
        ax.set_title(f"{heading}\n{ax.get_title('left')}", loc="left", fontsize=11)
    x, y = (*first.get_xlim(), *second.get_xlim()), (*first.get_ylim(), *second.get_ylim())
    for result, ax in ((left, first), (right, second)):
        if isinstance(result, RunResult) and result.rounds < 0.9 * max(x):
            end = result.rounds, 0.03
            look: dict[str, Any] = {"rotation": 90, "fontsize": 9, "color": MUTED}
            ax.annotate("the run ends", end, (4, 0), ax.get_xaxis_transform(), "offset points", **look)
        ax.set(xlim=(min(x), max(x)), ylim=(min(y), max(y)))
    return first, second
