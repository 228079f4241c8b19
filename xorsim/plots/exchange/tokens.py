"""Which packets, copies and XORs each node holds after each step, and how they got there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xorsim.packets.events import Event
from xorsim.plots.exchange.steps import EventGroup, Transmission

_ROLES = {
    **{"uncoded": "packet", "delivered": "packet", "poison": "xor"},
    **{"copy": "copy", "overheard": "copy", "remedy": "copy"},
}


class Place(NamedTuple):
    """Where a token is kept. A node has one place for a packet, one for its copy, and one for each XOR."""

    node: str
    role: str
    packets: frozenset[str]


class Token(NamedTuple):
    """Bytes at a node. `kind` is uncoded, delivered, copy, overheard, remedy or poison, which is an XOR."""

    node: str
    kind: str
    packets: tuple[str, ...]

    @property
    def place(self) -> Place:
        return Place(self.node, _ROLES[self.kind], frozenset(self.packets))


class Movement(NamedTuple):
    """`token` goes from one place to another, over a link if their nodes differ, or is `lost` on the way."""

    token: Token
    origin: Place
    target: Place
    lost: bool = False


@dataclass
class Change:
    """What one group of events does. `held` is all that the nodes hold after it."""

    group: EventGroup
    held: dict[Place, Token]
    movements: list[Movement] = field(default_factory=list)
    dropped: list[Token] = field(default_factory=list)


def first_tokens(events: Sequence[Event]) -> dict[Place, Token]:
    """The packets at their sources."""
    tokens = [Token(event.node, "uncoded", event.packets) for event in events if event.action == "create"]
    return {token.place: token for token in tokens}


def follow_tokens(held: dict[Place, Token], groups: Sequence[EventGroup]) -> list[Change]:
    """The change that each group makes, from these tokens on.

    No event says that a sender keeps a copy. It is taken to, if the run later uses or releases one there.
    """
    changes = []
    for group, needed in zip(groups, _needed_after(groups), strict=True):
        changes.append(_Changing(group, held, needed).finish())
        held = changes[-1].held
    return changes


def _copy(node: str, packet: str) -> Place:
    return Token(node, "copy", (packet,)).place


def _sent(send: Event, node: str) -> Token:
    """What a transmission carries, as `node` holds it."""
    return Token(node, "poison" if len(send.packets) > 1 else send.kind, send.packets)


def _used(group: EventGroup) -> Iterator[Place]:
    """The copies and XORs that must be there before this group."""
    yield from (_sent(t.send, t.send.node).place for t in group.transmissions if t.send.kind != "uncoded")
    for event in group.events if group.action == "decode" else ():
        yield Token(event.node, "poison", event.packets).place
        yield from (_copy(event.node, packet) for packet in event.packets[1:])


def _supplied(group: EventGroup) -> Iterator[Place]:
    """The copies and XORs that this group brings, or lets a node keep."""
    for transmission in group.transmissions:
        send = transmission.send
        yield from (_sent(send, node).place for node in transmission.receivers)
        yield from (_copy(event.node, send.packets[0]) for event in transmission.overheard)
        if send.kind == "uncoded" and transmission.receivers:
            yield _copy(send.node, send.packets[0])
    for event in group.events if group.action == "xor" else ():
        yield Token(event.node, "poison", event.packets).place
        yield from (_copy(event.node, packet) for packet in event.packets)


def _needed_after(groups: Sequence[EventGroup]) -> list[set[Place]]:
    """For each group, the copies and XORs that are used or released after it, and not supplied again."""
    needed: set[Place] = set()
    found = []
    for group in reversed(groups):
        releases = [event for event in group.results if event.action == "release"]
        needed = needed | {_copy(node, event.packets[0]) for event in releases for node in event.receivers}
        found.append(needed)
        needed = needed.difference(_supplied(group)).union(_used(group))
    return found[::-1]


class _Changing:
    """Applies one group of events to the tokens."""

    def __init__(self, group: EventGroup, before: dict[Place, Token], needed: set[Place]) -> None:
        self._before, self._needed = before, needed
        self._change = Change(group, dict(before))
        self._held = self._change.held

    def finish(self) -> Change:
        group = self._change.group
        for place in set(_used(group)) - self._needed:
            del self._held[place]
        for transmission in group.transmissions:
            self._send(transmission)
        for event in group.events:
            (self._xor if group.action == "xor" else self._decode)(event)
        for event in group.results:
            if event.action == "deliver":
                self._put(Token(event.node, "delivered", event.packets))
            elif event.action == "release":
                self._release(event)
        # A copy that is released in the step that made it is never seen.
        self._change.movements = [
            m
            for m in self._change.movements
            if m.token.kind != "copy" or m.target.role != "copy" or m.target in self._held
        ]
        return self._change

    def _send(self, transmission: Transmission) -> None:
        send = transmission.send
        origin = _sent(send, send.node).place
        if send.kind == "uncoded" and transmission.receivers:
            self._leave(send.node, send.packets[0])
        arrivals = [_sent(send, node) for node in transmission.receivers]
        arrivals += [Token(event.node, "overheard", event.packets) for event in transmission.overheard]
        for token in arrivals:
            self._move(token, origin, self._put(token))
        for miss in transmission.missed:
            token = _sent(send, miss.receivers[0])
            self._change.movements.append(Movement(token, origin, token.place, lost=True))
            self._put(Token(send.node, "uncoded", miss.packets[:1]))

    def _xor(self, event: Event) -> None:
        target = self._put(Token(event.node, "poison", event.packets))
        for packet in event.packets:
            token = self._leave(event.node, packet)
            self._move(token, token.place, target)

    def _decode(self, event: Event) -> None:
        target = self._put(Token(event.node, "uncoded", event.packets[:1]))
        poison = Token(event.node, "poison", event.packets).place
        for place in (poison, *(_copy(event.node, packet) for packet in event.packets[1:])):
            self._move(self._before[place], place, target)

    def _release(self, event: Event) -> None:
        used = set(_used(self._change.group))
        for place in (_copy(node, event.packets[0]) for node in event.receivers):
            if (token := self._held.pop(place, None)) and place in self._before and place not in used:
                self._change.dropped.append(token)

    def _leave(self, node: str, packet: str) -> Token:
        """Take a packet from its node, and leave a copy there if one is needed."""
        token, copy = self._held.pop(Token(node, "uncoded", (packet,)).place), Token(node, "copy", (packet,))
        if copy.place in self._needed and copy.place not in self._held:
            self._move(copy, token.place, self._put(copy))
        return token

    def _put(self, token: Token) -> Place:
        self._held[token.place] = token
        return token.place

    def _move(self, token: Token, origin: Place, target: Place) -> None:
        self._change.movements.append(Movement(token, origin, target))
