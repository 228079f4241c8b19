"""What it means that a graph file lists two nodes' link more than once."""

from collections import Counter
from collections.abc import Sequence

from xorsim.files.topologies.link_types import is_radio
from xorsim.files.topologies.topology import Repeats, Topology, fault


def split_directions(topology: Topology, capacities: Sequence[float]) -> None:
    """Make one direction of each entry for a link that is listed from both ends, where that is meant."""
    if topology.repeats is Repeats.ALL_OR_NONE:
        _refuse_mixed(topology)
    if topology.repeats in (Repeats.DIRECTIONS, Repeats.ALL_OR_NONE) or (
        topology.repeats is Repeats.UNSTATED and _lists_both_ends(topology, capacities)
    ):
        topology.split_two_way_pairs(is_radio)


def _refuse_mixed(topology: Topology) -> None:
    listed = {(edge.source, edge.target): edge for edge in topology.edges if not edge.directed}
    once = [edge for (a, b), edge in listed.items() if (b, a) not in listed]
    if 0 < len(once) < len(listed):
        raise fault(
            f"The link from '{once[0].source}' to '{once[0].target}' is listed from one end and others from "
            "both, so it is unclear whether it runs both ways. Use --directed if each entry is one "
            "direction, or else list parallel links from the same end.",
            once[0].line,
        )


def _lists_both_ends(topology: Topology, capacities: Sequence[float]) -> bool:
    """Whether every two-way link is there once from each end, which parallel links hardly ever are."""
    # NetworkX gives a key to the links of a multigraph.
    if {"key", "networkx_key"} & set(topology.attribute_names()):
        return False
    two_way = [
        (e, capacity) for e, capacity in zip(topology.edges, capacities, strict=True) if not e.directed
    ]
    listed = Counter((edge.source, edge.target) for edge, _ in two_way)
    if any(count != 1 or listed[b, a] != 1 for (a, b), count in listed.items()):
        return False
    # A single pair shows no pattern, unless its entries agree.
    return len(listed) > 2 or len({capacity for _, capacity in two_way}) == 1


def only_capacity(arc: tuple[str, str], capacities: Sequence[float], line: int | None) -> float:
    """The capacity of a link that has no parallel ones, on which all of its entries must agree."""
    if min(capacities) != max(capacities):
        raise fault(
            f"The link between '{arc[0]}' and '{arc[1]}' is listed with the capacities {min(capacities):g} "
            f"and {max(capacities):g}, in a file that has no parallel links. Keep one entry, or mark the "
            "graph as a multigraph if they add up, or as directed if each is one direction.",
            line,
        )
    return capacities[0]
