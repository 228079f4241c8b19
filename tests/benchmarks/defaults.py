"""Runs with no option but the load, from set-up to the saved folder, and whole commands on new networks."""

import os
import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import bare_simpy, command, mesh
from xorsim import load_scenario, new_scenario, run, save_run, simulate
from xorsim.network.shapes import SHAPES


def networks():
    if folder := os.environ.get("XORSIM_NETWORKS"):
        yield from ((file.stem, load_scenario(file)) for file in sorted(Path(folder).glob("*.yaml")))
    else:
        yield "chain-12", new_scenario("chain", size=12, medium="shannon")
        yield "hexagon-19", new_scenario("hexagonal", size=3, medium="shannon", sessions=4)
        yield "grid-25", new_scenario("grid", size=5, medium="protocol", sessions=6)
    yield from ((f"mesh-{nodes}", mesh(nodes)) for nodes in (20, 50))


def measure():
    baseline = bare_simpy()

    def shown(seconds):
        return f"{seconds:.1f} s ({seconds * baseline / 1e6:.1f} million timeouts)"

    for name, scenario in networks():
        optimum = simulate(scenario, load=0.9).result().optimum
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            result = run(scenario, load=0.9, optimum=optimum)
            save_run(result, folder)
            seconds = time.perf_counter() - started
        share, verdict = (
            (result.throughput / result.offered).min(),
            "stable" if result.stable else "NOT stable",
        )
        yield (
            f"`{name}`",
            f"{shown(seconds)}; {verdict} after {result.rounds:,} rounds; worst session {share:.1%}",
        )

    for codes in ("paper", "next-hop"):
        command("run", "star", "--codes", codes, "--engine", "compiled")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            files = {
                medium: Path(folder, f"{medium}.yaml") for medium in ("tdma", "protocol", "shannon", "wired")
            }
            for medium, file in files.items():
                new_scenario(shape, medium=medium, out=file)
            times = {medium: command("run", file)[0] for medium, file in files.items()}
        yield (
            f"`xorsim run` on `xorsim new {shape}`",
            ", ".join(f"{medium} {s:.1f} s" for medium, s in times.items()),
        )
