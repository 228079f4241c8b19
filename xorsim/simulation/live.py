"""A simulation that is watched, and interfered with, while it runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.queues import NONE, QUEUE_KINDS
from xorsim.coding.table import MoveTable
from xorsim.network.parts import Failure
from xorsim.simulation.simulation import Simulation

# A sender, a receiver, and what that gets: uncoded, overheard, poison or remedy. Poison runs forwards.
Leg = tuple[int, int, str]


class Totals(NamedTuple):
    """The data that waits at each node, and that which was offered, delivered and sent so far."""

    waiting: Floats
    offered: float
    delivered: float
    sent: dict[Leg, float]


class LiveSimulation(Simulation):
    """Its links can be cut at any time, so its scenario does not tell the whole story of its run."""

    def cut(self, cuts: Iterable[Failure]) -> None:
        """From now on these links are down, and those of earlier cuts are up again."""
        self._conditions.cut(self.round, tuple(cuts))

    def totals(self) -> Totals:
        """The state after the latest round."""
        now, table, scenario = self._engine.snapshot(), self._table, self.scenario
        sources = [scenario.index[session.source] for session in scenario.sessions]
        waiting = np.bincount(table.queues.node, self._recorder.lengths(), len(scenario.nodes)).astype(float)
        np.add.at(waiting, sources, now.overflow)
        flows = self._engine.flows()
        sent: dict[Leg, float] = defaultdict(float)
        for leg, amount in _moves(table, flows) if isinstance(table, MoveTable) else _parts(table, flows):
            sent[leg] += amount
        return Totals(waiting, float(now.offered.sum()), float(now.delivered.sum()), dict(sent))


def _moves(table: MoveTable, flows: Floats) -> Iterator[tuple[Leg, float]]:
    queues = table.queues
    for move in np.flatnonzero((flows > 0) & (table.link < len(table.channel))).tolist():
        kind, (sender, receivers) = MOVE_KINDS[table.kind[move]], table.channel.ends[table.link[move]]
        is_poison = kind in ("poison", "joint_poison", "branching")
        gets = dict.fromkeys(receivers, "overheard") if kind == "overhearing" else {}
        for q in (table.origins if is_poison else table.destinations)[move]:
            if q != NONE:
                gets[int(queues.node[q])] = "poison" if is_poison else QUEUE_KINDS[queues.kind[q]]
        yield from (((sender, node, what), float(flows[move])) for node, what in gets.items())


def _parts(table: NextHopTable, flows: Floats) -> Iterator[tuple[Leg, float]]:
    amounts, widths = flows.sum(axis=1), np.diff(table.part_start)
    for part in np.flatnonzero(amounts).tolist():
        move = table.part_move[part]
        sender, receivers = table.channel.ends[table.move_link[move]]
        gets = dict.fromkeys(receivers, "overheard") if MOVE_KINDS[table.kind[move]] == "overhearing" else {}
        gets[int(table.holding_node[table.part_holding[part]])] = "poison" if widths[move] > 1 else "uncoded"
        yield from (((sender, node, what), float(amounts[part])) for node, what in gets.items())
