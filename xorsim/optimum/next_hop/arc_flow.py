"""The program written out: a column for each session and part, and for each session and member of a pool."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.flows import Flow
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.errors import InputError
from xorsim.optimum.master.outcome import Dual, PricingResult
from xorsim.optimum.master.program import Program, Solution
from xorsim.optimum.next_hop.operations import Path, operations
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.optimum.next_hop.transmissions import NEGLIGIBLE
from xorsim.solver.budget import Budget

_MAX_COLUMNS = 500_000
_SINK = -1


def check_size(table: NextHopTable) -> None:
    """Refuse a table that is too large to write out whole."""
    if (count := (len(table.part_move) + len(table.member)) * len(table.sources)) > _MAX_COLUMNS:
        raise InputError(
            f"Written out, the program has {count:,} columns; the limit is {_MAX_COLUMNS:,}. "
            "Use the generated method."
        )


class NextHopArcFlows:
    """All the table's parts or, if `limits` are given, shape (G, K), those with a positive limit, up to it.

    With limits, no session passes its rate in the table, and no XOR the limits of its largest part.
    """

    def __init__(self, program: Program, table: NextHopTable, limits: Floats | None = None) -> None:
        self.program, self._table, self._limited = program, table, limits is not None
        count, first_pool = len(table.sources), len(table.holdings)
        sessions, starts = np.arange(count), table.holding_start[table.sources]
        sender = table.channel.arrays.sender[table.move_link[table.part_move]]
        usable = sender[:, None] != table.sinks
        part, session = np.nonzero(usable if limits is None else usable & (limits > 0))
        # The states are the holdings and then the pools. Each has a queue for each session that comes there.
        pool = first_pool + table.member_pool
        reached = np.zeros((first_pool + len(table.pools), count), dtype=bool)
        reached[starts, sessions] = reached[first_pool + table.part_pool[part], session] = True
        reached[table.part_holding[part], session] = (
            table.holding_node[table.part_holding[part]] != table.sinks[session]
        )
        member, drawn = np.nonzero(reached[table.member] & reached[pool])
        queue = np.full(reached.shape, _SINK)
        queue[reached] = program.add_queues(np.nonzero(reached)[1])

        origins = (
            queue[first_pool + table.part_pool[part], session],
            queue[table.member[member], drawn],
            sessions,
        )
        ends = queue[table.part_holding[part], session], queue[pool[member], drawn], queue[starts, sessions]
        self._ends = np.column_stack([np.concatenate(origins), np.concatenate(ends)])
        self._part = np.r_[part, np.full(len(member) + count, -1)]
        most = upper = None
        if limits is not None:
            most = np.maximum.reduceat(limits.sum(axis=1), table.part_start[:-1])
            rates = [session.rate for session in table.scenario.sessions]
            upper = np.r_[limits[part, session], np.full(len(member), np.inf), rates]
        slots = XorSlots(program, table, most)
        self._flows = slots.add_flows(
            self._ends, np.arange(len(part)), part, session, np.ones(len(part)), upper
        )

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """No column is missing, so the solution's own prices hold for every part that has no limit."""
        self.program.prune()
        dual = Dual(solution.prices, solution.values[: len(self.program.sizes)])
        return PricingResult(0, () if self._limited else [dual])

    def cost_bounds(self, prices: Floats) -> Floats:
        """Other prices would need another solve."""
        return np.zeros(len(self.program.sizes))

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for, less any loops."""
        amounts = solution.flows[self._flows]
        leaving: dict[int, dict[int, float]] = defaultdict(dict)
        for arc in np.flatnonzero(amounts).tolist():
            leaving[int(self._ends[arc, 0])][arc] = float(amounts[arc])
        rates: dict[Path, float] = defaultdict(float)
        for c, total in enumerate(solution.rates.tolist()):
            for arcs, rate in self._walks(leaving, c, NEGLIGIBLE * total / 1000):
                parts = self._part[arcs]
                rates[Path(c, tuple(parts[parts >= 0].tolist()))] += rate
        return operations(self._table, rates, solution)

    def _walks(
        self, leaving: dict[int, dict[int, float]], source: int, least: float
    ) -> Iterator[tuple[list[int], float]]:
        """Empty `leaving` of a session's flow, and give the arcs and rate of each path to the sink in it."""
        while leaving[source]:
            queue = source
            arcs: list[int] = []
            visited: dict[int, int] = {}
            while queue not in visited and leaving[queue]:
                visited[queue] = len(arcs)
                arcs.append(max(leaving[queue], key=leaving[queue].__getitem__))
                queue = int(self._ends[arcs[-1], 1])
            if queue != _SINK:  # a loop, or the dead end of a rounding error
                arcs = arcs[visited.get(queue, -1) :]
            steps = [(leaving[int(self._ends[arc, 0])], arc) for arc in arcs]
            rate = min(left[arc] for left, arc in steps)
            for left, arc in steps:
                left[arc] -= rate
                if left[arc] <= least:
                    del left[arc]
            if queue == _SINK:
                yield arcs, rate
