"""Rounds a second, from `loop_seconds`, and each round's cost in bare SimPy timeouts."""

from tests.benchmarks.measure import bare_simpy, mesh, random_mesh
from xorsim import run

ROUTING = {"codes": "next-hop", "coding": False, "engine": "compiled"}
CODED = {"codes": "next-hop", "engine": "compiled"}
PAPER = {"policy": "linear", "radius": 1, "engine": "compiled"}


def rate(scenario, rounds, **options):
    return rounds / run(scenario, rounds=rounds, **options).loop_seconds


def measure():
    baseline = bare_simpy()
    yield "Bare SimPy", f"{baseline:,.0f} timeouts a second"

    def shown(scenario, rounds, **options):
        rates = [rate(scenario, rounds, **options) for _ in range(3)]
        least, most = min(rates), max(rates)
        return f"{least:,.0f} to {most:,.0f} rounds a second ({baseline / most:,.0f} timeouts each)"

    yield "`star`, SimPy", shown("star", 2000)
    yield "`star`, compiled", shown("star", 200_000, engine="compiled")
    for nodes in (20, 50, 100):
        yield (
            f"{nodes}-node mesh, routing, SimPy",
            shown(mesh(nodes), 30_000 // nodes, **ROUTING | {"engine": "simpy"}),
        )
        yield f"{nodes}-node mesh, routing, compiled", shown(mesh(nodes), 20_000, **ROUTING)
        yield f"{nodes}-node mesh, next-hop codes, compiled", shown(mesh(nodes), 10_000, **CODED)
    yield "20-node mesh, the paper's codes at radius 1, compiled", shown(mesh(20), 5000, **PAPER)

    short, long = (
        max(rate("star", rounds, engine="compiled") for _ in range(3)) for rounds in (50_000, 500_000)
    )
    yield "Time for 500,000 rounds over that for 50,000", f"{10 * short / long:.1f} times"

    for what, sizes in (
        ("nodes", [(10, 4), (20, 4), (40, 4), (80, 4)]),
        ("sessions", [(20, k) for k in (4, 16, 64, 256)]),
    ):
        counts = ", ".join(str(size[what == "sessions"]) for size in sizes)
        for label, options in (("routing", ROUTING), ("next-hop codes", CODED)):
            times = [1e6 / rate(random_mesh(*size), 5000, scheduler="greedy", **options) for size in sizes]
            yield f"A round with {counts} {what}, {label}", ", ".join(f"{t:,.0f}" for t in times) + " µs"
