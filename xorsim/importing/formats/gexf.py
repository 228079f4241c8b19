"""GEXF, as Gephi and NetworkX save it. NetworkX's reader refuses a mix of one-way and two-way edges."""

from typing import Any
from xml.etree.ElementTree import Element

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_VALUES, check_count, only_graph
from xorsim.importing.formats.drawings import drop_groups, flatten
from xorsim.importing.formats.xml_tree import line_of, required
from xorsim.importing.topology import Edge, Repeats, Topology, lowered

_IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read_gexf(root: Element) -> Topology:
    """The one graph under a <gexf> element. Nodes inside others join it."""
    graph = only_graph(root.findall("graph"), "A GEXF file", "<graph>")
    topology = Topology("gexf", graph.get("name", ""), repeats=Repeats.UNSTATED)
    nodes, edges = list(graph.iter("node")), list(graph.iter("edge"))
    columns = _Attributes(graph, "node", len(nodes))
    topology.add_attributed_nodes((required(n, "id"), _drawing(n) | columns.of(n), line_of(n)) for n in nodes)
    columns = _Attributes(graph, "edge", len(edges))
    default = graph.get("defaultedgetype", "undirected")
    topology.edges = [_edge(edge, default, columns.of(edge)) for edge in edges]
    if any(_is_timed(part) for part in nodes + edges):
        topology.notes.append("The graph changes over time. Kept every node and link that it ever has.")
        if any(map(_is_timed, edges)):
            topology.repeats = Repeats.SAME
    groups = {required(node, "id") for node in nodes if node.find("nodes/node") is not None}
    groups |= {node.get("pid", "") for node in nodes} | {p.get("for", "") for p in graph.iter("parent")}
    drop_groups(topology, groups)
    flatten(topology)
    return topology


def _drawing(node: Element) -> dict[str, Any]:
    position = node.find("position")
    point = {} if position is None else {axis: position.get(axis) for axis in "xyz"}
    return lowered({"label": node.get("label"), **point})


def _edge(edge: Element, default: str, values: dict[str, Any]) -> Edge:
    own = {"weight": edge.get("weight"), "label": edge.get("label"), "type": edge.get("kind")}
    direction = edge.get("type", "").strip().lower()
    if direction not in _IS_DIRECTED:
        # NetworkX writes an attribute called 'type', such as wifi, where the direction belongs.
        own["type"] = edge.get("type") or own["type"]
        direction = default.strip().lower()
    if direction not in _IS_DIRECTED:
        raise LineError(
            f"This edge needs a type of directed, undirected or mutual, as the default is '{default[:40]}'.",
            line_of(edge),
        )
    ends = required(edge, "source"), required(edge, "target")
    return Edge(*ends, _IS_DIRECTED[direction], lowered(own) | values, line_of(edge))


def _is_timed(part: Element) -> bool:
    return bool(_TIMES & part.attrib.keys()) or any(child.tag in ("spells", "slices") for child in part)


class _Attributes:
    """The attributes that are declared for `count` nodes or edges, with their titles and defaults."""

    def __init__(self, graph: Element, kind: str, count: int) -> None:
        self._titles: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        for group in graph.findall("attributes"):
            for attribute in group.findall("attribute") if group.get("class", "").lower() == kind else ():
                id_ = required(attribute, "id")
                title = self._titles[id_] = attribute.get("title") or id_
                if default := attribute.findtext("default", "").strip():
                    self._defaults[title] = default
        check_count(count * len(self._defaults), MAX_VALUES, "values")

    def of(self, element: Element) -> dict[str, Any]:
        """The element's values. One that changes over time is a list, and so is never taken for a number."""
        values: dict[str, dict[str, None]] = {}
        for entry in element.iterfind("attvalues/attvalue"):
            key = entry.get("for") or entry.get("id", "")
            values.setdefault(self._titles.get(key, key), {})[entry.get("value", "").strip()] = None
        stated = {title: list(seen) if len(seen) > 1 else next(iter(seen)) for title, seen in values.items()}
        return lowered(self._defaults | stated)
