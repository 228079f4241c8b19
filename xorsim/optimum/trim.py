"""From the average flows of a back-pressure run to a code that conserves flow exactly."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.table import MoveTable
from xorsim.network.channel import Channel
from xorsim.optimum.master.assembly import Schedule
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import Dual, Outcome, PricingResult
from xorsim.optimum.master.program import ColumnBlock, Program, Rates, Solution
from xorsim.optimum.master.search import maximize
from xorsim.optimum.written_out import written_out
from xorsim.solver.budget import Budget

_WORK = 60.0
# A flow below this share of its session's rate is left out.
_NEGLIGIBLE = 1e-8
# A schedule that keeps this share of the rates is good enough.
_NEARLY = 0.999
# With next-hop codes, each of K sessions keeps only its max(_KEPT / K, _KEPT_EACH) largest flows.
_KEPT, _KEPT_EACH = 16_000, 1_000


def trimmed_code(
    table: MoveTable | NextHopTable,
    flows: Floats,
    *,
    scenarios: Iterable[Rates] = (),
    time_limit: float | None = None,
) -> Code:
    """The code of greatest rate within `flows`, with no session above its rate in the table.

    `flows` has shape (M), or (G, K) for next-hop codes: what each part moves of each session.
    The least served session comes first, then the sum over sessions, then the fewest transmissions.
    `scenarios` are transmit scenarios, as (links, rates), from which the search for a schedule starts.
    If no schedule has room for the flows, the rates shrink until one does. If the time limit ends before
    any flows are found, the code is empty.
    """
    budget = Budget.of(time_limit, _WORK)
    channel = table.channel
    rates = np.array([session.rate for session in table.scenario.sessions], dtype=float)
    if isinstance(table, MoveTable):
        offered, entry = (
            rates[table.queues.session[table.origins[:, 0]]],
            table.kind == MOVE_KINDS.index("entry"),
        )
    else:
        offered, entry = np.broadcast_to(rates, flows.shape), np.zeros(flows.shape, dtype=bool)
        flows = _largest(flows)
    limits = np.where(flows > _NEGLIGIBLE * offered, flows, 0.0)
    empty = Code(table.scenario, (0.0,) * len(rates), (), ())
    if not limits[~entry].any():
        return empty
    limits[entry] = offered[entry]
    # An overloaded run carries far less than its rates, and the sizes should be near what it carries.
    sizes = rates * min(float(np.max((limits / offered)[~entry])), 1.0)

    source = written_out(Program(channel, sizes, scheduled=False), table, limits)
    costs = np.full(len(channel), 1 / sizes.max())
    weight = 100.0 * len(table.scenario.nodes)
    each = np.full(len(rates), weight)
    goal = Goal(common=100 * each.sum(), each=each, link_costs=costs, tie_break=1e-3)
    source.program.aim(goal)
    kept = source.program.solve(budget.fraction(0.8))
    if kept is None or not kept.loads.any():
        return empty
    schedule = _schedule(channel, kept.loads, list(scenarios), budget.fraction(0.5))
    best = Outcome(source, replace(kept, schedule=schedule))
    if best.rates.sum() < _NEARLY * kept.rates.sum():
        # The flows do not fit the medium. Giving up the dearest of them costs less than shrinking all.
        source = written_out(Program(channel, sizes), table, limits)
        source.program.add_scenarios([scenario for _, scenario in schedule])
        chosen = maximize(source, goal, budget.fraction(0.2), start=best) or best
        best = max(
            best, chosen, key=lambda found: 100 * (found.rates / sizes).min() + (found.rates / sizes).mean()
        )
    return replace(best.code, rates=tuple(np.minimum(best.code.rates, rates).tolist()))


def _largest(flows: Floats) -> Floats:
    """Each session's largest flows, shape (G, K). The slight ones would add much time and little rate."""
    kept = min(max(_KEPT // flows.shape[1], _KEPT_EACH), len(flows))
    return np.where(flows >= np.partition(flows, -kept, axis=0)[-kept], flows, 0.0)


class _Loads:
    """One column for each loaded link, as if each were a session of its own."""

    def __init__(self, channel: Channel, loads: Floats) -> None:
        links = np.flatnonzero(loads)
        self.program = Program(channel, loads[links])
        each, nowhere = np.arange(len(links)), np.full((len(links), 2), -1)
        origins = np.column_stack([each, nowhere[:, 0]])
        self.program.add_flows(ColumnBlock(origins, nowhere, each, links, np.zeros(len(links), dtype=bool)))
        self._links = links

    def extend(self, solution: Solution, budget: Budget) -> PricingResult:
        self.program.prune()
        return PricingResult(0, [Dual(solution.prices, solution.prices[self._links])])

    def cost_bounds(self, prices: Floats) -> Floats:
        return prices[self._links]

    def flows(self, solution: Solution) -> list[Flow]:
        return []


def _schedule(channel: Channel, loads: Floats, scenarios: list[Rates], budget: Budget) -> Schedule:
    """Time shares with room for `loads`. They sum to more than 1 if no shorter schedule is found."""
    source = _Loads(channel, loads)
    if channel.derived:
        useful = [(links, rates, (loads[links] > 0) & (rates > 0)) for links, rates in scenarios]
        source.program.add_scenarios([(links[keep], rates[keep]) for links, rates, keep in useful])
    found = maximize(source, Goal(common=1.0, most=1.0), budget, gap=1e-4)
    if found is None or found.solution.value <= 0:
        return []
    return [(share / found.solution.value, scenario) for share, scenario in found.solution.schedule]
