"""The transmit scenario u that maximizes the sum of w_e * C_(e,u)."""

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, kernel
from xorsim.arrays import Floats
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED, MediumArrays
from xorsim.scheduling.branch_and_bound import branch_and_bound
from xorsim.scheduling.listed import best_listed
from xorsim.scheduling.local_search import greedy_senders
from xorsim.scheduling.scheduler import Scheduler, TransmitScenario
from xorsim.scheduling.senders import (
    SenderSearch,
    best_link,
    keep,
    new_search,
    rank_links,
    restore,
    silence,
)

UNLIMITED = 2**62

# With fewer candidates than this, the exact search ends before a greedy start would pay for itself.
_GREEDY_START = 9


@kernel
def choose_scenario(
    medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int
) -> tuple[int, bool]:
    """Write the best transmit scenario for `weights`, shape (E), to `search.links` and `search.rates`.

    Links without a positive weight are left out. At most `effort` sets of senders are tried after the
    greedy choice. Returns the number of links, and whether the scenario is proved the best.
    """
    if medium.rule == LISTED:
        return best_listed(medium, search, weights), True
    candidates = rank_links(medium, search, weights)
    keep(search)
    score = 0.0
    if effort != UNLIMITED or candidates >= _GREEDY_START:
        score = greedy_senders(medium, search, weights, candidates, effort == 0)
        silence(medium, search)
    proved = branch_and_bound(medium, search, weights, candidates, score, effort)
    restore(medium, search)
    count = 0
    for i in range(search.members[-1]):
        _, link, rate = best_link(medium, search, weights, search.members[i])
        if link >= 0:
            search.links[count], search.rates[count] = link, rate
            count += 1
    silence(medium, search)
    return count, proved


_choose_scenario = EntryKernel(choose_scenario)


class MaxWeightScheduler(Scheduler):
    """The search on one channel. It tries up to `effort` sets of senders after the greedy choice."""

    effort = UNLIMITED

    def __init__(self, channel: Channel) -> None:
        medium = channel.arrays
        self.senders = len(np.unique(medium.sender))
        self._search = new_search(medium)
        self._choose = _choose_scenario.bound(medium, self._search)
        self._contenders = _Contenders(medium) if medium.rate_table.size else None
        searched = 0 if medium.rule == LISTED else min(self.senders, 30) ** 2 * self.senders * 8
        self._steps = searched + 2 * (len(channel) + len(medium.listed_link))

    def choose(self, weights: Floats, channel: Channel) -> TransmitScenario:
        return self.best(weights, self.effort)

    def best(self, weights: Floats, effort: int = UNLIMITED) -> TransmitScenario:
        """The best transmit scenario that this effort finds."""
        weights = np.ascontiguousarray(weights, dtype=np.float64)
        narrowed = self._contenders(weights) if self._contenders and effort == UNLIMITED else weights
        count, proved = self._choose(narrowed, effort, steps=self._steps)
        links, rates = self._search.links[:count].copy(), self._search.rates[:count].copy()
        return TransmitScenario(links, rates, float(weights.take(links).dot(rates)), proved)


class _Contenders:
    """Scores every set of senders at once from a table of rates, which spares Python most of the search.

    The search still has the last word among the best sets, so that ties fall as they do in compiled code.
    """

    def __init__(self, medium: MediumArrays) -> None:
        self._sends = np.arange(len(medium.rate_table))[:, None] >> medium.sender & 1 == 1
        self._rates = medium.rate_table * self._sends
        self._firsts = np.unique(medium.sender, return_index=True)[1]

    def __call__(self, weights: Floats) -> Floats:
        """The weights, with 0 for the senders that are in none of the best sets."""
        scores = np.maximum.reduceat(np.maximum(weights, 0.0) * self._rates, self._firsts, axis=1).sum(axis=1)
        return np.asarray(weights * self._sends[scores >= scores.max() * (1 - 1e-9)].any(axis=0))
