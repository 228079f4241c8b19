"""Files and folders that appear whole or not at all, and replace nothing unasked."""

import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.file_names import check_name

_WAITS = (0.05, 0.15, 0.4)  # seconds
# A draft's name ends with the machine and the process that write it, unless an older release left it.
_DRAFT = re.compile(r"\.draft-[0-9a-f]{12}(?:-([0-9a-f]{8})-(\d{1,9}))?")
_ABANDONED_SECONDS = 24 * 3600


class WriteError(OSError, InputError):
    """A file that could not be written, as on a full disk."""

    def __init__(self, number: int | None, cause: str, filename: str) -> None:
        OSError.__init__(self, number, cause, filename)
        self.where = ()

    def __str__(self) -> str:
        return f"{self.filename} cannot be written ({self.strerror}). Choose another place."


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file the block failed to write. The system's error for a full disk names none."""
    try:
        yield
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error), str(path)) from None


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
    draft = (path if filling else path.parent) / f".draft-{uuid.uuid4().hex[:12]}-{_machine()}-{os.getpid()}"
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        _clear_abandoned_drafts(draft.parent)
        yield draft
        if filling:
            check_free(path / last)
            for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == last):
                _patiently(entry.rename, path / entry.name)
        else:
            _publish(draft, path, overwrite)
    except OSError as error:
        failed = Path(error.filename or draft)
        if isinstance(error, WriteError) and not failed.is_relative_to(draft):
            raise
        with naming(path / failed.relative_to(draft) if failed.is_relative_to(draft) else path):
            raise
    finally:
        _remove(draft)


def is_draft(name: str) -> bool:
    """Whether `drafting` made this name."""
    return bool(_DRAFT.fullmatch(name))


@cache
def _machine() -> str:
    """The same for all processes that can see each other, which those of two containers cannot."""
    namespace = Path("/proc/self/ns/pid")
    place = f"{platform.node()} {namespace.stat().st_ino if namespace.exists() else ''}"
    return f"{zlib.crc32(place.encode()):08x}"


def _clear_abandoned_drafts(folder: Path) -> None:
    """Remove what killed processes left. Where we cannot ask after the process, a day must have passed."""
    for draft in folder.glob(".draft-*"):
        if not (name := _DRAFT.fullmatch(draft.name)):
            continue
        try:
            if name[1] == _machine() and os.name == "posix":
                os.kill(int(name[2]), 0)  # Signal 0 only asks whether the process exists.
            elif time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                _remove(draft)
        except ProcessLookupError:
            _remove(draft)
        except OSError:
            continue


def _remove(draft: Path) -> None:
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
