"""The figures by name, and their files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from xorsim.plots.code import plot_code
from xorsim.plots.convergence import plot_potential, plot_throughput
from xorsim.plots.environment import default_style
from xorsim.plots.frame import Sheet
from xorsim.plots.hops import plot_hop_delays
from xorsim.plots.packets import plot_delays, plot_spacetime
from xorsim.plots.pairs import PAIR_SIZE, side_by_side
from xorsim.plots.queues import plot_queues
from xorsim.plots.region import plot_region
from xorsim.plots.saving import render
from xorsim.plots.schedule import plot_schedule

FIGURES: dict[str, Callable[..., Any]] = {
    "queues": plot_queues,
    "throughput": plot_throughput,
    "potential": plot_potential,
    "delays": plot_delays,
    "hops": plot_hop_delays,
    "spacetime": plot_spacetime,
    "code": plot_code,
    "schedule": plot_schedule,
    "region": plot_region,
}


@default_style()
def figure_file(
    name: str, results: Sequence[Any], format_: str, remarks: list[str] | None = None, **options: Any
) -> bytes:
    """The content of a figure's file. If `remarks` is given, it gets the footnotes in the figure's place."""
    plot: Callable[..., Axes] = partial(FIGURES[name], **options)
    figure = Sheet(remarks)
    if len(results) == 1:
        plot(results[0], figure.add_subplot())
    else:
        width, height = PAIR_SIZE
        figure.set_size_inches(width + 7 * (options.get("by") == "queue"), height)
        side_by_side(plot, results[0], results[1], list(figure.subplots(1, 2)))
    return render(figure, format_)
