"""The best transmit scenario among some dozens of senders, by Russian doll search.

The senders are put in a row that sweeps across the network, and the best score is found for the last one,
the last two, and so on. A further sender never raises another's rate. So whatever the senders from place k on
add to a set is at most their own best score, which is known by then. Where every area of the network is
about equally worth serving, that prunes far more than the scheduler's own bound.
"""

import math
from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, inline_kernel
from xorsim.arrays import Floats, Indices, Ints
from xorsim.network.channel import Channel
from xorsim.network.media.arrays import SHANNON, MediumArrays

# How many of the best sets of senders are kept.
_KEPT = 12
# Up to this many senders nearly all interfere, so they are ordered by worth and not by position.
_FEW = 24
# No search gets through more senders than this, so any others are left out of its bound from the start.
_MOST = 100


class _Row(NamedTuple):
    """n senders by their place in the row, with L useful links and S receptions: a sender and a receiver."""

    is_shannon: bool
    link_start: Indices  # (n + 1)
    gain: Floats  # (L) what the link earns for each unit of its worst reception's quality
    toll: Floats  # (L)
    receptions: Indices  # (L, W)
    reception_start: Indices  # (n + 1)
    signal: Floats  # (S)
    interference: Floats  # (n, S) infinite where the sender ends the reception


class _Tree(NamedTuple):
    """The search so far. At depth d, the set has the senders `member[:d]`, and `member[d]` is tried next."""

    at: Indices  # (2) the first sender of the sets under trial, and the depth
    best: Floats  # (n + 1) the best score of the senders from each place on
    member: Indices  # (n + 1)
    score: Floats  # (n + 1)
    own: Floats  # (n + 1, n) what each later sender would earn beside the set
    reach: Floats  # (n + 1, n + 1) the most that those from each place on can add
    noise: Floats  # (n + 1, S)
    quality: Floats  # (S) working space
    kept: Indices  # (_KEPT, n + 1) sets of senders, ended by n
    kept_score: Floats  # (_KEPT)


@inline_kernel
def _earning(row: _Row, noise: Floats, quality: Floats, depth: int, sender: int) -> float:
    """What the sender earns on its best link, beside the set at this depth."""
    for s in range(row.reception_start[sender], row.reception_start[sender + 1]):
        ratio = row.signal[s] / noise[depth, s]
        if row.is_shannon:
            # The plain logarithm is quicker, and loses digits only on a faint signal.
            ratio = math.log(1 + ratio) if ratio > 1e-3 else math.log1p(ratio)
        quality[s] = ratio
    earning = 0.0
    for e in range(row.link_start[sender], row.link_start[sender + 1]):
        worst = quality[row.receptions[e, 0]]
        for side in range(1, row.receptions.shape[1]):
            worst = min(worst, quality[row.receptions[e, side]])
        earning = max(earning, row.gain[e] * worst - row.toll[e])
    return earning


@inline_kernel
def _keep(tree: _Tree, size: int, score: float) -> None:
    worst = 0
    for i in range(len(tree.kept)):
        if tree.kept_score[i] < tree.kept_score[worst]:
            worst = i
    if score > tree.kept_score[worst]:
        tree.kept_score[worst], tree.kept[worst, size] = score, len(tree.best) - 1
        for i in range(size):
            tree.kept[worst, i] = tree.member[i]


@EntryKernel
def _advance(row: _Row, tree: _Tree, effort: int) -> int:
    """Go on until the search ends or has worked out `effort` earnings. Returns how many it has."""
    count, done, first, depth = len(row.interference), 0, tree.at[0], tree.at[1]
    best, member, noise = tree.best, tree.member, tree.noise
    while first >= 0 and done < effort:
        sender = member[depth]
        if depth == 0 and sender > first:
            first -= 1
            if first >= 0:
                member[0], best[first] = first, best[first + 1]
        elif depth > 0 and (sender == count or tree.score[depth] + tree.reach[depth, sender] <= best[first]):
            depth -= 1
            member[depth] += 1
        else:
            own = tree.own[depth, sender] if depth else _earning(row, noise, tree.quality, 0, sender)
            score, is_useful = 0.0, own > 0 and tree.score[depth] + own + best[sender + 1] > best[first]
            if is_useful:
                for s in range(row.reception_start[first], len(row.signal)):
                    noise[depth + 1, s] = noise[depth, s] + row.interference[sender, s]
                for i in range(depth):
                    earning = _earning(row, noise, tree.quality, depth + 1, member[i])
                    # A set with an idle member is no better than one without.
                    score += earning if earning > 0 else -math.inf
                done += depth + 1
            if not is_useful or (depth > 0 and score + best[sender] <= best[first]):
                member[depth] += 1
                continue
            depth += 1
            member[depth], tree.score[depth] = sender + 1, score + own
            best[first] = max(best[first], score + own)
            _keep(tree, depth, score + own)
            for later in range(count - 1, sender, -1):
                earning = tree.own[depth, later] = _earning(row, noise, tree.quality, depth, later)
                tree.reach[depth, later] = min(best[later], earning + tree.reach[depth, later + 1])
            done += count - sender
    tree.at[0], tree.at[1] = first, depth
    return done


