"""The transmit scenario u that maximizes the sum of w_e * C_(e,u)."""

from collections.abc import Callable

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, kernel
from xorsim.arrays import Floats, Ints
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED, PROTOCOL, MediumArrays
from xorsim.scheduling.branch_and_bound import branch_and_bound
from xorsim.scheduling.listed import best_listed
from xorsim.scheduling.memory import new_memory, recall, remember
from xorsim.scheduling.protocol_search import protocol_search
from xorsim.scheduling.ranking import rank_links
from xorsim.scheduling.scheduler import Scheduler, TransmitScenario
from xorsim.scheduling.sender_set import best_link, rejoin, silence
from xorsim.scheduling.senders import SenderSearch, new_search
from xorsim.scheduling.shannon_search import shannon_search

UNLIMITED = 2**62

# With fewer candidates than this, the exact search ends before a greedy start would pay for itself.
_GREEDY_START = 9


@kernel
def choose_scenario(
    medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int
) -> tuple[int, bool]:
    """Write the best transmit scenario for `weights`, shape (E), to `search.links` and `search.rates`.

    Links without a positive weight are left out. Local search starts from the best of the scenarios in
    `search.memory`, and at most `effort` sets of senders are tried after it. Returns the number of links,
    and whether the scenario is proved the best.
    """
    if medium.rule == LISTED:
        return best_listed(medium, weights, search.links, search.rates), True
    ranking, senders, memory = search.ranking, search.senders, search.memory
    candidates = rank_links(medium, ranking, weights)
    score, recalled, senders.kept[-1] = 0.0, -1, 0
    searches_locally = effort != UNLIMITED or candidates >= _GREEDY_START
    if searches_locally:
        recalled = recall(memory, medium.peak, weights)
        if recalled < 0:
            memory.turn[0] = 0
        if medium.rule == PROTOCOL:
            score = protocol_search(
                medium, ranking, senders.kept, search.conflicts, memory, weights, candidates, recalled
            )
        else:
            score = shannon_search(
                medium, ranking, senders, search.receptions, memory, weights, candidates, recalled
            )
    proved = branch_and_bound(medium, ranking, senders, search.levels, weights, candidates, score, effort)
    silence(medium, senders)
    rejoin(medium, senders)
    count = 0
    for i in range(senders.members[-1]):
        _, link, rate = best_link(medium, ranking, senders, weights, senders.members[i])
        if link >= 0:
            search.links[count], search.rates[count] = link, rate
            count += 1
    silence(medium, senders)
    if searches_locally and count and len(memory.size):
        remember(memory, recalled, search.links, search.rates, count)
    return count, proved


_choose_scenario = EntryKernel(choose_scenario)


class MaxWeightScheduler(Scheduler):
    """The search on one channel. It tries up to `effort` sets of senders after local search."""

    effort = UNLIMITED

    def __init__(self, channel: Channel) -> None:
        medium = channel.arrays
        self.senders = len(np.unique(medium.sender))
        self._search = new_search(medium)
        self._choose = _choose_scenario.bound(medium, self._search)
        self._choose_afresh = _choose_scenario.bound(medium, self._search._replace(memory=new_memory(0, 0)))
        self._start = new_memory(len(medium.snr), 1)
        self._choose_near = _choose_scenario.bound(medium, self._search._replace(memory=self._start))
        self._peak, self._listed = medium.peak, (medium.listed_link, medium.listed_rate)
        self._is_one_at_a_time = medium.rule == LISTED and bool((np.diff(medium.listed_start) == 1).all())
        self._contenders = _Contenders(medium) if medium.rate_table.size else None
        searched = 0 if medium.rule == LISTED else min(self.senders, 30) ** 2 * self.senders * 8
        self._steps = searched + 2 * (len(channel) + len(medium.listed_link))

    def choose(self, weights: Floats, channel: Channel) -> TransmitScenario:
        """A run's next pick, which may build on those before it."""
        if self._is_one_at_a_time:  # The same choice as the search makes, in a fifth of the time.
            links, rates = self._listed
            scores = weights.take(links) * rates
            best = scores.argmax()
            chosen = slice(best, best + ((score := scores.item(best)) > 0))
            return TransmitScenario(links[chosen], rates[chosen], max(score, 0.0), True)
        return self._found(self._choose, weights, self.effort)

    def best(self, weights: Floats, effort: int = UNLIMITED) -> TransmitScenario:
        """The best transmit scenario that this effort finds. No other call bears on it, nor it on them."""
        return self._found(self._choose_afresh, weights, effort)

    def near(self, weights: Floats, links: Ints, rates: Floats) -> TransmitScenario:
        """What local search makes of the transmit scenario that has these links at these rates."""
        start, count = self._start, len(links)
        start.size[0], start.links[0, :count], start.rates[0, :count] = count, links, rates
        start.peak_sum[0] = np.cumsum(self._peak)[-1]
        return self._found(self._choose_near, weights, 0)

    def _found(
        self, choose: Callable[..., tuple[int, bool]], weights: Floats, effort: int
    ) -> TransmitScenario:
        weights = np.ascontiguousarray(weights, dtype=np.float64)
        narrowed = self._contenders(weights) if self._contenders and effort == UNLIMITED else weights
        count, proved = choose(narrowed, effort, steps=self._steps)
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
