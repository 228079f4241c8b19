"""Codes made under published overhearing, rewritten so that each transmission carries one payload."""

from collections import defaultdict
from dataclasses import replace

from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.packets.forwarding.paths import DUST
from xorsim.packets.forwarding.routes import Ends, link_ends

# A rewritten code may overload a link by this share before it is refused.
_LEEWAY = 0.01


def with_single_payloads(code: Code) -> Code:
    """The code without published overhearing, which sends data and a remedy in one broadcast.

    Where that data goes on to the very XOR that the remedy undoes, the two are one packet, and the second
    receiver simply overhears it. Otherwise they take two transmissions, if the link has room for them.
    """
    doubled = [flow for flow in code.flows if flow.operation == "published_overhearing"]
    if not doubled:
        return code
    left = [flow for flow in code.flows if flow.operation != "published_overhearing"]
    separate: list[Flow] = []
    for flow in doubled:
        rate = flow.rate
        while rate > DUST * flow.rate and (path := _to_own_xor(flow, left)):
            moved = min(rate, *(left[i].rate for i in path))
            left += _overheard(flow, [left[i] for i in path], moved)
            for i in path:
                left[i] = replace(left[i], rate=left[i].rate - moved)
            rate -= moved
        if rate > DUST * flow.rate:
            for kind in ("uncoded", "remedy"):
                inputs, outputs = (_of_kind(flow.inputs, kind),), (_of_kind(flow.outputs, kind),)
                separate.append(Flow(kind, flow.node, flow.receivers, inputs, outputs, rate))
    code = replace(code, flows=tuple(flow for flow in (*left, *separate) if flow.rate > 0))
    _check_room(code, separate)
    return code


def _of_kind(queues: tuple[Queue, ...], kind: str) -> Queue:
    return next(queue for queue in queues if queue.kind == kind)


def _to_own_xor(doubled: Flow, flows: list[Flow]) -> list[int] | None:
    """The places in `flows` of a path that takes the broadcast data to the XOR that needs its remedy."""
    start, remedy = _of_kind(doubled.outputs, "uncoded"), _of_kind(doubled.inputs, "remedy")
    paths: dict[Queue, list[int]] = {start: []}
    reached = [start]
    for queue in reached:
        for i, flow in enumerate(flows):
            if flow.rate > 0 and queue in flow.inputs:
                if flow.operation == "coding":
                    if remedy in flow.outputs:
                        return [*paths[queue], i]
                elif (after := flow.outputs[0]).tag == start.tag and after not in paths:
                    paths[after] = [*paths[queue], i]
                    reached.append(after)
    return None


def _overheard(doubled: Flow, path: list[Flow], rate: float) -> list[Flow]:
    """The broadcast and the path after it, with the data tagged by the node that overhears it."""
    data, remedy = _of_kind(doubled.inputs, "uncoded"), _of_kind(doubled.inputs, "remedy")
    heard = _of_kind(doubled.outputs, "remedy")

    def renamed(queue: Queue) -> Queue:
        if queue.kind == "uncoded" and queue.session == data.session:
            return replace(queue, tag=heard.node)
        return heard if queue == remedy else queue

    arrived = renamed(_of_kind(doubled.outputs, "uncoded"))
    flows = [Flow("overhearing", doubled.node, doubled.receivers, (data,), (arrived,), rate)]
    for flow in path:
        inputs, outputs = tuple(map(renamed, flow.inputs)), tuple(map(renamed, flow.outputs))
        flows.append(replace(flow, inputs=inputs, outputs=outputs, rate=rate))
    return flows


def _check_room(code: Code, separate: list[Flow]) -> None:
    needed: dict[Ends, float] = defaultdict(float)
    room: dict[Ends, float] = defaultdict(float)
    for flow in code.flows:
        needed[link_ends(flow.node, flow.receivers)] += flow.rate
    busy = sum(scenario.share for scenario in code.schedule)
    for scenario in code.schedule:
        for link in scenario.links:
            room[link_ends(link.sender, link.receivers)] += link.capacity * scenario.share / busy
    for flow in separate:
        ends = link_ends(flow.node, flow.receivers)
        if needed[ends] > room[ends] * (1 + _LEEWAY):
            raise InputError(
                "No real packets can follow this code. Under published overhearing it asks one broadcast "
                f"from '{flow.node}' to {' and '.join(map(repr, flow.receivers))} to carry two different "
                f"payloads: data of '{flow.inputs[0].session}' and a remedy. Sent apart they need "
                f"{needed[ends]:.4g} data units a round, and the link has {room[ends]:.4g}. "
                'Make the code with `overhearing="tagged"`.'
            )
