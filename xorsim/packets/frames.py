"""What travels through the network."""

from dataclasses import dataclass, field

from xorsim.packets.hops import Trail
from xorsim.packets.routes import Hop, Plan, Route


@dataclass(slots=True, eq=False)
class Header:
    """What every node may know of a packet. It holds none of the packet's bytes.

    `copy` is the ticket under which the nodes `keepers` store copies of the packet. While the packet is part
    of an XOR, `remedies` are the tickets of its partners' copies, and `route` starts at the decoder.
    """

    session: int
    number: int
    born: float
    route: Route
    keepers: tuple[str, ...] = ()
    copy: int = 0
    remedies: tuple[int, ...] = ()
    trail: Trail = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Frame:
    """Bytes at `node`, with `hops[step:]` still to go. They are held as one integer, so that ^ XORs them.

    `kind` is the kind of queue that they belong to. `packet` is the packet that they are or help to recover,
    and `partners` those that it was XORed with. `born` is when the oldest of them all was made.
    """

    kind: str
    data: int
    node: str
    hops: tuple[Hop, ...]
    born: float
    packet: Header
    partners: tuple[Header, ...] = ()
    plan: Plan | None = None
    step: int = 0
