"""Which reader a file needs. Its content decides, since names like .txt and .xml say little."""

import re
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.topologies.gml import read_gml
from xorsim.files.topologies.graphml import read_graphml
from xorsim.files.topologies.json_graphs import read_json
from xorsim.files.topologies.sndlib import read_sndlib_text, read_sndlib_xml
from xorsim.files.topologies.tables import read_table
from xorsim.files.topologies.topology import Topology
from xorsim.files.topologies.xml_tree import parse_xml

TABLES = ("edges", "positions")


def read_topology(text: str, path: Path, table: str | None, directed: bool) -> Topology:
    """What the file says. `table` is one of TABLES, if the user has said so."""
    start, suffix = text.lstrip()[:20], path.suffix.lower()
    if not start:
        raise InputError("The file is empty.")
    if table:
        return read_table(text, table, directed)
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
    return read_table(text, "edges" if suffix in (".edges", ".edgelist") else None, directed)
