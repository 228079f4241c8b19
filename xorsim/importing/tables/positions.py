"""The nodes in a table of positions, and the unit of their coordinates."""

import re
from collections.abc import Sequence

from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.importing.checks import MAX_FILE_NODES, check_count, some
from xorsim.importing.tables.cells import Numbers, Row, is_missing, layout_error, leaving_out
from xorsim.importing.tables.edge_lists import node_names
from xorsim.importing.tables.header import Header
from xorsim.importing.tables.options import TableOptions, filtered
from xorsim.importing.tables.titles import AXES, DEGREES, metres_in, names_a_unit, unit_of
from xorsim.importing.topology import Node, Topology

_WITHIN_A_METRE = "as metres, they would all lie within a metre"


def add_positions(
    topology: Topology, header: Header, rows: Sequence[Row], above: Sequence[Row], options: TableOptions
) -> dict[str, str]:
    """Add a node for each row, and return the meaning of the columns used. `above` are the rows before."""
    has_degrees = "latitude" in header.columns and "longitude" in header.columns
    axes = ["longitude", "latitude"] if has_degrees else [axis for axis in "xyz" if axis in header.columns]
    rows = _chosen(rows, header, axes, options, topology.notes)
    shown, option = [*above[-1:], *rows], options.columns.option
    unit_role, common_unit = _unit_column(header, rows, shown, option)
    units = _units(header, axes, common_unit, shown, option)
    cells = [[header.required(row, axis) for axis in axes] for row in rows]
    numbers = Numbers(cell for point in cells for cell in point)
    is_named = "name" in header.columns
    given = [header.required(row, "name") if is_named else str(count) for count, row in enumerate(rows, 1)]
    _refuse_times(header, rows, given, shown)
    names = node_names(given)
    factors = [unit if isinstance(unit := units[axis], float) else 1.0 for axis in axes]
    for count, (row, name, point) in enumerate(zip(rows, given, cells, strict=True), 1):
        values = (numbers.read(cell, f"The {axis}", row.line) for axis, cell in zip(axes, point, strict=True))
        place = tuple(value * factor for value, factor in zip(values, factors, strict=True))
        topology.nodes.append(Node(str(count), names[name], place, row.line))
    if not is_named:
        topology.notes.append("The table has no column of names, so the nodes are numbered from 1.")

    if has_degrees or units["x"]:
        topology.coordinates = "lonlat" if has_degrees or units["x"] == DEGREES else "metres"
        topology.stated = True
    elif mention := _unit_in([row for row in above if row.line != header.line]):
        topology.unit_problem = mention
    else:
        _guess_coordinates(topology, cells, labelled=bool(header.line or options.columns.names))
    scaled = (
        axis if factor == 1 else f"{axis} in units of {factor:g} m"
        for axis, factor in zip(axes, factors, strict=True)
    )
    others = {"name": "the name", unit_role: "the unit"}
    meanings = {role: meaning for role, meaning in others.items() if role and role in header.columns}
    return meanings | dict(zip(axes, scaled, strict=True))


def _unit_column(header: Header, rows: Sequence[Row], shown: Sequence[Row], option: str) -> tuple[str, str]:
    """The role of a column that gives the positions' unit, and that unit, or else two empty words."""
    for role, column in header.columns.items():
        if names_a_unit(role) and column != header.columns.get("name"):
            units = {row.cell(column).lower() for row in rows} - {""}
            if len(units) == 1:
                return role, units.pop()
            if any(map(metres_in, units)):
                raise layout_error(
                    f"The column '{role}' holds several units: {some(sorted(units))}. Convert the positions "
                    f"to one, or leave the column out with {leaving_out(role, option)}.",
                    shown,
                )
    return "", ""


def _refuse_times(header: Header, rows: Sequence[Row], names: Sequence[str], shown: Sequence[Row]) -> None:
    """Refuse the same nodes at several times, each of which would otherwise become a node of its own."""
    if 2 * len(set(names)) > len(names):
        return
    for role, column in header.columns.items():
        moments = [row.cell(column) for row in rows]
        is_key = 2 * len(set(moments)) <= len(rows) == len(set(zip(names, moments, strict=True)))
        if is_key and role not in (*AXES, "name"):
            choice = shell_argument(f"{role}={moments[0]}")
            raise layout_error(f"The nodes have a row for each '{role}'. Keep one: --where {choice}.", shown)


