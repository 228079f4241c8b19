"""From the qualities of a file's links to one delivery for each direction."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.importing.building.links import is_radio, stated_capacity
from xorsim.importing.building.qualities import BROKEN_ETX, Quality
from xorsim.importing.checks import counted, some
from xorsim.importing.tables.options import in_order, listed, spelt
from xorsim.importing.tables.titles import quantity_of, signal_of
from xorsim.importing.topology import Edge, Topology
from xorsim.network.parts import LEAST_DELIVERY

Arc = tuple[str, str]

# The quantity from source to target, and that from target to source if there is one; in order of preference.
_DIRECTIONS = (
    ("delivery", None),
    ("source_tq", "target_tq"),
    ("nlq", "lq"),
    ("nlq", "link_quality"),
    ("tq", None),
    ("source_tq", None),
    ("nlq", None),
    ("lq", None),  # By itself, it is for the way back.
    ("link_quality", None),
    ("etx", None),
)
_WEAK = 0.1
# Words in the titles of columns that tell one setting of the radios from another.
_SETTINGS = re.compile(
    r"(?<![a-z])(ch|chan|channel|exp|experiment|run|trial|(bit|data|tx)?rate|mbps|mcs|freq|frequency|band"
    r"|(tx)?power|size|length)(?![a-z])"
)
_NO_SETTINGS = re.compile(r"time|date|seq|count|capacity|(?<![a-z])(id|index|n|no|sample|packet)(?![a-z])")


class Measurement(NamedTuple):
    """A delivery, the row or link that gave it, and that link's chance to deliver there and back."""

    delivery: float
    edge: Edge
    round_trip: float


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
        if way and way[0].quantity == "lq":
            arcs = arcs[::-1]
        round_trip = (deliveries[0] or 0.0) * (deliveries[-1] or 0.0)
        for arc, delivery in zip(arcs, deliveries, strict=False):
            if delivery is not None:
                measured.setdefault(arc, []).append(Measurement(delivery, edge, round_trip))
        by_rows = topology.is_edge_list and not topology.states_directions
        one_way = edge.directed or (by_rows and way and way[0].quantity != "etx")
        if len(deliveries) == 1 and deliveries[0] is not None and not one_way:
            mirrored.setdefault(arcs[1], []).append(Measurement(deliveries[0], edge, round_trip))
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
    if way[0].quantity == "lq":
        note = (
            f"Read {forward} as the delivery from {target} to {source}, as OLSR's LQ is what a router "
            "hears (for the other direction, name it 'delivery' with --columns)"
        )
    if reverse:
        return f"{note}, and {reverse[0]} as that of the way back."
    by_rows = topology.is_edge_list and not topology.states_directions
    return f"{note}. {'Each row is one direction' if by_rows else 'An undirected link has it both ways'}."


def measured_edges(
    topology: Topology, measured: Mapping[Arc, Sequence[Measurement]], least: float | None, capacity_key: str
) -> list[Edge]:
    """The directed edges whose delivery is at least `least`.

    The rows of a table are repeated measurements, which are averaged. Parallel links in a graph file are
    different radios, of which the best is kept.
    """
    notes = topology.notes
    if not measured:
        raise InputError("No link has a measurement. Fill them in, or use --no-measured with --capacity C.")
    repeated = sum(len(taken) > 1 for taken in measured.values())
    if repeated and topology.is_edge_list:
        _note_repeats(topology, measured)
    elif repeated:
        measured = {arc: [max(ms, key=lambda m: (m.round_trip, m.delivery))] for arc, ms in measured.items()}
        notes.append(f"Kept only the best of the parallel links, for {counted(repeated, 'one-way link')}.")
    # Rounding keeps a mean that equals `least` from falling just below it.
    means = {arc: round(fmean(m.delivery for m in taken), 10) for arc, taken in measured.items()}
    floor = max(least or 0, LEAST_DELIVERY)
    kept = {arc: mean for arc, mean in means.items() if mean >= floor}
    if not kept:
        fix = "Lower --min-delivery." if least and any(means.values()) else "Check the column and its scale."
        raise InputError(f"No link has a delivery of {floor:g}; the best has {max(means.values()):g}. {fix}")
    dead = sum(mean == 0 for mean in means.values())
    dropped = [f"{dead:,} with a delivery of 0"] * bool(dead)
    if weak := len(means) - len(kept) - dead:
        reason = "" if floor == least else ", the least that a scenario can hold"
        dropped.append(f"{weak:,} below {floor:g}{reason}")
    notes.append(
        f"Kept {counted(len(kept), 'one-way link')}, with deliveries from {min(kept.values()):.3g} to "
        f"{max(kept.values()):.3g}."
    )
    if dropped:
        notes[-1] += f" Dropped {' and '.join(dropped)}."
    if least is None and (faint := sum(mean < _WEAK for mean in kept.values())):
        notes[-1] += f" --min-delivery {_WEAK:g} would drop {faint:,} {'more' if dropped else 'of them'}."
    edges = []
    for arc, mean in kept.items():
        stated = [c for m in measured[arc] if (c := stated_capacity(m.edge, capacity_key)) is not None]
        attributes = {capacity_key: fmean(stated)} if stated else {}
        edges.append(Edge(*arc, True, attributes, measured[arc][0].edge.line, mean))
    return edges


def _note_repeats(topology: Topology, measured: Mapping[Arc, Sequence[Measurement]]) -> None:
    notes, total = topology.notes, sum(map(len, measured.values()))
    notes.append(f"Averaged {total:,} measurements of {counted(len(measured), 'one-way link')}.")
    for key in topology.attribute_names():
        if quantity_of(key) or signal_of(key) or _NO_SETTINGS.search(key):
            continue
        groups = [
            {spelt(m.edge.attributes.get(key, "")) for m in taken} - {""} for taken in measured.values()
        ]
        values = in_order(set().union(*groups))
        # A setting has a few values that recur, where a second measurement has a new one in most rows.
        if any(len(group) > 1 for group in groups) and (2 * len(values) <= total or _SETTINGS.search(key)):
            notes.append(
                f"The means mix {len(values):,} values of '{key}': {listed(values)}. To keep one, use "
                f"--where {shell_argument(f'{key}={values[0]}')}."
            )
    most: dict[str, int] = defaultdict(int)
    for (sender, _), taken in measured.items():
        most[sender] = max(most[sender], len(taken))
    sparse = sum(len(taken) < most[sender] for (sender, _), taken in measured.items())
    if sparse and all(m.delivery for taken in measured.values() for m in taken):
        notes.append(
            f"No measurement is 0, and there are fewer for {counted(sparse, 'link')} than for another from "
            "the same sender. If the file leaves out tests in which nothing arrived, those means are "
            "too high."
        )
