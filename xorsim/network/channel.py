"""A scenario's real links, numbered, with the rule for which of them can run together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from xorsim.errors import InputError
from xorsim.kernels import Flags, Floats, Ints
from xorsim.network import shannon
from xorsim.network.air import LISTED, PROTOCOL, SHANNON, Air, new_search, set_snr
from xorsim.network.choice import UNLIMITED, choose_scenario
from xorsim.network.media import Explicit, Protocol, Shannon, Tdma, Wired
from xorsim.network.parts import Link
from xorsim.network.scenario import Scenario

MAX_LINKS = 200_000

Ends = tuple[int, tuple[int, ...]]  # a sender and its receivers, in rising order


@dataclass(frozen=True)
class TransmitScenario:
    """Links that run together, their rates, their sum of weight times rate, and whether none sums higher."""

    links: Ints
    rates: Floats
    score: float
    proved: bool


class Channel:
    """The paper's links (a, Z) and transmit scenarios, for a scenario whose shadowing has been drawn.

    Under tdma, protocol and shannon each sender has a link to every neighbour and, if `broadcasts` is
    true, to every pair of neighbours. Under wired and explicit the links are those listed.
    """

    def __init__(self, scenario: Scenario, *, broadcasts: bool = True) -> None:
        medium = scenario.medium
        self.scenario = scenario
        self.derived = not isinstance(medium, Wired | Explicit)
        if isinstance(medium, Wired | Explicit):
            groups = medium.scenarios if isinstance(medium, Explicit) else (scenario.links,)
            listed = [_summed(scenario, links) for links in groups]
            self.ends: list[Ends] = sorted({ends for rates in listed for ends in rates})
        else:
            listed = []
            self.ends = _neighbour_links(scenario.hears, broadcasts)
        self.index = {ends: e for e, ends in enumerate(self.ends)}
        self.air = self._air(listed)
        self._search = new_search(self.air)

    def __len__(self) -> int:
        return len(self.ends)

    def link(self, e: int, rate: float | None = None) -> Link:
        """Link `e` by name, at `rate` or else at its peak rate."""
        sender, receivers = self.ends[e]
        names = self.scenario.nodes
        capacity = float(self.air.peak[e] if rate is None else rate)
        return Link(names[sender], tuple(names[b] for b in receivers), capacity)

    def best_scenario(self, weights: Floats, effort: int = UNLIMITED) -> TransmitScenario:
        """The transmit scenario of greatest weight, trying at most `effort` sets of senders exactly."""
        weights = np.ascontiguousarray(weights, dtype=np.float64)
        count, proved = choose_scenario(self.air, self._search, weights, effort)
        links, rates = self._search.links[:count].copy(), self._search.rates[:count].copy()
        return TransmitScenario(links, rates, float(weights[links] @ rates), proved)

    def working(self, time: float) -> Flags:
        """Which links are up at this time. A broadcast link fails with any of its receivers."""
        index = self.scenario.index
        up = np.ones(len(self), dtype=bool)
        for failure in self.scenario.failures:
            if failure.holds_at(time):
                sender, receiver = index[failure.sender], index[failure.receiver]
                for e in range(*self.air.link_start[sender : sender + 2]):
                    up[e] &= receiver not in self.ends[e][1]
        return up

    def _air(self, listed: Sequence[dict[Ends, float]]) -> Air:
        scenario, medium = self.scenario, self.scenario.medium
        nodes = len(scenario.nodes)
        sender = _ints(a for a, _ in self.ends)
        ends = _ints(b for _, group in self.ends for b in (group[0], group[-1])).reshape(-1, 2)
        legs = _ints(self.index.get((a, (b,)), 0) for a, group in self.ends for b in (group[0], group[-1]))
        peak = np.zeros(len(self))
        if isinstance(medium, Tdma | Protocol):
            capacity = np.zeros((nodes, nodes))
            for link in scenario.links:
                capacity[scenario.index[link.sender], [scenario.index[b] for b in link.receivers]] = (
                    link.capacity
                )
            peak = capacity[sender[:, None], ends].min(axis=1)
        if isinstance(medium, Tdma):
            listed = [{link: rate} for link, rate in zip(self.ends, peak.tolist(), strict=True)]
        listed_link = _ints(self.index[link] for rates in listed for link in rates)
        listed_rate = np.array([rate for rates in listed for rate in rates.values()], dtype=float)
        np.maximum.at(peak, listed_link, listed_rate)

        hears = scenario.hears if isinstance(medium, Protocol) else np.zeros((nodes, nodes), dtype=bool)
        reach = (hears | np.eye(nodes, dtype=bool)).astype(np.float32)
        rivals = reach @ reach.T > 0 if isinstance(medium, Protocol) else np.ones((nodes, nodes), dtype=bool)
        np.fill_diagonal(rivals, False)
        air = Air(
            rule=SHANNON
            if isinstance(medium, Shannon)
            else PROTOCOL
            if isinstance(medium, Protocol)
            else LISTED,
            bandwidth=float(medium.bandwidth) if isinstance(medium, Shannon) else 1.0,
            link_start=np.searchsorted(sender, np.arange(nodes + 1)).astype(np.int32),
            ends=ends,
            legs=legs.reshape(-1, 2),
            peak=peak,
            listed_start=_ints(np.cumsum([0, *map(len, listed)])),
            listed_link=listed_link,
            listed_rate=listed_rate,
            hearer_start=_ints(np.cumsum([0, *hears.sum(axis=1)])),
            hearer=np.nonzero(hears)[1].astype(np.int32),
            rivals=rivals,
            snr=hears.astype(float),
        )
        if isinstance(medium, Shannon):
            set_snr(air, 10 ** (shannon.snr_db(medium, scenario.nodes, scenario.positions) / 10))
        return air


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int32)


def _summed(scenario: Scenario, links: Iterable[Link]) -> dict[Ends, float]:
    """The capacity between each sender and set of receivers. Parallel links add up."""
    rates: dict[Ends, float] = defaultdict(float)
    for link in links:
        if link.capacity > 0:
            receivers = tuple(sorted(scenario.index[node] for node in link.receivers))
            rates[scenario.index[link.sender], receivers] += link.capacity
    return rates


def _neighbour_links(hears: Flags, broadcasts: bool) -> list[Ends]:
    degree = hears.sum(axis=1)
    count = int((degree * (degree + 1) // 2 if broadcasts else degree).sum())
    if count > MAX_LINKS:
        raise InputError(
            f"The network has {count:,} links to one or two receivers; the limit is {MAX_LINKS:,}. "
            "Drop weak links (min_snr_db under shannon)" + (", or use `coding=False`." if broadcasts else ".")
        )
    links: list[Ends] = []
    for sender, row in enumerate(hears):
        neighbours = np.flatnonzero(row).tolist()
        links += [(sender, (b,)) for b in neighbours]
        if broadcasts:
            links += [(sender, pair) for pair in combinations(neighbours, 2)]
    return links
