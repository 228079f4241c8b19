"""The network in a table, whichever kind it is, with a note on what was read as what."""

from collections.abc import Sequence
from dataclasses import replace

from xorsim.errors import InputError
from xorsim.files.topologies.cells import Row, rows_of
from xorsim.files.topologies.directions import one_way_remark
from xorsim.files.topologies.edge_lists import add_edges
from xorsim.files.topologies.layout import TableOptions as TableOptions, layout_of
from xorsim.files.topologies.matrices import read_matrix
from xorsim.files.topologies.position_tables import add_positions
from xorsim.files.topologies.titles import titles_of
from xorsim.files.topologies.topology import Topology
from xorsim.files.topologies.tossim import read_tossim


def read_table(text: str, options: TableOptions) -> Topology:
    """The table's content. `where` picks among positions here, and among edges once their scale is known."""
    if options.directed and options.both_ways:
        raise InputError("Give either --directed or --both-ways.")
    rows = rows_of(text)
    if options.kind != "positions" and (found := read_tossim(rows, options) or read_matrix(rows, options)):
        return _both_ways(found, options)
    notes: list[str] = []
    header, data = layout_of(rows, options, notes)
    topology = Topology(header.kind, notes=notes)
    titles = next((titles_of(row.cells) for row in rows if row.line == header.line), [])
    names = [
        f"'{titles[c]}'" if c < len(titles) and titles[c] else f"column {c + 1}" for c in range(header.width)
    ]
    topology.titles = {role: names[column] for role, column in header.columns.items()}
    above = [row for row in rows if row.line < data[0].line]
    if header.kind == "edges":
        remark = one_way_remark([row for row in above if row.line != header.line])
        read = add_edges(topology, header, data, options.directed or remark is not None)
        if remark and not (topology.states_directions or options.directed or options.both_ways):
            topology.states_directions = True
            notes.append(f"Each row is one direction, as line {remark.line} says. If not, use --both-ways.")
    else:
        read = add_positions(topology, header, data, above, options)
    topology.read_as = {topology.titles[role]: meaning for role, meaning in read.items()}
    topology.columns = _filled(names, data)
    return _both_ways(topology, options)


def _filled(names: Sequence[str], data: Sequence[Row]) -> list[str]:
    return [name for column, name in enumerate(names) if any(row.cell(column) for row in data)]


def _both_ways(topology: Topology, options: TableOptions) -> Topology:
    """With `both_ways`, a direction that the table lacks takes the value of its opposite."""
    if options.both_ways:
        topology.edges = [replace(edge, directed=False) for edge in topology.edges]
        topology.states_directions = True
    return topology
