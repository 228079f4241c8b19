"""The code of least cost at given rates, and the simplest among codes of equal cost.

The cost is transmissions or energy. Energy is each sender's power times the time for which it sends.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.network.channel import Channel
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import EXACT, GeneratedSource, Outcome
from xorsim.optimum.master.search import maximize
from xorsim.solver.budget import Budget
from xorsim.solver.highs import SolverError

# Among codes of equal cost, an XOR or a broadcast is charged this share of a link, for so many rounds.
_TIE_BREAK, _PLAIN_ROUNDS = 1e-4, 5
# How many nodes are tried as the place to code, and how few flows make a code simple enough.
_FAVOURED_NODES, _FEW_FLOWS = 8, 8


def cheapest(
    found: Outcome,
    link_costs: Floats,
    budget: Budget,
    gap: float,
    *,
    scale: float = 1.0,
    by_airtime: bool = False,
    like: Outcome | None = None,
) -> tuple[Outcome, float]:
    """The code of least cost at `scale` <= 1 times the rates of `found`, and a lower bound on that cost.

    The search starts from the columns of `like` as well. If the budget allows no search, the result is the
    code of `found`, scaled, and the bound is 0.
    """
    source, old = found.source, found.solution
    if like and isinstance(source, GeneratedSource):
        source.adopt(like)
    start = replace(old, rates=old.rates * scale, flows=old.flows * scale, loads=old.loads * scale)
    unit = float(link_costs @ start.loads)
    # The rates may lie on the edge of what is feasible, where rounding can put them outside.
    for margin in (0.0, 1e-8):
        fixed = start.rates / source.program.sizes * (1 - margin)
        goal = Goal(fixed=fixed, link_costs=link_costs / unit, by_airtime=by_airtime)
        try:
            least = None if budget.spent else maximize(source, goal, budget.fraction(0.9), gap)
        except SolverError:
            continue
        if least:
            least = replace(least, bound=math.inf) if found.confined else least
            return _break_ties(least, goal, budget), max(-least.bound * unit, 0.0)
        break
    return Outcome(source, start), 0.0


def simplest(least: Outcome, budget: Budget) -> Outcome:
    """A result of `cheapest`, with fewer coding nodes and flows if such a code of the same cost is found.

    Counting is not linear, so small surcharges stand in for it. They first draw the traffic to one node
    after another. They then push it off the links that carry little.
    """
    goal = least.source.program.goal
    if not goal.tie_break or budget.spent:
        return least
    channel, best = least.source.program.channel, least
    senders = channel.arrays.sender

    def attempt(surcharges: Floats) -> Outcome:
        trial = _break_ties(best, replace(goal, surcharges=surcharges), budget)
        return min(best, trial, key=_complexity)

    favoured: list[int] = []
    # A node with many links can combine the most sessions.
    for node in np.argsort(-np.bincount(senders), kind="stable")[:_FAVOURED_NODES].tolist():
        if _complexity(best)[0] > 1:
            before, best = best, attempt(np.where(np.isin(senders, [*favoured, node]), 0.0, 1.0))
            favoured += [node] * (best is not before)
    while len(best.code.flows) > _FEW_FLOWS:
        loads = best.solution.loads
        before, best = best, attempt(1 / (1 + 10 * loads / loads.max()))
        if best is before:
            break
    return best


def _complexity(found: Outcome) -> tuple[int, int]:
    flows = found.code.flows
    return len({flow.node for flow in flows if flow.operation in ("coding", "xor")}), len(flows)


def _break_ties(least: Outcome, goal: Goal, budget: Budget) -> Outcome:
    """A solution of the same cost without the XORs and broadcasts that save nothing, if one is soon found."""
    source, program = least.source, least.source.program
    program.aim(replace(goal, tie_break=_TIE_BREAK))
    plain = least
    with suppress(SolverError):
        for _ in range(_PLAIN_ROUNDS):
            if budget.spent or not (solution := program.solve(budget)):
                break
            if program.cost(solution) <= -least.solution.value * (1 + EXACT / 10):
                plain = replace(least, solution=replace(solution, value=least.solution.value))
            if not source.extend(solution, budget).added:
                break
    return plain


def link_powers(channel: Channel) -> Floats:
    """The power of each link's sender."""
    powers = [channel.scenario.medium.power(node) for node in channel.scenario.nodes]
    return np.array(powers)[channel.arrays.sender]


def energy_of(code: Code) -> float:
    """The energy that a code spends in a round. A link with room to spare is silent in its spare time."""
    load: dict[tuple[str, tuple[str, ...]], float] = defaultdict(float)
    room, airtime = load.copy(), load.copy()
    for flow in code.flows:
        load[flow.node, flow.receivers] += flow.rate
    for period in code.schedule:
        for link in period.links:
            room[link.sender, link.receivers] += period.share * link.capacity
            airtime[link.sender, link.receivers] += period.share
    return sum(code.scenario.medium.power(ends[0]) * airtime[ends] * load[ends] / room[ends] for ends in room)
