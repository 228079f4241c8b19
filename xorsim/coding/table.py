"""The move table: every queue and move of a scenario, pruned and numbered."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xorsim.arrays import Flags, Ints
from xorsim.coding.moves import MOVE_KINDS, VIRTUAL_LINKS, Families, Family
from xorsim.coding.pruning import useful_moves
from xorsim.coding.queues import (
    JOINT_POISON,
    NONE,
    POISON,
    SOURCE,
    UNCODED,
    Numbering,
    Queue,
    Queues,
)
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario

# Limits on the moves before pruning. The default radius is the largest that stays within ROOMY_MOVES.
ROOMY_MOVES = 500_000
MAX_MOVES = 40_000_000

PUBLISHED_OVERHEARING_WARNING = (
    "Published overhearing lets one broadcast carry two different payloads, "
    "so it may report rates that no real code reaches."
)


@dataclass(frozen=True, eq=False)
class MoveTable:
    """M moves over Q queues. Moves are sorted by link, and queues by node.

    A move takes equal amounts from its one or two `origins` and adds them to its one or two `destinations`.
    Links are numbered as `moves.virtual_link` says. `radius` is None if it excludes no queue.
    """

    channel: Channel
    coding: bool
    overhearing: str
    radius: int | None
    notes: tuple[str, ...]  # what the user should be told about this table
    queues: Queues
    drains: Flags  # (Q) the queues that are emptied every round
    kind: Ints  # (M) into MOVE_KINDS
    link: Ints  # (M)
    origins: Ints  # (M, 2) padded with NONE
    destinations: Ints  # (M, 2) padded with NONE

    def __len__(self) -> int:
        return len(self.link)

    @property
    def scenario(self) -> Scenario:
        """The scenario that the table belongs to."""
        return self.channel.scenario

    @cached_property
    def link_node(self) -> Ints:
        """The node that runs each real and virtual link."""
        scenario = self.scenario
        senders = [sender for sender, _ in self.channel.ends]
        virtual = list(range(len(scenario.nodes))) * len(VIRTUAL_LINKS)
        return np.array([*senders, *virtual, *_ends(scenario)[0]], dtype=np.int32)

    @cached_property
    def source_queues(self) -> Ints:
        """Each session's source queue."""
        found = np.flatnonzero(self.queues.kind == SOURCE)
        return found[np.argsort(self.queues.session[found])].astype(np.int32)

    def scaled(self, factor: float) -> "MoveTable":
        """The same table for the scenario with its rates multiplied by `factor`."""
        channel = copy(self.channel)
        channel.scenario = self.scenario.scaled(factor)
        return replace(self, channel=channel)

    def queue(self, q: int) -> Queue:
        """Queue `q` by name."""
        return self.queues.named(q, self.scenario.nodes, self._session_names)

    @cached_property
    def _session_names(self) -> list[str]:
        return [session.name for session in self.scenario.sessions]


def build_table(
    scenario: Scenario, *, coding: bool = True, radius: int | None = None, overhearing: str = "tagged"
) -> MoveTable:
    """The move table of a scenario whose shadowing has been drawn."""
    scenario.require_sessions()
    channel = Channel(scenario, width=2 if coding else 1)
    if not coding:
        near = np.eye(len(scenario.nodes), dtype=bool)
        numbering = Numbering(near, len(scenario.sessions), coding=False)
        families = Families(channel, near, numbering).routing()
        _check_size(families, "Use fewer sessions.")
        return _written_out(channel, numbering, families, False, overhearing, None, [])

    notes = [PUBLISHED_OVERHEARING_WARNING] if overhearing == "published" else []
    sizes = _Sizes(channel, overhearing)
    if radius is None:
        radius = sizes.largest_radius(ROOMY_MOVES)
        if radius < sizes.diameter:
            notes.append(
                f"The full table has over {ROOMY_MOVES:,} moves, so coding is restricted to radius {radius}. "
                "Set another with `radius`."
            )
    numbering, families = sizes.at(radius)
    fits = sizes.largest_radius(MAX_MOVES) if sizes.count(radius) > MAX_MOVES else radius
    fix = (
        f"Use `radius={fits}`."
        if sizes.count(fits) <= MAX_MOVES
        else "Use `coding=False`, or fewer sessions."
    )
    _check_size(families, fix)
    restricted = radius if radius < sizes.diameter else None
    return _written_out(channel, numbering, families, True, overhearing, restricted, notes)


