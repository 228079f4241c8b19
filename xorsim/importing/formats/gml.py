"""GML, with the repeated labels, undeclared parallel links and UTF-8 that NetworkX's reader refuses."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_DEPTH, MAX_ROWS, check_count, flag, only_graph
from xorsim.importing.formats.drawings import centre, drop_groups, note_arrowheads, oriented
from xorsim.importing.topology import Edge, Repeats, Topology, repeats_of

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
        values: dict[str, list[str]] = {}
        for key, value in self.pairs:
            if isinstance(value, str):
                values.setdefault(key, []).append(value)
        # The 'type' of a drawing is its shape.
        found = {key: value for key, value in self.nested("graphics").items() if key != "type"}
        for key, listed in values.items():
            is_list = len(listed) > 1 and (key == "pos" or len(set(listed)) > 1)
            found[key] = listed if is_list and key not in ("label", "name") else listed[-1]
        return found

    def nested(self, key: str) -> dict[str, Any]:
        """The plain values in the blocks under `key`."""
        return {name: v for block in self.blocks(key) for name, v in block.pairs if isinstance(v, str)}

    def required(self, key: str, kind: str) -> str:
        for name, value in self.pairs:
            if name == key and isinstance(value, str):
                return value
        raise LineError(f"This {kind} has no '{key}'. Add one.", self.line)


def read_gml(text: str) -> Topology:
    """The one graph of a GML file."""
    check_count(text.count("["), MAX_ROWS, "blocks")
    root = _parsed(text)
    graph = only_graph(root.blocks("graph"), "A GML file", "'graph [ ... ]'")
    about = graph.attributes()
    topology = Topology("gml", about.get("label") or about.get("name", ""))
    topology.repeats = repeats_of(about.get("multigraph"), Repeats.UNSTATED, graph.line)
    from_yed = "yfiles" in str(root.attributes().get("creator")).lower()
    nodes = graph.blocks("node")
    topology.add_attributed_nodes((n.required("id", "node"), _node_facts(n, from_yed), n.line) for n in nodes)
    default = flag(about.get("directed"), "directed", False, graph.line)
    has_arrows = False
    for block in graph.blocks("edge"):
        ends, facts = (block.required("source", "edge"), block.required("target", "edge")), block.attributes()
        edge = Edge(*ends, flag(facts.get("directed"), "directed", default, block.line), facts, block.line)
        # yEd calls every graph directed, however its edges are drawn.
        if from_yed and edge.directed and block.blocks("graphics"):
            edge, has_arrows = oriented(edge, *_arrowheads(block.nested("graphics"))), True
        topology.edges.append(edge)
    if has_arrows:
        note_arrowheads(topology)
    boxes = {node.required("id", "node") for node in nodes if ("isgroup", "1") in node.pairs}
    drop_groups(topology, boxes, boxes)
    return topology


def _node_facts(node: _Block, from_yed: bool) -> dict[str, Any]:
    facts = node.attributes()
    if from_yed:
        # Here x and y are the middle of the box already.
        facts |= centre({axis: node.nested("graphics").get(axis) for axis in "xy"}, node.line)
        facts["label"] = facts.get("label") or node.nested("labelgraphics").get("text")
    return facts


def _arrowheads(graphics: dict[str, Any]) -> tuple[bool, bool]:
    """Whether there is one at the source, and one at the target."""
    arrow = graphics.get("arrow")
    return (
        graphics.get("sourcearrow", "none") != "none" or arrow in ("first", "both"),
        graphics.get("targetarrow", "none") != "none" or arrow in ("last", "both"),
    )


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
