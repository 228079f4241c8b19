"""A simulation that is watched, and interfered with, while it runs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.queues import NONE, QUEUE_KINDS, Queue
from xorsim.coding.table import MoveTable
from xorsim.network.parts import Failure
from xorsim.simulation.picks import last_node_moves, last_picks
from xorsim.simulation.playback import QueueSample, ReplayStep
from xorsim.simulation.simulation import Simulation
from xorsim.simulation.trace import TRACE_KINDS, trace_column

# A sender, a receiver, and what that gets: uncoded, overheard, poison or remedy. Poison runs forwards.
Leg = tuple[int, int, str]

_INSTANT = 1e-9  # a pick that runs for less than this share of a round sends only rounding error
_OFFERS = 8  # the heaviest links of each pick that are kept, beside those of its transmit scenarios


class Totals(NamedTuple):
    """The data that was offered, delivered and sent so far."""

    offered: float
    delivered: float
    sent: dict[Leg, float]


class LiveSimulation(Simulation):
    """Its links can be cut at any time, so its scenario does not tell the whole story of its run."""

    @property
    def down(self) -> list[Failure]:
        """The failures that hold in the next round."""
        return [failure for failure in self._conditions.failures if failure.holds_at(self.round)]

    def switch_link(self, a: str, b: str, is_down: bool) -> None:
        """Cut the link between two nodes in both directions, or end every failure that it has now."""
        ended = [failure for failure in self.down if {failure.sender, failure.receiver} == {a, b}]
        kept = [failure for failure in self._conditions.failures if failure not in ended]
        cuts = [Failure(a, b), Failure(b, a)] * is_down
        self._conditions.replace_failures(self.round, (*kept, *cuts))

    def flows(self) -> Floats:
        """The amount that each move has moved so far."""
        return self._engine.flows()

    def totals(self) -> Totals:
        """The totals after the latest round."""
        now, table, flows = self._engine.snapshot(), self._table, self.flows()
        sent: dict[Leg, float] = defaultdict(float)
        for leg, amount in _moves(table, flows) if isinstance(table, MoveTable) else _parts(table, flows):
            sent[leg] += amount
        return Totals(float(now.offered.sum()), float(now.delivered.sum()), dict(sent))

    def steps(self, before: Floats, runners_up: int) -> list[ReplayStep]:
        """The steps of the latest round, given the flows before it. The run must have `explain` set."""
        model = self._model
        picks = last_picks(model, runners_up, _OFFERS)
        lasting = [pick for pick in picks if pick.span > _INSTANT]
        choices = len(lasting) + int(model.log.counts[1]) - len(picks)
        at_nodes = tuple(last_node_moves(model, self.flows() - before))
        steps = [ReplayStep(self.round, 0, choices, at_nodes=at_nodes)] if at_nodes else []
        steps += [ReplayStep(self.round, i, choices, pick) for i, pick in enumerate(lasting, 1)]
        return steps or [ReplayStep(self.round, 1, 1)]

    def sample(self, longest: int) -> QueueSample:
        """The present queues, with this many of each node's by name."""
        scenario, queues, lengths = self.scenario, self._table.queues, self._recorder.lengths()
        held = np.flatnonzero(lengths > self._model.constants.floor[queues.session])
        held = held[np.lexsort((-lengths[held], queues.node[held]))]
        nodes, columns = queues.node[held], np.array([trace_column(kind) for kind in QUEUE_KINDS])
        totals = np.zeros((len(scenario.nodes), len(TRACE_KINDS)))
        np.add.at(totals, (queues.node, columns[queues.kind]), lengths)
        for session, length in zip(scenario.sessions, self.overflow().values(), strict=True):
            totals[scenario.index[session.source], TRACE_KINDS.index("overflow")] += length
        named = held[np.arange(len(held)) - np.searchsorted(nodes, nodes) < longest]
        return QueueSample(totals, {self._queue(q): lengths.item(q) for q in named.tolist()})

    @cached_property
    def _queue(self) -> Callable[[int], Queue]:
        return cache(self._table.queue)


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
