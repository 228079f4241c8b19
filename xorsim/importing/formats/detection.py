"""Which reader a file needs. Its content decides, since names like .txt and .xml say little."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.text import errors_in, read_bytes, text_of
from xorsim.importing.checks import MAX_BYTES, not_read
from xorsim.importing.formats.dot import is_dot, read_dot
from xorsim.importing.formats.foreign import refuse_binary, refuse_lookalike, refuse_marked_text
from xorsim.importing.formats.gexf import read_gexf
from xorsim.importing.formats.gml import read_gml
from xorsim.importing.formats.graphml import read_graphml
from xorsim.importing.formats.json_graphs import read_json
from xorsim.importing.formats.pajek import is_pajek, read_pajek
from xorsim.importing.formats.sndlib import read_sndlib_text, read_sndlib_xml
from xorsim.importing.formats.workbooks import is_workbook, sheet_text
from xorsim.importing.formats.xml_tree import parse_xml
from xorsim.importing.tables.options import Columns, TableOptions
from xorsim.importing.tables.reader import read_table
from xorsim.importing.topology import Topology

TABLES = ("edges", "positions", "matrix")

_HEAD = 20_000
_OTHER_XML = {
    "kml": "KML",
    "gpx": "GPX",
    "osm": "OpenStreetMap XML",
    "gxl": "GXL",
    "mxfile": "a draw.io diagram",
}
_GML = re.compile(
    r'^[ \t]*+(?:(?:creator|version)[ \t]++(?:"[^"\n]*+"|\S++)[ \t]*+)*+graph\s*+\[', re.I | re.M
)
_SURELY_GRAPH = re.compile(r"\s*+(<\?xml|<graphml|<gexf|\?SNDlib)")
_START = re.compile(r'\s*("?\{.*)\n(?=[\s,;]*[^{}:\n]*\b(?:src|dst|pdr)\b[^{}:\n]*$)', re.I | re.M)


def text_to_import(path: Path, sheet: str | None, option: str, notes: list[str]) -> str:
    """The file's text, or that of a workbook's `sheet`, which the user names with `option`."""
    data = read_bytes(path, MAX_BYTES, unpack=True)
    with errors_in(path):
        if is_workbook(data):
            return text_of(sheet_text(data, sheet, option).encode(), notes)
        if sheet is not None:
            raise InputError(f"This is no xlsx workbook. Leave out {option}.")
        refuse_binary(data)
        return text_of(data, notes)


def read_topology(text: str, path: Path, options: TableOptions) -> Topology:
    """What the file says."""
    if not text.strip():
        raise InputError("The file is empty.")
    if trace := split_k7(text):
        location, table = trace
        return replace(
            read_table(table, replace(options, kind="edges", is_trace=True)), format="k7", name=location
        )
    suffix = without_gz(path).suffix.lower()
    # Naming the columns makes a table of any rows that have some.
    if not options.columns.names:
        refuse_marked_text(text)
    if options.kind and (_SURELY_GRAPH.match(text) or is_dot(text) or is_pajek(text)):
        raise InputError("This is no table. Leave out --table.")
    if not options.kind and (graph := _read_graph(text, suffix, options.directed)):
        if options.columns.names:
            _rename_attributes(graph, options.columns)
        if options.both_ways or options.header is not None:
            raise InputError("This is no table. Leave out --both-ways, --header and --no-header.")
        return graph
    if not options.kind and not options.columns.names:
        refuse_lookalike(text, suffix)
    listed = "edges" if suffix in (".edges", ".edgelist") else None
    return read_table(text, replace(options, kind=options.kind or listed))


def without_gz(path: Path) -> Path:
    """The name that the file has once it is unpacked."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _read_graph(text: str, suffix: str, directed: bool) -> Topology | None:
    start, head = text.lstrip()[:20], text[:_HEAD]
    if re.match(r"<[?!\w]", start):
        return _read_xml(text, directed)
    if is_dot(text):
        return read_dot(text)
    if is_pajek(text):
        return read_pajek(text)
    if start[0] == "{" or suffix == ".json":
        return read_json(text)
    if start.startswith("?SNDlib") or re.search(r"^NODES *\( *$", text, re.MULTILINE):
        return read_sndlib_text(text, directed)
    # With a title or a mistake at its start, such a file must still not pass for a table.
    if suffix in (".dot", ".gv") or re.search(r"^(strict )?(di)?graph\b[^{\n]{0,80}\{(?!['}])", head, re.M):
        return read_dot(text)
    if re.search(r'"(nodes|links|edges)" *: *\[', head):
        return read_json(text)
    if re.search(r"^<(\?xml|graphml|gexf)\b", head, re.MULTILINE):
        return _read_xml(text, directed)
    if re.search(r"^\*vertices[ \t]+\d", head, re.MULTILINE | re.IGNORECASE):
        return read_pajek(text)
    if suffix == ".gml" or _GML.search(text):
        return read_gml(text)
    if re.search(r"^nodes:", text, re.MULTILINE):
        raise InputError("This is a scenario file already. Pass it to 'xorsim run' as it is.")
    return None


def _read_xml(text: str, directed: bool) -> Topology:
    root = parse_xml(text)
    if root.tag == "graphml":
        return read_graphml(root)
    if root.tag == "gexf":
        return read_gexf(root)
    if root.tag == "network" and root.find("networkStructure") is not None:
        return read_sndlib_xml(root, directed)
    raise not_read(_OTHER_XML.get(root.tag, f"XML that starts with <{root.tag[:40]}>"))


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


def split_k7(text: str) -> tuple[str, str] | None:
    """The trace's location and its table, with every row on its own line still; or None for other text."""
    if not (start := _START.match(text[:20_000])):
        return None
    location = ""
    # A spreadsheet splits the first line into cells, and the table needs nothing from it.
    with suppress(ValueError, AttributeError, RecursionError):
        location = str(json.loads(start[1]).get("location") or "")
    return location, text[: start.start(1)] + text[start.end(1) :]
