"""Whole commands, from start to result folder."""

import tempfile
from pathlib import Path

from tests.benchmarks.measure import bare_simpy, command, mesh
from xorsim import save_scenario
from xorsim.simulation.result import VERDICTS

PUBLISHED = [
    ["star"],
    ["reverse-carpooling"],
    ["butterfly"],
    ["two-way-relay"],
    ["two-way-relay", "--no-coding"],
]


def measure():
    compiled = ("--engine", "compiled")
    with tempfile.TemporaryDirectory() as empty:
        seconds, megabytes = min(command("run", "star", cache=empty)[:2] for _ in range(3))
    timeouts = f"{seconds * bare_simpy() / 1e6:.1f} million bare SimPy timeouts"
    yield "`xorsim run star`, with an empty cache", f"{seconds:.1f} s ({timeouts}), {megabytes:.0f} MB"
    command("run", "star", *compiled)
    command("run", "two-way-relay", *compiled)
    baseline = bare_simpy()
    for name, *options in PUBLISHED:
        seconds, _, result = command("run", name, "--policy", "published", "--load", 0.83, *options)
        share = min(session["throughput"] / session["offered"] for session in result["sessions"])
        took = f"{seconds:.1f} s ({seconds * baseline / 1e6:.1f} million timeouts)"
        rounds = f"{result['rounds']:,} rounds of {1e6 * result['loop_seconds'] / result['rounds']:.1f} µs"
        yield (
            f"`{' '.join([name, *options])}`, `published` at load 0.83",
            f"{took}; {rounds}; {VERDICTS[result['stable']]}; {share:.1%} carried",
        )

    peaks = [command("run", "star", "--rounds", rounds, *compiled)[1] for rounds in (200_000, 2_000_000)]
    yield "Peak memory for 2,000,000 rounds over that for 200,000", f"{peaks[1] / peaks[0]:.2f} times"

    with tempfile.TemporaryDirectory() as folder:
        save_scenario(mesh(100), file := Path(folder, "mesh.yaml"))
        command("run", file, "--rounds", 500)
        seconds, megabytes, _ = command("run", file)
    yield "`xorsim run` on the 100-node mesh, at the file's rates", f"{seconds:.0f} s, {megabytes:.0f} MB"
