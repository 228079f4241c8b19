"""Which reader a file needs, or why it has none. Its content decides, since a name like .txt says little."""

import codecs
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.text import errors_in, read_bytes, text_of
from xorsim.importing.checks import MAX_BYTES, MAX_ROWS, not_read
from xorsim.importing.formats.dot import is_dot, read_dot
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
_HEAD_BYTES, _HEAD = 4096, 20_000
_UNPACK = "Unpack it, and name one file from it."
_AS_CSV = "Save the table as CSV."
_FIRST_BYTES = (
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _AS_CSV),
    (rb"PK\x03\x04.{26}[\w-]+\.npy", "a NumPy archive", "Write the array with numpy.savetxt."),
    (rb"PK(\x03\x04|\x05\x06|\x07\x08)", "a ZIP archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office document, such as .xls", _AS_CSV),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7-Zip or RAR archive", _UNPACK),
    (rb"BZh[1-9]1AY&SY|\xfd7zXZ\0|\x28\xb5\x2f\xfd", "a bzip2, xz or Zstandard file", "Unpack it first."),
    (rb"\x1f\x8b", "a gzip file inside another", "Unpack it first."),
    (
        rb"\x80[\x02-\x05]|[\]}]q[\0\x01]|\([dl]p[01]\n|ccopy_?reg\n",
        "a Python pickle",
        "Write the graph with networkx.write_graphml, or pass it to xorsim.from_networkx.",
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB .mat file", "Write the matrix with writematrix."),
    (rb"(.{512})?\x89HDF\r\n", "an HDF5 file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", "Write it with numpy.savetxt."),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database or a GeoPackage", _AS_CSV),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", _AS_CSV),
    (rb"\0\0\x27\x0a", "a shapefile", "Export its table as CSV, with the coordinates."),
    (rb"%PDF-\d", "a PDF document", ""),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|BM.{4}\0{4}", "an image", ""),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c\x2b\x1a", "a packet capture", ""),
)
_UNICODE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Control characters, except those found in text: white space, ANSI escapes and separators.
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_FIRST = r"\A\s*+"
_LINE = r"^[ \t]*+"
_SIGNATURES = {
    "a Matrix Market file": _FIRST + r"%%?MatrixMarket",
    "a DIMACS file": _LINE + r"p[ \t]+(edges?|col|sp|max|min|asn|mat|cnf|tw|td|ds|cep)[ \t]+\d+[ \t]+\d+",
    "a LEDA graph": _LINE + r"LEDA\.GRAPH",
    "a graph6 or sparse6 file": _FIRST + r"(>>(di)?(graph|sparse)6<<|[:&][?-~]{2,}+$)",
    "an ns-2 script": _LINE + r"(\$(ns|node|god)_?(\(\S+\))? +(set|at|\w+-\w+) |set \w+ +\[new Simulator)",
    "an ns-3 mobility trace": _FIRST + r"now=\S+ node=",
    "an OMNeT++ NED file": _LINE + r"submodules:[ \t]*$",
    "a UCINET DL file": _FIRST + r"(?i:dl[\s,]++(n[rcm]?|format)\s*=)",
    "a GDF file": _FIRST + r"(?i:nodedef>)",
    "a NetDraw VNA file": _FIRST + r"(?i:\*(node|tie) (data|properties))",
    "a Tulip file": _FIRST + r"\(tlp\s",
    "a BRITE topology": _FIRST + r"Topology: *\( *\d+ Nodes",
    "a GT-ITM topology": _FIRST + r"GRAPH \(#nodes",
    "a REPETITA topology": _FIRST + r"NODES \d+\nlabel ",
    "a Rocketfuel map": _FIRST + r"-?\d+ @\S+ [^\n]*->",
    "a TSPLIB file": _LINE + r"(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION",
    "a SteinLib file": _FIRST + r"33D32945",
    "a TNTP network": _FIRST + r"<NUMBER OF ",
    "a NetworkX adjacency list": _FIRST + r"#.*\n# GMT \w{3} \w{3} ",
    "an SNDlib model or solution": _FIRST + r"\?SNDlib[^\n]*type: *(model|solution)",
    "a Mermaid or PlantUML diagram": _FIRST + r"((graph|flowchart) (TD|TB|BT|LR|RL);?$|@startuml)",
    "an ARFF file": _LINE + r"(?i:@relation)\s",
    "geometry in WKT": _FIRST + r"(MULTI)?(POINT|LINESTRING|POLYGON) ?Z? ?\(",
    "a program": _FIRST + r"#! ?/|^(from|import) (networkx|mininet|numpy|ns)\b[.\w]*( import | as |$)",
    "a PostScript or RTF document": _FIRST + r"(%!PS|\{\\rtf)",
    "a Git LFS pointer to a file that was not downloaded": _FIRST + r"version https://git-lfs",
    "a web page": r"(?i:\A\s*+(<\?xml[^>]*>\s*+)?<(!doctype html|html|head|body|table)\b)",
    "an SVG image": _FIRST + r"(<[?!][^>]*+>\s*+)*+<svg\b",
    "a list in brackets, such as a JSON array": _FIRST + r'\[(\s*+[\[{("]|[ \t]*$|[\d, ]*+\]\s*+\Z)',
}
# Formats with no signature, which could be mistaken for a table.
_SUFFIXES = {
    ".adjlist": "an adjacency list",
    ".g6": "a graph6 file",
    ".lgl": "an LGL file",
    ".metis": "a METIS graph",
    ".mtx": "a Matrix Market file",
    ".sif": "a Cytoscape SIF file",
    ".tcl": "a Tcl script",
    ".tgf": "a Trivial Graph Format file",
    ".yaml": "YAML",
    ".yml": "YAML",
}


