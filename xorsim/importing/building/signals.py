"""From measured signal strengths to the Shannon model's table of gains."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from statistics import fmean

from xorsim.errors import InputError, counted
from xorsim.importing.building.deliveries import Arc
from xorsim.importing.building.places import RADIO_DEFAULTS
from xorsim.importing.checks import error_at, finite
from xorsim.importing.tables.cells import is_missing
from xorsim.importing.tables.titles import signal_of
from xorsim.importing.topology import Edge, Topology
from xorsim.network.media.shannon import Shannon
from xorsim.network.propagation.gain_table import Gain

_MEANINGS = {
    "rssi": "the received power in dBm",
    "gain": "the gain in dB",
    "path loss": "the path loss in dB",
    "snr": "the signal-to-noise ratio in dB",
}


def signal_key(topology: Topology, named: Collection[str]) -> str | None:
    """The links' attribute that holds signal strengths. One that the user `named` comes first."""
    keys = [key for key in topology.attribute_names() if signal_of(key)]
    order = list(_MEANINGS)
    return min(keys, key=lambda key: (key not in named, order.index(signal_of(key) or "")), default=None)


def mean_levels(topology: Topology, key: str) -> dict[Arc, float]:
    """The mean, in decibels, of each direction's values. A link stated as undirected has it both ways."""
    signal, title = signal_of(key) or "", topology.title_of(key)
    if (unit := re.search(r"[(\[]\s*([^)\]]*)", key)) and not re.fullmatch(r"(in )?dbm?", unit[1].strip()):
        raise InputError(
            f"{title} is in '{unit[1]}'. Convert it to dB or dBm, or leave it out with --no-measured."
        )
    levels: dict[Arc, list[float]] = defaultdict(list)
    mirrored: dict[Arc, list[float]] = defaultdict(list)
    measured = [edge for edge in topology.edges if not is_missing(str(edge.attributes.get(key, "")))]
    for edge in measured:
        level = _level(edge, key, signal)
        levels[edge.source, edge.target].append(level)
        if not edge.directed and (topology.states_directions or not topology.is_edge_list):
            mirrored[edge.target, edge.source].append(level)
    if not levels:
        raise InputError(f"No link has a value in {title}. Fill them in, or use --no-measured.")
    source, target = map(topology.title_of, ("source", "target"))
    note = f"Read {title} as {_MEANINGS[signal]}, from {source} to {target}."
    if not topology.states_directions and any((b, a) not in levels for a, b in levels):
        note += " Each row is one direction; --both-ways fills in the opposite."
    if len(measured) > len(levels):
        note += f" Averaged {len(measured):,} values of {counted(len(levels), 'direction')}, in decibels."
    if lacking := len(topology.edges) - len(measured):
        note += f" Skipped {counted(lacking, 'row')} with no value."
    topology.notes.append(note)
    topology.read_as[title] = "the signal"
    return {arc: fmean(values) for arc, values in (mirrored | levels).items()}


def _level(edge: Edge, key: str, signal: str) -> float:
    what = f"The {signal} from '{edge.source}' to '{edge.target}'"
    level = finite(edge.attributes[key], what, edge.line)
    if signal != "snr" and (level <= 0 if signal == "path loss" else level >= 0):
        side = "above" if signal == "path loss" else "below"
        raise error_at(
            f"{what} is {level:g}, but {_MEANINGS[signal]} is {side} 0. Convert it, empty the cell, or leave "
            "out the column with --no-measured.",
            edge.line,
        )
    return level


def measured_radio(topology: Topology, names: Mapping[str, str], given: Mapping[str, float]) -> Shannon:
    """The medium in which each pair has its measured level, at the `given` power or else at 0 dBm."""
    assumed = {"power_dbm": 0.0} | {key: RADIO_DEFAULTS[key] for key in ("noise_dbm", "min_snr_db")}
    if topology.noise_dbm is not None and "noise_dbm" not in given:
        given = {**given, "noise_dbm": topology.noise_dbm}
        topology.notes.append(
            f"Gave every node the mean of the file's noise floors, {topology.noise_dbm:g} dBm."
        )
    power, noise, least = ((assumed | dict(given))[key] for key in assumed)
    signal = signal_of(topology.signal)
    sign = -1 if signal == "path loss" else 1
    offset = {"rssi": -power, "snr": noise - power}.get(signal or "", 0)
    # Where deliveries are measured too, the edges are the directions that were kept.
    deliveries = {(e.source, e.target): e.delivery for e in topology.edges if topology.measured}
    gains = tuple(
        Gain(names[a], names[b], round(sign * level + offset, 6), deliveries.get((a, b), 1.0))
        for (a, b), level in topology.levels.items()
        if not topology.measured or (a, b) in deliveries
    )
    best = max((power + gain.gain_db - noise for gain in gains), default=-999)
    if best < least:
        raise InputError(
            f"The best link is {best:g} dB above the noise, and needs {least:g}. Set --noise-dbm, "
            "--min-snr-db or, for gains and losses, --power-dbm."
        )
    if left := [f"--{key.replace('_', '-')} {value:g}" for key, value in assumed.items() if key not in given]:
        topology.notes.append(f"For the table of gains, these were assumed: {', '.join(left)}.")
    if weak := sum(power + gain.gain_db - noise < least - 1e-9 for gain in gains):
        topology.notes.append(
            f"Of {counted(len(gains), 'gain')}, {weak:,} are too weak for a link, and only interfere."
        )
    return Shannon(power_dbm=power, noise_dbm=noise, min_snr_db=least, gains=gains)
