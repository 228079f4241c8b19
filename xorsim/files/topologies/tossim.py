"""TOSSIM's topologies, whose rows read 'gain SENDER RECEIVER DB' and 'noise NODE DBM RANGE'."""

from collections.abc import Sequence
from statistics import fmean

from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Numbers, Row
from xorsim.files.topologies.layout import TableOptions
from xorsim.files.topologies.topology import MAX_FILE_NODES, Edge, Node, Topology, check_count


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
