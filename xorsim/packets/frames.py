"""What travels through the network."""

from dataclasses import dataclass

from xorsim.packets.routes import Hop, Plan, Route


@dataclass(slots=True, eq=False)
class Header:
    """What every node may know of a packet. It holds none of the packet's bytes.

    `copy` is the ticket under which the node `keeper` stores a copy of the packet. While the packet is part
    of an XOR, `remedy` is the ticket of its partner's copy, and `route` starts at the decoder.
    """

    session: int
    number: int
    born: float
    route: Route
    keeper: str = ""
    copy: int = 0
    remedy: int = 0


@dataclass(slots=True, eq=False)
class Frame:
    """Bytes at `node`, with `hops[step:]` still to go. They are held as one integer, so that ^ XORs them.

    `kind` is the kind of queue that they belong to. `packet` is the packet that they are or help to recover,
    and `partner` the one that it was XORed with. `born` is when the older of the two was made.
    """

    kind: str
    data: int
    node: str
    hops: tuple[Hop, ...]
    born: float
    packet: Header
    partner: Header | None = None
    plan: Plan | None = None
    step: int = 0
