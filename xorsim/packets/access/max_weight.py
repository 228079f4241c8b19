"""The paper's scheduler, as the access method of a packet run."""

from collections.abc import Iterator, Mapping

import numpy as np

from xorsim.custom import Part, is_custom
from xorsim.network.media.arrays import LISTED
from xorsim.packets.access.base import MediumAccess
from xorsim.scheduling.named import scheduler_for
from xorsim.scheduling.scheduler import checked_choice


class MaxWeight(MediumAccess):
    """Picks a transmit scenario by the links' weights whenever a transmission ends or the channel changes.

    A transmission that loses the air can later resume where it stopped. A new packet waits for the next pick
    if that is at most a typical packet's time away, which keeps links of equal rates in step. Wires never
    wait for each other.
    """

    may_collide = goes_last = False

    def __init__(self, scheduler: str | Part) -> None:
        self._asked = scheduler

    def set_up(self) -> None:
        medium = self.channel.arrays
        self._scheduler = scheduler_for(self._asked, self.channel)
        self._peak: list[float] = self.channel.peak.tolist()
        self.patience = 0.0 if self.scenario.medium.is_wired else 1.001 * self.packet_time
        self._idle_until, self._is_custom = 0.0, is_custom(self._scheduler)
        self._choose = self._ask_the_scheduler
        # The two simplest media need no search, and NumPy would take longer than the choice itself.
        if medium.rule == LISTED and not self._is_custom:
            if self.scenario.medium.is_wired:
                self._choose = self._all_links
            elif self.channel.derived:
                self._choose = self._heaviest_link

    def decide(self) -> None:
        weights, on_air = self.weights(), self.on_air
        if not weights and not on_air and not self._is_custom:
            return
        rates = self._choose(weights)
        if on_air:
            for link, sending in tuple(on_air.items()):
                if (rate := rates.pop(link, 0.0)) != sending.rate:
                    self.set_rate(link, rate)
        # Start the best links first, in case several links of one node want the same packet.
        for link in sorted(rates, key=lambda e: -weights[e] * rates[e]) if len(rates) > 1 else rates:
            self.start(link, rates[link])
        if weights and not on_air and self.now >= self._idle_until:
            # A scheduler that picks nothing leaves the air idle for one packet's time.
            self._idle_until = self.now + self.packet_time
            self.after(self.packet_time)

    def notes(self) -> Iterator[str]:
        if self._scheduler.caveat:
            yield self._scheduler.caveat

    def _all_links(self, weights: Mapping[int, float]) -> dict[int, float]:
        return {link: self._peak[link] for link in sorted(weights)}

    def _heaviest_link(self, weights: Mapping[int, float]) -> dict[int, float]:
        best, most, peak = -1, 0.0, self._peak
        for link, weight in weights.items():
            if (score := weight * peak[link]) > most or (score == most and link < best):
                best, most = link, score
        return {best: peak[best]} if most else {}

    def _ask_the_scheduler(self, weights: Mapping[int, float]) -> dict[int, float]:
        listed = np.zeros(len(self._peak))
        for link, weight in weights.items():
            listed[link] = weight
        chosen = checked_choice(self._scheduler, listed, self.channel)
        pairs = zip(chosen.links.tolist(), chosen.rates.tolist(), strict=True)
        return {link: rate for link, rate in pairs if rate > 0}
