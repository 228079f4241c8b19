"""The graph on which uncoded data moves. It is the same for every session."""

from itertools import permutations

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.channel import Channel
from xorsim.optimum.master.paths import Arcs, Paths
from xorsim.optimum.paper.columns import ANY, NO_LINK, Place, Route


class UncodedGraph:
    """A state for each node with ANY tag, and one for each node i and tag v where `near[i, v]`.

    A hop that gives data a new tag does not depend on its old one. So data first forgets its tag, at no
    cost, and each such hop stands once and not once for each old tag. With no `near` there are no tags.
    """

    def __init__(self, channel: Channel, near: Flags | None) -> None:
        scenario = channel.scenario
        count = len(scenario.nodes)
        self.sources, self.sinks = np.array(
            [
                [scenario.index[s.source] for s in scenario.sessions],
                [scenario.index[s.sink] for s in scenario.sessions],
            ],
            dtype=np.int32,
        )
        self.hops, self.forks = _hops_and_forks(channel, near is not None)
        others = np.zeros((count, count), dtype=bool) if near is None else near & ~np.eye(count, dtype=bool)
        holder, tag = np.nonzero(others)
        self.node, self.tag = np.r_[np.arange(count), holder], np.r_[np.full(count, ANY), tag]
        tagged = count + np.arange(len(tag))
        # The last column stands for ANY. A tag that a node may not hold counts as that.
        self.state = state = np.repeat(np.arange(count, dtype=np.int32)[:, None], count + 1, axis=1)
        state[holder, tag] = tagged

        link, a, b = self.hops.T
        hop, kept = np.nonzero(others[a] & others[b])
        heard, sender, receiver, keeper = self.forks[others[self.forks[:, 2], self.forks[:, 3]]].T
        self.arcs = Arcs.of(
            (tagged, holder, np.full(len(tag), NO_LINK), holder),
            (a, state[b, a], link, a),
            (state[a[hop], kept], state[b[hop], kept], link[hop], a[hop]),
            (sender, state[receiver, keeper], heard, sender),
        )
        self.drains: Flags = self.node[:, None] == self.sinks

    def to_sinks(self, prices: Floats) -> Paths:
        """The cheapest way from each state to each session's sink, with no coding."""
        return self.arcs.onward(prices, np.where(self.drains, 0.0, np.inf), self.sinks)

    def route(self, arcs: list[int], session: int) -> Route:
        """The route along these arcs."""
        states = [self.arcs.tail[arcs[0]], *self.arcs.head[arcs]]
        places = zip(self.node[states].tolist(), self.tag[states].tolist(), strict=True)
        return Route(tuple(Place(*place, session) for place in places), tuple(self.arcs.link[arcs].tolist()))


def _hops_and_forks(channel: Channel, forking: bool) -> tuple[Ints, Ints]:
    """Rows of (link, a, b) for each receiver, and of (link, a, b, b') for each two."""
    links = list(enumerate(channel.ends))
    hops = [(e, a, b) for e, (a, group) in links if len(group) == 1 or not channel.derived for b in group]
    forks = [(e, a, *pair) for e, (a, group) in links for pair in permutations(group, 2)] if forking else []
    return np.array(hops, dtype=np.int32), np.array(forks, dtype=np.int32).reshape(-1, 4)