def _units(
    header: Header, axes: Sequence[str], common_unit: str, rows: Sequence[Row], option: str
) -> dict[str, float | str | None]:
    """The unit of each axis, from its title or else the common unit. An unclear unit is an error."""
    titles = {axis: header.titles[header.columns[axis]] for axis in axes}
    if common_unit:
        plain = [axis for axis in axes if axis in "xyz" and not unit_of(titles[axis])]
        titles |= {axis: f"{axis} ({common_unit})" for axis in plain}
    units = {axis: unit_of(title) for axis, title in titles.items()}
    fix = f'Give each axis its unit, as in {option} "name,x (km),y (km)": m, km, cm, mm, ft, yd, mi or deg.'
    for axis, unit in units.items():
        is_length = isinstance(unit, float)
        if unit and (
            unit != DEGREES if axis not in "xyz" else not is_length and (unit != DEGREES or axis == "z")
        ):
            raise layout_error(f"The unit of '{titles[axis]}' is not one that xorsim knows. {fix}", rows)
    if "x" in units and type(units["x"]) is not type(units["y"]) and {units["x"], units["y"]} != {1.0, None}:
        raise layout_error(f"'{titles['x']}' and '{titles['y']}' do not have units of one kind. {fix}", rows)
    return units


def _chosen(
    rows: Sequence[Row], header: Header, axes: Sequence[str], options: TableOptions, notes: list[str]
) -> list[Row]:
    if options.joined:
        if "name" not in header.columns:
            raise InputError(
                "Each row needs a node's name and two coordinates, and no column names the nodes. Add what "
                f"is missing, or name the columns with {options.columns.option}."
            )
        rows = [row for row in rows if not all(is_missing(row.cell(header.columns[axis])) for axis in axes)]
    kept = filtered(
        rows, lambda row: {r: row.cell(c) for r, c in header.columns.items()}, options.where, "row", notes
    )
    if not kept:
        raise InputError("No row has a position. Fill them in.")
    check_count(len(kept), MAX_FILE_NODES, "nodes")
    return kept


def _unit_in(remarks: Sequence[Row]) -> str:
    """Where a title or a comment names a unit of length other than the metre, with no number before it."""
    for row in remarks:
        for number, word in re.findall(r"(\d\s*)?([^\W\d_]+)", " ".join(row.cells).lower()):
            if not number and metres_in(word) not in (None, 1.0):
                return f"line {row.line} mentions '{word}'"
    return ""


def _guess_coordinates(topology: Topology, cells: Sequence[Sequence[str]], labelled: bool) -> None:
    """Tell metres from degrees where the values leave little doubt."""
    points = [node.point[:2] for node in topology.nodes if node.point]
    first, second = zip(*points, strict=True)
    largest = sorted(max(map(abs, axis)) for axis in (first, second))
    extent = max(max(axis) - min(axis) for axis in (first, second))
    is_fine = 2 * sum(round(value, 1) != value for value in first + second) > len(first + second)
    decimals = sorted(len(re.sub(r"^[^.,]*[.,]?|[eE].*", "", cell)) for point in cells for cell in point[:2])
    if largest[0] > 90 or largest[1] > 180:
        topology.coordinates = "metres"
    elif is_fine and extent <= 1 < largest[1] and not labelled:
        topology.coordinates = "lonlat" if max(map(abs, first)) > 90 else "latlon"
        topology.unit_problem = _WITHIN_A_METRE
    elif is_fine and extent <= 1:
        topology.unit_problem = _WITHIN_A_METRE
    elif (is_fine and not labelled) or _could_be_degrees(points, decimals[len(decimals) // 2], is_fine):
        topology.unit_problem = "the values fit both degrees and metres, and no header says which"
    else:
        topology.coordinates = "metres"


def _could_be_degrees(points: Sequence[tuple[float, ...]], decimals: int, is_fine: bool) -> bool:
    """Degrees have many decimals and lie far from 0, 0, whereas a plan in metres starts near 0, 0."""
    placed = [point for point in points if any(point)]
    if decimals < 2 or len(placed) < 2 or (not is_fine and decimals > 8):
        return False
    axes = list(zip(*placed, strict=True))
    extent = max(max(axis) - min(axis) for axis in axes)
    offset = max(max(min(axis), -max(axis)) for axis in axes)
    spans_the_globe = min(axes[0]) < 0 and max(map(abs, axes[0])) > 90 and max(map(abs, axes[1])) < 70
    apart = 5 if len(placed) < len(points) else 0.5 if decimals > 2 else 1.5
    return offset > apart * extent or (spans_the_globe and decimals > 2)
