"""Files and folders that appear whole or not at all, and replace nothing unasked."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.file_names import check_name

_WAITS = (0.05, 0.15, 0.4)  # seconds


def check_free(path: Path) -> None:
    """Refuse a path that is taken."""
    if os.path.lexists(path):
        raise InputError(
            f"{path} already exists and would be overwritten. Remove it, or choose another name."
        )


def check_writable(path: Path, folder: Path, fix: str) -> None:
    """Refuse `path` unless the folder that takes its content is writable, or can be made."""
    check_name(path)
    places = (folder.absolute(), *folder.absolute().parents)
    above = next((place for place in places if place.exists()), places[-1])  # a drive may not exist
    if not above.is_dir() or not os.access(above, os.W_OK):
        raise InputError(f"{path} cannot be written, as {above} is not a writable folder. {fix}")


@contextmanager
def drafting(path: Path, *, overwrite: bool = False, last: str = "") -> Iterator[Path]:
    """Yield a hidden name for a file or a folder, which becomes `path` if nothing goes wrong.

    A folder that is already at `path` may be someone's working directory. It is filled and not replaced,
    and the entry named `last` comes last.
    """
    check_name(path)
    filling = bool(last) and path.is_dir()
    if not overwrite and not filling:
        check_free(path)
    draft = (path if filling else path.parent) / f".draft-{uuid.uuid4().hex[:12]}"
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if filling:
            for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == last):
                _patiently(entry.rename, path / entry.name)
        else:
            _publish(draft, path, overwrite)
    except OSError as error:
        if last:
            raise
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()


def _publish(draft: Path, path: Path, overwrite: bool) -> None:
    if draft.is_file():
        with draft.open("ab") as file:
            os.fsync(file.fileno())
    if not overwrite:
        # Unlike a rename, a link fails if the name was taken in the meantime. Folders cannot be linked.
        with suppress(OSError):
            os.link(draft, path)
            return
        check_free(path)
    _patiently(draft.replace, path)


def _patiently(move: Callable[[Path], object], path: Path) -> None:
    """Windows moves nothing that is open, and a virus scanner opens each new file for a moment."""
    for seconds in _WAITS:
        with suppress(PermissionError):
            move(path)
            return
        time.sleep(seconds)
    move(path)


def write_file(path: Path, content: bytes | str, overwrite: bool) -> None:
    """Write a whole file. Text is saved in UTF-8."""
    with drafting(path, overwrite=overwrite) as draft:
        draft.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
