"""The header of a table, under the many names that people give to its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Row, is_number
from xorsim.files.topologies.columns import UNUSED
from xorsim.files.topologies.qualities import quantity_of
from xorsim.files.topologies.topology import LATITUDES, LONGITUDES, fault

_METRES = {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_METRES |= dict.fromkeys(("m", "metres", "meters"), 1.0)
# Words that say nothing about which column is which.
_FILLER = re.compile(r"location|loc|position|pos|coordinates?|coord|degrees|deg|gps|node(?!\W*$)|id(?=$)")
_ROLES = {
    "latitude": LATITUDES,
    "longitude": LONGITUDES,
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "z": ("z", "height", "altitude", "alt", "elevation"),
    "source": ("source", "src", "from", "sender", "tx", "origin", "start", "u", "a", "1"),
    "target": ("target", "dst", "dest", "destination", "to", "receiver", "rx", "sink", "end", "v", "b", "2"),
    "capacity": ("capacity", "cap"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_OTHER_ENDS = {"source": ("transmitter", "node"), "target": ("neighbor", "neighbour", "nbr", "peer")}
_HALVES = [[name, axis] for name in ("name", "id") for axis in ("x", "y", "lat", "lon")]
_NAMES = ("name", "label", "id", "node", "mote", "site", "station", "host", "city")


@dataclass(frozen=True)
class Header:
    """A table's kind, the header's line (0 if it has none), and the column of each role.

    `metres` has the length of the unit for each axis, if the header names one.
    """

    kind: str
    line: int
    columns: dict[str, int]
    width: int
    metres: dict[str, float] = field(default_factory=dict)


def find_header(rows: Sequence[Row], kind: str | None, option: str) -> Header | None:
    """The first row near the top that names the columns of a table of `kind`, or of either kind."""
    above = [row for row in rows[:200] if row.commented]
    body = [row for row in rows if not row.commented]
    for row in body[:20]:
        header = _header(row, kind, option)
        # A first link from 'a' to 'b' is no header, and the difference shows in whether the names return.
        if header and header.kind == "edges":
            ends = {row.cells[header.columns[role]] for role in ("source", "target")}
            later = (cell for other in body if other.cells != row.cells for cell in other.cells)
            if any(cell in ends for cell in later) or (len(row.cells) == 2 and max(map(len, ends)) == 1):
                continue
        elif header and not any(is_number(cell) for other in body[:40] for cell in other.cells) and body[1:]:
            continue
        if header:
            return header
    for row in reversed(above):
        if body and row.line < body[0].line and len(row.cells) == len(body[0].cells):
            return _header(row, kind, option)
    return None


def refuse_half_header(rows: Sequence[Row]) -> None:
    """Refuse a header that lacks a needed column, which would otherwise pass for a title or for data."""
    for row in rows:
        titles = [cell.lower() for cell in row.cells]
        if "capacity" in titles[1:3] and len(titles) == 2:
            raise LineError("An edge list needs the columns 'source' and 'target'. Add them.", row.line)
        if len(titles) in (2, 3) and ({"latitude", "longitude"} & set(titles) or titles[:2] in _HALVES):
            raise LineError(
                "Positions need both 'x' and 'y', or 'latitude' and 'longitude'. Add one.", row.line
            )


def refuse_unknown_ends(above: Sequence[Row], width: int) -> None:
    """Refuse a header that names a quality, whose column would otherwise pass for capacities."""
    for row in above:
        quality = next(filter(quantity_of, row.cells), None)
        if quality and len(titles_of(row.cells)) == width > 2 and not any(map(is_number, row.cells)):
            raise LineError(
                f"The header has '{quality}', but no known titles for a link's ends. Name them, as in "
                "--columns from=TITLE,to=TITLE.",
                row.line,
            )


def _header(row: Row, kind: str | None, option: str) -> Header | None:
    if any(is_number(cell) or cell.startswith("{") for cell in row.cells):
        return None
    return header_of(titles_of(row.cells), row.line, kind, option)


def role_of(title: str) -> str:
    """What a column with this title holds: one of the known roles, or else the title in lower case."""
    words = _words(title)
    bare = " ".join(words[:-1]) if _unit(title) else re.sub(r"[(\[].*", "", title.lower())
    role = _ROLE_OF.get(re.sub(r"[\W_]", "", _FILLER.sub("", bare.strip())))
    return role or ("capacity" if words[:1] == ["capacity"] else title.lower())


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", title.lower())


def _unit(title: str) -> float | None:
    words = _words(title)
    return _METRES.get(words[-1]) if len(words) > 1 else None


def header_of(titles: Sequence[str], line: int, kind: str | None, option: str) -> Header | None:
    """The header with these titles, if they name what a table needs. The user's `option` renames them."""
    columns: dict[str, int] = {}
    metres: dict[str, float] = {}
    repeated = []
    for column, title in enumerate(titles):
        if title == UNUSED:
            continue
        role = role_of(title)
        if columns.setdefault(role, column) != column and (role in _ROLES or quantity_of(role)):
            repeated.append(role)
        if (unit := _unit(title)) and role in ("x", "y", "z"):
            metres[role] = unit
    placed = kind != "edges" and ({"x", "y"} <= columns.keys() or {"latitude", "longitude"} <= columns.keys())
    linked = columns if placed else _with_ends(columns)
    if kind != "positions" and {"source", "target"} <= linked.keys():
        found = Header("edges", line, linked, len(titles))
    elif placed:
        found = Header("positions", line, _with_name(columns), len(titles), metres)
    else:
        return None
    if repeated:
        message = f"Two columns could hold the {repeated[0]}. Remove one, or name the columns with {option}."
        raise fault(message, line or None)
    return found


def _with_ends(columns: dict[str, int]) -> dict[str, int]:
    """The columns, with a title such as 'neighbor' for an end of the link that no other title names."""
    ends = {
        title: end
        for end, titles in _OTHER_ENDS.items()
        for title in [title for title in titles if title in columns and end not in columns][:1]
    }
    return {ends.get(title, title): column for title, column in columns.items()}


def titles_of(cells: list[str]) -> list[str]:
    """The cells, with a unit that a space split off, as in 'x (m)', back on its title."""
    titles: list[str] = []
    for cell in cells:
        if titles and re.fullmatch(r"[(\[]\S+[)\]]", cell):
            titles[-1] += f" {cell}"
        else:
            titles.append(cell)
    return titles


def _with_name(columns: dict[str, int]) -> dict[str, int]:
    """The columns, with the likeliest of those that have no role as the name."""
    free = [title for title in columns if title not in ("latitude", "longitude", "x", "y", "z")]
    named = [title for word in _NAMES for title in free if re.search(rf"{word}(?![a-z])", title)]
    likely = named or [title for title in free if columns[title] == 0]
    return {**columns, "name": columns[likely[0]]} if likely else columns
