"""The paper's (origins, destinations) pairs. This is the one place that defines them.

They are those of the modified problem, in which poison flows from its decoders back to its coding node.
A family of moves is a table of places in the network (a link, a tag, ...) crossed with a table of sessions,
so that its size is known before it is written out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from xorsim.arrays import Flags, Ints
from xorsim.coding.queues import JOINT_POISON, POISON, REMEDY, Numbering
from xorsim.network.channel import Channel

MOVE_KINDS = (
    "entry",
    "uncoded",
    "overhearing",
    "published_overhearing",
    "remedy",
    "poison",
    "joint_poison",
    "branching",
    "coding",
    "decoding",
    "xor",  # of a next-hop code
)
VIRTUAL_LINKS = ("coding", "decoding", "branching")

Sides = tuple[list[Ints], list[Ints]]


@dataclass(frozen=True)
class Family:
    """Moves of one kind.

    Each row of `bases` starts with a link. `tags` has one mask, shape (rows, N), for each further node
    that a move names. `sides` takes the other columns, those nodes and the columns of `sessions`, and
    returns the origins and the destinations.
    """

    kind: str
    bases: Ints
    tags: Callable[..., list[Flags]]
    sessions: Ints
    sides: Callable[..., Sides]

    def count(self) -> int:
        """The number of moves."""
        places = 0
        for bases, masks in self._masks():
            places += int(np.prod([np.ones(len(bases)), *(mask.sum(axis=1) for mask in masks)], axis=0).sum())
        return places * len(self.sessions)

    def blocks(self) -> Iterator[tuple[Ints, Sides]]:
        """The moves' links, origins and destinations, as arrays that broadcast to (sessions, places)."""
        for places, masks in self._masks():
            row = np.arange(len(places))
            for mask in masks:
                kept, tag = np.nonzero(mask[row])
                row, places = row[kept], np.column_stack([places[kept], tag])
            step = max(1, _BLOCK // max(len(places), 1))
            for first in range(0, len(self.sessions), step):
                sessions = self.sessions[first : first + step]
                yield places[:, 0], self.sides(*places.T[1:], *sessions.T[:, :, None])

    def _masks(self) -> Iterator[tuple[Ints, list[Flags]]]:
        for first in range(0, len(self.bases) if len(self.sessions) else 0, _BASES):
            bases = self.bases[first : first + _BASES]
            yield bases, self.tags(*bases.T[1:])


# Families are written out in pieces of about these sizes, to bound the temporary arrays.
_BASES, _BLOCK = 4096, 1 << 20


def virtual_link(channel: Channel, kind: str, node: Ints) -> Ints:
    """The numbers of these nodes' virtual links. They follow the real links; source links come last."""
    return len(channel) + VIRTUAL_LINKS.index(kind) * len(channel.scenario.nodes) + node


def source_link(channel: Channel, session: Ints) -> Ints:
    """The numbers of these sessions' virtual source links."""
    return len(channel) + len(VIRTUAL_LINKS) * len(channel.scenario.nodes) + session


def link_name(channel: Channel, e: int) -> str:
    """A real or virtual link in words, such as "relay -> alice & bob" or "coding at relay"."""
    if e < len(channel):
        link = channel.link(e)
        return f"{link.sender} -> {' & '.join(link.receivers)}"
    nodes = channel.scenario.nodes
    kind, node = divmod(e - len(channel), len(nodes))
    if kind < len(VIRTUAL_LINKS):
        return f"{VIRTUAL_LINKS[kind]} at {nodes[node]}"
    return f"source of {channel.scenario.sessions[e - len(channel) - len(VIRTUAL_LINKS) * len(nodes)].name}"


def _rows(rows: list[tuple[int, ...]], width: int) -> Ints:
    return np.array(rows, dtype=np.int32).reshape(-1, width)


class Families:
    """The families of moves on a channel, where `near[i, v]` says whether node i may hold the tag v."""

    def __init__(self, channel: Channel, near: Flags, numbering: Numbering) -> None:
        count = len(channel.scenario.sessions)
        self._channel = channel
        self._near = near
        self._others = near & ~np.eye(len(near), dtype=bool)
        self._uncoded, self._paired = numbering.uncoded, numbering.paired
        self._each = np.arange(count, dtype=np.int32)[:, None]
        self._ordered = np.argwhere(~np.eye(count, dtype=bool)).astype(np.int32)
        self._unordered = self._ordered[self._ordered[:, 0] < self._ordered[:, 1]]
        # Where the medium derives its links, a broadcast needs no move that one of its legs can make.
        direct = [
            (e, ends) for e, ends in enumerate(channel.ends) if len(ends[1]) == 1 or not channel.derived
        ]
        self._hops = _rows([(e, a, b) for e, (a, group) in direct for b in group], 3)
        self._forks = _rows(
            [(e, a, *pair) for e, (a, group) in enumerate(channel.ends) for pair in permutations(group, 2)], 4
        )

    def routing(self) -> list[Family]:
        """The moves without coding: U_a^c -> U_b^c."""
        u = self._uncoded
        return [
            self._entry(),
            Family(
                "uncoded", self._hops, lambda *_: [], self._each, lambda a, b, c: ([u(a, c, a)], [u(b, c, b)])
            ),
        ]

    def coded(self, overhearing: str) -> list[Family]:
        """All the moves of pairwise XOR coding."""
        overheard = self._tagged_overhearing if overhearing == "tagged" else self._published_overhearing
        return [
            self._entry(),
            *self._uncoded_hops(),
            overheard(),
            *self._coded_hops(),
            *self._branching(),
            self._coding(),
            self._decoding(),
        ]

    def _joint(self, node: Ints, c: Ints, d: Ints, j: Ints) -> list[Ints]:
        return [self._paired(JOINT_POISON, node, c, d, j), self._paired(JOINT_POISON, node, d, c, j)]

    def _at_nodes(self, kind: str) -> Ints:
        nodes = np.arange(len(self._near), dtype=np.int32)
        return np.column_stack([virtual_link(self._channel, kind, nodes), nodes])

    def _entry(self) -> Family:
        """U^c -> U_s^(cs)."""
        scenario = self._channel.scenario
        sources = [scenario.index[session.source] for session in scenario.sessions]
        c = self._each[:, 0]
        bases = np.column_stack([source_link(self._channel, c), sources, c])
        once = np.zeros((1, 0), dtype=np.int32)
        return Family("entry", bases, lambda *_: [], once, lambda s, c: ([c], [self._uncoded(s, c, s)]))

    def _uncoded_hops(self) -> list[Family]:
        """U_a^(cv) -> U_b^(ca) and U_a^(cv) -> U_b^(cv). No data is tagged with the node it arrives at."""
        u, near, others = self._uncoded, self._near, self._others
        return [
            Family(
                "uncoded",
                self._hops,
                lambda a, b: [near[a]],
                self._each,
                lambda a, b, v, c: ([u(a, c, v)], [u(b, c, a)]),
            ),
            Family(
                "uncoded",
                self._hops,
                lambda a, b: [others[a] & others[b]],
                self._each,
                lambda a, b, v, c: ([u(a, c, v)], [u(b, c, v)]),
            ),
        ]

    def _tagged_overhearing(self) -> Family:
        """U_a^(cv) -> U_b^(cb'), since b' overhears and keeps a copy. With v = b' it is a plain hop."""
        u, near = self._uncoded, self._near
        return Family(
            "overhearing",
            self._forks,
            lambda a, b, other: [near[a] & near[b, other, None] & (np.arange(len(near)) != other[:, None])],
            self._each,
            lambda a, b, other, v, c: ([u(a, c, v)], [u(b, c, other)]),
        )

    def _published_overhearing(self) -> Family:
        """(U_a^(cv), R_a^(c'cj)) -> (U_b^(ca), R_b'^(c'cj)), which may ask one broadcast for two payloads."""
        u, p, near = self._uncoded, self._paired, self._near
        return Family(
            "published_overhearing",
            self._forks,
            lambda a, b, other: [near[a], near[a] & near[other]],
            self._ordered,
            lambda a, b, other, v, j, c, d: (
                [u(a, c, v), p(REMEDY, a, d, c, j)],
                [u(b, c, a), p(REMEDY, other, d, c, j)],
            ),
        )

    def _coded_hops(self) -> list[Family]:
        """R_a -> R_b with the link; P_b -> P_a, individual and joint, against it."""
        p, joint = self._paired, self._joint

        def hop(kind: str, sessions: Ints, sides: Callable[..., Sides]) -> Family:
            return Family(kind, self._hops, lambda a, b: [self._near[a] & self._near[b]], sessions, sides)

        return [
            hop(
                "remedy",
                self._ordered,
                lambda a, b, j, c, d: ([p(REMEDY, a, c, d, j)], [p(REMEDY, b, c, d, j)]),
            ),
            hop(
                "poison",
                self._ordered,
                lambda a, b, j, c, d: ([p(POISON, b, c, d, j)], [p(POISON, a, c, d, j)]),
            ),
            hop(
                "joint_poison", self._unordered, lambda a, b, j, c, d: (joint(b, c, d, j), joint(a, c, d, j))
            ),
        ]

    def _branching(self) -> list[Family]:
        """(P_b^(cc'j), P_b'^(c'cj)) -> P_a^({c,c'}j).

        A broadcast branches to two receivers. Both branches may also start at one node: on its virtual link
        (a = b = b') in a wired network, and on the real link that leads to it (b = b') in a wireless one.
        """
        p, near = self._paired, self._near
        wired = self._channel.scenario.medium.is_wired
        together = self._at_nodes("branching")[:, [0, 1, 1, 1]] if wired else self._hops[:, [0, 1, 2, 2]]
        return [
            Family(
                "branching",
                bases,
                lambda a, b, other: [near[a] & near[b] & near[other]],
                self._unordered,
                lambda a, b, other, j, c, d: (
                    [p(POISON, b, c, d, j), p(POISON, other, d, c, j)],
                    self._joint(a, c, d, j),
                ),
            )
            for bases in (together, self._forks)
        ]

    def _coding(self) -> Family:
        """(U_j^(cv), U_j^(c'v')) -> (R_v'^(cc'j), R_v^(c'cj))."""
        u, p = self._uncoded, self._paired
        return Family(
            "coding",
            self._at_nodes("coding"),
            lambda j: [self._others[j]] * 2,
            self._unordered,
            lambda j, v, w, c, d: ([u(j, c, v), u(j, d, w)], [p(REMEDY, w, c, d, j), p(REMEDY, v, d, c, j)]),
        )

    def _decoding(self) -> Family:
        """R_a^(cc'j) -> (P_a^(cc'j), U_a^(cj))."""
        u, p = self._uncoded, self._paired
        return Family(
            "decoding",
            self._at_nodes("decoding"),
            lambda a: [self._others[a]],
            self._ordered,
            lambda a, j, c, d: ([p(REMEDY, a, c, d, j)], [p(POISON, a, c, d, j), u(a, c, j)]),
        )
