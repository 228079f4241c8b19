"""From a file's nodes and edges to distinct names, and to links with capacities."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from xorsim.errors import InputError, counted, suggestion
from xorsim.files.shell import shell_argument
from xorsim.importing.checks import abridged, error_at, finite, some
from xorsim.importing.tables.cells import Numbers, is_missing, leaving_out
from xorsim.importing.tables.options import spelt
from xorsim.importing.tables.titles import megabits_in, names_a_unit, quantity_of, split_rate
from xorsim.importing.topology import Edge, Repeats, Topology
from xorsim.network.names import distinct_names
from xorsim.network.parts import Link

# The Topology Zoo's LinkSpeedRaw is in bit/s.
_CAPACITIES = ("capacity", "linkspeedraw")
# These may mean a capacity, or else a cost, a length or a count.
_UNCLEAR = ("weight", "value", "bandwidth", "bw", "speed", "rate", "cap")
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x1f\x7f]")
# Meshviewer calls a cable 'other'.
_NOT_RADIO = re.compile(
    r".*(vpn|tunnel).*|other|cable|wired?|eth(ernet)?|lan|fib(er|re)|optical|copper|[av]?dsl"
    r"|wireguard|fastd|l2tp|gre|gretap|ipsec|vxlan"
)
_TYPE_KEYS = ("type", "link_type", "linktype", "link type", "kind", "medium", "media", "technology")


def names_by_id(topology: Topology) -> dict[str, str]:
    """A distinct name for each node. Every edge and demand must join nodes that the file declares."""
    given = [" ".join(_UNPRINTABLE.sub(" ", node.name).split()) or node.id for node in topology.nodes]
    names: dict[str, str] = {}
    for node, name in zip(topology.nodes, distinct_names(given), strict=True):
        if node.id in names:
            raise error_at(
                f"Two nodes have the id '{node.id}', so links to it are ambiguous. Change one.", node.line
            )
        names[node.id] = name
    if renamed := [new for old, new in zip(given, names.values(), strict=True) if old != new]:
        topology.notes.append(
            f"Renamed {counted(len(renamed), 'node')} with a repeated name: {some(renamed)}."
        )
    alike = defaultdict(list)
    for name in dict.fromkeys(given):
        decomposed = unicodedata.normalize("NFKD", _UNPRINTABLE.sub("", name))
        letters = (c for c in decomposed if unicodedata.category(c) not in ("Mn", "Cf"))
        alike[re.sub(r"^[\W_]+|[\W_]+$|\s", "", "".join(letters).casefold()) or name].append(name)
    # The repr of a name shows any invisible character in it.
    if twins := [" and ".join(map(repr, group)) for group in alike.values() if len(group) > 1]:
        topology.notes.append(
            "These names differ only by case, width or a stray mark, and were kept as separate nodes: "
            f"{abridged(twins, 10, '; ')}. If they are one, spell it one way."
        )
    for what, parts in (("link", topology.edges), ("demand", topology.demands)):
        for part in parts:
            for end in (part.source, part.target):
                if end not in names:
                    message = f"A {what} names the node '{end}', which the file does not declare."
                    raise error_at(f"{message} Add that node, or correct the {what}.", part.line)
    return names


def links_of(
    topology: Topology, names: Mapping[str, str], default: float | None, attribute: str | None
) -> list[Link]:
    """The links, with parallel ones added up, self-loops dropped, and each next to its opposite."""
    topology.drop_loops(names)
    notes, key = topology.notes, capacity_key(topology, attribute)
    listed = _capacities(topology, topology.edges, default, key)
    _split_directions(topology, listed)
    capacities: dict[tuple[str, str], list[float]] = defaultdict(list)
    last: dict[tuple[str, str], Edge] = {}
    parallel = []
    for edge, capacity in zip(topology.edges, listed, strict=True):
        a, b = names[edge.source], names[edge.target]
        arcs = [(a, b)] if edge.directed else [(a, b), (b, a)]
        if any(arc in capacities for arc in arcs):
            parallel.append(f"{a} - {b}")
        for arc in arcs:
            capacities[arc].append(capacity)
            last[arc] = edge
    # Two values of a quality are two measurements, not two links.
    repeats = quantity_of(key) is not None
    totals = {arc: fmean(values) if repeats else sum(values) for arc, values in capacities.items()}
    if quantity_of(key) == "etx" or (key == "cost" and "etx" in topology.attribute_names()):
        notes.append(
            f"'{key}' grows as a link gets worse, so as a capacity it makes the worst link the fastest."
        )
    if parallel and repeats:
        notes.append(f"Averaged the repeated values of '{key}' for {some(dict.fromkeys(parallel))}.")
    elif parallel and topology.repeats is Repeats.SAME:
        totals = {arc: only_capacity(arc, values, last[arc].line) for arc, values in capacities.items()}
        notes.append(
            "Counted each repeated link once, as the file has no parallel links: "
            f"{some(dict.fromkeys(parallel))}."
        )
    elif parallel:
        notes.append(
            f"Added the capacity of {counted(len(parallel), 'parallel link')} to the first between the same "
            f"nodes: {some(dict.fromkeys(parallel))}."
        )
    ordered = dict.fromkeys(arc for a, b in totals for arc in ((a, b), (b, a)) if arc in totals)
    return [Link(a, (b,), totals[a, b], last[a, b].delivery) for a, b in ordered]


def capacity_key(topology: Topology, attribute: str | None) -> str:
    """The attribute that holds capacities: the one that the user names, or else a usual one."""
    if attribute is None:
        return next((key for key in _CAPACITIES if key in topology.attribute_names()), "capacity")
    if attribute.lower() not in (present := _own_attributes(topology)):
        fix = suggestion(attribute, present) if present else "Use --capacity."
        raise InputError(f"No link has the attribute '{attribute}'. {fix}")
    return attribute.lower()


def convert_rates(topology: Topology, key: str) -> None:
    """Turn capacities that have a unit, such as '1 Gbps', into Mbit/s."""
    stated = {text: e for e in topology.edges if not is_missing(text := spelt(e.attributes.get(key, "")))}
    if not (rates := {text: parts for text in stated if (parts := split_rate(text))}):
        return
    if bare := next((text for text in stated if text not in rates), None):
        raise error_at(
            f"The capacity '{bare[:40]}' has no known unit, and others do. Add one.", stated[bare].line
        )
    read = Numbers(number for number, _ in rates.values()).read
    values = {text: read(n, "A capacity", stated[text].line or 0) * size for text, (n, size) in rates.items()}
    topology.edges = [
        replace(e, attributes={**e.attributes, key: values.get(str(e.attributes.get(key)), "")})
        for e in topology.edges
    ]
    topology.notes.append("The capacities have units, and were all converted to Mbit/s.")


def has_unit_capacities(topology: Topology, key: str) -> bool:
    """Whether the links are measured and state no capacity, so that theirs is 1 unless the user gives one."""
    return topology.measured and all(stated_capacity(edge, key) is None for edge in topology.edges)


def _own_attributes(topology: Topology) -> list[str]:
    return [key for key in topology.attribute_names() if key not in ("", "source", "target", "id", "key")]


def _capacities(topology: Topology, edges: Sequence[Edge], default: float | None, key: str) -> list[float]:
    stated = [stated_capacity(edge, key) for edge in edges]
    known = [capacity for capacity in stated if capacity is not None]
    lacking = [edge for edge, capacity in zip(edges, stated, strict=True) if capacity is None]
    _refuse_mixed_units(topology, [e for e, c in zip(edges, stated, strict=True) if c is not None], key)
    span = " to ".join(f"{end:g}" for end in sorted({min(known), max(known)})) if known else ""
    others = f" The others have {span}." if known else ""
    if default is None and has_unit_capacities(topology, key):
        return [1.0] * len(edges)
    if lacking and default is None:
        present = [name for name in _own_attributes(topology) if name != key and not quantity_of(name)]
        numeric = [name for name in present if _holds_number(lacking[0], name)]
        raise error_at(
            f"No capacity is stated for {len(lacking):,} of {counted(len(edges), 'link')}.{others} "
            + (f"{topology.capacity_hint} " if topology.capacity_hint else "")
            + "Give one with --capacity C"
            + (f", or take it from {some(numeric)} with --capacity-attribute NAME." if numeric else "."),
            lacking[0].line,
        )
    if key == "linkspeedraw":
        topology.notes.append("Capacities come from LinkSpeedRaw, and keep its unit, bit/s.")
    if lacking:
        noun = "one-way link" if topology.measured else "link"
        topology.notes.append(
            f"Gave capacity {default:g} to {counted(len(lacking), noun)} with none.{others}"
        )
        unused = (name for name in _UNCLEAR if name != key and _holds_number(lacking[0], name))
        if not topology.is_edge_list and (name := next(unused, "")):
            topology.notes[-1] += f" If '{name}' is the capacity, use --capacity-attribute {name}."
    elif default is not None:
        topology.notes.append("Ignored --capacity, as every link states its own.")
    if 0 in known:
        topology.notes.append(f"Kept {counted(known.count(0), 'link')} of capacity 0, which carry nothing.")
    return [(default or 0.0) if capacity is None else capacity for capacity in stated]


def _refuse_mixed_units(topology: Topology, edges: Sequence[Edge], key: str) -> None:
    """Refuse capacities that another attribute, such as the Zoo's LinkSpeedUnits, gives in several units."""
    for name in topology.attribute_names():
        if names_a_unit(name.removeprefix(key)):
            units = {str(edge.attributes.get(name, "")).strip() for edge in edges}
            rates = {size: unit for unit in sorted(units) if (size := megabits_in(unit))}
            if len(rates) > 1:
                raise InputError(
                    f"By '{name}', the capacities are in several units: {some(rates.values())}. Convert them "
                    f"to one, or leave it out with {leaving_out(name)}."
                )


