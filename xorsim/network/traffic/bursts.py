"""On-off traffic."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.traffic.base import BLOCK, TrafficModel


@dataclass(frozen=True)
class Bursts(TrafficModel):
    """Sending and silence in turn, for geometric times with these means."""

    on_rounds: float
    off_rounds: float

    def arrivals(self, rate: float, random: np.random.Generator) -> Iterator[Floats]:
        duty = self.on_rounds / self.cycle_rounds
        sending = random.random() < duty
        while True:
            spell = int(random.geometric(1 / (self.on_rounds if sending else self.off_rounds)))
            for done in range(0, spell, BLOCK):
                yield np.full(min(spell - done, BLOCK), sending * rate / duty)
            sending = not sending

    @property
    def cycle_rounds(self) -> float:
        return self.on_rounds + self.off_rounds

    def dispersion(self, rate: float) -> float:
        return 2 * rate * self.off_rounds**2 / self.cycle_rounds
