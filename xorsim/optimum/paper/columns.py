"""The two kinds of generated column, and the operations that they stand for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue
from xorsim.network.channel import Channel
from xorsim.optimum.master.assembly import branches

ANY = -1  # the tag of uncoded data whose copies no longer matter
NO_LINK = -1


class Place(NamedTuple):
    """An uncoded queue."""

    node: int
    tag: int
    session: int


class Hop(NamedTuple):
    """One use of a link."""

    link: int
    sender: int
    receiver: int


class Route(NamedTuple):
    """Uncoded data that passes through `places`. A step over NO_LINK forgets the tag."""

    places: tuple[Place, ...]
    steps: tuple[int, ...]

    @property
    def origins(self) -> tuple[Place, ...]:
        """Where it takes data from."""
        return self.places[:1]

    @property
    def destinations(self) -> tuple[Place, ...]:
        """Where it leaves data."""
        return self.places[-1:]

    @property
    def links(self) -> list[int]:
        """The real links that it uses."""
        return [link for link in self.steps if link != NO_LINK]


class Tree(NamedTuple):
    """One XOR from its coding node to its two decoders. Each pair is in the order of the two sessions."""

    origins: tuple[Place, Place]
    destinations: tuple[Place, Place]
    joint: tuple[Hop, ...]
    fork: tuple[Hop, Hop]  # one broadcast, or NO_LINK from a node to itself
    poisons: tuple[tuple[Hop, ...], tuple[Hop, ...]]
    remedies: tuple[tuple[Hop, ...], tuple[Hop, ...]]

    @property
    def links(self) -> list[int]:
        """The real links that it uses, once for each use."""
        paths = (self.joint, self.fork[:1], *self.poisons, *self.remedies)
        return [hop.link for path in paths for hop in path if hop.link != NO_LINK]


Column = Route | Tree


class Operations:
    """Turns columns into flows. Without `tagged`, the code has no tags."""

    def __init__(self, channel: Channel, tagged: bool) -> None:
        self._channel, self._tagged = channel, tagged
        self._nodes, self._sessions = channel.scenario.nodes, channel.scenario.sessions

    def of(self, columns: Iterable[tuple[Column, float]], rates: Iterable[float]) -> list[Flow]:
        """The flows of columns at their rates. Data that leaves with ANY tag gets one with which it came."""
        flows: list[Flow] = []
        came: dict[Place, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        sent: dict[tuple[Place, int, Place], float] = defaultdict(float)
        for c, rate in enumerate(rates):
            source = self._channel.scenario.index[self._sessions[c].source]
            came[Place(source, ANY, c)][source] = rate
        for column, rate in columns:
            if isinstance(column, Tree):
                flows += self._tree(column, rate)
                continue
            for tail, link, head in zip(column.places, column.steps, column.places[1:], strict=False):
                if head.tag == ANY:
                    came[head][tail.tag if link == NO_LINK else tail.node] += rate
                if link != NO_LINK:
                    sent[tail, link, head._replace(tag=tail.node) if head.tag == ANY else head] += rate
        for (tail, link, head), rate in sent.items():
            operation = "uncoded" if head.tag in (tail.node, tail.tag) else "overhearing"
            for tag, portion in _drawn(came[tail], rate) if tail.tag == ANY else [(tail.tag, rate)]:
                taken, left = self._uncoded(tail._replace(tag=tag)), self._uncoded(head)
                flows.append(Flow(operation, taken.node, self._receivers(link), (taken,), (left,), portion))
        return flows

    def _uncoded(self, place: Place) -> Queue:
        tag = self._nodes[place.tag] if self._tagged else None
        return Queue("uncoded", self._nodes[place.node], self._sessions[place.session].name, None, tag)

    def _receivers(self, link: int) -> tuple[str, ...]:
        return () if link == NO_LINK else tuple(self._nodes[b] for b in self._channel.ends[link][1])

    def _tree(self, tree: Tree, rate: float) -> Iterator[Flow]:
        nodes = self._nodes
        first, second = map(self._uncoded, tree.origins)
        joint = Queue("joint_poison", first.node, first.session, second.session, first.node)
        remedies = [replace(q, kind="remedy") for q in branches(joint, str(second.tag), str(first.tag))]
        yield Flow("coding", first.node, (), (first, second), (joint, *remedies), rate)
        yield from self._carried(joint, tree.joint, rate)
        link, at, _ = tree.fork[0]
        poisons = branches(joint, nodes[tree.fork[0].receiver], nodes[tree.fork[1].receiver])
        at_fork = replace(joint, node=nodes[at])
        yield Flow("branching", nodes[at], self._receivers(link), (at_fork,), poisons, rate)
        for side in range(2):
            yield from self._carried(poisons[side], tree.poisons[side], rate)
            yield from self._carried(remedies[side], tree.remedies[side], rate)
            decoded = self._uncoded(tree.destinations[side])
            met = tuple(replace(queue, node=decoded.node) for queue in (poisons[side], remedies[side]))
            yield Flow("decoding", decoded.node, (), met, (decoded,), rate)

    def _carried(self, queue: Queue, hops: Iterable[Hop], rate: float) -> Iterator[Flow]:
        for link, a, b in hops:
            here, there = (replace(queue, node=self._nodes[node]) for node in (a, b))
            yield Flow(queue.kind, here.node, self._receivers(link), (here,), (there,), rate)


def _drawn(stock: dict[int, float], amount: float) -> Iterator[tuple[int, float]]:
    """Take `amount` from the stock of each tag, largest first. Rounding errors go with the last portion."""
    while stock and amount > 0:
        tag = max(stock, key=stock.__getitem__)
        portion = amount if amount <= stock[tag] * (1 + 1e-9) or len(stock) == 1 else stock[tag]
        yield tag, portion
        amount -= portion
        stock[tag] -= portion
        if stock[tag] <= 1e-9 * portion and len(stock) > 1:
            del stock[tag]
