"""What travels through the network. Bytes are held as one integer, so that ^ XORs them.

Only the engine and the base classes touch the fields whose names start with an underscore.
"""

from dataclasses import dataclass, field
from typing import Any

from xorsim.packets.delays import Trail

# A packet is queued at a node, in a transmission, inside a frame, or delivered or dropped.
QUEUED, SENDING, CODED, GONE = range(4)


@dataclass(slots=True, eq=False)
class Packet:
    """Packet `number` of a session, made at the time `born`. It is now the task of `node` to send it on.

    `was_missed` says whether its last transmission failed. `header` is free for the forwarding's own use.
    """

    session: int
    number: int
    born: float
    node: int
    _data: int = field(repr=False)
    was_missed: bool = False
    header: Any = None
    _state: int = field(default=GONE, repr=False)
    _copies: dict[int, int] = field(default_factory=dict, repr=False)  # by node
    _second_copies: tuple[int, ...] = field(default=(), repr=False)  # the nodes that keep it more than once
    _trail: Trail = field(default_factory=list, repr=False)
    _is_duplicate: bool = field(default=False, repr=False)  # of a packet that its next hop has already

    @property
    def keepers(self) -> tuple[int, ...]:
        """The nodes that keep a copy."""
        return tuple(sorted(self._copies))


@dataclass(slots=True, eq=False)
class Frame:
    """An XOR or a remedy that waits at `node`, and may travel further than one hop.

    `kind` is "joint_poison", "poison" or "remedy". `packets` are those whose bytes it has, and `serves`
    those that it is on its way to recover.
    """

    kind: str
    packets: tuple[Packet, ...]
    serves: tuple[Packet, ...]
    node: int
    _data: int = field(repr=False)
    was_missed: bool = False
    header: Any = None
    _state: int = field(default=QUEUED, repr=False)
    _heard_by: tuple[int, ...] = field(default=(), repr=False)


@dataclass(slots=True, eq=False)
class Transmission:
    """One packet, the XOR of several, or a `frame` on a link. `packets[i]` is for `next_hops[i]`.

    Once it has ended, `heard` has all the nodes that got it, and `overheard` the `listeners` among them.
    If it `needs_listeners`, it counts as missed unless they all get it.
    `left` data units were still to be sent at the time `since`. `weight` is its link's when it started.
    Sent as a signal, it also has `header_bytes`. If it has no packets, it is a control frame for all to hear.
    """

    link: int
    sender: int
    packets: tuple[Packet, ...]
    next_hops: tuple[int, ...]
    listeners: tuple[int, ...]
    _data: int = field(repr=False)
    left: float
    frame: Frame | None = None
    header: Any = None
    needs_listeners: bool = False
    weight: float = 0.0
    rate: float = 0.0
    since: float = 0.0
    heard: tuple[int, ...] = ()
    overheard: tuple[int, ...] = ()
    _in_reach: tuple[int, ...] | None = field(default=None, repr=False)  # if some are not, since it started
    header_bytes: int = 0
    _reached: int = field(default=0, repr=False)  # the set of nodes that have heard one of its tries
    _is_repeat: bool = field(default=False, repr=False)
    _taken: int = field(default=0, repr=False)  # the set of next hops that have taken on their packet

    @property
    def kind(self) -> str:
        """The kind of queue that its bytes belong to."""
        if self.frame:
            return self.frame.kind
        return "uncoded" if len(self.packets) == 1 else "joint_poison" if self.packets else "control"

    def packets_for(self, index: int) -> tuple[Packet, ...]:
        """One of its packets, and then the others."""
        return self.packets[index], *self.packets[:index], *self.packets[index + 1 :]
