"""Text in formats that are not read, which could otherwise pass for a table."""

import re

from xorsim.files.topologies.formats_read import not_read
from xorsim.files.topologies.topology import MAX_ROWS

_HEAD = 20_000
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
# Formats that no mark tells from a table.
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


def refuse_marked_text(text: str) -> None:
    """Refuse text that bears the mark of another format."""
    head = text[:_HEAD]
    for what, signature in _SIGNATURES.items():
        if re.search(signature, head, re.MULTILINE):
            raise not_read(what)


def refuse_lookalike(text: str, suffix: str) -> None:
    """Refuse text that its shape or its file's name shows to be in another format."""
    shapes = {".tgf": _is_tgf, ".g6": _is_graph6, ".adjlist": _lists_neighbours}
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
