"""The paper's F and L for a code (its section IV-A).

An elementary flow is a share of a session whose data all takes the same route and the same XORs. It consists
of a primary path from source to sink, and a remedy path for each XOR on the way.
"""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue

_Place = tuple[Queue, str]  # a queue, and the session whose data is followed through it


class FlowLengths(NamedTuple):
    """The largest value of each length among the elementary flows of a code."""

    links: int  # F: all its links, real and virtual
    path_links: int  # L: the real links of its primary path
    xors: int


def longest_elementary_flow(code: Code) -> FlowLengths | None:
    """The lengths for a code of the paper's class, or None if some of its data can go round in a circle."""
    arrivals: dict[_Place, list[tuple[_Place, Flow]]] = defaultdict(list)
    order: TopologicalSorter[_Place] = TopologicalSorter()
    for flow in code.flows:
        for before, after in _steps(flow):
            arrivals[after].append((before, flow))
            order.add(after, before, *_remedy_used(flow))
    try:
        places = list(order.static_order())
    except CycleError:
        return None
    longest: dict[_Place, FlowLengths] = {}
    for place in places:
        ways = [FlowLengths(0, 0, 0)]
        for before, flow in arrivals[place]:
            links, path_links, xors = longest[before]
            links += 1 + sum(longest[remedy].links for remedy in _remedy_used(flow))
            ways.append(
                FlowLengths(links, path_links + bool(flow.receivers), xors + (flow.operation == "coding"))
            )
        longest[place] = _greatest(ways)
    most = _greatest([lengths for (queue, _), lengths in longest.items() if queue.kind == "uncoded"])
    return most._replace(links=most.links + 1)  # the virtual source link


def _steps(flow: Flow) -> Iterator[tuple[_Place, _Place]]:
    """Where each session's data, and each remedy, is before and after this operation."""
    for before in flow.inputs:
        for after in flow.outputs:
            if (before.kind == "remedy") == (after.kind == "remedy"):
                for session in _sessions(before) & _sessions(after):
                    yield (before, session), (after, session)


def _sessions(queue: Queue) -> set[str]:
    return (
        {queue.session, queue.partner} if queue.kind == "joint_poison" and queue.partner else {queue.session}
    )


def _remedy_used(flow: Flow) -> list[_Place]:
    return [(q, q.session) for q in flow.inputs if q.kind == "remedy" and flow.operation == "decoding"]


def _greatest(ways: list[FlowLengths]) -> FlowLengths:
    return FlowLengths(*map(max, zip(*ways, strict=True)))
