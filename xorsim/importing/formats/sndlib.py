"""SNDlib networks with their demands, in the native text format and in XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_ROWS, check_count, finite
from xorsim.importing.formats.xml_tree import line_of, required
from xorsim.importing.topology import Demand, Edge, Node, Repeats, Topology

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_SHAPES = {
    "NODES": (r"([^\s()]+)(?:\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?", "name ( longitude latitude )"),
    "LINKS": (
        r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*([^\s()]+)(?:\s[^()]*)?(?:\(([^()]*)\))?",
        "id ( source target ) capacity cost cost cost ( modules )",
    ),
    "DEMANDS": (
        r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*\S+\s+(\S+)(?:\s.*)?",
        "id ( source target ) unit value length",
    ),
}


def read_sndlib_text(text: str, directed: bool) -> Topology:
    """A network in the native format, with one-way links if `directed`. Admissible paths are passed over."""
    check_count(text.count("\n"), MAX_ROWS, "rows")
    name = re.search(r"^# network (\S+)", text, re.MULTILINE)
    unit = re.search(r"^[ \t]*unit *= *(\S+)", text, re.MULTILINE)
    network = _Network(name[1] if name else "", unit[1] if unit else None, directed)
    for section, line, fields in _rows(text):
        if section == "NODES":
            network.add_node(fields[0], [value for value in fields[1:] if value], line)
        elif section == "LINKS":
            network.add_link(fields[0], fields[1], fields[2], fields[3].split()[::2], line)
        else:
            network.add_demand(fields[0], fields[1], fields[2], line)
    # The format calls every position longitude and latitude, also where it holds pixels.
    points = [node.point for node in network.topology.nodes if node.point]
    if points and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points):
        network.topology.coordinates = "lonlat"
    return network.finished()


def _rows(text: str) -> Iterator[tuple[str, int, tuple[str, ...]]]:
    section, opened = "", 0
    for line, row in enumerate(text.split("\n"), 1):
        row = row.partition("#")[0].strip()
        if start := _SECTION.fullmatch(row):
            section, opened = start[1], line
        elif row == ")":
            section = ""
        elif row and section in _SHAPES:
            pattern, shape = _SHAPES[section]
            if not (match := re.fullmatch(pattern, row)):
                raise LineError(f"A row of {section} must read '{shape}'.", line)
            yield section, line, match.groups("")
    if section in _SHAPES:
        raise LineError(f"The {section} section is never closed. Is the file cut short?", opened)


def read_sndlib_xml(root: Element, directed: bool) -> Topology:
    """A network under a <network> element, with one-way links if `directed`."""
    network = _Network("", root.findtext("meta/unit"), directed)
    for node in root.iterfind("networkStructure/nodes/node"):
        place = node.find("coordinates")
        point = [] if place is None else [required(place, axis) for axis in "xy"]
        network.add_node(required(node, "id"), point, line_of(node))
    for link in root.iterfind("networkStructure/links/link"):
        modules = [required(module, "capacity") for module in link.iterfind("additionalModules/addModule")]
        installed = link.findtext("preInstalledModule/capacity", "0")
        source, target = required(link, "source"), required(link, "target")
        network.add_link(source, target, installed, modules, line_of(link))
    for demand in root.iterfind("demands/demand"):
        source, target, value = (required(demand, key) for key in ("source", "target", "demandValue"))
        network.add_demand(source, target, value, line_of(demand))
    if root.find("networkStructure/nodes[@coordinatesType='geographical']") is not None:
        network.topology.state_degrees()
    return network.finished()


class _Network:
    """What the two formats share."""

    def __init__(self, name: str, unit: str | None, directed: bool) -> None:
        self.topology = Topology("sndlib", name, repeats=Repeats.ALL_OR_NONE)
        self._directed = directed
        if unit:
            self.topology.notes.append(f"Capacities and demands keep the file's unit, {unit.strip()}.")

    def add_node(self, name: str, point: list[str], line: int) -> None:
        position = tuple(finite(value, "A coordinate", line) for value in point)
        self.topology.nodes.append(Node(name, name, position or None, line))

    def add_link(self, source: str, target: str, installed: str, modules: list[str], line: int) -> None:
        # In a design problem, 0 means that the capacity is still to be bought.
        capacity = finite(installed, "A link's capacity", line)
        self.topology.edges.append(
            Edge(source, target, self._directed, {"capacity": capacity} if capacity else {}, line)
        )
        if not capacity and modules and not self.topology.capacity_hint:
            sizes = ", ".join(f"{finite(size, 'A module', line):g}" for size in modules[:6])
            self.topology.capacity_hint = f"Nothing is installed there; the file offers modules of {sizes}."

    def add_demand(self, source: str, target: str, value: str, line: int) -> None:
        self.topology.demands.append(Demand(source, target, finite(value, "A demand", line), line))

    def finished(self) -> Topology:
        """The network. Whether links are directed is in another SNDlib file, so only their list shows it."""
        listed = {(edge.source, edge.target) for edge in self.topology.edges if not edge.directed}
        if listed and not any(a != b and (b, a) in listed for a, b in listed):
            self.topology.notes.append("Links run both ways. Use --directed if each is one direction.")
        return self.topology
