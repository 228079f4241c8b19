"""Pajek networks. NetworkX's reader merges nodes that share a label, and misreads a second section."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_FILE_NODES, MAX_ROWS, MAX_VALUES, check_count, finite, only_graph
from xorsim.importing.formats.drawings import flatten
from xorsim.importing.topology import Edge, Repeats, Topology, lowered

_START = re.compile(r"(?:\s++|[%#][^\n]*+)*+\*(?:network|vertices)\b", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_NUMERIC = re.compile(r"[-+]?\.?\d|(?:nan|-?inf)$", re.IGNORECASE)
_TIMES = re.compile(r"\s\[[\d*,\- ]++\]")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_STYLES = ("ic", "bc", "lc", "bw", "x_fact", "y_fact", "s_size", "fos", "font", "lr", "lphi", "phi", "la")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file has these after its network, each with a *Vertices of its own.
_NODE_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Section:
    """A line that starts with a star, and the numbered lines below it."""

    name: str
    rest: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def is_pajek(text: str) -> bool:
    """Whether the text starts as a Pajek network does."""
    return bool(_START.match(text))


def read_pajek(text: str) -> Topology:
    """The one network of a .net or .paj file. A link's value is its 'weight'."""
    check_count(text.count("\n"), MAX_ROWS, "rows")
    sections = list(_network_sections(text))
    vertices = [section for section in sections if section.name == "vertices"]
    declared = only_graph(vertices, "A Pajek file", "network with *Vertices")
    sizes = re.fullmatch(r"(\d{1,9})(?:\s+(\d{1,9}))?", declared.rest)
    if not sizes:
        raise LineError("*Vertices must be followed by the number of nodes.", declared.line)
    count, first_mode = int(sizes[1]), int(sizes[2] or 0)
    check_count(count, MAX_FILE_NODES, "nodes")
    name = next((section.rest.strip('"') for section in sections if section.name == "network"), "")
    topology = Topology("pajek", name, repeats=Repeats.UNSTATED)
    topology.add_attributed_nodes(_vertices(declared, count))
    flatten(topology)
    for section in sections:
        if section.name in _LINK_SECTIONS:
            for edge in _matrix(section, count, first_mode) if section.name == "matrix" else _links(section):
                topology.edges.append(edge)
                check_count(len(topology.edges), MAX_ROWS, "links")
    if any(_TIMES.search(re.sub(r'"[^"]*"', "", row)) for section in sections for _, row in section.rows):
        topology.notes.append("The graph changes over time. Kept every node and link that it ever has.")
        topology.repeats = Repeats.SAME
    return topology


def _network_sections(text: str) -> Iterator[_Section]:
    sections: list[_Section] = []
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if start := re.fullmatch(r"\*(\w*)(.*)", row):
            sections.append(_Section(start[1].lower(), start[2].partition("%")[0].strip(), line))
        elif row and row[0] not in "%#" and sections:
            sections[-1].rows.append((line, row))
    in_network = True
    for section in sections:
        if section.name not in ("network", "vertices", *_LINK_SECTIONS, *_NODE_DATA):
            raise LineError(
                f"The section *{section.name[:40]} is unknown. Links go under *Arcs, *Edges, *Arcslist, "
                "*Edgeslist or *Matrix.",
                section.line,
            )
        if section.name != "vertices":
            in_network = section.name not in _NODE_DATA
        if in_network:
            yield section


def _words(row: str, line: int) -> list[str]:
    """The words of a row up to a comment, with their quotes."""
    words: list[str] = []
    for match in _WORD.finditer(row):
        word = match[0]
        if word[0] == '"' and (len(word) < 2 or word[-1] != '"'):
            raise LineError("A quote is not closed on its line. Close it.", line)
        if word[0] == "%" and len(words) > 1:
            break
        words.append(word)
        check_count(len(words), MAX_FILE_NODES, "values in a row")
    return words


