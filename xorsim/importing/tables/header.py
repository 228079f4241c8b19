"""The header of a table: finding it, and what it makes of the columns."""

import difflib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.importing.checks import error_at
from xorsim.importing.tables.cells import Row, is_number, layout_error, refuse_error_cell, usual_width
from xorsim.importing.tables.options import UNUSED, TableOptions
from xorsim.importing.tables.titles import AXES, is_known, quantity_of, role_of, titles_of

_OTHER_ENDS = {"source": ("transmitter", "node"), "target": ("neighbor", "neighbour", "nbr", "peer")}
_NAMES = ("name", "label", "id", "node", "mote", "site", "station", "host", "city")


@dataclass(frozen=True)
class Header:
    """A table's kind, the header's line (0 if it has none), and the column of each role.

    `titles` are those that gave the roles: the file's, or the user's in their place.
    """

    kind: str
    line: int
    columns: dict[str, int]
    width: int
    titles: Sequence[str] = ()

    def required(self, row: Row, role: str) -> str:
        """The row's cell for a role, which must not be empty."""
        if cell := row.cell(self.columns[role]):
            refuse_error_cell(cell, row.line)
            return cell
        raise LineError(f"This row has no {role}. Fill it in, or remove the row.", row.line)


def find_header(rows: Sequence[Row], kind: str | None, option: str) -> Header | None:
    """The first row near the top that names the columns of a table of `kind`, or of either kind."""
    above = [row for row in rows[:200] if row.commented]
    body = [row for row in rows if not row.commented]
    is_all_words = len(body) > 1 and not any(is_number(cell) for row in body[:40] for cell in row.cells)
    for row in body[:20]:
        header = _header(row, kind, option)
        # A first row 'a,b' is a link, and not a header, if those names recur below it.
        if header and header.kind == "edges":
            ends = {row.cells[header.columns[role]] for role in ("source", "target")}
            later = (cell for other in body if other.cells != row.cells for cell in other.cells)
            if any(cell in ends for cell in later) or (len(row.cells) == 2 and max(map(len, ends)) == 1):
                continue
        elif header and is_all_words and "latitude" not in header.columns:
            continue  # x and y are nodes
        if header:
            return header
    for row in reversed(above):
        if body and row.line < body[0].line and len(row.cells) == len(body[0].cells):
            return _header(row, kind, option)
    return None


def named_header(rows: Sequence[Row], options: TableOptions) -> Header:
    """The header that the user gave with --columns."""
    body, kind, columns = [row for row in rows if not row.commented], options.kind, options.columns
    if columns.titles:
        above = [row for row in rows[:200] if row.commented and row.line < body[0].line]
        candidates = [row for row in body[:20] + above if len(row.cells) > 1] or body
        row = max(candidates, key=lambda row: columns.found_in(titles_of(row.cells)))
        line, titles = row.line, columns.renamed(titles_of(row.cells), role_of)
        width = len(titles)
    else:
        own = None
        # The names replace the file's own header, whatever is wrong with that.
        with suppress(InputError):
            own = None if options.header is False else find_header(rows, kind, columns.option)
        line, titles = own.line if own else 0, list(columns.names)
        if len(titles) > max(len(row.cells) for row in body):
            raise layout_error(f"{columns.option} lists {len(titles)} columns, and no row has as many.", body)
        width = max(len(titles), own.width if own else usual_width(body))
    for name in columns.names:
        near = difflib.get_close_matches(name, ("delivery", "capacity"), cutoff=0.85)
        if near and not quantity_of(name) and role_of(name) != "capacity":
            raise InputError(f"{columns.option} has the unknown name '{name}'. Did you mean '{near[0]}'?")
    if header := header_of(titles, line, kind, columns.option):
        return replace(header, width=width)
    needs = {"edges": "'from' and 'to'", "positions": "'x' and 'y', or 'lat' and 'lon'"}
    raise InputError(
        f"With {columns.option}, the columns are {', '.join(titles)}. Name also "
        f"{needs[kind] if kind else ', or '.join(needs.values())}."
    )


def _header(row: Row, kind: str | None, option: str) -> Header | None:
    if any(is_number(cell) or cell.startswith("{") for cell in row.cells):
        return None
    return header_of(titles_of(row.cells), row.line, kind, option)


def header_of(titles: Sequence[str], line: int, kind: str | None, option: str) -> Header | None:
    """The header with these titles, if they name what a table needs. The user's `option` renames them."""
    columns: dict[str, int] = {}
    repeated = []
    for column, title in enumerate(titles):
        if title == UNUSED:
            continue
        role = role_of(title)
        if columns.setdefault(role, column) != column and (is_known(role) or quantity_of(role)):
            repeated.append(role)
    placed = kind != "edges" and ({"x", "y"} <= columns.keys() or {"latitude", "longitude"} <= columns.keys())
    linked = columns if placed else _with_ends(columns)
    if kind != "positions" and {"source", "target"} <= linked.keys():
        found = Header("edges", line, linked, len(titles), titles)
    elif placed:
        found = Header("positions", line, _with_name(columns), len(titles), titles)
    else:
        return None
    if repeated:
        message = f"Two columns could hold the {repeated[0]}. Remove one, or name the columns with {option}."
        raise error_at(message, line or None)
    return found


def _with_ends(columns: dict[str, int]) -> dict[str, int]:
    """The columns, with a title such as 'neighbor' taken as the link's missing source or target."""
    ends = {
        title: end
        for end, titles in _OTHER_ENDS.items()
        for title in [title for title in titles if title in columns and end not in columns][:1]
    }
    return {ends.get(title, title): column for title, column in columns.items()}


def _with_name(columns: dict[str, int]) -> dict[str, int]:
    """The columns, with the likeliest unused column taken as the node's name."""
    free = [title for title in columns if title not in AXES]
    named = [title for word in _NAMES for title in free if re.search(rf"{word}(?![a-z])", title)]
    likely = named or [title for title in free if columns[title] == 0]
    return {**columns, "name": columns[likely[0]]} if likely else columns
