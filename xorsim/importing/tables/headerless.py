"""A table with no known header: where its data start, and what its columns can hold.

If the values fit two readings, the import stops and names the option that settles it.
"""

import math
import re
from collections.abc import Sequence

from xorsim.files.text import LineError
from xorsim.importing.tables.cells import Row, is_number, layout_error, usual_width, whole_number
from xorsim.importing.tables.edge_lists import ARROWS
from xorsim.importing.tables.header import Header
from xorsim.importing.tables.options import TableOptions
from xorsim.importing.tables.titles import (
    is_known,
    names_a_rate,
    names_another_measure,
    quantity_of,
    role_of,
    signal_of,
    titles_of,
)

_CHOOSE = "Use --header to skip it, or --no-header to keep it."
_LINKS = "links (--table edges)"
_PLACES = "nodes with their positions (--table positions)"
_NO_CAPACITY = re.compile(r"\b(cost|delay|latenc[yi]e?|rtt|distance|length|metric|etx)s?\b", re.IGNORECASE)
_EXAMPLES = {"edges": "from,to,delivery", "positions": "name,lat,lon"}
_HALVES = [[name, axis] for name in ("name", "id") for axis in ("x", "y", "lat", "lon")]


def data_below_titles(body: list[Row], has_header: bool | None) -> list[Row]:
    """The rows of data, without any titles or counts above them."""
    if has_header is not None:
        return _without_titles(body[1:]) if has_header else body
    if (
        len(body) > 2
        and [len(row.cells) for row in body] == list(range(1, len(body) + 1))
        and all(is_number(cell) for row in body for cell in row.cells)
    ):
        raise layout_error("Each row is longer than the last, as in half a matrix. Write it in full.", body)
    start = next((i for i, row in enumerate(body[:10]) if len(row.cells) == 2), 0)
    if any(is_number(cell) for row in body[:start] for cell in row.cells[1:]):
        start = 0
    rest = _without_counts(body[start:])
    return rest if len(rest) < len(body) - start else _without_titles(body)


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the leading title rows, up to the first row that looks like the rows below it."""
    for first, row in enumerate(rows[: min(len(rows) - 1, 10)]):
        below = rows[first + 1 : first + 200]
        width = usual_width(below)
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


def _without_counts(rows: list[Row]) -> list[Row]:
    """Drop a first row that counts the nodes and links, as many generators write."""
    first, *rest = rows
    if len(first.cells) != 2 or len(rest) < 2 or not all(re.fullmatch(r"\d{1,9}", c) for c in first.cells):
        return rows
    nodes, links = map(int, first.cells)
    counts = f"The first row may say that there are {nodes:,} nodes and {links:,} links"
    if len(rest) == nodes + links and min(nodes, links) > 0 and usual_width(rest) > 2:
        raise layout_error(
            f"{counts}, which follow as two tables. Save the links alone, and give the nodes to --positions. "
            "If it is a link, use --no-header.",
            rows,
        )
    ends = {cell for row in rest for cell in row.cells[:2]}
    in_range = all(int(end) <= nodes for end in ends if re.fullmatch(r"\d{1,9}", end))
    if len(rest) not in (links, 2 * links) or len(ends) > nodes or not (in_range or len(ends) == nodes):
        return rows
    if nodes == links or ends.isdisjoint(first.cells) or all(len(row.cells) > 2 for row in rest):
        return rest
    raise layout_error(f"{counts}, or be a link itself. {_CHOOSE}", rows)


def refuse_ambiguous_header(rows: Sequence[Row], kind: str) -> None:
    """If the first row could be a header or data, raise an error that asks which."""
    first, *rest = rows
    later = [cell for row in rest for cell in row.cells[:2]]
    if not rest or (kind == "edges" and set(first.cells[:2]) & set(later)):
        return
    # A data frame with no titles numbers its columns.
    is_numbering = first.cells == [str(column) for column in range(len(first.cells))]
    if kind == "positions":
        is_ambiguous = is_numbering and not all(row.cells[0].isdigit() for row in rest)
    elif len(first.cells) > 2 and not is_numbering:
        is_ambiguous = False  # it has a value where a header would have a title
    else:
        likeness = _pattern if len(set(later)) < len(later) else _letter_case
        is_ambiguous = not set(map(likeness, first.cells[:2])) <= set(map(likeness, later))
    if is_ambiguous:
        raise layout_error(f"The first row could be a header or data. {_CHOOSE}", rows)


def _is_value(cell: str) -> bool:
    return is_number(cell.rstrip("% "))


def _pattern(name: str) -> str:
    """A name's shape. n1 and n25 have the same shape, as do a and b, but two different words do not."""
    return "x" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _letter_case(name: str) -> tuple[bool, ...]:
    return name.islower(), name.isupper(), len(name) == 1, any(map(str.isdigit, name))


