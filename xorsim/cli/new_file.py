"""What `new` and `import` print about the scenario file that they wrote."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from xorsim.cli import console
from xorsim.network.graphs import linked_pairs
from xorsim.network.scenario import Scenario

_SMALL = 40  # nodes times sessions
_FEW_NODES = 6  # beyond which the SimPy engine may take minutes to reach a verdict


def say_written(path: Path, scenario: Scenario, notes: Sequence[str], json: bool, **facts: object) -> None:
    """Print the notes and the scenario's counts. `facts` join them in JSON."""
    counts = {
        "nodes": len(scenario.nodes),
        "links": linked_pairs(scenario),
        "sessions": len(scenario.sessions),
    }
    console.warn(notes)
    if json:
        console.say_json(
            {"file": str(path), **counts, "medium": scenario.medium.model, **facts, "notes": notes}
        )
        return
    listed = ", ".join(f"{count:,} {what[:-1] if count == 1 else what}" for what, count in counts.items())
    console.say(f"Wrote {path}: {listed}, {scenario.medium.model} medium.")
    if scenario.sessions:
        console.say(f"Run it with: xorsim run {shlex.quote(str(path))}{_advised_options(scenario)}")


def _advised_options(scenario: Scenario) -> str:
    """Options under which a first run ends soon."""
    large = len(scenario.nodes) * len(scenario.sessions) > _SMALL
    # --load needs the optimum, which is slow to find where many sets of senders compete.
    slow_optimum = large and scenario.medium.model in ("protocol", "shannon")
    load = " --load 0.8" if scenario.defaults.load is None and not slow_optimum else ""
    engine = " --engine compiled" if large or len(scenario.nodes) > _FEW_NODES else ""
    return load + " --radius 1 --policy linear" * large + engine
