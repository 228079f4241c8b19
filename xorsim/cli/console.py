"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import logging
import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from xorsim.cli.streams import as_shown
from xorsim.errors import OPTION_IN_MESSAGE, InputError, Note
from xorsim.interrupts import deferred_termination

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

# The notes that the command under way has printed, and those of them that came as warnings.
_told: set[str] = set()
_warned: list[str] = []


def _console(stderr: bool = False) -> Console:
    # Names come from users' files, so nothing in them may act as markup.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _plain(text: str) -> str:
    return _CONTROL.sub("?", text)


def with_flags(text: str) -> str:
    """The text with each option that it spells for Python, as in `radius=2`, spelt as a flag."""

    def flag(option: re.Match[str]) -> str:
        name, value = option[1].replace("_", "-"), option[2]
        if value == "False":
            return f"--no-{name}"
        return f"--{name}" if value is None else f"--{name} " + value.strip('"')

    return OPTION_IN_MESSAGE.sub(flag, text)


def say(text: str = "", style: str | None = None) -> None:
    """Print part of the result."""
    _console().print(_plain(text), style=style, soft_wrap=True)


def tell(text: str, style: str | None = None) -> None:
    """Print a remark that is not part of the result."""
    _console(stderr=True).print(_plain(with_flags(text)), style=style, soft_wrap=True)


def warn(notes: Iterable[str]) -> None:
    """Print the limits that a result comes with."""
    for note in notes:
        if note not in _told:
            _told.add(note)
            tell(f"note: {note}", "yellow")


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each `Note` of the block as a note, once, and add it to the notes of any JSON."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if issubclass(category, Note):
            _warned.append(str(message))
            warn([str(message)])
        else:
            usual(message, category, *place, **options)

    try:
        with warnings.catch_warnings(action="always", category=Note):
            warnings.showwarning = show
            yield
    finally:
        _told.clear()
        _warned.clear()


def say_json(result: Mapping[str, Any]) -> None:
    """Print the result as one JSON object."""
    if _warned and "notes" in result:
        result = {**result, "notes": list(dict.fromkeys([*_warned, *result["notes"]]))}
    print(json.dumps(result, indent=2, allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table whose first columns hold text, and the others numbers."""
    table = Table(box=None, pad_edge=False)
    for i, title in enumerate(header):
        table.add_column(_cell(title), justify="left" if i < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row))
    _console().print(table)


def _cell(text: str) -> str:
    return as_shown(_plain(text), sys.stdout)


class LogHandler(logging.Handler):
    """Prints what the package logs, such as that it has to compile."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """Say what is going on, if it takes more than a few seconds."""
    timer = threading.Timer(3, tell, [f"{label}..."])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class Saving:
    """Keeps a failure to save for later, so that the command can still print its figures."""

    def __init__(self) -> None:
        self.failure: InputError | OSError | None = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """The block that saves. SIGTERM waits for it."""
        try:
            with deferred_termination():
                yield
        except (InputError, OSError) as error:
            self.failure = error

    def raise_failure(self) -> None:
        """End the command with the failure, if there was one."""
        if self.failure:
            raise self.failure


class Meter:
    """Call it with (done, total). It draws a bar on a terminal, and elsewhere writes a line now and then."""

    def __init__(self, bar: Progress, label: str) -> None:
        self._bar, self._label, self._count, self._remark = bar, label, "", ""
        self._task, self._last_line = bar.add_task(label, total=None), bar.get_time()

    def __call__(self, done: int, total: int) -> None:
        self._count = f"{done:,} of {total:,}"
        self._bar.update(self._task, completed=done, total=total)
        self._write_if_due()

    def remark(self, text: str) -> None:
        """Show this text from now on, on a terminal in place of the label."""
        self._remark = text
        self._bar.update(self._task, description=text)
        self._write_if_due()

    def _write_if_due(self) -> None:
        if self._count and not self._bar.console.is_terminal and self._bar.get_time() - self._last_line > 5:
            self._last_line = self._bar.get_time()
            tell(f"{self._label}: {self._count}" + f". {self._remark}" * bool(self._remark))


@contextmanager
def progress(label: str) -> Iterator[Meter]:
    """Show the progress of the work in the block."""
    console = _console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    columns = text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        yield Meter(bar, label)
