"""Where the data start in a table that has no known header. A first row that could be either stops it."""

import re
from collections.abc import Sequence

from xorsim.files.topologies.cells import Row, doubt, is_number, usual_width

_CHOOSE = "Use --header to skip it, or --no-header to keep it."


def without_titles(rows: list[Row]) -> list[Row]:
    """The rows from the first that looks like those below it."""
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
    """The rows, less a first one that counts the nodes and links, as those of many generators do."""
    first, *rest = rows
    if len(first.cells) != 2 or len(rest) < 2 or not all(re.fullmatch(r"\d{1,9}", c) for c in first.cells):
        return rows
    nodes, links = map(int, first.cells)
    counts = f"The first row may say that there are {nodes:,} nodes and {links:,} links"
    if len(rest) == nodes + links and min(nodes, links) > 0 and usual_width(rest) > 2:
        raise doubt(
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
    raise doubt(f"{counts}, or be a link itself. {_CHOOSE}", rows)


def refuse_stranger(rows: Sequence[Row], kind: str) -> None:
    """Refuse a first row that may be a header, because it is unlike the others and has no part in them."""
    first, *rest = rows
    later = [cell for row in rest for cell in row.cells[:2]]
    if not rest or (kind == "edges" and set(first.cells[:2]) & set(later)):
        return
    # A data frame with no titles numbers its columns.
    is_numbering = first.cells == [str(column) for column in range(len(first.cells))]
    if kind == "positions":
        is_strange = is_numbering and not all(row.cells[0].isdigit() for row in rest)
    elif len(first.cells) > 2 and not is_numbering:
        is_strange = False  # it has a value where a header would have a title
    else:
        likeness = _pattern if len(set(later)) < len(later) else _letter_case
        is_strange = not set(map(likeness, first.cells[:2])) <= set(map(likeness, later))
    if is_strange:
        raise doubt(f"The first row could be a header or data. {_CHOOSE}", rows)


def _is_value(cell: str) -> bool:
    return is_number(cell.rstrip("% "))


def _pattern(name: str) -> str:
    """The same for n1 and n25, and for a and b, but not for two words."""
    return "x" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _letter_case(name: str) -> tuple[bool, ...]:
    return name.islower(), name.isupper(), len(name) == 1, any(map(str.isdigit, name))
