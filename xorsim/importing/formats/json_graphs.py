"""NetJSON NetworkGraph, meshviewer, and NetworkX's node-link JSON with the demands that TopoHub adds."""

import json
import re
from dataclasses import replace
from typing import Any

from xorsim.errors import InputError, counted
from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_ROWS, check_count, finite, flag, not_read, only_graph
from xorsim.importing.topology import Demand, Edge, Repeats, Topology, lowered, repeats_of


def read_json(text: str) -> Topology:
    """The graph in a JSON file of any of these kinds."""
    check_count(text.count("{") + text.count("["), MAX_ROWS, "objects and lists")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":
            raise not_read("JSON Lines, or several JSON documents in one file") from None
        raise LineError(
            f"This is not valid JSON ({error.msg}). Check commas and brackets.", error.lineno
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or has a number that is too long.") from None
    if _mapping(content).get("type") == "NetworkCollection":
        graphs = [entry for entry in _entries(content, "collection") if _is_network_graph(entry)]
        content = only_graph(graphs, "A NetworkCollection", "NetworkGraph")
    if "medium" in _mapping(content):
        raise InputError("This is a scenario file already. Pass it to 'xorsim run' as it is.")
    _refuse_other_json(_mapping(content))
    if _is_network_graph(content):
        return _netjson(content)
    return _meshviewer(content) if _is_meshviewer(content) else _node_link(content)


def _refuse_other_json(content: dict[str, Any]) -> None:
    if content.get("type") in ("FeatureCollection", "Feature", "GeometryCollection", "Topology"):
        raise not_read("GeoJSON or TopoJSON", "Export the points as CSV, with their coordinates.")
    if not {"links", "edges"} & content.keys() or "nodes" not in content:
        raise not_read("JSON without the lists 'nodes' and 'links'")
    nodes = list(map(_mapping, content["nodes"])) if isinstance(content["nodes"], list) else []
    # Graphology and Cytoscape keep a node's facts one level down.
    is_nested = any("id" not in node and {"attributes", "data"} & node.keys() for node in nodes)
    if is_nested and any("key" in node or "id" in _mapping(node.get("data")) for node in nodes):
        raise not_read("Graphology's or Cytoscape's JSON")


def _is_network_graph(entry: dict[str, Any]) -> bool:
    return str(entry.get("type")).strip().lower() == "networkgraph"


def _netjson(content: dict[str, Any]) -> Topology:
    topology = Topology("netjson", str(content.get("label") or ""), repeats=Repeats.DIRECTIONS)
    nodes = _entries(content, "nodes")
    topology.add_attributed_nodes((_id(node, "id"), _flattened(node), None) for node in nodes)
    ids = {node.id for node in topology.nodes}
    owners: dict[str, set[str]] = {}
    for node in nodes:
        addresses = node.get("local_addresses")
        for address in addresses if isinstance(addresses, list) else []:
            owners.setdefault(str(address), set()).add(_id(node, "id"))
    resolved = set()

    def owner(address: str) -> str:
        if address in ids or address not in owners:
            return address
        if len(owners[address]) > 1:
            raise InputError(
                f"A link names '{address}', a local address of several nodes. Name one by its id."
            )
        resolved.add(address)
        return next(iter(owners[address]))

    metric = str(content.get("metric")).strip().lower()
    for link in _entries(content, "links"):
        ends = owner(_id(link, "source")), owner(_id(link, "target"))
        topology.edges.append(Edge(*ends, False, _with_quality(_flattened(link), metric)))
    if etx := metric.startswith("etx"):
        topology.titles["etx"] = "'cost'"
    elif metric == "tq":
        topology.titles["tq"] = "1 / 'cost'"
    if "olsr" in str(content.get("protocol")).lower():
        _read_as_olsr(topology)
    if resolved:
        topology.notes.append(f"Matched {counted(len(resolved), 'interface')} to nodes by 'local_addresses'.")
    topology.capacity_hint = "A NetJSON cost, such as ETX, is not a capacity."
    if not etx:
        topology.capacity_hint += " If it is an ETX, --columns etx=cost makes a delivery of it."
    return topology


def _with_quality(link: dict[str, Any], metric: str) -> dict[str, Any]:
    """The link's attributes, with its cost under the name of the quality that it stands for."""
    if (cost := link.get("cost")) is None or not metric.startswith(("etx", "tq")):
        return link
    if metric == "tq":  # batadv-vis gives 255 / TQ, where a TQ of 255 is perfect.
        if (cost := finite(cost, "A link's cost")) < 1:
            raise InputError(f"Under the metric TQ a cost is at least 1, not {cost:g}. Correct the metric.")
        return {"tq": 1 / cost} | link
    # OLSR's metric etx_ffeth gives Ethernet a cost of about 0.1.
    return ({"type": "ethernet"} if isinstance(cost, float) and 0.09 < cost < 0.11 else {"etx": cost}) | link


def _read_as_olsr(topology: Topology) -> None:
    """netdiff merges a link's two rows, and may keep the ends of one row with the qualities of the other."""
    pair, arcs = {"link_quality", "neighbor_link_quality"}, {(e.source, e.target) for e in topology.edges}
    is_merged = pair <= set(topology.attribute_names()) and not any((b, a) in arcs for a, b in arcs)
    for i, edge in enumerate(topology.edges):
        facts = {k: v for k, v in edge.attributes.items() if not (is_merged and k in pair)}
        lq = {"lq": facts.pop("link_quality")} if "link_quality" in facts else {}
        topology.titles |= dict.fromkeys(lq, "'link_quality'")
        topology.edges[i] = replace(edge, attributes=lq | facts)
    if is_merged:
        topology.notes.append(
            "The direction of 'link_quality' and 'neighbor_link_quality' is unknown: each link is listed "
            "once, as netdiff writes it, and netdiff may have swapped the two. They were left out."
        )


def _is_meshviewer(content: dict[str, Any]) -> bool:
    """Whether links name nodes by 'node_id', and not by 'id' or by their place in the list."""
    nodes = [node for node in _entries(content, "nodes") if "node_id" in node]
    if not nodes or "links" not in content:
        return False
    sources = [link.get("source") for link in _entries(content, "links")]
    if any("id" not in node for node in nodes):
        return not any(isinstance(source, int) for source in sources)
    named = set(map(str, sources))
    return named <= {str(n["node_id"]) for n in nodes} and not named <= {str(n["id"]) for n in nodes}


def _meshviewer(content: dict[str, Any]) -> Topology:
    def facts(node: dict[str, Any]) -> dict[str, Any]:
        location = _mapping(node.get("location"))
        # A router whose owner gave no position may report 0, 0.
        placed = location.get("latitude") or location.get("longitude")
        return {"name": node.get("hostname"), **(location if placed else {})}

    topology = Topology("meshviewer", repeats=Repeats.UNSTATED)
    topology.add_attributed_nodes((_id(n, "node_id"), facts(n), None) for n in _entries(content, "nodes"))
    babel = 0
    for link in _entries(content, "links"):
        qualities = {key: link[key] for key in ("source_tq", "target_tq") if key in link}
        # Yanic gives a Babel link IPv6 addresses, and 1 - cost / 65535, where the cost is 256 times the ETX.
        if str(link.get("source_addr")).lower().startswith("fe80:"):
            babel += 1
            costs = {key: 65535 * (1 - finite(tq, f"'{key}'")) for key, tq in qualities.items() if tq}
            link = link | {key: (256 / max(round(cost), 256)) ** 0.5 for key, cost in costs.items()}
        if any(qualities.values()):  # Yanic leaves a 0 for an end that has sent no report.
            link = link | {key: None for key, tq in qualities.items() if tq == 0}
        topology.edges.append(Edge(_id(link, "source"), _id(link, "target"), False, lowered(link)))
    if babel:
        topology.notes.append(
            f"The quality of {counted(babel, 'Babel link')} is a cost, and no delivery ratio. It was turned "
            "into the delivery 1/sqrt(ETX), with babeld's default cost of 256 for a perfect radio link."
        )
    return topology


def _node_link(content: dict[str, Any]) -> Topology:
    about = _mapping(content.get("graph"))
    topology = Topology("node-link", str(about.get("name") or ""))
    nodes, links = _entries(content, "nodes"), _entries(content, "links" if "links" in content else "edges")
    if "links" in content and content.get("edges") not in (None, [], links):
        topology.notes.append("The file has both 'links' and 'edges'. Read the 'links'.")
    keyed = any("key" in link for link in links)
    topology.repeats = repeats_of(
        content.get("multigraph"), Repeats.PARALLEL if keyed else Repeats.DIRECTIONS
    )
    topology.add_attributed_nodes(
        (_id({"id": i, **node}, "id"), _flattened(node), None) for i, node in enumerate(nodes)
    )
    ends = [_end(link, key) for link in links for key in ("source", "target")]
    # Only old NetworkX, whose links give nodes by index, wrote 'graph' as a list.
    ids = _ids_of_ends(ends, nodes, topology, counts_places=isinstance(content.get("graph"), list))
    default = flag(content.get("directed", about.get("directed") is True), "directed", False)
    for link, source, target in zip(links, ids[::2], ids[1::2], strict=True):
        topology.edges.append(
            Edge(source, target, flag(link.get("directed"), "directed", default), _flattened(link))
        )
    for source, row in _mapping(about.get("demands")).items():
        for target, rate in _mapping(row).items():
            topology.demands.append(Demand(source, target, finite(rate, f"The demand from '{source}'")))
    return topology


def _end(link: dict[str, Any], key: str) -> Any:
    """What stands for one end of a link. Once d3 has laid out a graph, that is a copy of the whole node."""
    end = link.get(key)
    if isinstance(end, dict):
        end = next((end[name] for name in ("id", "index", "name") if name in end), None)
    if end is None:
        raise InputError(f"The entry {json.dumps(link)[:80]} has no '{key}'. Add one.")
    return end


def _ids_of_ends(
    ends: list[Any], nodes: list[dict[str, Any]], topology: Topology, counts_places: bool
) -> list[str]:
    """The node at each end, which the links all give by its id, by its name or by its place in the list."""
    ids = [node.id for node in topology.nodes]
    known = {*ids, *(_text(node["name"]) for node in nodes if "name" in node)}
    if known.isdisjoint(map(_text, ends)):
        ends = [_whole(end) for end in ends]
    words = [_text(end) for end in ends]
    are_places = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if not any("id" in node for node in nodes):
        by_name = {_text(node["name"]): id_ for node, id_ in zip(nodes, ids, strict=True) if "name" in node}
        are_names = len(by_name) == len(ids) and by_name.keys() >= set(words)
        if not are_names or (are_places and all(isinstance(node["name"], str) for node in nodes)):
            return words
        named = [by_name[word] for word in words]
        if are_places and named != words:
            raise _unclear_ends("name")
        return named
    # If the ids are numbers, a number is an id, and an error if no node has it.
    if not are_places or (not counts_places and any(type(node.get("id")) in (int, float) for node in nodes)):
        return words
    placed = [ids[end] for end in ends]
    if placed != words:
        if set(ids) >= set(words) and not (counts_places and all(type(n.get("id")) is int for n in nodes)):
            raise _unclear_ends("id")
        topology.notes.append("The links give nodes by their places in the list, counted from 0.")
    return placed


def _whole(value: Any) -> Any:
    """A whole number that was saved as 2.0 or as "2", or else the value as it is."""
    number = re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.0)?", str(value))
    return int(number[1]) if number else value


def _unclear_ends(key: str) -> InputError:
    return InputError(
        f"The numbers in 'source' and 'target' could be each node's '{key}' or its place in the list, and "
        f"the two give different networks. Write each end as the node's '{key}', in quotes."
    )


def _text(value: Any) -> str:
    return str(tuple(value) if isinstance(value, list) else value)


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _flattened(entry: dict[str, Any]) -> dict[str, Any]:
    properties = _mapping(entry.get("properties"))
    return lowered(_mapping(entry.get("location") or properties.get("location")) | properties | entry)


def _entries(content: dict[str, Any], key: str) -> list[dict[str, Any]]:
    listed = content.get(key)
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise InputError(f"'{key}' must be a list of objects, as in [{{...}}, {{...}}].")
    return listed


def _id(entry: dict[str, Any], key: str) -> str:
    """The id as text, since JSON turns the number 1 into "1" wherever it is a key."""
    value = entry.get(key)
    if value is None:
        raise InputError(f"The entry {json.dumps(entry)[:80]} has no '{key}'. Add one.")
    return _text(value)
