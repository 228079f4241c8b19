"""A table with no known header: where its data start, and what its columns can hold.

If the values fit two readings, the import stops and names the option that settles it.
"""

import math
import re
from collections.abc import Sequence

from xorsim.importing.tables.cells import Row, is_number, layout_error, usual_width, whole_number
from xorsim.importing.tables.edge_lists import ARROWS

_CHOOSE = "Use --header to skip it, or --no-header to keep it."
_LINKS = "links (--table edges)"
_PLACES = "nodes with their positions (--table positions)"


def without_titles(rows: list[Row]) -> list[Row]:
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


def without_counts(rows: list[Row]) -> list[Row]:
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


def kind_of(rows: Sequence[Row], option: str) -> str:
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


def roles_of(kind: str, rows: Sequence[Row], option: str) -> list[str]:
    """The usual order of the columns in a table of this kind."""
    width = max(len(row.cells) for row in rows) if kind == "edges" else usual_width(rows)
    if kind == "positions":
        roles = ["x", "y"] if width == 2 else ["name", "x", "y", "z"][:width]
    else:
        ends = ["source", *["direction"] * all(row.cell(1) in ARROWS for row in rows), "target"]
        values = [row.cell(len(ends)) for row in rows if row.cell(len(ends))]
        roles = [*ends, "attributes" if any(value.startswith("{") for value in values) else "capacity"][
            :width
        ]
        if width == len(roles) and values and all(is_number(v) and v[0] in "-\N{MINUS SIGN}" for v in values):
            message = f'Capacities cannot be negative. Name the columns, as in {option} "from,to,rssi".'
            raise layout_error(message, rows)
        senders, names = (
            {row.cells[0] for row in rows},
            {cell for row in rows for cell in row.cells[: len(ends)]},
        )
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
