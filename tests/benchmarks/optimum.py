"""The optimum: generated columns against the program written out, and the random meshes.

Times are CPU time in this process, after a first small solve has loaded the compiled code. Both methods
solve grid-4x4 with no limit on the radius, without and with coding, and skip the search for the fewest
transmissions. The written-out program is timed once, with the building of its table, and the generated one
at the best of three. A mesh is solved in a process of its own, whose peak resident memory is reported.
"""

import os
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from tests.networks import case
from xorsim.files.scenario_file import load_scenario
from xorsim.optimum.solve import find_optimum

MESHES = (("mesh-20", None), ("mesh-50", 1), ("mesh-50", None), ("mesh-100", 1))


def _timed(scenario, **options):
    started = time.process_time()
    optimum = find_optimum(scenario, tidy=False, **options)
    return optimum, time.process_time() - started


def _peak_megabytes() -> float:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would also count the peak of the process that started this one.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def _mesh(path: Path, radius: int | None) -> str:
    _timed(case("carpool-5-protocol"))
    optimum, seconds = _timed(load_scenario(path), radius=radius)
    peak = _peak_megabytes()
    bound = f"bound {optimum.coded_bound:.5g}" if optimum.coded_bound else "no bound"
    proof = "proved" if optimum.proved else bound
    return (
        f"{seconds:.1f} s, {peak:.0f} MB (routing {optimum.routing:.5g}, coded {optimum.coded:.5g}, {proof})"
    )


def measure() -> Iterator[tuple[str, str]]:
    star, grid = case("star-shannon"), case("grid-4x4")
    _timed(star)
    yield "Optimum of the Shannon star", f"{1000 * min(_timed(star)[1] for _ in range(3)):.0f} ms"
    written, slow = _timed(grid, method="written")
    generated, fast = min((_timed(grid) for _ in range(3)), key=lambda timed: timed[1])
    assert written.exact and generated.exact and abs(written.coded - generated.coded) < 1e-7
    yield (
        "Exact optimum of grid-4x4, time written out over time generated",
        f"{slow / fast:.0f} times ({slow:.1f} s and {fast:.2f} s)",
    )
    folder = os.environ.get("XORSIM_MESHES")
    for name, radius in MESHES if folder else ():
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            figure = pool.submit(_mesh, Path(folder, f"{name}.yaml"), radius).result()
        yield f"Optimum of {name}" + (f" at radius {radius}" if radius else ", any radius"), figure
