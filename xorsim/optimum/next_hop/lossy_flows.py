"""The program on lossy links, with columns for the single steps of the sessions' data.

Paths branch there, so that whole ones would make far too many columns. Their steps combine freely.
"""

from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.coding.flows import Flow
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.optimum.master.outcome import Dual, Outcome, PricingResult
from xorsim.optimum.master.program import Program, Solution
from xorsim.optimum.next_hop.expected_paths import ExpectedPaths
from xorsim.optimum.next_hop.lossy_operations import lossy_operations
from xorsim.optimum.next_hop.operations import Path
from xorsim.optimum.next_hop.pricing import PathPricer, tie_broken
from xorsim.optimum.next_hop.slots import XorSlots
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Indices

_NONE = -1


def fastest_paths(table: NextHopTable) -> ExpectedPaths:
    """The paths of least expected air time."""
    airtime = 1 / table.channel.peak[table.move_link[table.part_move]]
    return ExpectedPaths(table, airtime, np.arange(len(table.sinks)))


class LossyArcs:
    """Columns for the data that a pool draws from a holding, and that leaves a pool by a part.

    With `limits`, shape (G, K), no part makes more transmissions than that, no XOR more than its largest
    part, and no session passes its rate in the table.
    """

    def __init__(self, program: Program, table: NextHopTable, limits: Floats | None = None) -> None:
        self.program, self._table, self._limits = program, table, limits
        count, first_pool = len(table.sinks), len(table.holdings)
        most = None if limits is None else np.maximum.reduceat(limits.sum(axis=1), table.part_start[:-1])
        self._slots = XorSlots(program, table, most)
        # By session: the queue of each holding and then pool, and the flow of each part and each draw.
        self._queue = np.full((first_pool + len(table.pools), count), _NONE)
        self._part_flow = np.full((len(table.part_pool), count), _NONE)
        self._draw_flow = np.full((len(table.member), count), _NONE)
        sessions, rates = np.arange(count), np.array([session.rate for session in table.scenario.sessions])
        starts = self._queues(table.holding_start[table.sources], sessions, None)
        self._add_free_columns(sessions, starts, None if limits is None else rates)

    def add_all(self) -> "LossyArcs":
        """Add every column, or every one with a positive limit."""
        table = self._table
        parts = table.channel.arrays.sender[table.move_link[table.part_move]][:, None] != table.sinks
        self._add_parts(parts if self._limits is None else parts & (self._limits > 0), None)
        has_queue = self._queue != _NONE
        self._add_draws(has_queue[table.member] & has_queue[len(table.holdings) + table.member_pool], None)
        return self

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """No column is missing, so the solution's own prices hold for every part that has no limit."""
        self.program.prune()
        dual = Dual(solution.prices, solution.values[: len(self.program.sizes)])
        return PricingResult(0, [dual] if self._limits is None else ())

    def cost_bounds(self, prices: Floats) -> Floats:
        """Other prices would need another solve."""
        return np.zeros(len(self.program.sizes))

    def flows(self, solution: Solution) -> list[Flow]:
        """The operations that `solution` stands for."""
        table, (moved, drawn) = self._table, self._amounts(solution)
        sends = {
            (c, g): moved.item(g, c) / table.part_leaving.item(g) for g, c in np.argwhere(moved).tolist()
        }
        draws = {
            (c, table.member.item(i), table.member_pool.item(i)): drawn.item(i, c)
            for i, c in np.argwhere(drawn).tolist()
        }
        return lossy_operations(table, sends, draws, solution.rates)

    def _amounts(self, solution: Solution) -> tuple[Floats, Floats]:
        """The data in each part and each draw. A column that is newer than the solution has none."""
        flows = np.append(solution.flows, 0.0)
        return flows[np.minimum(self._part_flow, len(flows) - 1)], flows[
            np.minimum(self._draw_flow, len(flows) - 1)
        ]

    def _add_parts(self, wanted: Flags, values: Floats | None) -> int:
        table = self._table
        part, session = np.nonzero(wanted & (self._part_flow == _NONE))
        if len(part):
            outcomes, leaving = table.outcomes[part].tocoo(), table.part_leaving[part]
            goes_on = table.holding_node[outcomes.col] != table.sinks[session[outcomes.row]]
            column, holding = outcomes.row[goes_on], outcomes.col[goes_on]
            origins = self._queues(len(table.holdings) + table.part_pool[part], session, values)
            spread = (
                column,
                self._queues(holding, session[column], values),
                outcomes.data[goes_on] / leaving[column],
            )
            ends = np.column_stack([origins, np.full(len(part), _NONE)])
            upper = None if self._limits is None else leaving * self._limits[part, session]
            self._part_flow[part, session] = self._slots.add_flows(
                ends, np.arange(len(part)), part, session, 1 / leaving, upper, spread
            )
        return len(part)

    def _add_draws(self, wanted: Flags, values: Floats | None) -> int:
        table = self._table
        draw, session = np.nonzero(wanted & (self._draw_flow == _NONE))
        if len(draw):
            origins = self._queues(table.member[draw], session, values)
            ends = self._queues(len(table.holdings) + table.member_pool[draw], session, values)
            self._draw_flow[draw, session] = self._add_free_columns(origins, ends, None)
        return len(draw)

    def _add_free_columns(self, origins: Indices, ends: Indices, upper: Floats | None) -> Indices:
        none = np.zeros(0, dtype=int)
        return self._slots.add_flows(np.column_stack([origins, ends]), none, none, none, np.zeros(0), upper)

    def _queues(self, states: Indices, sessions: Indices, values: Floats | None) -> Indices:
        """The queues of these states and sessions, which are added if they are new."""
        wanted = np.zeros(self._queue.shape, dtype=bool)
        wanted[states, sessions] = True
        new = np.nonzero(wanted & (self._queue == _NONE))
        self._queue[new] = self.program.add_queues(new[1], None if values is None else values[new])
        return np.asarray(self._queue[states, sessions])


