"""COPE over 802.11, and the shortest-path routing that it is compared with."""

from collections import defaultdict, deque
from collections.abc import Iterator

from xorsim.packets.forwarding.local.base import LocalForwarding, Router
from xorsim.packets.forwarding.local.router import CodingRouter, Entry
from xorsim.packets.forwarding.notes import cannot_reroute, hops_of_routes
from xorsim.packets.packet import Packet, Transmission


class LocalCope(LocalForwarding):
    """Each session keeps to its path of least expected time."""

    def router(self, node: int) -> Router:
        return CopeRouter(self, node) if self.width > 1 else PlainRouter(self, node)

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        used = hops_of_routes(self.scenario, self.paths)
        yield from cannot_reroute(self.scenario, self.now, used, "route", "are dropped")


class PlainRouter:
    """A node with one first-in-first-out queue, which adds nothing to 802.11's frames."""

    def __init__(self, nodes: LocalForwarding, node: int) -> None:
        self._nodes, self._node, self._rates = nodes, node, nodes.rates[node]
        self._next_hop: list[int] = nodes.paths.next_node[:, node].tolist()
        self._queue: deque[Packet] = deque()
        self._is_contending = False

    def queue(self, packet: Packet) -> None:
        """Put a packet at the tail."""
        self._queue.append(packet)
        if not self._is_contending:
            self._is_contending = True
            self._nodes.ready(self._node)

    def next_transmission(self) -> Transmission | None:
        """Send the packet at the head."""
        if not self._queue:
            self._is_contending = False
            return None
        packet = self._queue.popleft()
        hop = self._next_hop[packet.session]
        return self._nodes.compose(self._node, (packet,), (hop,), self._rates[hop])

    def aggressiveness(self) -> None:
        """It contends as 802.11 says."""

    def hear(self, transmission: Transmission) -> None:
        """Take on a packet that is addressed to this node."""
        self._nodes.accept(self._node, transmission, 0)

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """Drop a packet whose tries have run out."""
        if not is_acknowledged:
            self._nodes.give_up(transmission, 0, "retry_limit")


class CopeRouter(CodingRouter):
    """The output queue is kept as one virtual queue for each next hop.

    The oldest packet always goes. The heads of the other virtual queues join it if they can, oldest first.
    """

    def __init__(self, nodes: LocalForwarding, node: int) -> None:
        super().__init__(nodes, node)
        self._next_hop: list[int] = nodes.paths.next_node[:, node].tolist()
        self._queues: dict[int, deque[Entry]] = defaultdict(deque)

    def enqueue(self, entry: Entry) -> None:
        entry.next_hop = hop = self._next_hop[entry.packet.session]
        self._queues[hop].append(entry)

    def has_data(self) -> bool:
        return any(self._queues.values())

    def dequeue(self, first: Entry | None, now: float) -> list[Entry]:
        queues = self._queues
        heads = [(queue[0], hop) for hop, queue in queues.items() if queue]
        if len(heads) > 1:
            heads.sort(key=lambda head: head[0].since)
        if first:
            heads.insert(0, (first, first.next_hop))
        chosen = self.encode(heads, now) if len(heads) > 1 else heads
        return [entry if entry is first else queues[hop].popleft() for entry, hop in chosen]
