"""The medium as arrays, and what one sender is worth among a given set of senders."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.kernels import Flags, Floats, Ints, inline_kernel, kernel

LISTED, PROTOCOL, SHANNON = range(3)


class Air(NamedTuple):
    """E real links, sorted by sender, among N nodes.

    Under LISTED the transmit scenarios are given one by one. Under the other rules they follow from the set
    of senders, and a link has one or two receivers.
    """

    rule: int
    bandwidth: float
    link_start: Ints  # (N + 1) each sender's first link
    ends: Ints  # (E, 2) the receivers; a single one stands twice
    legs: Ints  # (E, 2) the one-receiver links to those two
    peak: Floats  # (E) the rate with no other sender
    listed_start: Ints  # (scenarios + 1) into the next two
    listed_link: Ints
    listed_rate: Floats
    hearer_start: Ints  # (N + 1) into the next
    hearer: Ints  # the nodes that hear each sender
    rivals: Flags  # (N, N) whether two senders can lower each other's rates
    snr: Floats  # (N, N) received power over noise, from row to column; under PROTOCOL, 1 if heard


class Search(NamedTuple):
    """Working space for the choice of a transmit scenario, which ends up in `links` and `rates`."""

    links: Ints
    rates: Floats
    ranked: Ints  # (E) each sender's useful links, best first, from its link_start
    promise: Floats  # (E) their weights times their peak rates
    ranked_end: Ints  # (N)
    members: Ints  # (N + 1) the current senders; the last entry is how many
    sending: Flags  # (N)
    heard: Ints  # (N) how many senders each node hears; a sender counts itself twice
    value: Floats  # (N) each current sender's weight times rate
    trial: Floats  # (N)
    rate_to: Floats  # (N)
    kept: Ints  # (N + 1) a saved copy of `members`
    kept_value: Floats  # (N)
    is_kept: Flags  # (N)
    affected: Flags  # (N) the senders and candidates that the latest change may have touched
    unsettled: Flags  # (N) the candidates that local search has yet to try
    candidates: Ints  # (depth, N) the senders still to try at each depth
    upper_bounds: Floats  # (depth, N + 1) the most that the candidates from each position on can add
    cursor: Ints  # (depth, 2) the next candidate and their number
    score_at: Floats  # (depth)


def new_search(air: Air) -> Search:
    """Working space that fits `air`."""
    nodes, links = len(air.link_start) - 1, len(air.peak)
    depth = 1 if air.rule == LISTED else nodes + 1

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int32)

    return Search(
        links=ints(links),
        rates=np.zeros(links),
        ranked=ints(links),
        promise=np.zeros(links),
        ranked_end=ints(nodes),
        members=ints(nodes + 1),
        sending=np.zeros(nodes, dtype=bool),
        heard=ints(nodes),
        value=np.zeros(nodes),
        trial=np.zeros(nodes),
        rate_to=np.zeros(nodes),
        kept=ints(nodes + 1),
        kept_value=np.zeros(nodes),
        is_kept=np.zeros(nodes, dtype=bool),
        affected=np.zeros(nodes, dtype=bool),
        unsettled=np.zeros(nodes, dtype=bool),
        candidates=ints(depth, nodes),
        upper_bounds=np.zeros((depth, nodes + 1)),
        cursor=ints(depth, 2),
        score_at=np.zeros(depth),
    )


@inline_kernel
def has_one_scenario(air: Air) -> bool:
    """Whether there is only one transmit scenario, as in a wired network."""
    return len(air.listed_start) == 2


@inline_kernel
def shannon_rate(bandwidth: float, sinr: float) -> float:
    """bandwidth * log2(1 + SINR)."""
    return bandwidth * (math.log1p(sinr) / math.log(2.0))


@kernel
def set_snr(air: Air, snr: Floats) -> None:
    """Put new signal-to-noise ratios, shape (N, N), and the peak rates that follow into `air`."""
    for a in range(len(snr)):
        for b in range(len(snr)):
            air.snr[a, b] = snr[a, b]
        for e in range(air.link_start[a], air.link_start[a + 1]):
            air.peak[e] = shannon_rate(air.bandwidth, min(snr[a, air.ends[e, 0]], snr[a, air.ends[e, 1]]))


@inline_kernel
def _mark(air: Air, search: Search, node: int, change: int) -> None:
    search.sending[node] = change > 0
    search.members[-1] += change
    search.heard[node] += 2 * change
    for i in range(air.hearer_start[node], air.hearer_start[node + 1]):
        search.heard[air.hearer[i]] += change


@inline_kernel
def join(air: Air, search: Search, node: int) -> None:
    """Make `node` a sender."""
    search.members[search.members[-1]] = node
    _mark(air, search, node, 1)


@inline_kernel
def leave(air: Air, search: Search, place: int) -> None:
    """Silence the sender at `place` in `members`. The last one takes its place."""
    node = search.members[place]
    search.members[place] = search.members[search.members[-1] - 1]
    _mark(air, search, node, -1)


@inline_kernel
def _rate_among_senders(air: Air, search: Search, sender: int, receiver: int) -> float:
    """The Shannon rate with SINR = snr[sender, receiver] / (1 + the sum of snr from the other senders)."""
    if search.sending[receiver]:
        return 0.0
    noise = 1.0
    for i in range(search.members[-1]):
        if search.members[i] != sender:
            noise += air.snr[search.members[i], receiver]
    return shannon_rate(air.bandwidth, air.snr[sender, receiver] / noise)


@inline_kernel
def best_link(air: Air, search: Search, weights: Floats, sender: int) -> tuple[float, int, float]:
    """The weight times rate, link and rate that serve `sender` best, were it to send beside the members."""
    first, end = air.link_start[sender], search.ranked_end[sender]
    if air.rule == PROTOCOL:
        own = 1 if search.sending[sender] else 0
        for i in range(first, end):
            e = search.ranked[i]
            if search.heard[air.ends[e, 0]] == own and search.heard[air.ends[e, 1]] == own:
                return search.promise[i], e, air.peak[e]
        return 0.0, -1, 0.0
    value, link, link_rate = 0.0, -1, 0.0
    for node in range(len(search.rate_to)):
        search.rate_to[node] = -1.0
    for i in range(first, end):
        if search.promise[i] <= value:
            break
        e = search.ranked[i]
        rate = np.inf
        for side in range(2):
            receiver = air.ends[e, side]
            if search.rate_to[receiver] < 0:
                search.rate_to[receiver] = _rate_among_senders(air, search, sender, receiver)
            rate = min(rate, search.rate_to[receiver])
        if weights[e] * rate > value:
            value, link, link_rate = weights[e] * rate, e, rate
    return value, link, link_rate


@inline_kernel
def silence(air: Air, search: Search) -> None:
    """Leave no senders."""
    while search.members[-1] > 0:
        leave(air, search, search.members[-1] - 1)


@inline_kernel
def keep(search: Search) -> None:
    """Save the current senders and their values."""
    for i in range(search.kept[-1]):
        search.is_kept[search.kept[i]] = False
    search.kept[-1] = search.members[-1]
    for i in range(search.members[-1]):
        search.is_kept[search.members[i]] = True
        search.kept[i] = search.members[i]
        search.kept_value[i] = search.value[search.members[i]]


@inline_kernel
def restore(air: Air, search: Search) -> None:
    """Return to the senders that `keep` saved."""
    for place in range(search.members[-1] - 1, -1, -1):
        if not search.is_kept[search.members[place]]:
            leave(air, search, place)
    for i in range(search.kept[-1]):
        if not search.sending[search.kept[i]]:
            join(air, search, search.kept[i])
        search.value[search.kept[i]] = search.kept_value[i]
