"""From the qualities of a file's links, in whatever way it states them, to a delivery for each direction."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from statistics import fmean
from typing import Any, NamedTuple

from xorsim.errors import InputError, counted
from xorsim.files.shell import shell_argument
from xorsim.importing.building.links import is_radio, stated_capacity
from xorsim.importing.checks import abridged, error_at, finite
from xorsim.importing.tables.cells import Numbers, is_missing
from xorsim.importing.tables.options import in_order, listed, spelt
from xorsim.importing.tables.titles import SCALE, quantity_of, signal_of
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
    ("lq", None),  # Alone, it runs from the target to the source.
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
# The cost that OLSR reports for a link that is down.
BROKEN_ETX = 4096


def _as_number(value: Any) -> Any:
    """A log of single packets says only whether each arrived."""
    return {"true": 1, "yes": 1, "false": 0, "no": 0}.get(str(value).lower(), value)


class Quality:
    """One column or attribute of qualities. All of its values together show their scale."""

    def __init__(self, key: str, edges: Sequence[Edge], title: str) -> None:
        self._title = title
        self.key, self.quantity = key, quantity_of(key)
        values = [_as_number(edge.attributes[key]) for edge in edges if key in edge.attributes]
        texts = {value for value in values if isinstance(value, str)}
        self._numbers = Numbers(text.rstrip("% \xa0") for text in texts)
        self._marked = any(text.endswith("%") for text in texts)
        numbers = {value for value in values if isinstance(value, int | float)}
        for text in texts:
            with suppress(InputError):
                numbers.add(self._numbers.read(text.rstrip("% \xa0"), key, 0))
        self._least = min((number for number in numbers if number > 0), default=0)
        self._stated = SCALE.search(key)
        self.full_scale = self._full_scale(max(numbers, default=0))

    def _full_scale(self, most: float) -> int:
        """The value that stands for a link with no loss."""
        if self._stated:
            return int(self._stated[1] or 100)
        if self._marked:
            return 100
        # One fraction among larger values would make either reading wrong for some link.
        if self._least < 1 or self.quantity == "etx":
            return 1
        if self.quantity == "delivery":
            return 100 if 10 < most <= 100 else 1
        return 255 if 100 < most <= 255 else 1

    @property
    def scale(self) -> str:
        """The scale in words, to follow the title."""
        return {1: "", 100: ", in percent,"}.get(self.full_scale, f", out of {self.full_scale},")

    def delivery(self, edge: Edge) -> float | None:
        """The delivery that the edge's value stands for, or None if it has no value."""
        value = _as_number(edge.attributes.get(self.key, ""))
        if is_missing(str(value)):
            return None
        if self.quantity == "etx":
            return self._from_etx(value, edge)
        number = self._number(value, edge)
        if self._marked and not self._stated and number and not str(value).endswith("%"):
            raise self._fault(f"is {number:g}, and other values end in %. Write them all alike.", edge)
        if not 0 <= number <= self.full_scale:
            fix = "Correct it."
            if number > 0 and self.full_scale == 1:
                fix = (
                    f"Correct it, or state the scale: {self._naming('%')} for percent. "
                    "For another scale, write such as /255 in place of %."
                )
            raise self._fault(f"must be from 0 to {self.full_scale}, not {number:g}. {fix}", edge)
        return number / self.full_scale

    def _from_etx(self, value: Any, edge: Edge) -> float:
        """ETX = 1 / (forward delivery * reverse delivery), and the two are taken to be equal."""
        if str(value).lower() in ("inf", "infinite", "infinity"):
            return 0.0
        etx = self._number(value, edge) / self.full_scale
        if etx < 1:
            raise self._fault(f"counts transmissions, so it is at least 1, not {etx:g}. Correct it.", edge)
        if not self._stated and 100 <= self._least < BROKEN_ETX:
            raise self._fault(
                f"is {etx:g}, and none is below {self._least:g}, so they seem to be scaled. State the value "
                f"of a perfect link, as in {self._naming('/128')}.",
                edge,
            )
        return 0.0 if etx >= BROKEN_ETX else 1 / math.sqrt(etx)

    def _number(self, value: Any, edge: Edge) -> float:
        what = self._subject(edge)
        if isinstance(value, str):
            return self._numbers.read(value.rstrip("% \xa0"), what, edge.line or 0)
        return finite(value, what, edge.line)

    def _naming(self, scale: str) -> str:
        """The option that gives this column a scale. A column with no title is named in a list."""
        name = f"{self.quantity}{scale}"
        if self._title.startswith("'"):
            return f"--columns {shell_argument(f'{name}={self._title[1:-1]}')}"
        return f"the name {name} in --columns"

    def _fault(self, message: str, edge: Edge) -> InputError:
        return error_at(f"{self._subject(edge)} {message}", edge.line)

    def _subject(self, edge: Edge) -> str:
        return f"The '{self.key}' from '{edge.source}' to '{edge.target}'"


class Measurement(NamedTuple):
    """A measured delivery, the row or link that gave it, and that link's round-trip delivery."""

    delivery: float
    edge: Edge
    round_trip: float


def quality_keys(topology: Topology, named: Collection[str]) -> list[str]:
    """The link attributes that hold qualities. If the user `named` any, only those count."""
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
    """The measurements of each direction. An unmeasured direction may copy the opposite direction's."""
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
        lines = abridged([str(edge.line) for edge in lacking], 4)
        topology.notes.append(f"Skipped {counted(len(lacking), 'row')} with no measurement, in line {lines}.")
    elif lacking:
        topology.notes.append(f"Gave delivery 1 to {counted(len(lacking), 'link')} with no quality.")
    return measured | {arc: taken for arc, taken in mirrored.items() if arc not in measured}


def _reading(edge: Edge, ways: Sequence[Sequence[Quality]]) -> tuple[tuple[Quality, ...], list[float | None]]:
    """The first quality that the edge has, and its deliveries. An edge with no quality is lossless."""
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
        return f"{note}, and {reverse[0]} as the delivery the other way."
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
    low, high = f"{min(kept.values()):.3g}", f"{max(kept.values()):.3g}"
    notes.append(
        f"Kept {counted(len(kept), 'one-way link')}, with "
        + (f"deliveries from {low} to {high}." if low != high else f"a delivery of {low}.")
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
        # A radio setting has a few recurring values. A measured quantity differs in most rows.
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
