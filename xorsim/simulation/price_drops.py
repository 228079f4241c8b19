"""A logged weight, taken apart into the prices of the queues that its move empties and fills."""

from typing import NamedTuple

from xorsim.backpressure.rules import filled_weight
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.queues import NONE, Queue
from xorsim.coding.table import MoveTable
from xorsim.simulation.engine import Model


class PricedQueue(NamedTuple):
    """An origin or a destination, as the node that weighed the move knew it."""

    queue: Queue
    share: float  # of what is sent, the part that leaves or joins it. It is 1 unless the link is lossy.
    subqueues: int  # how many the queue is split into. The lengths are those of this link's.
    length: float
    priced_length: float  # with the share of the session's other data at the node that the policy adds
    price: float


class PriceDrop(NamedTuple):
    """It adds fill * (sum of share * price over the origins - the same over the destinations) to a weight.

    `fill` is the share of a round that the move could fill, under a policy that levels prices, or else 1.
    """

    origins: tuple[PricedQueue, ...]
    destinations: tuple[PricedQueue, ...]
    fill: float


def price_drops(model: Model, pick: int, e: int, m: int) -> tuple[PriceDrop, ...]:
    """The drops of move `m`, which was the best on link `e` at this pick of the latest round."""
    if isinstance(model.table, MoveTable):
        return (_of_move(model, model.table, pick, e, m),)
    return _of_parts(model, model.table, pick, e, m)


def _of_move(model: Model, table: MoveTable, pick: int, e: int, m: int) -> PriceDrop:
    readings = model.log.readings[pick, e]
    queues = [q for q in (*table.origins[m], *table.destinations[m]) if q != NONE]
    priced = [_priced(model, q, 1.0, reading) for q, reading in zip(queues, readings.tolist(), strict=False)]
    origins = int((table.origins[m] != NONE).sum())
    slope = model.constants.slope[table.queues.session[queues]].sum()
    return _drop(model, e, priced[:origins], priced[origins:], slope, readings[:origins, -1].min())


def _of_parts(model: Model, table: NextHopTable, pick: int, e: int, m: int) -> tuple[PriceDrop, ...]:
    parts, sessions = range(*table.part_start[m : m + 2]), len(table.sinks)
    readings = model.log.readings[pick, e].tolist()
    arrivals, drops = iter(readings[len(parts) :]), []
    for g, q, reading in zip(parts, model.log.origins[pick, e], readings, strict=False):
        c, leaving = q % sessions, table.part_leaving[g]
        outcomes = [
            _priced(model, table.outcome_holding[o] * sessions + c, table.outcome_chance[o], next(arrivals))
            for o in range(*table.outcome_start[g : g + 2])
        ]
        origin, slope = _priced(model, q, leaving, reading), 2 * model.constants.slope[c] * leaving**2
        drops.append(_drop(model, e, [origin], outcomes, slope, reading[-1] / leaving))
    return tuple(drops)


def _priced(model: Model, q: int, share: float, reading: list[float]) -> PricedQueue:
    first, end = model.layout.subqueue_start[q : q + 2]
    length, priced_length, price, _ = reading
    return PricedQueue(model.table.queue(q), float(share), int(end - first), length, priced_length, price)


def _drop(
    model: Model,
    e: int,
    origins: list[PricedQueue],
    destinations: list[PricedQueue],
    slope: float,
    sendable: float,
) -> PriceDrop:
    fall = sum(q.share * q.price for q in origins) - sum(q.share * q.price for q in destinations)
    fill = 1.0
    if model.constants.levels and e < model.layout.real:
        fill = float(filled_weight(fall, slope, sendable, model.layout.capacity[e]) / fall) if fall else 0.0
    return PriceDrop(tuple(origins), tuple(destinations), fill)
