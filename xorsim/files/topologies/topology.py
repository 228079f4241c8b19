"""What a topology file says, before any choice is made about it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from xorsim.errors import InputError
from xorsim.files.text import LineError

MAX_BYTES = 16_000_000
MAX_DEPTH = 50
MAX_ROWS = 200_000
# More than a scenario may have, since the largest component may still fit.
MAX_FILE_NODES = 20_000

LATITUDES = ("latitude", "lat")
LONGITUDES = ("longitude", "lon", "lng", "long")


@dataclass(frozen=True, slots=True)
class Node:
    """A node, which edges and demands refer to by `id`. It may have no name and no position."""

    id: str
    name: str = ""
    point: tuple[float, ...] | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True)
class Edge:
    """A link, with its attributes under their names in lower case."""

    source: str
    target: str
    directed: bool
    attributes: Mapping[str, Any]
    line: int | None = None
    delivery: float = 1.0


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic from one node to another."""

    source: str
    target: str
    rate: float
    line: int | None = None


@dataclass
class Topology:
    """A file's content, with notes on each choice made in reading it.

    `coordinates` is "metres", "latlon", "lonlat", or None for an unknown unit; `stated` is whether the file
    says so itself. If it leaves a doubt, `doubt` words it. `titles` says how messages refer to a column
    or attribute whose name here is not the file's. `measured` is whether its qualities become deliveries.
    `joined` is whether the positions come from another file.
    """

    format: str
    name: str = ""
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    coordinates: str | None = None
    stated: bool = False
    doubt: str = ""
    capacity_hint: str = ""
    titles: dict[str, str] = field(default_factory=dict)
    measured: bool = False
    joined: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def is_edge_list(self) -> bool:
        """Whether the edges are the rows of a table."""
        return self.format in ("edges", "k7")

    def attribute_names(self) -> list[str]:
        """Every attribute that some edge has."""
        return list(dict.fromkeys(key for edge in self.edges for key in edge.attributes))

    def title_of(self, name: str) -> str:
        """A column or attribute as the user knows it, for a message."""
        return self.titles.get(name, f"'{name}'")

    def drop_loops(self, names: Mapping[str, str]) -> None:
        """Drop the edges from a node to itself."""
        if loops := [names[edge.source] for edge in self.edges if edge.source == edge.target]:
            self.notes.append(f"Dropped {counted(len(loops), 'self-loop')}, at {some(dict.fromkeys(loops))}.")
            self.edges = [edge for edge in self.edges if edge.source != edge.target]

    def add_attributed_nodes(self, nodes: Iterable[tuple[str, Mapping[str, Any], int | None]]) -> None:
        """Add nodes given as id, attributes and line. Degrees are preferred to any other position."""
        listed = [(id_, lowered(facts), line) for id_, facts, line in islice(nodes, MAX_FILE_NODES + 1)]
        check_count(len(listed), MAX_FILE_NODES, "nodes")
        if any(_degrees(attributes, line) for _, attributes, line in listed):
            self.coordinates, self.stated = "lonlat", True
        for id_, attributes, line in listed:
            names = (attributes.get(key) for key in ("label", "name"))
            name = next((str(name) for name in names if isinstance(name, str | int | float)), "")
            self.nodes.append(Node(id_, name, (_degrees if self.stated else _point)(attributes, line), line))

    def split_two_way_pairs(self) -> None:
        """Take a link that is listed from both of its ends for one link, not for two in parallel."""
        listed = {(edge.source, edge.target) for edge in self.edges}
        both = {(a, b) for a, b in listed if a != b and (b, a) in listed}
        self.edges = [
            Edge(e.source, e.target, True, e.attributes, e.line) if (e.source, e.target) in both else e
            for e in self.edges
        ]
        if both:
            self.notes.append(
                f"Read {counted(len(both) // 2, 'link')} listed from both ends as a row for each direction, "
                "not as parallel links."
            )


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse a file with too many of something, before they are read."""
    if count > limit:
        raise InputError(f"The file is over the limit of {limit:,} {what}. Use a smaller network.")


def lowered(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that have a value, under their names in lower case."""
    return {key.lower(): value for key, value in attributes.items() if value is not None and value != ""}


def _degrees(attributes: Mapping[str, Any], line: int | None) -> tuple[float, ...] | None:
    pair = [next((attributes[k] for k in keys if k in attributes), None) for keys in (LONGITUDES, LATITUDES)]
    return _coordinates(pair, line)


def _point(attributes: Mapping[str, Any], line: int | None) -> tuple[float, ...] | None:
    point = attributes.get("pos")
    if isinstance(point, str):
        point = point.strip("()[]!").replace(",", " ").split()
    if not isinstance(point, list) or len(point) not in (2, 3):
        point = [attributes.get("x"), attributes.get("y"), *([attributes["z"]] if "z" in attributes else [])]
    return _coordinates(point, line)


def _coordinates(values: list[Any], line: int | None) -> tuple[float, ...] | None:
    if any(value is None or str(value).lower() in ("nan", "none") for value in values):
        return None
    return tuple(finite(value, "A coordinate", line) for value in values)


def finite(value: Any, what: str, line: int | None = None) -> float:
    """The value as a finite number."""
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise fault(f"{what} must be a finite number such as 2.5, not '{str(value)[:40]}'.", line)


def fault(message: str, line: int | None) -> InputError:
    """An error at a line, if that is known."""
    return InputError(message) if line is None else LineError(message, line)


def counted(count: int, noun: str) -> str:
    """Such as '1 link' or '1,200 links'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    listed = list(names)
    return ", ".join(f"'{name}'" for name in listed[:4]) + (
        f" and {len(listed) - 4:,} more" if len(listed) > 4 else ""
    )
