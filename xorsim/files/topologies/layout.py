"""Where a table's data start, and what its columns hold: by its header, the user's names or its look."""

import difflib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Row, is_number
from xorsim.files.topologies.columns import Columns
from xorsim.files.topologies.header import (
    Header,
    find_header,
    header_of,
    refuse_half_header,
    refuse_unknown_ends,
    role_of,
    titles_of,
)
from xorsim.files.topologies.qualities import quantity_of
from xorsim.files.topologies.topology import counted, some

_EXAMPLES = {"edges": "from,to,delivery", "positions": "name,lat,lon"}
_CHOOSE = "Add a header, such as 'name x y' or 'source target capacity', or use --table positions or edges."


def layout_of(
    rows: Sequence[Row], kind: str | None, columns: Columns, notes: list[str]
) -> tuple[Header, list[Row]]:
    """The table's header, found or made up, and its rows of data."""
    body = [row for row in rows if not row.commented]
    if max((len(row.cells) for row in body), default=0) < 2:
        raise InputError(
            "Found no rows of two or more columns. xorsim imports GML, GraphML, SNDlib, NetJSON, meshviewer, "
            "node-link JSON, k7 traces, edge lists and tables of positions."
        )
    header = _named_header(rows, kind, columns) if columns.names else find_header(rows, kind, columns.option)
    line = header.line if header else 0
    data = [row for row in body if row.line > line] if line else _without_titles(body)
    if not data:
        raise LineError("Found no rows of two or more columns below this header. Add them.", line)
    if skipped := [row for row in body if row.line < (line or data[0].line)]:
        titles = some(" ".join(row.cells)[:40] for row in skipped)
        notes.append(f"Skipped {counted(len(skipped), 'row')} above the data: {titles}.")
    if len(data) > 1 and data[-1].cells[0].lower() in ("total", "totals", "sum"):
        notes.append(f"Skipped the row of totals, in line {data.pop().line}.")
    if header is None:
        refuse_unknown_ends([row for row in rows if row.line <= data[0].line], _usual_width(data))
        refuse_half_header([*skipped, data[0]])
        header = _assumed_header(kind, data, columns.option)
        notes.append(
            f"Found no known header, so the columns were read as {', '.join(header.columns)}. If they hold "
            f"something else, name them as in {columns.option} {_EXAMPLES[header.kind]}."
        )
    elif line:
        titles_row = next(row.cells for row in rows if row.line == line)
        data = [row for row in data if row.cells != titles_row]
    for row in data:
        if len(row.cells) > header.width:
            raise LineError(
                f"This row has {len(row.cells)} cells, and the table {header.width} columns. Quote a name or "
                "a number that holds the separator.",
                row.line,
            )
    return header, data


def _named_header(rows: Sequence[Row], kind: str | None, columns: Columns) -> Header:
    body = [row for row in rows if not row.commented]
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
            own = find_header(rows, kind, columns.option)
        line, titles = own.line if own else 0, list(columns.names)
        if len(titles) > max(len(row.cells) for row in body):
            raise InputError(
                f"{columns.option} lists {len(titles)} columns, and no row has as many.{_first_rows(body)}"
            )
        width = max(len(titles), own.width if own else _usual_width(body))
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


def _first_rows(rows: Sequence[Row]) -> str:
    shown = ("  ".join(cell[:20] for cell in row.cells[:20]) for row in rows[:3])
    return " The table starts:" + "".join(f"\n  {line}" for line in shown)


def _usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows))
    return max(widths, key=widths.__getitem__, default=0)


def _without_titles(rows: list[Row]) -> list[Row]:
    """The rows from the first that looks like those below it."""
    for first, row in enumerate(rows[: min(len(rows) - 1, 10)]):
        below = rows[first + 1 : first + 200]
        width = _usual_width(below)
        numeric = [
            c for c in range(width) if 2 * sum(_is_value(other.cell(c)) for other in below) > len(below)
        ]
        names = {cell for other in below for cell in other.cells[:2]}
        if len(row.cells) > 1 and names & set(row.cells[:2]):
            return rows[first:]
        fitting = sum(_is_value(row.cell(c)) for c in numeric)
        if fitting == len(numeric) > 0 or (len(row.cells) == width and 2 * fitting >= len(numeric)):
            return rows[first:]
    return rows[min(len(rows) - 1, 10) :]


def _is_value(cell: str) -> bool:
    return is_number(cell.rstrip("% "))


def _kind_of(rows: Sequence[Row]) -> str:
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))

    def mostly(flags: Sequence[bool]) -> bool:
        return 2 * sum(flags) > len(flags)

    def numbered(cells: list[str]) -> bool:
        return all(cell.isdigit() for cell in cells)

    if not mostly([is_number(cell) for cell in second]) or rows[0].cells[-1].startswith("{"):
        return "edges"
    if _usual_width(rows) == 2:
        if numbered(second) or not all(map(is_number, first)):
            return "edges"
        raise InputError(f"Two columns of fractions could be nodes' names, or x and y. {_CHOOSE}")
    if not numbered([cell for cell in second if is_number(cell)]) or not set(first) & set(second):
        return "positions"
    if not mostly([is_number(cell) for cell in first]):
        return "positions"
    if len(set(first)) < len(first):
        return "edges"
    raise InputError(
        f"The row '{' '.join(rows[0].cells)[:40]}' could be a node with its x and y, or a link with its "
        f"capacity, as the first two columns hold whole numbers that overlap. {_CHOOSE}"
    )


def _assumed_header(kind: str | None, rows: Sequence[Row], option: str) -> Header:
    asked = kind
    kind = kind or ("edges" if _usual_width(rows) > 4 else _kind_of(rows))
    width = max(len(row.cells) for row in rows) if kind == "edges" else _usual_width(rows)
    if kind == "edges":
        third = "attributes" if any(row.cell(2).startswith("{") for row in rows) else "capacity"
        roles = ["source", "target", third][:width]
    else:
        roles = ["x", "y"] if width == 2 else ["name", "x", "y", "z"][:width]
    if _usual_width(rows) > len(roles):
        wide = "experiment,-,-,from,to,delivery" if width > 5 else "from,to,-,delivery"
        example = "name,-,lat,lon" if asked == "positions" else wide
        raise InputError(
            f"Nothing says what the table's {width} columns mean. Add a header, or name them in order, "
            f"with - for one to skip, as in {option} {example}.{_first_rows(rows)}"
        )
    return Header(kind, 0, {role: column for column, role in enumerate(roles)}, len(roles))
