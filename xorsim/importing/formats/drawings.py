"""What the arrowheads and boxes of a drawn graph say about its network."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from xorsim.errors import counted
from xorsim.importing.checks import error_at, finite, some
from xorsim.importing.topology import Edge, Topology


def oriented(edge: Edge, at_source: bool, at_target: bool) -> Edge:
    """The edge as its arrowheads show it: towards the only one, or both ways if it has none or two."""
    if at_source and not at_target:
        return replace(edge, source=edge.target, target=edge.source, directed=True)
    return replace(edge, directed=at_source != at_target)


def note_arrowheads(topology: Topology) -> None:
    """Say that arrowheads gave the directions, and with what result."""
    one_way = sum(edge.directed for edge in topology.edges)
    topology.notes.append(
        f"Followed the arrowheads, which give {counted(one_way, 'one-way link')} and "
        f"{counted(len(topology.edges) - one_way, 'two-way link')}. A line with none or two runs both ways."
    )


def centre(box: Mapping[str, Any], line: int | None) -> dict[str, float]:
    """The middle of a box that is given by its top left corner on a screen, with y turned to point up."""
    if not (box.get("x") and box.get("y")):
        return {}
    x, y, width, height = (
        finite(box.get(key) or 0, "A coordinate", line) for key in ("x", "y", "width", "height")
    )
    return {"x": x + width / 2, "y": 0.0 - (y + height / 2)}


def drop_groups(topology: Topology, groups: Collection[str], boxes: Collection[str] = ()) -> None:
    """Leave out the nodes that only hold others. One with a link stays, unless it is a box in a drawing."""
    linked = set()
    for edge in topology.edges:
        linked |= {edge.source, edge.target}
        if box := next((end for end in (edge.source, edge.target) if end in boxes), None):
            name = next(node.name or node.id for node in topology.nodes if node.id == box)
            raise error_at(f"A link ends at the group box '{name}'. Attach it to a node inside.", edge.line)
    holders = [node for node in topology.nodes if node.id in groups]
    if dropped := [node.name or node.id for node in holders if node.id not in linked]:
        topology.notes.append(
            f"Left out {counted(len(dropped), 'group')} of nodes, but not the members: {some(dropped)}."
        )
        topology.nodes = [node for node in topology.nodes if node.id not in groups or node.id in linked]
    if kept := [node.name or node.id for node in holders if node.id in linked]:
        topology.notes.append(
            f"Kept {counted(len(kept), 'group')} with links as a node, apart from its members: {some(kept)}."
        )


def flatten(topology: Topology) -> None:
    """Drop what a program writes for positions that it does not have: 0, 0 for all, or one z for all."""
    points = [node.point for node in topology.nodes if node.point]
    if not any(any(point[:2]) for point in points) and len({point[2:] for point in points}) == 1:
        topology.nodes = [replace(node, point=None) for node in topology.nodes]
    elif len({point[2] for point in points if len(point) > 2}) == 1:
        topology.nodes = [replace(node, point=node.point and node.point[:2]) for node in topology.nodes]