def default_radius(scenario: Scenario, overhearing: str) -> int | None:
    """The radius that `build_table` takes when it is given none, or None if it needs no limit."""
    sizes = _Sizes(Channel(scenario), overhearing)
    radius = sizes.largest_radius(ROOMY_MOVES)
    return radius if radius < sizes.diameter else None


def count_moves(scenario: Scenario, radius: int | None) -> int:
    """The moves of the coded table before pruning."""
    sizes = _Sizes(Channel(scenario), "tagged")
    return sizes.count(radius or sizes.diameter)


def hop_distances(scenario: Scenario) -> Ints:
    """Hops between nodes with links taken as undirected, shape (N, N), and N where there is no path."""
    from scipy.sparse import csgraph, csr_array

    hops = csgraph.shortest_path(csr_array(scenario.hears.astype(float)), directed=False, unweighted=True)
    return np.minimum(hops, len(hops)).astype(np.int32)


class _Sizes:
    """The families of moves, and their size, at each radius."""

    def __init__(self, channel: Channel, overhearing: str) -> None:
        self._channel, self._overhearing = channel, overhearing
        self._hops = hop_distances(channel.scenario)
        self.diameter = int(self._hops[self._hops < len(self._hops)].max())

    def at(self, radius: int) -> tuple[Numbering, list[Family]]:
        near = self._hops <= min(radius, self.diameter)
        numbering = Numbering(near, len(self._channel.scenario.sessions), coding=True)
        return numbering, Families(self._channel, near, numbering).coded(self._overhearing)

    def count(self, radius: int) -> int:
        return sum(family.count() for family in self.at(radius)[1])

    def largest_radius(self, moves: int) -> int:
        radius = 1
        while radius < self.diameter and self.count(radius + 1) <= moves:
            radius += 1
        return radius


def _check_size(families: list[Family], fix: str) -> None:
    count = sum(family.count() for family in families)
    if count > MAX_MOVES:
        raise InputError(f"The model would have {count:,} moves; the limit is {MAX_MOVES:,}. {fix}")


def _ends(scenario: Scenario) -> Ints:
    """Each session's source and sink, shape (2, K)."""
    pairs = [(scenario.index[s.source], scenario.index[s.sink]) for s in scenario.sessions]
    return np.array(pairs, dtype=np.int32).T


def _rows(families: list[Family]) -> tuple[Ints, Ints, Ints, Ints]:
    """The kind, link, origins and destinations of every move."""
    count = sum(family.count() for family in families)
    kind, link = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int32)
    origins, destinations = (np.full((count, 2), NONE, dtype=np.int32) for _ in range(2))
    first = 0
    for family in families:
        for links, sides in family.blocks():
            shape = np.broadcast_shapes(links.shape, sides[0][0].shape)
            rows = slice(first, first + int(np.prod(shape)))
            kind[rows] = MOVE_KINDS.index(family.kind)
            link[rows] = np.broadcast_to(links, shape).ravel()
            for target, queues in zip((origins, destinations), sides, strict=True):
                for column, numbers in enumerate(queues):
                    target[rows, column] = numbers.ravel()
            first = rows.stop
    return kind, link, origins, destinations


def _written_out(
    channel: Channel,
    numbering: Numbering,
    families: list[Family],
    coding: bool,
    overhearing: str,
    radius: int | None,
    notes: list[str],
) -> MoveTable:
    kind, link, origins, destinations = _rows(families)
    sources, sinks = _ends(channel.scenario)
    queues = numbering.describe(np.arange(numbering.count, dtype=np.int32), sources)
    drains = (queues.kind == UNCODED) & (queues.node == sinks[queues.session])
    drains |= np.isin(queues.kind, (POISON, JOINT_POISON)) & (queues.node == queues.tag)

    moves = np.flatnonzero(useful_moves(origins, destinations, queues.kind == SOURCE, drains))
    moves = moves[np.argsort(link[moves], kind="stable")]
    origins, destinations = origins[moves], destinations[moves]
    used = np.zeros(numbering.count + 1, dtype=bool)
    used[origins] = used[destinations] = True
    kept = np.flatnonzero(used[:-1])
    kept = kept[np.argsort(queues.node[kept], kind="stable")]
    renumbered = np.full(numbering.count + 1, NONE, dtype=np.int32)
    renumbered[kept] = np.arange(len(kept))
    return MoveTable(
        channel=channel,
        coding=coding,
        overhearing=overhearing,
        radius=radius,
        notes=tuple(notes),
        queues=Queues(*(column[kept] for column in queues)),
        drains=drains[kept],
        kind=kind[moves],
        link=link[moves],
        origins=renumbered[origins],
        destinations=renumbered[destinations],
    )
