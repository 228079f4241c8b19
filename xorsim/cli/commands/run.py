"""xorsim run"""

import time
from typing import TYPE_CHECKING, Any

import typer

from xorsim.cli import console, options

if TYPE_CHECKING:
    from xorsim.simulation.result import RunResult
    from xorsim.simulation.simulation import Simulation

# A run gives a forecast if it has longer to go than the first, and says at most so often that it goes on.
_LONG_SECONDS, _QUIET_SECONDS = 8, 2
_FEW_SESSIONS = 8


@options.with_settings()
def command(
    file: options.File,
    settings: dict[str, Any],
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Simulate back-pressure, and write a result folder with a plot of the queues."""
    from xorsim.files.folder import free_folder
    from xorsim.files.scenario_file import load_scenario
    from xorsim.plots.folder import save_run
    from xorsim.simulation.simulation import Simulation

    scenario = load_scenario(file)
    free_folder(out, scenario.name)
    with console.waiting("Setting up the moves and the optimum"):
        simulation = Simulation(scenario, **settings)
    console.warn(simulation.notes())
    result = _with_progress(simulation)
    console.warn([note for note in result.notes if note not in simulation.notes()])
    saving, folder = console.Saving(), None
    with console.waiting("Trimming the code and writing the result"), saving.attempt():
        folder = save_run(result, out)
    if as_json:
        console.say_json({**result.summary(), "code_rates": result.code.rates, "out": folder and str(folder)})
    else:
        _show(result)
        if folder:
            plot = folder / "queues.png"
            console.say(f"\nWrote {folder}." + f" The plot is {plot}." * plot.exists())
    saving.raise_failure()
    if result.partial:
        console.tell(
            f"Interrupted after {result.rounds:,} rounds. The result is marked as partial.", "yellow"
        )
        raise typer.Exit(130)


def _with_progress(simulation: "Simulation") -> "RunResult":
    from xorsim.simulation.run import finish

    planned, told, has_forecast = simulation.planned_rounds, time.monotonic(), False
    with console.progress("Rounds") as draw:

        def progress(done: int, total: int) -> None:
            nonlocal has_forecast, planned, told
            if total > planned and time.monotonic() - told > _QUIET_SECONDS:
                planned, told = total, time.monotonic()
                console.tell(f"The figures have not settled yet, so going on to {total:,} rounds.")
            draw(done, total)
            if not has_forecast and (seconds := simulation._seconds_left(total)) > _LONG_SECONDS:
                has_forecast = True
                console.tell(_forecast(simulation, total, seconds))

        return finish(simulation, progress)


def _forecast(simulation: "Simulation", rounds: int, seconds: float) -> str:
    from xorsim.simulation.engine import why_not_compiled

    size, unit = next(
        (pair for pair in ((3600, "hours"), (60, "minutes")) if seconds >= 2 * pair[0]), (1, "s")
    )
    forecast = f"This should take about {seconds / size:,.0f} {unit} more"
    if rounds < simulation.planned_rounds:
        forecast += (
            f", for some {float(f'{rounds:.2g}'):,.0f} rounds. That forecast may be off by a factor of two"
        )
    could_compile = simulation.settings.engine == "simpy" and not why_not_compiled(simulation.settings)
    return f"{forecast}." + " --engine compiled gives the same result faster." * (
        could_compile and seconds > 30
    )


def _show(result: "RunResult") -> None:
    from xorsim.simulation.result import SESSION_COLUMNS

    console.say(result.headline(), "bold")
    console.say("Rates are in data units a round, over the second half of the run.\n")
    console.say_table(SESSION_COLUMNS, result.session_rows())
    console.say()
    kept = "the rates " + ", ".join(f"{rate:.4g}" for rate in result.code.rates)
    if len(result.code.rates) > _FEW_SESSIONS:
        pairs = zip(result.code.rates, result.scenario.sessions, strict=True)
        kept = f"at least {min(rate / session.rate for rate, session in pairs):.1%} of each session's rate"
    *findings, verdict = result.findings()
    for label, text in [*findings, ("Saved code", f"keeps {kept}"), verdict]:
        console.say(f"{label + ':':<13}{console.with_flags(text)}")
