"""The paper's links and their moves by name, for checking a run by hand."""

from typing import NamedTuple

from xorsim.coding.moves import link_name
from xorsim.coding.queues import NONE, Queue
from xorsim.coding.table import MoveTable
from xorsim.errors import InputError
from xorsim.simulation.engine import Model


class LinkMoves(NamedTuple):
    """A link e and its set P_e of pairs (origins, destinations). Of equal moves, the first is made."""

    name: str
    is_real: bool
    capacity: float  # of a real link, with no other sender
    moves: list[tuple[tuple[Queue, ...], tuple[Queue, ...]]]


def links_with_moves(model: Model) -> list[LinkMoves]:
    """The real links, and then the virtual ones in the order in which they push."""
    table, layout = model.table, model.layout
    if not isinstance(table, MoveTable):
        raise InputError('Only the paper\'s codes have a fixed list of moves. Use `codes="paper"`.')
    links: dict[int, LinkMoves] = {}
    for e, origins, destinations in zip(table.link.tolist(), table.origins, table.destinations, strict=True):
        if e not in links:
            links[e] = LinkMoves(link_name(table.channel, e), e < layout.real, layout.capacity.item(e), [])
        sides = [
            tuple(table.queue(q) for q in side.tolist() if q != NONE) for side in (origins, destinations)
        ]
        links[e].moves.append((sides[0], sides[1]))
    return list(links.values())
