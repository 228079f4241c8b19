"""The public names, arguments, options and JSON keys, a line for each.

`python -m tests.interface` adds the new ones to interface.txt. No line is ever taken out of that file.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import xorsim
from xorsim.cli import app, main

LISTED = Path(__file__).with_name("interface.txt")

PARTS = (xorsim.Policy, xorsim.Scheduler, xorsim.Medium, xorsim.Propagation, xorsim.TrafficModel)
PARTS += (xorsim.Forwarding, xorsim.MediumAccess)
INTERNAL = {
    "Link.mentions",
    "Protocol.peak_rates",
    "Scenario.network",
    "Scenario.written_out",
    "Settings.labelled",
    "Shannon.gains_db",
    "Shannon.snr_db",
    "Tdma.peak_rates",
}

COMMANDS = (
    "list",
    "new chain -o chain.yaml",
    "import edges.csv -o imported.yaml",
    "check two-way-relay",
    "run two-way-relay --rounds 60 --policy published --out run",
    "check run",
    "plot run --figure potential",
    "report two-way-relay --rounds 20 -o report.html",
    "optimum two-way-relay --objective throughput --explain",
    "region two-way-relay",
    "packets two-way-relay --rounds 60 --story --text east=Hello",
    "packets two-way-relay --rounds 60 --forwarding backpressure",
    "sweep two-way-relay --vary load=0.5 --forwarding cope --rounds 20 --workers 1 --out packets",
    "sweep two-way-relay --vary load=0.5,0.9 --rounds 20 --workers 1 --out sweep",
)


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        kind, default = parameter.kind, parameter.default
        if kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            position = "" if kind is parameter.KEYWORD_ONLY else f"{place}: "
            plain = default is None or isinstance(default, str | int | float | tuple)
            value = "" if default is parameter.empty else f"={default!r}" if plain else "=..."
            yield f"python {name}({position}{parameter.name}{value})"


def attributes(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = {name for base in (tuple, Exception) if issubclass(kind, base) for name in dir(base)}
    for attribute in {*dir(kind), *fields} - inherited:
        if not attribute.startswith("_"):
            yield f"python {name}.{attribute}"
            if inspect.isfunction(method := getattr(kind, attribute, None)):
                yield from arguments(f"{name}.{attribute}", method)


def python_names():
    for name in xorsim.__all__:
        yield f"python {name}"
        yield from arguments(name, public := getattr(xorsim, name))
        if inspect.isclass(public):
            yield from attributes(name, public)
    simulation = xorsim.simulate("two-way-relay", explain=True)
    simulation.advance(50)
    result, pick = simulation.result(), simulation.picks()[0]
    for name in ("optimum", "trace", "timeline", "messages"):
        yield from attributes(f"RunResult.{name}", type(getattr(result, name)))
    relay = simulation.nodes["relay"]
    yield "python node.subqueues"
    yield from attributes("node.subqueues[]", type(relay.subqueues()[0]))
    yield from attributes("Simulation.links[]", type(simulation.links()[0]))
    for name, part in {"pick": pick, "pick.chosen": pick.chosen, "pick.offers[]": pick.offers[0]}.items():
        yield from attributes(name, type(part))


def options():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-")]
            yield from (f"option {name} {flag}" for flag in flags)


def keys(value, path):
    if isinstance(value, list):
        for entry in value:
            yield from keys(entry, f"{path}[]")
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield f"{path}.{key}"
            yield from keys(entry, f"{path}.{key}")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("edges.csv").write_text("source,target,capacity\na,b,1\n")
        for line in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                main([*line.split(), "--json"])
            yield from keys(json.loads(printed.getvalue()), f"json {line.split()[0]} ")


def present():
    return {*python_names(), *options(), *json_keys()}


def promised(lines):
    """The lines without the attributes that only the package itself is meant to use."""
    hooks = {
        f"{name}.{attribute}"
        for name in xorsim.__all__
        for base in PARTS
        if inspect.isclass(kind := getattr(xorsim, name)) and issubclass(kind, base)
        for attribute in {*dir(base)} - base.__abstractmethods__
    }
    return {line for line in lines if line.split()[1].partition("(")[0] not in hooks | INTERNAL}


def listed():
    return set(LISTED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    LISTED.write_text("\n".join(sorted(listed() | promised(present()))) + "\n", encoding="utf-8")
