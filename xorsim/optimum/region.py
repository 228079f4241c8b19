"""The rate region of two sessions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xorsim.errors import InputError
from xorsim.interrupts import deferred_interrupt
from xorsim.network.names import own_name
from xorsim.network.scenario import Scenario
from xorsim.optimum.load import with_best_class
from xorsim.optimum.master.goals import Goal
from xorsim.optimum.master.outcome import Outcome
from xorsim.optimum.master.search import maximize
from xorsim.optimum.problem import Problem
from xorsim.optimum.results import Point, RateRegion
from xorsim.optimum.solve import DEFAULT_WORK
from xorsim.settings import Settings
from xorsim.solver.budget import Budget

# A point is a corner if it lies this far beyond its neighbours' edge, as a share of the region's extent.
_FLAT = 3e-7


def rate_region(
    scenario: Scenario,
    *,
    sessions: Sequence[str] | None = None,
    codes: str = "auto",
    width: int = 2,
    radius: int | None = None,
    overhearing: str = "tagged",
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> RateRegion:
    """The corners of the region of two `sessions`, which need naming if there are more. Others are silent.

    After Ctrl-C the result has the corners so far, and is marked `partial`.
    """
    pair = two_sessions(scenario, sessions)
    budget = Budget.of(time_limit, DEFAULT_WORK)
    if progress:
        budget.report_to(progress)
    settings = Settings(codes=codes, width=width, radius=radius, overhearing=overhearing, seed=seed)
    settings = with_best_class(pair, settings)
    problem = Problem(pair, settings)
    total = Goal(each=np.ones(2))
    with deferred_interrupt() as budget.stop:
        routed = problem.routed(problem.alone, total, budget.fraction(0.1), 0.0)
        x, y = problem.alone.tolist()
        routing, routing_proved = _corners(routed, [(0.0, y), (x, 0.0)], budget.fraction(0.3))
        coded, coded_proved = _corners(
            problem.coded(routed, total, budget.fraction(0.3), 0.0), routing, budget
        )

    notes = list(problem.notes)
    if len(scenario.sessions) > 2:
        notes.append("The scenario's other sessions are silent in this region.")
    if budget.stop.is_set():
        notes.append("The search was interrupted, so the true regions may be larger.")
    elif not (routing_proved and coded_proved):
        notes.append(
            "The search was cut short, so the true regions may be larger. Try a longer `time_limit`."
        )
    return RateRegion(
        name=scenario.name,
        sessions=(pair.sessions[0].name, pair.sessions[1].name),
        routing=tuple(routing),
        coded=tuple(coded),
        proved=routing_proved and coded_proved,
        codes=problem.codes,
        width=settings.width,
        radius=problem.radius,
        overhearing=overhearing,
        seed=seed,
        notes=tuple(notes),
        partial=budget.stop.is_set(),
    )


def two_sessions(scenario: Scenario, names: Sequence[str] | None) -> Scenario:
    """The scenario with only these two sessions."""
    scenario.require_sessions()
    known = {session.name: session for session in scenario.sessions}
    if len(known) < 2:
        raise InputError(f"A rate region needs two sessions, and '{scenario.name}' has one. Add another.")
    chosen = list(known) if names is None else [names] if isinstance(names, str) else list(names)
    chosen = [own_name(scenario.sessions, name) for name in chosen]
    if len(chosen) != 2 or chosen[0] == chosen[1]:
        first, second, *_ = known
        raise InputError(
            f"A rate region needs two different sessions. Name two, such as '{first}' and '{second}'."
        )
    return replace(scenario, sessions=tuple(known[name] for name in chosen))


def _corners(start: Outcome, known: list[Point], budget: Budget) -> tuple[list[Point], bool]:
    """Push each edge of the known polygon outwards, until none moves."""
    source, sizes = start.source, start.source.program.sizes
    points = [*known, _point(start)]
    pushed: set[tuple[Point, Point]] = set()
    proved = not start.confined
    directions = [np.array([1.0, 0.0]), np.array([0.0, 1.0])]
    while directions:
        each = directions.pop() * sizes
        found = (
            None
            if budget.spent
            else maximize(source, Goal(each=each / each.max()), budget.fraction(0.5), 0.0, start)
        )
        if found is None or found.failure:
            return _outline(points), False
        proved = proved and found.proved
        points.append(_point(found))
        corners = _outline(points)
        edges = [edge for edge in pairwise(corners) if edge not in pushed]
        if edges and not directions:
            (left, top), (right, bottom) = edges[0]
            pushed.add(edges[0])
            directions.append(np.maximum([top - bottom, right - left], 0.0))
    return _outline(points), proved


def _point(found: Outcome) -> Point:
    first, second = found.rates.tolist()
    return first, second


def _outline(points: list[Point]) -> list[Point]:
    """The corners of the least convex region that has these points and everything below them."""
    width, height = np.max(points, axis=0).tolist()

    def beyond(a: Point, b: Point) -> list[Point]:
        normal = np.array([(a[1] - b[1]) / height, (b[0] - a[0]) / width])
        distance = (np.array(points) - a) / (width, height) @ normal / np.hypot(*normal)
        if distance.max() <= _FLAT:
            return []
        # Of points along one edge, only an end is a corner.
        corner = min(points[i] for i in np.flatnonzero(distance >= distance.max() - 1e-10))
        return [*beyond(a, corner), corner, *beyond(corner, b)]

    return [(0.0, height), *beyond((0.0, height), (width, 0.0)), (width, 0.0)]
