"""xorsim run"""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from xorsim.cli import console, options

if TYPE_CHECKING:
    from xorsim.simulation.result import RunResult
    from xorsim.simulation.simulation import Simulation

_LONG_SECONDS = 10


def command(
    file: options.File,
    load: options.Load = None,
    rounds: options.Rounds = None,
    policy: options.Policy = None,
    coding: options.Coding = None,
    radius: options.Radius = None,
    overhearing: options.Overhearing = None,
    engine: options.Engine = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="auto (default: exact on small networks), exact or greedy."),
    ] = None,
    message_delay: Annotated[
        float | None, typer.Option(metavar="D", help="Rounds that a queue-length message takes.")
    ] = None,
    message_loss: Annotated[
        float | None, typer.Option(metavar="P", help="The chance that a queue-length message is lost.")
    ] = None,
    epsilon: Annotated[
        float | None, typer.Option(metavar="E", help="The published policy's epsilon. Default: 0.1.")
    ] = None,
    flow_links: Annotated[
        int | None, typer.Option(metavar="F", help="The published policy's F. Default: from the topology.")
    ] = None,
    path_links: Annotated[
        int | None, typer.Option(metavar="L", help="The published policy's L. Default: from the topology.")
    ] = None,
    seed: options.Seed = None,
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
    console.announce_compiling()
    given = options.given(
        load=load,
        rounds=rounds,
        policy=policy,
        coding=coding,
        radius=radius,
        overhearing=overhearing,
        engine=engine,
        scheduler=scheduler,
        message_delay=message_delay,
        message_loss=message_loss,
        epsilon=epsilon,
        flow_links=flow_links,
        path_links=path_links,
        seed=seed,
    )
    with console.waiting("Setting up the moves and the optimum"):
        simulation = Simulation(scenario, **given)
    console.warn(simulation.notes())
    result = _with_progress(simulation)
    with console.waiting("Trimming the code and writing the result"):
        folder = save_run(result, out)
    if as_json:
        console.say_json({**result.summary(), "code_rates": result.code.rates, "out": str(folder)})
    else:
        _show(result)
        console.say(f"\nWrote {folder}. The plot is {folder / 'queues.png'}.")
    if result.partial:
        console.tell(
            f"Interrupted after {result.rounds:,} rounds. The result is marked as partial.", "yellow"
        )
        raise typer.Exit(130)


def _with_progress(simulation: "Simulation") -> "RunResult":
    from xorsim.simulation.run import finish

    settings, started = simulation.settings, time.monotonic()
    planned = simulation.planned_rounds
    could_compile = settings.engine == "simpy" and not settings.message_delay and not settings.message_loss
    with console.progress("Rounds") as draw:

        def progress(done: int, total: int) -> None:
            nonlocal could_compile, planned
            if total > planned:
                planned = total
                console.tell(f"No verdict yet, so going on to {total:,} rounds.")
            draw(done, total)
            spent = time.monotonic() - started
            if could_compile and spent > 1 and spent * total / done > _LONG_SECONDS:
                could_compile = False
                console.tell("This is a long run. --engine compiled gives the same result faster.")

        return finish(simulation, progress)


def _show(result: "RunResult") -> None:
    from xorsim.simulation.result import SESSION_COLUMNS

    console.say(result.headline(), "bold")
    console.say("Rates are in data units a round, over the second half of the run.\n")
    console.say_table(SESSION_COLUMNS, result.session_rows())
    console.say()
    kept = ", ".join(f"{rate:.4g}" for rate in result.code.rates)
    *findings, verdict = result.findings()
    for label, text in [*findings, ("Saved code", f"keeps the rates {kept}"), verdict]:
        console.say(f"{label + ':':<13}{text}")