def stated_capacity(edge: Edge, key: str) -> float | None:
    """The capacity under `key`, if the edge has one. NaN and its like stand for none."""
    if is_missing(str(edge.attributes.get(key, ""))):
        return None
    capacity = finite(edge.attributes[key], "A link's capacity", edge.line)
    if capacity < 0:
        raise error_at(f"A link's capacity must be at least 0, not {capacity:g}.", edge.line)
    return capacity


def _holds_number(edge: Edge, key: str) -> bool:
    try:
        return stated_capacity(edge, key) is not None
    except InputError:
        return False


def _split_directions(topology: Topology, capacities: Sequence[float]) -> None:
    """If a link is listed from both ends and the format means it so, make each entry one direction."""
    listed = {(edge.source, edge.target): edge for edge in topology.edges if not edge.directed}
    once = [edge for (a, b), edge in listed.items() if (b, a) not in listed]
    if topology.repeats is Repeats.ALL_OR_NONE and 0 < len(once) < len(listed):
        raise error_at(
            f"The link from '{once[0].source}' to '{once[0].target}' is listed from one end and others from "
            "both, so it is unclear whether it runs both ways. Use --directed if each entry is one "
            "direction, or else list parallel links from the same end.",
            once[0].line,
        )
    if topology.repeats in (Repeats.DIRECTIONS, Repeats.ALL_OR_NONE) or (
        topology.repeats is Repeats.UNSTATED and _lists_both_ends(topology, capacities)
    ):
        topology.split_two_way_pairs(is_radio)


