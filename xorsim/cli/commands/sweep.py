"""xorsim sweep"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xorsim.cli import console, options
from xorsim.errors import InputError, check_choice
from xorsim.packets.options import PACKET_OPTIONS

if TYPE_CHECKING:
    from xorsim.experiments.result import SweepResult

_MOST_ROWS, _MOST_FAILURES = 60, 10


@options.with_settings(
    (*options.RUN_OPTIONS, *PACKET_OPTIONS),
    forwarding=options.optional(
        str, "WAY", "Send real packets: code, backpressure or cope. It can be varied too."
    ),
    rounds=options.optional(
        int, "N", "The rounds of each run. Default: the file's, or 20,000, or 10,000 packets' worth."
    ),
    engine=options.optional(
        str, "NAME", "simpy, compiled, or auto (default): compiled for all but short sweeps."
    ),
    seed=options.optional(int, "S", "The first seed. Default: 0."),
)
def command(
    settings: dict[str, Any],
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="A scenario file, a bundled name, or new:SHAPE for a shape of 'xorsim new'. Leave it out "
            'with --vary "scenario=a.yaml,b.yaml".',
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A setting or scenario value, and a list or FIRST:LAST:STEP: load=0.1:1.2:0.1, "
            '"coding=true,false", "medium.power_dbm=0,10" or "sessions.*.traffic=poisson". Repeat it for '
            "more keys. The first with several values is the plot's x axis. With new:SHAPE, the keys "
            "size, sessions, medium, pairs, min_delivery and topology_seed choose the network.",
        ),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Runs at each point. Default: 5, or 1 if nothing is random. Raise it to extend a sweep.",
        ),
    ] = None,
    optimum_only: Annotated[
        bool,
        typer.Option("--optimum-only", help="Solve for the optimum at each point, and simulate nothing."),
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many processes. Default: one for each core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
    ] = None,
    plot: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MEASURE",
            help="A panel of the plot. Default: throughput, and mean_backlog or mean_delay. "
            "With --optimum-only: gain.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new or empty folder, or this sweep's own to resume.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run over many values and seeds, and write tables and a plot of the means. Repeat it to resume."""
    from xorsim.experiments.folder import default_folder, load_sweep
    from xorsim.experiments.plan import make_plan
    from xorsim.experiments.sweep import carry_out, result_of
    from xorsim.files.atomic import WriteError
    from xorsim.plots.environment import add_figure
    from xorsim.plots.sweep import sweep_plot_file

    plan = make_plan(file, _keys(vary or []), seeds, optimum_only=optimum_only, **settings)
    empty = result_of(plan, {})
    for measure in plot or ():
        check_choice(measure, empty.measures, "measure")
    folder = out or default_folder(empty)
    console.warn(plan.notes)
    with console.progress("Runs") as draw:
        started = False

        def progress(done: int, planned: int) -> None:
            nonlocal started
            if not started:
                started = True
                todo = f"Resuming with {done:,} of {planned:,} runs done" if done else "Saving each run"
                console.tell(f"{todo} in {folder}.")
            draw(done, planned)

        try:
            result = carry_out(plan, workers, folder, cluster, progress)
        except WriteError:
            if started and not as_json:
                _show(load_sweep(folder))
                console.tell("The runs above are saved. Repeat the command to resume.", "yellow")
            raise
    console.warn(note for note in result.notes if note not in plan.notes)
    drawn = add_figure(folder / "sweep.png", lambda: sweep_plot_file(result, list(dict.fromkeys(plot or ()))))
    if as_json:
        console.say_json({**result.summary(), "out": str(folder)})
    else:
        _show(result)
        plot_file = f" The plot is {folder / 'sweep.png'}." * drawn
        console.say(f"\nThe runs are in {folder / 'runs.csv'}.{plot_file}")
    _tell_failures(result)
    if result.partial:
        console.tell("Interrupted. The finished runs are saved; repeat the command to resume.", "yellow")
    if result.partial or result.failed:
        raise typer.Exit(130 if result.partial else 1)


def _keys(specs: list[str]) -> dict[str, str]:
    vary = {}
    for spec in specs:
        key, equals, values = spec.partition("=")
        key = key.strip() if "." in key else key.strip().replace("-", "_")
        if not equals:
            raise InputError(f"--vary {spec} lacks its values. Write KEY=VALUES, such as load=0.5,0.9.")
        if key in vary:
            raise InputError(f"{key} is varied twice. Give all its values at once, with commas between.")
        vary[key] = values
    return vary


def _show(result: "SweepResult") -> None:
    header, *rows = result.table()
    console.say(result.headline(), "bold")
    if result.optimum_only:
        span = "The largest factors by which the sessions' rates can be multiplied"
    elif not result.packets:
        span = "Means over the second half of each run"
    elif result.packets.warm_up is not None or "warm_up" in result.vary:
        span = "Rates and delays after each run's warm-up"
    else:
        span = "Rates over the second half of each run, delays over all of it"
    interval = f", ± the 95% confidence interval over {result.intervals}" if result.intervals else ""
    console.say(f"{span}{interval}.\n")
    console.say_table(header, rows[:_MOST_ROWS], text_columns=len(result.changing))
    if len(rows) > _MOST_ROWS:
        console.say(f"... and {len(rows) - _MOST_ROWS:,} more points in means.csv")


def _tell_failures(result: "SweepResult") -> None:
    from xorsim.experiments.values import described

    for run in result.failed[:_MOST_FAILURES]:
        console.tell(f"failed: {described({**run.values, 'seed': run.seed})}: {run.error}", "red")
    if result.failed:
        console.tell(
            f"{len(result.failed):,} of {result.planned:,} runs failed, as runs.csv lists. "
            "Repeating the command tries them again.",
            "red",
        )
