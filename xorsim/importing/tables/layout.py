"""Where a table's data start, and what its columns hold: by its header, the user's names or its look."""

import difflib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from xorsim.errors import InputError
from xorsim.files.text import LineError
from xorsim.importing.checks import READ_FORMATS, counted, some
from xorsim.importing.tables import headerless
from xorsim.importing.tables.cells import Row, is_number, layout_error, usual_width
from xorsim.importing.tables.header import (
    Header,
    find_header,
    header_of,
    refuse_half_header,
    refuse_unknown_ends,
)
from xorsim.importing.tables.options import TableOptions
from xorsim.importing.tables.titles import (
    is_known,
    names_a_rate,
    names_another_measure,
    quantity_of,
    role_of,
    titles_of,
)

_NO_CAPACITY = re.compile(r"\b(cost|delay|latenc[yi]e?|rtt|distance|length|metric|etx)s?\b", re.IGNORECASE)
_EXAMPLES = {"edges": "from,to,delivery", "positions": "name,lat,lon"}


def layout_of(rows: Sequence[Row], options: TableOptions, notes: list[str]) -> tuple[Header, list[Row]]:
    """The table's header, found or made up, and its rows of data."""
    body, columns = [row for row in rows if not row.commented], options.columns
    if max((len(row.cells) for row in body), default=0) < 2:
        raise InputError(f"Found no rows of two or more columns. xorsim reads {READ_FORMATS}.")
    if columns.names:
        header: Header | None = _named_header(rows, options)
    else:
        header = None if options.header is False else find_header(rows, options.kind, columns.option)
    line = header.line if header else 0
    data = [row for row in body if row.line > line] if line else _data_below_titles(body, options.header)
    if not data:
        raise LineError(
            "Found no rows of two or more columns below this header. Add them.", line or body[0].line
        )
    skipped = [row for row in body if row.line < (line or data[0].line)]
    if len(data) > 1 and data[-1].cells[0].lower() in ("total", "totals", "sum"):
        notes.append(f"Skipped the row of totals, in line {data.pop().line}.")
    if header is None:
        header = _assumed_header([row for row in rows if row.line < data[0].line], data, options, notes)
    elif line:
        titles_row = next(row.cells for row in rows if row.line == line)
        data = [row for row in data if row.cells != titles_row]
    if options.header is None:
        _refuse_ambiguous_start(header, skipped, data)
    if skipped := [row for row in skipped if row.line != header.line]:
        titles = some(" ".join(row.cells)[:40] for row in skipped)
        notes.append(f"Skipped {counted(len(skipped), 'row')} above the data: {titles}.")
    for row in data:
        if len(row.cells) > header.width:
            raise LineError(
                f"This row has {len(row.cells)} cells, and the table {header.width} columns. Quote a name or "
                "a number that holds the separator.",
                row.line,
            )
    return header, data


def _data_below_titles(body: list[Row], has_header: bool | None) -> list[Row]:
    if has_header is not None:
        return headerless.without_titles(body[1:]) if has_header else body
    if (
        len(body) > 2
        and [len(row.cells) for row in body] == list(range(1, len(body) + 1))
        and all(is_number(cell) for row in body for cell in row.cells)
    ):
        raise layout_error("Each row is longer than the last, as in half a matrix. Write it in full.", body)
    start = next((i for i, row in enumerate(body[:10]) if len(row.cells) == 2), 0)
    if any(is_number(cell) for row in body[:start] for cell in row.cells[1:]):
        start = 0
    rest = headerless.without_counts(body[start:])
    return rest if len(rest) < len(body) - start else headerless.without_titles(body)


def _refuse_ambiguous_start(header: Header, skipped: Sequence[Row], data: Sequence[Row]) -> None:
    """Refuse to keep a first row that may be a header, or to skip one that may be a link."""
    ends = [header.columns[end] for end in ("source", "target") if header.kind == "edges"]
    is_titled = header.line or (skipped and len(skipped[-1].cells) == header.width)
    if not is_titled and ends in ([], [0, 1]):
        headerless.refuse_ambiguous_header(data, header.kind)
    names = {row.cell(column) for row in data for column in ends}
    for row in skipped:
        if header.line and len(row.cells) == header.width and names & {row.cell(column) for column in ends}:
            raise layout_error(
                f"Line {row.line} looks like a link, but stands above what looks like a header. Remove "
                "one of them, or use --no-header if every row is a link.",
                [*skipped, *data],
            )


def _named_header(rows: Sequence[Row], options: TableOptions) -> Header:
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


def _assumed_header(
    above: Sequence[Row], data: Sequence[Row], options: TableOptions, notes: list[str]
) -> Header:
    """The usual columns of the one kind of table that fits, unless a row above the data may say otherwise."""
    option, width = options.columns.option, usual_width(data)
    shown = [*above[-1:], *data]
    if options.header is not False:
        refuse_unknown_ends([*above, data[0]], width)
        refuse_half_header([*(row for row in above if not row.commented), data[0]])
    kind = options.kind or headerless.kind_of(data, option)
    roles = headerless.roles_of(kind, data, option)
    titles = titles_of(above[-1].cells) if above and options.header is not False else []
    if len(titles) != width or all(map(is_number, titles)):
        titles = []
    # A comment of as many words may be just a remark.
    is_header = bool(titles) and (not above[-1].commented or names_another_measure(titles[-1]))
    if is_header and (kind == "positions" or not _titles_fit_roles(titles, roles)):
        fix = (
            f'"name,x,y" or {option} "name,lat,lon"'
            if kind == "positions"
            else f'"from,to,capacity" or {option} "from,to,-"'
        )
        raise layout_error(f"The header has unknown titles. Name the columns, as in {option} {fix}.", shown)
    remarks = " ".join(cell for row in above for cell in row.cells)
    if roles[-1] == "capacity" and not is_header and (word := _NO_CAPACITY.search(remarks)):
        raise layout_error(
            f"A remark mentions '{word[0]}', which is not a capacity. Name the columns, as in {option} "
            f'"from,to,capacity" or {option} "from,to,-".',
            shown,
        )
    if not is_header:
        notes.append(
            "Found no header, so the columns' meaning is assumed. If they hold something else, name them as "
            f'in {option} "{_EXAMPLES[kind]}".'
        )
    columns = {role: column for column, role in enumerate(roles)}
    return Header(kind, above[-1].line if is_header else 0, columns, len(roles), roles)


def _titles_fit_roles(titles: Sequence[str], roles: Sequence[str]) -> bool:
    """Whether a header with some unknown titles clearly gives the columns these roles."""
    if roles[-1] == "capacity" and not names_a_rate(titles[-1]):
        return False
    return all(
        role_of(title) == role or not is_known(role_of(title))
        for title, role in zip(titles, roles, strict=False)
    )
