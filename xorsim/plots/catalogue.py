"""The figures that saved results have, by the names that `xorsim plot` knows them by."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xorsim.errors import InputError
from xorsim.files.folder import read_summary
from xorsim.files.optimum_folder import load_optimum, load_region
from xorsim.files.packet_folder import load_packets
from xorsim.files.run_folder import load_run
from xorsim.plots.animation import animation
from xorsim.plots.code import plot_code
from xorsim.plots.convergence import plot_potential, plot_throughput
from xorsim.plots.packets import plot_delays, plot_spacetime
from xorsim.plots.pairs import PAIR_SIZE, side_by_side
from xorsim.plots.queues import plot_queues
from xorsim.plots.region import plot_region
from xorsim.plots.saving import render
from xorsim.plots.schedule import plot_schedule
from xorsim.plots.style import Sheet

ANIMATION = "animation"

FIGURES: dict[str, Callable[..., Any]] = {
    "queues": plot_queues,
    "throughput": plot_throughput,
    "potential": plot_potential,
    "delays": plot_delays,
    "spacetime": plot_spacetime,
    "code": plot_code,
    "schedule": plot_schedule,
    "region": plot_region,
    ANIMATION: animation,
}

_KINDS: dict[str, tuple[Callable[[Path], Any], tuple[str, ...]]] = {
    "run": (load_run, ("queues", "throughput", "potential", "code", "schedule", ANIMATION)),
    "optimum": (load_optimum, ("code", "schedule")),
    "packets": (load_packets, ("delays", "spacetime", "code", "schedule")),
}
_PAIRED = ("queues", "throughput", "potential", "delays")


def figures_in(folders: Sequence[Path]) -> dict[str, tuple[Any, ...]]:
    """The figures of one result folder, or of two side by side, each with the results that it draws."""
    kind = read_summary(folders[0], *_KINDS)["kind"]
    load, names = _KINDS[kind]
    if len(folders) > 1:
        names = tuple(name for name in names if name in _PAIRED)
        if len(folders) > 2 or not names:
            raise InputError("Name one result, or two runs or two packet runs to draw side by side.")
    found = dict.fromkeys(names, tuple(map(load, folders)))
    if kind == "optimum" and (region := load_region(folders[0])):
        found["region"] = (region,)
    return found


def options_of(name: str) -> set[str]:
    """The options that a figure takes."""
    parameters = inspect.signature(FIGURES[name]).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}


def figure_file(name: str, results: Sequence[Any], format_: str, **options: Any) -> bytes:
    """The content of a figure's file."""
    if name == ANIMATION:
        return animation(*results, **options)
    plot: Callable[..., Axes] = partial(FIGURES[name], **options)
    if len(results) == 1:
        figure: Figure = Sheet()
        plot(results[0], figure.add_subplot())
    else:
        width, height = PAIR_SIZE
        figure = Figure(figsize=(width + 7 * (options.get("by") == "queue"), height), layout="constrained")
        side_by_side(plot, results[0], results[1], list(figure.subplots(1, 2)))
    return render(figure, format_)
