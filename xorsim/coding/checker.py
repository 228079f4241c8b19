"""A check of any code against the medium, and the paper's original problem or the rules of next-hop codes.

It is written from the equations and the rules, and uses neither a move table nor the channel, so that it can
find their mistakes.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, in_holders_form
from xorsim.coding.queues import Queue
from xorsim.coding.schedule_check import schedule_problems
from xorsim.network.scenario import Scenario

_MOST_LISTENERS = 16


@dataclass(frozen=True)
class CodeCheck:
    """What is wrong with a code, a sentence for each fault. It is true if nothing is."""

    problems: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether the code passed."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return "\n".join(self.problems) or "The code is valid."


def check_code(code: Code, *, overhearing: str = "tagged", tolerance: float = 1e-6) -> CodeCheck:
    """Check each operation, conservation at each queue, each link's capacity and the schedule.

    `tolerance` is relative: to the session's rate for conservation, and to the capacity for a link.
    The paper's own overhearing move passes only if `overhearing` is "published".
    """
    problems = list(_name_problems(code))
    if not problems:
        order = {session.name: c for c, session in enumerate(code.scenario.sessions)}
        wide = in_holders_form(code.flows) or code.scenario.is_lossy
        for flow in code.flows:
            if wide:
                faults = list(_next_hop_faults(flow))
            else:
                faults = [] if _is_operation(flow, order) else ["is not an operation of the model"]
            problems += [
                f"The {flow.operation} flow at {flow.node}, from {_listed(flow.inputs)} to "
                f"{_listed(flow.outputs)}, {fault}."
                for fault in faults
            ]
        if overhearing != "published" and any(f.operation == "published_overhearing" for f in code.flows):
            problems.append("The code uses published overhearing, which asks one broadcast for two payloads.")
        problems += _conservation_problems(code, tolerance)
        problems += _capacity_problems(code, tolerance)
        problems += schedule_problems(code.scenario, code.schedule, tolerance, wide=wide)
    return CodeCheck(tuple(problems))


def _listed(queues: tuple[Queue, ...]) -> str:
    return " and ".join(map(str, queues)) or "nothing"


def _name_problems(code: Code) -> Iterator[str]:
    """Names that the scenario lacks, and rates or time shares that are negative or not finite."""
    sessions = {session.name for session in code.scenario.sessions}
    if len(code.rates) != len(sessions):
        yield f"The code has {len(code.rates)} rates for {len(sessions)} sessions."
    links = [link for period in code.schedule for link in period.links]
    queues = [queue for flow in code.flows for queue in (*flow.inputs, *flow.outputs)]
    nodes = {node for flow in code.flows for node in (flow.node, *flow.receivers)}
    nodes |= {node for link in links for node in (link.sender, *link.receivers)}
    nodes |= {node for q in queues for node in (q.node, q.tag, *q.holders) if node is not None}
    for node in sorted(nodes - set(code.scenario.nodes)):
        yield f"The scenario has no node '{node}'."
    for name in sorted({name for q in queues for name in (q.session, q.partner) if name} - sessions):
        yield f"The scenario has no session '{name}'."
    if code.scenario.is_lossy and any(
        len(flow.overhearers) > _MOST_LISTENERS for flow in code.flows if flow.outputs
    ):
        yield f"A flow has over {_MOST_LISTENERS} listeners, which give too many patterns of loss to check."
    shares = [period.share for period in code.schedule]
    for amount in (*code.rates, *(flow.rate for flow in code.flows), *shares):
        if not 0 <= amount < math.inf:
            yield f"A rate or time share is {amount}, but must be finite and at least 0."


def _is_operation(flow: Flow, order: dict[str, int]) -> bool:
    """Whether the inputs are at the node, and the operation makes exactly the outputs from them."""
    if not flow.inputs or not flow.outputs or any(queue.node != flow.node for queue in flow.inputs):
        return False
    for queue in (*flow.inputs, *flow.outputs):
        paired = queue.partner not in (None, queue.session) and queue.tag is not None
        if not (queue.partner is None if queue.kind == "uncoded" else paired):
            return False
        if queue.kind == "joint_poison" and order[queue.session] > order[str(queue.partner)]:
            return False
    inputs = sorted(flow.inputs, key=lambda queue: (queue.kind, order[queue.session]))
    return any(Counter(flow.outputs) == Counter(outputs) for outputs in _results(flow, inputs))


def _results(flow: Flow, inputs: list[Queue]) -> Iterator[list[Queue]]:
    """Everything that the flow's operation may make of these inputs."""
    a, heard_by = flow.node, flow.receivers
    first, last = inputs[0], inputs[-1]
    c, partner, tag = first.session, first.partner, first.tag
    pairs = [(b, other) for b in heard_by for other in heard_by]
    match flow.operation, [queue.kind for queue in inputs]:
        case "uncoded", ["uncoded"]:
            for b in heard_by:
                yield [Queue("uncoded", b, c, None, tag)]
                yield [Queue("uncoded", b, c, None, a)]
        case "overhearing", ["uncoded"]:
            yield from ([Queue("uncoded", b, c, None, other)] for b, other in pairs if b != other)
        case "published_overhearing", ["remedy", "uncoded"] if partner == last.session:
            for b, other in pairs:
                yield [Queue("uncoded", b, last.session, None, a), Queue("remedy", other, c, partner, tag)]
        case ("remedy" | "poison" | "joint_poison") as kind, [held] if held == kind:
            yield from ([Queue(kind, b, c, partner, tag)] for b in heard_by)
        case "branching", ["joint_poison"]:
            for b, other in pairs or [(a, a)]:
                yield [Queue("poison", b, c, partner, tag), Queue("poison", other, str(partner), c, tag)]
        case "coding", ["uncoded", "uncoded"] if tag and last.tag and c != last.session and not heard_by:
            yield [
                Queue("joint_poison", a, c, last.session, a),
                Queue("remedy", last.tag, c, last.session, a),
                Queue("remedy", tag, last.session, c, a),
            ]
        case "decoding", ["poison", "remedy"] if not heard_by:
            if (c, partner, tag) == (last.session, last.partner, last.tag):
                yield [Queue("uncoded", a, c, None, tag)]


