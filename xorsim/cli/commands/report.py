"""xorsim report"""

import os
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xorsim.cli import console, options
from xorsim.errors import InputError, check_number

if TYPE_CHECKING:
    from xorsim.simulation.result import RunResult


@options.with_settings()
def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE|DIR", help="A scenario file, a bundled scenario, or a run's result folder."
        ),
    ],
    settings: dict[str, Any],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE.html", help="Default: a new file named after the source."),
    ] = None,
    start: Annotated[
        int | None,
        typer.Option(metavar="ROUND", help="Open the player here, with a long stretch of choices."),
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write one HTML page with the verdict, a player for the whole run, the figures and the code in words."""
    from xorsim.files.atomic import WriteError
    from xorsim.files.folder import SUMMARY
    from xorsim.files.run_folder import load_run
    from xorsim.files.scenario_file import bundled_scenarios
    from xorsim.plots.saving import check_target
    from xorsim.web.report.page import save_report

    path = Path(source)
    saved = (path / SUMMARY).is_file() or (path.is_dir() and source not in bundled_scenarios())
    if saved and settings:
        raise InputError(
            f"{source} is a finished run, so `{next(iter(settings))}` cannot change it. "
            f"Leave that out, or name {path / 'scenario.yaml'} to run it anew."
        )
    if start is not None:
        check_number(start, "start", least=1, most=settings.get("rounds"))
    file = check_target(out or _new_name(path, saved, overwrite), ("html", "htm"), overwrite)
    result = load_run(path) if saved else _run(source, settings)
    console.warn(result.notes)
    try:
        with console.progress("Report") as progress:
            save_report(result, file, start=start, overwrite=overwrite, progress=progress)
    except WriteError:
        _show(result, None, as_json)
        raise
    _show(result, file, as_json)
    if result.partial and not saved:
        raise typer.Exit(130)


def _show(result: "RunResult", file: Path | None, as_json: bool) -> None:
    from xorsim.simulation.result import VERDICTS

    if as_json:
        console.say_json({**result.summary(), "out": file and str(file)})
        return
    console.say(f"{result.headline()}. Queues are {VERDICTS[result.stable]}.", "bold")
    if file:
        console.say(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB). Open it in a browser.")


def _new_name(source: Path, saved: bool, overwrite: bool) -> Path:
    """report.html in a result folder, or else the scenario's name here, numbered if that is taken."""
    folder, stem = (source, "report") if saved else (Path(), source.stem or "report")
    names = (folder / (f"{stem}.html" if n == 1 else f"{stem}-{n}.html") for n in count(1))
    return next(name for name in names if overwrite or not os.path.lexists(name))


def _run(source: str, settings: dict[str, Any]) -> "RunResult":
    from xorsim.api import simulate
    from xorsim.simulation.run import finish

    with console.waiting("Setting up the moves and the optimum"):
        simulation = simulate(source, **settings)
    with console.progress("Rounds") as progress:
        return finish(simulation, progress)
