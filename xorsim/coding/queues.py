"""The kinds of queue, and how a network's queues are named and numbered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Ints

SOURCE, UNCODED, REMEDY, POISON, JOINT_POISON = range(5)
QUEUE_KINDS = ("source", "uncoded", "remedy", "poison", "joint_poison")
NONE = -1


@dataclass(frozen=True)
class Queue:
    """The name of one queue: its kind, its node and whose data it holds.

    | kind | symbol | holds |
    |---|---|---|
    | `source` | `U^c` | `session`'s data that has not yet entered the network |
    | `uncoded` | `U_i^(cv)` | `session`'s data, of which node `tag` has a copy |
    | `remedy` | `R_i^(cc'j)` | `partner`'s data, to decode `session`'s from the XOR made at node `tag` |
    | `poison` | `P_i^(cc'j)` | the XOR made at node `tag`, on its way to be decoded for `session` |
    | `joint_poison` | `P_i^({c,c'}j)` | the XOR made at node `tag`, still on its way for both sessions |

    Args:
        kind: One of the kinds in the table.
        node: The node that keeps the queue.
        session: The session that the queue serves.
        partner: The other session of the XOR, or None for source and uncoded queues.
        tag: A node that has a copy of uncoded data, or the node that made the XOR. It is None without
            coding, and in the queues of next-hop codes that have `holders` instead.
        holders: In a next-hop code, the neighbours that have a copy, in the order of the scenario's nodes.

    Examples:
        >>> queue = xorsim.Queue("uncoded", "relay", "east", tag="alice")
        >>> print(queue)
        uncoded east at relay (copy at alice)
        >>> queue.symbol
        'U_relay^(east,alice)'
    """

    kind: str
    node: str
    session: str
    partner: str | None = None
    tag: str | None = None
    holders: tuple[str, ...] = ()

    @property
    def symbol(self) -> str:
        """The queue in the paper's notation, such as U_relay^(east,alice)."""
        if self.kind == "source":
            return f"U^({self.session})"
        letter = {"uncoded": "U", "remedy": "R"}.get(self.kind, "P")
        sessions = ",".join(name for name in (self.session, self.partner) if name is not None)
        sessions = f"{{{sessions}}}" if self.kind == "joint_poison" else sessions
        copies = f"{{{','.join(self.holders)}}}" if self.holders else self.tag
        return f"{letter}_{self.node}^({sessions}{f',{copies}' if copies else ''})"

    def __str__(self) -> str:
        if self.partner is None:
            copies = " and ".join([self.tag] if self.tag else self.holders)
            return f"{self.kind} {self.session} at {self.node}" + (f" (copy at {copies})" if copies else "")
        if self.kind == "joint_poison":
            return f"joint poison {self.session}+{self.partner} at {self.node} (coded at {self.tag})"
        return f"{self.kind} for {self.session} at {self.node} (coded with {self.partner} at {self.tag})"


class Queues(NamedTuple):
    """Q queues as columns of indices, with NONE for no partner or no tag.

    Joint poison stands as two queues of equal length, one for each of its sessions, as in the paper.
    """

    kind: Ints
    node: Ints
    session: Ints
    partner: Ints
    tag: Ints

    def named(self, q: int, nodes: Sequence[str], sessions: Sequence[str]) -> Queue:
        """Queue `q`, given the names of the nodes and of the sessions."""
        kind, node, session, partner, tag = (int(column[q]) for column in self)
        return Queue(
            QUEUE_KINDS[kind],
            nodes[node],
            sessions[session],
            None if partner == NONE else sessions[partner],
            None if tag == NONE else nodes[tag],
        )


class Numbering:
    """A number for every queue that the radius allows, before any is pruned.

    `near[i, v]` says whether node i may hold queues tagged v. Without coding, uncoded data has no tag,
    and each node's own index stands in for one.
    """

    def __init__(self, near: Flags, sessions: int, coding: bool) -> None:
        self._places = np.argwhere(near)
        self._place = (np.cumsum(near) - 1).reshape(near.shape)
        self._sessions = sessions
        self._coding = coding
        self._uncoded = len(self._places) * sessions
        self._paired = self._uncoded * sessions if coding else 0
        self.count = sessions + self._uncoded + 3 * self._paired

    def uncoded(self, node: Ints, session: Ints, tag: Ints) -> Ints:
        """The numbers of U_node^(session, tag). Source queues come first, numbered by session."""
        place = self._place[node, tag]
        return np.asarray(self._sessions * (1 + place) + session, dtype=np.int32)

    def paired(self, kind: int, node: Ints, session: Ints, partner: Ints, tag: Ints) -> Ints:
        """The numbers of remedy, poison or joint poison queues."""
        first = self._sessions + self._uncoded + (kind - REMEDY) * self._paired
        within = (self.uncoded(node, session, tag) - self._sessions) * self._sessions + partner
        return np.asarray(first + within, dtype=np.int32)

    def describe(self, numbers: Ints, sources: Ints) -> Queues:
        """The queues with these numbers. `sources` has each session's source node."""
        sessions = self._sessions
        past = numbers.astype(np.int64) - sessions - self._uncoded
        paired = past >= 0
        block, within = np.divmod(past, max(self._paired, 1))
        kind = np.where(paired, REMEDY + block, np.where(numbers < sessions, SOURCE, UNCODED))
        place, session = np.divmod(np.where(paired, within // sessions, numbers - sessions), sessions)
        node = np.where(kind == SOURCE, sources[session], self._places[place, 0])
        tag = np.where((kind == SOURCE) | (not self._coding), NONE, self._places[place, 1])
        partner = np.where(paired, within % sessions, NONE)
        return Queues(*(column.astype(np.int32) for column in (kind, node, session, partner, tag)))
