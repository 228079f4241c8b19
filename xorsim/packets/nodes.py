"""What nodes do with the frames that reach them: forward, keep, XOR, decode and deliver."""

from collections.abc import Callable
from functools import partial
from itertools import count

from xorsim.coding.code import Code
from xorsim.packets.frames import Frame, Header
from xorsim.packets.link_scheduler import LinkScheduler
from xorsim.packets.pairing import Pairing
from xorsim.packets.routes import Plan, Routes, Side, without_loops
from xorsim.packets.stage import PacketStage
from xorsim.packets.turns import in_turn


class Nodes:
    """All nodes of a run. Bytes pass from one to another only in a frame that `LinkScheduler` has carried.

    Each node has a store of its own, from which a copy is taken when it is used or no longer needed.
    """

    def __init__(self, stage: PacketStage, code: Code, routes: Routes) -> None:
        env, settings, ends = stage.env, stage.settings, stage.ends
        self._env, self._settings, self._ends, self._log = env, settings, ends, stage.log
        self._costs, self._record = stage.costs, stage.record
        self._stores: dict[str, dict[int, int]] = {node: {} for node in code.scenario.nodes}
        self._undecoded: dict[str, dict[int, Frame]] = {node: {} for node in code.scenario.nodes}
        self._tickets = count(1)
        self._routes = {q: in_turn(ways, [way.rate for way in ways]) for q, ways in routes.onward.items()}
        self._entries = [self._routes[routes.entries[end.session.name]] for end in ends]
        self._scheduler = LinkScheduler(
            env, code.schedule, code.scenario.failures, settings.packet_size, self._sent
        )
        self._pairing = Pairing(env, routes, settings.hold, self._xor, self._give_up)
        for session, end in enumerate(ends):
            env.process(end.source(partial(self._create, session)))

    def _create(self, session: int, number: int, born: float, data: int) -> None:
        source = self._ends[session].session.source
        packet = Header(session, number, born, next(self._entries[session]))
        if self._log.on:
            self._record(source, "create", "uncoded", (packet,), data, start=min(born, self._env.now))
        if packet.route.copied_first:
            self._keep((source,), packet, data)
        self._forward(Frame("uncoded", data, source, packet.route.hops, born, packet))

    def _forward(self, frame: Frame) -> None:
        """Send a frame over its next hop, or act on it where its path ends."""
        packet, kind = frame.packet, frame.kind
        if kind == "uncoded" and frame.node == self._ends[packet.session].session.sink:
            self._deliver(frame)
        elif frame.step < len(frame.hops):
            self._scheduler.send(frame)
        elif kind == "uncoded":
            assert packet.route.end is not None
            self._ends[packet.session].rest()
            self._pairing.add(packet.route.end, frame)
        elif kind == "joint_poison":
            assert frame.plan is not None
            parts = (packet, *frame.partners)
            for i, side in enumerate(frame.plan.sides):
                others = parts[:i] + parts[i + 1 :]
                self._forward(Frame("poison", frame.data, side.fork, side.own, frame.born, parts[i], others))
        else:
            ticket = packet.remedies[0]
            if kind == "poison":
                self._undecoded[frame.node][ticket] = frame
            else:
                self._store(frame.node, ticket, frame.data)
            self._decode(frame.node, ticket)

    def _sent(self, frame: Frame, start: float, rate: float, done: bool) -> None:
        hop, packet, kind = frame.hops[frame.step], frame.packet, frame.kind
        if self._log.on:
            self._record_sending(frame, start, rate, done)
        if not done:
            return
        self._costs.transmissions[kind] += 1
        if kind in ("uncoded", "remedy"):
            self._ends[packet.session].plain_transmissions += 1
        else:
            self._ends[packet.session].coded_transmissions += 1
            for partner in frame.partners if kind == "joint_poison" else ():
                self._ends[partner.session].coded_transmissions += 1
        if frame.plan is not None:
            for part, side in zip((packet, *frame.partners), frame.plan.sides, strict=True):
                part.trail.append((frame.node, side.shared[frame.step].to, self._env.now))
        elif kind != "remedy":
            packet.trail.append((frame.node, hop.to, self._env.now))
        if hop.keepers:
            self._keep(hop.keepers, packet, frame.data)
            for keeper in hop.keepers if self._log.on else ():
                if keeper != frame.node:
                    self._record(keeper, "overhear", kind, (packet,), frame.data)
        frame.node = hop.to
        frame.step += 1
        self._forward(frame)

    def _xor(self, frames: list[Frame], plan: Plan) -> None:
        node, data, born = frames[0].node, 0, frames[0].born
        parts: tuple[Header, ...] = ()
        tickets: tuple[int, ...] = ()
        for frame in frames:
            data ^= frame.data
            born = frame.born if frame.born < born else born
            parts += (frame.packet,)
            tickets += (frame.packet.copy,)
        self._costs.xors += 1
        if self._log.on:
            self._record(node, "xor", "joint_poison", parts, data)
        for i, side in enumerate(plan.sides):
            packet = parts[i]
            packet.remedies = tickets[:i] + tickets[i + 1 :]
            if len(packet.keepers) >= len(parts):
                needed = {other.keeper for other in plan.sides if other is not side}
                self._release(node, packet, tuple(k for k in packet.keepers if k not in needed))
            self._leave_pool(frames[i], side)
            # A decoder that keeps the copy itself needs no request: the XOR's header names the copy.
            if side.remedy:
                self._costs.requests += 1
                if self._log.on:
                    self._record(node, "request", "remedy", (parts[1 - i],), to=(side.keeper,))
                self._message(partial(self._send_remedy, packet, parts[1 - i], side, born))
        self._forward(
            Frame("joint_poison", data, node, plan.sides[0].shared, born, parts[0], parts[1:], plan)
        )

    def _give_up(self, frame: Frame, side: Side) -> None:
        """Send a packet uncoded over the links that its XOR would have taken."""
        packet = frame.packet
        self._ends[packet.session].gave_up += 1
        if self._log.on:
            self._record(frame.node, "give_up", "uncoded", (packet,), frame.data)
        self._release(frame.node, packet, packet.keepers)
        self._leave_pool(frame, side)
        frame.hops, frame.step = without_loops(side.shared + side.own) + packet.route.hops, 0
        self._forward(frame)

    def _leave_pool(self, frame: Frame, side: Side) -> None:
        """Choose the route after the decoder now, since this node may have to keep a copy for it."""
        packet = frame.packet
        self._ends[packet.session].move()
        packet.route, packet.copy = next(self._routes[side.decoded]), 0
        if packet.route.copied_first:
            self._keep((frame.node,), packet, frame.data)

    def _send_remedy(self, packet: Header, partner: Header, side: Side, born: float) -> None:
        data = self._take(side.keeper, packet.remedies[0])
        self._forward(Frame("remedy", data, side.keeper, side.remedy, born, packet, (partner,)))

    def _decode(self, node: str, ticket: int) -> None:
        """Decode once the poison and its first remedy are here. Only a lone remedy can come late."""
        if ticket in self._undecoded[node] and ticket in self._stores[node]:
            poison = self._undecoded[node].pop(ticket)
            packet, data = poison.packet, poison.data
            for remedy in packet.remedies:
                data ^= self._take(node, remedy)
            if self._log.on:
                self._record(node, "decode", "uncoded", (packet, *poison.partners), data)
            self._forward(Frame("uncoded", data, node, packet.route.hops, packet.born, packet))

    def _deliver(self, frame: Frame) -> None:
        intact = self._ends[frame.packet.session].deliver(frame.packet, frame.data)
        if self._log.on:
            self._record(
                frame.node, "deliver" if intact else "corrupt", "uncoded", (frame.packet,), frame.data
            )
        if frame.packet.copy:
            self._release(frame.node, frame.packet, frame.packet.keepers)

    def _keep(self, nodes: tuple[str, ...], packet: Header, data: int) -> None:
        packet.keepers, packet.copy = nodes, next(self._tickets)
        for node in nodes:
            self._store(node, packet.copy, data)

    def _store(self, node: str, ticket: int, data: int) -> None:
        self._stores[node][ticket] = data
        self._costs.count_copies(1)

    def _take(self, node: str, ticket: int) -> int:
        self._costs.copies -= 1
        return self._stores[node].pop(ticket)

    def _drop(self, nodes: tuple[str, ...], ticket: int) -> None:
        for node in nodes:
            self._take(node, ticket)

    def _release(self, node: str, packet: Header, keepers: tuple[str, ...]) -> None:
        self._costs.releases += 1
        if self._log.on:
            self._record(node, "release", "uncoded", (packet,), to=keepers)
        self._message(partial(self._drop, keepers, packet.copy))

    def _message(self, on_arrival: Callable[[], None]) -> None:
        """Messages carry no payload and take no air time."""
        if self._settings.message_delay:
            self._env.timeout(self._settings.message_delay).callbacks.append(lambda _: on_arrival())
        else:
            on_arrival()

    def _record_sending(self, frame: Frame, start: float, rate: float, done: bool) -> None:
        hop = frame.hops[frame.step]
        to = [hop.to, *(keeper for keeper in hop.keepers if keeper != frame.node)]
        if frame.plan is not None:
            to = [side.shared[frame.step].to for side in frame.plan.sides]
        packets = frame.partners if frame.kind == "remedy" else (frame.packet, *frame.partners)
        action = "send" if done else "pause"
        self._record(
            frame.node, action, frame.kind, packets, frame.data, tuple(dict.fromkeys(to)), start, rate
        )
