"""Positions in metres, from the file or from a table of their own, and the radio links that follow."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from xorsim.errors import InputError, check_number, counted
from xorsim.files.text import errors_in
from xorsim.importing.checks import error_at, some
from xorsim.importing.formats.detection import text_to_import
from xorsim.importing.tables.options import Columns, TableOptions
from xorsim.importing.tables.reader import columns_read, read_table
from xorsim.importing.tables.titles import metres_in
from xorsim.importing.topology import Node, Topology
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
_METRES = {kind: metres for kind in COORDINATES if (metres := metres_in(kind))}
# A node at 0, 0 counts as having no position if all other nodes are further away than this.
_STRAY_DEGREES, _STRAY_METRES = 1.0, 100_000.0
_ABSURD_DBM = 60


def positions_of(topology: Topology, asked: str | None, needed: bool) -> list[Position | None]:
    """Each node's position. Unless they are `needed` for the links, positions only serve to draw."""
    kind = topology.coordinates if topology.stated else asked or topology.coordinates
    nodes, notes = _without_placeholders(topology.nodes, kind), topology.notes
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
        reason = topology.unit_problem or "none is stated"
        raise InputError(f"The unit of the positions is unclear: {reason}. Use {_CHOOSE}.")
    guessed = not topology.stated and not asked
    if kind is None:
        notes.append(f"Kept the positions as they are, for drawing. To state their unit, use {_CHOOSE}.")
    elif topology.stated and asked and asked != kind and (asked in _METRES or kind == "metres"):
        notes.append(f"Ignored --coordinates, as the file says that it holds {COORDINATES[kind]}.")
    elif guessed:
        reason = f" ({topology.unit_problem})" if topology.unit_problem else ""
        projected = "" if kind == "metres" else ", and projected them to metres"
        notes.append(f"Took the positions for {COORDINATES[kind]}{reason}{projected}. If not, use {_CHOOSE}.")
    if kind is None or kind in _METRES:
        factor = _METRES[kind or "metres"]
        return [node.point and tuple(factor * value for value in node.point) for node in nodes]
    if not guessed:
        notes.append("Projected degrees to metres east and north of the network's centre.")
    return _projected(nodes, latitude_first=kind == "latlon")


def _without_placeholders(nodes: Sequence[Node], kind: str | None) -> list[Node]:
    """The nodes, with no position for those at 0, 0, which devices write when they have no fix."""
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
            raise error_at(message, nodes[i].line)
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


def shannon_medium(
    names: Sequence[str], positions: Sequence[Position], given: dict[str, float], notes: list[str]
) -> Shannon:
    """The Shannon medium with the `given` values. A power left open is the least that connects all nodes."""
    values: dict[str, Any] = {"power_dbm": 0.0} | RADIO_DEFAULTS | given
    medium = Shannon(**values)
    assumed = [f"--{key.replace('_', '-')} {values[key]:g}" for key in RADIO_DEFAULTS if key not in given]
    close = too_close(names, positions)
    warnings = [f"{close} If the positions are not in metres, use {_CHOOSE}."] if close else []
    if "power_dbm" not in given:
        check_number(medium.path_loss_exponent, "--path-loss-exponent", most=10)
        reach_m = max(connecting_range(distances(positions)), 1.0)
        loss_db = medium.reference_loss_db + 10 * values["path_loss_exponent"] * math.log10(reach_m)
        medium = replace(medium, power_dbm=math.ceil(medium.noise_dbm + values["min_snr_db"] + loss_db))
        assumed.append(f"--power-dbm {medium.power_dbm} (the least that connects all nodes)")
        if medium.power_dbm_of(names[0]) > _ABSURD_DBM:
            most_isolated = names[int(np.argmax(np.sort(distances(positions), axis=1)[:, 1]))]
            warnings.append(
                f"That power is over a kilowatt, as it must bridge {reach_m:,.0f} m. Check the unit of the "
                f"positions and the place of '{most_isolated}', or lower --path-loss-exponent."
            )
    elif "reference_loss_db" not in given:
        assumed.append("--reference-loss-db 0 (the loss at 1 m, which in free space is 40 dB at 2.4 GHz)")
    if assumed:
        notes.append(f"The file says nothing about the radio, so these were assumed: {', '.join(assumed)}.")
    notes += warnings
    sharing = Counter(positions)
    if shared := [name for name, position in zip(names, positions, strict=True) if sharing[position] > 1]:
        notes.append(f"Nodes that share a position count as 1 m apart: {some(shared)}.")
    return medium


def join_positions(
    topology: Topology, file: Path, columns: Columns, sheet: str | None, asked: str | None, needed: bool
) -> None:
    """Replace the nodes' positions by those in the file, which names each by its id or its name."""
    notes: list[str] = []
    text = text_to_import(file, sheet, "--position-sheet", notes)
    with errors_in(file):
        if not text.strip():
            raise InputError("The file is empty.")
        table = read_table(text, TableOptions("positions", columns, joined=True))
        rows = _rows_by_name(table)
        matched = {node.id: row for node in topology.nodes if (row := _row_of(node, rows))}
        if not matched:
            raise InputError(
                f"None of its nodes, {some(rows)}, is in the network, which has "
                f"{some(node.name or node.id for node in topology.nodes)}. Use the same names, or say which "
                f"column has them with {columns.option} name=TITLE."
            )
        table.nodes = list(matched.values())
        points = dict(zip(matched, positions_of(table, asked, needed), strict=True))
    replaced = " in place of the network's own" if any(node.point for node in topology.nodes) else ""
    took = f"Took the positions of {counted(len(matched), 'node')} from {file.name}{replaced}."
    if missing := [node.name or node.id for node in topology.nodes if node.id not in matched]:
        took += f" It has no position for {counted(len(missing), 'node')}: {some(missing)}."
    topology.notes.append(took)
    used = {row.name for row in table.nodes}
    if others := [name for name in rows if name not in used]:
        notes.append(f"Left out {counted(len(others), 'node')} that the network lacks: {some(others)}.")
    topology.notes += [f"{file.name}: {note}" for note in (*columns_read(table), *notes, *table.notes)]
    topology.nodes = [replace(node, point=points.get(node.id)) for node in topology.nodes]
    topology.coordinates, topology.stated, topology.joined = "metres", True, True


def _row_of(node: Node, rows: dict[str, Node]) -> Node | None:
    # A program that takes a column for numbers writes the name 7 as 7.0.
    names = [node.id, node.name, f"{node.id}.0", node.id.removesuffix(".0")]
    return next((rows[name] for name in names if name in rows), None)


def _rows_by_name(table: Topology) -> dict[str, Node]:
    rows: dict[str, Node] = {}
    for node in table.nodes:
        first = rows.setdefault(node.name, node)
        if first.point != node.point:
            raise error_at(f"'{node.name}' has another position in line {first.line}. Keep one.", node.line)
    return rows
