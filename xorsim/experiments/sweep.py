"""A whole sweep."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from xorsim.errors import InputError, check_number, warn
from xorsim.experiments import folder
from xorsim.experiments.dispatch import remaining_runs
from xorsim.experiments.journal import Journal
from xorsim.experiments.networks import Source
from xorsim.experiments.plan import Plan, make_plan
from xorsim.experiments.result import Place, SweepResult, SweepRun, in_order, place_of, with_notes_of
from xorsim.experiments.workers import Cluster, Processes, ThisProcess, Workers, cores
from xorsim.interrupts import deferred_termination
from xorsim.simulation.result import custom_parts
from xorsim.simulation.run import Progress

MAX_WORKERS = 256

_RESUMED_CUSTOM = (
    "Some runs were already in the folder. The folder records custom parts only by name. If their code or "
    "values have changed since, sweep into a new folder."
)


def sweep(
    scenario: Source | None,
    vary: Mapping[str, object] | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    optimum_only: bool = False,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    progress: Progress | bool = True,
    **settings: Any,
) -> SweepResult:
    """Plan a sweep and carry it out. `xorsim.sweep` explains the options."""
    plan = make_plan(scenario, {} if vary is None else vary, seeds, optimum_only=optimum_only, **settings)
    report = progress if callable(progress) else _count if progress else None
    return carry_out(plan, workers, None if out is None else Path(out), cluster, report)


def carry_out(
    plan: Plan, workers: int | None, out: Path | None, cluster: str | None, progress: Progress | None
) -> SweepResult:
    """Do those runs of `plan` that `out` does not hold yet."""
    if workers is not None:
        check_number(workers, "workers", least=1, most=MAX_WORKERS, whole=True)
        if cluster is not None:
            raise InputError("A cluster has its own workers. Give either `workers` or `cluster`.")
    empty = result_of(plan, {})
    with ExitStack() as stack:
        # Connecting comes first, so that a wrong address leaves no folder behind.
        remote = None if cluster is None else stack.enter_context(closing(Cluster(cluster)))
        journal = None if out is None else stack.enter_context(folder.opened(out, empty))
        runs = dict(journal.runs) if journal else {}
        earlier, passing = len(runs), [*journal.notes] if journal else []
        lasting = _notes_on_earlier_runs(plan, journal) if journal and earlier else []
        for note in (*passing, *lasting):
            warn(note)
        if left := empty.planned - len(runs):
            count = min(workers or cores(), left)
            with suppress(KeyboardInterrupt), closing(remote or _local(count)) as pool:
                if progress:
                    progress(len(runs), empty.planned)
                for run in remaining_runs(plan, runs, pool):
                    if journal:
                        journal.add(run)
                    runs[place_of(run.values, run.seed)] = run
                    if progress:
                        progress(len(runs), empty.planned)
        with deferred_termination():
            result = result_of(plan, runs)
            result = replace(result, out=out, resumed=earlier, notes=(*result.notes, *lasting))
            stale = [] if out is None else folder.write_results(result, out)
    for note in stale:
        warn(note)
    return replace(result, notes=(*result.notes, *passing, *stale))


def _notes_on_earlier_runs(plan: Plan, journal: Journal) -> list[str]:
    notes = []
    if older := journal.from_other_releases:
        notes.append(
            f"Another release of xorsim made {older:,} of the runs in the folder. Its constants may differ, "
            "so a seed need not give the same figures now. To have all runs alike, sweep into a new folder."
        )
    if any(custom_parts(p.scenario, p.settings) or p.has_custom_packet_parts for p in plan.points):
        notes.append(_RESUMED_CUSTOM)
    return notes


def result_of(plan: Plan, runs: Mapping[Place, SweepRun]) -> SweepResult:
    """The result that these runs make."""
    ordered = in_order(runs, plan.vary, plan.seeds)
    return SweepResult(
        scenario=plan.scenario,
        vary=plan.vary,
        seeds=plan.seeds,
        settings=plan.settings,
        packets=plan.packets and plan.packets.labelled(),
        optimum_only=plan.optimum_only,
        source=plan.source,
        networks=plan.networks,
        runs=ordered,
        notes=with_notes_of(ordered, plan.notes),
    )


def _local(count: int) -> Workers:
    return Processes(count) if count > 1 else ThisProcess()


def _count(done: int, planned: int) -> None:
    """Keep one line up to date, on a terminal or in a notebook."""
    if sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(f"\rRuns: {done:,} of {planned:,}", end="\n" * (done == planned), file=sys.stderr, flush=True)
