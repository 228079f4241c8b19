"""The best rates of a scenario, with routing alone and with XOR coding."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.errors import check_choice
from xorsim.interrupts import deferred_interrupt
from xorsim.network.parts import LARGEST
from xorsim.network.scenario import Scenario
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import EXACT, Outcome, Report
from xorsim.optimum.min_cost import cheapest, energy_of, link_powers, simplest
from xorsim.optimum.problem import Problem, next_hop_note
from xorsim.optimum.results import FEASIBLE, MEASURES, Bottleneck, Measure, Optimum
from xorsim.settings import Settings
from xorsim.solver.budget import Budget

OBJECTIVES = ("scale", *MEASURES)

# The work allowed when no time limit is given, in nominal seconds.
DEFAULT_WORK = 40.0
# The most work for minimizing transmissions once the rates are found: with no `gap`, and with a `gap`.
_TIDY_WORK, _TIDY_WORK_WITH_GAP = 6.0, 0.3
# The work for finding a simpler code of the same rates and cost.
_SIMPLIFYING = 0.6
# The optimum for a load gets _QUICK_PROOF work for a proof, and then _LOAD_WORK to come within the gap.
_QUICK_PROOF, _LOAD_WORK = 1.0, 15.0

OnBounds = Callable[[str, float, float], None]
_Pair = tuple[Outcome, Outcome]  # without and with coding


def find_optimum(
    scenario: Scenario,
    *,
    codes: str = "auto",
    width: int = 2,
    radius: int | None = None,
    overhearing: str = "tagged",
    objective: str = "scale",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    tidy: bool = True,
    method: str = "generated",
    progress: Callable[[int, int], None] | None = None,
    on_bounds: OnBounds | None = None,
) -> Optimum:
    """Solve the linear program without and with coding. `xorsim.find_optimum` explains the options."""
    budget = Budget.of(time_limit, DEFAULT_WORK)
    if progress:
        budget.report_to(progress)
    settings = Settings(codes=codes, width=width, radius=radius, overhearing=overhearing, seed=seed, gap=gap)
    check_choice(objective, OBJECTIVES, "objective")
    problems = _problems(scenario, settings, method)
    tidy_work = _TIDY_WORK_WITH_GAP if gap else math.inf if time_limit else _TIDY_WORK
    with deferred_interrupt() as budget.stop:
        found = [
            _optimum(problem, budget.fraction(share), gap, tidy_work if tidy else 0.0, objective, on_bounds)
            for problem, share in zip(problems, (1 / len(problems), 1.0), strict=False)
        ]
    return _better_class(*found)


def optimum_for_load(scenario: Scenario, settings: Settings, *, tidy: bool = False) -> Optimum:
    """The optimum to which `load` refers: proved if that is quick, and else within the settings' gap."""
    tidy_work = _TIDY_WORK if tidy else 0.0
    return _better_class(*(_for_load(problem, tidy_work) for problem in _problems(scenario, settings)))


def _problems(scenario: Scenario, settings: Settings, method: str = "generated") -> list[Problem]:
    """The problem in each class of codes to try. At width 2, the paper's class has every next-hop code."""
    if settings.codes != "best" or settings.width == 2 or scenario.is_lossy:
        return [Problem(scenario, settings, method)]
    return [Problem(scenario, settings.updated(codes=codes), method) for codes in ("next-hop", "paper")]


def _better_class(next_hop: Optimum, paper: Optimum | None = None) -> Optimum:
    """The optimum that does better at its objective, with bounds that hold for both classes."""
    if paper is None:
        return next_hop
    is_better = _objective_value(paper) > _objective_value(next_hop) + 10 * EXACT * abs(
        _objective_value(next_hop)
    )
    best, other = (paper, next_hop) if is_better else (next_hop, paper)
    bounds = best.coded_bound, other.coded_bound
    notes = [note for note in best.notes if note != next_hop_note(next_hop.width)]
    name = f"next-hop codes of width {next_hop.width}" if best is paper else "the paper's codes"
    found = "do no better" if other.exact else "were not searched to the end, and may do better"
    return replace(
        best,
        coded_bound=None if None in bounds else max(filter(None, bounds)),
        proved=best.proved and other.exact,
        partial=best.partial or other.partial,
        notes=(*notes, f"Both classes of codes were tried: {name} {found}."),
    )