def text_to_import(path: Path, sheet: str | None, option: str, notes: list[str]) -> str:
    """The file's text, or that of a workbook's `sheet`, which the user names with `option`."""
    data = read_bytes(path, MAX_BYTES, unpack=True)
    with errors_in(path):
        if is_workbook(data):
            return text_of(sheet_text(data, sheet, option).encode(), notes)
        if sheet is not None:
            raise InputError(f"This is not an xlsx workbook. Leave out {option}.")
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
    # If the user names the columns, any text with columns is read as a table.
    if not options.columns.names:
        refuse_marked_text(text)
    if options.kind and (_SURELY_GRAPH.match(text) or is_dot(text) or is_pajek(text)):
        raise InputError("This is not a table. Leave out --table.")
    if not options.kind and (graph := _read_graph(text, suffix, options.directed)):
        if options.columns.names:
            _rename_attributes(graph, options.columns)
        if options.both_ways or options.header is not None:
            raise InputError("This is not a table. Leave out --both-ways, --header and --no-header.")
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
        raise InputError(f"For a graph file, {columns.option} must read NAME=ATTRIBUTE, as in etx=cost.")
    old = topology.attribute_names()
    new = dict(zip(old, columns.renamed(old), strict=True))
    topology.titles |= {name: f"'{key}'" for key, name in new.items() if key != name}
    topology.edges = [
        replace(edge, attributes={new[key]: value for key, value in edge.attributes.items()})
        for edge in topology.edges
    ]


def split_k7(text: str) -> tuple[str, str] | None:
    """A k7 trace's location and its table, with line numbers unchanged, or None for other text."""
    if not (start := _START.match(text[:20_000])):
        return None
    location = ""
    # A spreadsheet splits the first line into cells, and the table needs nothing from it.
    with suppress(ValueError, AttributeError, RecursionError):
        location = str(json.loads(start[1]).get("location") or "")
    return location, text[: start.start(1)] + text[start.end(1) :]


