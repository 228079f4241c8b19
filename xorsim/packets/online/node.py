"""A node that holds real packets."""

from collections import OrderedDict, defaultdict, deque

from xorsim.packets.online.packet import Packet


class PacketNode:
    """Its `queues`, numbered as its way of forwarding sees fit, and its `copies`, the oldest first."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.queues: dict[int, deque[Packet]] = defaultdict(deque)
        self.copies: OrderedDict[Packet, int] = OrderedDict()

    def decode(self, data: int, wanted: Packet, parts: list[Packet]) -> int | None:
        """The bytes of one part of an XOR, or None if the node has no copy of some other part."""
        for part in parts:
            if part is not wanted:
                if (copy := self.copies.get(part)) is None:
                    return None
                data ^= copy
        return data
