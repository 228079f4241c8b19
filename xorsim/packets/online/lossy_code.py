"""Packets that follow a code on lossy links, where each outcome of a transmission decides the next."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.queues import Queue
from xorsim.network.channel import Channel
from xorsim.packets.endpoints import WINDOW
from xorsim.packets.online.forwarding import Forwarding
from xorsim.packets.online.packet import Packet, Transmission
from xorsim.packets.stage import PacketStage
from xorsim.packets.turns import in_turn

_Place = tuple[int, int, tuple[int, ...]]  # a node, a session and holders


@dataclass(frozen=True, slots=True, eq=False)
class _Part:
    """One input of a flow. Its queue has its `number`. With no link, it only forgets holders."""

    number: int
    link: int
    start: _Place
    end: _Place
    flow: list["_Part"]


class LossyCode(Forwarding):
    """A packet that comes into one of the code's queues takes the flows from there in turn, by their rates.

    It does so again after a miss. A link's weight is the wait of its first packet that is ready: a plain one,
    one with all its partners, or one that has waited for them for the hold time.
    """

    def __init__(self, stage: PacketStage, code: Code) -> None:
        widest = max(len(flow.receivers) for flow in code.flows)
        super().__init__(stage, Channel(code.scenario, width=widest).for_fading())
        self._parts: list[_Part] = []
        self._waiting: dict[int, list[_Part]] = {}  # the flows that have packets, by their first part
        self._since: dict[Packet, float] = {}
        self._begun: dict[int, Transmission] = {}
        self._ready: dict[int, list[_Part]] = {}  # by link
        self._onward: dict[_Place, Iterator[_Part]] = {}
        index, sessions = code.scenario.index, {s.name: c for c, s in enumerate(code.scenario.sessions)}

        def place(queue: Queue) -> _Place:
            return index[queue.node], sessions[queue.session], tuple(sorted(index[n] for n in queue.holders))

        leaving: dict[_Place, dict[_Part, float]] = defaultdict(dict)
        for flow in (flow for flow in code.flows if flow.rate > 0):
            link = self.channel.index.get(
                (index[flow.node], tuple(sorted(index[b] for b in flow.receivers))), -1
            )
            for part in self._add_flow(link, list(map(place, flow.inputs)), list(map(place, flow.outputs))):
                leaving[part.start][part] = flow.rate
        for start, ways in leaving.items():
            self._onward[start] = in_turn(list(ways), list(ways.values()))

    def weights(self) -> Floats:
        weights, now = np.zeros(len(self.channel)), self._env.now
        hold, self._ready = self._stage.settings.hold, {}
        for flow in self._waiting.values():
            queues = self.nodes[flow[0].start[0]].queues
            times = [self._since[queues[part.number][0]] for part in flow if queues[part.number]]
            ready = min(max(times), min(times) + hold) if len(times) == len(flow) else min(times) + hold
            if now >= ready and (wait := now - ready + self.packet_time) > weights.item(flow[0].link):
                weights[flow[0].link], self._ready[flow[0].link] = wait, flow
        for link, sending in self._begun.items():
            weights[link] = max(weights.item(link), sending.weight + now - sending.since)
        return weights

    def start(self, link: int) -> Transmission:
        if link not in self._begun:
            flow = self._ready[link]
            queues = self.nodes[flow[0].start[0]].queues
            parts = [part for part in flow if queues[part.number]]
            packets = [queues[part.number].popleft() for part in parts]
            if not any(queues[part.number] for part in flow):
                del self._waiting[flow[0].number]
            if len(parts) == 1 < len(flow):
                self._give_up(packets[0], flow[0].start[0])
            listeners = tuple(node for node in parts[0].end[2] if node != parts[0].start[0])
            receivers, origins = tuple(part.end[0] for part in parts), [part.number for part in parts]
            self._begun[link] = self._transmission(link, packets, receivers, origins, listeners)
        return self._begun[link]

    def pause(self, sending: Transmission) -> None:
        """It stays its link's next transmission."""

    def finish(self, sending: Transmission) -> None:
        del self._begun[sending.link]
        super().finish(sending)

    def _is_full(self, session: int) -> bool:
        end = self._stage.ends[session]
        return end.admitted - end.delivered >= WINDOW

    def _enter(self, packet: Packet) -> None:
        self._queue(packet, self._next_part((self._sources[packet.session], packet.session, ())))

    def _missed(self, sending: Transmission, part: int, heard: list[int]) -> None:
        packet, (node, session, holders) = sending.packets[part], self._parts[sending.origins[part]].start
        onward = self._next_part((node, session, tuple(sorted({*holders, *heard}))))
        self._set_keepers(sending, part, onward.start[2])
        self._queue(packet, onward, is_again=onward.number == sending.origins[part])

    def _arrived(self, sending: Transmission, part: int, heard: list[int], data: int) -> None:
        packet, (node, session, holders) = sending.packets[part], self._parts[sending.origins[part]].end
        onward = None
        if node != self._sinks[session]:
            onward = self._next_part(
                (node, session, tuple(n for n in holders if n in (sending.sender, *heard)))
            )
        self._set_keepers(sending, part, onward.start[2] if onward else ())
        self._take(sending, part, data)
        if onward:
            self._queue(packet, onward)
        else:
            del self._since[packet]

    def _give_up(self, packet: Packet, node: int) -> None:
        self._stage.ends[packet.session].gave_up += 1
        if self._log.on:
            self._stage.record(self._names[node], "give_up", "uncoded", (packet,), packet.data)

    def _queue(self, packet: Packet, part: _Part, is_again: bool = False) -> None:
        queue = self.nodes[part.start[0]].queues[part.number]
        self._waiting[part.flow[0].number] = part.flow
        if is_again:
            queue.appendleft(packet)
            return
        queue.append(packet)
        self._since[packet] = self._env.now
        if len(part.flow) > 1:
            self._env.timeout(self._stage.settings.hold).callbacks.append(lambda _: self.wake())

    def _next_part(self, place: _Place) -> _Part:
        """The next transmission from a queue. Where the code has none, the fastest path serves."""
        while True:
            if place not in self._onward:
                self._onward[place] = in_turn(self._fastest(place), [1.0])
            if (part := next(self._onward[place])).link >= 0:
                return part
            place = part.end

    def _fastest(self, place: _Place) -> list[_Part]:
        node, session, _ = place
        receiver, links = (
            self.paths.next_node.item(session, node),
            self.channel.arrays.link_start[node : node + 2],
        )
        link = max(
            (e for e in range(*links) if receiver in self.channel.ends[e][1]), key=self.channel.peak.item
        )
        return self._add_flow(link, [(node, session, ())], [(receiver, session, ())])

    def _add_flow(self, link: int, starts: list[_Place], ends: list[_Place]) -> list[_Part]:
        flow: list[_Part] = []
        for start, end in zip(starts, ends, strict=True):
            flow.append(_Part(len(self._parts), link, start, end, flow))
            self._parts.append(flow[-1])
        return flow
