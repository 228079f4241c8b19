"""The optimum: generated columns against the program written out, and whole commands."""

import time

from tests.benchmarks.measure import bare_simpy, command_on, mesh, networks
from tests.networks import case
from xorsim import new_scenario
from xorsim.optimum.solve import find_optimum

# Beyond so many nodes under shannon, the optimum is asked for only to this gap.
MANY_RADIOS, THEIR_GAP = 30, 0.25


def _timed(scenario, **options):
    started = time.process_time()
    optimum = find_optimum(scenario, tidy=False, **options)
    return optimum, time.process_time() - started


def measure():
    grid, baseline = case("grid-4x4"), bare_simpy()
    for nodes in 20, 50:
        command_on(mesh(nodes), "optimum")  # which compiles the kernels

    def solved(scenario, gap):
        seconds, megabytes, found = command_on(scenario, "optimum", "--gap", gap)
        left = "proved" if found["proved"] else f"gap {found['coded_bound'] / found['coded'] - 1:.1%}"
        took = f"{seconds:.1f} s ({seconds * baseline / 1e6:.1f} million timeouts), {left}"
        return took, f"{megabytes:.0f} MB; routing {found['routing']:.6g}, coded {found['coded']:.6g}"

    for name, scenario in [*networks(), ("mesh-100", mesh(100))]:
        has_many_radios = len(scenario.nodes) > MANY_RADIOS and scenario.medium.model == "shannon"
        gap = THEIR_GAP if has_many_radios else 0.1 if name == "mesh-100" else 0.01
        yield f"`{name}`, `--gap {gap}`", solved(scenario, gap)[0]
        yield f"`{name}`", "; ".join(solved(scenario, 0))

    for nodes in 20, 23, 26, 30:
        scattered = new_scenario("random", size=nodes, medium="shannon", sessions=6)
        yield f"{nodes} random nodes under `shannon`, 6 sessions, `--gap 0.01`", solved(scattered, 0.01)[0]

    meshes = (
        new_scenario("random", size=30, medium="protocol", sessions=2 + 2 * (seed % 3), seed=seed)
        for seed in range(40, 46)
    )
    times = sorted(command_on(scenario, "optimum", "--gap", 0.01).seconds for scenario in meshes)
    yield (
        "30 random nodes under `protocol`, 2 to 6 sessions, `--gap 0.01`",
        ", ".join(f"{t:.1f}" for t in times) + " s",
    )

    # This comes last, as a command would inherit the peak memory of this process.
    written, slow = _timed(grid, method="written")
    generated, fast = min((_timed(grid) for _ in range(3)), key=lambda timed: timed[1])
    assert written.exact and generated.exact and abs(written.coded - generated.coded) < 1e-7
    yield (
        "Exact optimum of grid-4x4, time written out over time generated",
        f"{slow / fast:.0f} times ({slow:.1f} s and {fast:.2f} s)",
    )
