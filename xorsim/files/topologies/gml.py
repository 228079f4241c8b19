"""GML, with the repeated labels, undeclared parallel links and UTF-8 that NetworkX's reader refuses."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.topology import MAX_DEPTH, MAX_ROWS, Edge, Topology, check_count

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]\n"]|[^\s\[\]"]+')
# html.unescape alone would also rewrite names such as 'R&reg'.
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    """What stands between a pair of brackets. A key may repeat."""

    line: int
    pairs: list[tuple[str, "str | _Block"]] = field(default_factory=list)

    def blocks(self, key: str) -> list["_Block"]:
        return [value for name, value in self.pairs if name == key and isinstance(value, _Block)]

    def attributes(self) -> dict[str, Any]:
        """The plain values. NetworkX writes a list by repeating its key, and yEd nests x and y."""
        found: dict[str, Any] = {}
        for block in (*self.blocks("graphics"), self):
            found |= {key: value for key, value in block.pairs if isinstance(value, str)}
        if "pos" in found and len(point := [value for key, value in self.pairs if key == "pos"]) > 1:
            found["pos"] = point
        return found

    def needed(self, key: str, kind: str) -> str:
        for name, value in self.pairs:
            if name == key and isinstance(value, str):
                return value
        raise LineError(f"This {kind} has no '{key}'. Add one.", self.line)


def read_gml(text: str) -> Topology:
    """The one graph of a GML file."""
    check_count(text.count("["), MAX_ROWS, "blocks")
    graphs = _parsed(text).blocks("graph")
    if len(graphs) != 1:
        raise InputError(f"A GML file needs exactly one 'graph [ ... ]', and this has {len(graphs)}.")
    graph, about = graphs[0], graphs[0].attributes()
    topology = Topology("gml", about.get("label") or about.get("name", ""))
    topology.add_attributed_nodes(
        (n.needed("id", "node"), n.attributes(), n.line) for n in graph.blocks("node")
    )
    directed = about.get("directed", "0").lower() in ("1", "true")
    for edge in graph.blocks("edge"):
        ends = edge.needed("source", "edge"), edge.needed("target", "edge")
        topology.edges.append(Edge(*ends, directed, edge.attributes(), edge.line))
    return topology


def _parsed(text: str) -> _Block:
    stack, line = [_Block(1)], 1
    key: str | None = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise LineError("A quote is never closed. Close it.", line)
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif key is None or token == "]":
            expected = "a key" if key is None else f"a value for '{key}'"
            raise LineError(
                f"GML needs {expected} here, not {token[:40]!r}. Check quotes and brackets.", line
            )
        elif token == "[":
            if len(stack) > MAX_DEPTH:
                raise LineError(f"Nesting is deeper than the limit of {MAX_DEPTH} levels.", line)
            block = _Block(line)
            stack[-1].pairs.append((key, block))
            stack.append(block)
            key = None
        else:
            stack[-1].pairs.append((key, _ENTITY.sub(lambda m: html.unescape(m[0]), token.strip('"'))))
            line += token.count("\n")
            key = None
    if len(stack) > 1:
        raise LineError("The '[' opened here is never closed. Is the file cut short?", stack[-1].line)
    return stack[0]
