"""A code split into routes that single packets can follow."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue
from xorsim.packets.forwarding.paths import DUST, ResidualGraph, take

Ends = tuple[str, tuple[str, ...]]  # a link's sender and its receivers, sorted by name


def link_ends(sender: str, receivers: Iterable[str]) -> Ends:
    """The name of a real link."""
    return sender, tuple(sorted(receivers))


class Hop(NamedTuple):
    """One transmission on `link`, for the receiver `to`. The nodes `keepers` store copies."""

    link: Ends
    to: str
    keepers: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Route:
    """The way of an uncoded packet from its source or a decoder, to its sink or the next coding node.

    `end` is the queue in which it waits to be coded, or None at the sink. Only copies that can undo an XOR
    there are kept: on one of the hops or, if `copied_first`, by the source or the previous coding node.
    """

    hops: tuple[Hop, ...]
    end: Queue | None
    copied_first: bool
    rate: float


@dataclass(frozen=True, eq=False)
class Side:
    """What happens to one of the packets that are XORed.

    The XOR travels over `shared` for all, and from `fork` over `own` for this packet alone. `remedy` brings
    the other packet from the node `keeper`. They meet, and the packet is back in the queue `decoded`.
    In a next-hop code the fork is the decoder, and is itself the keeper of all the other packets.
    """

    shared: tuple[Hop, ...]
    fork: str
    own: tuple[Hop, ...]
    decoded: Queue
    keeper: str = ""
    remedy: tuple[Hop, ...] = ()


@dataclass(frozen=True)
class Plan:
    """A poison tree and two remedy paths that end at its decoders, or one broadcast of a next-hop XOR."""

    sides: tuple[Side, ...]
    rate: float


@dataclass(frozen=True)
class Routes:
    """The routes from each queue in which packets start or are decoded, and the plans of each set of queues
    whose packets are XORed. `entries` has the queue in which each session starts, by name."""

    entries: dict[str, Queue]
    onward: dict[Queue, list[Route]]
    plans: dict[tuple[Queue, ...], list[Plan]]


def split_code(code: Code) -> Routes:
    """Routes and plans whose rates add up to the code's flows, less any that only run in circles."""
    sessions = code.scenario.sessions
    sinks = {session.name: session.sink for session in sessions}
    on_air = {
        link_ends(link.sender, link.receivers) for u in code.schedule for link in u.links if link.capacity
    }
    flows = [f for f in code.flows if f.rate > 0 and (not f.receivers or _link(f) in on_air)]
    unused = ResidualGraph(
        flows, lambda queue: queue.kind == "uncoded" and queue.node == sinks[queue.session]
    )

    tagged = any(queue.tag is not None for flow in flows for queue in flow.inputs)
    entries = {s.name: Queue("uncoded", s.source, s.name, tag=s.source if tagged else None) for s in sessions}
    supply: dict[Queue, float] = defaultdict(float, zip(entries.values(), code.rates, strict=True))
    for flow in flows:
        if flow.operation in ("coding", "decoding", "xor"):
            for queue in flow.outputs:
                supply[queue] += flow.rate

    remedies = _remedy_paths(unused, supply)
    plans: dict[tuple[Queue, ...], list[Plan]] = defaultdict(list)
    for start, rate in supply.items():
        if start.kind == "joint_poison":
            trees = _poison_trees(unused, start, rate)
            for plan, _ in _with_remedies(_with_remedies(trees, 0, remedies), 1, remedies):
                plans[_waiting_queues(start.node, plan)].append(plan)
    decoders: dict[Queue, set[str]] = defaultdict(set)
    for flow in flows:
        if flow.operation == "xor":
            queues, plan = _next_hop_plan(flow)
            plans[queues].append(plan)
            for queue in queues:
                decoders[queue].update(side.keeper for side in plan.sides)
    onward = {
        start: [_route(start, path, share, decoders) for path, share in unused.paths(start, rate)]
        for start, rate in supply.items()
        if start.kind == "uncoded"
    }
    return _without_dead_ends(Routes(entries, onward, plans))


def without_loops(hops: Sequence[Hop]) -> tuple[Hop, ...]:
    """The hops, less any detour that returns to a node already passed."""
    kept: list[Hop] = []
    for hop in hops:
        kept.append(hop)
        senders = [step.link[0] for step in kept]
        if hop.to in senders:
            del kept[senders.index(hop.to) :]
    return tuple(kept)


def _link(flow: Flow) -> Ends:
    return link_ends(flow.node, flow.receivers)


def _hops(path: Iterable[Flow]) -> tuple[Hop, ...]:
    return tuple(Hop(_link(flow), flow.outputs[0].node) for flow in path if flow.receivers)


