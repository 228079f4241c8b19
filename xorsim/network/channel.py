"""A scenario's real links, numbered, with the rule for which of them can run together."""

from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.parts import Failure, Link
from xorsim.network.scenario import Scenario


class Channel:
    """The paper's links (a, Z) and transmit scenarios, for a scenario whose shadowing has been drawn.

    Under tdma, protocol and shannon each sender has a link to every set of up to `width` neighbours.
    Under wired and explicit the links are those listed.
    """

    def __init__(self, scenario: Scenario, *, width: int = 2) -> None:
        self.scenario = scenario
        self.derived = scenario.medium.derives_links
        self.ends, self.arrays = scenario.medium.arrays(scenario.network, width)
        self.index = {ends: e for e, ends in enumerate(self.ends)}

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def peak(self) -> Floats:
        """Each link's rate with no other sender."""
        return self.arrays.peak

    def for_fading(self) -> "Channel":
        """A copy whose rates may be changed."""
        channel = copy(self)
        channel.arrays = self.arrays._replace(peak=self.peak.copy(), snr=self.arrays.snr.copy())
        return channel

    def link(self, e: int, rate: float | None = None) -> Link:
        """Link `e` by name, at `rate` or else at its peak rate."""
        sender, receivers = self.ends[e]
        names = self.scenario.nodes
        capacity = float(self.peak[e] if rate is None else rate)
        return Link(names[sender], tuple(names[b] for b in receivers), capacity)

    def rates(self, links: Sequence[int] | Ints, weights: Floats | None = None) -> Floats:
        """The rate of each of these links if they all run at once: 0 for those that then cannot.

        If the medium lists several transmit scenarios with them all, `weights`, shape (E), choose the best.
        """
        links = np.asarray(links, dtype=np.int32)
        users = self.arrays.sender[links] if self.derived else links
        if not len(links) or len(set(users.tolist())) < len(links):
            return np.zeros(len(links))
        return self.scenario.medium.rates(
            self.arrays, links, np.ones(len(self)) if weights is None else weights
        )

    def working(self, time: float, failures: Iterable[Failure]) -> Flags:
        """Which links are up at this time. A broadcast link fails with any of its receivers."""
        index = self.scenario.index
        up = np.ones(len(self), dtype=bool)
        for failure in failures:
            if failure.holds_at(time):
                sender, receiver = index[failure.sender], index[failure.receiver]
                for e in range(*self.arrays.link_start[sender : sender + 2]):
                    up[e] &= receiver not in self.ends[e][1]
        return up
