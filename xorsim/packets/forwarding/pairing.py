"""Packets that wait at a coding node for partners."""

from collections import deque
from collections.abc import Callable

from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.routes import Plan, Route, Routes, Side
from xorsim.packets.forwarding.turns import in_turn
from xorsim.packets.packet import Packet


class _Pool:
    """The packets of one uncoded queue, oldest first, and the XOR groups that it feeds."""

    def __init__(self) -> None:
        self.packets: deque[Packet] = deque()
        self.inputs: list[tuple[_XorGroup, int]] = []
        self.flowing = True


class _XorGroup:
    """Pools whose packets are XORed together. Each side has a deadline for every packet it has promised."""

    def __init__(self, pools: list[_Pool], plans: list[Plan]) -> None:
        rates = [plan.rate for plan in plans]
        self.pools = pools
        self.rate = sum(rates)
        self.plans = in_turn(plans, rates)
        self.alone = [in_turn([plan.sides[side] for plan in plans], rates) for side in range(len(pools))]
        self.deadlines: list[deque[float]] = [deque() for _ in pools]
        self.has_timer = False

    def partners(self, side: int) -> int:
        """How many other sides have promised a packet."""
        return sum(1 for other, deadlines in enumerate(self.deadlines) if deadlines and other != side)


class Pairing:
    """Groups packets in the code's proportions, and gives up on missing partners after the hold time.

    Each arrival is promised to one of its pool's groups in turn, but it is always the pool's oldest packet
    that leaves. So a rare group holds up no packet in particular, and packets leave in order.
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
            group = _XorGroup([pools[queue] for queue in queues], plans)
            for side, pool in enumerate(group.pools):
                pool.inputs.append((group, side))
        inputs = {q: in_turn(pool.inputs, [g.rate for g, _ in pool.inputs]) for q, pool in pools.items()}
        self._inputs = {way: inputs[way.end] for ways in routes.onward.values() for way in ways if way.end}
        # Along a chain, each relay's partners are decoded from its neighbour's XORs. If both relays waited
        # from the start, neither would begin. So a packet waits for a decoded stream only once it has begun.
        entries = set(routes.entries.values())
        for start, options in routes.onward.items():
            for route in options:
                if route.end is not None and start not in entries:
                    pools[route.end].flowing = False

    def add(self, route: Route, packet: Packet) -> None:
        """Take a packet that has reached the coding node at the end of its route."""
        group, side = next(self._inputs[route])
        pool = group.pools[side]
        pool.flowing = True
        pool.packets.append(packet)
        complete = True
        for other, deadlines in enumerate(group.deadlines):
            if other != side and not deadlines:
                if group.pools[other].flowing:
                    group.deadlines[side].append(self._nodes.now + self._hold)
                    self._set_timer(group)
                    return
                complete = False
        if complete:
            self._xor(group, side)
        else:
            self._leave(group, side)

    def _xor(self, group: _XorGroup, side: int) -> None:
        """XOR a packet of this side with one of each other side that has promised any."""
        plan, packets, present = next(group.plans), [], []
        for i, deadlines in enumerate(group.deadlines):
            if deadlines or i == side:
                packets.append(group.pools[i].packets.popleft())
                present.append(plan.sides[i])
                if i != side:
                    deadlines.popleft()
        self._on_xor(packets, plan if len(packets) == len(plan.sides) else Plan(tuple(present), plan.rate))

    def _leave(self, group: _XorGroup, side: int) -> None:
        """Send a packet on: with the most partners that any group of its pool has, or else alone."""
        pool = group.pools[side]
        fullest, its_side = max([(group, side), *pool.inputs], key=lambda at: at[0].partners(at[1]))
        if fullest.partners(its_side):
            self._xor(fullest, its_side)
        else:
            self._on_give_up(pool.packets.popleft(), next(group.alone[side]))

    def _set_timer(self, group: _XorGroup) -> None:
        """Keep one timer for each group, since one for each packet would outlive the packets."""
        if not group.has_timer and any(group.deadlines):
            group.has_timer = True
            due = min(deadlines[0] for deadlines in group.deadlines if deadlines)
            self._nodes.after(max(due - self._nodes.now, 0.0), lambda: self._expire(group, due))

    def _expire(self, group: _XorGroup, due: float) -> None:
        for side, deadlines in enumerate(group.deadlines):
            while deadlines and deadlines[0] <= due:
                deadlines.popleft()
                self._leave(group, side)
        group.has_timer = False
        self._set_timer(group)