def _route(start: Queue, path: list[Flow], rate: float, decoders: dict[Queue, set[str]]) -> Route:
    """The route along a path. `decoders` has the receivers of the next-hop XORs that draw on each queue."""
    if not path or path[-1].operation not in ("coding", "xor"):
        return Route(without_loops(_hops(path)), None, False, rate)
    hops, queues = _hops(path[:-1]), [start, *(flow.outputs[0] for flow in path[:-1])]
    end = queues[-1]
    # A tag lasts until a hop changes it, but every hop makes new holders.
    copying = [i for i, queue in enumerate(queues[:-1]) if end.holders or queue.tag != end.tag]
    if not copying:
        return Route(without_loops(hops), end, True, rate)
    last = copying[-1]
    keepers = (end.tag,) if end.tag else tuple(node for node in end.holders if node in decoders[end])
    copied = hops[last]._replace(keepers=keepers)
    return Route((*without_loops(hops[:last]), copied, *without_loops(hops[last + 1 :])), end, False, rate)


def _next_hop_plan(xor: Flow) -> tuple[tuple[Queue, ...], Plan]:
    """The queues that an XOR of a next-hop code draws on, and its plan."""
    pairs = sorted(zip(xor.inputs, xor.outputs, strict=True), key=lambda pair: pair[0].session)
    sides = (Side((Hop(_link(xor), end.node),), end.node, (), end, keeper=end.node) for _, end in pairs)
    return tuple(queue for queue, _ in pairs), Plan(tuple(sides), xor.rate)


def _poison_trees(unused: ResidualGraph, start: Queue, rate: float) -> Iterator[tuple[Plan, list[Queue]]]:
    """Plans that still lack their remedies, each with the queues in which its decoders expect them."""
    left = rate
    while left > DUST * rate and (trunk := unused.path(start)):
        fork = trunk[-1].flow
        starts = sorted(fork.outputs, key=lambda queue: queue.session)
        legs = [leg for queue in starts if (leg := unused.path(queue))]
        if len(legs) < 2:
            trunk[-1].left = 0.0
            continue
        sides, expected = [], []
        for queue, leg in zip(starts, legs, strict=True):
            shared = _hops(step.flow for step in trunk[:-1])
            if fork.receivers:
                shared += (Hop(_link(fork), queue.node),)
            decoding = leg[-1].flow
            sides.append(Side(shared, queue.node, _hops(step.flow for step in leg), decoding.outputs[0]))
            expected += [queue for queue in decoding.inputs if queue.kind == "remedy"]
        taken = take([*trunk, *legs[0], *legs[1]], left)
        left -= taken
        yield Plan(tuple(sides), taken), expected


@dataclass
class _RemedyPath:
    keeper: str
    hops: tuple[Hop, ...]
    left: float


def _remedy_paths(unused: ResidualGraph, supply: dict[Queue, float]) -> dict[Queue, deque[_RemedyPath]]:
    """The paths of remedies, by the queue in which they end."""
    paths: dict[Queue, deque[_RemedyPath]] = defaultdict(deque)
    for start, rate in supply.items():
        if start.kind == "remedy":
            for path, share in unused.paths(start, rate):
                paths[replace(start, node=path[-1].node)].append(_RemedyPath(start.node, _hops(path), share))
    return paths


def _with_remedies(
    trees: Iterable[tuple[Plan, list[Queue]]], side: int, remedies: dict[Queue, deque[_RemedyPath]]
) -> Iterator[tuple[Plan, list[Queue]]]:
    """Split each tree among the remedy paths that end at its decoder on one side."""
    for tree, expected in trees:
        paths, left = remedies[expected[side]], tree.rate
        while paths and left > DUST * tree.rate:
            path = paths[0]
            rate = min(left, path.left)
            sides = list(tree.sides)
            sides[side] = replace(sides[side], keeper=path.keeper, remedy=path.hops)
            yield Plan(tuple(sides), rate), expected
            left -= rate
            path.left -= rate
            if path.left <= DUST * rate:
                paths.popleft()


def _waiting_queues(node: str, plan: Plan) -> tuple[Queue, ...]:
    """The two queues that a plan draws on. Each packet's copy is the remedy for the other."""
    pairs = zip(plan.sides, reversed(plan.sides), strict=True)
    return tuple(Queue("uncoded", node, side.decoded.session, tag=other.keeper) for side, other in pairs)


def _without_dead_ends(routes: Routes) -> Routes:
    """Drop the routes and plans that rounding has left with no way on."""
    while True:
        plans = {
            queues: kept
            for queues, plans in routes.plans.items()
            if (kept := [plan for plan in plans if all(routes.onward.get(s.decoded) for s in plan.sides)])
        }
        ends = {None, *(queue for queues in plans for queue in queues)}
        onward = {start: [r for r in options if r.end in ends] for start, options in routes.onward.items()}
        if plans == routes.plans and onward == routes.onward:
            return Routes(routes.entries, onward, plans)
        routes = Routes(routes.entries, onward, plans)
