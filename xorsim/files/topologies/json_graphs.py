"""NetJSON NetworkGraph, meshviewer, and NetworkX's node-link JSON with the demands that TopoHub adds."""

import json
from typing import Any

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.topology import (
    MAX_ROWS,
    Demand,
    Edge,
    Topology,
    check_count,
    counted,
    finite,
    lowered,
)


def read_json(text: str) -> Topology:
    """The graph in a JSON file of any of these kinds."""
    check_count(text.count("{") + text.count("["), MAX_ROWS, "objects and lists")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise LineError(
            f"This is not valid JSON ({error.msg}). Check commas and brackets.", error.lineno
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or has a number that is too long.") from None
    if _mapping(content).get("type") == "NetworkCollection":
        graphs = [entry for entry in _entries(content, "collection") if _is_network_graph(entry)]
        if len(graphs) != 1:
            raise InputError(
                f"The collection holds {counted(len(graphs), 'NetworkGraph')}. Keep exactly one."
            )
        content = graphs[0]
    if "medium" in _mapping(content):
        raise InputError("This is a scenario file already. Pass it to 'xorsim run' as it is.")
    if not {"links", "edges"} & _mapping(content).keys():
        raise InputError("This JSON is neither a NetJSON NetworkGraph nor node-link data: it has no 'links'.")
    if _is_network_graph(content):
        return _netjson(content)
    return _meshviewer(content) if _is_meshviewer(content) else _node_link(content)


def _is_network_graph(entry: dict[str, Any]) -> bool:
    return str(entry.get("type")).strip().lower() == "networkgraph"


def _netjson(content: dict[str, Any]) -> Topology:
    topology = Topology("netjson", str(content.get("label") or ""))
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

    if etx := str(content.get("metric")).strip().lower().startswith("etx"):
        topology.titles["etx"] = "'cost'"
    for link in _entries(content, "links"):
        ends = owner(_id(link, "source")), owner(_id(link, "target"))
        topology.edges.append(Edge(*ends, False, _with_etx(_flattened(link)) if etx else _flattened(link)))
    if resolved:
        topology.notes.append(f"Matched {counted(len(resolved), 'interface')} to nodes by 'local_addresses'.")
    topology.split_two_way_pairs()
    topology.capacity_hint = "A NetJSON cost, such as ETX, is not a capacity."
    if not etx:
        topology.capacity_hint += " If it is an ETX, --columns etx=cost makes a delivery of it."
    return topology


def _with_etx(link: dict[str, Any]) -> dict[str, Any]:
    cost = link.get("cost")
    # OLSR's metric etx_ffeth gives Ethernet a cost of about 0.1.
    if isinstance(cost, float) and 0.09 < cost < 0.11:
        return {"type": "ethernet"} | link
    return link if cost is None else {"etx": cost} | link


def _is_meshviewer(content: dict[str, Any]) -> bool:
    """Whether links name nodes by 'node_id', and not by 'id' or by their place in the list."""
    nodes = _entries(content, "nodes")
    return (
        "links" in content
        and any("node_id" in node and "id" not in node for node in nodes)
        and not any(isinstance(link.get("source"), int) for link in _entries(content, "links"))
    )


def _meshviewer(content: dict[str, Any]) -> Topology:
    def facts(node: dict[str, Any]) -> dict[str, Any]:
        location = _mapping(node.get("location"))
        # A router whose owner gave no position may report 0, 0.
        placed = location.get("latitude") or location.get("longitude")
        return {"name": node.get("hostname"), **(location if placed else {})}

    topology = Topology("meshviewer")
    topology.add_attributed_nodes((_id(n, "node_id"), facts(n), None) for n in _entries(content, "nodes"))
    for link in _entries(content, "links"):
        topology.edges.append(Edge(_id(link, "source"), _id(link, "target"), False, lowered(link)))
    return topology


def _node_link(content: dict[str, Any]) -> Topology:
    about = _mapping(content.get("graph"))
    topology = Topology("node-link", str(about.get("name") or ""))
    nodes = _entries(content, "nodes")
    # Older files give nodes no id, and their links count places in the list.
    topology.add_attributed_nodes((_id({"id": i, **node}, "id"), node, None) for i, node in enumerate(nodes))
    for link in _entries(content, "links" if "links" in content else "edges"):
        directed = bool(content.get("directed"))
        topology.edges.append(Edge(_id(link, "source"), _id(link, "target"), directed, lowered(link)))
    for source, row in _mapping(about.get("demands")).items():
        for target, rate in _mapping(row).items():
            topology.demands.append(Demand(source, target, finite(rate, f"The demand from '{source}'")))
    return topology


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
    return str(tuple(value) if isinstance(value, list) else value)
