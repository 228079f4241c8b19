"""The linear program on HiGHS, to which rows and columns can be added between solves.

    conservation   for each queue   what leaves - what arrives = 0
    capacity       for each link    load - sum over u of share_u * C_(e,u) <= 0
    time                            sum over u of share_u <= 1
    slot           next-hop codes   the flows in a slot of an XOR - the XOR's rate <= 0

Callers use data units. Inside, a session's rows and columns are in units of its size, so that the solver's
tolerances mean the same at any magnitude.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.channel import Channel
from xorsim.optimum.master.goals import Goal
from xorsim.solver.budget import Budget
from xorsim.solver.first_order import PrimalDual
from xorsim.solver.highs import TOLERANCE, Indices, Model, Point

# For numerical safety, a link's rate is capped at this many times the largest session's size.
_FASTEST = 1e9
# Columns are dropped once there are this many for each row, and this many more.
_CROWDED, _SPARE = 2.5, 300
# Towards the end of a long search, columns out of use still keep the prices from wandering.
_CROWDED_AT_END = 6

Rates = tuple[Ints, Floats]  # a transmit scenario: links and their rates


class ColumnBlock(NamedTuple):
    """n ways to move data, each from one or two queues to at most two. -1 pads the queues.

    On lossy links, a column may also spread shares of its data over further queues, and a use of a link or a
    slot takes other than one transmission for each unit.
    """

    origins: Indices  # (n, 2)
    destinations: Indices  # (n, 2)
    user: Indices  # the column of each use of a real link
    link: Indices  # the link of each use
    coded: Flags  # (n) whether the column makes an XOR
    upper: Floats | None = None
    slots: tuple[Indices, Indices, Floats] | None = None  # the column, slot and transmissions of each use
    sends: Floats | None = None  # the transmissions of each use of a real link
    spread: tuple[Indices, Indices, Floats] | None = None  # the column, queue and share of each further end


@dataclass(frozen=True)
class Solution:
    """A solved program. Prices and values are in units of the goal for each data unit."""

    value: float
    rates: Floats  # (K)
    flows: Floats  # for each column ever added
    loads: Floats  # (E)
    schedule: list[tuple[float, Rates]]
    values: Floats  # the cost still to pay from each queue
    prices: Floats  # (E)
    time_price: float
    slot_prices: Floats
    is_approximate: bool


class Program:
    """Queues 0 to K - 1 are the sources. `sizes` has a rate of the right magnitude for each session.

    Only the links that are `scheduled` have capacities. That is all of them, none, or those flagged.
    """

    def __init__(self, channel: Channel, sizes: Floats, *, scheduled: Flags | bool = True) -> None:
        self.channel, self.sizes, self.goal = channel, sizes, Goal()
        self._scenarios: list[Rates] = []
        self._known: dict[bytes, int] = {}  # each scenario's last column
        self.scheduled: Flags = np.full(len(channel), scheduled)
        self._model = Model()
        self._primal_dual: PrimalDual | None = None
        self._solved = self._latest = Point(0.0, *np.zeros((3, 0)))  # the last exact point, and the last
        self._link_unit = np.clip(channel.peak, sizes.min() / _FASTEST, sizes.max())
        # A link whose rate is cut to _FASTEST has its price cut alike, or its weight would be too high.
        self._price_unit = np.maximum(self._link_unit, channel.peak / _FASTEST)
        self._link_row = np.full(len(channel), -1)
        self._queue_row, self._queue_unit = np.zeros(0, dtype=int), np.zeros(0)
        self._flow_column, self._flow_unit = np.zeros(0, dtype=int), np.zeros(0)
        self._user, self._link = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        self._sends, self._slot_sends = np.zeros(0), np.zeros(0)
        self._coded = np.zeros(0, dtype=bool)
        self._slot_row, self._slot_xor = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        self._slot_user, self._slot = np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        self._scenario_column, self._lasting = np.zeros(0, dtype=int), np.zeros(0, dtype=bool)

        count = len(sizes)
        self._model.add_rows(1, -np.inf, 1.0)
        self.add_queues(np.arange(count))
        columns = np.r_[np.zeros(count, dtype=int), 1 + np.arange(count)]
        self._model.add_columns(1 + count, columns, np.tile(self._queue_row, 2), -np.ones(2 * count))
        if self.scheduled.any() and not channel.derived:
            arrays = channel.arrays
            cuts = arrays.listed_start[1:-1]
            self.add_scenarios(
                list(zip(np.split(arrays.listed_link, cuts), np.split(arrays.listed_rate, cuts), strict=True))
            )

    def aim(self, goal: Goal) -> None:
        """Change what is maximized."""
        self.goal, self._primal_dual = goal, None
        count = len(self.sizes)
        none = np.zeros(count)
        lower = none if goal.fixed is None else goal.fixed
        upper = lower if goal.each is None else np.full(count, np.inf)
        first = np.arange(1 + count)
        most = goal.most if goal.common else 0.0
        self._model.set_bounds(first, np.r_[0.0, lower], np.r_[most, upper])
        gains = np.r_[goal.common, none if goal.each is None else goal.each]
        self._model.set_costs(first, -gains)
        self._cost_flows(0)
        self._cost_scenarios(0)

    @property
    def link_costs(self) -> Floats:
        """What the goal charges for a data unit on each link."""
        if self.goal.link_costs is None:
            return np.zeros(len(self.channel))
        further_receivers = np.count_nonzero(np.diff(self.channel.arrays.ends), axis=1)
        extra = self.goal.tie_break * (further_receivers + self.goal.surcharges)
        return np.asarray(self.goal.link_costs * (1 + extra))

    def add_queues(self, sessions: Indices, values: Floats | None = None) -> Indices:
        """Add a conservation row for a queue of each of these sessions, and return the queues' numbers.

        `values` are a guess at theirs, from which `estimate` starts.
        """
        first, rows = len(self._queue_row), self._model.add_rows(len(sessions), 0.0, 0.0)
        self._queue_row = np.r_[self._queue_row, rows]
        self._queue_unit = np.r_[self._queue_unit, self.sizes[sessions]]
        if self._primal_dual and values is not None:
            self._primal_dual.guess(rows, values * self.sizes[sessions])
        return np.arange(first, len(self._queue_row))

    def add_flows(self, new: ColumnBlock) -> Indices:
        """Add columns, and return their places in `Solution.flows`, which are the next ones."""
        queues = np.hstack([new.origins, new.destinations])
        unit = np.append(self._queue_unit, np.inf)[queues].min(axis=1)
        unit[new.user] = np.where(np.isinf(unit[new.user]), self._link_unit[new.link], unit[new.user])
        first = len(self._flow_column)
        columns, side = np.nonzero(queues >= 0)
        rows = self._queue_row[queues[columns, side]]
        entries = np.where(side < 2, 1, -1) * unit[columns] / self._queue_unit[queues[columns, side]]
        if new.spread is not None:
            user, queue, share = new.spread
            columns, rows = np.r_[columns, user], np.r_[rows, self._queue_row[queue]]
            entries = np.r_[entries, -share * unit[user] / self._queue_unit[queue]]
        sends = np.ones(len(new.link)) if new.sends is None else new.sends
        self._sends, scheduled = np.r_[self._sends, sends], self.scheduled[new.link]
        user, link = new.user[scheduled], new.link[scheduled]
        self._open_links(link)
        columns, rows = np.r_[columns, user], np.r_[rows, self._link_row[link]]
        entries = np.r_[entries, sends[scheduled] * unit[user] / self._link_unit[link]]
        if new.slots is not None:
            user, slot, sends = new.slots
            columns, rows = np.r_[columns, user], np.r_[rows, self._slot_row[slot]]
            entries = np.r_[entries, sends * unit[user] / self._flow_unit[self._slot_xor[slot]]]
            self._slot_sends = np.r_[self._slot_sends, sends]
            self._slot_user, self._slot = np.r_[self._slot_user, first + user], np.r_[self._slot, slot]
        added = self._model.add_columns(
            len(unit), columns, rows, entries, None if new.upper is None else new.upper / unit
        )
        self._flow_column, self._flow_unit = np.r_[self._flow_column, added], np.r_[self._flow_unit, unit]
        self._user, self._link = np.r_[self._user, first + new.user], np.r_[self._link, new.link]
        self._coded = np.r_[self._coded, new.coded]
        if self.goal.link_costs is not None:
            self._cost_flows(first)
        return np.arange(first, len(self._flow_column))

    def add_slots(self, xors: Indices, user: Indices, slot: Indices, sends: Floats) -> Indices:
        """Add a slot to each of these flows, and return the slots' numbers.

        The flows in a slot add up to at most its XOR. Flow `user[i]` is in the new slot at place `slot[i]`,
        with `sends[i]` transmissions for each unit.
        """
        first, count, unit = len(self._slot_row), len(xors), self._flow_unit
        rows = self._model.add_inequalities(
            count,
            np.r_[np.arange(count), slot],
            self._flow_column[np.r_[xors, user]],
            np.r_[-np.ones(count), sends * unit[user] / unit[xors[slot]]],
        )
        self._slot_sends = np.r_[self._slot_sends, sends]
        self._slot_row, self._slot_xor = np.r_[self._slot_row, rows], np.r_[self._slot_xor, xors]
        self._slot_user, self._slot = np.r_[self._slot_user, user], np.r_[self._slot, first + slot]
        return np.arange(first, first + count)

    def waste(self, scenario: Rates) -> float:
        """What the goal charges a scenario for running links below their peak rates."""
        if not self.goal.by_airtime or self.goal.link_costs is None:
            return 0.0
        links, rates = scenario
        return float(self.goal.link_costs[links] @ np.maximum(self.channel.peak[links] - rates, 0.0))

    def cost(self, solution: Solution) -> float:
        """What the goal charges for a solution, with no tie broken."""
        waste = sum(share * self.waste(scenario) for share, scenario in solution.schedule)
        return 0.0 if self.goal.link_costs is None else float(self.goal.link_costs @ solution.loads) + waste

    def add_scenarios(self, scenarios: Sequence[Rates]) -> int:
        """Add those of the transmit scenarios that are new, and return how many are."""
        if scenarios:
            self._open_links(np.concatenate([links for links, _ in scenarios]))
        new = {}
        for links, rates in scenarios:
            order = np.argsort(links)
            key = links[order].astype(np.int32).tobytes() + rates[order].tobytes()
            if len(links) and not (key in self._known and self._model.present[self._known[key]]):
                new[key] = (links[order], rates[order])
        if new:
            links, rates = (np.concatenate(pieces) for pieces in zip(*new.values(), strict=True))
            each = np.arange(len(new))
            added = self._model.add_columns(
                len(new),
                np.r_[each, np.repeat(each, [len(used) for used, _ in new.values()])],
                np.r_[np.zeros_like(each), self._link_row[links]],
                np.r_[np.ones(len(new)), -np.minimum(rates / self._link_unit[links], _FASTEST)],
            )
            lasting = [len(new[key][0]) == 1 or key in self._known or not self.channel.derived for key in new]
            self._lasting = np.r_[self._lasting, lasting]
            self._scenario_column = np.r_[self._scenario_column, added]
            self._scenarios += new.values()
            self._known.update(zip(new, added.tolist(), strict=True))
            self._cost_scenarios(len(self._scenarios) - len(new))
        return len(new)

    def adopt_schedule(self, solution: Solution) -> None:
        """Add the transmit scenarios of another program's solution, less the links that have no capacity."""
        scenarios = [scenario for _, scenario in solution.schedule]
        if not self.scheduled.all():
            kept = (links[self.scheduled[links]] for links, _ in scenarios)
            scenarios = [(links, self.channel.rates(links)) for links in kept]
        self.add_scenarios(scenarios)

    @property
    def work_on_support(self) -> float:
        """About the work that `solve_on_support` takes."""
        return self._model.work_to_solve_afresh

    def solve(self, budget: Budget) -> Solution | None:
        """The best solution among the present columns, or None if the budget ends first."""
        if not self._model.solve(budget):
            return None
        self._solved = self._model.solution()
        return self._solution(self._solved)

    def guess(self, prices: Floats, values: Floats) -> None:
        """Let `estimate` start from these link prices and queue values, after a first `solve`."""
        self._primal_dual, links = PrimalDual(self._model, self._solved), np.flatnonzero(self._link_row >= 0)
        self._primal_dual.guess(self._link_row[links], -(prices * self._price_unit)[links])
        self._primal_dual.guess(self._queue_row, values * self._queue_unit)

    def estimate(self, budget: Budget) -> Solution:
        """A step towards the best solution, after a first `solve`. Its flows need not fit its schedule."""
        self._primal_dual = self._primal_dual or PrimalDual(self._model, self._solved)
        return self._solution(self._primal_dual.advance(budget))

    def solve_on_support(self, budget: Budget) -> Solution | None:
        """The best solution among the columns of the last `estimate` and those of the last solution."""
        allowed = np.zeros(len(self._model.present), dtype=bool)
        allowed[: len(self._latest.reduced)] = self._latest.reduced <= 1
        allowed[np.flatnonzero(self._solved.amounts)] = True
        if (point := self._model.solve_among(allowed, budget)) is None:
            return None
        self._solved = point
        return self._solution(point)

    def _solution(self, point: Point) -> Solution:
        self._latest = point
        amounts, duals = point.amounts, np.append(point.duals, 0.0)
        own = amounts[1 : 1 + len(self.sizes)]
        flows = amounts[self._flow_column]
        flows = np.where(flows > TOLERANCE / 100, flows, 0.0) * self._flow_unit
        # An XOR is exactly as large as its fullest slot, whatever the solver's tolerance let pass.
        flows[self._slot_xor] = 0.0
        filled = np.bincount(self._slot, self._slot_sends * flows[self._slot_user], len(self._slot_xor))
        np.maximum.at(flows, self._slot_xor, filled)
        shares = amounts[self._scenario_column]
        return Solution(
            value=-point.cost,
            rates=self.sizes * (amounts[0] + np.where(own > 10 * TOLERANCE, own, 0.0)),
            flows=flows,
            loads=np.bincount(self._link, self._sends * flows[self._user], len(self.channel)).astype(float),
            schedule=[(float(shares[u]), self._scenarios[u]) for u in np.flatnonzero(shares).tolist()],
            values=duals[self._queue_row] / self._queue_unit,
            prices=np.maximum(-duals[self._link_row], 0.0) / self._price_unit,
            time_price=max(-float(duals[0]), 0.0),
            slot_prices=np.maximum(-duals[self._slot_row], 0.0) / self._flow_unit[self._slot_xor],
            is_approximate=point is not self._solved,
        )

    def prune(self, droppable: Flags | None = None) -> Indices:
        """If the program is crowded, drop the columns that were furthest from use in the last solve.

        Those are scenarios that have not been dropped before, and `droppable` flows. Returns the flows.
        """
        flows = np.zeros(0, dtype=int) if droppable is None else np.flatnonzero(droppable)
        present = self._model.present
        is_finishing = self._primal_dual is not None and self._latest is self._solved
        if present.sum() > (_CROWDED_AT_END if is_finishing else _CROWDED) * self._model.height + _SPARE:
            columns = np.r_[self._flow_column[flows], self._scenario_column[~self._lasting]]
            reduced, needed = self._latest.reduced, np.flatnonzero(self._solved.amounts)
            columns = np.setdiff1d(columns[present[columns] & (columns < len(reduced))], needed)
            columns = columns[reduced[columns] > 100 * TOLERANCE]
            order = np.argsort(-reduced[columns], kind="stable")
            self._model.drop(columns[order[: present.sum() // 3]])
        return flows[~present[self._flow_column[flows]]]

    def _cost_flows(self, first: int) -> None:
        uses = self._sends * self.link_costs[self._link]
        costs = np.bincount(self._user, uses, len(self._coded)).astype(float)
        if self.goal.link_costs is not None:
            costs += self._coded * self.goal.tie_break * self.goal.link_costs.min()
        self._model.set_costs(self._flow_column[first:], (costs * self._flow_unit)[first:])

    def _cost_scenarios(self, first: int) -> None:
        costs = np.zeros(len(self._scenarios) - first)
        if self.goal.by_airtime:
            costs[:] = [self.waste(scenario) for scenario in self._scenarios[first:]]
        self._model.set_costs(self._scenario_column[first:], costs)

    def _open_links(self, links: Indices) -> None:
        """Give these links capacity rows. Where the medium derives its links, each can also run alone."""
        new = np.unique(links[self._link_row[links] < 0])
        if len(new):
            self._link_row[new] = self._model.add_rows(len(new), -np.inf, 0.0)
            if self.channel.derived:
                self.add_scenarios([(alone, self.channel.peak[alone]) for alone in new[:, None]])
