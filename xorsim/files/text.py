"""Users' text files: read however they were saved."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xorsim.errors import InputError, suggestion, warn

MAX_BYTES = 64_000_000

# The UTF-32 marks come first, because the little-endian one starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_GZIP = b"\x1f\x8b"
_PACKED = {
    b"PK\x03\x04": "a ZIP archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    _GZIP: "compressed with gzip. Unpack it first",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)["']""")


class LineError(InputError):
    """Bad input at a known line, counted from 1, of a file that the caller will name."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


def in_file(path: Path, error: InputError, line: int | None = None) -> InputError:
    """The error with the file's name, and its line if known, in front."""
    line = error.line if isinstance(error, LineError) else line
    return InputError(f"{path}{f', line {line}' if line else ''}: {error}", error.where)


@contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Put the file's name in front of an error about its content."""
    try:
        yield
    except InputError as error:
        raise in_file(path, error) from None


def read_text(path: Path, limit: int = MAX_BYTES, notes: list[str] | None = None) -> str:
    """The text of a file of at most `limit` bytes. If its encoding had to be guessed, `notes` gets that."""
    data = read_bytes(path, limit)
    with errors_in(path):
        return text_of(data, [] if notes is None else notes)


def read_bytes(path: Path, limit: int, *, unpack: bool = False) -> bytes:
    """A file's content. With `unpack` it may be compressed with gzip, and the limit holds for both sizes."""
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size, so the read is bounded as well.
            data = None if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: No such file. {_near_file(path)}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            raise InputError(f"{path}: This is a folder. Name a file in it.") from None
        raise InputError(f"{path}: Cannot be read ({getattr(error, 'strerror', error)}).") from None
    with errors_in(path):
        if unpack and data and len(data) <= limit and data.startswith(_GZIP):
            data = _unpacked(data, limit)
        if data is None or len(data) > limit:
            raise InputError(f"The file is over the limit of {limit / 1e6:g} MB. Use a smaller network.")
    return data


def text_of(data: bytes, notes: list[str]) -> str:
    """The text in these bytes, with line feeds and with accents joined to their letters."""
    text = _decoded(data, notes).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("This is not a text file. Save it as plain text in UTF-8.")
    return (
        unicodedata.normalize("NFC", text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _unpacked(data: bytes, limit: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            content = file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("The gzip file is damaged or cut short. Fetch or pack it again.") from None
    if len(content) > limit:
        raise InputError(f"Unpacked, the file is over the limit of {limit / 1e6:g} MB. Use a part of it.")
    if content[257:263] in (b"ustar\0", b"ustar "):
        raise InputError("The file is a tar archive. Unpack it, and name one file from it.")
    return content


def _near_file(path: Path) -> str:
    try:
        hint = suggestion(path.name, [entry.name for entry in path.parent.iterdir()])
    except OSError:
        return f"There is no folder {path.parent}."
    return hint if hint.startswith("Did") else "Check the path."


def read_text_and_warn(path: Path, limit: int = MAX_BYTES) -> str:
    """`read_text` for a caller that has no notes to add to. A guessed encoding is a warning."""
    notes: list[str] = []
    text = read_text(path, limit, notes)
    for note in notes:
        warn(f"{path}: {note}")
    return text


def _decoded(data: bytes, notes: list[str]) -> str:
    for start, what in _PACKED.items():
        if data.startswith(start):
            raise InputError(f"The file is {what}.")
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    head = data[:200]
    if not marked and 4 * head.count(0) > len(head):
        marked = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    declared = [match[1].decode()] if (match := _XML_ENCODING.match(head)) else []
    for encoding in marked[:1] or ["utf-8", *declared]:
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    if not marked:
        _refuse_mixed(data)
        with suppress(UnicodeError):
            notes.append(
                "The file is not UTF-8, so it was read as Windows-1252. That is a guess: if a name looks "
                "wrong, save the file as UTF-8."
            )
            return data.decode("cp1252")
    raise InputError("The file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _refuse_mixed(data: bytes) -> None:
    """Refuse UTF-8 that has a few invalid bytes, since Windows-1252 would garble all of its accents."""
    sound, marked = data.decode("utf-8", "ignore"), data.decode("utf-8", "replace")
    if len(sound) - len(sound.encode("ascii", "ignore")) >= len(marked) - len(sound):
        line = marked.count("\n", 0, marked.index("\ufffd")) + 1
        raise LineError("The file is UTF-8 but for a character here. Type it again, and save as UTF-8.", line)
