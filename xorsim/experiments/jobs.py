"""What a worker does. Each job depends on its arguments alone."""

from concurrent.futures import BrokenExecutor

from xorsim.errors import InputError
from xorsim.experiments.plan import Point
from xorsim.experiments.result import SweepRun
from xorsim.optimum.results import OptimumBounds
from xorsim.simulation.simulation import Simulation


def solve_point(point: Point, seed: int) -> OptimumBounds | None:
    """The optimum that a run of this point would find for itself."""
    return _simulation(point, seed, None).result().optimum


def run_point(point: Point, seed: int, optimum: OptimumBounds | None) -> SweepRun:
    """Run to the end. Ctrl-C is not deferred, so a run is either whole or not there."""
    simulation = _simulation(point, seed, optimum)
    simulation.advance(simulation.planned_rounds)
    result = simulation.result()
    measures = {
        "mean_backlog": result.mean_backlog,
        "backlog": result.backlog,
        "offered": result.offered.sum(),
        "throughput": result.throughput.sum(),
        "coded_share": result.coded_share,
        "scale": result.scale,
    }
    if found := result.optimum:
        measures |= {"routing_optimum": found.routing, "coded_optimum": found.coded, "gain": found.gain}
    names = [session.name for session in result.scenario.sessions]
    return SweepRun(
        values=point.values,
        seed=seed,
        rounds=result.rounds,
        stable=result.stable,
        measures={name: float(value) for name, value in measures.items()},
        sessions=tuple(zip(names, result.offered.tolist(), result.throughput.tolist(), strict=True)),
        optimum=result.optimum,
        notes=result.notes,
    )


def failed_run(point: Point, seed: int, error: BaseException) -> SweepRun:
    """The record of a run that raised `error`."""
    if isinstance(error, BrokenExecutor):
        error = InputError("Its worker process died, perhaps for lack of memory. Try fewer `workers`.")
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return SweepRun(values=point.values, seed=seed, error=cause)


def _simulation(point: Point, seed: int, optimum: OptimumBounds | None) -> Simulation:
    return Simulation(point.scenario, optimum=optimum, **vars(point.settings.updated(seed=seed)))
