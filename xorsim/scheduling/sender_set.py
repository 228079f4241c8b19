"""A set of senders under trial, and what one sender is worth beside them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import call, inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.media.arrays import PROTOCOL, MediumArrays, shannon_rate
from xorsim.scheduling.ranking import Ranking

_LN_2 = math.log(2.0)

# Among more candidates than this, local search is slow enough to ask at each step whether it must stop.
_MANY = 64


class SenderSet(NamedTuple):
    """The senders under trial, and the best set so far."""

    members: Ints  # (N + 1) the last entry is how many
    sending: Flags  # (N)
    mask: Ints  # (1) the same as bits, if the medium has a table of rates
    heard: Ints  # (N) under PROTOCOL, how many senders each node hears; a sender counts itself twice
    sinr_at: Floats  # (N) under SHANNON, working space for one sender's receivers
    kept: Ints  # (N + 1) a saved copy of `members`
    must_stop: Callable[[], bool]  # whether time is up. Calling Python also lets Ctrl-C through.


def new_sender_set(nodes: int, must_stop: Callable[[], bool]) -> SenderSet:
    """An empty set."""
    return SenderSet(
        members=np.zeros(nodes + 1, dtype=np.int32),
        sending=np.zeros(nodes, dtype=bool),
        mask=np.zeros(1, dtype=np.int32),
        heard=np.zeros(nodes, dtype=np.int32),
        sinr_at=np.zeros(nodes),
        kept=np.zeros(nodes + 1, dtype=np.int32),
        must_stop=must_stop,
    )


@inline_kernel
def is_cut_short(senders: SenderSet, candidates: int) -> bool:
    """Whether a local search among so many candidates must end now, with the best that it has."""
    return candidates > _MANY and call(senders.must_stop)


@inline_kernel
def _mark(medium: MediumArrays, senders: SenderSet, node: int, change: int) -> None:
    senders.sending[node] = change > 0
    senders.members[-1] += change
    if len(medium.rate_table):
        senders.mask[0] ^= 1 << node
        return
    senders.heard[node] += 2 * change
    for i in range(medium.hearer_start[node], medium.hearer_start[node + 1]):
        senders.heard[medium.hearer[i]] += change


@inline_kernel
def join(medium: MediumArrays, senders: SenderSet, node: int) -> None:
    """Make `node` a sender."""
    senders.members[senders.members[-1]] = node
    _mark(medium, senders, node, 1)


@inline_kernel
def leave(medium: MediumArrays, senders: SenderSet, place: int) -> None:
    """Silence the sender at `place` in `members`. The last one takes its place."""
    node = senders.members[place]
    senders.members[place] = senders.members[senders.members[-1] - 1]
    _mark(medium, senders, node, -1)


@inline_kernel
def silence(medium: MediumArrays, senders: SenderSet) -> None:
    """Leave no senders."""
    while senders.members[-1] > 0:
        leave(medium, senders, senders.members[-1] - 1)


@inline_kernel
def keep(senders: SenderSet) -> None:
    """Save the current senders."""
    senders.kept[-1] = senders.members[-1]
    for i in range(senders.members[-1]):
        senders.kept[i] = senders.members[i]


@inline_kernel
def rejoin(medium: MediumArrays, senders: SenderSet) -> None:
    """Go from no senders to those that were saved."""
    for i in range(senders.kept[-1]):
        join(medium, senders, senders.kept[i])


@inline_kernel
def noise_at(snr: Floats, members: Ints, sender: int, receiver: int) -> float:
    """1 + the sum of snr from the other senders. It is summed afresh, as a running total loses digits."""
    noise = 1.0
    for i in range(members[-1]):
        noise += snr[members[i], receiver] * (members[i] != sender)
    return noise


@inline_kernel
def _link_sinr(ends: Ints, snr: Floats, senders: SenderSet, sender: int, e: int) -> float:
    """The lowest SINR at the link's receivers, each of which is worked out once. A sender is deaf."""
    sinr = math.inf
    for side in range(ends.shape[1]):
        receiver = ends[e, side]
        if senders.sinr_at[receiver] < 0:
            signal = 0.0 if senders.sending[receiver] else snr[sender, receiver]
            senders.sinr_at[receiver] = signal / noise_at(snr, senders.members, sender, receiver)
        sinr = min(sinr, senders.sinr_at[receiver])
    return sinr


@inline_kernel
def shannon_link(
    medium: MediumArrays, ranking: Ranking, senders: SenderSet, weights: Floats, sender: int, value: float
) -> tuple[float, int, float]:
    """`best_link` under the Shannon model, among the links that are worth more than `value`."""
    first, link, link_rate = medium.link_start[sender], -1, 0.0
    is_tabled = len(medium.rate_table) > 0
    last_sinr = rate = 0.0
    for i in range(first, ranking.end[sender]):
        if ranking.peak_value[i] <= value:
            break
        e = ranking.links[i]
        if is_tabled:
            rate = medium.rate_table[senders.mask[0], e]
        else:
            if i == first:
                for node in range(len(senders.sinr_at)):
                    senders.sinr_at[node] = -1.0
            sinr = _link_sinr(medium.ends, medium.snr, senders, sender, e)
            if value:
                # The rate lies under its tangent at the last one worked out, which spares most logarithms.
                slope = medium.bandwidth / (_LN_2 * (1 + last_sinr))
                if weights[e] * (rate * (1 + 1e-9) + slope * (sinr - last_sinr)) < value:
                    continue
            last_sinr, rate = sinr, shannon_rate(medium.bandwidth, sinr)
        if weights[e] * rate > value:
            value, link, link_rate = weights[e] * rate, e, rate
    return value, link, link_rate


@inline_kernel
def best_link(
    medium: MediumArrays, ranking: Ranking, senders: SenderSet, weights: Floats, sender: int
) -> tuple[float, int, float]:
    """The weight times rate, link and rate that serve `sender` best, were it to send beside the members."""
    if medium.rule != PROTOCOL:
        return shannon_link(medium, ranking, senders, weights, sender, 0.0)
    own = 1 if senders.sending[sender] else 0
    for i in range(medium.link_start[sender], ranking.end[sender]):
        e = ranking.links[i]
        for side in range(medium.ends.shape[1]):
            if senders.heard[medium.ends[e, side]] != own:
                break
        else:
            return ranking.peak_value[i], e, medium.peak[e]
    return 0.0, -1, 0.0
