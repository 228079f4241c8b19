"""The calls that take a scenario by name or path, as the commands do."""

import os
from pathlib import Path
from typing import Any

from xorsim.errors import InputError
from xorsim.files import folder, run_folder
from xorsim.files.scenario_file import load_scenario
from xorsim.network.scenario import Scenario
from xorsim.simulation import run as running
from xorsim.simulation.result import RunResult
from xorsim.simulation.simulation import Simulation

Source = Scenario | str | os.PathLike[str]


def as_scenario(source: Source) -> Scenario:
    """`source` itself, or the scenario file or bundled scenario that it names."""
    if isinstance(source, str | os.PathLike):
        return load_scenario(source)
    if not isinstance(source, Scenario):
        raise InputError(
            f"Expected a Scenario, a path or a bundled name, not {type(source).__name__}. "
            "For a NetworkX graph, use from_networkx(graph, sessions)."
        )
    return source


def run(scenario: Source, **options: Any) -> RunResult:
    """Simulate to the end. Takes the fields of `Settings`, `watch`, `optimum` and `progress`."""
    return running.run(as_scenario(scenario), **options)


def simulate(scenario: Source, **options: Any) -> Simulation:
    """A simulation at round 0, to advance by hand. Takes the fields of `Settings`, `watch` and `explain`."""
    return Simulation(as_scenario(scenario), **options)


def save_run(result: RunResult, out: str | os.PathLike[str] | None = None) -> Path:
    """Write a result folder, under results/ unless `out` names a new or empty one, and return its path."""
    from xorsim.plots.queues import save_queue_plot

    path = folder.free_folder(None if out is None else Path(out), result.scenario.name)
    run_folder.write_run(result, path, save_queue_plot)
    return path
