"""A good set of senders under the Shannon model, by greedy choice and local search."""

import math
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.memory import Memory
from xorsim.scheduling.ranking import Ranking
from xorsim.scheduling.sender_set import (
    SenderSet,
    is_cut_short,
    join,
    keep,
    leave,
    noise_at,
    rejoin,
    shannon_link,
    silence,
)

# How many of a candidate's links are forced in.
_RANKS = 3
# The effort of a search from scratch, and of one from a remembered scenario: the tries for each candidate,
# and the most that the senders in a new link's way may be worth, as a multiple of its own worth.
_AFRESH, _FROM_MEMORY = (12, 4.0), (1, 1.5)
# A try takes about the square of the candidates in work. This limit cuts the tries beyond some 160 of them.
_MOST_WORK = 50_000_000
# A sender is in a link's way if a receiver hears it above the noise, and above this share of the signal.
_LOUD = 0.04


class Receptions(NamedTuple):
    """How each sender is received."""

    link: Ints  # (2, N) its best link: in the set under trial, and in the one kept
    value: Floats  # (2, N) that link's weight times rate, likewise
    noise: Floats  # (N, W) `noise_at` its receivers
    waiting: Ints  # (N) the candidates that may yet join


def new_receptions(medium: MediumArrays) -> Receptions:
    """Working space that fits `medium`."""
    nodes = len(medium.snr)
    return Receptions(
        link=np.zeros((2, nodes), dtype=np.int32),
        value=np.zeros((2, nodes)),
        noise=np.zeros((nodes, medium.ends.shape[1])),
        waiting=np.zeros(nodes, dtype=np.int32),
    )


@inline_kernel
def _rescore(
    medium: MediumArrays, ranking: Ranking, senders: SenderSet, receptions: Receptions, weights: Floats
) -> float:
    """Give each sender its best link, silence those left with nothing to send, and return the score."""
    score, place = 0.0, 0
    while place < senders.members[-1]:
        node = senders.members[place]
        value, e, _ = shannon_link(medium, ranking, senders, weights, node, 0.0)
        if e < 0:
            leave(medium, senders, place)
            score, place = 0.0, 0
            continue
        receptions.value[0, node], receptions.link[0, node] = value, e
        for side in range(medium.ends.shape[1]):
            receptions.noise[node, side] = noise_at(medium.snr, senders.members, node, medium.ends[e, side])
        score, place = score + value, place + 1
    return score


@inline_kernel
def _harm(
    medium: MediumArrays, members: Ints, receptions: Receptions, weights: Floats, node: int, enough: float
) -> float:
    """What the senders would lose on their present links if `node` joined, counted until it is `enough`."""
    harm, rate_per_nat = 0.0, medium.bandwidth / math.log(2.0)
    for place in range(members[-1]):
        other = members[place]
        e, sinr = receptions.link[0, other], math.inf
        for side in range(medium.ends.shape[1]):
            end = medium.ends[e, side]
            signal = medium.snr[other, end] * (end != node)
            sinr = min(sinr, signal / (receptions.noise[other, side] + medium.snr[node, end]))
        # This only guides the search, so the quicker logarithm will do.
        harm += receptions.value[0, other] - weights[e] * rate_per_nat * math.log(1 + sinr)
        if harm >= enough:
            break
    return max(harm, 0.0)


@inline_kernel
def _fill(
    medium: MediumArrays,
    ranking: Ranking,
    senders: SenderSet,
    receptions: Receptions,
    weights: Floats,
    waiting: int,
) -> float:
    """Add the waiting candidate that raises the score most, while any does, and return the score.

    One that would not raise it is not asked again.
    """
    while True:
        score = _rescore(medium, ranking, senders, receptions, weights)
        top, most, left = 0, 0.0, 0
        for i in range(waiting):
            node = receptions.waiting[i]
            peak_value = ranking.peak_value[medium.link_start[node]]
            harm = _harm(medium, senders.members, receptions, weights, node, peak_value)
            rise = shannon_link(medium, ranking, senders, weights, node, harm)[0] - harm
            if rise > most:
                top, most = left, rise
            receptions.waiting[left] = node
            left += rise > 0
        if left == 0 or is_cut_short(senders, waiting):
            return score
        join(medium, senders, receptions.waiting[top])
        waiting = left - 1
        receptions.waiting[top] = receptions.waiting[waiting]


@inline_kernel
def _is_in_the_way(ends: Ints, snr: Floats, other: int, sender: int, e: int) -> bool:
    for side in range(ends.shape[1]):
        end = ends[e, side]
        if other == end or snr[other, end] >= max(1.0, _LOUD * snr[sender, end]):
            return True
    return other == sender


@inline_kernel
def _disturb(
    medium: MediumArrays, senders: SenderSet, receptions: Receptions, e: int, worth: float, margin: float
) -> bool:
    """Make way for link `e` among the kept senders, or silence its sender if that is on it already.

    Returns whether that was worth trying.
    """
    node = medium.sender[e]
    is_on = senders.sending[node] and receptions.link[1, node] == e
    if not is_on:
        cost = 0.0
        for place in range(senders.members[-1]):
            if _is_in_the_way(medium.ends, medium.snr, senders.members[place], node, e):
                cost += receptions.value[1, senders.members[place]]
        if cost >= margin * worth or (senders.sending[node] and receptions.value[1, node] > worth):
            return False
    for place in range(senders.members[-1] - 1, -1, -1):
        other = senders.members[place]
        if other == node if is_on else _is_in_the_way(medium.ends, medium.snr, other, node, e):
            leave(medium, senders, place)
    if not is_on:
        join(medium, senders, node)
    return True


@kernel
def shannon_search(
    medium: MediumArrays,
    ranking: Ranking,
    senders: SenderSet,
    receptions: Receptions,
    memory: Memory,
    weights: Floats,
    count: int,
    recalled: int,
) -> float:
    """Improve on the recalled senders with the `count` candidates. Keep the outcome, and return its score.

    The candidates' links are forced in or out in turn, the room that this makes is filled greedily, and the
    outcome is kept if it scores higher. That goes on until none gains or the call has had its tries.
    """
    tries, margin = _FROM_MEMORY if recalled >= 0 else _AFRESH
    tries = min(tries * count, _MOST_WORK // max(count, 1) ** 2)
    best, disturbed, untried = 0.0, -1, 0
    for i in range(memory.size[recalled] if recalled >= 0 else 0):
        join(medium, senders, medium.sender[memory.links[recalled, i]])
    while True:
        waiting = 0
        for i in range(count):
            node = receptions.waiting[waiting] = ranking.candidates[i]
            waiting += node != disturbed and not senders.sending[node]
        score = _fill(medium, ranking, senders, receptions, weights, waiting)
        if score > best * (1 + 1e-12):
            best, untried = score, count * _RANKS
            keep(senders)
            for place in range(senders.members[-1]):
                node = senders.members[place]
                receptions.link[1, node] = receptions.link[0, node]
                receptions.value[1, node] = receptions.value[0, node]
        else:
            silence(medium, senders)
            rejoin(medium, senders)
        while untried and tries and not is_cut_short(senders, count):
            disturbed = ranking.candidates[memory.turn[0] % count]
            i = medium.link_start[disturbed] + memory.turn[0] // count % _RANKS
            memory.turn[0] += 1
            untried -= 1
            if i < ranking.end[disturbed] and _disturb(
                medium, senders, receptions, ranking.links[i], ranking.peak_value[i], margin
            ):
                break
        else:
            silence(medium, senders)
            return best
        tries -= 1
