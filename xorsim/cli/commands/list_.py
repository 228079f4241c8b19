"""xorsim list"""

import textwrap

from xorsim.cli import console, options


def command(json: options.Json = False) -> None:
    """List the bundled scenarios and what each teaches."""
    from xorsim.files.scenario_file import bundled_scenarios

    bundled = bundled_scenarios()
    if json:
        listed = [
            {
                "name": name,
                "title": scenario.name,
                "description": scenario.description,
                "medium": scenario.medium.model,
                "nodes": len(scenario.nodes),
                "sessions": len(scenario.sessions),
            }
            for name, scenario in bundled.items()
        ]
        console.say_json({"scenarios": listed})
        return
    for name, scenario in bundled.items():
        counts = f"{len(scenario.nodes)} nodes, {len(scenario.sessions)} sessions"
        console.say(f"{name} ({scenario.medium.model}, {counts})", "bold")
        console.say(
            textwrap.fill(scenario.description, 79, initial_indent="  ", subsequent_indent="  ") + "\n"
        )
    console.say("Run one with: xorsim run star")
