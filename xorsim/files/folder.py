"""Result folders, which appear whole or not at all and never replace anything."""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import msgspec

from xorsim import __version__
from xorsim.arguments import plain
from xorsim.errors import CallError, InputError
from xorsim.files.atomic import check_writable, drafting, is_draft, naming
from xorsim.files.file_names import file_stem, is_clutter

FORMAT = 1
SUMMARY = "summary.json"


def free_folder(out: str | Path | None, label: str) -> Path:
    """`out` if it can be written, or else a new name under results/. Call this before the work starts."""
    if out is None:
        stem = file_stem(label.lower(), 60) or "result"
        names = (Path("results", stem if n == 1 else f"{stem}-{n}") for n in count(1))
        out = next(name for name in names if not name.exists())
    path = Path(out)
    if path.exists() and not (
        path.is_dir() and all(is_clutter(entry.name) or is_draft(entry.name) for entry in path.iterdir())
    ):
        raise InputError(
            f"{path} already exists and would be overwritten. Remove it, or choose another `out`."
        )
    check_writable(path, path, "Choose another `out`.")
    return path


@contextmanager
def writing_folder(path: str | Path, kind: str, summary: Mapping[str, object]) -> Iterator[Path]:
    """Yield a hidden folder to fill. With the summary added, it becomes `path` if nothing went wrong."""
    with drafting(free_folder(path, kind), last=SUMMARY) as draft:
        draft.mkdir()
        yield draft
        write_summary(draft / SUMMARY, kind, summary)


def write_summary(path: Path, kind: str, summary: Mapping[str, object]) -> None:
    """Write a result's summary, with what tells a later release how to read the folder."""
    write_json(path, {"format": FORMAT, "kind": kind, "xorsim": __version__, **summary})


def read_summary(path: str | Path, *kinds: str) -> dict[str, Any]:
    """The summary of a result folder, which must be of one of `kinds` if any are given."""
    file = Path(path) / SUMMARY
    if not file.is_file():
        raise InputError(
            f"{path} is not a result folder: it has no {SUMMARY}. Name a folder in which a result was saved."
        )
    with reading(file):
        summary = read_json(file)
        if summary["format"] > FORMAT:
            raise InputError(
                f"{path} has format {summary['format']}, from a newer xorsim. Upgrade to read it."
            )
        if summary["kind"] not in (kinds or [summary["kind"]]):
            raise InputError(f"{path} holds a result of '{summary['kind']}', not of '{' or '.join(kinds)}'.")
    return summary


@contextmanager
def reading(path: Path, *also: type[Exception]) -> Iterator[None]:
    """Report a damaged file of a result folder as bad input."""
    faults: tuple[type[Exception], ...] = (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        EOFError,
        RecursionError,
        csv.Error,
        msgspec.ValidationError,
        *also,
    )
    try:
        yield
    except faults as error:
        if isinstance(error, InputError) and not isinstance(error, CallError):
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged ({cause}). Make the result again.") from None


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file of a result folder."""
    return dict(json.loads(path.read_bytes()))


def write_json(path: Path, content: Mapping[str, object]) -> None:
    """Write strict JSON in UTF-8."""
    text = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False)
    with naming(path):
        path.write_text(text + "\n", encoding="utf-8")


def inert(cell: object) -> object:
    """The cell, behind an apostrophe if it is text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r'")) else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table in UTF-8 whose text stays text in a spreadsheet."""
    with naming(path), path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, header))
        writer.writerows(map(inert, row) for row in rows)