def _next_hop_faults(flow: Flow) -> Iterator[str]:
    """Each way in which a flow of a code with holders is neither a plain move nor an XOR move."""
    inputs, outputs = flow.inputs, flow.outputs
    sessions, addressed = [queue.session for queue in inputs], [queue.node for queue in outputs]
    counted = {"uncoded": len(inputs) == 1, "overhearing": len(inputs) == 1, "xor": len(inputs) > 1}
    counted["forgetting"] = addressed == [flow.node] and not flow.receivers
    if (
        not counted.get(flow.operation)
        or sessions != [queue.session for queue in outputs]
        or any(queue.node != flow.node for queue in inputs)
        or any((q.kind, q.partner, q.tag) != ("uncoded", None, None) for q in (*inputs, *outputs))
    ):
        yield "is not an operation of a next-hop code"
        return
    if any(len(set(queue.holders)) < len(queue.holders) for queue in (*inputs, *outputs)):
        yield "names a holder twice"
    if flow.operation == "forgetting":
        yield from (f"finds a copy at {node}" for node in outputs[0].holders if node not in inputs[0].holders)
        return
    if len(set(sessions)) < len(sessions):
        yield "has two parts of one session"
    if len(set(addressed)) < len(addressed):
        yield "has two parts for one receiver"
    # Those who hear an XOR learn no part of it but their own.
    listeners = set(flow.receivers if flow.operation == "overhearing" else ())
    for part, arrival in zip(inputs, outputs, strict=True):
        if arrival.node not in flow.receivers:
            yield f"does not reach {arrival.node}"
        for node in arrival.holders:
            if node not in {flow.node, *listeners} - {arrival.node}:
                yield f"leaves no copy of {part.session} at {node}"
        for node in addressed:
            if node != arrival.node and node not in part.holders:
                yield f"cannot be decoded by {node}, which has no copy of {part.session}"
    if flow.operation == "overhearing" and set(outputs[0].holders) <= {flow.node}:
        yield "is overheard by no holder"


