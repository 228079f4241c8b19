"""What the columns of a table with no known header can hold. If its values fit two readings, it stops."""

import math
import re
from collections.abc import Sequence

from xorsim.files.topologies.cells import Row, doubt, is_number, usual_width, whole_number
from xorsim.files.topologies.directions import ARROWS

_LINKS = "links (--table edges)"
_PLACES = "nodes with their positions (--table positions)"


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
    raise doubt(f"No header says what the columns hold. They could be {', or '.join(readings)}.", rows)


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
            message = f'Negative values are no capacities. Name them, as in {option} "from,to,rssi".'
            raise doubt(message, rows)
    if usual_width(rows) > len(roles):
        wide = "experiment,-,-,from,to,delivery" if width > 5 else "from,to,-,delivery"
        example = "name,-,lat,lon" if kind == "positions" else wide
        raise doubt(
            f"Nothing says what the table's {width} columns mean. Add a header, or name them, with - "
            f'for one to skip, as in {option} "{example}".',
            rows,
        )
    return roles


def _numeric_readings(rows: Sequence[Row], width: int, option: str) -> dict[str, str | None]:
    """Each reading that fits, in words, with its kind of table, or None if only an option can ask for it."""
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))
    senders, receivers = _ids(first), _ids(second)
    has_points = [any("." in cell or "," in cell for cell in column) for column in (first, second)]
    ends = {*(senders or ()), *(receivers or ())}
    is_distinct = senders is not None and len(set(first)) == len(first)
    # Points on a lattice repeat their coordinates as links do their ends, but one lies on the diagonal.
    is_lattice = any(a == b for a, b in zip(first, second, strict=True)) and math.gcd(*ends) > 1
    # Links that hold a network together name few more nodes than there are rows.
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
    """Whether they take up at least half of the numbers from `start` on, as those of nodes tend to."""
    return max(numbers, default=0) - start <= 2 * len(numbers)


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)
