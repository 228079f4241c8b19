"""From what the parts carry on lossy links to the flows of a code.

A flow takes from the queue that has just its pool's holders, so data forgets any others first.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from xorsim.arrays import Floats
from xorsim.coding.flows import Flow
from xorsim.coding.next_hop import receptions
from xorsim.coding.next_hop_table import Holding, NextHopTable
from xorsim.coding.queues import Queue
from xorsim.optimum.next_hop.transmissions import NEGLIGIBLE, Crossing, transmissions

Sends = Mapping[tuple[int, int], float]  # transmissions, by session and part
Draws = Mapping[tuple[int, int, int], float]  # data, by session, holding and pool


def lossy_operations(table: NextHopTable, sends: Sends, draws: Draws, rates: Floats) -> list[Flow]:
    """The flows that make these transmissions, for sessions of these rates."""
    by_move: dict[int, dict[Crossing, Fraction]] = defaultdict(dict)
    for (session, part), amount in sends.items():
        if amount > 0:
            by_move[int(table.part_move[part])][Crossing(session, part, 0, 0)] = Fraction(amount)
    maker = _FlowMaker(table, draws)
    flows = [
        maker.transmission(int(table.move_link[move]), group, rate)
        for move in sorted(by_move)
        for group, rate in transmissions(by_move[move])
        if rate > NEGLIGIBLE * min(rates[crossing.session] for crossing in group)
    ]
    return [*flows, *maker.forgettings()]


class _FlowMaker:
    """Makes each transmission's flow, and adds up the forgetting that its outcomes call for."""

    def __init__(self, table: NextHopTable, draws: Draws) -> None:
        self._table = table
        self._drawn: dict[tuple[int, Holding], dict[Holding, float]] = defaultdict(dict)
        for (session, holding, pool), amount in draws.items():
            self._drawn[session, table.holdings[holding]][table.pools[pool]] = amount
        self._useful = table.useful_holders
        self._forgotten: dict[tuple[int, Holding, Holding], float] = defaultdict(float)

    def transmission(self, link: int, group: list[Crossing], rate: float) -> Flow:
        table, ends = self._table, self._table.channel.link(link)
        inputs = tuple(self._queue(x.session, table.pools[table.part_pool[x.part]]) for x in group)
        outputs = tuple(self._queue(x.session, self._send(x.session, x.part, rate)) for x in group)
        plain = "uncoded" if set(outputs[0].holders) <= {ends.sender} else "overhearing"
        return Flow("xor" if len(group) > 1 else plain, ends.sender, ends.receivers, inputs, outputs, rate)

    def forgettings(self) -> Iterator[Flow]:
        for (session, start, end), rate in self._forgotten.items():
            if start != end and rate > 0:
                before, after = self._queue(session, start), self._queue(session, end)
                yield Flow("forgetting", before.node, (), (before,), (after,), rate)

    def _send(self, session: int, part: int, rate: float) -> Holding:
        """Book a part's outcomes. Return the first, with all the nodes that listen as its holders."""
        table = self._table
        pool = sender, kept = table.pools[table.part_pool[part]]
        (receiver, holders), listeners = table.holdings[table.part_holding[part]], table.listeners(part)
        delivery, own = table.scenario.delivery[sender].tolist(), {sender}.intersection(holders)
        for got, chance in receptions(listeners, delivery):
            self._arrive(session, (receiver, tuple(sorted({*own, *got}))), rate * chance * delivery[receiver])
            missed, amount = (sender, tuple(sorted({*kept, *got}))), rate * chance * (1 - delivery[receiver])
            if self._useful[sender].intersection(got).difference(kept):
                self._arrive(session, missed, amount)
            else:
                self._forgotten[session, missed, pool] += amount
        return receiver, tuple(sorted(own.union(listeners)))

    def _arrive(self, session: int, place: Holding, amount: float) -> None:
        node, holders = place
        pools = self._drawn[session, (node, tuple(n for n in holders if n in self._useful[node]))]
        for pool, drawn in pools.items():
            self._forgotten[session, place, pool] += amount * drawn / sum(pools.values())

    def _queue(self, session: int, place: Holding) -> Queue:
        scenario = self._table.scenario
        holders = tuple(scenario.nodes[holder] for holder in place[1])
        return Queue("uncoded", scenario.nodes[place[0]], scenario.sessions[session].name, holders=holders)