def assumed_header(
    above: Sequence[Row], data: Sequence[Row], options: TableOptions, notes: list[str]
) -> Header:
    """The usual columns of the one kind of table that fits, unless a row above the data may say otherwise."""
    option, width = options.columns.option, usual_width(data)
    shown = [*above[-1:], *data]
    if options.header is not False:
        _refuse_unknown_ends([*above, data[0]], width)
        _refuse_half_header([*(row for row in above if not row.commented), data[0]])
    kind = options.kind or _kind_of(data, option)
    roles = _roles_of(kind, data, option)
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


def _refuse_unknown_ends(above: Sequence[Row], width: int) -> None:
    """Refuse a header that names a measurement, which has a direction, but not who sent."""
    for row in above:
        quality = next((cell for cell in row.cells if quantity_of(cell) or signal_of(cell)), None)
        if quality and len(titles_of(row.cells)) == width > 2 and not any(map(is_number, row.cells)):
            raise LineError(
                f"The header has '{quality}', but no known titles for a link's ends. Name them, as in "
                '--columns "from=TITLE,to=TITLE".',
                row.line,
            )


def _refuse_half_header(rows: Sequence[Row]) -> None:
    """Refuse a header that lacks a needed column, which would otherwise pass for a title or for data."""
    for row in rows:
        titles = [cell.lower() for cell in row.cells]
        if "capacity" in titles[1:3] and len(titles) == 2:
            raise LineError("An edge list needs the columns 'source' and 'target'. Add them.", row.line)
        if len(titles) in (2, 3) and ({"latitude", "longitude"} & set(titles) or titles[:2] in _HALVES):
            raise LineError(
                "Positions need both 'x' and 'y', or 'latitude' and 'longitude'. Add one.", row.line
            )


def _titles_fit_roles(titles: Sequence[str], roles: Sequence[str]) -> bool:
    """Whether a header with some unknown titles clearly gives the columns these roles."""
    if roles[-1] == "capacity" and not names_a_rate(titles[-1]):
        return False
    return all(
        role_of(title) == role or not is_known(role_of(title))
        for title, role in zip(titles, roles, strict=False)
    )


def _kind_of(rows: Sequence[Row], option: str) -> str:
    """Whether the rows are "edges" or "positions". `option` is the one that names columns."""
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))
    width = usual_width(rows)
    if width > 4 or not _mostly_numbers(second) or rows[0].cells[-1].startswith("{"):
        return "edges"
    if not _mostly_numbers(first):
        if width == 2:
            return "edges"
        if len(set(first)) == len(first) or not all(cell.isdigit() for cell in second):
            return "positions"
        readings: dict[str, str | None] = {_LINKS: "edges", _PLACES: "positions"}
    else:
        readings = _numeric_readings(rows, width, option)
    if len(readings) == 1 and (kind := next(iter(readings.values()))):
        return kind
    raise layout_error(f"No header says what the columns hold. They could be {', or '.join(readings)}.", rows)


