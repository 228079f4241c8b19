"""The cables and tunnels that a community mesh lists among its radio links."""

import re
from collections.abc import Sequence

from xorsim.files.topologies.topology import Edge, counted, some

# Meshviewer calls a cable 'other'.
_NOT_RADIO = re.compile(
    r".*(vpn|tunnel).*|other|cable|wired?|eth(ernet)?|lan|fib(er|re)|optical|copper|[av]?dsl"
    r"|wireguard|fastd|l2tp|gre|gretap|ipsec|vxlan"
)
_TYPE_KEYS = ("type", "link_type", "linktype", "link type", "kind", "medium", "media", "technology")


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
    """Say so if the medium turns cables and tunnels, or links of several types, into radio links."""
    for key in _TYPE_KEYS if model != "wired" else ():
        types = [str(edge.attributes[key]) for edge in edges if key in edge.attributes]
        cables = [name for name in types if _NOT_RADIO.fullmatch(name.strip().lower())]
        if affected := cables or (types if len({name.lower() for name in types}) > 1 else []):
            others = set(types) - set(cables)
            choice = f"{key}={next((name for name in types if name in others), 'TYPE')}"
            if not re.fullmatch(r"[\w=.-]+", choice):
                choice = f'"{choice}"'
            notes.append(
                f"Under {model}, {counted(len(affected), 'link')} of {key} {some(dict.fromkeys(affected))} "
                f"will broadcast and interfere as radio links do. --where {choice} keeps one type."
            )
            return
