"""From the qualities of a file's links to measurements of delivery, each in one direction."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from xorsim.errors import InputError
from xorsim.files.topologies.link_types import is_radio
from xorsim.files.topologies.qualities import BROKEN_ETX, Quality, quantity_of
from xorsim.files.topologies.topology import Edge, Topology, counted, some

Arc = tuple[str, str]

# The quantity from source to target, and that from target to source if there is one; in order of preference.
_DIRECTIONS = (
    ("delivery", None),
    ("source_tq", "target_tq"),
    ("nlq", "lq"),
    ("tq", None),
    ("source_tq", None),
    ("nlq", None),
    ("lq", None),
    ("etx", None),
)


class Measurement(NamedTuple):
    """A delivery, and the row or link that gave it."""

    delivery: float
    edge: Edge


def quality_keys(topology: Topology, named: Collection[str]) -> list[str]:
    """The links' attributes that hold qualities. Those that the user `named` shut out the others."""
    keys = [key for key in topology.attribute_names() if quantity_of(key)]
    return [key for key in keys if key in named] or keys


def qualities_of(topology: Topology, keys: Sequence[str]) -> list[list[Quality]]:
    """The ways to read a link, best first: each is a forward quality, and perhaps a reverse one."""
    found: dict[str | None, Quality] = {}
    for key in keys:
        if other := found.get(quantity := quantity_of(key)):
            raise InputError(
                f"Both '{other.key}' and '{key}' could hold the {quantity}. Choose one, as in "
                f"--columns {quantity}={key}."
            )
        found[quantity] = Quality(key, topology.edges, topology.title_of(key))
    ways = [[quantity for quantity in pair if quantity] for pair in _DIRECTIONS]
    usable = [[found[quantity] for quantity in way] for way in ways if set(way) <= found.keys()]
    if not usable:
        raise InputError(
            "The links have a 'target_tq' but no 'source_tq'. Add it, or name it with --columns."
        )
    # A row with an empty cell is a measurement that is missing, not one of another kind.
    return usable[:1] if topology.is_edge_list else usable


def measurements_of(topology: Topology, ways: Sequence[Sequence[Quality]]) -> dict[Arc, list[Measurement]]:
    """The measurements of each direction. One that has none of its own may take those of its opposite."""
    measured: dict[Arc, list[Measurement]] = {}
    mirrored: dict[Arc, list[Measurement]] = {}
    used: dict[Sequence[Quality], None] = {}
    lacking = []
    for edge in topology.edges:
        way, deliveries = _reading(edge, ways)
        if way:
            used[way] = None
        elif is_radio(edge):
            lacking.append(edge)
            if topology.is_edge_list:
                continue
        arcs = (edge.source, edge.target), (edge.target, edge.source)
        for arc, delivery in zip(arcs, deliveries, strict=False):
            if delivery is not None:
                measured.setdefault(arc, []).append(Measurement(delivery, edge))
        by_rows = topology.is_edge_list and not topology.states_directions
        one_way = edge.directed or (by_rows and way and way[0].quantity != "etx")
        if len(deliveries) == 1 and deliveries[0] is not None and not one_way:
            mirrored.setdefault(arcs[1], []).append(Measurement(deliveries[0], edge))
    topology.notes += [_reading_note(topology, way) for way in used]
    topology.read_as |= {topology.title_of(quality.key): "a quality" for way in used for quality in way}
    if lacking and topology.is_edge_list:
        lines = some(str(edge.line) for edge in lacking).replace("'", "")
        topology.notes.append(f"Skipped {counted(len(lacking), 'row')} with no measurement, in line {lines}.")
    elif lacking:
        topology.notes.append(f"Gave delivery 1 to {counted(len(lacking), 'link')} with no quality.")
    return measured | {arc: taken for arc, taken in mirrored.items() if arc not in measured}


def _reading(edge: Edge, ways: Sequence[Sequence[Quality]]) -> tuple[tuple[Quality, ...], list[float | None]]:
    """The first way for which the edge has a value, and its deliveries. Without one, it loses nothing."""
    for way in ways if is_radio(edge) else ():
        deliveries = [quality.delivery(edge) for quality in way]
        if any(delivery is not None for delivery in deliveries):
            return tuple(way), deliveries
    return (), [1.0]


def _reading_note(topology: Topology, way: Sequence[Quality]) -> str:
    source, target = (topology.title_of(end) for end in ("source", "target"))
    forward, *reverse = (topology.title_of(quality.key) + quality.scale for quality in way)
    if way[0].quantity == "etx":
        return (
            f"Read {forward} as the ETX between {source} and {target}, which gives a delivery of "
            f"1/sqrt(ETX), or 0 from an ETX of {BROKEN_ETX}. It holds both ways, unless the link is directed "
            "or listed from both ends."
        )
    note = f"Read {forward} as the delivery from {source} to {target}"
    if reverse:
        return f"{note}, and {reverse[0]} as that of the way back."
    by_rows = topology.is_edge_list and not topology.states_directions
    return f"{note}. {'Each row is one direction' if by_rows else 'An undirected link has it both ways'}."
