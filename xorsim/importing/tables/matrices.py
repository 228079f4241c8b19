"""The network in a matrix, which has a row for each sender and a column for each receiver.

Names may stand above the square of numbers, beside it, in both places or in neither.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats
from xorsim.errors import InputError, counted
from xorsim.importing.checks import MAX_ROWS, check_count, some
from xorsim.importing.tables.cells import (
    Numbers,
    Row,
    is_missing,
    is_number,
    layout_error,
    refuse_error_cell,
    whole_number,
)
from xorsim.importing.tables.header import header_of
from xorsim.importing.tables.options import TableOptions
from xorsim.importing.tables.titles import (
    names_a_rate,
    names_another_measure,
    quantity_of,
    role_of,
    signal_of,
)
from xorsim.importing.topology import Edge, Node, Topology

_NAME_THEM = (
    "Say what they are with --columns capacity, delivery, etx, rssi, gain, pathloss or snr, or keep only the "
    "links with --columns link."
)
# From this size on, a square table with nothing on its diagonal is a matrix.
_SURE_SIZE = 4
_MOST_TITLES = 5


@dataclass(frozen=True)
class Square:
    """`cells[a][b]` is for the link from `names[a]` to `names[b]`, and stands in `lines[a]`."""

    names: Sequence[str]
    cells: list[list[str]]
    lines: list[int]
    first_line: int
    has_names_above: bool
    has_names_beside: bool
    corner: str = ""

    @property
    def is_named_twice(self) -> bool:
        """Whether both rows and columns are labelled by node, which happens only in a matrix."""
        return self.has_names_above and self.has_names_beside

    @property
    def has_empty_diagonal(self) -> bool:
        """Whether no node has a link to itself."""
        return all(_is_nothing(row[i]) for i, row in enumerate(self.cells))


def read_matrix(rows: Sequence[Row], options: TableOptions) -> Topology | None:
    """The network in a matrix, or None if the table is of another kind."""
    columns, body = options.columns, [row for row in rows if not row.commented]
    is_asked = options.kind == "matrix" or (
        not options.kind and len(columns.names) == 1 and not columns.titles
    )
    if not is_asked and (options.kind or columns.names):
        return None
    if square := find_square(body, options.header, is_asked):
        titles = [" ".join(row.cells) for row in rows if row.line < square.first_line]
        return _topology(square, titles, [row for row in body if row.line >= square.first_line], options)
    names = {row.cells[0] for row in body[1:] if not is_number(row.cells[0])}
    if options.kind or (len(names) > 2 and len(names & set(body[0].cells)) > max(2, len(names) - 2)):
        raise layout_error("A matrix needs a row and a column for each node, with numbers or blanks.", body)
    return None


def _topology(square: Square, titles: Sequence[str], rows: Sequence[Row], options: TableOptions) -> Topology:
    for name in square.names:
        refuse_error_cell(name, square.first_line)
    distinct = {cell.rstrip("% ") for row in square.cells for cell in row if not is_blank(cell)}
    numbers = Numbers(distinct)
    read = {cell: numbers.read(cell, "An entry", square.lines[0]) for cell in distinct}
    values = np.array([[read.get(cell.rstrip("% "), np.nan) for cell in row] for row in square.cells])
    topology = Topology("matrix", nodes=[Node(name) for name in square.names], states_directions=True)
    if np.nan_to_num(values.diagonal()).any():
        topology.notes.append("Left out the diagonal, as a node has no link to itself.")
    if titles:
        topology.notes.append(
            f"Skipped {counted(len(titles), 'row')} above the matrix: {some(title[:40] for title in titles)}."
        )
    np.fill_diagonal(values, np.nan)
    measure = _named_measure(square, titles, rows, options) or _inferred_measure(
        values, square, rows, topology.notes
    )
    is_listed = ~np.isnan(values) if signal_of(measure) == "snr" else np.nan_to_num(values) != 0
    check_count(int(is_listed.sum()), MAX_ROWS, "links")
    upper, lower = (np.isnan(half[np.triu_indices(len(values), 1)]) for half in (values, values.T))
    is_undirected = not options.directed and any(
        a.all() and not b.any() for a, b in ((upper, lower), (lower, upper))
    )
    # A corner such as 'rx/tx' names the rows first.
    is_transposed = list(map(role_of, re.split(r"[/\\]", square.corner))) == ["target", "source"]
    for a, b in np.argwhere(is_listed).tolist():
        value = square.cells[a][b] if square.cells[a][b].endswith("%") else float(values[a, b])
        attributes = {} if measure == "link" else {measure: value}
        source, target = (b, a) if is_transposed else (a, b)
        topology.edges.append(
            Edge(square.names[source], square.names[target], not is_undirected, attributes, square.lines[a])
        )
    senders, receivers = ("column", "row") if is_transposed else ("row", "column")
    topology.titles = {measure: "each entry", "source": f"its {senders}", "target": f"its {receivers}"}
    ways = (
        "As one half is empty, links run both ways; --directed keeps them one-way."
        if is_undirected
        else "An entry is one direction; --both-ways fills in the opposite."
    )
    topology.notes.append(
        f"Read a matrix of {counted(len(values), 'node')}, with a {senders} for each sender. "
        f"An empty cell{'' if signal_of(measure) == 'snr' else ' or a 0'} is no link. {ways}"
    )
    return topology


def _named_measure(
    square: Square, titles: Sequence[str], rows: Sequence[Row], options: TableOptions
) -> str | None:
    """What the user, the corner or a title says that the entries are."""
    names = options.columns.names
    if names and (len(names) > 1 or options.columns.titles or not _measure_in(names[0])):
        raise InputError(f"A matrix has one kind of entry. {_NAME_THEM}")
    words = [square.corner, *(word for title in titles for word in (title, *re.findall(r"\w+", title)))]
    found = next(filter(None, map(_measure_in, names or [w for w in words if w.lower() != "link"])), None)
    if not found and (other := next(filter(names_another_measure, words), None)):
        raise layout_error(f"The entries seem to be of '{other}', not of capacity. {_NAME_THEM}", rows)
    return found


def _measure_in(title: str) -> str | None:
    if role_of(title) == "capacity" or names_a_rate(title):
        return "capacity"
    return title.lower() if title == "link" or quantity_of(title) or signal_of(title) else None


def _inferred_measure(values: Floats, square: Square, rows: Sequence[Row], notes: list[str]) -> str:
    """Infer from their values what unlabelled entries measure."""
    entries = values[np.nan_to_num(values) != 0]
    if (entries == 1).all():
        return "link"
    if (entries < -1).all():
        return "rssi"
    if (entries < 0).any():
        raise layout_error(f"Some entries are negative, and not all are levels in dB. {_NAME_THEM}", rows)
    if (entries <= 1).all() or any(cell.endswith("%") for row in square.cells for cell in row):
        raise layout_error(f"The entries could be delivery ratios, capacities or gains. {_NAME_THEM}", rows)
    if len(entries) == len(values) * (len(values) - 1) and len(values) > 2 and np.ptp(entries):
        raise layout_error(
            f"Every pair has an entry, so they could be distances, losses or demands. {_NAME_THEM}", rows
        )
    notes.append(f"Nothing names the entries, so they were taken for capacities. {_NAME_THEM}")
    return "capacity"


def is_blank(cell: str) -> bool:
    """Whether the cell is one of the ways to write that there is no link, other than 0."""
    return is_missing(cell) or cell.lower().lstrip("-+") in ("inf", "infinity", "—", "\N{EN DASH}")


def find_square(body: Sequence[Row], has_header: bool | None, is_asked: bool) -> Square | None:
    """The one matrix that these rows can be, below any titles. `is_asked` says that they are one."""
    for skipped in range(min(_MOST_TITLES, len(body) - 2) + 1):
        rows = body[skipped:]
        fitting = [
            square
            for square in _squares(rows, is_asked)
            if has_header in (None, square.has_names_above)
            and (is_asked or square.is_named_twice or square.has_empty_diagonal)
        ]
        if fitting:
            return _likeliest(fitting, rows, is_asked)
        is_data = any(map(is_number, rows[0].cells[1:])) and len(rows[0].cells) >= len(body[-1].cells)
        if is_data or _is_known_header(rows[0]):
            break
    return None


def _likeliest(squares: list[Square], rows: Sequence[Row], is_asked: bool) -> Square | None:
    square, *others = [s for s in squares if s.is_named_twice or s.has_empty_diagonal] or squares
    if square.is_named_twice and others:
        # Numeric names could be entries. They are names if the corner cell differs from the diagonal.
        is_unlike = square.corner != square.cells[0][0]
        if not square.corner and (is_unlike or _counts_up(square.names)):
            return square
    if others:
        raise layout_error("The first row could be names or values. Use --header or --no-header.", rows)
    if is_asked or square.is_named_twice or len(square.names) >= _SURE_SIZE:
        return square
    if len(square.names) < 3:
        return None  # as with two links
    raise layout_error(
        "This square table has nothing on its diagonal, but is too small to be sure of. Use --table matrix, "
        "edges or positions.",
        rows,
    )


def _squares(rows: Sequence[Row], is_asked: bool) -> Iterator[Square]:
    top, *below = rows
    if max(len(row.cells) for row in rows) < len(below):
        return
    if len(top.cells) - len(below) in (0, 1):
        yield from _named_twice(top, below)
    is_next_to_the_data = below[0].line == top.line + 1
    if len(top.cells) == len(below) and is_next_to_the_data and (is_asked or not _is_known_header(top)):
        yield from _filled(top.cells, top, below, 0)
    yield from _filled([row.cells[0] for row in rows], None, rows, 1)
    yield from _filled([str(number) for number in range(len(rows))], None, rows, 0)


def _named_twice(top: Row, below: Sequence[Row]) -> Iterator[Square]:
    """The square with the same names on both sides, or with names on one and a count on the other."""
    beside, above = [row.cells[0] for row in below], top.cells[-len(below) :]
    corner = top.cells[0] if len(top.cells) > len(below) else ""
    is_wider = max(len(row.cells) for row in below) > len(below)
    spelling = {name.casefold(): name for name in beside}
    if sorted(above) != sorted(beside):
        above = [spelling.get(name.casefold(), name) for name in above]
    if sorted(above) == sorted(beside):
        ordered = sorted(below, key=lambda row: above.index(row.cells[0]))
        for square in _filled(above, top, ordered, 1, corner):
            # Small numbers in a list of links may match by chance.
            if (
                top.cells[0] == ""
                or not all(map(is_number, above))
                or (is_wider and square.has_empty_diagonal)
            ):
                yield square
    elif is_wider and (names := _names_across_a_count(top, above, beside)) and not _is_known_header(top):
        yield from (square for square in _filled(names, top, below, 1, corner) if square.has_empty_diagonal)


def _names_across_a_count(top: Row, above: Sequence[str], beside: Sequence[str]) -> Sequence[str] | None:
    """The nodes' names, if one side of a large enough square only counts them."""
    if len(beside) < _SURE_SIZE:
        return None
    if _counts_up(above) and (_counts_up(beside) or not any(map(is_number, beside))):
        return beside
    # Without the empty corner, those above could be the words of a title.
    if _counts_up(beside) and top.cells[0] == "" and not any(map(is_number, above)):
        return beside if all(map(str.endswith, above, beside)) else above  # 'V1' or 'to 1' just repeats a 1
    return None


