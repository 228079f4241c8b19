"""Whole commands: runs with no option but the load, and runs of new networks."""

import tempfile
from pathlib import Path

from tests.benchmarks.measure import bare_simpy, command, command_on, networks
from xorsim import new_scenario
from xorsim.network.shapes import SHAPES


def measure():
    baseline = bare_simpy()

    def shown(seconds):
        return f"{seconds:.1f} s ({seconds * baseline / 1e6:.1f} million timeouts)"

    for codes in ("paper", "next-hop"):
        command("run", "star", "--codes", codes, "--engine", "compiled")
    for name, scenario in networks():
        seconds, _, result = command_on(scenario, "run", "--load", 0.9)
        share = min(session["throughput"] / session["offered"] for session in result["sessions"])
        verdict = "stable" if result["stable"] else "NOT stable"
        yield (
            f"`{name}`",
            f"{shown(seconds)}; {verdict} after {result['rounds']:,} rounds; worst session {share:.1%}",
        )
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
