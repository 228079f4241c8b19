"""A set of senders under trial, and what one sender is worth beside them."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.media.arrays import LISTED, PROTOCOL, MediumArrays, shannon_rate


class SenderSearch(NamedTuple):
    """Working space for the choice of a transmit scenario, which ends up in `links` and `rates`."""

    links: Ints
    rates: Floats
    ranked: Ints  # (E) each sender's useful links, best first, from its link_start
    peak_value: Floats  # (E) their weights times their peak rates
    ranked_end: Ints  # (N)
    members: Ints  # (N + 1) the current senders; the last entry is how many
    sending: Flags  # (N)
    mask: Ints  # (1) the same as bits, if the medium has a table of rates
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


def new_search(medium: MediumArrays) -> SenderSearch:
    """Working space that fits `medium`."""
    nodes, links = len(medium.link_start) - 1, len(medium.peak)
    depth = 1 if medium.rule == LISTED else nodes + 1

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int32)

    return SenderSearch(
        links=ints(links),
        rates=np.zeros(links),
        ranked=ints(links),
        peak_value=np.zeros(links),
        ranked_end=ints(nodes),
        members=ints(nodes + 1),
        sending=np.zeros(nodes, dtype=bool),
        mask=ints(1),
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
def _outweighs_its_legs(medium: MediumArrays, weights: Floats, e: int) -> bool:
    """A broadcast is never faster than any of its legs, so it is of use only if it weighs more than each."""
    outweighs = True
    for side in range(medium.legs.shape[1]):
        outweighs &= medium.legs[e, side] == e or weights[e] > weights[medium.legs[e, side]]
    return outweighs


@inline_kernel
def rank_links(medium: MediumArrays, search: SenderSearch, weights: Floats) -> int:
    """Sort each sender's useful links, and the senders that have one, best first. Return how many do."""
    count = 0
    for node in range(len(search.sending)):
        first = end = medium.link_start[node]
        for e in range(first, medium.link_start[node + 1]):
            peak_value = weights[e] * medium.peak[e]
            if peak_value <= 0 or not _outweighs_its_legs(medium, weights, e):
                continue
            i = end
            while i > first and search.peak_value[i - 1] < peak_value:
                search.ranked[i], search.peak_value[i] = search.ranked[i - 1], search.peak_value[i - 1]
                i -= 1
            search.ranked[i], search.peak_value[i] = e, peak_value
            end += 1
        search.ranked_end[node] = end
        if end > first:
            i = count
            while i > 0 and search.upper_bounds[0, i - 1] < search.peak_value[first]:
                search.candidates[0, i], search.upper_bounds[0, i] = (
                    search.candidates[0, i - 1],
                    search.upper_bounds[0, i - 1],
                )
                i -= 1
            search.candidates[0, i], search.upper_bounds[0, i] = node, search.peak_value[first]
            count += 1
    return count


@inline_kernel
def _mark(medium: MediumArrays, search: SenderSearch, node: int, change: int) -> None:
    search.sending[node] = change > 0
    search.members[-1] += change
    if len(medium.rate_table):
        search.mask[0] ^= 1 << node
        return
    search.heard[node] += 2 * change
    for i in range(medium.hearer_start[node], medium.hearer_start[node + 1]):
        search.heard[medium.hearer[i]] += change


@inline_kernel
def join(medium: MediumArrays, search: SenderSearch, node: int) -> None:
    """Make `node` a sender."""
    search.members[search.members[-1]] = node
    _mark(medium, search, node, 1)


@inline_kernel
def leave(medium: MediumArrays, search: SenderSearch, place: int) -> None:
    """Silence the sender at `place` in `members`. The last one takes its place."""
    node = search.members[place]
    search.members[place] = search.members[search.members[-1] - 1]
    _mark(medium, search, node, -1)


@inline_kernel
def _rate_among_senders(medium: MediumArrays, search: SenderSearch, sender: int, receiver: int) -> float:
    """The Shannon rate with SINR = snr[sender, receiver] / (1 + the sum of snr from the other senders)."""
    if search.sending[receiver]:
        return 0.0
    noise = 1.0
    for i in range(search.members[-1]):
        if search.members[i] != sender:
            noise += medium.snr[search.members[i], receiver]
    return shannon_rate(medium.bandwidth, medium.snr[sender, receiver] / noise)


@inline_kernel
def _link_rate(medium: MediumArrays, search: SenderSearch, sender: int, e: int) -> float:
    """The lowest of the rates to the link's receivers, each of which is worked out once."""
    rate = np.inf
    for side in range(medium.ends.shape[1]):
        receiver = medium.ends[e, side]
        if search.rate_to[receiver] < 0:
            search.rate_to[receiver] = _rate_among_senders(medium, search, sender, receiver)
        rate = min(rate, search.rate_to[receiver])
    return rate


@inline_kernel
def best_link(
    medium: MediumArrays, search: SenderSearch, weights: Floats, sender: int
) -> tuple[float, int, float]:
    """The weight times rate, link and rate that serve `sender` best, were it to send beside the members."""
    first, end = medium.link_start[sender], search.ranked_end[sender]
    if medium.rule == PROTOCOL:
        own = 1 if search.sending[sender] else 0
        for i in range(first, end):
            e = search.ranked[i]
            is_clear = True
            for side in range(medium.ends.shape[1]):
                is_clear &= search.heard[medium.ends[e, side]] == own
            if is_clear:
                return search.peak_value[i], e, medium.peak[e]
        return 0.0, -1, 0.0
    value, link, link_rate = 0.0, -1, 0.0
    is_tabled = len(medium.rate_table) > 0
    if not is_tabled:
        for node in range(len(search.rate_to)):
            search.rate_to[node] = -1.0
    for i in range(first, end):
        if search.peak_value[i] <= value:
            break
        e = search.ranked[i]
        rate = medium.rate_table[search.mask[0], e] if is_tabled else _link_rate(medium, search, sender, e)
        if weights[e] * rate > value:
            value, link, link_rate = weights[e] * rate, e, rate
    return value, link, link_rate


@inline_kernel
def silence(medium: MediumArrays, search: SenderSearch) -> None:
    """Leave no senders."""
    while search.members[-1] > 0:
        leave(medium, search, search.members[-1] - 1)


@inline_kernel
def keep(search: SenderSearch) -> None:
    """Save the current senders and their values."""
    for i in range(search.kept[-1]):
        search.is_kept[search.kept[i]] = False
    search.kept[-1] = search.members[-1]
    for i in range(search.members[-1]):
        search.is_kept[search.members[i]] = True
        search.kept[i] = search.members[i]
        search.kept_value[i] = search.value[search.members[i]]


@inline_kernel
def restore(medium: MediumArrays, search: SenderSearch) -> None:
    """Return to the senders that `keep` saved."""
    for place in range(search.members[-1] - 1, -1, -1):
        if not search.is_kept[search.members[place]]:
            leave(medium, search, place)
    for i in range(search.kept[-1]):
        if not search.sending[search.kept[i]]:
            join(medium, search, search.kept[i])
        search.value[search.kept[i]] = search.kept_value[i]
