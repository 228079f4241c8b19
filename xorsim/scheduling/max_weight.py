"""The transmit scenario u that maximizes the sum of w_e * C_(e,u)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, Subroutine, inline_kernel
from xorsim.arrays import Floats, Indices, Ints
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import LISTED, PROTOCOL, SHANNON, MediumArrays
from xorsim.scheduling.branch_and_bound import branch_and_bound
from xorsim.scheduling.listed import best_listed
from xorsim.scheduling.memory import new_memory, recall, remember
from xorsim.scheduling.protocol_search import protocol_search
from xorsim.scheduling.ranking import rank_links
from xorsim.scheduling.scheduler import Scheduler, TransmitScenario
from xorsim.scheduling.sender_set import best_link, rejoin, silence
from xorsim.scheduling.senders import SenderSearch, new_search
from xorsim.scheduling.shannon_search import shannon_search
from xorsim.scheduling.tabled import TIED, best_set, write_links

UNLIMITED = 2**62

Choice = tuple[int, bool]  # how many links were chosen, and whether they are proved the best

# With fewer candidates than this, the exact search ends before a greedy start would pay for itself.
_GREEDY_START = 9


def max_weight_scenario(weights: Floats, medium: MediumArrays, scenario_of: Indices) -> TransmitScenario:
    """Equation (3) of the paper: the listed transmit scenario u with the greatest y_u = sum of w_e * C_(e,u).

    The medium lists pairs of a link e and its capacity C_(e,u), and `scenario_of` has the u of each pair.
    Where scenarios are too many to list, CHOOSERS search for the same maximum.
    """
    link_weights = np.maximum(weights.take(medium.listed_link), 0.0)  # w_e
    capacities = medium.listed_rate  # C_(e,u)
    scores = np.bincount(scenario_of, link_weights * capacities)  # y_u
    best = int(scores.argmax())
    pairs = slice(medium.listed_start.item(best), medium.listed_start.item(best + 1))
    sends = link_weights[pairs] > 0
    return TransmitScenario(
        medium.listed_link[pairs][sends], capacities[pairs][sends], scores.item(best), True
    )


@EntryKernel
def _choose_listed(medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int) -> Choice:
    return best_listed(medium, weights, search.links, search.rates), True


@EntryKernel
def _choose_protocol(medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int) -> Choice:
    candidates, recalled = _open_search(medium, search, weights, effort)
    score, ranking, senders = 0.0, search.ranking, search.senders
    if _searches_locally(candidates, effort):
        score = protocol_search(
            medium, ranking, senders, search.conflicts, search.memory, weights, candidates, recalled
        )
    return _close_search(medium, search, weights, effort, candidates, recalled, score)


@EntryKernel
def _choose_shannon(medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int) -> Choice:
    score, ranking, senders = 0.0, search.ranking, search.senders
    if len(search.table.score):
        best, most = best_set(medium, search.table, weights)
        if best >= 0:
            return write_links(medium, search.table, best, search.links, search.rates), True
        score = most * (1 - TIED)  # Branch and bound breaks the tie, and need look at nothing worse.
    candidates, recalled = _open_search(medium, search, weights, effort)
    if _searches_locally(candidates, effort):
        score = shannon_search(
            medium, ranking, senders, search.receptions, search.memory, weights, candidates, recalled
        )
    return _close_search(medium, search, weights, effort, candidates, recalled, score)


# Each of these writes the best transmit scenario for `weights`, shape (E), to `search.links` and
# `search.rates`. Links without a positive weight are left out. Local search starts from the best scenario in
# `search.memory`, and at most `effort` sets of senders are tried after it.
CHOOSERS = {LISTED: _choose_listed, PROTOCOL: _choose_protocol, SHANNON: _choose_shannon}


@inline_kernel
def _searches_locally(candidates: int, effort: int) -> bool:
    return effort != UNLIMITED or candidates >= _GREEDY_START


@inline_kernel
def _open_search(medium: MediumArrays, search: SenderSearch, weights: Floats, effort: int) -> tuple[int, int]:
    """Rank the links. Return the number of candidate senders, and the slot of the recalled scenario or -1."""
    candidates, recalled = rank_links(medium, search.ranking, weights), -1
    search.senders.kept[-1] = 0
    if _searches_locally(candidates, effort):
        recalled = recall(search.memory, medium.peak, weights)
        if recalled < 0:
            search.memory.turn[0] = 0
    return candidates, recalled


@inline_kernel
def _close_search(
    medium: MediumArrays,
    search: SenderSearch,
    weights: Floats,
    effort: int,
    candidates: int,
    recalled: int,
    score: float,
) -> Choice:
    """Look for senders that beat local search's `score`, and write out the links of the best."""
    ranking, senders = search.ranking, search.senders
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
    if _searches_locally(candidates, effort) and count and len(search.memory.size):
        remember(search.memory, recalled, search.links, search.rates, count)
    return count, proved


