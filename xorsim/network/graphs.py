"""Scenarios from NetworkX graphs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from xorsim.arguments import plain_arguments
from xorsim.errors import InputError, check_choice, check_number, warn
from xorsim.network.geometry import Position, too_close
from xorsim.network.media.base import Medium
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.names import distinct_names, short_names
from xorsim.network.parts import LEAST_DELIVERY, Link, Session
from xorsim.network.scenario import Scenario

if TYPE_CHECKING:
    import networkx as nx

LINKED_MEDIA: dict[str, Medium] = {"wired": Wired(), "tdma": Tdma(), "protocol": Protocol()}


@plain_arguments
def from_networkx(
    graph: "nx.Graph[Any]",
    sessions: Iterable[Session | Sequence[Any]] = (),
    *,
    capacity: float | None = None,
    medium: Medium | str | None = None,
    name: str | None = None,
) -> Scenario:
    """Make a scenario from a NetworkX graph.

    An undirected edge becomes a link each way. Parallel edges add their capacities, and self-loops are
    dropped.

    Args:
        graph: Any NetworkX graph. A node is named by its `str`, and placed by its `pos` attribute, in metres.
            An edge may have the attributes `capacity` and `delivery`.
        sessions: Each is a `Session`, (source, sink) or (source, sink, rate). Tuples are named A, B and so
            on.
        capacity: The capacity of edges that state none, in data units a round.
        medium: "wired" (the default), "tdma", "protocol" or a `Medium`. `Shannon` and `Explicit` make their
            own links, and ignore the edges.
        name: The scenario's title. The default is the graph's name.

    Examples:
        >>> import networkx as nx
        >>> ring = xorsim.from_networkx(nx.cycle_graph(6), [(0, 3), (3, 0, 0.5)], capacity=1, medium="tdma")
        >>> len(ring.links), [session.name for session in ring.sessions]
        (12, ['A', 'B'])
    """
    if isinstance(medium, str):
        check_choice(medium, LINKED_MEDIA, "medium")
        medium = LINKED_MEDIA[medium]
    names = dict(zip(graph, distinct_names(map(str, graph)), strict=True))
    positions = [_position(node, facts.get("pos")) for node, facts in graph.nodes(data=True)]
    scenario = Scenario(
        name=name or str(graph.name or "Untitled"),
        nodes=tuple(names.values()),
        positions=tuple(positions) if any(positions) else (),
        links=() if medium and medium.makes_links else _links(graph, names, capacity),
        medium=medium or Wired(),
        sessions=sessions_from(sessions, names.values(), names),
    )
    by_distance = isinstance(medium, Shannon) and not medium.gains and medium.propagation is None
    if by_distance and (close := too_close(scenario.nodes, [at for at in positions if at])):
        warn(f"{close} Scale 'pos' to metres.")
    return scenario


def sessions_from(
    given: Iterable[Session | Sequence[Any]], nodes: Iterable[str], names: dict[Hashable, str] | None = None
) -> tuple[Session, ...]:
    """Turn tuples into sessions named A, B and so on, skipping the names of `nodes`. Number repeated names.

    `names` maps a graph's nodes to their names. Any other node is named by its `str`.
    """
    given = list(given)
    unused = short_names([*nodes, *(str(flow.name) for flow in given if isinstance(flow, Session))])
    flows = [_session(session, names or {}, unused) for session in given]
    labels = distinct_names(flow.name for flow in flows)
    return tuple(replace(flow, name=label) for flow, label in zip(flows, labels, strict=True))


def linked_pairs(scenario: Scenario) -> int:
    """How many pairs of nodes have a link in either direction."""
    return int((scenario.hears | scenario.hears.T).sum()) // 2


def _position(node: Hashable, point: Any) -> Position | None:
    try:
        if isinstance(point, str):
            point = point.split(",")
        return None if point is None else tuple(float(value) for value in point)
    except (TypeError, ValueError):
        raise InputError(f"The 'pos' of node '{node}' must be (x, y) or (x, y, z), not {point!r}.") from None


def _links(graph: "nx.Graph[Any]", names: dict[Hashable, str], default: float | None) -> tuple[Link, ...]:
    totals: dict[tuple[str, str, float], float] = defaultdict(float)
    for a, b, facts in graph.edges(data=True):
        if a == b:
            continue
        capacity = default if facts.get("capacity") is None else facts["capacity"]
        if capacity is None:
            raise InputError(f"The edge from '{a}' to '{b}' has no 'capacity'. Set it, or pass capacity=.")
        check_number(capacity, f"The capacity from '{a}' to '{b}'", least=0)
        delivery = 1.0 if facts.get("delivery") is None else facts["delivery"]
        check_number(delivery, f"The delivery from '{a}' to '{b}'", least=LEAST_DELIVERY, most=1)
        totals[names[a], names[b], float(delivery)] += float(capacity)
        if not graph.is_directed():
            totals[names[b], names[a], float(delivery)] += float(capacity)
    return tuple(Link(a, (b,), capacity, delivery) for (a, b, delivery), capacity in totals.items())


def _session(session: Session | Sequence[Any], names: dict[Hashable, str], unused: Iterator[str]) -> Session:
    def named(node: Any) -> str:
        return names.get(node, str(node)) if isinstance(node, Hashable) else str(node)

    if isinstance(session, Session):
        return replace(session, source=named(session.source), sink=named(session.sink))
    if isinstance(session, str) or not isinstance(session, Sequence) or len(session) not in (2, 3):
        raise InputError(
            f"Give sessions as a list of (source, sink) or (source, sink, rate), not {session!r}."
        )
    source, sink = named(session[0]), named(session[1])
    # Check the session under the name 'SOURCE to SINK', so that an error identifies it.
    return replace(Session(f"{source} to {sink}", source, sink, *session[2:]), name=next(unused))
