"""Packets that follow a next-hop code on lossy or fading links, where each outcome decides the next step."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from xorsim.coding.code import Code
from xorsim.coding.queues import Queue
from xorsim.packets.forwarding.code import FollowingCode
from xorsim.packets.forwarding.turns import in_turn
from xorsim.packets.packet import Packet, Transmission

_Place = tuple[int, int, tuple[int, ...]]  # a node, a session and holders


@dataclass(frozen=True, slots=True, eq=False)
class _FlowInput:
    """One input of a flow, and its queue. A flow with no link (-1) only forgets holders."""

    link: int
    start: _Place
    end: _Place
    flow: list["_FlowInput"]
    queue: deque[Packet] = field(default_factory=deque)


@dataclass(slots=True)
class _Header:
    """The flow input at which a packet waits. `since` is None until the packet has been queued there."""

    flow_input: _FlowInput
    since: float | None = None


class LossyCode(FollowingCode):
    """A packet that comes into one of the code's queues takes the flows from there in turn, by their rates.

    It does so again after a miss. A link's weight is the wait of its first packet that is ready: a plain one,
    one with all its partners, or one that has waited for them for the hold time.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.xors = [([q.session for q in f.inputs], f.rate) for f in code.flows if f.operation == "xor"]

    def set_up(self) -> None:
        self._waiting: dict[_FlowInput, list[_FlowInput]] = {}  # the flows that have packets, by first input
        self._begun: dict[int, Transmission] = {}
        self._ready: dict[int, list[_FlowInput]] = {}  # by link
        self._onward: dict[_Place, Iterator[_FlowInput]] = {}
        code, index = self.code, self.scenario.index
        sessions = {session.name: c for c, session in enumerate(self.scenario.sessions)}

        def place(queue: Queue) -> _Place:
            return index[queue.node], sessions[queue.session], tuple(sorted(index[n] for n in queue.holders))

        leaving: dict[_Place, dict[_FlowInput, float]] = defaultdict(dict)
        for flow in (flow for flow in code.flows if flow.rate > 0):
            link = self.channel.index.get(
                (index[flow.node], tuple(sorted(index[b] for b in flow.receivers))), -1
            )
            for flow_input in self._add_flow(
                link, list(map(place, flow.inputs)), list(map(place, flow.outputs))
            ):
                leaving[flow_input.start][flow_input] = flow.rate
        for start, ways in leaving.items():
            self._onward[start] = in_turn(list(ways), list(ways.values()))

    def queue(self, packet: Packet) -> None:
        if packet.header is None:
            packet.header = _Header(self._next_input((packet.node, packet.session, ())))
        flow_input = packet.header.flow_input
        self._waiting[flow_input.flow[0]] = flow_input.flow
        if packet.header.since is not None:
            flow_input.queue.appendleft(packet)
            return
        flow_input.queue.append(packet)
        packet.header.since = self.now
        if len(flow_input.flow) > 1:
            self.after(self.settings.hold)

    def weights(self) -> Mapping[int, float]:
        weights: dict[int, float] = {}
        now, hold, self._ready = self.now, self.settings.hold, {}
        for flow in self._waiting.values():
            times = [flow_input.queue[0].header.since for flow_input in flow if flow_input.queue]
            ready = min(max(times), min(times) + hold) if len(times) == len(flow) else min(times) + hold
            if now >= ready and (wait := now - ready + self.packet_time) > weights.get(flow[0].link, 0.0):
                weights[flow[0].link], self._ready[flow[0].link] = wait, flow
        for link, sending in self._begun.items():
            weights[link] = max(weights.get(link, 0.0), sending.weight + now - sending.since)
        return weights

    def send(self, link: int) -> Transmission:
        flow = self._ready[link]
        flow_inputs = [flow_input for flow_input in flow if flow_input.queue]
        packets = [flow_input.queue.popleft() for flow_input in flow_inputs]
        if not any(flow_input.queue for flow_input in flow):
            del self._waiting[flow[0]]
        if len(flow_inputs) == 1 < len(flow):
            self.log(packets[0].node, "give_up", packets)
        listeners = [node for node in flow_inputs[0].end[2] if node != flow_inputs[0].start[0]]
        self._begun[link] = self.transmission(
            link, packets, [flow_input.end[0] for flow_input in flow_inputs], listeners
        )
        return self._begun[link]

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        self._begun.pop(transmission.link, None)
        packet, heard = transmission.packets[part], transmission.overheard
        taken = packet.header.flow_input
        node, session, holders = taken.start if taker is None else taken.end
        if node == self.sinks[session]:
            self.set_keepers(transmission, packet, ())
            return
        if taker is None:
            holders = tuple(sorted({*holders, *heard}))
        else:
            holders = tuple(n for n in holders if n in (transmission.sender, *heard))
        onward = self._next_input((node, session, holders))
        self.set_keepers(transmission, packet, onward.start[2])
        if onward is not taken:
            packet.header = _Header(onward)

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        if self.settings.message_delay:
            yield "On lossy or fading links no messages are sent, so `message_delay` has no effect."

    def _next_input(self, place: _Place) -> _FlowInput:
        """The next transmission from a queue. If the code has none, the packet takes the fastest path."""
        while True:
            if place not in self._onward:
                self._onward[place] = in_turn(self._fastest(place), [1.0])
            if (flow_input := next(self._onward[place])).link >= 0:
                return flow_input
            place = flow_input.end

    def _fastest(self, place: _Place) -> list[_FlowInput]:
        node, session, _ = place
        receiver, links = (
            self.paths.next_node.item(session, node),
            self.channel.arrays.link_start[node : node + 2],
        )
        link = max(
            (e for e in range(*links) if receiver in self.channel.ends[e][1]), key=self.channel.peak.item
        )
        return self._add_flow(link, [(node, session, ())], [(receiver, session, ())])

    def _add_flow(self, link: int, starts: list[_Place], ends: list[_Place]) -> list[_FlowInput]:
        flow: list[_FlowInput] = []
        for start, end in zip(starts, ends, strict=True):
            flow.append(_FlowInput(link, start, end, flow))
        return flow
