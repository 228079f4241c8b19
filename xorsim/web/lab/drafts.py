"""The lab's own copies of the networks that were edited in it, which outlast the server."""

import hashlib
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import msgspec
import platformdirs
from msgspec import Meta, Struct

from xorsim.errors import InputError
from xorsim.files.atomic import write_file
from xorsim.web.lab.sketch import Entry, Sketch

MOST_DRAFTS = 30


class Work(Struct):
    """A sketch, and what the page has set `aside` to bring back when a setting returns to its old value."""

    id: Annotated[str, Meta(pattern=r"\A[0-9a-f]{16}\Z")]
    sketch: Sketch
    aside: Entry


class Draft(Struct):
    """Work as it stood at `time`, in seconds since 1970, in a lab that had this `opening_key`."""

    work: Work
    opening_key: str
    time: float


def drafts_folder() -> Path:
    """The folder for this user's drafts."""
    return platformdirs.user_state_path("xorsim") / "lab"


class Drafts:
    """The drafts in a folder, for a lab that was started on `opening`. `unedited` sketches need none."""

    def __init__(self, folder: Path, opening: Sketch, unedited: Sequence[Sketch]) -> None:
        self._folder, self._unedited = folder, unedited
        self.opening_key = hashlib.sha256(msgspec.json.encode(opening)).hexdigest()[:16]

    def keep(self, work: Work) -> Draft:
        """Write the work, and remove the oldest drafts beyond the limit."""
        # An unedited sketch only marks that there is nothing to resume, so one file serves for all of them.
        name = work.id if self._is_edited(work) else f"unedited-{self.opening_key}"
        kept = Draft(work, self.opening_key, time.time())
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            content = msgspec.json.encode(kept)
            write_file(self._folder / f"{name}.json", content, overwrite=True)
            edited = [file for file, draft in self._read() if self._is_edited(draft.work)]
            for file in edited[MOST_DRAFTS:]:
                file.unlink(missing_ok=True)
        except (OSError, InputError) as error:
            raise InputError(
                f"The lab cannot keep a draft, so save your work before you stop it. {error}"
            ) from None
        return kept

    def recent(self) -> list[Draft]:
        """The edited networks, newest first."""
        return [draft for _, draft in self._read() if self._is_edited(draft.work)]

    def to_resume(self) -> Work | None:
        """The edited work that the latest lab opened on the same file was showing, if any."""
        own = (draft.work for _, draft in self._read() if draft.opening_key == self.opening_key)
        latest = next(own, None)
        return latest if latest and self._is_edited(latest) else None

    def _is_edited(self, work: Work) -> bool:
        return bool(work.sketch.nodes) and work.sketch not in self._unedited

    def _read(self) -> list[tuple[Path, Draft]]:
        found = []
        for file in self._folder.glob("*.json"):
            with suppress(OSError, msgspec.DecodeError, UnicodeError):
                found.append((file, msgspec.json.decode(file.read_bytes(), type=Draft)))
        return sorted(found, key=lambda entry: -entry[1].time)
