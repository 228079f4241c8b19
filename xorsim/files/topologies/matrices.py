"""The network in a matrix, which has a row for each sender and a column for each receiver."""

import re
from collections.abc import Sequence

import numpy as np

from xorsim.arrays import Floats
from xorsim.errors import InputError
from xorsim.files.topologies.cells import Numbers, Row, doubt, is_number
from xorsim.files.topologies.layout import TableOptions
from xorsim.files.topologies.qualities import quantity_of
from xorsim.files.topologies.signal_titles import signal_of
from xorsim.files.topologies.squares import Square, find_square, is_blank
from xorsim.files.topologies.titles import names_a_rate, names_another_measure, role_of
from xorsim.files.topologies.topology import MAX_ROWS, Edge, Node, Topology, check_count, counted, some

_NAME_THEM = (
    "Say what they are with --columns capacity, delivery, etx, rssi, gain, pathloss or snr, or keep only the "
    "links with --columns link."
)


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
        raise doubt("A matrix needs a row and a column for each node, with numbers or empty cells.", body)
    return None


def _topology(square: Square, titles: Sequence[str], rows: Sequence[Row], options: TableOptions) -> Topology:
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
    measure = _named_measure(square, titles, rows, options) or _evident_measure(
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
        raise doubt(f"The entries seem to be of '{other}', which is no capacity. {_NAME_THEM}", rows)
    return found


def _measure_in(title: str) -> str | None:
    if role_of(title) == "capacity" or names_a_rate(title):
        return "capacity"
    return title.lower() if title == "link" or quantity_of(title) or signal_of(title) else None


def _evident_measure(values: Floats, square: Square, rows: Sequence[Row], notes: list[str]) -> str:
    """What entries with no name can only be, or most likely are."""
    entries = values[np.nan_to_num(values) != 0]
    if (entries == 1).all():
        return "link"
    if (entries < -1).all():
        return "rssi"
    if (entries < 0).any():
        raise doubt(f"Some entries are negative, and not all are levels in dB. {_NAME_THEM}", rows)
    if (entries <= 1).all() or any(cell.endswith("%") for row in square.cells for cell in row):
        raise doubt(f"The entries could be delivery ratios, capacities or gains. {_NAME_THEM}", rows)
    if len(entries) == len(values) * (len(values) - 1) and len(values) > 2 and np.ptp(entries):
        raise doubt(
            f"Every pair has an entry, so they could be distances, losses or demands. {_NAME_THEM}", rows
        )
    notes.append(f"Nothing names the entries, so they were taken for capacities. {_NAME_THEM}")
    return "capacity"
