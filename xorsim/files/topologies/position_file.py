"""Placing a network's nodes from a separate table of positions."""

from dataclasses import replace
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.text import errors_in
from xorsim.files.topologies.account import columns_read
from xorsim.files.topologies.columns import Columns
from xorsim.files.topologies.opening import text_to_import
from xorsim.files.topologies.places import positions_of
from xorsim.files.topologies.tables import TableOptions, read_table
from xorsim.files.topologies.topology import Node, Topology, counted, fault, some


def join_positions(
    topology: Topology, file: Path, columns: Columns, sheet: str | None, asked: str | None, needed: bool
) -> None:
    """Replace the nodes' positions by those in the file, which names each by its id or its name."""
    notes: list[str] = []
    text = text_to_import(file, sheet, "--position-sheet", notes)
    with errors_in(file):
        if not text.strip():
            raise InputError("The file is empty.")
        table = read_table(text, TableOptions("positions", columns, joined=True))
        rows = _rows_by_name(table)
        matched = {node.id: row for node in topology.nodes if (row := _row_of(node, rows))}
        if not matched:
            raise InputError(
                f"None of its nodes, {some(rows)}, is in the network, which has "
                f"{some(node.name or node.id for node in topology.nodes)}. Use the same names, or say which "
                f"column has them with {columns.option} name=TITLE."
            )
        table.nodes = list(matched.values())
        points = dict(zip(matched, positions_of(table, asked, needed), strict=True))
    replaced = " in place of the network's own" if any(node.point for node in topology.nodes) else ""
    took = f"Took the positions of {counted(len(matched), 'node')} from {file.name}{replaced}."
    if missing := [node.name or node.id for node in topology.nodes if node.id not in matched]:
        took += f" It has no position for {counted(len(missing), 'node')}: {some(missing)}."
    topology.notes.append(took)
    used = {row.name for row in table.nodes}
    if others := [name for name in rows if name not in used]:
        notes.append(f"Left out {counted(len(others), 'node')} that the network lacks: {some(others)}.")
    topology.notes += [f"{file.name}: {note}" for note in (*columns_read(table), *notes, *table.notes)]
    topology.nodes = [replace(node, point=points.get(node.id)) for node in topology.nodes]
    topology.coordinates, topology.stated, topology.joined = "metres", True, True


def _row_of(node: Node, rows: dict[str, Node]) -> Node | None:
    # A program that takes a column for numbers writes the name 7 as 7.0.
    names = [node.id, node.name, f"{node.id}.0", node.id.removesuffix(".0")]
    return next((rows[name] for name in names if name in rows), None)


def _rows_by_name(table: Topology) -> dict[str, Node]:
    rows: dict[str, Node] = {}
    for node in table.nodes:
        first = rows.setdefault(node.name, node)
        if first.point != node.point:
            raise fault(f"'{node.name}' has another position in line {first.line}. Keep one.", node.line)
    return rows
