"""The two packet runs that an exchange shows."""

from dataclasses import dataclass

from xorsim.network.parts import Session
from xorsim.optimum.results import Optimum
from xorsim.packets.events import Event


@dataclass(frozen=True)
class ExchangeRuns:
    """The events of the same packets of `sessions`, under an optimum's routing and under its code.

    They are all the events of two runs, unless they are an `excerpt`: those of a few packets of longer runs.
    """

    optimum: Optimum
    sessions: tuple[Session, ...]
    routing: tuple[Event, ...]
    coding: tuple[Event, ...]
    excerpt: bool = False


def having(events: tuple[Event, ...], *actions: str) -> list[Event]:
    """The events of these actions."""
    return [event for event in events if event.action in actions]


def session_of(packet: str) -> str:
    """The session in a packet's name, such as "east#1"."""
    return packet.rpartition("#")[0]
