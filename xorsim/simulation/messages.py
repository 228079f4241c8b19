"""The control network, which carries queue lengths from the nodes to the scheduler."""

import math
from typing import NamedTuple

import simpy

from xorsim.errors import InputError
from xorsim.kernels import Floats
from xorsim.randomness import stream
from xorsim.settings import Settings
from xorsim.simulation.state import LENGTH_MESSAGES, LOST_MESSAGES

MAX_LENGTHS_IN_FLIGHT = 100_000_000


class LengthMessage(NamedTuple):
    """A copy of the lengths of all of one node's subqueues, which start at number `first`."""

    node: int
    first: int
    lengths: Floats


class ControlNetwork:
    """Delays each message by whole rounds, loses some, and counts them in `totals`."""

    def __init__(self, env: simpy.Environment, settings: Settings, subqueues: int, totals: Floats) -> None:
        self._delay = math.ceil(settings.message_delay)
        if self._delay * subqueues > MAX_LENGTHS_IN_FLIGHT:
            raise InputError(
                f"That delay would keep over {MAX_LENGTHS_IN_FLIGHT:,} queue lengths in flight. "
                f"Use a `message_delay` of at most {MAX_LENGTHS_IN_FLIGHT // subqueues}."
            )
        self.inbox: list[LengthMessage] = []
        self._env, self._totals = env, totals
        self._loss, self._chance = settings.message_loss, stream(settings.seed, "message loss")

    def send(self, message: LengthMessage) -> None:
        """Start a message on its way to the scheduler's `inbox`."""
        self._totals[LENGTH_MESSAGES] += 1
        if self._loss and self._chance.random() < self._loss:
            self._totals[LOST_MESSAGES] += 1
        elif self._delay:
            self._env.timeout(self._delay).callbacks.append(lambda _: self.inbox.append(message))
        else:
            self.inbox.append(message)
