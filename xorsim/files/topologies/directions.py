"""The columns in which an edge list says which way each link runs, as Gephi's does."""

import re
from collections.abc import Sequence

from xorsim.files.text import LineError
from xorsim.files.topologies.cells import Row
from xorsim.files.topologies.header import Header

FORWARD, BACKWARD, BOTH = "forward", "backward", "both"
ARROWS = {"->": FORWARD, "-->": FORWARD, "→": FORWARD, "<-": BACKWARD, "<--": BACKWARD, "←": BACKWARD}
ARROWS |= dict.fromkeys(("<->", "<-->", "--", "↔"), BOTH)

_ONE_WAY = ("directed", "oneway", "unidirectional", "simplex")
_BOTH_WAYS = ("undirected", "mutual", "both", "bothways", "twoway", "bidirectional", "duplex", "symmetric")
_WORDS = ARROWS | dict.fromkeys((*_ONE_WAY, FORWARD), FORWARD) | dict.fromkeys(_BOTH_WAYS, BOTH)
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")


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
        f'undirected, or leave the column out with "--columns=-={role}".',
        row.line,
    )


def _bare(word: str) -> str:
    return re.sub(r"^is[_ ]?|[-_ ]", "", word.lower())
