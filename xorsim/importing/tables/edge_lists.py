"""The nodes and edges in a table that has a row for each link, and which way those links run."""

import ast
import re
from collections.abc import Sequence
from typing import Any

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_FILE_NODES, check_count
from xorsim.importing.tables.cells import Numbers, Row, is_missing, layout_error, leaving_out, whole_number
from xorsim.importing.tables.header import Header
from xorsim.importing.tables.titles import forward_title, quantity_of, role_of, signal_of, split_rate
from xorsim.importing.topology import Edge, Node, Topology, lowered

_ENDS = ("source", "target")
FORWARD, BACKWARD, BOTH = "forward", "backward", "both"
ARROWS = {"->": FORWARD, "-->": FORWARD, "→": FORWARD, "<-": BACKWARD, "<--": BACKWARD, "←": BACKWARD}
ARROWS |= dict.fromkeys(("<->", "<-->", "--", "↔"), BOTH)

_ONE_WAY = ("directed", "oneway", "unidirectional", "simplex")
_BOTH_WAYS = ("undirected", "mutual", "both", "bothways", "twoway", "bidirectional", "duplex", "symmetric")
_WORDS = ARROWS | dict.fromkeys((*_ONE_WAY, FORWARD), FORWARD) | dict.fromkeys(_BOTH_WAYS, BOTH)
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
# SNAP's files have 'Directed graph' above their links, and KONECT's 'asym'.
_ONE_WAY_REMARK = re.compile(
    r"asym \w+$|(an? )?(\w+(?<!not)(?<!non) )?directed(\W*$|\W+(graph|network|edge|link|arc|true|yes))"
)


def add_edges(topology: Topology, header: Header, rows: Sequence[Row], directed: bool) -> dict[str, str]:
    """Add a link for each row. Return the meaning of the columns that are used whatever the options say."""
    names = node_names([header.required(row, end) for row in rows for end in _ENDS])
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
            if role == "capacity" and not is_missing(cell := row.cell(column)) and not split_rate(cell):
                attributes[role] = numbers[role].read(row.cell(column), "A link's capacity", row.line)
            elif row.cell(column):
                attributes[role] = values[role][row.cell(column)]
        way = direction_of(row, header, stating) if stating else FORWARD if directed else BOTH
        a, b = (names[header.required(row, end)] for end in (_ENDS[::-1] if way == BACKWARD else _ENDS))
        topology.edges.append(Edge(a, b, way != BOTH, attributes, row.line))

    naming = "delivery=TITLE" if header.line else '"from,to,delivery"'
    topology.capacity_hint = f"If a column holds delivery ratios, name it with --columns {naming}."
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


def refuse_lists_of_targets(header: Header, rows: Sequence[Row]) -> None:
    """Refuse a cell that seems to name several neighbours, which would otherwise become one new node."""
    sources, targets = ({header.required(row, end) for row in rows} for end in _ENDS)
    names = sources | targets
    for row in rows:
        cell = header.required(row, "target")
        known = [part in names for part in re.split(r"\s*[,;|]\s*|\s+", cell.strip("[]{}").replace("'", ""))]
        is_list = re.search("[;|]", cell) or ("," in cell and any(known)) or all(known)
        if len(known) > 1 and is_list and cell not in sources:
            raise LineError(
                f"'{cell[:40]}' seems to name several nodes. Give each link a row of its own. If it is one "
                "name, name the columns with --columns to say so.",
                row.line,
            )


def _refuse_reverse_values(header: Header, rows: Sequence[Row]) -> None:
    """Refuse a column for the opposite direction, which would otherwise get the value of the forward one."""
    for title in header.titles:
        forward = forward_title(title)
        if role_of(forward) == "capacity" or quantity_of(forward) or signal_of(forward):
            raise layout_error(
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


def one_way_remark(above: Sequence[Row]) -> Row | None:
    """The row above the data that declares the links to be one-way, if there is one."""
    return next((row for row in above if _ONE_WAY_REMARK.match(" ".join(row.cells).lower())), None)


def direction_column(header: Header, rows: Sequence[Row]) -> str | None:
    """The role of the column that gives directions, by its title or, as a 'type' does, by its words."""
    for role, column in header.columns.items():
        if _bare(role) in ("direction", "dir", *_ONE_WAY, *_BOTH_WAYS) or (
            "type" in role
            and any(_bare(row.cell(column)) in ("directed", "undirected", "mutual") for row in rows)
        ):
            return role
    return None


def direction_of(row: Row, header: Header, role: str) -> str:
    """FORWARD, BACKWARD or BOTH."""
    cell, words = row.cell(header.columns[role]), _WORDS
    if yes := _WORDS.get(_bare(role)):
        words = words | dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, BOTH if yes == FORWARD else FORWARD)
    if found := words.get(cell) or words.get(_bare(cell)):
        return found
    raise LineError(
        f"The '{role}' of this link is '{cell[:40]}', which is not a known direction. Write directed or "
        f"undirected, or leave the column out with {leaving_out(role)}.",
        row.line,
    )


def _bare(word: str) -> str:
    return re.sub(r"^is[_ ]?|[-_ ]", "", word.lower())
