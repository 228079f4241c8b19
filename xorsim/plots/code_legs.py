"""What a code sends from node to node, as the figure and the lab draw it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from xorsim.coding.flows import Flow
from xorsim.coding.queues import Queue
from xorsim.network.names import quoted
from xorsim.network.scenario import Scenario
from xorsim.plots.style import kind_of, one_line

_LONGEST_XOR = 7  # characters in the name of an XOR of over two sessions


class Leg(NamedTuple):
    """One kind of data on its way from one node to another."""

    sender: int
    receiver: int
    kind: str
    xor: str = ""  # its name, if each XOR on a link has an arrow of its own


@dataclass
class Load:
    """The rate of a leg, and the names of what it carries."""

    rate: float = 0.0
    contents: set[str] = field(default_factory=set)

    def in_words(self, kind: str) -> str:
        """What it carries, if the leg is of this kind."""
        several = f"{len(self.contents)} {'XORs' if kind == 'poison' else 'flows'}"
        return min(self.contents) if len(self.contents) == 1 else several


def legs_of(
    flows: list[Flow], scenario: Scenario, xors_apart: bool
) -> tuple[dict[Leg, Load], list[tuple[Leg, ...]]]:
    """What goes from each node to each other, and the sets of legs that are one broadcast."""
    loads: dict[Leg, Load] = defaultdict(Load)
    ties = []
    order = {session.name: c for c, session in enumerate(scenario.sessions)}
    for flow in flows:
        legs, sender = {}, scenario.index[flow.node]
        for queue in flow.outputs if flow.receivers else ():
            kind, content = _content(flow, queue, order)
            xor = " ".join(_parts(flow, order)) if xors_apart and kind == "poison" else ""
            legs[Leg(sender, scenario.index[queue.node], kind, xor)] = content
            for node in flow.overhearers:
                legs[Leg(sender, scenario.index[node], "overheard")] = content
        for leg, content in legs.items():
            loads[leg].rate += flow.rate
            loads[leg].contents.add(content)
        ties += [tuple(sorted(legs))] * (len(legs) > 1)
    return loads, list(dict.fromkeys(ties))


def _content(flow: Flow, arrival: Queue, order: dict[str, int]) -> tuple[str, str]:
    """The kind of data that a flow sends to one of its outputs, and its name."""
    kind = kind_of("xor" if flow.operation == "xor" else arrival.kind)
    if kind == "uncoded":
        return kind, one_line(arrival.session, 12)
    if kind == "remedy":
        return kind, f"copy of {quoted(one_line(str(arrival.partner), 12))}"
    parts = _parts(flow, order)
    name = "⊕".join(one_line(part, 12) for part in parts)
    return kind, name if len(parts) == 2 or len(name) <= _LONGEST_XOR else f"XOR of {len(parts)}"


def _parts(flow: Flow, order: dict[str, int]) -> list[str]:
    """The sessions in the XOR that a flow sends."""
    parts = {name for queue in flow.outputs for name in (queue.session, queue.partner) if name}
    return sorted(parts, key=order.__getitem__)


def coders_and_decoders(flows: list[Flow], scenario: Scenario, least: float) -> Iterator[set[int]]:
    """The nodes that XOR at least this much, and then those that decode it."""
    coded: dict[str, float] = defaultdict(float)
    decoded: dict[str, float] = defaultdict(float)
    for flow in flows:
        if flow.operation in ("coding", "xor"):
            coded[flow.node] += flow.rate
        for queue in flow.outputs if flow.operation in ("decoding", "xor") else ():
            decoded[queue.node] += flow.rate
    for rates in coded, decoded:
        yield {scenario.index[node] for node, rate in rates.items() if rate >= least}
