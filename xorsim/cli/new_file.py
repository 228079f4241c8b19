"""What `new` and `import` print about the scenario file that they wrote."""

from collections.abc import Sequence
from pathlib import Path

from xorsim.cli import console
from xorsim.files.shell import shell_argument
from xorsim.network.graphs import linked_pairs
from xorsim.network.names import quoted
from xorsim.network.scenario import Scenario

_SHOWN = 4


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
        ends = [f"{quoted(s.name)} from {s.source} to {s.sink}" for s in scenario.sessions[:_SHOWN]]
        more = f", and {len(scenario.sessions) - _SHOWN:,} more" if scenario.sessions[_SHOWN:] else ""
        console.say(f"Sessions: {', '.join(ends)}{more}.")
        console.say(f"Run it with: xorsim run {shell_argument(path.as_posix())}")
        if scenario.defaults.load is None:
            console.say("Add --load 0.9 to scale its rates to 90% of what the network can carry.")
