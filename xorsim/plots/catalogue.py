"""The figures by name, and their files."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from xorsim.errors import Note
from xorsim.plots.code import plot_code
from xorsim.plots.convergence import plot_potential, plot_throughput
from xorsim.plots.environment import default_style
from xorsim.plots.frame import Sheet, chosen_size
from xorsim.plots.hops import plot_hop_delays
from xorsim.plots.nodes import have_same_panels, plot_node_queues
from xorsim.plots.packets import plot_delays, plot_spacetime
from xorsim.plots.pairs import PAIR_SIZE, side_by_side
from xorsim.plots.queues import plot_queues
from xorsim.plots.region import plot_region
from xorsim.plots.saving import render
from xorsim.plots.schedule import plot_schedule
from xorsim.plots.sweep import plot_sweep

FIGURES: dict[str, Callable[..., Any]] = {
    "queues": plot_queues,
    "nodes": plot_node_queues,
    "throughput": plot_throughput,
    "potential": plot_potential,
    "delays": plot_delays,
    "hops": plot_hop_delays,
    "spacetime": plot_spacetime,
    "code": plot_code,
    "schedule": plot_schedule,
    "region": plot_region,
    "sweep": plot_sweep,
}


@default_style()
def figure_file(
    name: str, results: Sequence[Any], format_: str, remarks: list[str] | None = None, **options: Any
) -> bytes:
    """A figure's file in the default style. If `remarks` is given, the small print goes into that list."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)  # a page that offers the file shows the notes itself
        figure = draw(name, results, remarks, **options)
    return render(figure, format_)


def draw(name: str, results: Sequence[Any], remarks: list[str] | None = None, **options: Any) -> Sheet:
    """A figure of one result, or of two on one scale, in the user's style."""
    figure = Sheet(remarks)
    by_node = options.get("by") == "node" and not options.keys() & {"node", "session", "queue"}
    if name == "queues" and by_node and have_same_panels(results[0], results[-1]):
        name = "nodes"  # lines under a total would be squeezed flat
        del options["by"]
    if name == "nodes":
        plot_node_queues(*results, figure=figure, **options)
    elif len(results) == 1:
        FIGURES[name](results[0], figure.add_subplot(), **options)
    else:
        figure.set_size_inches(chosen_size(PAIR_SIZE, options.pop("size", None)))
        side_by_side(FIGURES[name], results, figure, **options)
    return figure
