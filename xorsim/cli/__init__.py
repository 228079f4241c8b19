"""The `xorsim` command. Each module in `commands` has one function, `command`, named after the module."""

import importlib
import logging
import os
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from xorsim import __version__
from xorsim.cli import commands, console, streams
from xorsim.errors import InputError
from xorsim.interrupts import terminated, termination_as_interrupt

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"xorsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate XOR network coding across unicast sessions. Start with: xorsim run star"""


for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name.rstrip("_"))(
        importlib.import_module(f"{commands.__name__}.{_module.name}").command
    )


def _typed() -> list[str]:
    """The arguments as typed. The shells of Windows leave the ~ of a path to the program."""
    homes = ("~/", "~\\") if sys.platform == "win32" else ()
    return [os.path.expanduser(word) if word.startswith(homes) else word for word in sys.argv[1:]]  # noqa: PTH111


@contextmanager
def _ending_at_sigterm() -> Iterator[None]:
    with termination_as_interrupt():
        try:
            yield
        except (SystemExit, KeyboardInterrupt) as stop:
            if terminated.is_set() and getattr(stop, "code", 130) == 130:
                console.tell("SIGTERM ended the command early.", "yellow")
                sys.exit(143)
            raise


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: with 2 for bad input, 130 after Ctrl-C, and 143 after SIGTERM."""
    streams.accept_any_text()
    log = logging.getLogger("xorsim")
    log.handlers = [console.LogHandler()]
    log.setLevel(logging.INFO)
    try:
        with console.warnings_as_notes(), _ending_at_sigterm():
            # Given no list, Typer on Windows would expand $NAME, %NAME% and * even in quoted text.
            app(args=_typed() if arguments is None else arguments, prog_name="xorsim")
    except InputError as error:
        console.tell(f"error: {error}", "red")
        sys.exit(2)
    except OSError as error:
        console.tell(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}", "red"
        )
        sys.exit(2)
