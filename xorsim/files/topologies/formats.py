"""Which reader a file needs. Its content decides, since names like .txt and .xml say little."""

import re
from dataclasses import replace
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.topologies.columns import Columns
from xorsim.files.topologies.gml import read_gml
from xorsim.files.topologies.graphml import read_graphml
from xorsim.files.topologies.json_graphs import read_json
from xorsim.files.topologies.k7 import split_k7
from xorsim.files.topologies.sndlib import read_sndlib_text, read_sndlib_xml
from xorsim.files.topologies.tables import TableOptions, read_table
from xorsim.files.topologies.topology import Topology
from xorsim.files.topologies.xml_tree import parse_xml

TABLES = ("edges", "positions")


def read_topology(text: str, path: Path, options: TableOptions) -> Topology:
    """What the file says."""
    if not text.strip():
        raise InputError("The file is empty.")
    if trace := split_k7(text):
        location, table = trace
        return replace(read_table(table, replace(options, kind="edges")), format="k7", name=location)
    suffix = without_gz(path).suffix.lower()
    if not options.kind and (graph := _read_graph(text, suffix)):
        if options.columns.names:
            _rename_attributes(graph, options.columns)
        return graph
    listed = "edges" if suffix in (".edges", ".edgelist") else None
    return read_table(text, replace(options, kind=options.kind or listed))


def without_gz(path: Path) -> Path:
    """The name that the file has once it is unpacked."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _read_graph(text: str, suffix: str) -> Topology | None:
    start = text.lstrip()[:20]
    if re.match(r"<[?!\w]", start):
        root = parse_xml(text)
        if root.tag not in ("graphml", "network"):
            raise InputError(f"This is neither GraphML nor SNDlib XML: it starts with <{root.tag}>.")
        return read_graphml(root) if root.tag == "graphml" else read_sndlib_xml(root)
    if start[0] == "{" or suffix == ".json":
        return read_json(text)
    if start.startswith("?SNDlib") or re.search(r"^NODES *\( *$", text, re.MULTILINE):
        return read_sndlib_text(text)
    if suffix == ".gml" or re.search(r"^[ \t]*graph\s*\[", text, re.MULTILINE | re.IGNORECASE):
        return read_gml(text)
    if re.search(r"^nodes:", text, re.MULTILINE):
        raise InputError("This is a scenario file already. Pass it to 'xorsim run' as it is.")
    return None


def _rename_attributes(topology: Topology, columns: Columns) -> None:
    """Give the attributes of a graph's links the names in `columns`."""
    if not columns.titles:
        raise InputError(f"This is no table, so {columns.option} must read NAME=ATTRIBUTE, as in etx=cost.")
    old = topology.attribute_names()
    new = dict(zip(old, columns.renamed(old), strict=True))
    topology.titles |= {name: f"'{key}'" for key, name in new.items() if key != name}
    topology.edges = [
        replace(edge, attributes={new[key]: value for key, value in edge.attributes.items()})
        for edge in topology.edges
    ]
