"""What nodes and the scheduler say to each other, and how it gets there.

A subqueue goes by its number at the node that holds it. Links and moves go by their numbers in the table.
"""

import math
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import simpy

from xorsim.arrays import Floats, Indices
from xorsim.randomness import stream
from xorsim.settings import Settings
from xorsim.simulation.log import Reading
from xorsim.simulation.move import Move

Process = Generator[simpy.Event, Any, None]

# Input arrives as a round starts. These fractions of a round put the rest in order.
REPORT_TIME, PUSH_TIME, SETTLE_TIME = 0.25, 0.5, 0.75


@dataclass(slots=True)
class Input:
    """To a source: a session's new data for this round, and the flow controller's admitted share."""

    session: int
    amount: float
    share: float = math.inf


@dataclass(slots=True)
class Data:
    """From a link's node: data for a subqueue. A negative amount takes poison, which moves against links."""

    subqueue: int
    amount: float


@dataclass(slots=True)
class Lengths:
    """The lengths of all of `sender`'s subqueues that the receiver's links use."""

    sender: int
    lengths: Floats


@dataclass(slots=True)
class LengthUpdate:
    """The new length of one of `sender`'s subqueues, and how much of that may still move in this round."""

    sender: int
    subqueue: int
    length: float
    movable: float


@dataclass(slots=True)
class RoomQuery:
    """From a link's node. The reply is the subqueue's movable data and its headroom, p - |delta|."""

    subqueue: int
    reply: simpy.Event


@dataclass(slots=True)
class Poll:
    """From the scheduler: report the `Weights` of your real or virtual links, if they may have changed."""

    real: bool
    with_moves: bool = False


@dataclass(slots=True)
class Weights:
    """To the scheduler: the greatest weight on some of a node's links and, if asked for, the moves.

    With the moves come the readings of their sides, for the log alone.
    """

    links: Indices
    weights: Floats
    moves: list[Move | None] | None
    readings: Sequence[list[Reading]] = ()


@dataclass(slots=True)
class StepQuery:
    """From the scheduler. The reply is the link's best move, and how much of it makes one step."""

    link: int
    reply: simpy.Event


@dataclass(slots=True)
class Grant:
    """From the scheduler: time enough to send this amount on a link. The reply is the amount used."""

    link: int
    amount: float
    reply: simpy.Event


class Inbox:
    """Messages in order of arrival. News of lengths is laid aside, and wakes nobody."""

    def __init__(self, env: simpy.Environment) -> None:
        self.messages: deque[object] = deque()
        self.news: deque[Lengths | LengthUpdate] = deque()
        self._env = env
        self._waiting: simpy.Event | None = None

    def put(self, message: object) -> None:
        """Leave a message, and wake the owner."""
        self.messages.append(message)
        if self._waiting is not None:
            self._waiting.succeed()
            self._waiting = None

    def wait(self) -> simpy.Event:
        """An event for the next `put`."""
        self._waiting = self._env.event()
        return self._waiting


class ControlNetwork:
    """The way to every inbox. It delays news of lengths by whole rounds, and loses some."""

    def __init__(self, env: simpy.Environment, nodes: int, settings: Settings) -> None:
        self.inboxes: Sequence[Inbox] = [Inbox(env) for _ in range(nodes)]
        self._news = [inbox.news for inbox in self.inboxes]
        self.scheduler = Inbox(env)
        self.delay, self.loss = math.ceil(settings.message_delay), settings.message_loss
        self.sent = self.lost = 0
        self._env, self._chance = env, stream(settings.seed, "message loss")

    def tell(self, nodes: Iterable[int], news: Lengths | LengthUpdate) -> None:
        """Start news on its way to these nodes. What a node tells itself is no message, and is never late."""
        for node in nodes:
            is_message = node != news.sender
            self.sent += is_message
            if is_message and self.loss and self._chance.random() < self.loss:
                self.lost += 1
            elif is_message and self.delay:
                self._env.timeout(self.delay, (node, news)).callbacks.append(self._deliver)
            else:
                self._news[node].append(news)

    def _deliver(self, arrival: simpy.Event) -> None:
        node, news = arrival.value  # type: ignore[misc]
        self._news[node].append(news)
