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
    """The `runs` in the journal of a sweep over these values and seeds, and `notes` on reading it."""

    def __init__(self, folder: Path, vary: Mapping[str, Sequence[Value]], seeds: Sequence[int]) -> None:
        self.path = folder / JOURNAL
        self.runs: dict[Place, SweepRun] = {}
        self.notes: list[str] = []
        self._releases: dict[Place, str | None] = {}
        with reading(self.path):
            lines = read_text(self.path, self.path.stat().st_size + MAX_BYTES).split("\n")
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    self._read(json.loads(line), vary, seeds)
            except (ValidationError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
                where = f"{self.path}, line {number}"
                if number < len(lines):
                    raise InputError(
                        f"{where}: This run is damaged. Delete the line, and repeat the sweep."
                    ) from None
                self.notes.append(f"{where}: This run is cut off, as after a kill, so it counts as not done.")

    def _read(self, saved: dict[str, Any], vary: Mapping[str, Sequence[Value]], seeds: Sequence[int]) -> None:
        saved = {"session_measures": {}} | saved  # which an older journal lacks
        run = convert({field.name: saved[field.name] for field in fields(SweepRun)}, SweepRun)
        for value in run.measures.values():
            check_number(value, "A measure")
        if run.seed not in seeds or any(run.values[key] not in values for key, values in vary.items()):
            raise ValueError("The run is not one of this sweep's.")
        run = replace(run, values={key: run.values[key] for key in vary})
        place = place_of(run.values, run.seed)
        self.runs[place], self._releases[place] = run, saved.get("release")

    @property
    def from_other_releases(self) -> int:
        """How many of the runs another release of xorsim made."""
        return sum(self._releases[place] != _release() for place in self.runs)

    def resume(self) -> None:
        """Drop the failed runs, which will be done again, and any half line that a kill left."""
        self.runs = {place: run for place, run in self.runs.items() if run.error is None}
        clean = "".join(map(self._line, self.runs))
        if clean.encode() != self.path.read_bytes():
            write_file(self.path, clean, overwrite=True)

    def add(self, run: SweepRun) -> None:
        """Save a run, so that it outlasts a crash."""
        place = place_of(run.values, run.seed)
        self._releases[place], self.runs[place] = _release(), run
        with naming(self.path), self.path.open("ab") as file:
            file.write(self._line(place).encode())
            file.flush()
            os.fsync(file.fileno())

    def _line(self, place: Place) -> str:
        release = {"release": self._releases[place]} if self._releases[place] else {}
        return json.dumps(asdict(self.runs[place]) | release, allow_nan=False) + "\n"