def _objective_value(optimum: Optimum) -> float:
    """The coded figure of the objective, with the sign for which more is better."""
    if optimum.measure is None:
        return optimum.coded
    if optimum.measure.coded is None:
        return -(LARGEST**2)
    return optimum.measure.coded * (1 if optimum.objective == "throughput" else -1)


def _for_load(problem: Problem, tidy_work: float) -> Optimum:
    settings = problem.settings
    if not settings.gap:
        return _optimum(problem, Budget.of(None, DEFAULT_WORK), 0.0, tidy_work)
    quick = _optimum(problem, Budget.of(None, _QUICK_PROOF), 0.0, tidy_work)
    return quick if quick.proved else _optimum(problem, Budget.of(None, _LOAD_WORK), settings.gap, tidy_work)


def _optimum(
    problem: Problem,
    budget: Budget,
    gap: float,
    tidy_work: float,
    objective: str = "scale",
    on_bounds: OnBounds | None = None,
) -> Optimum:
    settings = problem.settings
    rates = np.array([session.rate for session in problem.scenario.sessions], dtype=float)
    # The scale that is reached if the sessions take turns on their best single paths.
    unit = 1 / float((rates / problem.alone).sum())

    share = 0.4 if objective != "scale" else 0.92 if tidy_work else 1.0
    reports = [on_bounds and _reporter(on_bounds, kind, unit) for kind in ("routing", "coded")]
    scaled = best = _both(problem, rates * unit, Goal(common=1.0), budget.fraction(share), gap, *reports)
    routing, coded = (float(np.min(found.rates / rates)) for found in scaled)
    coded = max(coded, routing)
    outcomes, measure, notes = [*scaled], None, []
    if objective == "throughput":
        best, measure = _throughput(problem, budget.fraction(0.8), gap)
        outcomes += best
    elif objective != "scale":
        best, measure = _least_cost(problem, objective, scaled, rates, unit, budget, gap)
        outcomes += best
        if measure.routing is None:
            which = "without coding" if measure.coded else "with or without coding"
            notes.append(
                f"These rates could not be carried {which}. The code shown is for the largest scale."
            )
    if tidy_work and objective in ("scale", "throughput"):
        sends = np.ones(len(problem.channel))
        tidying = budget.capped(tidy_work)
        routed = cheapest(best[0], sends, tidying.fraction(0.3), gap)[0]
        best = routed, cheapest(best[1], sends, tidying, gap, like=routed)[0]
        if not all(found.within(gap) for found in best):
            notes.append("A code of the same rates may need fewer transmissions: that search was cut short.")
    if tidy_work and not gap:
        best = (
            simplest(best[0], budget.capped(_SIMPLIFYING / 4)),
            simplest(best[1], budget.capped(_SIMPLIFYING)),
        )

    proved = all(found.proved for found in outcomes)
    harmless = (
        problem.restrictions if objective == "scale" and _meets_the_outer_bound(problem, scaled) else []
    )
    optimum = Optimum(
        routing=routing,
        coded=coded,
        routing_bound=_bound(replace(scaled[0], bound=min(found.bound for found in scaled)), routing, unit),
        coded_bound=_bound(scaled[1], coded, unit),
        any_code_bound=max(problem.scale_of_any_code, coded)
        if math.isfinite(problem.scale_of_any_code)
        else None,
        proved=proved,
        codes=problem.codes,
        width=settings.width,
        radius=None if harmless else problem.radius,
        overhearing=settings.overhearing,
        objective=objective,
        seed=settings.seed,
        partial=budget.stop.is_set(),
        measure=measure,
        bottlenecks=_bottlenecks(scaled[1]),
        notes=(),
        code=best[1].code,
        routing_code=best[0].code,
    )
    if not proved:
        notes.insert(0, _unproved(optimum, outcomes, _cause(problem, outcomes, gap, budget)))
    return replace(optimum, notes=(*(note for note in problem.notes if note not in harmless), *notes))


def _both(
    problem: Problem,
    sizes: Floats,
    goal: Goal,
    budget: Budget,
    gap: float,
    report_routed: Report | None = None,
    report_coded: Report | None = None,
) -> _Pair:
    routed = problem.routed(sizes, goal, budget.fraction(0.35), gap, report_routed)
    return routed, problem.coded(routed, goal, budget, gap, report_coded)


