"""What a scheduler must do."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.custom import Part, label
from xorsim.errors import InputError
from xorsim.network.channel import Channel


@dataclass(frozen=True)
class TransmitScenario:
    """Links that run together, their rates, their sum of weight times rate, and whether none sums higher."""

    links: Ints
    rates: Floats
    score: float
    proved: bool


class Scheduler(Part):
    """The base class of a rule that picks the links that send in each round.

    A subclass needs only `choose`. Pass an instance to a run as `scheduler=`.

    Attributes:
        is_exact: Whether `choose` always finds the max-weight transmit scenario. False by default.
        caveat: A sentence for the run's notes that says how the scheduler may fall short, or None.

    Examples:
        >>> class BestLink(xorsim.Scheduler):
        ...     def choose(self, weights, channel):
        ...         return [int((weights * channel.peak).argmax())]
        >>> result = xorsim.run("two-way-relay", scheduler=BestLink(), rounds=200)
        >>> bool(result.throughput.min() > 0)
        True
    """

    role = "scheduler"
    is_exact = False
    caveat: str | None = "The scheduler is a custom one, and may fall short of the optimum."

    @abstractmethod
    def choose(self, weights: Floats, channel: Channel) -> Sequence[int] | Ints | TransmitScenario:
        """Pick the links that are to run together in this round.

        Args:
            weights: The back-pressure weight of each link, by link number.
            channel: The links. `peak` has each link's rate with no other sender, `link(number)` gives a
                `Link`, and `rates(numbers)` gives the rates of links that run at once.

        Returns:
            The numbers of the chosen links. Links of weight 0 are dropped. A choice that the medium does
            not allow raises `InputError`.
        """


def checked_choice(scheduler: Scheduler, weights: Floats, channel: Channel) -> TransmitScenario:
    """The scheduler's choice at the rates that the medium gives it, without the links of no weight."""
    chosen = scheduler.choose(weights.copy(), channel)
    if isinstance(chosen, TransmitScenario):
        return chosen
    numbers = list(chosen) if hasattr(chosen, "__iter__") else [None]
    if not all(
        isinstance(e, int | np.integer) and not isinstance(e, bool) and 0 <= e < len(channel) for e in numbers
    ):
        raise InputError(
            f"The scheduler {label(scheduler)} must return a list of link numbers from 0 to "
            f"{len(channel) - 1}, not {chosen!r}."
        )
    links = np.array([e for e in numbers if weights[e] > 0], dtype=np.int32)
    rates = channel.rates(links, weights)
    if not rates.all():
        names = (f"{link.sender} -> {' & '.join(link.receivers)}" for link in map(channel.link, links[:8]))
        raise InputError(
            f"The scheduler {label(scheduler)} chose links that cannot run together: {', '.join(names)}. "
            "channel.rates(links) has a 0 for such a choice."
        )
    return TransmitScenario(links, rates, float(weights[links] @ rates), False)
