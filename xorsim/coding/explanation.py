"""What a code does, as data and in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from xorsim.coding.flows import Flow, TimeShare, count_transmissions
from xorsim.network.names import BySession, quoted
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block


@dataclass(frozen=True)
class Step:
    """Something that `node` does, `rate` times a round. `receivers` is empty if it uses no link.

    operation     node ...
    uncoded       sends `session`'s data to `receivers`
    overhearing   does the same to receivers[0], while the other receivers keep copies
    joint_poison  sends the XOR, for both sessions
    branching     splits the XOR: that for `session` goes to receivers[0], and the other to receivers[1]
    poison        sends the XOR, to be decoded for `session`
    remedy        sends `session`'s remedy, which is a copy of the other session's data
    decoding      recovers `session`'s data

    An XOR of over two sessions branches to a receiver for each, in the order of its sessions. On lossy links
    `rate` counts every transmission, and a decoding only those that arrive.
    """

    operation: str
    node: str
    receivers: tuple[str, ...]
    session: str
    rate: float


@dataclass(frozen=True)
class Xor:
    """`node` XORs `sessions` at `rate`, and `steps` carry the result on and undo it."""

    node: str
    sessions: tuple[str, ...]
    rate: float
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Explanation:
    """Each session's rate, the XORs, the uncoded hops and the schedule. `str()` puts them in words."""

    rates: dict[str, float]
    transmissions: float
    xors: tuple[Xor, ...]
    uncoded: tuple[Step, ...]
    schedule: tuple[TimeShare, ...]
    # By sender and receiver, for the links that lose something.
    _delivery: Mapping[tuple[str, str], float] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, for JSON."""
        plain = asdict(self) | {"rates": dict(self.rates)}
        return {key: value for key, value in plain.items() if key != "_delivery"}

    def __str__(self) -> str:
        return "\n\n".join("\n  ".join([title, *lines]) for title, lines in self._sections())

    def _repr_html_(self) -> str:
        return "".join(html_block(title, remarks=lines) for title, lines in self._sections())

    def _sections(self) -> Iterator[tuple[str, list[str]]]:
        rates = ", ".join(f"{quoted(name)} at {rate:.4g}" for name, rate in self.rates.items())
        coding = "" if self.xors else " Nothing is coded."
        losses = " Whatever is lost is sent again, and every try counts." * bool(self._delivery)
        sent = f"{self.transmissions:.4g} transmissions a round"
        yield f"The code carries {rates}, with {sent}.{coding}{losses}", []
        for xor in self.xors:
            title = (
                f"{xor.node} XORs {xor_of([quoted(name) for name in xor.sessions])} at rate {xor.rate:.4g}:"
            )
            yield title, [_sentence(step, xor.sessions) for step in xor.steps]
        if self.uncoded:
            yield "Uncoded:", [_sentence(step, (), self._arrivals(step)) for step in self.uncoded]
        if self.schedule:
            yield (
                "Schedule (share of time: links at their rates):",
                [_time_share(period) for period in self.schedule],
            )

    def _arrivals(self, step: Step) -> str:
        """How much of an uncoded hop each receiver gets, if any of them loses some."""
        shares = [self._delivery.get((step.node, node), 1.0) for node in step.receivers]
        got = [f"{node} gets {step.rate * p:.4g}" for node, p in zip(step.receivers, shares, strict=True)]
        return f", of which {listed(got)}" if min(shares) < 1 else ""


def listed(names: Sequence[str]) -> str:
    """The names as a sentence lists them: "a, b and c"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def xor_of(parts: Sequence[str]) -> str:
    """What a node XORs: "a with b", or "a, b and c"."""
    return " with ".join(parts) if len(parts) == 2 else listed(parts)


def copies_of(parts: Sequence[str]) -> str:
    """What a node decodes with: "copy of a", or "copies of a and b"."""
    return f"{'copies' if len(parts) > 1 else 'copy'} of {listed(parts)}"


