"""The limits of an import, the checks of single values, and the words of its messages."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from xorsim.errors import InputError
from xorsim.files.text import LineError

Graph = TypeVar("Graph")
MAX_BYTES = 16_000_000
MAX_DEPTH = 50
MAX_ROWS = 200_000
# Defaults, subgraphs and matrices let a short file stand for many values.
MAX_VALUES = 2_000_000
# More than a scenario may have, since the largest component may still fit.
MAX_FILE_NODES = 20_000

READ_FORMATS = (
    "GML, GraphML, GEXF, DOT, Pajek, SNDlib, NetJSON, meshviewer JSON, node-link JSON, k7 traces, "
    "xlsx workbooks, edge lists, matrices, and tables of positions or of signal strengths"
)


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse a file with too many of something, before they are read."""
    if count > limit:
        raise InputError(f"The file is over the limit of {limit:,} {what}. Use a smaller network.")


def only_graph(graphs: Sequence[Graph], file: str, kind: str) -> Graph:
    """The one graph that a file must hold."""
    if len(graphs) != 1:
        raise InputError(f"{file} needs exactly one {kind}, and this has {len(graphs)}.")
    return graphs[0]


def finite(value: Any, what: str, line: int | None = None) -> float:
    """The value as a finite number."""
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise error_at(f"{what} must be a finite number such as 2.5, not '{str(value)[:40]}'.", line)


def flag(value: Any, name: str, default: bool, line: int | None = None) -> bool:
    """A setting that is true or false, in any usual spelling, or the default if there is none."""
    word = "" if value is None else str(value).strip().lower()
    if word not in ("", "1", "1.0", "true", "yes", "0", "0.0", "false", "no"):
        raise error_at(f"'{name}' must be true or false, or 1 or 0, not '{str(value)[:40]}'.", line)
    return word in ("1", "1.0", "true", "yes") if word else default


def error_at(message: str, line: int | None) -> InputError:
    """An InputError that gives the line number, if it is known."""
    return InputError(message) if line is None else LineError(message, line)


def abridged(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few words, and a count of the others, for a message."""
    return separator.join(words[:most]) + f" and {len(words) - most:,} more" * (len(words) > most)


def some(names: Iterable[str]) -> str:
    """The first few names, in quotes."""
    return abridged([f"'{name}'" for name in names], 4)


def not_read(what: str, fix: str = "") -> InputError:
    """The error for a file that is `what`, such as 'a PDF document'."""
    remedy = f" {fix}" if fix else ""
    return InputError(f"This is {what}, which xorsim does not read.{remedy} It reads {READ_FORMATS}.")
