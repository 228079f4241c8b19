"""A sweep with one worker and with two, and a sweep of 100 optima.

The sweep is reverse-carpooling under Poisson traffic: 12 loads, with and without coding, 5 seeds, 20,000
rounds. Times are by the clock, for the whole call with a result folder. One worker runs in this process,
which is already warm, and so only the two workers pay for starting up. That cost is the difference between
the two on a sweep of two one-round runs.

The optima are those of `new:random` with 6 to 10 nodes and two sessions, under tdma and protocol, at 10
topology seeds. They are solved to a proof by one worker, with a result folder.
"""

import tempfile
import time
from collections.abc import Iterator

from xorsim.experiments.sweep import sweep
from xorsim.files.scenario_file import load_scenario

VARY = {"load": "0.1:1.2:0.1", "coding": [True, False], "sessions.*.traffic": "poisson"}
OPTIMA = {"size": "6:10:1", "medium": "tdma,protocol", "topology_seed": "0:9:1"}


def _seconds(vary: dict[str, object], **options: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        result = sweep(load_scenario("reverse-carpooling"), vary, out=out, progress=False, **options)
        assert result.finished == result.planned
        return time.perf_counter() - started


def hundred_optima() -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as out:
        started, cpu = time.perf_counter(), time.process_time()
        result = sweep("new:random", OPTIMA, optimum_only=True, workers=1, out=out, progress=False)
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    assert result.finished == 100 and all(point.exact for point in result.points)
    return "Sweep of 100 optima of small networks, one worker", f"{seconds:.1f} s ({cpu:.1f} s of CPU)"


def measure() -> Iterator[tuple[str, str]]:
    _, here, there = (_seconds({}, seeds=2, rounds=1, workers=workers) for workers in (1, 1, 2))
    one, two = (_seconds(VARY, seeds=5, workers=workers) for workers in (1, 2))
    yield (
        "Sweep of 120 runs, two workers over one",
        f"{one / two:.2f} times as fast ({two:.0f} s, {one:.0f} s)",
    )
    yield "Sweep, time to start two workers", f"{there - here:.1f} s"
    yield hundred_optima()
