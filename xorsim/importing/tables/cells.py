"""The rows and numbers of a table, whatever its separator and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.files.text import LineError
from xorsim.importing.checks import MAX_ROWS, check_count, finite

# In order of preference. A space stands for any run of white space.
_SEPARATORS = "\t;| ,"
_LONGEST_LINE = 100_000
_COMMENT = re.compile(r"#+(?!\d)|%|//")
# What a spreadsheet shows for a formula that failed, such as #REF! or #N/A, also in other languages.
_ERROR_CELL = re.compile(
    r"(#[¡¿]?[A-ZÀ-Þ\u0410-\u042f][^\s,;|a-z]*[!?]|#(N/[ABD]|NV|\u041d/\u0414)|Err:\d{3})(?![^\s,;|])"
)
# NetworkX names the nodes of a grid (0, 1), and writes them without quotes.
_TUPLE = re.compile(r'(?<![^\s,;|])\([^()",]*,[^()"]*\)(?![^\s,;|])')
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?")
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[ '\u2019\xa0\u202f]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


class Row(NamedTuple):
    """The cells of a line, without the empty ones at its end."""

    line: int
    cells: list[str]
    commented: bool

    def cell(self, column: int) -> str:
        """The cell in a column, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


def rows_of(text: str) -> list[Row]:
    """The rows that hold anything. A comment is kept, and marked, because it may be the header."""
    check_count(text.count("\n"), MAX_ROWS, "rows")
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise LineError(
                f"A row is over the limit of {_LONGEST_LINE:,} characters. Is this a table?", number
            )
        if line.lstrip().startswith("("):
            ends, brace, rest = line.partition("{")
            line = _TUPLE.sub(r'"\g<0>"', ends) + brace + rest
        refuse_error_cell(line.lstrip(), number)
        comment = _COMMENT.match(line.lstrip())
        if line.strip(_SEPARATORS + '"\xa0') and not re.match(r'"?sep=.', line):
            lines.append((number, line.lstrip()[comment.end() :] if comment else line, bool(comment)))
    sample = [line for _, line, commented in lines if not commented][:200]
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    for number, line, commented in lines:
        if not commented and line.count('"') % 2 and re.search(f'(^|[{separator}])"', line):
            raise LineError("A quote is not closed on its line. Close it, or remove the line break.", number)
    rows = [Row(number, _split(line, separator), commented) for number, line, commented in lines]
    starts = (
        next(i for i, cell in enumerate(r.cells) if cell) for r in rows if any(r.cells) and not r.commented
    )
    margin = min(starts, default=0)
    return [row if row.commented else row._replace(cells=row.cells[margin:]) for row in rows if row.cells]


def refuse_error_cell(text: str, line: int) -> None:
    """Refuse text that starts with a spreadsheet's error, which would pass for a comment or for a name."""
    if error := _ERROR_CELL.match(text):
        raise LineError(f"This row has the spreadsheet error {error[0]}. Mend it, or remove the row.", line)


def usual_width(rows: Sequence[Row]) -> int:
    """The most common number of cells in a row. In a tie, the number seen last wins."""
    widths = Counter(len(row.cells) for row in reversed(rows))
    return max(widths, key=widths.__getitem__, default=0)


def layout_error(message: str, rows: Sequence[Row]) -> InputError:
    """An error about a table's layout, which shows its first rows."""
    shown = ("  ".join(cell[:24] for cell in row.cells[:10]) for row in rows[:4])
    return InputError(f"{message} The table starts:" + "".join(f"\n  {line}" for line in shown))


def leaving_out(title: str, option: str = "--columns") -> str:
    """The argument that leaves this column out, for a message to suggest."""
    return shell_argument(f"{option}=-={title}")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.split(r"\s#\s", line)[0]
        # NetworkX ends each row of an edge list with a dict, which stays one cell.
        line, brace, rest = line.partition(" {")
        words = re.findall(r'"[^"]*"(?!\S)|\S+', line)
        return [word.strip('"').strip() for word in words] + (["{" + rest.strip()] if brace else [])
    cells = [
        cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fit(lines: list[str], separator: str) -> int:
    """Score a separator: how many lines it splits cleanly into the usual number of cells, at least two."""
    others = {" ": ",;|", ",": ";\t"}.get(separator, "")
    widths: Counter[int] = Counter()
    marks: Counter[int] = Counter()  # which count the empty cells at a line's end too
    for line in lines:
        cells = _split(line, separator)
        bare = [cell for cell in cells if f'"{cell}"' not in line and not cell.startswith("{")]
        words = [cell for cell in bare if not is_number(cell) or cell.count(",") > 1]
        stray = any(mark in word for word in words for mark in others)
        if len(cells) > 1 and not stray:
            widths[len(cells)] += 1
            marks[line.count(separator)] += separator == "\t"
    # Where tabs stand around empty cells, spaces would fit as well, and close the gaps.
    has_gaps = separator == "\t" and any("\t\t" in line for line in lines)
    return max(max(widths.values(), default=0), max(marks.values(), default=0) + has_gaps)


def _tidied(cell: str) -> str:
    cell = cell.replace("\N{MINUS SIGN}", "-").removesuffix("\N{DEGREE SIGN}")
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED_GROUPS.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    """Whether the cell is a number under some decimal mark."""
    return bool(_NUMBER.fullmatch(_tidied(cell)))


def whole_number(cell: str) -> int | None:
    """The whole number in a cell, which may be written as 7.0 or 7.0e+00, or else None."""
    if re.fullmatch(r"[-+]?\d{1,18}(\.\d{1,30}([eE][-+]?\d)?\d?)?", cell) and float(cell).is_integer():
        return int(cell) if "." not in cell else int(float(cell))
    return None


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or holds a usual mark for a missing value."""
    return cell.lower() in ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


class Numbers:
    """Reads numbers with the decimal mark that these cells show."""

    def __init__(self, cells: Iterable[str]) -> None:
        marks = set()
        for cell in filter(is_number, map(_tidied, set(cells))):
            for mark, other in (",.", ".,"):
                if not _GROUPED[mark].fullmatch(cell):
                    marks |= {mark} if cell.rfind(mark) > cell.rfind(other) else set()
                elif cell.count(mark) > 1:
                    marks.add(other)
        self._mark = marks.pop() if len(marks) == 1 else None

    def read(self, cell: str, what: str, line: int) -> float:
        """The number in a cell."""
        plain = _tidied(cell)
        if self._mark is None and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain):
            raise LineError(
                f"'{cell}' could be {plain.replace(',', '')} or {plain.replace(',', '.')}, and the other "
                "numbers do not show which. Write it in one of those ways.",
                line,
            )
        grouping = "." if self._mark == "," else ","
        if _GROUPED[grouping].fullmatch(plain):
            plain = plain.replace(grouping, "")
        return finite(plain.replace(",", ".") if is_number(plain) else cell, what, line)

    def read_if_clear(self, cell: str) -> float | str:
        """The number in a cell of a column that may never be used, or else the cell as it is."""
        try:
            return self.read(cell, "", 0)
        except InputError:
            return cell
