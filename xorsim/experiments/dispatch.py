"""Handing a sweep's runs to workers, with each optimum found once."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from xorsim.experiments.jobs import failed_run, run_point, solve_point
from xorsim.experiments.plan import Plan, Point
from xorsim.experiments.result import Place, SweepRun, place_of
from xorsim.experiments.workers import Workers
from xorsim.optimum.results import OptimumBounds

# How often to ask a cluster whether it has gained workers.
_POLL_SECONDS = 1.0


class _Job(NamedTuple):
    """A run or, if some runs are `waiting`, the search for their optimum."""

    point: Point
    seed: int
    optimum: OptimumBounds | None = None
    waiting: tuple["_Job", ...] = ()


def remaining_runs(plan: Plan, done: Mapping[Place, SweepRun], workers: Workers) -> Iterator[SweepRun]:
    """Carry out the runs that are not `done`, and yield each as it finishes or fails."""
    ready = _jobs(plan, done)
    under_way: dict[Future[Any], _Job] = {}
    while ready or under_way:
        for _ in range(min(workers.capacity() - len(under_way), len(ready))):
            job = ready.popleft()
            call = (solve_point, *job[:2]) if job.waiting else (run_point, *job[:3])
            under_way[workers.submit(*call)] = job
        for future in wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
            job = under_way.pop(future)
            error = RuntimeError("The cluster cancelled it.") if future.cancelled() else future.exception()
            if job.waiting:
                # A failed search may be due to that point's settings, so each run then searches for itself.
                optimum = None if error else future.result()
                ready.extendleft(run._replace(optimum=optimum) for run in reversed(job.waiting))
            else:
                yield failed_run(job.point, job.seed, error) if error else future.result()


def _jobs(plan: Plan, done: Mapping[Place, SweepRun]) -> deque[_Job]:
    """The runs to do, grouped by their optimum, and within a group seed by seed."""
    known: dict[object, OptimumBounds | None] = {None: None}
    groups: dict[object, list[_Job]] = defaultdict(list)
    for seed in plan.seeds:
        for point in plan.points:
            if run := done.get(place_of(point.values, seed)):
                known[point.optimum_key(seed)] = run.optimum
            else:
                groups[point.optimum_key(seed)].append(_Job(point, seed))
    jobs: deque[_Job] = deque()
    for key, runs in groups.items():
        if key in known or len(runs) == 1:
            jobs.extend(run._replace(optimum=known.get(key)) for run in runs)
        else:
            jobs.append(runs[0]._replace(waiting=tuple(runs)))
    return jobs
