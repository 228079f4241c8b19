"""Arrivals at the sources, round by round."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xorsim.errors import InputError
from xorsim.network.parts import Session
from xorsim.randomness import stream


class Arrivals:
    """The data that each session offers. The draws do not depend on how the rounds are split into calls.

    They do depend on a session's place in its scenario, and `first` is the place of the first of `sessions`.
    """

    def __init__(self, sessions: Sequence[Session], seed: int, first: int = 0) -> None:
        self._sources = [
            _Source(session, stream(seed, "arrivals", c)) for c, session in enumerate(sessions, first)
        ]
        self._round = 0

    def take(self, rounds: int) -> NDArray[np.float64]:
        """Data units for the next `rounds` rounds, shape (rounds, sessions)."""
        amounts = np.empty((rounds, len(self._sources)))
        for c, source in enumerate(self._sources):
            amounts[:, c] = source.draw(rounds)
            amounts[: max(source.session.start - self._round, 0), c] = 0.0
            if source.session.stop is not None:
                amounts[max(source.session.stop - self._round, 0) :, c] = 0.0
        self._round += rounds
        return amounts


class _Source:
    def __init__(self, session: Session, generator: np.random.Generator) -> None:
        traffic = session.traffic
        if traffic.model == "poisson" and session.rate / traffic.size > 1e15:
            raise InputError(f"Session '{session.name}' brings over 1e15 batches a round. Raise its size.")
        self.session = session
        self._generator = generator
        self._duty = traffic.on_rounds / (traffic.on_rounds + traffic.off_rounds)
        # The first spell flips this, and so is "on" with the long-run probability.
        self._on = traffic.model == "bursts" and generator.random() >= self._duty
        self._spell = 0

    def draw(self, rounds: int) -> NDArray[np.float64] | float:
        rate, traffic = self.session.rate, self.session.traffic
        if traffic.model == "constant":
            return rate
        if traffic.model == "poisson":
            return self._generator.poisson(rate / traffic.size, rounds).astype(np.float64) * traffic.size
        amounts = np.zeros(rounds)
        done = 0
        while done < rounds:
            if self._spell == 0:
                self._on = not self._on
                mean = traffic.on_rounds if self._on else traffic.off_rounds
                self._spell = int(self._generator.geometric(1 / mean))
            span = min(self._spell, rounds - done)
            amounts[done : done + span] = self._on * rate / self._duty
            self._spell -= span
            done += span
        return amounts
