"""What a worker does. Each job depends on its arguments alone."""

from concurrent.futures import BrokenExecutor
from dataclasses import replace

from xorsim.errors import InputError
from xorsim.experiments.measures import (
    measures_of_optimum,
    measures_of_packets,
    measures_of_run,
    measures_of_sessions,
)
from xorsim.experiments.packet_plan import packet_arguments
from xorsim.experiments.plan import Point
from xorsim.experiments.result import SweepRun
from xorsim.optimum.load import as_bounds, bounds_for, noted_for
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.solve import optimum_for_load
from xorsim.packets.named import options_of
from xorsim.packets.notes import is_about_backlog, is_bounded_by_optimum, keeps_up
from xorsim.packets.options import PacketOptions
from xorsim.packets.result import PacketResult
from xorsim.packets.send import send_all_packets
from xorsim.settings import OPTIMUM_SETTINGS, Settings
from xorsim.simulation.simulation import Simulation


def solve_point(point: Point, seed: int) -> OptimumBounds | None:
    """The optimum that a run of this point would find for itself."""
    if point.optimum_only:
        model = Settings(**{name: getattr(point.settings, name) for name in OPTIMUM_SETTINGS})
        return as_bounds(optimum_for_load(point.scenario.realized(seed), model))
    if point.packets:
        return bounds_for(point.scenario.realized(seed), point.settings)
    return _simulation(point, seed, None).result().optimum


def run_point(point: Point, seed: int, optimum: OptimumBounds | None) -> SweepRun:
    """Run to the end. Ctrl-C is not deferred, so a run is either whole or not there."""
    if point.optimum_only:
        found = optimum or solve_point(point, seed)
        found = found and noted_for(found, point.scenario)
        measures, notes = measures_of_optimum(found), found.notes if found else ()
        return SweepRun(values=point.values, seed=seed, measures=measures, optimum=found, notes=notes)
    if point.packets:
        return _packet_run(point, point.packets, seed, optimum)
    simulation = _simulation(point, seed, optimum)
    simulation.advance(simulation.planned_rounds)
    result = simulation.result()
    names = [session.name for session in result.scenario.sessions]
    return SweepRun(
        values=point.values,
        seed=seed,
        rounds=result.rounds,
        stable=result.stable,
        measures=measures_of_run(result),
        sessions=tuple(zip(names, result.offered.tolist(), result.throughput.tolist(), strict=True)),
        optimum=result.optimum,
        notes=result.notes,
    )


def _packet_run(point: Point, options: PacketOptions, seed: int, optimum: OptimumBounds | None) -> SweepRun:
    # The point's settings already hold the file's, and a load that it unsets must stay unset.
    result = send_all_packets(
        replace(point.scenario, defaults=Settings()),
        optimum=optimum if "optimum" in options_of(options.forwarding, options.access) else None,
        **packet_arguments(options, point.settings.updated(seed=seed)),
    )
    return SweepRun(
        values=point.values,
        seed=seed,
        rounds=result.settings.rounds,
        stable=False if _is_above_the_bound(result) else keeps_up(result),
        measures=measures_of_packets(result),
        sessions=tuple((s.name, s.offered or 0.0, s.throughput or 0.0) for s in result.sessions),
        session_measures=measures_of_sessions(result),
        optimum=result.optimum,
        notes=tuple(note for note in result.notes if not is_about_backlog(note)),
    )


def _is_above_the_bound(result: PacketResult) -> bool:
    """Whether the optimum proves that the load is too great, however short the run."""
    optimum, scenario = result.optimum, result.scenario
    if optimum is None or scenario.varies:
        return False
    bound = optimum.coded_bound if result.coding else optimum.routing_bound
    scale = result.load * optimum.coded if result.load else 1.0
    if bound is None or scale <= bound * (1 + 1e-6):
        return False
    # COPE and a user's forwarding may code outside the optimum's class, so a run that keeps up is believed.
    return is_bounded_by_optimum(result.settings) or keeps_up(result) is not True


def failed_run(point: Point, seed: int, error: BaseException) -> SweepRun:
    """The record of a run that raised `error`."""
    if isinstance(error, BrokenExecutor):
        error = InputError("Its worker process died, perhaps for lack of memory. Try fewer `workers`.")
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return SweepRun(values=point.values, seed=seed, error=cause)


def _simulation(point: Point, seed: int, optimum: OptimumBounds | None) -> Simulation:
    return Simulation(point.scenario, optimum=optimum, **vars(point.settings.updated(seed=seed)))
