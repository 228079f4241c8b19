"""The program written out: a column for each move of the table."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.flows import Flow
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.queues import JOINT_POISON, SOURCE, Queue
from xorsim.coding.table import MoveTable
from xorsim.optimum.master.assembly import branches, joint_poison
from xorsim.optimum.master.outcome import Dual, PricingResult
from xorsim.optimum.master.program import ColumnBlock, Program, Solution
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Indices


class ArcFlows:
    """All the table's moves or, if `limits` are given, those with a positive limit, up to it."""

    def __init__(self, program: Program, table: MoveTable, limits: Floats | None = None) -> None:
        self.program, self._table, self._limited = program, table, limits is not None
        self._moves: Indices = np.arange(len(table)) if limits is None else np.flatnonzero(limits > 0)
        origins, destinations = table.origins[self._moves], table.destinations[self._moves]
        queues = table.queues
        # The two queues of a joint poison are always equal, so one row serves both.
        twin = (queues.kind == JOINT_POISON) & (queues.session > queues.partner)
        conserved = np.zeros(len(twin) + 1, dtype=bool)
        conserved[origins] = conserved[destinations] = True
        conserved = conserved[:-1] & ~table.drains & ~twin & (queues.kind != SOURCE)
        row = np.full(len(twin) + 1, -1)
        # An XOR is no larger than the smaller of its sessions, so its rows are in that one's units.
        smaller = (queues.partner >= 0) & (program.sizes[queues.partner] < program.sizes[queues.session])
        session = np.where(smaller, queues.partner, queues.session)
        row[np.flatnonzero(conserved)] = program.add_queues(session[conserved])
        row[table.source_queues] = np.arange(len(program.sizes))
        link = table.link[self._moves]
        real = np.flatnonzero(link < len(table.channel))
        coded = table.kind[self._moves] == MOVE_KINDS.index("coding")
        upper = None if limits is None else limits[self._moves]
        program.add_flows(ColumnBlock(row[origins], row[destinations], real, link[real], coded, upper))

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """No column is missing, so the solution's own prices hold for every move that has no limit."""
        self.program.prune()
        dual = Dual(solution.prices, solution.values[: len(self.program.sizes)])
        return PricingResult(0, () if self._limited else [dual])

    def cost_bounds(self, prices: Floats) -> Floats:
        """Other prices would need another solve."""
        return np.zeros(len(self.program.sizes))

    def flows(self, solution: Solution) -> list[Flow]:
        """The solution's moves with poison turned forwards."""
        flows = [
            self._forwards(int(self._moves[i]), float(solution.flows[i]))
            for i in np.flatnonzero(solution.flows)
            if MOVE_KINDS[self._table.kind[self._moves[i]]] != "entry"
        ]
        return flows + self._branching_at_coders(flows)

    def _forwards(self, move: int, rate: float) -> Flow:
        table = self._table
        kind, link = MOVE_KINDS[table.kind[move]], int(table.link[move])
        inputs, outputs = (
            tuple(dict.fromkeys(self._named(table.queue(q)) for q in side[move] if q >= 0))
            for side in (table.origins, table.destinations)
        )
        node = table.scenario.nodes[table.link_node[link]]
        if kind in ("poison", "joint_poison", "branching"):
            inputs, outputs = outputs, inputs
        elif kind == "decoding":
            inputs, outputs = (outputs[0], inputs[0]), outputs[1:]
        elif kind == "coding":
            outputs = (replace(outputs[0], kind="joint_poison", node=node), *outputs)
        receivers = table.channel.link(link).receivers if link < len(table.channel) else ()
        return Flow(kind, node, receivers, inputs, outputs, rate)

    def _named(self, queue: Queue) -> Queue:
        return joint_poison(self._table.scenario, queue) if queue.kind == "joint_poison" else queue

    def _branching_at_coders(self, flows: list[Flow]) -> list[Flow]:
        """Individual poison drains at its coding node. Forwards, that is a branching there."""
        split: dict[Queue, float] = defaultdict(float)
        for flow in flows:
            if flow.operation == "poison" and flow.node == flow.inputs[0].tag:
                split[joint_poison(self._table.scenario, flow.inputs[0])] += flow.rate / 2
        return [
            Flow("branching", joint.node, (), (joint,), branches(joint, joint.node, joint.node), rate)
            for joint, rate in split.items()
        ]