def _meets_the_outer_bound(problem: Problem, scaled: _Pair) -> bool:
    """Whether a restricted search has met the bound that holds at any radius, and so lost nothing."""
    if not problem.restrictions:
        return False
    bound = problem.outer_bound(scaled[0], Goal(common=1.0), Budget.of(None, 1.0))
    return replace(scaled[1], bound=bound).proved


def _reporter(on_bounds: OnBounds, kind: str, unit: float) -> Report:
    """A report that calls `on_bounds`, in scales, only when the value or the bound improves."""
    known = 0.0, math.inf

    def report(value: float, bound: float) -> None:
        nonlocal known
        if (now := (max(value, known[0]), min(bound, known[1]))) != known:
            known = now
            on_bounds(kind, now[0] * unit, max(now) * unit)

    return report


def _bound(found: Outcome, achieved: float, unit: float) -> float | None:
    if found.proved:
        return achieved
    return max(found.bound * unit, achieved) if math.isfinite(found.bound) else None


def _throughput(problem: Problem, budget: Budget, gap: float) -> tuple[_Pair, Measure]:
    unit = float(problem.alone.max())
    best = _both(problem, problem.alone, Goal(each=problem.alone / unit), budget, gap)
    routing, coded = (float(found.rates.sum()) for found in best)
    return best, Measure(routing, coded, _bound(best[0], routing, unit), _bound(best[1], coded, unit))


def _least_cost(
    problem: Problem, objective: str, scaled: _Pair, rates: Floats, unit: float, budget: Budget, gap: float
) -> tuple[_Pair, Measure]:
    """The codes of least cost at the scenario's rates. Where those are infeasible, the scaled one stays."""
    channel = problem.channel
    link_costs = link_powers(channel) / channel.peak if objective == "energy" else np.ones(len(channel))
    cost: Callable[[Code], float] = energy_of if objective == "energy" else lambda code: code.transmissions
    # Rates far below the optimum need a program of their own, in units of their size.
    starts = (
        _both(problem, rates, Goal(common=1.0, most=1.0), budget.fraction(0.2), gap) if unit > 1 else scaled
    )
    best = list(scaled)
    figures: list[tuple[float | None, float | None]] = []
    for i, start in enumerate(starts):
        scale = float(np.min(start.solution.rates / rates))
        if scale < FEASIBLE:
            figures.append((None, None))
            continue
        best[i], bound = cheapest(
            start,
            link_costs,
            budget.fraction((i + 1) / 2),
            gap,
            scale=1 / max(scale, 1.0),
            by_airtime=objective == "energy",
            like=best[0],
        )
        figures.append((cost(best[i].code), cost(best[i].code) if best[i].proved else bound or None))
    return (best[0], best[1]), Measure(figures[0][0], figures[1][0], figures[0][1], figures[1][1])


def _bottlenecks(found: Outcome) -> tuple[Bottleneck, ...]:
    """By duality, price times load over all links adds up to the scale."""
    weights = (found.solution.prices if found.prices is None else found.prices) * found.solution.loads
    weights = weights / (weights.sum() or 1.0)
    order = [e for e in np.argsort(-weights.round(9), kind="stable").tolist() if weights[e] > 1e-6]
    links = map(found.source.program.channel.link, order)
    return tuple(
        Bottleneck(a.sender, a.receivers, float(weights[e])) for a, e in zip(links, order, strict=True)
    )


def _cause(problem: Problem, outcomes: list[Outcome], gap: float, budget: Budget) -> str:
    """Why the search stopped without a proof."""
    for found in outcomes:
        if found.failure:
            return f"early, because {found.failure}"
    if budget.stop.is_set():
        return "when it was interrupted"
    if all(found.within(gap) for found in outcomes):
        return f"within a gap of {100 * gap:g}% (`gap=0` asks for a proof)"
    if not problem.searchable:
        return "without trying all of the paper's codes"
    if budget.time_limit is None:
        return "at its limit on work (give the optimum a `time_limit` to search longer)"
    return f"at the time limit of {budget.time_limit:g} s"


def _unproved(optimum: Optimum, outcomes: list[Outcome], cause: str) -> str:
    bound = optimum.coded_bound
    reach = f"at least {optimum.coded:.6g}" + (f" and at most {bound:.6g}" if bound else "")
    return (
        f"The search stopped {cause}, so the figures are achieved but not proved optimal. "
        f"The coded scale is {f'proved to be {bound:.6g}' if outcomes[1].proved else reach}."
    )
