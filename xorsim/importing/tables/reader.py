"""The network in a table, whichever kind it is, with a note on what was read as what."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from xorsim.errors import InputError, counted
from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_FILE_NODES, READ_FORMATS, abridged, check_count, some
from xorsim.importing.tables.cells import Numbers, Row, layout_error, rows_of
from xorsim.importing.tables.edge_lists import add_edges, one_way_remark, refuse_lists_of_targets
from xorsim.importing.tables.header import Header, find_header, named_header
from xorsim.importing.tables.headerless import assumed_header, data_below_titles, refuse_ambiguous_header
from xorsim.importing.tables.matrices import read_matrix
from xorsim.importing.tables.options import TableOptions
from xorsim.importing.tables.positions import add_positions
from xorsim.importing.tables.titles import titles_of
from xorsim.importing.topology import Edge, Node, Topology


def read_table(text: str, options: TableOptions) -> Topology:
    """Read a table. --where filters positions here, but edges later, once their scale is known."""
    if options.directed and options.both_ways:
        raise InputError("Give either --directed or --both-ways.")
    rows = rows_of(text)
    special = (
        None if options.kind == "positions" else read_tossim(rows, options) or read_matrix(rows, options)
    )
    topology = special or _read_list(rows, options)
    if options.both_ways:  # A direction that the table lacks takes the value of its opposite.
        topology.edges = [replace(edge, directed=False) for edge in topology.edges]
        topology.states_directions = True
    return topology


def _read_list(rows: Sequence[Row], options: TableOptions) -> Topology:
    """A table with a row for each link, or for each node's position."""
    notes: list[str] = []
    header, data = _header_and_data(rows, options, notes)
    topology = Topology(header.kind, notes=notes)
    titles = next((titles_of(row.cells) for row in rows if row.line == header.line), [])
    names = [
        f"'{titles[c]}'" if c < len(titles) and titles[c] else f"column {c + 1}" for c in range(header.width)
    ]
    topology.titles = {role: names[column] for role, column in header.columns.items()}
    above = [row for row in rows if row.line < data[0].line]
    if header.kind == "edges":
        if options.is_trace:  # k7 leaves an end empty in a measurement over all the neighbours.
            whole = [row for row in data if all(row.cell(header.columns[e]) for e in ("source", "target"))]
            if skipped := len(data) - len(whole):
                notes.append(f"Skipped {counted(skipped, 'row')} with no source or no destination.")
            data = whole
        if not options.columns.names:
            refuse_lists_of_targets(header, data)
        remark = one_way_remark([row for row in above if row.line != header.line])
        read = add_edges(topology, header, data, options.directed or remark is not None)
        if remark and not (topology.states_directions or options.directed or options.both_ways):
            topology.states_directions = True
            notes.append(f"Each row is one direction, as line {remark.line} says. If not, use --both-ways.")
    else:
        read = add_positions(topology, header, data, above, options)
    topology.read_as = {topology.titles[role]: meaning for role, meaning in read.items()}
    topology.columns = [name for column, name in enumerate(names) if any(row.cell(column) for row in data)]
    return topology


def _header_and_data(
    rows: Sequence[Row], options: TableOptions, notes: list[str]
) -> tuple[Header, list[Row]]:
    """The table's header, found or made up, and its rows of data."""
    body, columns = [row for row in rows if not row.commented], options.columns
    if max((len(row.cells) for row in body), default=0) < 2:
        raise InputError(f"Found no rows of two or more columns. xorsim reads {READ_FORMATS}.")
    if columns.names:
        header: Header | None = named_header(rows, options)
    else:
        header = None if options.header is False else find_header(rows, options.kind, columns.option)
    line = header.line if header else 0
    data = [row for row in body if row.line > line] if line else data_below_titles(body, options.header)
    if not data:
        raise LineError(
            "Found no rows of two or more columns below this header. Add them.", line or body[0].line
        )
    skipped = [row for row in body if row.line < (line or data[0].line)]
    if len(data) > 1 and data[-1].cells[0].lower() in ("total", "totals", "sum"):
        notes.append(f"Skipped the row of totals, in line {data.pop().line}.")
    if header is None:
        header = assumed_header([row for row in rows if row.line < data[0].line], data, options, notes)
    elif line:
        titles_row = next(row.cells for row in rows if row.line == line)
        data = [row for row in data if row.cells != titles_row]
    if options.header is None:
        _refuse_ambiguous_start(header, skipped, data)
    if skipped := [row for row in skipped if row.line != header.line]:
        titles = some(" ".join(row.cells)[:40] for row in skipped)
        notes.append(f"Skipped {counted(len(skipped), 'row')} above the data: {titles}.")
    for row in data:
        if len(row.cells) > header.width:
            raise LineError(
                f"This row has {len(row.cells)} cells, and the table {header.width} columns. Quote a name or "
                "a number that holds the separator.",
                row.line,
            )
    return header, data


def _refuse_ambiguous_start(header: Header, skipped: Sequence[Row], data: Sequence[Row]) -> None:
    """Refuse to keep a first row that may be a header, or to skip one that may be a link."""
    ends = [header.columns[end] for end in ("source", "target") if header.kind == "edges"]
    is_titled = header.line or (skipped and len(skipped[-1].cells) == header.width)
    if not is_titled and ends in ([], [0, 1]):
        refuse_ambiguous_header(data, header.kind)
    names = {row.cell(column) for row in data for column in ends}
    for row in skipped:
        if header.line and len(row.cells) == header.width and names & {row.cell(column) for column in ends}:
            raise layout_error(
                f"Line {row.line} looks like a link, but stands above what looks like a header. Remove "
                "one of them, or use --no-header if every row is a link.",
                [*skipped, *data],
            )


def read_tossim(rows: Sequence[Row], options: TableOptions) -> Topology | None:
    """The gains and the mean noise floor, or None for another table."""
    body = [row for row in rows if not row.commented]
    marked = sum(row.cells[0].lower() in ("gain", "noise") and len(row.cells) == 4 for row in body)
    if marked < 2 or 2 * marked <= len(body) or options.columns.names:
        return None
    topology = Topology(
        "tossim",
        states_directions=True,
        titles={"source": "column 2", "target": "column 3", "gain": "column 4"},
    )
    numbers = Numbers(cell for row in body for cell in row.cells[2:])
    names: dict[str, None] = {}
    floors = []
    for row in body:
        kind, node, *rest = (row.cell(column) for column in range(4))
        if kind.lower() == "gain" and len(row.cells) == 4:
            gain = numbers.read(rest[1], "A gain", row.line)
            topology.edges.append(Edge(node, rest[0], True, {"gain": gain}, row.line))
            names |= dict.fromkeys((node, rest[0]))
        elif kind.lower() == "noise":
            floors.append(numbers.read(rest[0], "A noise floor", row.line))
            names[node] = None
        else:
            raise LineError(
                "A row of a TOSSIM file must read 'gain A B DB' or 'noise A DBM RANGE'.", row.line
            )
    check_count(len(names), MAX_FILE_NODES, "nodes")
    topology.nodes = [Node(name) for name in names]
    topology.noise_dbm = round(fmean(floors), 2) if floors else None
    return topology


def columns_read(topology: Topology) -> list[str]:
    """A sentence on the columns of a table that were used, and one on the others."""
    if not topology.columns:
        return []
    used = [
        f"{title} as {topology.read_as[title]}" for title in topology.columns if title in topology.read_as
    ]
    unused = [title for title in topology.columns if title not in topology.read_as]
    rest = f" Left unused: {abridged(unused, 12)}." * bool(unused)
    return [f"Read {', '.join(used)}.{rest}"]
