"""What a move compares, as the player and the GIF show it: in words, as an equation, and as bars."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xorsim.network.names import quoted
from xorsim.plots.style import kind_of
from xorsim.plots.transmissions import in_words
from xorsim.simulation.picks import BestMove, NodeMove
from xorsim.simulation.price_drops import PricedQueue, PriceDrop

MINUS, TIMES = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"
WEIGHT_DIGITS = 3

_ALL_DIGITS = 17
_MOST_WITH_BARS = 5  # moves at once


class PriceBar(NamedTuple):
    """A queue that a move empties or fills. The outcomes of a lossy link at one node have one, their mean."""

    node: str
    kind: str  # a key of KIND_COLOURS
    is_origin: bool
    price: float


def move_in_words(move: BestMove | NodeMove) -> str:
    """What a move does, on a link or inside a node."""
    if isinstance(move, BestMove):
        return in_words(move)
    first, last = (quoted(move.origins[end].session) for end in (0, -1))
    if move.kind == "coding":
        return f"{move.node} XORs {first} with {last}"
    if move.kind == "decoding":
        return f"{move.node} decodes {first} with a remedy"
    return f"{move.node} joins the poison of {first} and {last}"


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def written(value: float, digits: int) -> str:
    """To so many significant digits, with an exponent only if it is very small or large."""
    if value and not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return np.format_float_positional(rounded(value, digits), trim="-")


def digits_for(move: BestMove | NodeMove) -> int:
    """The fewest digits at which the prices, as they are written, give the weight as it is written."""

    def total(queues: Sequence[PricedQueue], digits: int) -> float:
        return sum(rounded(q.share, digits) * rounded(q.price, digits) for q in queues)

    for n in range(WEIGHT_DIGITS, _ALL_DIGITS):
        weight = sum(
            rounded(d.fill, n) * (total(d.origins, n) - total(d.destinations, n)) for d in move.drops
        )
        if rounded(weight, WEIGHT_DIGITS) == rounded(move.weight, WEIGHT_DIGITS):
            return n
    return _ALL_DIGITS


def equation(move: BestMove | NodeMove) -> str:
    """Price less price, and the weight that this gives."""
    digits = digits_for(move)

    def total(queues: Sequence[PricedQueue]) -> str:
        terms = [
            f"{written(q.share, digits)} {TIMES} " * (rounded(q.share, digits) != 1)
            + (written(q.price, digits) if q.price >= 0 else f"({written(q.price, digits)})")
            for q in queues
        ]
        return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"

    def part(drop: PriceDrop) -> str:
        difference = f"{total(drop.origins)} {MINUS} {total(drop.destinations)}"
        if rounded(drop.fill, digits) != 1:
            return f"({difference}) {TIMES} {written(drop.fill, digits)}"
        return f"({difference})" if len(move.drops) > 1 else difference

    return f"{' + '.join(map(part, move.drops))} = {written(move.weight, WEIGHT_DIGITS)}"


def price_bars(move: BestMove | NodeMove) -> list[PriceBar]:
    """The bars of a move's origins and destinations."""
    bars = []
    for drop in move.drops:
        for is_origin, queues in ((True, drop.origins), (False, drop.destinations)):
            groups: dict[object, list[PricedQueue]] = defaultdict(list)
            for side in queues:
                groups[side.queue.node if side.share < 1 else side.queue].append(side)
            for group in groups.values():
                price = np.average([side.price for side in group], weights=[side.share for side in group])
                bars.append(
                    PriceBar(group[0].queue.node, kind_of(group[0].queue.kind), is_origin, float(price))
                )
    return bars


def stand_apart(moves: Sequence[BestMove | NodeMove]) -> bool:
    """Whether these moves are few and no two have bars at one node, so that all can have theirs drawn."""
    nodes = [node for move in moves for node in {bar.node for bar in price_bars(move)}]
    return len(moves) <= _MOST_WITH_BARS and len(nodes) == len(set(nodes))