def explain_flows(
    scenario: Scenario, rates: Sequence[float], flows: Sequence[Flow], schedule: tuple[TimeShare, ...]
) -> Explanation:
    """The explanation of the code with these rates, flows and schedule."""
    names = [session.name for session in scenario.sessions]
    order = {name: c for c, name in enumerate(names)}
    made: dict[tuple[str, ...], float] = defaultdict(float)
    steps: dict[tuple[str, ...], list[Step]] = defaultdict(list)
    uncoded = []
    for flow in flows:
        coded = [queue for queue in (*flow.inputs, *flow.outputs) if queue.partner is not None]
        if flow.operation == "xor":
            parts = sorted(flow.outputs, key=lambda queue: order[queue.session])
            key = (flow.node, *(queue.session for queue in parts))
            made[key] += flow.rate
            steps[key].append(Step("branching", flow.node, tuple(q.node for q in parts), key[1], flow.rate))
            decoded = flow.rate * scenario.delivery[scenario.index[flow.node]]
            steps[key] += [
                Step("decoding", q.node, (), q.session, decoded.item(scenario.index[q.node])) for q in parts
            ]
        elif flow.inputs[0].kind == "uncoded" and flow.receivers:
            uncoded.append(_uncoded_step(flow))
        if coded:
            first, second = sorted((coded[0].session, str(coded[0].partner)), key=order.__getitem__)
            key = str(coded[0].tag), first, second
            if flow.operation == "coding":
                made[key] += flow.rate
            else:
                steps[key].append(_coded_step(flow))
    sources = {session.name: session.source for session in scenario.sessions}
    hops = _summed(uncoded)
    return Explanation(
        rates=BySession(zip(names, rates, strict=True), scenario.sessions),
        transmissions=count_transmissions(flows),
        xors=tuple(
            Xor(key[0], key[1:], rate, _in_story_order(_summed(steps[key]), key[0]))
            for key, rate in sorted(made.items(), key=lambda item: -float(f"{item[1]:.6g}"))
        ),
        uncoded=tuple(
            step
            for name in names
            for step in _downstream([hop for hop in hops if hop.session == name], sources[name])
        ),
        schedule=schedule,
        _delivery=_lossy_links(scenario, flows),
    )


def _lossy_links(scenario: Scenario, flows: Sequence[Flow]) -> dict[tuple[str, str], float]:
    pairs = ((flow.node, receiver) for flow in flows for receiver in flow.receivers)
    delivery = {(a, b): scenario.delivery.item(scenario.index[a], scenario.index[b]) for a, b in pairs}
    return {pair: chance for pair, chance in delivery.items() if 0 < chance < 1}


def _uncoded_step(flow: Flow) -> Step:
    arrival = flow.outputs[0]
    if flow.operation == "overhearing":
        return Step("overhearing", flow.node, (arrival.node, *flow.overhearers), arrival.session, flow.rate)
    return Step("uncoded", flow.node, (arrival.node,), arrival.session, flow.rate)


def _coded_step(flow: Flow) -> Step:
    published = flow.operation == "published_overhearing"
    outputs = flow.outputs[1:] if published else flow.outputs
    receivers = tuple(queue.node for queue in outputs) if flow.receivers else ()
    return Step(
        "remedy" if published else flow.operation, flow.node, receivers, outputs[0].session, flow.rate
    )


def _summed(steps: Iterable[Step]) -> list[Step]:
    rates: dict[tuple[str, str, tuple[str, ...], str], float] = defaultdict(float)
    for step in steps:
        rates[step.operation, step.node, step.receivers, step.session] += step.rate
    return [Step(*key, rate) for key, rate in rates.items()]


def _downstream(steps: list[Step], start: str) -> list[Step]:
    """The steps in the order in which data from `start` reaches their nodes."""
    reached = [start]
    for node in reached:
        onward = (b for step in steps if step.node == node for b in step.receivers)
        reached += [b for b in dict.fromkeys(onward) if b not in reached]
    return sorted(steps, key=lambda step: reached.index(step.node) if step.node in reached else len(reached))


def _in_story_order(steps: list[Step], coder: str) -> tuple[Step, ...]:
    sequence = ("joint_poison", "branching", "poison", "remedy", "decoding")
    return tuple(sorted(_downstream(steps, coder), key=lambda step: sequence.index(step.operation)))


def _sentence(step: Step, sessions: tuple[str, ...], arrivals: str = "") -> str:
    own, others = quoted(step.session), [quoted(name) for name in sessions if name != step.session]
    to, *also = step.receivers or ("",)
    branches = [f"to {node} for {name}" for node, name in zip(step.receivers, (own, *others), strict=False)]
    branching = (
        f"broadcasts the XOR, which branches {listed(branches)}"
        if len(set(step.receivers)) > 1
        else f"sends the XOR to {to}, where it branches"
        if to
        else "branches the XOR into one copy for each session"
    )
    action = {
        "uncoded": f"sends {own} to {to}",
        "overhearing": f"sends {own} to {to}, and {listed(also)} overhear{'s' * (len(also) == 1)} it",
        "joint_poison": f"sends the XOR to {to}",
        "branching": branching,
        "poison": f"sends the XOR to {to} for {own}",
        "remedy": f"sends {to} the remedy for {own}, a {copies_of(others)}",
        "decoding": f"decodes {own} with its {copies_of(others)}",
    }[step.operation]
    return f"{step.node} {action} ({step.rate:.4g}{arrivals})."


def _time_share(period: TimeShare) -> str:
    links = (f"{link.sender} -> {' & '.join(link.receivers)} at {link.capacity:.4g}" for link in period.links)
    return f"{100 * period.share:.3g}%: {', '.join(links)}"
