"""Arguments and options that several commands share. An option left out is None."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from xorsim.packets.options import PacketOptions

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
    typer.Option(
        metavar="SHARE",
        help="How close to its bound the optimum behind --load must be. Default: 0.01, or 1%.",
    ),
]
SchedulerName = Annotated[
    str | None, typer.Option(metavar="NAME", help="auto (default: exact on small networks), exact or greedy.")
]
MessageLoss = Annotated[
    float | None, typer.Option(metavar="P", help="The chance that a queue-length message is lost.")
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


def _packet_option(name: str, kind: type, metavar: str, meaning: str, **_: Any) -> Any:
    if kind is bool:
        return Annotated[bool | None, typer.Option(f"--{name.replace('_', '-')}", help=meaning)]
    return optional(kind, metavar, meaning)


_PACKETS = {option.name: _packet_option(option.name, **option.metadata) for option in fields(PacketOptions)}
RUN_OPTIONS = tuple(_SETTINGS)

Command = Callable[..., None]


def with_settings(names: Iterable[str] = RUN_OPTIONS, **reworded: Any) -> Callable[[Command], Command]:
    """Put these options in place of the parameter `settings`, which gets those that are given."""
    chosen = {name: (_SETTINGS | _PACKETS | reworded)[name] for name in names}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def call(**arguments: Any) -> None:
            command(settings=given(**{name: arguments.pop(name) for name in chosen}), **arguments)

        own = list(signature(command).parameters.values())
        place = [parameter.name for parameter in own].index("settings")
        own[place : place + 1] = (
            Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=option)
            for name, option in chosen.items()
        )
        # Typer reads the options from these two.
        call.__signature__ = Signature(own)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return call

    return decorate


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}
