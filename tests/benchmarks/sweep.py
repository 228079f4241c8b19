"""A sweep with one worker and with two.

The sweep is reverse-carpooling under Poisson traffic: 12 loads, with and without coding, 5 seeds, 20,000
rounds. Times are by the clock, for the whole call with a result folder. One worker runs in this process,
which is already warm, and so only the two workers pay for starting up. That cost is the difference between
the two on a sweep of two one-round runs.
"""

import tempfile
import time
from collections.abc import Iterator

from xorsim.experiments.sweep import sweep
from xorsim.files.scenario_file import load_scenario

VARY = {"load": "0.1:1.2:0.1", "coding": [True, False], "sessions.*.traffic": "poisson"}


def _seconds(vary: dict[str, object], **options: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        result = sweep(load_scenario("reverse-carpooling"), vary, out=out, progress=False, **options)
        assert result.finished == result.planned
        return time.perf_counter() - started


def measure() -> Iterator[tuple[str, str]]:
    _, here, there = (_seconds({}, seeds=2, rounds=1, workers=workers) for workers in (1, 1, 2))
    one, two = (_seconds(VARY, seeds=5, workers=workers) for workers in (1, 2))
    yield (
        "Sweep of 120 runs, two workers over one",
        f"{one / two:.2f} times as fast ({two:.0f} s, {one:.0f} s)",
    )
    yield "Sweep, time to start two workers", f"{there - here:.1f} s"
