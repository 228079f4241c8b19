"""The network that a DOT graph draws."""

import re
from typing import Any

from xorsim.files.text import LineError
from xorsim.files.topologies.dot_parser import parse_dot
from xorsim.files.topologies.drawings import drawn, note_arrowheads
from xorsim.files.topologies.topology import Edge, Repeats, Topology, counted, lowered

# Whether there is an arrowhead at the tail, and at the head.
_ARROWS = {"forward": (False, True), "back": (True, False), "both": (True, True), "none": (False, False)}
_LONGEST_LABEL = 1000


def read_dot(text: str) -> Topology:
    """The one graph of a DOT file."""
    graph = parse_dot(text)
    topology = Topology("dot", graph.name, repeats=Repeats.UNSTATED)
    topology.add_attributed_nodes(
        (name, _labelled(name, lowered(facts)), line) for name, (facts, line) in graph.nodes.items()
    )
    redirected = False
    for tail, head, attributes, line in graph.edges:
        if "invis" not in attributes.get("style", ""):
            plain = Edge(tail, head, graph.directed, lowered(attributes), line)
            topology.edges.append(drawn(plain, *_arrowheads(attributes, graph.directed, line)))
            redirected |= topology.edges[-1] != plain
    if hidden := len(graph.edges) - len(topology.edges):
        topology.notes.append(f"Left out {counted(hidden, 'invisible edge')}, as those only shape a drawing.")
    if redirected:
        note_arrowheads(topology)
    return topology


def _arrowheads(attributes: dict[str, str], directed: bool, line: int) -> tuple[bool, bool]:
    direction = attributes.get("dir") or ("forward" if directed else "none")
    if direction not in _ARROWS:
        raise LineError(f"'dir' must be forward, back, both or none, not '{direction[:40]}'.", line)
    at_tail, at_head = _ARROWS[direction]
    return at_tail and attributes.get("arrowtail") != "none", at_head and attributes.get(
        "arrowhead"
    ) != "none"


def _labelled(name: str, facts: dict[str, Any]) -> dict[str, Any]:
    """The attributes with the label as plain text. HTML, prose and a record's fields make no name."""
    label = facts.pop("label", "")
    if (
        label.startswith("<")
        or len(label) > _LONGEST_LABEL
        or (facts.get("shape", "").endswith("record") and re.search("[|{<]", label))
    ):
        return facts
    label = label.replace(r"\N", name.replace("\\", "\\\\"), 1)
    escapes = {"n": " ", "l": " ", "r": " "}
    plain = re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[1]), label)
    return facts | {"label": plain}
