"""A whole run, with progress, that Ctrl-C cuts short without losing it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from xorsim.network.scenario import Scenario
from xorsim.simulation.result import RunResult
from xorsim.simulation.simulation import Simulation

Progress = Callable[[int, int], None]

_SECONDS_BETWEEN_LOOKS = 0.1


def run(scenario: Scenario, *, progress: Progress | None = None, **options: Any) -> RunResult:
    """Run `scenario` to the end, with the options of `Simulation`.

    `progress` is called with the rounds done and expected. After Ctrl-C the result is marked `partial`.
    """
    return finish(Simulation(scenario, **options), progress)


def finish(simulation: Simulation, progress: Progress | None = None) -> RunResult:
    """Advance `simulation` until it is finished or interrupted."""
    rounds = 1
    with _deferred_interrupt() as interrupted:
        while not simulation.finished and not interrupted.is_set():
            started = time.perf_counter()
            simulation.advance(min(rounds, simulation.planned_rounds - simulation.round))
            rounds = (
                2 * rounds if time.perf_counter() - started < _SECONDS_BETWEEN_LOOKS else max(rounds // 2, 1)
            )
            if progress:
                progress(simulation.round, simulation.expected_rounds)
    return simulation.result()


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a flag, so that no round is left half done. A second one acts as usual."""
    interrupted = threading.Event()
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield interrupted
        return

    def defer(_signal: int, _frame: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, defer)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)
