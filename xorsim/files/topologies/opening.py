"""The text of a file to import, which may be compressed, or a workbook."""

from pathlib import Path

from xorsim.errors import InputError
from xorsim.files.text import errors_in, read_bytes, text_of
from xorsim.files.topologies.binary_formats import refuse_binary
from xorsim.files.topologies.topology import MAX_BYTES
from xorsim.files.topologies.workbooks import is_workbook, sheet_text


def text_to_import(path: Path, sheet: str | None, option: str, notes: list[str]) -> str:
    """The file's text, or that of a workbook's `sheet`, which the user names with `option`."""
    data = read_bytes(path, MAX_BYTES, unpack=True)
    with errors_in(path):
        if is_workbook(data):
            return text_of(sheet_text(data, sheet, option).encode(), notes)
        if sheet is not None:
            raise InputError(f"This is no xlsx workbook. Leave out {option}.")
        refuse_binary(data)
        return text_of(data, notes)
