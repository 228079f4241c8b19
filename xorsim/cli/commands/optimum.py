"""`xorsim optimum`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xorsim.cli import console, options

if TYPE_CHECKING:
    from xorsim.network.scenario import Scenario
    from xorsim.optimum.results import Optimum

TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        help="Stop then, with the best so far. Default: a fixed amount of work, of about a minute.",
    ),
]

SEARCHING = "Searching; percent of the limit used"

# A longer code is shown only on request.
_SHORT_CODE = 30
_BOTTLENECKS = 5


def command(
    file: options.File,
    objective: Annotated[
        str,
        typer.Option(
            "--objective", metavar="NAME", help="scale (default), throughput, transmissions or energy."
        ),
    ] = "scale",
    codes: options.Codes = None,
    width: options.Width = None,
    radius: options.Radius = None,
    overhearing: options.Overhearing = None,
    time_limit: TimeLimit = None,
    gap: Annotated[
        float,
        typer.Option("--gap", metavar="SHARE", help="Stop once the bound is this near, such as 0.01 for 1%."),
    ] = 0.0,
    explain: Annotated[
        bool | None,
        typer.Option("--explain/--no-explain", help="Describe the code. Default: only if it is short."),
    ] = None,
    seed: options.Seed = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the best rates with routing alone and with coding, and the code that reaches them."""
    from xorsim.coding.code import explain_code
    from xorsim.files.optimum_folder import save_optimum
    from xorsim.optimum.region import rate_region
    from xorsim.optimum.solve import find_optimum

    scenario, model, folder = prepare(
        file, out, codes=codes, width=width, radius=radius, overhearing=overhearing, seed=seed
    )
    saving, region = console.Saving(), None
    with console.progress(SEARCHING) as progress:

        def show(kind: str, value: float, bound: float) -> None:
            progress.remark(
                f"{kind.capitalize()} scale {value:.5g}, at most {bound:.5g} (gap {bound / value - 1:.2%})"
            )

        optimum = find_optimum(
            scenario,
            objective=objective,
            time_limit=time_limit,
            gap=gap,
            progress=progress,
            on_bounds=show,
            **model,
        )
        if folder:
            with_region = len(scenario.sessions) == 2 and optimum.proved and time_limit is None
            with_region = with_region and not optimum.partial
            region = rate_region(scenario, progress=progress, **model) if with_region else None
            with saving.attempt():
                save_optimum(optimum, folder, region=region)

    explanation = explain_code(optimum.code)
    if json:
        console.say_json(optimum.summary() | ({"explanation": explanation.to_dict()} if explain else {}))
    else:
        _show(optimum)
        words = str(explanation)
        if explain or (explain is None and words.count("\n") < _SHORT_CODE):
            console.say(f"\n{words}")
        elif explain is None:
            console.say("Add --explain to read the code.")
    console.warn(optimum.notes)
    saving.raise_failure()
    if folder:
        console.tell(f"Saved in {folder}")
    if optimum.partial:
        console.tell("Interrupted. The result has the best codes so far, and is marked as partial.", "yellow")
        raise typer.Exit(130)
    if region and region.partial:
        console.tell("Interrupted. The optimum is whole, and its rate region is marked as partial.", "yellow")
        raise typer.Exit(130)


def prepare(file: str, out: Path | None, **model: Any) -> tuple["Scenario", dict[str, Any], Path | None]:
    """The scenario, the model's options with the file's defaults filled in, and the folder to write."""
    from xorsim.files.folder import free_folder
    from xorsim.files.scenario_file import load_scenario

    scenario = load_scenario(file)
    chosen = scenario.defaults.updated(**options.given(**model))
    folder = None if out is None else free_folder(out, scenario.name)
    return scenario, {name: getattr(chosen, name) for name in model}, folder


def _shortfall(optimum: "Optimum") -> str:
    """Words for rates that no code was found for. A code of another class may do better."""
    from xorsim.optimum.results import FEASIBLE

    if optimum.any_code_bound is not None and optimum.any_code_bound < FEASIBLE:
        return "do not fit, even with coding of any kind"
    if optimum.codes == "paper":
        codes = "the paper's codes" + f" within radius {optimum.radius}" * (optimum.radius is not None)
    else:
        codes = f"next-hop codes of width {optimum.width}"
    return f"do not fit with {codes}" if optimum.proved else f"were not reached with {codes}"


def _show(optimum: "Optimum") -> None:
    console.say(optimum.scenario.name, "bold")
    console.say_table(("", "routing", "coded"), optimum.table())
    console.say(optimum.verdict)
    if optimum.feasible:
        return
    load = optimum.scenario.defaults.load
    # Under a load the file's rates are only proportions, except to a cost, which takes them as they stand.
    if load is not None and optimum.objective in ("scale", "throughput"):
        console.say(f"The file sets a load, so a run offers {load:g} times the coded rates.")
        effect = "set the limit"
    else:
        console.say(f"The file's rates {_shortfall(optimum)}. They fit when scaled by {optimum.coded:.6g}.")
        effect = "hold them back"
    links = {f"{e.sender} -> {' & '.join(e.receivers)}": e.weight for e in optimum.bottlenecks}
    for title, weights in ("Links", links), ("Senders", optimum.bottleneck_nodes):
        worst = [f"{name} ({weight:.0%})" for name, weight in list(weights.items())[:_BOTTLENECKS]]
        more = f" and {len(weights) - len(worst)} more" if len(weights) > len(worst) else ""
        console.say(f"{title} that {effect}: {', '.join(worst)}{more}.")
