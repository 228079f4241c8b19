"""Whole commands, from start to result folder."""

import tempfile
from pathlib import Path

from tests.benchmarks.measure import bare_simpy, command, mesh
from tests.networks import CASES
from xorsim import save_scenario


def measure():
    compiled = ("--engine", "compiled")
    seconds, megabytes = min(command("run", "star", cached=False)[:2] for _ in range(3))
    timeouts = f"{seconds * bare_simpy() / 1e6:.1f} million bare SimPy timeouts"
    yield "`xorsim run star`, with an empty cache", f"{seconds:.1f} s ({timeouts}), {megabytes:.0f} MB"
    command("run", "star", *compiled)
    cold, warm = (command("run", "star", *compiled, cached=cached)[0] for cached in (False, True))
    yield (
        "`xorsim run star --engine compiled`, with an empty cache and then again",
        f"{cold:.0f} s, {warm:.1f} s",
    )

    for name in ("two-way-relay", "star", "butterfly"):
        seconds, *_ = command(
            "run", CASES / f"{name}.yaml", "--policy", "published", "--load", 0.83, *compiled
        )
        yield (
            f"`published` to its stop rule at load 0.83, compiled, `tests/cases/{name}.yaml`",
            f"{seconds:.1f} s",
        )

    peaks = [command("run", "star", "--rounds", rounds, *compiled)[1] for rounds in (200_000, 2_000_000)]
    yield "Peak memory for 2,000,000 rounds over that for 200,000", f"{peaks[1] / peaks[0]:.2f} times"

    with tempfile.TemporaryDirectory() as folder:
        save_scenario(mesh(100), file := Path(folder, "mesh.yaml"))
        command("run", file, "--rounds", 500)
        seconds, megabytes, _ = command("run", file)
    yield "`xorsim run` on the 100-node mesh, at the file's rates", f"{seconds:.0f} s, {megabytes:.0f} MB"