def _outcomes(flow: Flow, scenario: Scenario) -> Iterator[tuple[Queue, float]]:
    """Where a flow's data ends up and with what chance, over every way in which receivers can miss it."""
    if not (scenario.is_lossy and flow.receivers):
        yield from ((queue, 1.0) for queue in flow.outputs)
        return
    index, delivery = scenario.index, scenario.delivery[scenario.index[flow.node]]
    for start, end in zip(flow.inputs, flow.outputs, strict=False):
        nodes = list(dict.fromkeys([end.node, *flow.overhearers]))
        cases = ([(node, delivery[index[node]]), (None, 1 - delivery[index[node]])] for node in nodes)
        for case in product(*([way for way in ways if way[1] > 0] for ways in cases)):
            got = {node for node, _ in case if node is not None}
            if end.node in got:
                queue = replace(end, holders=tuple(n for n in end.holders if n == flow.node or n in got))
            else:
                queue = replace(start, holders=tuple(sorted({*start.holders, *got}, key=index.__getitem__)))
            yield queue, math.prod(float(chance) for _, chance in case)


def _conservation_problems(code: Code, tolerance: float) -> Iterator[str]:
    """What reaches a queue leaves it, except that each sink keeps its session's rate."""
    arriving: dict[Queue, float] = defaultdict(float)
    leaving: dict[Queue, float] = defaultdict(float)
    for flow in code.flows:
        for queue in flow.inputs:
            leaving[queue] += flow.rate
        for queue, chance in _outcomes(flow, code.scenario):
            arriving[queue] += chance * flow.rate
    tagged = any(queue.tag is not None for queue in (*arriving, *leaving))
    rates, sinks = {}, {}
    for session, rate in zip(code.scenario.sessions, code.rates, strict=True):
        rates[session.name], sinks[session.name] = rate, session.sink
        source = session.source
        arriving[Queue("uncoded", source, session.name, None, source if tagged else None)] += rate
    # A session that gets nothing is measured against the others.
    slack = {name: tolerance * (rate or 1e-3 * max(code.rates)) for name, rate in rates.items()}
    delivered = dict.fromkeys(rates, 0.0)
    for queue in {**arriving, **leaving}:
        surplus = arriving[queue] - leaving[queue]
        if queue.kind == "uncoded" and queue.node == sinks[queue.session] and surplus >= 0:
            delivered[queue.session] += surplus
        elif abs(surplus) > min(slack[queue.session], slack[queue.partner or queue.session]):
            yield f"Not conserved: {queue} gains {arriving[queue]:.9g} and loses {leaving[queue]:.9g}."
    for name, rate in rates.items():
        if abs(delivered[name] - rate) > slack[name]:
            yield f"Session {name} delivers {delivered[name]:.9g}, not its rate of {rate:.9g}."


def _capacity_problems(code: Code, tolerance: float) -> Iterator[str]:
    """Each link's flows fit in the sum, over the schedule, of time share times rate."""
    load: dict[tuple[str, frozenset[str]], float] = defaultdict(float)
    room: dict[tuple[str, frozenset[str]], float] = defaultdict(float)
    for flow in code.flows:
        if flow.receivers:
            load[flow.node, frozenset(flow.receivers)] += flow.rate
    for period in code.schedule:
        for link in period.links:
            room[link.sender, frozenset(link.receivers)] += period.share * link.capacity
    for (sender, receivers), amount in load.items():
        if amount > room[sender, receivers] * (1 + tolerance):
            yield (
                f"The link from {sender} to {' and '.join(sorted(receivers))} carries {amount:.9g}, "
                f"but the schedule gives it {room[sender, receivers]:.9g}."
            )
