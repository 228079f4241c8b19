"""Arrivals at the sources, round by round."""

from collections.abc import Iterable, Sequence

import numpy as np

from xorsim.arrays import Floats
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

    def take(self, rounds: int) -> Floats:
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
    """Cuts what a session's traffic model yields into the lengths that are asked for."""

    def __init__(self, session: Session, random: np.random.Generator) -> None:
        self.session = session
        model = session.traffic.arrivals(session.rate, random)
        if not isinstance(model, Iterable):
            raise InputError(
                f"{session.traffic.name} must yield each round's data, and not return {model!r}."
            )
        self._model = iter(model)
        self._ahead = self._next()

    def draw(self, rounds: int) -> Floats:
        parts, count = [self._ahead], len(self._ahead)
        while count < rounds:
            parts.append(self._next())
            count += len(parts[-1])
        amounts = np.concatenate(parts) if len(parts) > 1 else self._ahead
        self._ahead = amounts[rounds:]
        return amounts[:rounds]

    def _next(self) -> Floats:
        try:
            if (given := next(self._model, None)) is None:
                raise InputError("It ran out before the run did. Yield 0 for the rounds without data.")
            amounts = np.array(given, dtype=float).ravel()
            if not len(amounts) or not 0 <= amounts.min() <= amounts.max() < np.inf:
                raise InputError(f"It must yield finite amounts of at least 0, not {given!r}.")
        except InputError as error:
            session = self.session
            raise InputError(
                f"Session '{session.name}' has {session.traffic.name} traffic. {error}"
            ) from None
        return amounts
