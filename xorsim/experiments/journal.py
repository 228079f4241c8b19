"""A sweep's journal: a line of JSON for each run, added as it ends."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from msgspec import ValidationError, convert

from xorsim.errors import InputError, check_number
from xorsim.experiments.result import Place, SweepRun, place_of
from xorsim.experiments.values import Value
from xorsim.files.atomic import naming, write_file
from xorsim.files.folder import reading
from xorsim.files.text import MAX_BYTES, read_text

JOURNAL = "journal.jsonl"


@cache
def _release() -> str:
    """A digest of xorsim's source. Releases that share a version number differ in this."""
    sources = (path.read_bytes() for path in Path(__file__).parents[1].rglob("*.py"))
    return sha256(b"".join(sorted(source.replace(b"\r\n", b"\n") for source in sources))).hexdigest()[:16]


class Journal:
    """The journal of a sweep over these values and seeds: the `runs` that it held, and `notes` on them."""

    def __init__(self, folder: Path, vary: Mapping[str, Sequence[Value]], seeds: Sequence[int]) -> None:
        self.path = folder / JOURNAL
        self.runs: dict[Place, SweepRun] = {}
        self.notes: list[str] = []
        self._releases: dict[Place, str | None] = {}
        self._vary, self._seeds = {key: set(values) for key, values in vary.items()}, set(seeds)
        with reading(self.path):
            lines = read_text(self.path, self.path.stat().st_size + MAX_BYTES).split("\n")
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    self._read(json.loads(line))
            except (ValidationError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
                where = f"{self.path}, line {number}"
                if number < len(lines):
                    raise InputError(
                        f"{where}: This run is damaged. Delete the line, and repeat the sweep."
                    ) from None
                self.notes.append(f"{where}: This run is cut off, as after a kill, so it counts as not done.")

    def _read(self, saved: dict[str, Any]) -> None:
        saved = {"session_measures": {}} | saved  # which an older journal lacks
        run = convert({field.name: saved[field.name] for field in fields(SweepRun)}, SweepRun)
        for value in run.measures.values():
            check_number(value, "A measure")
        values = {key: run.values[key] for key in self._vary}
        if run.seed not in self._seeds or any(values[key] not in self._vary[key] for key in values):
            raise ValueError("The run is not one of this sweep's.")
        place = place_of(values, run.seed)
        self.runs[place], self._releases[place] = replace(run, values=values), saved.get("release")

    @property
    def from_other_releases(self) -> int:
        """How many of the runs another release of xorsim made."""
        return sum(self._releases[place] != _release() for place in self.runs)

    def resume(self) -> None:
        """Drop the failed runs, which will be done again, and any half line that a kill left."""
        self.runs = {place: run for place, run in self.runs.items() if run.error is None}
        clean = "".join(_line(run, self._releases[place]) for place, run in self.runs.items())
        if clean.encode() != self.path.read_bytes():
            write_file(self.path, clean, overwrite=True)

    def add(self, run: SweepRun) -> None:
        """Save a run, so that it outlasts a crash."""
        with naming(self.path), self.path.open("ab") as file:
            file.write(_line(run, _release()).encode())
            file.flush()
            os.fsync(file.fileno())


def _line(run: SweepRun, release: str | None) -> str:
    return json.dumps(asdict(run) | ({"release": release} if release else {}), allow_nan=False) + "\n"
