"""A whole problem: a network, its medium and the sessions to carry."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xorsim.errors import InputError, Where, check_choice, check_number
from xorsim.network import shannon
from xorsim.network.media import Explicit, Medium, Protocol, Shannon, Tdma, Wired
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.shannon import Position
from xorsim.settings import Settings

MAX_NODES = 2_000
MAX_SESSIONS = 2_000


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What a scenario file holds. It is checked when it is made.

    `positions` is empty, or has for each node its (x, y) or (x, y, z) in metres, or None.
    `defaults` are the settings that a run uses unless told otherwise.
    """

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
        for name in ("nodes", "links", "sessions", "failures"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "positions", tuple(None if p is None else tuple(p) for p in self.positions))
        _check_names(self.nodes, "node", "nodes", MAX_NODES)
        _check_names([session.name for session in self.sessions], "session", "sessions", MAX_SESSIONS)
        if len(self.nodes) < 2:
            raise InputError("A network needs at least two nodes.", ("nodes",))
        for node, where in self._mentions():
            check_choice(node, self.index, "node", where)
        self._check_positions()
        self._check_medium()
        self._check_routes()

    @cached_property
    def index(self) -> dict[str, int]:
        """The position of each name in `nodes`."""
        return {name: i for i, name in enumerate(self.nodes)}

    @cached_property
    def hears(self) -> NDArray[np.bool_]:
        """Whether a link leads from row to column, shape (N, N)."""
        if isinstance(self.medium, Shannon):
            return shannon.linked(self.medium, shannon.snr_db(self.medium, self.nodes, self.positions))
        hears = np.zeros((len(self.nodes), len(self.nodes)), dtype=bool)
        for link, _ in self._listed_links():
            if link.capacity > 0:
                hears[self.index[link.sender], [self.index[node] for node in link.receivers]] = True
        return hears

    @property
    def fading_rounds(self) -> int:
        """The length of a fading block, or 0 if the channel does not fade."""
        medium = self.medium
        return medium.fading_rounds if isinstance(medium, Shannon) and medium.fading != "none" else 0

    @property
    def last_change(self) -> int:
        """The last round in which a session starts or stops, or a link fails or returns."""
        parts: tuple[Session | Failure, ...] = (*self.sessions, *self.failures)
        return max((part.stop or part.start for part in parts), default=0)

    @property
    def varies(self) -> bool:
        """Whether links fade or fail, or sessions start late or stop."""
        return bool(self.fading_rounds or self.failures or self.last_change)

    def scaled(self, factor: float) -> "Scenario":
        """The scenario with every session's rate multiplied by `factor`."""
        return replace(self, sessions=tuple(replace(s, rate=s.rate * factor) for s in self.sessions))

    def realized(self, seed: int) -> "Scenario":
        """The scenario with its shadowing, if any, drawn from `seed` and fixed in a gain table."""
        if not isinstance(self.medium, Shannon) or not self.medium.shadowing_db:
            return self
        try:
            return replace(self, medium=shannon.shadowed(self.medium, self.nodes, self.positions, seed))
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

    def _listed_links(self) -> Iterator[tuple[Link, Where]]:
        for i, link in enumerate(self.links):
            yield link, ("links", i)
        if isinstance(self.medium, Explicit):
            for u, links in enumerate(self.medium.scenarios):
                for i, link in enumerate(links):
                    yield link, ("medium", "scenarios", u, i)

    def _mentions(self) -> Iterator[tuple[str, Where]]:
        for link, where in self._listed_links():
            yield link.sender, (*where, "from")
            for node in link.receivers:
                yield node, (*where, "to")
        for i, session in enumerate(self.sessions):
            yield session.source, ("sessions", i, "source")
            yield session.sink, ("sessions", i, "sink")
        for i, failure in enumerate(self.failures):
            yield failure.sender, ("failures", i, "from")
            yield failure.receiver, ("failures", i, "to")
        if isinstance(self.medium, Shannon):
            for i, gain in enumerate(self.medium.gains):
                yield gain.sender, ("medium", "gains", i, "from")
                yield gain.receiver, ("medium", "gains", i, "to")
            if isinstance(self.medium.power_dbm, dict):
                for node in self.medium.power_dbm:
                    yield node, ("medium", "power_dbm", node)

    def _check_positions(self) -> None:
        if self.positions and len(self.positions) != len(self.nodes):
            raise InputError("Give one position, or None, for each node.", ("nodes",))
        needed = isinstance(self.medium, Shannon) and not self.medium.gains
        for node, position in zip(self.nodes, self.positions or [None] * len(self.nodes), strict=True):
            where = ("nodes", node)
            if position is None and needed:
                raise InputError(
                    f"The shannon medium needs a position for '{node}', as '{node}: [x, y]' in metres, "
                    "or a table of gains.",
                    where,
                )
            if position is not None and len(position) not in (2, 3):
                raise InputError(f"The position of '{node}' must be [x, y] or [x, y, z].", where)
            for value in position or ():
                check_number(value, f"A coordinate of '{node}'", where, least=-1e12, most=1e12)

    def _check_medium(self) -> None:
        medium = self.medium
        if isinstance(medium, Shannon | Explicit) and self.links:
            raise InputError(
                f"The {medium.model} medium makes its own links. Remove 'links', or choose another model.",
                ("links",),
            )
        if isinstance(medium, Shannon) and isinstance(medium.power_dbm, dict):
            for node in self.nodes:
                if node not in medium.power_dbm:
                    raise InputError(
                        f"power_dbm has no value for '{node}'. Add one.", ("medium", "power_dbm")
                    )
        if isinstance(medium, Tdma | Protocol):
            capacities: dict[tuple[str, str], float] = {}
            for link, where in self._listed_links():
                for node in link.receivers:
                    if capacities.setdefault((link.sender, node), link.capacity) != link.capacity:
                        raise InputError(
                            f"The link from '{link.sender}' to '{node}' is given twice, with different "
                            "capacities. Keep one.",
                            where,
                        )

    def _check_routes(self) -> None:
        for i, failure in enumerate(self.failures):
            exists = self.hears[self.index[failure.sender], self.index[failure.receiver]]
            if not exists and not isinstance(self.medium, Shannon):
                raise InputError(
                    f"No link leads from '{failure.sender}' to '{failure.receiver}', so it cannot fail.",
                    ("failures", i),
                )
        reached = {
            source: _reached(self.hears, self.index[source]) for source in {s.source for s in self.sessions}
        }
        for i, session in enumerate(self.sessions):
            if not reached[session.source][self.index[session.sink]]:
                fix = (
                    "Raise power_dbm or lower min_snr_db."
                    if isinstance(self.medium, Shannon)
                    else "Add a link, or 'both_ways: true' to one that points the other way."
                )
                raise InputError(
                    f"Session '{session.name}' has no path from '{session.source}' to '{session.sink}'. "
                    + fix,
                    ("sessions", i, "sink"),
                )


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
