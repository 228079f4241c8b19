"""GraphML, as the Topology Zoo, NetworkX, Gephi and yEd save it."""

from xml.etree.ElementTree import Element

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.topology import Edge, Topology, lowered
from xorsim.files.topologies.xml_tree import line_of, needed


def read_graphml(root: Element) -> Topology:
    """The one graph under a <graphml> element. The nodes of nested graphs join it."""
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"A GraphML file needs exactly one <graph>, and this has {len(graphs)}.")
    graph, keys = graphs[0], _Keys(root)
    if (hyperedge := graph.find(".//hyperedge")) is not None:
        raise LineError("A <hyperedge> has no sender. Replace it with edges.", line_of(hyperedge))
    about = keys.attributes(graph)
    topology = Topology("graphml", about.get("label") or about.get("name", ""))
    topology.add_attributed_nodes(
        (needed(n, "id"), keys.attributes(n), line_of(n)) for n in graph.iter("node")
    )
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    for edge in graph.iter("edge"):
        ends = needed(edge, "source"), needed(edge, "target")
        directed = edge.get("directed", default) in ("true", "1")
        topology.edges.append(Edge(*ends, directed, keys.attributes(edge), line_of(edge)))
    return topology


class _Keys:
    """The declared attributes, with their names and defaults."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            name = self._names[needed(key, "id")] = key.get("attr.name") or needed(key, "id")
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all") and (value := key.findtext("default")):
                    defaults[name] = value.strip()

    def attributes(self, element: Element) -> dict[str, str]:
        found = dict(self._defaults[element.tag])
        for data in element.findall("data"):
            key = data.get("key", "")
            found[self._names.get(key, key)] = (data.text or "").strip()
            # yEd keeps the label and the place inside its drawing of the node.
            if label := data.findtext("*/NodeLabel", "").strip():
                found.setdefault("label", label)
            if (geometry := data.find("*/Geometry")) is not None:
                found = {axis: geometry.get(axis, "") for axis in "xy"} | found
        return lowered(found)
