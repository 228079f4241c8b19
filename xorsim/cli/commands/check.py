"""xorsim check"""

from dataclasses import asdict

from xorsim.cli import console, options


def command(
    file: options.File,
    radius: options.Radius = None,
    coding: options.Coding = None,
    json: options.Json = False,
) -> None:
    """Check a scenario file, and show how large a model it makes."""
    from xorsim.files.scenario_file import load_scenario

    scenario = load_scenario(file)

    from xorsim.files.inspection import check_scenario

    console.announce_compiling()
    check = check_scenario(scenario, radius=radius, coding=coding)
    console.warn(check.notes)
    if json:
        console.say_json({"kind": "scenario", "valid": True, **asdict(check)})
        return
    console.say(f"{check.name} is a valid scenario.", "bold")
    rows = {"medium": check.medium, "nodes": check.nodes, "links": check.links, "sessions": check.sessions}
    if check.moves is not None:
        reach = "unrestricted" if check.radius is None else f"restricted to radius {check.radius}"
        rows |= {"coding": reach if check.coding else "off", "queues": check.queues, "moves": check.moves}
    for label, value in rows.items():
        console.say(f"  {label:<9}{value:{',' if isinstance(value, int) else ''}}")
