"""How an edge list says which way its links run: in a column, as Gephi's does, or in a remark."""

import re
from collections.abc import Sequence

from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Row, leaving_out
from xorsim.files.topologies.header import Header

FORWARD, BACKWARD, BOTH = "forward", "backward", "both"
ARROWS = {"->": FORWARD, "-->": FORWARD, "→": FORWARD, "<-": BACKWARD, "<--": BACKWARD, "←": BACKWARD}
ARROWS |= dict.fromkeys(("<->", "<-->", "--", "↔"), BOTH)

_ONE_WAY = ("directed", "oneway", "unidirectional", "simplex")
_BOTH_WAYS = ("undirected", "mutual", "both", "bothways", "twoway", "bidirectional", "duplex", "symmetric")
_WORDS = ARROWS | dict.fromkeys((*_ONE_WAY, FORWARD), FORWARD) | dict.fromkeys(_BOTH_WAYS, BOTH)
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
# SNAP's files have 'Directed graph' above their links, and KONECT's 'asym'.
_ONE_WAY_REMARK = re.compile(
    r"asym \w+$|(an? )?(\w+(?<!not)(?<!non) )?directed(\W*$|\W+(graph|network|edge|link|arc|true|yes))"
)


def one_way_remark(above: Sequence[Row]) -> Row | None:
    """The row above the data that declares the links to be one-way, if there is one."""
    return next((row for row in above if _ONE_WAY_REMARK.match(" ".join(row.cells).lower())), None)


def direction_column(header: Header, rows: Sequence[Row]) -> str | None:
    """The role of the column that gives directions, by its title or, as a 'type' does, by its words."""
    for role, column in header.columns.items():
        if _bare(role) in ("direction", "dir", *_ONE_WAY, *_BOTH_WAYS) or (
            "type" in role
            and any(_bare(row.cell(column)) in ("directed", "undirected", "mutual") for row in rows)
        ):
            return role
    return None


def direction_of(row: Row, header: Header, role: str) -> str:
    """FORWARD, BACKWARD or BOTH."""
    cell, words = row.cell(header.columns[role]), _WORDS
    if yes := _WORDS.get(_bare(role)):
        words = words | dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, BOTH if yes == FORWARD else FORWARD)
    if found := words.get(cell) or words.get(_bare(cell)):
        return found
    raise LineError(
        f"The '{role}' of this link is '{cell[:40]}', which is no known direction. Write directed or "
        f"undirected, or leave the column out with {leaving_out(role)}.",
        row.line,
    )


def _bare(word: str) -> str:
    return re.sub(r"^is[_ ]?|[-_ ]", "", word.lower())
