"""The figures that result folders have, by the names that `xorsim plot` knows them by."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rcParams

from xorsim.errors import InputError, warn
from xorsim.experiments.folder import load_sweep
from xorsim.files.folder import read_summary
from xorsim.files.optimum_folder import load_optimum, load_region
from xorsim.files.packet_folder import load_packets
from xorsim.files.run_folder import load_run
from xorsim.packets.result import PacketResult
from xorsim.plots import catalogue
from xorsim.plots.nodes import have_same_panels
from xorsim.plots.saving import render
from xorsim.web.animation import animation
from xorsim.web.exchange import exchange_gif

GIFS: dict[str, Callable[..., bytes]] = {"animation": animation, "exchange": exchange_gif}
FIGURES: dict[str, Callable[..., Any]] = {**catalogue.FIGURES, **GIFS}

_KINDS: dict[str, tuple[Callable[[Path], Any], tuple[str, ...]]] = {
    "run": (load_run, ("queues", "nodes", "throughput", "potential", "code", "schedule", "animation")),
    "optimum": (load_optimum, ("code", "schedule", "exchange")),
    "packets": (load_packets, ("delays", "queues", "nodes", "hops", "spacetime", "code", "schedule")),
    "sweep": (load_sweep, ("sweep",)),
}
_PAIRED = ("queues", "nodes", "throughput", "potential", "delays")


def figures_in(folders: Sequence[Path]) -> dict[str, tuple[Any, ...]]:
    """The figures of one result folder, or of two side by side, each with the results that it draws."""
    kind = read_summary(folders[0], *_KINDS)["kind"]
    load, names = _KINDS[kind]
    if len(folders) > 1:
        names = tuple(name for name in names if name in _PAIRED)
        if len(folders) > 2 or not names:
            raise InputError("Name one result, or two runs or two packet runs to draw side by side.")
    results = tuple(map(load, folders))
    lacking = [name for result in results for name in _lacking(result)] if kind == "packets" else []
    lacking += ["nodes"] * (len(results) > 1 and not have_same_panels(*results))
    found = {name: results for name in names if name not in lacking}
    if kind == "optimum" and (region := load_region(folders[0])):
        found["region"] = (region,)
    return found


def _lacking(result: PacketResult) -> tuple[str, ...]:
    """Nodes that decide as they go have no code, and an old folder has no hops or queues."""
    has_hops = any(session.hops for session in result.sessions)
    return (
        ("code", "schedule") * (result.code is None)
        + ("hops",) * (not has_hops)
        + ("queues", "nodes") * (not result.queues)
    )


def options_of(name: str) -> set[str]:
    """The options that a figure takes."""
    parameters = inspect.signature(FIGURES[name]).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}


def figure_file(name: str, results: Sequence[Any], format_: str, **options: Any) -> bytes:
    """The content of a figure's file, in the style of the user's matplotlibrc unless it is a GIF."""
    if name in GIFS:
        return GIFS[name](*results, **options)
    if rcParams["text.usetex"]:
        warn("Your matplotlibrc's text.usetex is ignored, since LaTeX would read names as commands.")
    with rc_context({"text.usetex": False}):
        return render(catalogue.draw(name, results, **options), format_)
