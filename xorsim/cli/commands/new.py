"""xorsim new"""

from pathlib import Path
from typing import Annotated

import typer

from xorsim.cli import options


def command(
    shape: Annotated[str, typer.Argument(metavar="SHAPE", help="chain, star, grid, hexagonal or random.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE", help="The new file. Default: SHAPE.yaml.")
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Nodes in a chain or random network, around a star, or along a grid or hexagon."
        ),
    ] = None,
    medium: Annotated[str, typer.Option(metavar="MODEL", help="wired, tdma, protocol or shannon.")] = "tdma",
    sessions: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many sessions. Default: 2, or half the --size of a star."),
    ] = None,
    pairs: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="The sessions' ends: opposite, which favours coding, or random pairs of nodes.",
        ),
    ] = "opposite",
    min_delivery: Annotated[
        float,
        typer.Option(metavar="P", help="Make the links lossy: each delivery is drawn uniformly from P to 1."),
    ] = 1.0,
    seed: options.Seed = None,
    json: options.Json = False,
) -> None:
    """Write a commented scenario file to start from."""
    from xorsim.cli.new_file import say_written
    from xorsim.files.starter import WIRED_NOTE, new_scenario

    out = out or Path(f"{shape}.yaml")
    scenario = new_scenario(
        shape,
        size=size,
        medium=medium,
        sessions=sessions,
        pairs=pairs,
        min_delivery=min_delivery,
        seed=seed or 0,
        out=out,
    )
    say_written(out, scenario, [WIRED_NOTE] if medium == "wired" else [], json)