def _filled(
    names: Sequence[str], top: Row | None, rows: Sequence[Row], first: int, corner: str = ""
) -> Iterator[Square]:
    """The square whose entries start in column `first`, if the rows fit it."""
    count, width = len(names), max(len(row.cells) for row in rows) - first
    are_names = all(
        not is_blank(n) and (not is_number(n) or (whole_number(n) or 0) > 0 or n == "0") for n in names
    )
    # Rows lack their trailing empty cells, so only a name above can show an entirely empty column.
    if (
        not are_names
        or len(set(names)) < max(count, 2)
        or width > count
        or (width < count and not (top and first))
    ):
        return
    cells = [[row.cell(first + column) for column in range(count)] for row in rows]
    if all(
        is_blank(cell) or is_number(cell.rstrip("% ")) for cell in {cell for row in cells for cell in row}
    ):
        lines = [row.line for row in rows]
        yield Square(names, cells, lines, top.line if top else lines[0], top is not None, first > 0, corner)


def _is_known_header(row: Row) -> bool:
    """Whether the titles are those of positions or of links, unless they are just letters, as a and b are."""
    if max(map(len, row.cells)) == 1 and not {"x", "y"} <= {cell.lower() for cell in row.cells[:3]}:
        return False
    try:
        found = not any(map(is_number, row.cells)) and header_of(row.cells, row.line, None, "")
    except InputError:
        return True
    # Nodes called node1, node2 and node3 are no header.
    return bool(found) and not (len(row.cells) > 2 and len({re.sub(r"\d+", "", c) for c in row.cells}) == 1)


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) or bool(re.fullmatch(r"-?0+([.,]0*)?([eE][-+]?0+)?%?", cell))
