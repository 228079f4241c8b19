"""Positions in metres, and the radio links that follow from them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xorsim.errors import InputError, check_number
from xorsim.files.topologies.topology import Node, Topology, counted, fault, some
from xorsim.network.geometry import Position, connecting_range, distances, too_close
from xorsim.network.media.shannon import Shannon

COORDINATES = {
    "metres": "metres",
    "latlon": "latitude and longitude",
    "lonlat": "longitude and latitude",
    "km": "kilometres",
    "feet": "feet",
}
EARTH_RADIUS_M = 6_371_008.8
RADIO_DEFAULTS = {"noise_dbm": -90.0, "path_loss_exponent": 4.0, "min_snr_db": 10.0}

_CHOOSE = "--coordinates metres, km, feet, latlon or lonlat"
_METRES = {"metres": 1.0, "km": 1000.0, "feet": 0.3048}
# How far from all other nodes the origin must be, for a node there to be one that nobody placed.
_STRAY_DEGREES, _STRAY_METRES = 1.0, 100_000.0
_ABSURD_DBM = 60


def positions_of(topology: Topology, asked: str | None, needed: bool) -> list[Position | None]:
    """Each node's position. Unless they are `needed` for the links, positions only serve to draw."""
    kind = topology.coordinates if topology.stated else asked or topology.coordinates
    nodes, notes = _without_strays(topology.nodes, kind), topology.notes
    stray = " A position of 0, 0 far from all others counts as none." * (nodes != topology.nodes)
    missing = [node.name or node.id for node in nodes if node.point is None]
    if needed and missing:
        raise InputError(
            f"Links are to follow from positions, but there is none for {counted(len(missing), 'node')}: "
            f"{some(missing)}.{stray} Add them, remove those nodes, or choose another --medium."
        )
    if len(missing) == len(nodes):
        return [None] * len(nodes)
    if missing and not topology.joined:
        notes.append(f"Found no position for {counted(len(missing), 'node')}: {some(missing)}.{stray}")
    if needed and len(nodes) > 1 and len({node.point for node in nodes}) == 1:
        raise InputError(
            f"All {len(nodes):,} nodes are at one point, {nodes[0].point}. "
            "Check which columns hold the positions, and name them with --columns."
        )
    if kind is None and needed:
        raise InputError(
            f"The unit of the positions is unclear: {topology.doubt or 'none is stated'}. Use {_CHOOSE}."
        )
    guessed = not topology.stated and not asked
    if kind is None:
        notes.append(f"Kept the positions as they are, for drawing. To state their unit, use {_CHOOSE}.")
    elif topology.stated and asked and asked != kind and (asked in _METRES or kind == "metres"):
        notes.append(f"Ignored --coordinates, as the file says that it holds {COORDINATES[kind]}.")
    elif guessed:
        reason = f" ({topology.doubt})" if topology.doubt else ""
        projected = "" if kind == "metres" else ", and projected them to metres"
        notes.append(f"Took the positions for {COORDINATES[kind]}{reason}{projected}. If not, use {_CHOOSE}.")
    if kind is None or kind in _METRES:
        factor = _METRES[kind or "metres"]
        return [node.point and tuple(factor * value for value in node.point) for node in nodes]
    if not guessed:
        notes.append("Projected degrees to metres east and north of the network's centre.")
    return _projected(nodes, latitude_first=kind == "latlon")


def _without_strays(nodes: Sequence[Node], kind: str | None) -> list[Node]:
    """The nodes, without the 0, 0 that devices and databases write where they know no position."""
    others = [node.point[:2] for node in nodes if node.point and any(node.point[:2])]
    if kind is None or len(others) < 2:
        return list(nodes)
    least = (
        max(_STRAY_METRES / _METRES[kind], 10 * np.ptp(others, axis=0).max())
        if kind in _METRES
        else _STRAY_DEGREES
    )
    if min(math.hypot(*point) for point in others) <= least:
        return list(nodes)
    return [node if node.point and any(node.point[:2]) else replace(node, point=None) for node in nodes]


def _projected(nodes: Sequence[Node], latitude_first: bool) -> list[Position | None]:
    """The equirectangular projection, true to scale at the middle latitude, to the centimetre."""
    placed = {i: node.point for i, node in enumerate(nodes) if node.point}
    degrees = np.array([point[1::-1] if latitude_first else point[:2] for point in placed.values()])
    longitude, latitude = degrees[:, 0], degrees[:, 1]
    for row, i in enumerate(placed):
        east, north = degrees[row, 0], degrees[row, 1]
        if abs(north) > 90 or abs(east) > 360:
            message = f"Latitude {north:g} and longitude {east:g} are off the globe. Are they swapped?"
            raise fault(message, nodes[i].line)
    # The map is cut in the widest gap between nodes, so that one across the date line stays whole.
    ordered = np.sort(longitude % 360)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    eastward = (longitude % 360 - west) % 360
    middle = (latitude.min() + latitude.max()) / 2
    x = np.radians(eastward - eastward.max() / 2) * EARTH_RADIUS_M * math.cos(math.radians(middle))
    y = np.radians(latitude - middle) * EARTH_RADIUS_M
    positions: list[Position | None] = [None] * len(nodes)
    for row, (i, point) in enumerate(placed.items()):
        positions[i] = (round(float(x[row]), 2), round(float(y[row]), 2), *point[2:])
    return positions


def radio(
    names: Sequence[str], positions: Sequence[Position], given: dict[str, float], notes: list[str]
) -> Shannon:
    """The Shannon medium with the `given` values. A power left open is the least that connects all nodes."""
    values: dict[str, Any] = {"power_dbm": 0.0} | RADIO_DEFAULTS | given
    medium = Shannon(**values)
    assumed = [f"--{key.replace('_', '-')} {values[key]:g}" for key in RADIO_DEFAULTS if key not in given]
    doubts = (
        [f"{close} If the positions are not in metres, use {_CHOOSE}."]
        if (close := too_close(names, positions))
        else []
    )
    if "power_dbm" not in given:
        check_number(medium.path_loss_exponent, "--path-loss-exponent", most=10)
        reach_m = max(connecting_range(distances(positions)), 1.0)
        loss_db = 10 * values["path_loss_exponent"] * math.log10(reach_m)
        medium = replace(medium, power_dbm=math.ceil(medium.noise_dbm + values["min_snr_db"] + loss_db))
        assumed.append(f"--power-dbm {medium.power_dbm} (the least that connects all nodes)")
        if medium.power_dbm_of(names[0]) > _ABSURD_DBM:
            loneliest = names[int(np.argmax(np.sort(distances(positions), axis=1)[:, 1]))]
            doubts.append(
                f"That power is over a kilowatt, as it must bridge {reach_m:,.0f} m. Check the unit of the "
                f"positions, and that of '{loneliest}', or lower --path-loss-exponent."
            )
    if assumed:
        notes.append(f"The file says nothing about the radio, so these were assumed: {', '.join(assumed)}.")
    notes += doubts
    sharing = Counter(positions)
    if shared := [name for name, position in zip(names, positions, strict=True) if sharing[position] > 1]:
        notes.append(f"Nodes that share a position count as 1 m apart: {some(shared)}.")
    return medium
