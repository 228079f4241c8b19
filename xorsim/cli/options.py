"""Arguments and options that several commands share. An option left out is None."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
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
Codes = Annotated[
    str | None,
    typer.Option(
        "--codes",
        metavar="CLASS",
        help="auto (default); paper; next-hop: receivers decode each XOR; or best: the better of those two.",
    ),
]
Width = Annotated[
    int | None,
    typer.Option(
        "--width", metavar="K", help="The most sessions in one XOR. Default: 2. More implies next-hop."
    ),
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
Gap = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="How near --load needs the optimum. Default: 0.01, which is 1%."),
]
SchedulerName = Annotated[
    str | None, typer.Option(metavar="NAME", help="auto (default: exact on small networks), exact or greedy.")
]
MessageLoss = Annotated[
    float | None, typer.Option(metavar="P", help="The chance that a queue-length message is lost.")
]
Hold = Annotated[
    float | None,
    typer.Option(
        metavar="ROUNDS", help="For code: the longest wait for a partner. Default: about 20 packet gaps."
    ),
]
Service = Annotated[
    str | None, typer.Option(metavar="ORDER", help="For backpressure: fifo (default) or lifo.")
]
CopyLifetime = Annotated[
    float | None,
    typer.Option(metavar="ROUNDS", help="For cope: how long a copy is kept. Default: 2,000 packet times."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that are already there.")]


def optional(kind: type, metavar: str, meaning: str) -> Any:
    """The annotation of an option that is named after its parameter."""
    return Annotated[kind | None, typer.Option(metavar=metavar, help=meaning)]


# An option for each field of Settings.
_SETTINGS = {
    "load": Load,
    "gap": Gap,
    "rounds": Rounds,
    "policy": optional(str, "NAME", "auto (default), exponential, linear or published."),
    "coding": Coding,
    "codes": Codes,
    "width": Width,
    "radius": Radius,
    "overhearing": Overhearing,
    "engine": optional(str, "NAME", "auto (default), simpy, or compiled for long runs."),
    "scheduler": SchedulerName,
    "message_delay": optional(float, "D", "Rounds that a queue-length message takes."),
    "message_loss": MessageLoss,
    "epsilon": optional(float, "E", "The published policy's epsilon. Default: 0.1."),
    "flow_links": optional(int, "F", "The published policy's F. Default: from the optimum."),
    "path_links": optional(int, "L", "The published policy's L. Default: from the optimum."),
    "seed": Seed,
}

Command = Callable[..., None]


def with_settings(**reworded: Any) -> Callable[[Command], Command]:
    """Put the options of a run in place of a command's parameter `settings`, which gets those given."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def call(**arguments: Any) -> None:
            command(settings=given(**{name: arguments.pop(name) for name in _SETTINGS}), **arguments)

        own = list(signature(command).parameters.values())
        place = [parameter.name for parameter in own].index("settings")
        own[place : place + 1] = (
            Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=option)
            for name, option in (_SETTINGS | reworded).items()
        )
        # Typer reads the options from these two.
        call.__signature__ = Signature(own)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return call

    return decorate


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