def _number(word: str) -> str:
    """A node's number in one spelling, so that 01 is 1."""
    return (word.lstrip("0") or "0") if word.isdecimal() else word.strip('"')


def _pairs(words: list[str]) -> dict[str, Any]:
    plain = [word.strip('"') for word in words]
    return lowered(dict(zip(plain[::2], plain[1::2], strict=False)))


def _vertices(section: _Section, count: int) -> list[tuple[str, dict[str, Any], int | None]]:
    """The nodes, of which any may lack a row."""
    if len(section.rows) > count:
        message = f"*Vertices counts {count:,} nodes, and more rows follow. Is *Edges or *Arcs missing?"
        raise LineError(message, section.rows[count][0])
    nodes: list[tuple[str, dict[str, Any], int | None]] = []
    for line, row in section.rows:
        number, *words = _words(row, line)
        label, rest = words[0] if words else "", words[1:]
        point = next((rest[:i] for i, word in enumerate(rest) if not _NUMERIC.match(word)), rest)
        rest = rest[len(point) :]
        stray = rest and not point and label[0] != '"' and rest[0].lower() not in _SHAPES + _STYLES
        if not number.isdecimal() or len(point) not in (0, 2, 3) or (stray and rest[0][0] != "["):
            raise LineError('A row of *Vertices must read: number "label" x y. Quote the label.', line)
        # NetworkX puts a node's other attributes after its shape.
        facts = _pairs(rest[1:] if rest and rest[0].lower() not in _STYLES else rest)
        facts |= {"label": label.strip('"'), **dict(zip("xyz", point, strict=False))}
        nodes.append((_number(number), facts, line))
    if len(nodes) < count:
        numbers = dict.fromkeys(map(str, range(1, count + 1)))
        for number, _, row_line in nodes:
            if number not in numbers:
                raise LineError(f"Nodes are numbered from 1 to {count}, not {number[:40]}.", row_line or 0)
        listed = {number for number, _, _ in nodes}
        nodes += [(number, {}, None) for number in numbers if number not in listed]
        nodes.sort(key=lambda node: int(node[0]))
    return nodes


def _relation(section: _Section) -> dict[str, Any]:
    """The type of a section's links, in a network with several: '*Edges :2 "vpn"'."""
    named = re.match(r':\s*(\d+)\s*(?:"([^"]*)")?', section.rest)
    return {"type": named[2] or named[1]} if named else {}


def _links(section: _Section) -> Iterator[Edge]:
    directed, relation = section.name.startswith("arcs"), _relation(section)
    for line, row in section.rows:
        words, facts = _words(row, line), relation
        if re.fullmatch(r"\d+:", words[0]):
            facts = {"type": words.pop(0)[:-1]}
        if section.name.endswith("list"):
            yield from (Edge(_number(words[0]), _number(end), directed, facts, line) for end in words[1:])
            continue
        if len(words) < 2:
            raise LineError("A link needs the numbers of two nodes. Is the file cut short?", line)
        weight = {"weight": words.pop(2)} if words[2:] and _NUMERIC.match(words[2]) else {}
        yield Edge(_number(words[0]), _number(words[1]), directed, facts | weight | _pairs(words[2:]), line)


def _matrix(section: _Section, count: int, first_mode: int) -> Iterator[Edge]:
    """An arc from row to column for each value but 0. With two modes, it is an edge between the two sets."""
    height, width = first_mode or count, count - first_mode
    check_count(height * width, MAX_VALUES, "values")
    relation, place = _relation(section), 0
    for line, row in section.rows:
        for value in row.split():
            if value != "0" and place < height * width and finite(value, "A value of *Matrix", line):
                ends = str(place // width + 1), str(first_mode + place % width + 1)
                yield Edge(*ends, not first_mode, relation | {"weight": value}, line)
            place += 1
    if place != height * width:
        raise LineError(
            f"*Matrix needs {height} rows of {width} values, and has {place:,} values.", section.line
        )
