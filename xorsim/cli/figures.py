"""The figures that result folders have, by the names that `xorsim plot` knows them by."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from xorsim.errors import InputError
from xorsim.files.folder import read_summary
from xorsim.files.optimum_folder import load_optimum, load_region
from xorsim.files.packet_folder import load_packets
from xorsim.files.run_folder import load_run
from xorsim.packets.result import PacketResult
from xorsim.plots import catalogue
from xorsim.web.animation import animation
from xorsim.web.exchange import exchange_gif

GIFS: dict[str, Callable[..., bytes]] = {"animation": animation, "exchange": exchange_gif}
FIGURES: dict[str, Callable[..., Any]] = {**catalogue.FIGURES, **GIFS}

_KINDS: dict[str, tuple[Callable[[Path], Any], tuple[str, ...]]] = {
    "run": (load_run, ("queues", "throughput", "potential", "code", "schedule", "animation")),
    "optimum": (load_optimum, ("code", "schedule", "exchange")),
    "packets": (load_packets, ("delays", "queues", "hops", "spacetime", "code", "schedule")),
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
    results = tuple(map(load, folders))
    lacking = [name for result in results for name in _lacking(result)] if kind == "packets" else []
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
        + ("queues",) * (not result.queues)
    )


def options_of(name: str) -> set[str]:
    """The options that a figure takes."""
    parameters = inspect.signature(FIGURES[name]).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}


def figure_file(name: str, results: Sequence[Any], format_: str, **options: Any) -> bytes:
    """The content of a figure's file, which may be a GIF."""
    if name in GIFS:
        return GIFS[name](*results, **options)
    return catalogue.figure_file(name, results, format_, **options)
