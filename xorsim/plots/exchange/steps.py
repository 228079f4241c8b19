"""A packet run's events, grouped into steps, and the steps of two runs side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from xorsim.packets.events import Event

# Transmissions that overlap by less than this share of one are apart, but for rounding.
_OVERLAP = 1e-6


@dataclass
class Transmission:
    """A `send` event, with the `overhear` and `miss` events that it caused."""

    send: Event
    overheard: list[Event] = field(default_factory=list)
    missed: list[Event] = field(default_factory=list)

    @property
    def receivers(self) -> tuple[str, ...]:
        """The nodes that it was for and that got it."""
        if len(self.send.packets) > 1:
            return self.send.receivers
        return () if self.missed else self.send.receivers[:1]

    @property
    def addressees(self) -> tuple[str, ...]:
        """The nodes that it was for, whether or not they got it."""
        return (*self.receivers, *(miss.receivers[0] for miss in self.missed))


@dataclass
class EventGroup:
    """What a run does in one step: transmissions that share the air, XORs, or decodings.

    `action` is "send", "xor" or "decode", and `events` are the XORs or decodings. `results` are the
    deliveries, releases and givings up that follow at once.
    """

    action: str
    transmissions: list[Transmission] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    results: list[Event] = field(default_factory=list)


def group_events(events: Sequence[Event]) -> list[EventGroup]:
    """The groups in order. An event joins an earlier group only if it needs nothing that came between."""
    groups: list[EventGroup] = []
    on_air, current, first_end = 0, EventGroup("send"), -1.0
    for event in events:
        match event.action:
            case "send":
                if event.start + _OVERLAP * (event.time - event.start) >= first_end:
                    on_air, first_end = len(groups), event.time
                    groups.append(EventGroup("send"))
                current = groups[on_air]
                current.transmissions.append(Transmission(event))
            case "overhear":
                groups[on_air].transmissions[-1].overheard.append(event)
            case "miss":
                groups[on_air].transmissions[-1].missed.append(event)
            case "xor" | "decode":
                joined = _group_to_join(event, groups[on_air:])
                current = joined or EventGroup(event.action)
                groups += [current] * (joined is None)
                current.events.append(event)
            case "deliver" | "release" | "give_up":
                current.results.append(event)
    return groups


def _group_to_join(event: Event, recent: list[EventGroup]) -> EventGroup | None:
    """The latest group of the event's action, unless the event works on the outcome of a later one."""
    for group in reversed(recent):
        if group.action == event.action:
            return group
        if any(other.node == event.node and _feeds(other, event) for other in group.events):
            return None
    return None


def _feeds(first: Event, second: Event) -> bool:
    if first.action == "decode":
        return first.packets[0] in second.packets
    return set(first.packets) == set(second.packets)


def side_by_side(*runs: Sequence[EventGroup]) -> Iterator[tuple[int | None, ...]]:
    """For each step, the number of each run's group, or None where that run waits.

    The runs send in the same steps. One waits while another XORs or decodes, since that takes no air time.
    """
    turns: list[list[list[int]]] = []  # for each run and turn on the air, what precedes it and then itself
    for groups in runs:
        turns.append([[]])
        for number, group in enumerate(groups):
            turns[-1][-1].append(number)
            turns[-1] += [[]] * (group.action == "send")
    for turn in zip_longest(*turns, fillvalue=list[int]()):
        for is_sending in (False, True):
            yield from zip_longest(
                *(
                    [number for number in numbers if (groups[number].action == "send") == is_sending]
                    for groups, numbers in zip(runs, turn, strict=True)
                )
            )
