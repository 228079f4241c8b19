"""The cheapest XOR at a coding node, for each pair of sessions, by shortest paths.

For coding node j and sessions c and d, with V the value of an uncoded queue and y the link prices:

    remedy_d(x)  = min over w of  dist(w, x) - V(j, w, d)
    poison_cd(b) = min over x of  dist(b, x) + remedy_d(x) + V(x, j, c)
    split_cd(a)  = min of  poison_cd(a) + poison_dc(a)  and  y(a, {b, b'}) + poison_cd(b) + poison_dc(b')
    joint_cd     = min over a of  dist(j, a) + split_cd(a)

joint_cd is the reduced cost of the best tree: what it costs, less what it saves. The way to the further
decoder costs at least half of both ways. So among many pairs, only those are worked out for which

    side_cd + side_dc < 0,  where  side_cd = min over x of  dist(j, x) / 2 + remedy_d(x) + V(x, j, c)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xorsim.acceleration.kernels import EntryKernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.optimum.master.paths import Arcs, Paths
from xorsim.optimum.paper.columns import NO_LINK, Hop, Place, Tree

# Up to so many pairs, it is quicker to work out all of them.
_FEW_PAIRS = 20


@EntryKernel
def _split(forks: Ints, prices: Floats, poison: Floats, split: Floats, via: Ints) -> None:
    """`forks` has rows of (link, a, b, b'). `poison` has a column for (c, d), then later one for (d, c)."""
    pairs = split.shape[1]
    for i in range(len(forks)):
        link, a, b, other = forks[i, 0], forks[i, 1], forks[i, 2], forks[i, 3]
        for k in range(pairs):
            cost = prices[link] + poison[b, k] + poison[other, pairs + k]
            if cost < split[a, k]:
                split[a, k], via[a, k] = cost, i


@EntryKernel
def _branch(forks: Ints, prices: Floats, joint: Floats, poison: Floats, branched: Floats) -> None:
    """The least cost of reaching each b' by a fork, with the `poison` of the fork's other branch paid."""
    for i in range(len(forks)):
        price, b, other = joint[forks[i, 1], 0] + prices[forks[i, 0]], forks[i, 2], forks[i, 3]
        for k in range(poison.shape[1]):
            branched[other, k] = min(branched[other, k], price + poison[b, k])


@EntryKernel
def _least_sums(first: Floats, second: Floats, least: Floats) -> None:
    for x in range(len(first)):
        for c in range(len(least)):
            own = first[x, c]
            for d in range(len(least)):
                least[c, d] = min(least[c, d], own + second[x, d])


class Coder:
    """A coding node and the area of the network that may hold its poison and remedies.

    `hops` has rows of (link, a, b) and `forks` of (link, a, b, b'). Inside, `nodes` are numbered from 0.
    """

    def __init__(self, node: int, near: Flags, hops: Ints, forks: Ints) -> None:
        self.node, self.nodes = node, np.flatnonzero(near)
        local = np.cumsum(near) - 1
        self.own = int(local[node])
        self.here = np.where(self.nodes == node, 0.0, np.inf)[:, None]
        hops = hops[near[hops[:, 1:]].all(axis=1)]
        # Poison never returns to its coding node.
        away = hops[hops[:, 2] != node]
        self.remedy_arcs, self.poison_arcs = (
            Arcs.of((local[rows[:, 1]], local[rows[:, 2]], rows[:, 0], rows[:, 1])) for rows in (hops, away)
        )
        forks = forks[near[forks[:, 1:]].all(axis=1) & (forks[:, 2:] != node).all(axis=1)]
        stay = np.column_stack([np.full(len(self.nodes), NO_LINK), *[local[self.nodes]] * 3])
        self.forks = np.vstack([stay, np.column_stack([forks[:, 0], local[forks[:, 1:]]])]).astype(np.int32)

    @cached_property
    def _all_arcs(self) -> Arcs:
        """The hops of poison, and each branch of a broadcast."""
        link, a, b, _ = self.forks[len(self.nodes) :].T
        hops = self.poison_arcs
        return Arcs.of((hops.tail, hops.head, hops.link, hops.node), (a, b, link, a))

    def promising(self, prices: Floats, taken: Floats, left: Floats, pairs: Ints) -> tuple[Ints, float]:
        """Those of the `pairs` whose trees may gain, and the work that it took to tell."""
        if len(pairs) <= _FEW_PAIRS:
            return pairs, 0.0
        reach, remedy = self._all_arcs.inward(prices, self.here), self.remedy_arcs.inward(prices, -taken)
        sides = np.full((left.shape[1],) * 2, np.inf)
        _least_sums(reach.cost / 2 + left, remedy.cost, sides, steps=left.size * len(sides))
        work = reach.work + remedy.work + 4e-10 * left.size * len(sides)
        return pairs[(sides + sides.T)[pairs[:, 0], pairs[:, 1]] < 0], work

    def trees(self, prices: Floats, taken: Floats, left: Floats, pairs: Ints) -> "Trees":
        """The best tree for each row (c, d) of `pairs`.

        `taken[v, c]` is V(j, v, c), or -inf where there is no such input. `left[x, c]` is V(x, j, c), or inf.
        """
        remedy = self.remedy_arcs.inward(prices, -taken)
        own, other = pairs.T.ravel(), pairs.T[::-1].ravel()
        poison = self.poison_arcs.onward(prices, left[:, own] + remedy.cost[:, other])
        split = np.full((len(self.nodes), len(pairs)), np.inf)
        fork = np.zeros(split.shape, dtype=np.int32)
        _split(self.forks, prices, poison.cost, split, fork, steps=2 * len(self.forks) * split.size)
        return Trees(self, pairs, remedy, poison, fork, self.poison_arcs.onward(prices, split))


@dataclass(frozen=True)
class Trees:
    """The best trees of one coding node."""

    coder: Coder
    pairs: Ints
    remedy: Paths
    poison: Paths
    fork: Ints
    joint: Paths

    @property
    def reduced_costs(self) -> Floats:
        """For each pair, its best tree's price less the value that the tree adds."""
        return np.asarray(self.joint.cost[self.coder.own])

    @property
    def work(self) -> float:
        """The work that they took."""
        forks = 8e-10 * len(self.coder.forks) * len(self.pairs)
        return self.remedy.work + self.poison.work + self.joint.work + forks

    def ceilings(self, prices: Floats, left: Floats) -> tuple[Floats, float]:
        """The highest V(j, v, c) at which no tree gains if the other values are fixed, and the work."""
        coder, gaining = self.coder, np.tile(self.reduced_costs < 0, 2)
        own, other = self.pairs.T.ravel()[gaining], self.pairs.T[::-1].ravel()[gaining]
        joint, poison = (
            coder.poison_arcs.inward(prices, coder.here),
            np.ascontiguousarray(self.poison.cost[:, gaining]),
        )
        branched = np.full(poison.shape, np.inf)
        _branch(coder.forks, prices, joint.cost, poison, branched, steps=2 * len(coder.forks) * poison.size)
        # The partner's decoder waits for a remedy of this session.
        decoder, waiting = coder.poison_arcs.inward(prices, branched), np.full(left.shape, np.inf)
        np.minimum.at(waiting.T, own, (decoder.cost + left[:, other]).T)
        remedy = coder.remedy_arcs.onward(prices, waiting)
        return remedy.cost, joint.work + decoder.work + remedy.work + 5e-10 * len(coder.forks) * len(own)

    def tree(self, k: int) -> Tree:
        """The tree of pair `k`."""
        coder, nodes = self.coder, self.coder.nodes.tolist()

        def hops(arcs: Arcs, path: list[int]) -> tuple[Hop, ...]:
            return tuple(Hop(int(arcs.link[i]), nodes[arcs.tail[i]], nodes[arcs.head[i]]) for i in path)

        sessions = self.pairs[k].tolist()
        joint, at = self.joint.trace(coder.own, k)
        link, _, *starts = coder.forks[self.fork[at, k]].tolist()
        taken, left, poisons, remedies = [], [], [], []
        for side in range(2):
            poison, decoder = self.poison.trace(starts[side], k + side * len(self.pairs))
            remedy, holder = self.remedy.trace(decoder, sessions[1 - side])
            taken.append(Place(coder.node, nodes[holder], sessions[1 - side]))
            left.append(Place(nodes[decoder], coder.node, sessions[side]))
            poisons.append(hops(coder.poison_arcs, poison))
            remedies.append(hops(coder.remedy_arcs, remedy[::-1]))
        return Tree(
            origins=(taken[1], taken[0]),
            destinations=(left[0], left[1]),
            joint=hops(coder.poison_arcs, joint),
            fork=(Hop(link, nodes[at], nodes[starts[0]]), Hop(link, nodes[at], nodes[starts[1]])),
            poisons=(poisons[0], poisons[1]),
            remedies=(remedies[0], remedies[1]),
        )