class DollSearch:
    """The search for one set of weights, under the protocol or the Shannon model. It can be resumed.

    A link earns its weight times its rate, less its toll. The tolls of one sender's links must be equal.
    """

    def __init__(self, channel: Channel, weights: Floats, tolls: Floats | None = None) -> None:
        self._channel, medium = channel, channel.arrays
        tolls = np.zeros(len(weights)) if tolls is None else tolls
        links = useful_links(medium, weights)
        links = links[weights[links] * medium.peak[links] > tolls[links] * (1 + 1e-12)]
        self._all_senders = _in_a_row(medium, weights, links)
        self.senders = self._all_senders[-_MOST:]
        links = links[np.isin(medium.sender[links], self.senders)]
        place = np.zeros(len(medium.snr), dtype=np.intp)
        place[self.senders] = np.arange(count := len(self.senders))
        self._links = links = links[np.argsort(place[medium.sender[links]], kind="stable")]
        self._place = place[medium.sender[links]]
        pairs, receptions = np.unique(
            self._place[:, None] * len(place) + medium.ends[links], return_inverse=True
        )
        by, receiver = np.divmod(pairs, len(place))
        interference = medium.snr[self.senders[:, None], receiver]
        is_shannon = medium.rule == SHANNON
        interference[(self.senders[:, None] == receiver) | ((interference > 0) & (not is_shannon))] = np.inf
        interference[by, np.arange(len(by))] = 0.0
        self._row = _Row(
            is_shannon=is_shannon,
            link_start=np.searchsorted(self._place, np.arange(count + 1)),
            gain=weights[links] * (medium.bandwidth / math.log(2) if is_shannon else medium.peak[links]),
            toll=tolls[links],
            receptions=receptions.reshape(medium.ends[links].shape),
            reception_start=np.searchsorted(by, np.arange(count + 1)),
            signal=medium.snr[self.senders[by], receiver],
            interference=np.ascontiguousarray(interference),
        )
        self._tree = _Tree(
            at=np.array([count - 1, 0]),
            best=np.zeros(count + 1),
            member=np.full(count + 1, count - 1),
            score=np.zeros(count + 1),
            own=np.zeros((count + 1, count)),
            reach=np.zeros((count + 1, count + 1)),
            noise=np.ones((count + 1, len(by))),
            quality=np.zeros(len(by)),
            kept=np.full((_KEPT, count + 1), count),
            kept_score=np.zeros(_KEPT),
        )
        per_sender = (len(by) * (8 if is_shannon else 1) + 2 * len(links)) / max(count, 1)
        self._work_per_earning = 8e-9 + 8e-10 * per_sender

    def advance(self, work: float) -> float:
        """Go on for about so many nominal seconds at most, and return how many it took."""
        effort = math.ceil(work / self._work_per_earning)
        expected = min(effort, 2 ** min(len(self.senders), 60))
        return _advance(self._row, self._tree, effort, steps=10 * expected) * self._work_per_earning

    @property
    def has_ended(self) -> bool:
        """Whether more work would change nothing."""
        return bool(self._tree.at[0] < 0)

    @property
    def open_senders(self) -> Ints:
        """The senders that `bound` leaves out, in the order of the row."""
        return self._all_senders[: len(self._all_senders) - len(self.senders) + self._tree.at[0] + 1]

    @property
    def bound(self) -> float:
        """The best score of all the other senders."""
        return float(self._tree.best[self._tree.at[0] + 1])

    def scenarios(self) -> list[tuple[Ints, Floats]]:
        """The links and rates of the best sets so far, the best one first."""
        row, tree, found = self._row, self._tree, []
        for k in np.argsort(-tree.kept_score, kind="stable")[: np.count_nonzero(tree.kept_score)]:
            members = tree.kept[k, : np.argmax(tree.kept[k] == len(self.senders))]
            ratio = (row.signal / (1 + row.interference[members].sum(axis=0)))[row.receptions].min(axis=1)
            earnings = row.gain * (np.log1p(ratio) if row.is_shannon else ratio) - row.toll
            links = self._links[np.where(self._place == members[:, None], earnings, -np.inf).argmax(axis=1)]
            found.append((links, self._channel.rates(links)))
        return found


def useful_links(medium: MediumArrays, weights: Floats) -> Ints:
    """The links of some weight, without the broadcasts that weigh no more than one of their legs."""
    is_single = medium.legs[:, 0] == medium.legs[:, 1]
    return np.flatnonzero(weights > np.where(is_single, 0.0, weights[medium.legs].max(axis=1))).astype(
        np.int32
    )


def _in_a_row(medium: MediumArrays, weights: Floats, links: Ints) -> Ints:
    """The links' senders by the Fiedler vector, in which those that disturb each other lie close.

    The row starts at the end where they earn and disturb most.
    """
    senders, worth = np.unique(medium.sender[links]), np.zeros(len(medium.snr))
    np.maximum.at(worth, medium.sender[links], weights[links] * medium.peak[links])
    near = np.log1p(medium.snr[senders] + medium.snr[:, senders].T)
    rank = worth[senders] * (1 + near[:, senders].sum(axis=1))
    if len(senders) > _FEW:
        near = near[:, senders] + near @ near.T / len(senders) + 1e-6
        vector = np.linalg.eigh(np.diag(near.sum(axis=1)) - near)[1][:, 1]
        rank = (vector * np.copysign(1, vector @ rank)).round(9)
    return senders[np.argsort(-rank, kind="stable")]
