"""A whole problem: a network, its medium and the sessions to carry."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from xorsim.arguments import check_node, checked_call, make_fields_plain, plain, plain_arguments, tuple_of
from xorsim.arrays import Floats
from xorsim.custom import check_part, is_custom
from xorsim.errors import InputError, Where, check_choice, check_number
from xorsim.network.geometry import Position
from xorsim.network.media.base import Medium
from xorsim.network.media.explicit import listed_by
from xorsim.network.media.wired import Wired
from xorsim.network.network import Network
from xorsim.network.parts import Failure, Link, Session
from xorsim.settings import Settings

MAX_NODES = 2_000
MAX_SESSIONS = 2_000

_SINGLE_FIELDS = (("name", str, "text"), ("description", str, "text"), ("defaults", Settings, "a Settings"))


@checked_call
@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A network, its medium and the sessions to carry: the content of a scenario file.

    A scenario is immutable, and raises `InputError` if it is made with bad values. To change a field, use
    `dataclasses.replace`.

    Args:
        name: The title in tables and figures.
        description: Free text about the scenario.
        nodes: The names of the nodes.
        positions: Either empty, or an entry for each node in order: (x, y) or (x, y, z) in metres, or None.
        links: The one-way links. Leave them out for `Shannon` and `Explicit`, which make their own.
        medium: The rule for which links can run together, and how fast. The default is `Wired()`.
        sessions: The flows to carry. A path must lead from each source to its sink.
        failures: The periods in which links are down.
        defaults: The settings that a run uses unless it is given others. In a file, this is the `run:` block.

    Examples:
        >>> pair = xorsim.Scenario(
        ...     nodes=("a", "b"),
        ...     links=(xorsim.Link("a", ("b",), capacity=2),),
        ...     sessions=(xorsim.Session("one", "a", "b", rate=1),),
        ... )
        >>> pair.scaled(0.5).sessions[0].rate
        0.5
    """

    _may_be_unfinished: ClassVar[bool] = False

    name: str = "Untitled"
    description: str = ""
    nodes: tuple[str, ...]
    positions: tuple[Position | None, ...] = ()
    links: tuple[Link, ...] = ()
    medium: Medium = field(default_factory=Wired)
    sessions: tuple[Session, ...] = ()
    failures: tuple[Failure, ...] = ()
    defaults: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        make_fields_plain(self)
        self._take_lists()
        for name, kind, expected in _SINGLE_FIELDS:
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(f"A scenario's {name} must be {expected}, not {value!r:.60}.", (name,))
        _check_names(self.nodes, "node", "nodes", MAX_NODES)
        _check_names([session.name for session in self.sessions], "session", "sessions", MAX_SESSIONS)
        if len(self.nodes) < 2 and not self._may_be_unfinished:
            raise InputError("A network needs at least two nodes.", ("nodes",))
        check_part(self.medium, "medium", "Medium", where=("medium",))
        for node, where in self._mentions():
            check_choice(node, self.index, "node", where)
        self._check_positions()
        if self.written_out is self:
            self.medium.check(self.network)
            self._check_routes()
            _ = self.delivery  # which refuses entries that disagree

    @cached_property
    def network(self) -> Network:
        """The nodes, positions and links, in the form that a medium receives."""
        return Network(self.nodes, self.positions, self.links)

    @property
    def index(self) -> dict[str, int]:
        """The index of each node in `nodes`, by name."""
        return self.network.index

    @property
    def written_out(self) -> "Scenario":
        """The scenario with any custom medium or propagation model replaced by the table that it yields."""
        return self._written_out or self

    @cached_property
    def _written_out(self) -> "Scenario | None":
        if is_custom(self.medium) and (listed := listed_by(self.medium, self.network)):
            return replace(self, medium=listed, links=())
        medium = self.medium.written_out(self.network)
        return None if medium is self.medium else replace(self, medium=medium)

    @cached_property
    def hears(self) -> NDArray[np.bool_]:
        """An (N, N) array in which [a, b] says whether a link leads from node a to node b."""
        return self._written_out.hears if self._written_out else self.medium.hears(self.network)

    @cached_property
    def delivery(self) -> Floats:
        """An (N, N) array of the chance that a transmission from a reaches b, or 0 if there is no link."""
        written = self.written_out
        return written.medium.delivery(written.network) * written.hears

    @cached_property
    def is_lossy(self) -> bool:
        """Whether any link loses transmissions."""
        return bool((self.delivery[self.hears] < 1).any())

    @property
    def fading_rounds(self) -> int:
        """The rounds between draws of the fading, or 0 if the channel does not fade."""
        return self.written_out.medium.block_rounds

    @property
    def last_change(self) -> int:
        """The last round in which a session starts or stops, or a link fails or returns."""
        parts: tuple[Session | Failure, ...] = (*self.sessions, *self.failures)
        return max((part.stop or part.start for part in parts), default=0)

    @property
    def link_changes(self) -> list[int]:
        """The rounds in which a link fails or returns, in order."""
        return sorted({time for f in self.failures for time in (f.start, f.stop) if time is not None})

    @property
    def varies(self) -> bool:
        """Whether links fade or fail, or sessions start late or stop."""
        return bool(self.fading_rounds or self.failures or self.last_change)

    @plain_arguments
    def scaled(self, factor: float) -> "Scenario":
        """Return a copy in which every session's rate is multiplied by `factor`."""
        check_number(factor, "The factor", above=0)
        return replace(self, sessions=tuple(replace(s, rate=s.rate * factor) for s in self.sessions))

    def realized(self, seed: int) -> "Scenario":
        """Return `written_out`, with any shadowing drawn from `seed` and fixed in a table of gains."""
        written = self.written_out
        if not written.medium.is_shadowed:
            return written
        try:
            return replace(written, medium=written.medium.realized(written.network, seed))
        except InputError as error:
            raise InputError(f"With the shadowing of seed {seed}: {error}", error.where) from None

    def require_sessions(self) -> None:
        """Refuse a scenario that has nothing to carry."""
        if not self.sessions:
            first, last = self.nodes[0], self.nodes[-1]
            raise InputError(
                f"'{self.name}' has no sessions. Add some under 'sessions:', such as "
                f"'- {{name: one, source: {first}, sink: {last}, rate: 1}}'.",
                ("sessions",),
            )

    def _take_lists(self) -> None:
        for name, kind in ("nodes", object), ("links", Link), ("sessions", Session), ("failures", Failure):
            object.__setattr__(self, name, tuple_of(kind, getattr(self, name), name, (name,)))
        if isinstance(self.positions, Mapping):
            raise InputError("positions must be a list in the order of nodes, not a mapping.", ("nodes",))
        positions = tuple(
            None if point is None else tuple_of(object, point, "A position", ("nodes",))
            for point in tuple_of(object, self.positions, "positions", ("nodes",))
        )
        object.__setattr__(self, "positions", plain(positions))
        object.__setattr__(self, "nodes", plain(self.nodes))

    def _mentions(self) -> Iterator[tuple[str, Where]]:
        for i, link in enumerate(self.links):
            yield from link.mentions(("links", i))
        for i, session in enumerate(self.sessions):
            # A session by itself may have a graph's own nodes as its ends, for `from_networkx`.
            check_node(session.source, "A session's source", ("sessions", i, "source"))
            check_node(session.sink, "A session's sink", ("sessions", i, "sink"))
            yield session.source, ("sessions", i, "source")
            yield session.sink, ("sessions", i, "sink")
        for i, failure in enumerate(self.failures):
            yield failure.sender, ("failures", i, "from")
            yield failure.receiver, ("failures", i, "to")
        for node, where in self.medium.mentions():
            yield node, ("medium", *where)

    def _check_positions(self) -> None:
        if self.positions and len(self.positions) != len(self.nodes):
            raise InputError("Give one position, or None, for each node.", ("nodes",))
        for node, position in zip(self.nodes, self.positions, strict=False):
            where = ("nodes", node)
            if position is not None and len(position) not in (2, 3):
                raise InputError(f"The position of '{node}' must be [x, y] or [x, y, z].", where)
            for value in position or ():
                check_number(value, f"A coordinate of '{node}'", where, least=-1e12, most=1e12)

    def _check_routes(self) -> None:
        hears = self.hears
        for i, failure in enumerate(self.failures):
            exists = hears[self.index[failure.sender], self.index[failure.receiver]]
            if not exists and not self.medium.is_to_scale:
                raise InputError(
                    f"No link leads from '{failure.sender}' to '{failure.receiver}', so it cannot fail.",
                    ("failures", i),
                )
        if self._may_be_unfinished:
            return
        reached = {
            source: _reached(self.hears, self.index[source]) for source in {s.source for s in self.sessions}
        }
        for i, session in enumerate(self.sessions):
            if not reached[session.source][self.index[session.sink]]:
                raise InputError(
                    f"Session '{session.name}' has no path from '{session.source}' to '{session.sink}'. "
                    + self.medium.no_path_fix,
                    ("sessions", i, "sink"),
                )


class UnfinishedScenario(Scenario):
    """A scenario that is still being drawn. It may have under two nodes, or a session with no path."""

    _may_be_unfinished = True


def _check_names(names: Sequence[str], what: str, key: str, limit: int) -> None:
    if len(names) > limit:
        raise InputError(f"There are {len(names):,} {key}; the limit is {limit:,}. Remove some.", (key,))
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A {what} needs text as its name, not {name!r}.", (key, i))
        seen[name] += 1
        if seen[name] > 1:
            raise InputError(f"Two {key} are named '{name}'. Rename one.", (key, i))


def _reached(hears: NDArray[np.bool_], source: int) -> NDArray[np.bool_]:
    reached: NDArray[np.bool_] = np.arange(len(hears)) == source
    frontier = reached
    while frontier.any():
        frontier = hears[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return reached
