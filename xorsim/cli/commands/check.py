"""xorsim check"""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from xorsim.cli import console, options
from xorsim.errors import InputError, check_choice
from xorsim.settings import OVERHEARING

_SHOWN = 20


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A scenario file, a bundled name, a saved code, or a result folder with one."
        ),
    ],
    radius: options.Radius = None,
    coding: options.Coding = None,
    overhearing: options.Overhearing = None,
    codes: options.Codes = None,
    width: options.Width = None,
    json: options.Json = False,
) -> None:
    """Check a scenario file and show how large a model it makes, or check a saved code."""
    from xorsim.files.code_file import holds_code

    model = options.given(radius=radius, coding=coding, codes=codes, width=width)
    if not holds_code(file):
        _check_scenario(file, model | options.given(overhearing=overhearing), json)
    elif not model:
        _check_code(file, overhearing or "tagged", json)
    else:
        raise InputError(
            f"{file} is a saved code, and --radius, --no-coding, --codes and --width are for scenarios. "
            "Omit them."
        )


def _check_scenario(file: str, given: dict[str, Any], json: bool) -> None:
    from xorsim.files.inspection import check_scenario
    from xorsim.files.scenario_file import load_scenario

    scenario = load_scenario(file)
    check = check_scenario(scenario, **given)
    console.warn(check.notes)
    if json:
        console.say_json({"kind": "scenario", "valid": True, **asdict(check)})
        return
    console.say(f"{check.name} is a valid scenario.", "bold")
    rows = {"medium": check.medium, "nodes": check.nodes, "links": check.links, "sessions": check.sessions}
    if scenario.is_lossy:
        chances = scenario.delivery[scenario.hears]
        rows["delivery"] = " to ".join(dict.fromkeys(f"{p:g}" for p in (chances.min(), chances.max())))
    if check.moves is not None:
        reach = "unrestricted" if check.radius is None else f"restricted to radius {check.radius}"
        reach = f"next-hop codes of width {check.width}" if check.codes == "next-hop" else reach
        rows |= {"coding": reach if check.coding else "off", "queues": check.queues, "moves": check.moves}
    for label, value in rows.items():
        console.say(f"  {label:<9}{value:{',' if isinstance(value, int) else ''}}")


def _check_code(file: str, overhearing: str, json: bool) -> None:
    from xorsim.coding.checker import check_code
    from xorsim.files.code_file import load_code

    check_choice(overhearing, OVERHEARING, "overhearing")
    code = load_code(file)
    name, problems = code.scenario.name, check_code(code, overhearing=overhearing).problems
    if json:
        console.say_json({"kind": "code", "valid": not problems, "name": name, "problems": problems})
    else:
        console.say(f"The code for {name} is {'not valid:' if problems else 'valid.'}", "bold")
        for problem in problems[:_SHOWN]:
            console.say(f"  {problem}")
        if problems[_SHOWN:]:
            console.say(f"  --json lists all {len(problems):,} faults.")
    if problems:
        raise typer.Exit(1)