def refuse_binary(data: bytes) -> None:
    """Refuse what is not text, by name if it is known. `data` is a file's content, unpacked, or its start."""
    head = data[:_HEAD_BYTES]
    for signature, what, fix in _FIRST_BYTES:
        if re.match(signature, head, re.DOTALL):
            raise not_read(what, fix)
    if head.startswith(_UNICODE_MARKS):
        return
    encodings = ["latin-1", "utf-16-le", "utf-16-be"] if 4 * head.count(0) > len(head) else ["latin-1"]
    if all(_CONTROL.search(head.decode(encoding, "ignore").rstrip("\0")) for encoding in encodings):
        raise not_read("a binary file")


def refuse_marked_text(text: str) -> None:
    """Refuse text that has the signature of a format that is not read."""
    head = text[:_HEAD]
    for what, signature in _SIGNATURES.items():
        if re.search(signature, head, re.MULTILINE):
            raise not_read(what)


def refuse_lookalike(text: str, suffix: str) -> None:
    """Refuse text that its shape or its file's name shows to be in another format."""
    shapes = {".tgf": _is_tgf, ".g6": _is_graph6, ".adjlist": _lists_neighbours, ".metis": _is_metis}
    if what := _SUFFIXES.get(next((shape for shape, fits in shapes.items() if fits(text)), suffix)):
        raise not_read(what, "If it is a table after all, use --table.")


def _lists_neighbours(text: str) -> bool:
    """Whether each line is a node, a colon, and other nodes, many of which have a line too."""
    lines = [line.split() for line in text[:_HEAD].split("\n") if line.strip() and line[0] not in "#%"]
    if not all(line[0].endswith(":") for line in lines):
        return False
    nodes = {line[0].removesuffix(":") for line in lines}
    listed = [word.strip(",;[]") for line in lines for word in line[1:]]
    return 2 * sum(word in nodes for word in listed) >= len(listed) > 0


def _is_metis(text: str) -> bool:
    """Whether a line of counts is followed by a line for each node, and each neighbour names it back."""
    top, *lines = [line.split() for line in text.strip().split("\n", MAX_ROWS) if line[:1] != "%"] or [[]]
    if not (2 <= len(top) <= 4 and all(map(str.isdecimal, top)) and 0 < len(lines) <= float(top[0])):
        return False
    # The three digits of the format say whether nodes have sizes and weights, and whether links have weights.
    size, weight, link_weight = (digit == "1" for digit in "".join(top[2:3]).zfill(3)[-3:])
    start = size + weight * (int(top[3][:4]) if top[3:] else 1)
    arcs = {(str(a), b) for a, line in enumerate(lines, 1) for b in line[start :: 1 + link_weight]}
    return len(arcs) == 2 * float(top[1]) > 0 and all(a != b and (b, a) in arcs for a, b in arcs)


def _is_graph6(text: str) -> bool:
    """Whether the first line is a count of nodes and one bit for each pair, six bits to a character."""
    line = text.lstrip().partition("\n")[0].rstrip()
    if not re.fullmatch(r"[?-~]{2,}", line):
        return False
    size, bits = (line[1:4], line[4:]) if line[0] == "~" else (line[0], line[1:])
    nodes = sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(size)))
    return len(bits) == (nodes * (nodes - 1) // 2 + 5) // 6 and not re.search(r"[ ,;\t]", text.strip())


def _is_tgf(text: str) -> bool:
    """Whether a lone '#' parts a list of nodes from links among them."""
    parts = re.split(r"^#[ \t]*$", text, maxsplit=2, flags=re.MULTILINE)
    if len(parts) != 2 or text.count("\n") > MAX_ROWS:
        return False
    nodes, links = ([line.split()[:2] for line in part.split("\n") if line.strip()] for part in parts)
    ids = {row[0] for row in nodes}
    # In an edge list, the rows above the mark would name other nodes too.
    linked = all(row[-1] in ids and row[-1] != row[0] for row in nodes)
    return (
        len(ids) == len(nodes) > 1
        and not linked
        and bool(links)
        and all(len(row) == 2 and ids.issuperset(row) and row[0][0] != "#" for row in links)
    )
