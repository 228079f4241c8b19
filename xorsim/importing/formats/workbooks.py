"""A sheet of an xlsx workbook, as the text of a table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from xorsim.errors import InputError, check_choice
from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_BYTES, MAX_ROWS, check_count, some

_MOST_CELLS = 4_000_000


def is_workbook(data: bytes) -> bool:
    """Whether these are the bytes of an xlsx file."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_text(data: bytes, sheet: str | None, option: str) -> str:
    """The named sheet, or the only one that holds anything, as lines with tabs between the cells."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"Unpacked, the workbook is over the limit of {MAX_BYTES / 1e6:g} MB. Save it as CSV."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)
                for results in (True, False)
            )
            if sheet is not None:
                check_choice(sheet, values.sheetnames, "sheet")
            names = (
                [sheet]
                if sheet
                else [page.title for page in values.worksheets if page.sheet_state == "visible"]
            )
            texts = {
                name: text
                for name in names
                if (text := "\n".join(_lines(values[name], formulas[name]))).strip()
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(f"The workbook is damaged ({error!s:.80}). Save it again, or as CSV.") from None
    if len(texts) > 1:
        raise InputError(
            f"The workbook has {len(texts)} sheets: {some(texts)}. Choose one with {option} NAME."
        )
    return next(iter(texts.values()), "")


def _lines(values: Any, formulas: Any) -> Iterator[str]:
    cells = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # which a file may overstate or understate
    for line, (row, written) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        cells += len(row)
        check_count(line, MAX_ROWS, "rows")
        check_count(cells, _MOST_CELLS, "cells")
        # A formula whose result is empty text has the type "str".
        if any(c.value is None and c.data_type != "str" and f for c, f in zip(row, written, strict=True)):
            raise LineError("A formula has no saved result. Save the sheet as CSV from a spreadsheet.", line)
        yield "\t".join(_cell(cell.value) for cell in row)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = "" if value is None else " ".join(str(value).split())
    # A comment must start its line, and any other text could hold a separator.
    return text if isinstance(value, int) or text[:1] in "#%" else '"' + text.replace('"', '""') + '"'
