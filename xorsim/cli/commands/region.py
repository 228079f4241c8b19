"""`xorsim region`."""

from typing import Annotated

import typer

from xorsim.cli import console, options
from xorsim.cli.commands.optimum import SEARCHING, TimeLimit, prepare

# A result folder needs an optimum too, however short the search for it.
_SECONDS_AFTER_INTERRUPT = 1.0


def command(
    file: options.File,
    sessions: Annotated[
        list[str] | None,
        typer.Option("--session", metavar="NAME", help="Give this twice, if the file has over two sessions."),
    ] = None,
    codes: options.Codes = None,
    width: options.Width = None,
    radius: options.Radius = None,
    overhearing: options.Overhearing = None,
    time_limit: TimeLimit = None,
    seed: options.Seed = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the corners of two sessions' rate region, with routing alone and with coding."""
    from xorsim.files.optimum_folder import save_optimum
    from xorsim.optimum.region import rate_region, two_sessions
    from xorsim.optimum.results import class_phrase
    from xorsim.optimum.solve import find_optimum

    scenario, model, folder = prepare(
        file, out, codes=codes, width=width, radius=radius, overhearing=overhearing, seed=seed
    )
    saving, optimum = console.Saving(), None
    with console.progress(SEARCHING) as progress:
        region = rate_region(scenario, sessions=sessions, time_limit=time_limit, progress=progress, **model)
        if folder:
            pair = two_sessions(scenario, sessions)
            seconds = _SECONDS_AFTER_INTERRUPT if region.partial else time_limit
            optimum = find_optimum(pair, time_limit=seconds, progress=progress, **model)
            with saving.attempt():
                save_optimum(optimum, folder, region=region)
    if json:
        console.say_json(region.summary())
    else:
        found, exact = ("", " (exact)") if region.exact else (" found", "")
        console.say(f"{region.name}: the rate region{found}{class_phrase(region)}{exact}", "bold")
        console.say_table(("corners", *region.sessions), region.table())
    console.warn(region.notes)
    saving.raise_failure()
    if folder:
        console.tell(f"Saved in {folder}")
    if region.partial or (optimum and optimum.partial):
        console.tell("Interrupted. The result has what was found so far, and is marked as partial.", "yellow")
        raise typer.Exit(130)
