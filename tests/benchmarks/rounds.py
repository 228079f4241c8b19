"""Rounds a second, from `loop_seconds`, and each round's cost in bare SimPy timeouts."""

import time

from tests.benchmarks.measure import bare_simpy, mesh, random_mesh
from tests.networks import case
from xorsim import run

ROUTING = {"policy": "linear", "coding": False}
CODED = {"policy": "linear", "radius": 1, "engine": "compiled"}


def rate(scenario, rounds, **options):
    return rounds / run(scenario, rounds=rounds, **options).loop_seconds


def measure():
    baseline = bare_simpy()
    yield "Bare SimPy", f"{baseline:,.0f} timeouts a second"

    def shown(rounds_a_second):
        return f"{rounds_a_second:,.0f} rounds a second ({baseline / rounds_a_second:,.0f} timeouts each)"

    yield "`star`, default policy, SimPy", shown(rate("star", 5000))
    yield "`star`, default policy, compiled", shown(rate("star", 200_000, engine="compiled"))
    for nodes in (20, 50, 100):
        yield f"{nodes}-node mesh, routing, SimPy", shown(rate(mesh(nodes), 100_000 // nodes, **ROUTING))
        yield (
            f"{nodes}-node mesh, routing, compiled",
            shown(rate(mesh(nodes), 20_000, engine="compiled", **ROUTING)),
        )
        yield (
            f"{nodes}-node mesh, coding at radius 1, compiled",
            shown(rate(mesh(nodes), 100_000 // nodes, **CODED)),
        )

    short, long = (
        max(rate("star", rounds, engine="compiled") for _ in range(3)) for rounds in (50_000, 500_000)
    )
    yield "Time for 500,000 rounds over that for 50,000", f"{10 * short / long:.1f} times"

    for what, sizes in (
        ("nodes", [(10, 4), (20, 4), (40, 4), (80, 4)]),
        ("sessions", [(20, k) for k in (2, 4, 8, 16)]),
    ):
        counts = ", ".join(str(size[what == "sessions"]) for size in sizes)
        for label, options in (("routing", {"engine": "compiled", **ROUTING}), ("coding at radius 1", CODED)):
            times = [1e6 / rate(random_mesh(*size), 5000, scheduler="greedy", **options) for size in sizes]
            yield f"A round with {counts} {what}, {label}", ", ".join(f"{t:,.0f}" for t in times) + " µs"

    for name in ("carpool-10", "grid-3x3", "grid-4x4"):
        started = time.perf_counter()
        result = run(case(name), load=0.9, rounds=100_000, **CODED)
        share = (result.throughput / result.offered).min()
        yield (
            f"`{name}` at load 0.9, 100,000 rounds",
            f"{share:.1%} carried, in {time.perf_counter() - started:.1f} s",
        )