class SchedulerKernel(NamedTuple):
    """A scheduler in the form that the compiled engine takes. `choose` is one of CHOOSERS."""

    choose: Callable[[MediumArrays, SenderSearch, Floats, int], Choice]
    search: SenderSearch
    effort: int


class MaxWeightScheduler(Scheduler):
    """The search on one channel. It tries up to `effort` sets of senders after local search.

    A long search ends early, with the best that it has, once `must_stop` returns true.
    """

    effort = UNLIMITED

    def __init__(self, channel: Channel, must_stop: Callable[[], bool] = lambda: False) -> None:
        self._medium = medium = channel.arrays
        self._chooser = chooser = CHOOSERS[medium.rule]
        self.senders = len(np.unique(medium.sender))
        self._search = new_search(medium, must_stop=must_stop)
        self._choose = chooser.bound(medium, self._search)
        self._choose_afresh = chooser.bound(medium, self._search._replace(memory=new_memory(0, 0)))
        self._start = new_memory(len(medium.snr), 1)
        self._choose_near = chooser.bound(medium, self._search._replace(memory=self._start))
        self._scenario_of = np.repeat(np.arange(len(medium.listed_start) - 1), np.diff(medium.listed_start))
        self._contenders = _Contenders(medium) if medium.rate_table.size else None
        searched = 0 if medium.rule == LISTED else min(self.senders, 30) ** 2 * self.senders * 8
        self._steps = searched + 2 * (len(channel) + len(medium.listed_link))

    def choose(self, weights: Floats, channel: Channel) -> TransmitScenario:
        """A run's next pick, which may build on those before it."""
        if self._medium.rule == LISTED:
            return max_weight_scenario(weights, self._medium, self._scenario_of)
        return self._found(self._choose, weights, self.effort)

    def best(self, weights: Floats, effort: int = UNLIMITED) -> TransmitScenario:
        """The best transmit scenario that this effort finds. It neither reads nor changes the memory."""
        return self._found(self._choose_afresh, weights, effort)

    def near(self, weights: Floats, links: Ints, rates: Floats) -> TransmitScenario:
        """What local search makes of the transmit scenario that has these links at these rates."""
        start, count = self._start, len(links)
        start.size[0], start.links[0, :count], start.rates[0, :count] = count, links, rates
        start.peak_sum[0] = np.cumsum(self._medium.peak)[-1]
        return self._found(self._choose_near, weights, 0)

    def as_kernel(self) -> SchedulerKernel:
        """This scheduler for the compiled engine, with a memory of its own."""
        medium, search = self._medium, new_search(self._medium, with_table=self.effort == UNLIMITED)
        choose = Subroutine(CHOOSERS[medium.rule], medium, search, np.zeros(len(medium.peak)), self.effort)
        return SchedulerKernel(choose, search, self.effort)

    def _found(self, choose: Callable[..., Choice], weights: Floats, effort: int) -> TransmitScenario:
        weights = np.ascontiguousarray(weights, dtype=np.float64)
        is_slow = effort == UNLIMITED and not self._chooser.is_loaded
        narrowed = self._contenders(weights) if self._contenders and is_slow else weights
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
        return np.asarray(weights * self._sends[scores >= scores.max() * (1 - TIED)].any(axis=0))
