"""Arguments and options that several commands share. An option left out is None."""

from pathlib import Path
from typing import Annotated, Any

import typer

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A scenario file, or the name of a bundled scenario.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The result folder. It must be new or empty.")
]
Load = Annotated[
    float | None, typer.Option("--load", metavar="X", help="Scale the rates to X times the coded optimum.")
]
Rounds = Annotated[int | None, typer.Option("--rounds", metavar="N", help="How many rounds to run.")]
Coding = Annotated[
    bool | None, typer.Option("--coding/--no-coding", help="Allow XOR coding (default), or only routing.")
]
Radius = Annotated[
    int | None,
    typer.Option(
        "--radius", metavar="H", help="Keep tags, poison and remedies within H hops. Default: no limit."
    ),
]
Overhearing = Annotated[
    str | None, typer.Option("--overhearing", metavar="RULE", help="tagged (default) or published.")
]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="S", help="The seed of all randomness. Default: 0.")
]
Policy = Annotated[
    str | None, typer.Option("--policy", metavar="NAME", help="exponential (default), linear or published.")
]
Engine = Annotated[
    str | None, typer.Option("--engine", metavar="NAME", help="simpy (default), or compiled for long runs.")
]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
