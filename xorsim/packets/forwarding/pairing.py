"""Packets that wait at a coding node for partners."""

from collections import deque
from collections.abc import Callable

from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.routes import Plan, Route, Routes, Side
from xorsim.packets.forwarding.turns import in_turn
from xorsim.packets.packet import Packet


class _Pool:
    """The packets of one uncoded queue, oldest first, and the meetings that take them."""

    def __init__(self) -> None:
        self.packets: deque[Packet] = deque()
        self.seats: list[tuple[_Meeting, int]] = []
        self.flowing = True


class _Meeting:
    """Pools whose packets are XORed. `deadlines` has an entry for each packet promised by a side."""

    def __init__(self, pools: list[_Pool], plans: list[Plan]) -> None:
        rates = [plan.rate for plan in plans]
        self.pools = pools
        self.rate = sum(rates)
        self.plans = in_turn(plans, rates)
        self.alone = [in_turn([plan.sides[side] for plan in plans], rates) for side in range(len(pools))]
        self.deadlines: list[deque[float]] = [deque() for _ in pools]
        self.watched = False

    def partners(self, side: int) -> int:
        """How many other sides have promised a packet."""
        return sum(1 for other, deadlines in enumerate(self.deadlines) if deadlines and other != side)


class Pairing:
    """Groups packets in the code's proportions, and gives up on missing partners after the hold time.

    Each arrival is promised to one of its pool's meetings in turn, but it is always the pool's oldest packet
    that leaves. So a rare meeting holds up no packet in particular, and packets leave in order.
    """

    def __init__(
        self,
        nodes: Forwarding,
        routes: Routes,
        on_xor: Callable[[list[Packet], Plan], None],
        on_give_up: Callable[[Packet, Side], None],
    ) -> None:
        self._nodes, self._hold = nodes, nodes.settings.hold
        self._on_xor, self._on_give_up = on_xor, on_give_up
        pools = {queue: _Pool() for queues in routes.plans for queue in queues}
        for queues, plans in routes.plans.items():
            meeting = _Meeting([pools[queue] for queue in queues], plans)
            for side, pool in enumerate(meeting.pools):
                pool.seats.append((meeting, side))
        seats = {q: in_turn(pool.seats, [m.rate for m, _ in pool.seats]) for q, pool in pools.items()}
        self._seats = {way: seats[way.end] for ways in routes.onward.values() for way in ways if way.end}
        # Along a chain each relay's partners come out of the next relay's XORs, and the other way round. If
        # both waited from the start, neither would begin. So none waits for decoded data until some has come.
        entries = set(routes.entries.values())
        for start, options in routes.onward.items():
            for route in options:
                if route.end is not None and start not in entries:
                    pools[route.end].flowing = False

    def add(self, route: Route, packet: Packet) -> None:
        """Take a packet that has reached the coding node at the end of its route."""
        meeting, side = next(self._seats[route])
        pool = meeting.pools[side]
        pool.flowing = True
        pool.packets.append(packet)
        complete = True
        for other, deadlines in enumerate(meeting.deadlines):
            if other != side and not deadlines:
                if meeting.pools[other].flowing:
                    meeting.deadlines[side].append(self._nodes.now + self._hold)
                    self._watch(meeting)
                    return
                complete = False
        if complete:
            self._xor(meeting, side)
        else:
            self._leave(meeting, side)

    def _xor(self, meeting: _Meeting, side: int) -> None:
        """XOR a packet of this side with one of each other side that has promised any."""
        plan, packets, present = next(meeting.plans), [], []
        for i, deadlines in enumerate(meeting.deadlines):
            if deadlines or i == side:
                packets.append(meeting.pools[i].packets.popleft())
                present.append(plan.sides[i])
                if i != side:
                    deadlines.popleft()
        self._on_xor(packets, plan if len(packets) == len(plan.sides) else Plan(tuple(present), plan.rate))

    def _leave(self, meeting: _Meeting, side: int) -> None:
        """Send a packet on: with the most partners that any meeting of its pool has, or else alone."""
        pool = meeting.pools[side]
        fullest, seat = max([(meeting, side), *pool.seats], key=lambda at: at[0].partners(at[1]))
        if fullest.partners(seat):
            self._xor(fullest, seat)
        else:
            self._on_give_up(pool.packets.popleft(), next(meeting.alone[side]))

    def _watch(self, meeting: _Meeting) -> None:
        """Keep one timer for each meeting, since one for each packet would outlive the packets."""
        if not meeting.watched and any(meeting.deadlines):
            meeting.watched = True
            due = min(deadlines[0] for deadlines in meeting.deadlines if deadlines)
            self._nodes.after(max(due - self._nodes.now, 0.0), lambda: self._expire(meeting, due))

    def _expire(self, meeting: _Meeting, due: float) -> None:
        for side, deadlines in enumerate(meeting.deadlines):
            while deadlines and deadlines[0] <= due:
                deadlines.popleft()
                self._leave(meeting, side)
        meeting.watched = False
        self._watch(meeting)