def _roles_of(kind: str, rows: Sequence[Row], option: str) -> list[str]:
    """The usual order of the columns in a table of this kind."""
    width = max(len(row.cells) for row in rows) if kind == "edges" else usual_width(rows)
    if kind == "positions":
        roles = ["x", "y"] if width == 2 else ["name", "x", "y", "z"][:width]
    else:
        ends = ["source", *["direction"] * all(row.cell(1) in ARROWS for row in rows), "target"]
        values = [row.cell(len(ends)) for row in rows if row.cell(len(ends))]
        last = "attributes" if any(value.startswith("{") for value in values) else "capacity"
        roles = [*ends, last][:width]
        if width == len(roles) and values and all(is_number(v) and v[0] in "-\N{MINUS SIGN}" for v in values):
            message = f'Capacities cannot be negative. Name the columns, as in {option} "from,to,rssi".'
            raise layout_error(message, rows)
        senders = {row.cells[0] for row in rows}
        names = {cell for row in rows for cell in row.cells[: len(ends)]}
        is_ragged = 0 < len(values) < len(rows) and all(map(str.isdecimal, values))
        if len(senders) == len(rows) and (is_ragged or (len(ends) == 3 and values and names >= set(values))):
            raise layout_error(
                "Each row could list all the neighbours of one node. Give each link a row of its own. If the "
                f'last values are capacities, say so with {option} "{",".join(roles)}".',
                rows,
            )
    if usual_width(rows) > len(roles):
        wide = "experiment,-,-,from,to,delivery" if width > 5 else "from,to,-,delivery"
        example = "name,-,lat,lon" if kind == "positions" else wide
        raise layout_error(
            f"Nothing says what the table's {width} columns mean. Add a header, or name them, with - "
            f'for one to skip, as in {option} "{example}".',
            rows,
        )
    return roles


def _numeric_readings(rows: Sequence[Row], width: int, option: str) -> dict[str, str | None]:
    """Map each possible reading, in words, to its kind of table, or to None if it needs an option."""
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))
    senders, receivers = _ids(first), _ids(second)
    has_points = [any("." in cell or "," in cell for cell in column) for column in (first, second)]
    ends = {*(senders or ()), *(receivers or ())}
    is_distinct = senders is not None and len(set(first)) == len(first)
    # Lattice coordinates repeat as node ids do, but some point has x = y, which as a link is a self-loop.
    is_lattice = any(a == b for a, b in zip(first, second, strict=True)) and math.gcd(*ends) > 1
    # A connected network has at most one more node than it has links.
    is_scattered = len(ends) > len(rows) + 2 and not _is_dense(ends)
    readings: dict[str, str | None] = {}
    if senders is not None and receivers is not None and has_points[0] == has_points[1]:
        is_joined = not is_distinct or not set(senders).isdisjoint(receivers) or _is_dense(ends)
        is_joined |= len({len(str(end)) for end in ends}) == 1 and len(set(receivers)) < len(receivers)
        readings |= {_LINKS: "edges"} if is_joined or width == 2 else {}
    if width == 2:
        return readings | (
            {"x and y (--table positions)": None} if not readings or is_lattice or is_scattered else {}
        )
    are_names = False
    if senders is not None and is_distinct:
        readings[_PLACES] = "positions"
        # Numbers that name nodes count up, lack the coordinates' decimals, or precede x, y and z.
        are_whole = all(re.fullmatch(r"-?\d+", cell) for row in rows for cell in row.cells[1:])
        are_names = _is_dense(set(senders), min(senders)) or (
            not has_points[0] and (width > 3 or not are_whole)
        )
    if not are_names and (_LINKS not in readings or is_lattice or is_scattered):
        readings[f'points with no names ({option} "x,y,z")'] = None
    return readings


def _ids(cells: Sequence[str]) -> list[int] | None:
    """The numbers among these cells, if all of them could name nodes."""
    numbers = [whole_number(cell.replace(",", ".")) for cell in cells if is_number(cell)]
    ids = [number for number in numbers if number is not None and number >= 0]
    return ids if len(ids) == len(numbers) else None


def _is_dense(numbers: set[int], start: int = 0) -> bool:
    """Whether the numbers fill at least half of their range from `start`, as node ids tend to."""
    return max(numbers, default=0) - start <= 2 * len(numbers)


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)
