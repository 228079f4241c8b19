"""GraphML, as the Topology Zoo, NetworkX, Gephi and yEd save it."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_VALUES, check_count, flag, only_graph
from xorsim.importing.formats.drawings import centre, drop_groups, note_arrowheads, oriented
from xorsim.importing.formats.xml_tree import line_of, required
from xorsim.importing.topology import Edge, Repeats, Topology, lowered

_REFUSED = {
    "hyperedge": "A <hyperedge> joins many nodes, and an imported link joins two. Replace it with edges.",
    "locator": "A <locator> points to another file, which is not opened. Put that part in this file.",
}


def read_graphml(root: Element) -> Topology:
    """The one graph under a <graphml> element. The nodes of nested graphs join it."""
    graph = only_graph(root.findall("graph"), "A GraphML file", "<graph>")
    parts = list(_parts(graph, False))
    keys = _Keys(root, len(parts))
    about = keys.attributes(graph)
    topology = Topology("graphml", about.get("label") or about.get("name", ""), repeats=Repeats.UNSTATED)
    nodes = [part for part, _ in parts if part.tag == "node"]
    topology.add_attributed_nodes((required(n, "id"), keys.attributes(n), line_of(n)) for n in nodes)
    has_arrows = False
    for element, default in parts:
        if element.tag == "edge":
            ends, line = (required(element, "source"), required(element, "target")), line_of(element)
            directed = flag(element.get("directed"), "directed", default, line)
            edge = Edge(*ends, directed, keys.attributes(element), line)
            # yEd calls every edge directed, however it is drawn.
            if directed and (arrows := element.find("data/*/Arrows")) is not None:
                edge = oriented(edge, *(arrows.get(end, "none") != "none" for end in ("source", "target")))
                has_arrows = True
            if element.get("sourceport") or element.get("targetport"):
                topology.repeats = Repeats.PARALLEL
            topology.edges.append(edge)
    if has_arrows:
        note_arrowheads(topology)
    elif root.find("key[@attr.name='EdgeStyle']") is not None:
        topology.notes.append("The links' styles are not read, so their arrowheads do not set directions.")
    if topology.repeats is Repeats.PARALLEL:
        topology.notes.append("A link to a port became a link to the node that has the port.")
    boxes = {required(node, "id") for node in nodes if node.get("yfiles.foldertype") in ("group", "folder")}
    drop_groups(topology, boxes | {required(n, "id") for n in nodes if n.find("graph") is not None}, boxes)
    return topology


def _parts(parent: Element, directed: bool) -> Iterator[tuple[Element, bool]]:
    """The nodes and edges at any depth, each with whether the edges of its own graph are directed."""
    if parent.tag == "graph" and (default := parent.get("edgedefault", "").strip().lower()):
        if default not in ("directed", "undirected"):
            message = f"'edgedefault' must be directed or undirected, not '{default[:40]}'."
            raise LineError(message, line_of(parent))
        directed = default == "directed"
    for child in parent:
        if child.tag in _REFUSED:
            raise LineError(_REFUSED[child.tag], line_of(child))
        if child.tag in ("node", "edge"):
            yield child, directed
        if child.tag != "data":
            yield from _parts(child, directed)


class _Keys:
    """The declared attributes, with their names and defaults, for a graph of `size` nodes and edges."""

    def __init__(self, root: Element, size: int) -> None:
        self._names: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            id_ = required(key, "id")
            name = key.get("attr.name") or id_
            for kind, names in self._names.items():
                names.setdefault(id_, name)
                if key.get("for", "all") in (kind, "all"):
                    names[id_] = name
                    if value := key.findtext("default", "").strip():
                        self._defaults[kind][name] = value
        check_count(size * max(map(len, self._defaults.values())), MAX_VALUES, "values")

    def attributes(self, element: Element) -> dict[str, Any]:
        found = dict(self._defaults[element.tag])
        drawing: dict[str, Any] = {}
        for data in element.findall("data"):
            key = data.get("key", "")
            found[self._names[element.tag].get(key, key)] = (data.text or "").strip()
            if len(data):
                drawing |= _drawing(data)
        return drawing | lowered(found)


def _drawing(data: Element) -> dict[str, Any]:
    """The label and the place that yEd keeps inside its drawing of a node or an edge."""
    found: dict[str, Any] = {}
    labels = ((part.text or "").strip() for part in data.iter() if part.tag in ("NodeLabel", "EdgeLabel"))
    if label := next(filter(None, labels), ""):
        found["label"] = label
    if (geometry := data.find(".//Geometry")) is not None:
        found |= centre(geometry.attrib, line_of(geometry))
    return found
