"""What a topology file says, before any choice is made about it."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice
from typing import Any

from xorsim.errors import counted
from xorsim.importing.checks import MAX_FILE_NODES, check_count, finite, flag, some

LATITUDES = ("latitude", "lat")
LONGITUDES = ("longitude", "lon", "lng", "long")


class Repeats(Enum):
    """What a file means by several entries for the same two nodes."""

    PARALLEL = auto()  # links side by side, whose capacities add up
    SAME = auto()  # one link, said again
    DIRECTIONS = auto()  # from opposite ends, the two directions of one link; else parallel
    ALL_OR_NONE = auto()  # as DIRECTIONS, but a file lists either all links from both ends or none
    UNSTATED = auto()  # directions if every link is listed from both ends; else parallel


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

    `coordinates` is "metres", "latlon", "lonlat", or None for an unknown unit. `stated` is whether the file
    names the unit, and `unit_problem` says why the unit is unclear. `titles` has the file's own name for each
    renamed column or attribute, for messages. `measured` is whether qualities become deliveries. `joined` is
    whether the positions come from another file.
    """

    format: str
    name: str = ""
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    repeats: Repeats = Repeats.PARALLEL
    coordinates: str | None = None
    stated: bool = False
    unit_problem: str = ""
    capacity_hint: str = ""
    titles: dict[str, str] = field(default_factory=dict)
    measured: bool = False
    joined: bool = False
    # Whether a table says which way its links run.
    states_directions: bool = False
    # A table's columns as messages name them, and the meaning of those that were used.
    columns: list[str] = field(default_factory=list)
    read_as: dict[str, str] = field(default_factory=dict)
    # The attribute whose signal strengths become gains, their mean for each direction, and the file's noise.
    signal: str = ""
    levels: dict[tuple[str, str], float] = field(default_factory=dict)
    noise_dbm: float | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_edge_list(self) -> bool:
        """Whether the edges are the rows of a table."""
        return self.format in ("edges", "k7", "matrix", "tossim")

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
        degrees = any(_degrees(attributes, line) for _, attributes, line in listed)
        for id_, attributes, line in listed:
            names = (attributes.get(key) for key in ("label", "name"))
            name = next((str(name) for name in names if isinstance(name, str | int | float)), "")
            self.nodes.append(Node(id_, name, (_degrees if degrees else _point)(attributes, line), line))
        if degrees:
            self.state_degrees()

    def state_degrees(self) -> None:
        """Take the positions for longitude and latitude, as the file calls them, unless they cannot be."""
        for node in self.nodes:
            if node.point and (abs(node.point[0]) > 360 or abs(node.point[1]) > 90):
                self.unit_problem = (
                    f"'{node.name or node.id}' is off the globe, at longitude {node.point[0]:g} and "
                    f"latitude {node.point[1]:g}"
                )
                self.notes.append(f"Did not take the positions for degrees, as {self.unit_problem}.")
                return
        self.coordinates, self.stated = "lonlat", True

    def split_two_way_pairs(self, kind: Callable[[Edge], Hashable] = lambda edge: None) -> None:
        """Take a link that is listed from both of its ends for one link, not for two in parallel.

        Only two-way entries of the same `kind` pair up.
        """
        listed = {(edge.source, edge.target, kind(edge)) for edge in self.edges if not edge.directed}
        both = {(a, b, k) for a, b, k in listed if a != b and (b, a, k) in listed}
        self.edges = [
            replace(e, directed=True) if (e.source, e.target, kind(e)) in both else e for e in self.edges
        ]
        if both:
            self.notes.append(
                f"Read {counted(len(both) // 2, 'link')} listed from both ends as a row for each direction, "
                "not as parallel links."
            )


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
    if any(value is None or str(value).lower() in ("nan", "none", "na", "n/a", "null") for value in values):
        return None
    return tuple(finite(value, "A coordinate", line) for value in values)


def repeats_of(multigraph: Any, unstated: Repeats, line: int | None = None) -> Repeats:
    """What repeated links mean under a file's 'multigraph' setting, which it may lack."""
    if multigraph is None:
        return unstated
    return Repeats.PARALLEL if flag(multigraph, "multigraph", True, line) else Repeats.SAME