def _lists_both_ends(topology: Topology, capacities: Sequence[float]) -> bool:
    """Whether each two-way link is listed once from each end. Parallel links rarely look like that."""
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
        raise error_at(
            f"The link between '{arc[0]}' and '{arc[1]}' is listed with the capacities {min(capacities):g} "
            f"and {max(capacities):g}, in a file that has no parallel links. Keep one entry, or mark the "
            "graph as a multigraph if they add up, or as directed if each is one direction.",
            line,
        )
    return capacities[0]


def is_radio(edge: Edge) -> bool:
    """Whether the link may be a radio link: its type, if it has one, is no cable or tunnel."""
    return not _NOT_RADIO.fullmatch(str(edge.attributes.get("type", "")).strip().lower())


def not_radio(edges: Sequence[Edge]) -> str:
    """Such as "2 links of type 'vpn'" for the cables and tunnels, or nothing if there are none."""
    types = [str(edge.attributes["type"]) for edge in edges if not is_radio(edge)]
    return f"{counted(len(types), 'link')} of type {some(dict.fromkeys(types))}" if types else ""


def note_cables_on_air(edges: Sequence[Edge], model: str, notes: list[str]) -> None:
    """Say so if the medium turns cables and tunnels, or links of several types, into radio links."""
    for key in _TYPE_KEYS if model != "wired" else ():
        types = [str(edge.attributes[key]) for edge in edges if key in edge.attributes]
        cables = [name for name in types if _NOT_RADIO.fullmatch(name.strip().lower())]
        if affected := cables or (types if len({name.lower() for name in types}) > 1 else []):
            others = set(types) - set(cables)
            choice = shell_argument(f"{key}={next((name for name in types if name in others), 'TYPE')}")
            notes.append(
                f"Under {model}, {counted(len(affected), 'link')} of {key} {some(dict.fromkeys(affected))} "
                f"will broadcast and interfere as radio links do. --where {choice} keeps one type."
            )
            return
