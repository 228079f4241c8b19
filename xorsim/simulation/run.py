"""A whole run, with progress, that Ctrl-C cuts short without losing it."""

import time
from collections.abc import Callable
from typing import Any

from xorsim.interrupts import deferred_interrupt
from xorsim.network.scenario import Scenario
from xorsim.simulation.result import RunResult
from xorsim.simulation.simulation import Simulation

Progress = Callable[[int, int], None]

_SECONDS_BETWEEN_LOOKS = 0.1


def run(scenario: Scenario, *, progress: Progress | None = None, **options: Any) -> RunResult:
    """Run `scenario` to the end, with the options of `Simulation`."""
    return finish(Simulation(scenario, **options), progress)


def finish(simulation: Simulation, progress: Progress | None = None) -> RunResult:
    """Advance `simulation` until it is finished or interrupted."""
    rounds = 1
    with deferred_interrupt() as interrupted:
        while not simulation.finished and not interrupted.is_set():
            started = time.perf_counter()
            simulation._advance_within_plan(rounds)
            rounds = (
                2 * rounds if time.perf_counter() - started < _SECONDS_BETWEEN_LOOKS else max(rounds // 2, 1)
            )
            if progress:
                progress(simulation.round, simulation.expected_rounds)
        return simulation.result()