class GeneratedLossyArcs(LossyArcs):
    """The steps of the fastest paths, and of those that the prices have called for."""

    def __init__(self, program: Program, table: NextHopTable) -> None:
        super().__init__(program, table)
        self._pricer = PathPricer(table, program.sizes)
        draws = zip(table.member.tolist(), table.member_pool.tolist(), strict=True)
        self._draw = {ends: i for i, ends in enumerate(draws)}
        self._add(map(fastest_paths(table).path, range(len(table.sinks))), None)

    def adopt(self, other: Outcome) -> None:
        """Add the columns and transmit scenarios that another search ended with, or one of routes."""
        self.program.adopt_schedule(other.solution)
        if isinstance(source := other.source, LossyArcs):
            moved, drawn = source._amounts(other.solution)
            if source._table is self._table:
                self._add_parts(moved > 0, None)
                self._add_draws(drawn > 0, None)
            else:
                self._add_routing(source._table, moved > 0)

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        """Add the steps of paths that gain at the solution's prices."""
        program = self.program
        program.prune()
        raised = tie_broken(program, solution.prices)
        prices = self._slots.prices(raised + program.link_costs, solution.slot_prices)
        found = self._pricer.round(prices, solution.values[: len(program.sizes)], budget)
        added = self._add(found.surest, found.unshared) or self._add(found.cheapest, found.unshared)
        return PricingResult(added, [Dual(raised, found.costs)])

    def cost_bounds(self, prices: Floats) -> Floats:
        """The price of each session's cheapest path, if the parts of an XOR pay equal shares."""
        return self._pricer.cost_bounds(prices + self.program.link_costs)

    def _add(self, paths: Iterable[Path], values: Floats | None) -> int:
        parts, draws = (
            np.zeros(self._part_flow.shape, dtype=bool),
            np.zeros(self._draw_flow.shape, dtype=bool),
        )
        for session, steps, origins in paths:
            parts[list(steps), session] = True
            pools = self._table.part_pool[list(steps)].tolist()
            draws[[self._draw[ends] for ends in zip(origins, pools, strict=True)], session] = True
        return self._add_parts(parts, values) + self._add_draws(draws, values)

    def _add_routing(self, routing: NextHopTable, used: Flags) -> None:
        """Add these parts of a table of routing on the same channel, and let all their data go on."""
        table, parts = self._table, np.zeros(self._part_flow.shape, dtype=bool)
        parts[[table.plain_parts[hop] for hop in routing.plain_parts]] = used
        self._add_parts(parts, None)
        is_bare = np.isin(table.member_pool, table.pool_start)[:, None]
        self._add_draws(is_bare & (self._queue[table.member] != _NONE), None)
