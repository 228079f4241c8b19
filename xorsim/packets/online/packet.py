"""A packet in a node's queue, and a transmission of one or of the XOR of several."""

from dataclasses import dataclass, field

from xorsim.packets.hops import Trail


@dataclass(slots=True, eq=False)
class Packet:
    """`data` is its bytes as the node that queues it got them, as one integer so that ^ XORs them.

    `keepers` are the nodes that keep a copy until they are told to drop it.
    """

    session: int
    number: int
    born: float
    data: int
    trail: Trail = field(default_factory=list)
    keepers: tuple[int, ...] = ()
    was_missed: bool = False  # by the receiver of its last transmission


@dataclass(slots=True, eq=False)
class Transmission:
    """`packets[i]` is for `receivers[i]`, and came from the sender's queue `origins[i]`.

    The `listeners` keep a copy of a plain packet if they get it. `left` data units were still to be sent at
    the time `since`.
    """

    link: int
    sender: int
    packets: list[Packet]
    receivers: tuple[int, ...]
    origins: list[int]
    listeners: tuple[int, ...]
    data: int
    left: float
    weight: float = 0.0  # of its link, when that was picked
    rate: float = 0.0
    since: float = 0.0
