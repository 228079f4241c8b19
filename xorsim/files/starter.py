"""A commented scenario file to start from."""

import os
from dataclasses import replace
from pathlib import Path

from xorsim.files.scenario_file import save_with_comments
from xorsim.network.scenario import Scenario
from xorsim.network.shapes import RANGE_M, SHAPES, shaped_scenario

WIRED_NOTE = "Opposite sessions gain nothing from coding on wired links, since no link broadcasts."

_COMMENTS = {
    "format": "A scenario file. Edit it, then try 'xorsim check', 'xorsim optimum' and 'xorsim run' on it.",
    "nodes": "Each node's [x, y] in metres. Under shannon they decide the rates; otherwise they only draw.",
    "links": f"Nodes within {RANGE_M:.0f} m of each other are linked. Capacities are in data units a round.",
    "sessions": "Sessions run in opposite pairs, so that a relay can broadcast one XOR to both sides.\n"
    "A session may also have 'traffic: poisson' or 'traffic: bursts', and a 'start' and 'stop' round.",
    "run": "Defaults for 'xorsim run'. 'load' scales the rates to that share of the coded optimum; remove it "
    "to run the rates as they stand.",
}
_MEDIA = {
    "wired": f"Every link runs at its capacity all the time. {WIRED_NOTE} Try tdma or protocol.",
    "tdma": "One node sends at a time, to one or two of its neighbours. Other models: protocol, wired.",
    "protocol": "A node receives if it is silent and hears exactly one sender. Other models: tdma, wired.",
    "shannon": "The rate is log2(1 + SINR), with other senders as noise. min_snr_db drops the links longer "
    f"than {RANGE_M:.0f} m.\nFor a random channel, add 'shadowing_db: 4' or 'fading: rayleigh'.",
}


def new_scenario(
    shape: str,
    *,
    size: int | None = None,
    medium: str = "tdma",
    sessions: int = 2,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
) -> Scenario:
    """A "chain", "star", "grid", "hexagonal" or "random" network, saved with comments if `out` is given.

    `size` counts the nodes of a chain or a random network, those around a star's hub, and those along one
    side of a grid or a hexagon. `seed` places the nodes of a random network.
    """
    scenario = shaped_scenario(shape, size, medium, sessions, seed)
    options = f"--size {size or SHAPES[shape].usual} --medium {medium} --sessions {sessions}"
    options += f" --seed {seed}" if shape == "random" else ""
    scenario = replace(scenario, description=f"Made by: xorsim new {shape} {options}")
    if out is not None:
        sender, receiver = (scenario.nodes[ends[0]] for ends in scenario.hears.nonzero())
        failure = f"{{from: {sender}, to: {receiver}, start: 2000, stop: 4000, both_ways: true}}"
        hint = f"To take a link down for a while, remove the '# ' from these lines:\nfailures:\n  - {failure}"
        save_with_comments(scenario, Path(out), _COMMENTS | {"medium": _MEDIA[medium], "": hint})
    return scenario
