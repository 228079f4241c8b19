"""The nodes and edges in tables of positions and edge lists."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Numbers, Row, is_missing, rows_of
from xorsim.files.topologies.columns import Columns
from xorsim.files.topologies.filters import Filter, filtered
from xorsim.files.topologies.header import Header, titles_of
from xorsim.files.topologies.layout import layout_of
from xorsim.files.topologies.qualities import quantity_of
from xorsim.files.topologies.topology import MAX_FILE_NODES, Edge, Node, Topology, check_count, lowered


@dataclass(frozen=True)
class TableOptions:
    """What the user says of a table. `kind` is "positions", "edges", or None to let the table show it.

    A table that is `joined` to a network must name its nodes, and may leave their positions empty.
    """

    kind: str | None
    columns: Columns
    where: Filter = field(default_factory=dict)
    directed: bool = False
    joined: bool = False


def read_table(text: str, options: TableOptions) -> Topology:
    """The table's content. `where` picks among positions here, and among edges once their scale is known."""
    rows = rows_of(text)
    notes: list[str] = []
    header, data = layout_of(rows, options.kind, options.columns, notes)
    topology = Topology(header.kind, notes=notes)
    titles = next((titles_of(row.cells) for row in rows if row.line == header.line), [])
    for role, column in header.columns.items():
        topology.titles[role] = f"'{titles[column]}'" if column < len(titles) else f"column {column + 1}"
    if header.kind == "edges":
        _add_edges(topology, header, data, options.directed)
        topology.capacity_hint = "If a column holds delivery ratios, name it with --columns delivery=TITLE."
        for role in filter(quantity_of, header.columns):
            if not any(row.cell(header.columns[role]) for row in data):
                topology.capacity_hint = f"The column for the '{role}' is empty, so no link is measured."
                notes.append(topology.capacity_hint)
        return topology
    if options.joined:
        if "name" not in header.columns:
            raise InputError(
                f"Each row needs a node's name and two coordinates, and no column names the nodes. Add what "
                f"is missing, or name the columns with {options.columns.option}."
            )
        data = [
            row for row in data if not all(is_missing(row.cell(header.columns[a])) for a in _axes(header))
        ]
    data = filtered(
        data, lambda row: {r: row.cell(c) for r, c in header.columns.items()}, options.where, "row", notes
    )
    if not data:
        raise InputError("No row has a position. Fill them in.")
    _add_positions(topology, header, data, labelled=bool(header.line or options.columns.names))
    return topology


def _cell(row: Row, header: Header, role: str) -> str:
    if cell := row.cell(header.columns[role]):
        return cell
    raise LineError(f"This row has no {role}. Fill it in, or remove the row.", row.line)


def _add_edges(topology: Topology, header: Header, rows: Sequence[Row], directed: bool) -> None:
    names = dict.fromkeys(_cell(row, header, end) for row in rows for end in ("source", "target"))
    check_count(len(names), MAX_FILE_NODES, "nodes")
    topology.nodes = [Node(name) for name in names]
    others = {role: c for role, c in header.columns.items() if role not in ("source", "target", "attributes")}
    cells = {role: {row.cell(column) for row in rows} for role, column in others.items()}
    numbers = {role: Numbers(cells[role]) for role in others}
    values = {role: {cell: numbers[role].read_if_clear(cell) for cell in cells[role]} for role in others}
    for row in rows:
        attributes = _attributes(row, header.columns["attributes"]) if "attributes" in header.columns else {}
        for role, column in others.items():
            if role == "capacity" and row.cell(column):
                attributes[role] = numbers[role].read(row.cell(column), "A link's capacity", row.line)
            elif row.cell(column):
                attributes[role] = values[role][row.cell(column)]
        ends = _cell(row, header, "source"), _cell(row, header, "target")
        topology.edges.append(Edge(*ends, directed, attributes, row.line))


def _attributes(row: Row, column: int) -> dict[str, Any]:
    """The dict that NetworkX writes after a link's ends."""
    # NumPy's numbers are written as np.float64(1.5).
    literal = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", row.cell(column) or "{}")
    try:
        return lowered({str(key): value for key, value in ast.literal_eval(literal).items()})
    except (ValueError, TypeError, SyntaxError, AttributeError, RecursionError, MemoryError):
        raise LineError("The third column must be a dict, such as {'capacity': 1}.", row.line) from None


def _axes(header: Header) -> list[str]:
    degrees = "latitude" in header.columns and "longitude" in header.columns
    return ["longitude", "latitude"] if degrees else [axis for axis in "xyz" if axis in header.columns]


def _add_positions(topology: Topology, header: Header, rows: Sequence[Row], labelled: bool) -> None:
    axes = _axes(header)
    degrees = "latitude" in axes
    check_count(len(rows), MAX_FILE_NODES, "nodes")
    numbers = Numbers(row.cell(header.columns[axis]) for row in rows for axis in axes)
    for count, row in enumerate(rows, 1):
        point = tuple(
            numbers.read(_cell(row, header, axis), f"The {axis}", row.line) * header.metres.get(axis, 1)
            for axis in axes
        )
        name = _cell(row, header, "name") if "name" in header.columns else str(count)
        topology.nodes.append(Node(str(count), name, point, row.line))
    if "name" not in header.columns:
        topology.notes.append("The table has no column of names, so the nodes are numbered from 1.")
    if degrees or header.metres:
        topology.coordinates, topology.stated = "lonlat" if degrees else "metres", True
    else:
        _guess_coordinates(topology, labelled)


def _guess_coordinates(topology: Topology, labelled: bool) -> None:
    """Tell metres from degrees where the values leave little doubt."""
    first, second, *_ = zip(*(node.point or () for node in topology.nodes), strict=True)
    largest = sorted(max(map(abs, axis)) for axis in (first, second))
    extent = max(max(axis) - min(axis) for axis in (first, second))
    fine = 2 * sum(round(value, 1) != value for value in first + second) > len(first + second)
    if largest[0] > 90 or largest[1] > 180 or not fine or (labelled and extent > 1):
        topology.coordinates = "metres"
    elif extent <= 1 < largest[1] and not labelled:
        topology.coordinates = "lonlat" if max(map(abs, first)) > 90 else "latlon"
        topology.doubt = "as metres, they would all lie within a metre"
    elif extent <= 1:
        topology.doubt = "as metres, they would all lie within a metre"
    else:
        topology.doubt = "the values fit both degrees and metres, and no header says which"
