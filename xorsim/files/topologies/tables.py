"""Tables of positions and edge lists: which of the two a table is, and what its columns mean."""

import ast
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Numbers, Row, is_number, rows_of
from xorsim.files.topologies.header import Header, find_header, refuse_half_header
from xorsim.files.topologies.topology import (
    MAX_FILE_NODES,
    Edge,
    Node,
    Topology,
    check_count,
    counted,
    lowered,
    some,
)

_CHOOSE = "Add a header, such as 'name x y' or 'source target capacity', or use --table positions or edges."


def read_table(text: str, kind: str | None, directed: bool) -> Topology:
    """The table as `kind`, "positions" or "edges", or as whichever its header or its content shows."""
    rows = rows_of(text)
    header = find_header(rows, kind)
    body = [row for row in rows if not row.commented]
    data = [row for row in body if row.line > header.line] if header else _without_titles(body)
    if not data or max(len(row.cells) for row in data) < 2:
        raise InputError(
            "Found no rows of two or more columns. xorsim imports GML, GraphML, SNDlib, NetJSON, "
            "node-link JSON, edge lists and tables of positions."
        )
    topology = Topology(header.kind if header else kind or _kind_of(data))
    if skipped := [row for row in body if row.line < (header.line if header else data[0].line)]:
        titles = some(" ".join(row.cells)[:40] for row in skipped)
        topology.notes.append(f"Skipped {counted(len(skipped), 'row')} above the data: {titles}.")
    if len(data) > 1 and data[-1].cells[0].lower() in ("total", "totals", "sum"):
        topology.notes.append(f"Skipped the row of totals, in line {data.pop().line}.")
    if header is None:
        refuse_half_header([*skipped, data[0]])
        header = _assumed_header(topology.format, data)
        topology.notes.append(
            f"Found no known header, so the columns were read as {', '.join(header.columns)}."
        )
    else:
        titles_row = next(row.cells for row in rows if row.line == header.line)
        data = [row for row in data if row.cells != titles_row]
    for row in data:
        if len(row.cells) > header.width:
            raise LineError(
                f"This row has {len(row.cells)} cells, and the table {header.width} columns. Quote a name or "
                "a number that holds the separator.",
                row.line,
            )
    if topology.format == "edges":
        _add_edges(topology, header, data, directed)
    else:
        _add_positions(topology, header, data)
    return topology


def _usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows))
    return max(widths, key=widths.__getitem__, default=0)


def _without_titles(rows: list[Row]) -> list[Row]:
    """The rows from the first that looks like those below it."""
    for first, row in enumerate(rows[: min(len(rows) - 1, 10)]):
        below = rows[first + 1 : first + 200]
        width = _usual_width(below)
        numeric = [
            c for c in range(width) if 2 * sum(is_number(other.cell(c)) for other in below) > len(below)
        ]
        names = {cell for other in below for cell in other.cells[:2]}
        if len(row.cells) > 1 and names & set(row.cells[:2]):
            return rows[first:]
        fitting = sum(is_number(row.cell(c)) for c in numeric)
        if fitting == len(numeric) > 0 or (len(row.cells) == width and 2 * fitting >= len(numeric)):
            return rows[first:]
    return rows[min(len(rows) - 1, 10) :]


def _kind_of(rows: Sequence[Row]) -> str:
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))

    def mostly(flags: Sequence[bool]) -> bool:
        return 2 * sum(flags) > len(flags)

    def numbered(cells: list[str]) -> bool:
        return all(cell.isdigit() for cell in cells)

    if not mostly([is_number(cell) for cell in second]) or rows[0].cells[-1].startswith("{"):
        return "edges"
    if _usual_width(rows) == 2:
        if numbered(second) or not all(map(is_number, first)):
            return "edges"
        raise InputError(f"Two columns of fractions could be nodes' names, or x and y. {_CHOOSE}")
    if not numbered([cell for cell in second if is_number(cell)]) or not set(first) & set(second):
        return "positions"
    if not mostly([is_number(cell) for cell in first]):
        return "positions"
    if len(set(first)) < len(first):
        return "edges"
    raise InputError(
        f"The row '{' '.join(rows[0].cells)[:40]}' could be a node with its x and y, or a link with its "
        f"capacity, as the first two columns hold whole numbers that overlap. {_CHOOSE}"
    )


def _assumed_header(kind: str, rows: Sequence[Row]) -> Header:
    width = max(len(row.cells) for row in rows) if kind == "edges" else _usual_width(rows)
    if kind == "edges":
        third = "attributes" if any(row.cell(2).startswith("{") for row in rows) else "capacity"
        roles = ["source", "target", third][:width]
    else:
        roles = ["x", "y"] if width == 2 else ["name", "x", "y", "z"][:width]
    if _usual_width(rows) > len(roles):
        raise InputError(f"Nothing says what the table's {width} columns mean. Add a header that names them.")
    return Header(kind, 0, {role: column for column, role in enumerate(roles)}, len(roles))


def _cell(row: Row, header: Header, role: str) -> str:
    if cell := row.cell(header.columns[role]):
        return cell
    raise LineError(f"This row has no {role}. Fill it in, or remove the row.", row.line)


def _add_edges(topology: Topology, header: Header, rows: Sequence[Row], directed: bool) -> None:
    names = dict.fromkeys(_cell(row, header, end) for row in rows for end in ("source", "target"))
    check_count(len(names), MAX_FILE_NODES, "nodes")
    topology.nodes = [Node(name) for name in names]
    others = {role: c for role, c in header.columns.items() if role not in ("source", "target", "attributes")}
    numbers = {role: Numbers(row.cell(column) for row in rows) for role, column in others.items()}
    for row in rows:
        attributes = _attributes(row) if "attributes" in header.columns else {}
        for role, column in others.items():
            if role == "capacity" and row.cell(column):
                attributes[role] = numbers[role].read(row.cell(column), "A link's capacity", row.line)
            elif row.cell(column):
                attributes[role] = numbers[role].read_if_clear(row.cell(column))
        ends = _cell(row, header, "source"), _cell(row, header, "target")
        topology.edges.append(Edge(*ends, directed, attributes, row.line))
    if not directed:
        topology.notes.append("Links run both ways. Use --directed if each row is one direction.")
        topology.split_two_way_pairs()


def _attributes(row: Row) -> dict[str, Any]:
    """The dict that NetworkX writes after a link's ends."""
    # NumPy's numbers are written as np.float64(1.5).
    literal = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", row.cell(2) or "{}")
    try:
        return lowered({str(key): value for key, value in ast.literal_eval(literal).items()})
    except (ValueError, TypeError, SyntaxError, AttributeError, RecursionError, MemoryError):
        raise LineError("The third column must be a dict, such as {'capacity': 1}.", row.line) from None


def _add_positions(topology: Topology, header: Header, rows: Sequence[Row]) -> None:
    degrees = "latitude" in header.columns and "longitude" in header.columns
    axes = ["longitude", "latitude"] if degrees else [axis for axis in "xyz" if axis in header.columns]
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
        _guess_coordinates(topology, labelled=header.line > 0)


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
