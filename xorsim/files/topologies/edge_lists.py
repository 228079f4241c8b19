"""The nodes and edges in a table that has a row for each link."""

import ast
import re
from collections.abc import Sequence
from typing import Any

from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Numbers, Row, doubt, is_missing, leaving_out, whole_number
from xorsim.files.topologies.directions import BACKWARD, BOTH, FORWARD, direction_column, direction_of
from xorsim.files.topologies.header import Header
from xorsim.files.topologies.qualities import quantity_of
from xorsim.files.topologies.signal_titles import signal_of
from xorsim.files.topologies.titles import forward_title, role_of
from xorsim.files.topologies.topology import MAX_FILE_NODES, Edge, Node, Topology, check_count, lowered

_ENDS = ("source", "target")


def add_edges(topology: Topology, header: Header, rows: Sequence[Row], directed: bool) -> dict[str, str]:
    """Add a link for each row. Return the meaning of the columns that are used whatever the options say."""
    names = node_names([header.needed(row, end) for row in rows for end in _ENDS])
    check_count(len(names), MAX_FILE_NODES, "nodes")
    topology.nodes = [Node(name) for name in dict.fromkeys(names.values())]
    _refuse_reverse_values(header, rows)
    stating = direction_column(header, rows)
    topology.states_directions = stating is not None
    others = {role: c for role, c in header.columns.items() if role not in (*_ENDS, "attributes", stating)}
    cells = {role: {row.cell(column) for row in rows} for role, column in others.items()}
    numbers = {role: Numbers(cells[role]) for role in others}
    values = {role: {cell: numbers[role].read_if_clear(cell) for cell in cells[role]} for role in others}
    for row in rows:
        attributes = _attributes(row, header.columns["attributes"]) if "attributes" in header.columns else {}
        for role, column in others.items():
            if role == "capacity" and not is_missing(row.cell(column)):
                attributes[role] = numbers[role].read(row.cell(column), "A link's capacity", row.line)
            elif row.cell(column):
                attributes[role] = values[role][row.cell(column)]
        way = direction_of(row, header, stating) if stating else FORWARD if directed else BOTH
        a, b = (names[header.needed(row, end)] for end in (_ENDS[::-1] if way == BACKWARD else _ENDS))
        topology.edges.append(Edge(a, b, way != BOTH, attributes, row.line))

    topology.capacity_hint = "If a column holds delivery ratios, name it with --columns delivery=TITLE."
    for role in filter(quantity_of, others):
        if cells[role] == {""}:
            topology.capacity_hint = f"The column for the '{role}' is empty, so no link is measured."
            topology.notes.append(topology.capacity_hint)
    read = {
        "source": "the source",
        "target": "the target",
        "attributes": "the attributes",
        stating: "the direction",
    }
    return {role: meaning for role, meaning in read.items() if role and role in header.columns}


def _refuse_reverse_values(header: Header, rows: Sequence[Row]) -> None:
    """Refuse a column for the opposite direction, which would otherwise get the value of the forward one."""
    for title in header.titles:
        forward = forward_title(title)
        if role_of(forward) == "capacity" or quantity_of(forward) or signal_of(forward):
            raise doubt(
                f"'{title}' seems to be for the opposite direction. Give each direction a row of its own, or "
                f"leave the column out with {leaving_out(title)}.",
                rows,
            )


def node_names(cells: Sequence[str]) -> dict[str, str]:
    """The name for each cell. A program that takes names for numbers may write 7 as 7.0 or 7.0e+00."""
    numbers = {cell: whole_number(cell) for cell in cells}
    plain = {number for cell, number in numbers.items() if "." not in cell}
    is_mangled = None not in numbers.values() and any(
        "." in cell and ("e" in cell.lower() or number in plain) for cell, number in numbers.items()
    )
    return {cell: str(number) if is_mangled and "." in cell else cell for cell, number in numbers.items()}


def _attributes(row: Row, column: int) -> dict[str, Any]:
    """The dict that NetworkX writes after a link's ends."""
    # NumPy's numbers are written as np.float64(1.5).
    literal = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", row.cell(column) or "{}")
    try:
        return lowered({str(key): value for key, value in ast.literal_eval(literal).items()})
    except (ValueError, TypeError, SyntaxError, AttributeError, RecursionError, MemoryError):
        raise LineError("The third column must be a dict, such as {'capacity': 1}.", row.line) from None
