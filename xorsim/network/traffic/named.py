"""The built-in traffic models by name, as a scenario file gives them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from xorsim.arguments import checked_call, make_fields_plain
from xorsim.arrays import Floats
from xorsim.custom import absent_part, is_custom
from xorsim.errors import check_choice, check_number
from xorsim.network.traffic.base import TrafficModel
from xorsim.network.traffic.bursts import Bursts
from xorsim.network.traffic.constant import Constant
from xorsim.network.traffic.poisson import Poisson

TRAFFIC_MODELS: dict[str, Callable[["Traffic"], TrafficModel]] = {
    "constant": lambda _: Constant(),
    "poisson": lambda traffic: Poisson(traffic.size),
    "bursts": lambda traffic: Bursts(traffic.on_rounds, traffic.off_rounds),
}


class _Unstated(float):
    """A batch size that the user did not give."""


@checked_call
@dataclass(frozen=True, kw_only=True)
class Traffic(TrafficModel):
    """A built-in traffic model. The mean of each model is the session's rate.

    Args:
        model: "constant" brings the same amount in every round. "poisson" brings a Poisson number of batches.
            "bursts" alternates between sending and silence, for geometrically distributed times.
        size: The data units in a Poisson batch. If it is left out, a batch is one data unit, or one packet in
            a packet run.
        on_rounds: The mean length of a burst, in rounds.
        off_rounds: The mean length of the silence between bursts, in rounds.

    Examples:
        >>> xorsim.Traffic(model="bursts", on_rounds=5, off_rounds=15).cycle_rounds
        20
    """

    model: str = "constant"
    size: float = _Unstated(1.0)
    on_rounds: float = 20.0
    off_rounds: float = 20.0

    def __post_init__(self) -> None:
        make_fields_plain(self)
        if not is_custom(self.model):
            check_choice(self.model, TRAFFIC_MODELS, "traffic model", ("model",))
        check_number(self.size, "size", ("size",), above=0)
        check_number(self.on_rounds, "on_rounds", ("on_rounds",), least=1)
        check_number(self.off_rounds, "off_rounds", ("off_rounds",), least=1)

    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[float | Floats]:
        return self._named().arrivals(rate, random)

    @property
    def name(self) -> str:
        return super().name if is_custom(self) else self.model

    @property
    def is_random(self) -> bool:
        return is_custom(self) or self._named().is_random

    @property
    def cycle_rounds(self) -> float:
        return self._named().cycle_rounds

    def dispersion(self, rate: float) -> float:
        return self._named().dispersion(rate)

    def _named(self) -> TrafficModel:
        if is_custom(self.model):
            raise absent_part(self.role, self.model)
        return TRAFFIC_MODELS[self.model](self)


def states_its_batch(traffic: object) -> bool:
    """Whether this is Poisson traffic whose batch size was given."""
    return is_poisson(traffic) and not isinstance(traffic.size, _Unstated)


def is_poisson(traffic: object) -> TypeGuard[Traffic]:
    """Whether this is the built-in Poisson model."""
    return isinstance(traffic, Traffic) and traffic.model == "poisson" and not is_custom(traffic)
