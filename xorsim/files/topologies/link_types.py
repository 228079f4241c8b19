"""The cables and tunnels that a community mesh lists among its radio links."""

import re
from collections.abc import Sequence

from xorsim.files.topologies.topology import Edge, counted, some

# Meshviewer calls a cable 'other'.
_NOT_RADIO = re.compile(r".*(vpn|tunnel).*|other|cable|wired|ethernet|lan|fib(er|re)|wireguard|fastd|l2tp")


def is_radio(edge: Edge) -> bool:
    """Whether the link may be a radio link: its type, if it has one, is no cable or tunnel."""
    return "type" not in edge.attributes or not _NOT_RADIO.fullmatch(
        str(edge.attributes["type"]).strip().lower()
    )


def not_radio(edges: Sequence[Edge]) -> str:
    """Such as "2 links of type 'vpn'" for the cables and tunnels, or nothing if there are none."""
    types = [str(edge.attributes["type"]) for edge in edges if not is_radio(edge)]
    return f"{counted(len(types), 'link')} of type {some(dict.fromkeys(types))}" if types else ""


def note_cables_on_air(edges: Sequence[Edge], model: str, notes: list[str]) -> None:
    """Say so if the medium turns cables and tunnels into radio links."""
    if model != "wired" and (cables := not_radio(edges)):
        radio = (edge.attributes["type"] for edge in edges if "type" in edge.attributes and is_radio(edge))
        notes.append(
            f"Under {model}, {cables} will broadcast and interfere as radio links do. "
            f"--where type={next(radio, 'TYPE')} keeps one type."
        )
