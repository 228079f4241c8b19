"""Packets that follow a code on links that lose nothing. Poison and remedies may travel several hops."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.packets.forwarding.base import WINDOW, Forwarding
from xorsim.packets.forwarding.notes import cannot_reroute
from xorsim.packets.forwarding.pairing import Pairing
from xorsim.packets.forwarding.routes import Hop, Plan, Route, Side, split_code, without_loops
from xorsim.packets.forwarding.turns import in_turn
from xorsim.packets.packet import Frame, Packet, Transmission


class _Leg(NamedTuple):
    """A hop, with numbers in place of names. The `listeners` are its keepers, less its two ends."""

    link: int
    to: tuple[int]
    keepers: tuple[int, ...]
    listeners: tuple[int, ...]


class _Side(NamedTuple):
    """A Side, with numbers in place of names. `onward` yields the routes after its decoder in turn."""

    shared: tuple[_Leg, ...]
    own: tuple[_Leg, ...]
    remedy: tuple[_Leg, ...]
    fork: int
    keeper: int
    onward: Iterator[tuple[Route, tuple[_Leg, ...]]]


@dataclass(slots=True)
class _Trip:
    """The header of a frame, which has `legs[step:]` still to go. Its oldest packet was `born` then."""

    legs: tuple[_Leg, ...]
    born: float
    sides: Sequence[_Side] = ()  # of a joint poison
    step: int = 0


@dataclass(slots=True)
class _Journey:
    """The header of a packet. The `keepers` have copies of it, for the XOR at the end of its `route`.

    While it is inside an XOR, the route starts at its decoder. The copies of the others in that `xor`
    are at the node `remedy_at`, which is None while they travel. Its `poison` may be waiting for them.
    """

    legs: tuple[_Leg, ...]
    born: float
    route: Route
    step: int = 0
    keepers: tuple[int, ...] = ()
    xor: tuple[Packet, ...] = ()
    remedy_at: int | None = None
    awaits_remedy: bool = False
    poison: Frame | None = None


class FollowingCode(Forwarding):
    """What both ways of following a code share. `xors` has the sessions and the rate of each kind of XOR."""

    options = ("code", "hold", "radius", "overhearing", "message_delay")
    code: Code
    xors: list[tuple[list[str], float]]

    def channel_for(self, scenario: Scenario, width: int) -> Channel:
        return Channel(scenario, width=max(len(flow.receivers) for flow in self.code.flows))

    def notes(self) -> Iterator[str]:
        used = {(flow.node, receiver) for flow in self.code.flows for receiver in flow.receivers}
        return cannot_reroute(self.scenario, self.now, used, "code")


class LosslessCode(FollowingCode):
    """Each packet takes one of the code's routes, and waits at a coding node for its partners.

    A link's weight is the wait of its first packet. The wait counts from the packet's birth if
    `oldest_first`, and otherwise from its arrival at the link. Counting from birth fails to carry some
    feasible loads when links run together. Unless the access method `is_planned`, one packet time is added,
    so that no weight is 0.
    """

    def __init__(self, code: Code, is_planned: bool, oldest_first: bool) -> None:
        self.code, self._routes = code, split_code(code)
        self._is_planned, self._oldest_first = is_planned, oldest_first
        for name, entry in self._routes.entries.items():
            if not self._routes.onward[entry]:
                raise InputError(f"The code has no route for session '{name}'. Make the code again.")
        self.xors = [
            ([queue.session for queue in queues], sum(plan.rate for plan in plans))
            for queues, plans in self._routes.plans.items()
        ]

    def set_up(self) -> None:
        routes, self._index = self._routes, self.scenario.index
        self._legs = cache(self._numbered)
        onward = {
            queue: in_turn([(way, self._legs(way.hops)) for way in ways], [way.rate for way in ways])
            for queue, ways in routes.onward.items()
        }
        self._entries = [onward[routes.entries[session.name]] for session in self.scenario.sessions]
        sides = {side for plans in routes.plans.values() for plan in plans for side in plan.sides}
        self._sides = {
            side: _Side(
                self._legs(side.shared),
                self._legs(side.own),
                self._legs(side.remedy),
                self._index[side.fork],
                self._index[side.keeper],
                onward[side.decoded],
            )
            for side in sides
        }
        self._pairing = Pairing(self, routes, self._code_together, self._give_up)
        self._waiting: dict[int, list[tuple[float, int, Packet | Frame]]] = defaultdict(list)  # by link
        self._waits_from: dict[int, float] = {}  # for each link that has anything to send
        self._busy: set[int] = set()
        self._order, self._at_rest = count(), [0] * len(self.sources)
        self._bonus = 0.0 if self._is_planned else self.packet_time

    def queue(self, packet: Packet) -> None:
        if (journey := packet.header) is None:
            journey = self._set_out(packet, self._entries[packet.session])
        if journey.step < len(journey.legs):
            self._enqueue(packet, journey)
        else:
            self._at_rest[packet.session] += 1
            self.sessions[packet.session].look_for_room()
            self._pairing.add(journey.route, packet)

    def weights(self) -> Mapping[int, float]:
        now = self.now + self._bonus
        return {link: now - since for link, since in self._waits_from.items()}

    def send(self, link: int) -> Transmission:
        item = heappop(self._waiting[link])[2]
        trip = item.header
        leg = trip.legs[trip.step]
        self._busy.add(link)
        if isinstance(item, Packet):
            sending = self.transmission(link, (item,), leg.to, leg.listeners)
            sending.needs_listeners = True
            return sending
        next_hops = [side.shared[trip.step].to[0] for side in trip.sides] if trip.sides else leg.to
        return self.frame_transmission(link, item, next_hops)

    def sent(self, transmission: Transmission, part: int, taker: int | None) -> None:
        packet = transmission.packets[0]
        journey = packet.header
        if taker is not None:
            if keepers := journey.legs[journey.step].keepers:
                journey.keepers = keepers
                for node in keepers:
                    self.keep(node, packet, transmission)
            journey.step += 1
        self._free(transmission.link)

    def frame_arrived(self, frame: Frame, transmission: Transmission) -> None:
        trip = frame.header
        trip.step += 1
        self._free(transmission.link)
        if frame.serves[0].header is None and all(packet.header is None for packet in frame.serves):
            return  # They have been dropped.
        node = transmission.next_hops[0]
        if trip.step < len(trip.legs):
            self._send_on(self.take(node, frame), trip)
        elif trip.sides:
            self._branch(frame, trip)
        elif frame.kind == "poison":
            self._meet(node, frame, frame.serves[0])
        else:
            self.keep(node, frame.packets[0], transmission)
            journey = frame.serves[0].header
            journey.remedy_at, journey.awaits_remedy = node, False
            if journey.poison:
                self.discard(journey.poison)
                self._meet(node, journey.poison, frame.serves[0])

    def delivered(self, packet: Packet) -> None:
        if keepers := packet.header.keepers:
            self.release(packet.node, packet, keepers, self.settings.message_delay)

    def dropped(self, packet: Packet) -> None:
        """A copy that a partner's XOR still needs stays until it is used."""
        journey, packet.header = packet.header, None
        if journey is None:
            return
        if journey.keepers:
            self.release(packet.node, packet, journey.keepers)
        for partner in journey.xor:
            if partner is not packet and journey.remedy_at is not None:
                self.release(packet.node, partner, (journey.remedy_at,))
        if journey.poison:
            self.discard(journey.poison)

    def has_room(self, session: int) -> bool:
        return self.sessions[session].in_network - self._at_rest[session] < WINDOW

    def _enqueue(self, item: Packet | Frame, trip: _Trip | _Journey) -> None:
        link, since = trip.legs[trip.step].link, trip.born if self._oldest_first else self.now
        waiting = self._waiting[link]
        heappush(waiting, (since, next(self._order), item))
        if link not in self._busy:
            self._waits_from[link] = waiting[0][0]

    def _free(self, link: int) -> None:
        self._busy.remove(link)
        del self._waits_from[link]
        if waiting := self._waiting[link]:
            self._waits_from[link] = waiting[0][0]

    def _send_on(self, frame: Frame | None, trip: _Trip) -> None:
        if frame is not None:
            frame.header = trip
            self._enqueue(frame, trip)

    def _set_out(self, packet: Packet, routes: Iterator[tuple[Route, tuple[_Leg, ...]]]) -> _Journey:
        """Give a packet the next of these routes. Its node may have to keep a copy for that."""
        route, legs = next(routes)
        packet.header = journey = _Journey(legs, packet.born, route)
        if route.copied_first:
            journey.keepers = (packet.node,)
            self.keep(packet.node, packet)
        return journey

    def _code_together(self, packets: list[Packet], plan: Plan) -> None:
        frame, node, delay = self.xor(packets), packets[0].node, self.settings.message_delay
        born, sides = min([packet.born for packet in packets]), [self._sides[side] for side in plan.sides]
        for i, packet in enumerate(frame.packets):
            side, keepers = sides[i], packet.header.keepers
            if len(keepers) >= len(packets):
                needed = {other.keeper for other in sides if other is not side}
                self.release(node, packet, [keeper for keeper in keepers if keeper not in needed], delay)
            self._at_rest[packet.session] -= 1
            journey = self._set_out(packet, side.onward)
            journey.xor, journey.remedy_at = frame.packets, side.keeper
            # A decoder that keeps the copy itself needs no request: the XOR's header names the copy.
            if side.remedy:
                journey.awaits_remedy = True
                self.log(node, "request", (packets[1 - i],), (side.keeper,), "remedy")
                if delay:
                    self.after(delay, partial(self._send_remedy, packet, packets[1 - i], side, born))
                else:
                    self._send_remedy(packet, packets[1 - i], side, born)
        frame.header = trip = _Trip(sides[0].shared, born, sides)
        if trip.legs:
            self._enqueue(frame, trip)
        else:
            self.discard(frame)
            self._branch(frame, trip)

    def _give_up(self, packet: Packet, side: Side) -> None:
        """Send a packet uncoded over the links that its XOR would have taken."""
        self.log(packet.node, "give_up", (packet,))
        self.release(packet.node, packet, packet.header.keepers, self.settings.message_delay)
        self._at_rest[packet.session] -= 1
        journey = self._set_out(packet, self._sides[side].onward)
        journey.legs = self._legs(without_loops(side.shared + side.own)) + journey.legs
        self.queue(packet)

    def _send_remedy(self, packet: Packet, partner: Packet, side: _Side, born: float) -> None:
        if packet.header is not None:
            packet.header.remedy_at = None
            self._send_on(self.remedy(side.keeper, partner, packet), _Trip(side.remedy, born))

    def _branch(self, frame: Frame, trip: _Trip) -> None:
        """The joint poison has reached its forks, from which each packet's poison goes its own way."""
        for i, side in enumerate(trip.sides):
            if (packet := frame.serves[i]).header is None:
                continue
            if side.own:
                self._send_on(self.take(side.fork, frame, packet), _Trip(side.own, trip.born))
            else:
                self._meet(side.fork, frame, packet)

    def _meet(self, node: int, poison: Frame, packet: Packet) -> None:
        """Decode at once, or let the poison wait for its remedy."""
        journey = packet.header
        if journey.awaits_remedy:
            journey.poison = self.take(node, poison, packet)
        else:
            journey.xor, journey.poison = (), None
            self.decode(node, poison, packet)

    def _numbered(self, hops: tuple[Hop, ...]) -> tuple[_Leg, ...]:
        legs, index = [], self._index
        for (sender, receivers), to, keepers in hops:
            link = self.channel.index[index[sender], tuple(sorted(index[b] for b in receivers))]
            listeners = tuple(index[node] for node in keepers if node not in (sender, to))
            legs.append(_Leg(link, (index[to],), tuple(index[node] for node in keepers), listeners))
        return tuple(legs)
