"""The scheduler's log, by name: what it picked, and why."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.coding.classes import Table
from xorsim.coding.moves import MOVE_KINDS, VIRTUAL_LINKS
from xorsim.coding.queues import NONE, Queue
from xorsim.coding.table import MoveTable
from xorsim.network.parts import Link
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.scheduling.named import automatic
from xorsim.simulation.engine import Model
from xorsim.simulation.log import LOG_COLUMNS, LOG_ROWS, Log
from xorsim.simulation.price_drops import PriceDrop, price_drops


@dataclass(frozen=True, eq=False)
class Timeline:
    """The real links of a run's last rounds, as R rows. Rows with one `start` form a transmit scenario."""

    start: Floats  # (R) in rounds
    span: Floats  # (R) in rounds
    link: Ints  # (R) into `links`
    rate: Floats  # (R) in data units a round
    kind: Ints  # (R) into `kinds`: the link's best move when it was picked
    links: tuple[Link, ...]

    kinds = MOVE_KINDS


@dataclass(frozen=True)
class BestMove:
    """A real link and its move of greatest weight. Poison moves against the link.

    The weight is the sum of the `drops`: one for each part of a next-hop XOR, and otherwise just one.
    """

    link: Link
    kind: str
    origins: tuple[Queue, ...]
    destinations: tuple[Queue, ...]
    weight: float
    drops: tuple[PriceDrop, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        ends = f"{self.link.sender} -> {' & '.join(self.link.receivers)}"
        return f"<{ends} at {self.link.capacity:.4g}: {self.kind}, weight {self.weight:.4g}>"


@dataclass(frozen=True)
class NodeMove:
    """The best move of a virtual link, which codes, decodes or branches at `node` and takes no air time."""

    node: str
    kind: str
    origins: tuple[Queue, ...]
    destinations: tuple[Queue, ...]
    weight: float
    drops: tuple[PriceDrop, ...]


@dataclass(frozen=True)
class Candidate:
    """A transmit scenario, with each link's capacity in it, and its sum of weight times capacity."""

    moves: tuple[BestMove, ...]
    score: float


@dataclass(frozen=True)
class Pick:
    """One choice of transmit scenario, which ran from `start` for `span` rounds.

    `offers` has every link with a positive weight, at its peak capacity, heaviest first.
    """

    start: float
    span: float
    chosen: Candidate
    runners_up: tuple[Candidate, ...] = field(repr=False)
    offers: tuple[BestMove, ...] = field(repr=False)


def _logged(log: Log) -> dict[str, Floats]:
    """The log's columns, oldest first, without a round that the ring has partly overwritten."""
    written = int(log.counts[2])
    rows = log.rows[np.arange(max(written - LOG_ROWS, 0), written) % LOG_ROWS]
    if written > LOG_ROWS and rows[0, 0] != rows[-1, 0]:
        rows = rows[rows[:, 0] != rows[0, 0]]
    return dict(zip(LOG_COLUMNS, rows.T, strict=True))


def timeline(table: Table, log: Log) -> Timeline:
    """The picks that the log still holds."""
    rows = _logged(log)
    used, link = np.unique(rows["link"].astype(int), return_inverse=True)
    links = tuple(table.channel.link(e) for e in used)
    kind = table.kind[rows["move"].astype(int)]
    return Timeline(
        rows["round"] + rows["start"], rows["span"], link.astype(np.int32), rows["rate"], kind, links
    )


def recent_scenarios(log: Log) -> list[tuple[Ints, Floats]]:
    """The distinct transmit scenarios in the log, each as its links and their rates."""
    rows = _logged(log)
    cuts = np.flatnonzero((np.diff(rows["round"]) != 0) | (np.diff(rows["pick"]) != 0)) + 1
    groups = zip(np.split(rows["link"].astype(np.int32), cuts), np.split(rows["rate"], cuts), strict=True)
    return list(
        {(links.tobytes(), rates.tobytes()): (links, rates) for links, rates in groups if len(links)}.values()
    )


def last_picks(model: Model, runners_up: int, most_offers: int | None = None) -> list[Pick]:
    """The picks of the latest round whose weights the log has kept, each with up to `most_offers` offers."""
    log, rows = model.log, _logged(model.log)
    picks = []
    for pick in range(min(int(log.counts[1]), len(log.weights))):
        mine = np.flatnonzero((rows["round"] == log.counts[0]) & (rows["pick"] == pick))
        if len(mine):
            chosen = dict(
                zip(rows["link"][mine].astype(int).tolist(), rows["rate"][mine].tolist(), strict=True)
            )
            start, span = log.counts[0] + rows["start"][mine[0]], rows["span"][mine[0]]
            picks.append(_pick(model, pick, chosen, float(start), float(span), runners_up, most_offers))
    return picks


def last_node_moves(model: Model, moved: Floats) -> list[NodeMove]:
    """The best moves of the virtual links used in the latest round, given what each move `moved` in it."""
    table, log, real = model.table, model.log, model.layout.real
    if not isinstance(table, MoveTable):
        return []
    found = []
    for e in np.unique(table.link[moved > 0]).tolist():
        if e >= real and (kind := MOVE_KINDS[table.kind[m := log.virtual_moves[e - real]]]) in VIRTUAL_LINKS:
            node, weight = table.scenario.nodes[table.link_node[e]], float(log.virtual_weights[e - real])
            sides, drops = _sides(model, 0, e, m), price_drops(model, 0, e, m)
            found.append(NodeMove(node, kind, *sides, weight, drops))
    return found


def _sides(model: Model, pick: int, e: int, m: int) -> tuple[tuple[Queue, ...], tuple[Queue, ...]]:
    """The origins and destinations of move `m`, the best on link `e`."""
    table = model.table
    if isinstance(table, MoveTable):
        sides = table.origins[m], table.destinations[m]
    else:
        holdings, sessions = table.part_holding[slice(*table.part_start[m : m + 2])], len(table.sinks)
        taken = model.log.origins[pick, e, : len(holdings)]
        sides = taken, holdings * sessions + taken % sessions
    origins, destinations = (tuple(table.queue(q) for q in side if q != NONE) for side in sides)
    return origins, destinations


def _pick(
    model: Model,
    pick: int,
    chosen: dict[int, float],
    start: float,
    span: float,
    runners_up: int,
    most_offers: int | None,
) -> Pick:
    table = model.table
    weights, moves = model.log.weights[pick], model.log.moves[pick]

    def best_move(e: int, rate: float) -> BestMove:
        m = moves[e]
        link, kind, drops = (
            table.channel.link(e, rate),
            MOVE_KINDS[table.kind[m]],
            price_drops(model, pick, e, m),
        )
        return BestMove(link, kind, *_sides(model, pick, e, m), float(weights[e]), drops)

    def candidate(rates: dict[int, float]) -> Candidate:
        score = sum(weights[e] * rate for e, rate in rates.items())
        return Candidate(tuple(best_move(e, rate) for e, rate in rates.items()), float(score))

    offers = (
        best_move(e, model.channel.peak[e])
        for e in np.argsort(-weights, kind="stable")[:most_offers]
        if weights[e] > 0
    )
    others = _runners_up(model, weights, chosen, runners_up)
    return Pick(start, span, candidate(chosen), tuple(map(candidate, others)), tuple(offers))


def _runners_up(
    model: Model, weights: Floats, chosen: dict[int, float], count: int
) -> list[dict[int, float]]:
    """The next best scenarios that are not just part of a better one, found by barring links in turn."""
    # A custom scheduler is not asked, as it may count its calls or draw at random.
    search = model.scheduler if isinstance(model.scheduler, MaxWeightScheduler) else automatic(model.channel)
    found = [chosen]
    barred: tuple[int, ...] = ()
    latest = chosen
    waiting: list[tuple[float, tuple[int, ...], dict[int, float]]] = []
    tried = set()
    for _ in range(4 * count):
        for e in latest:
            without = tuple(sorted((*barred, e)))
            if without not in tried:
                tried.add(without)
                lowered = weights.copy()
                lowered[list(without)] = 0.0
                best = search.best(lowered, search.effort)
                rates = dict(zip(best.links.tolist(), best.rates.tolist(), strict=True))
                heapq.heappush(
                    waiting, (-sum(weights[e] * rate for e, rate in rates.items()), without, rates)
                )
        if not waiting:
            break
        _, barred, latest = heapq.heappop(waiting)
        if not any(latest.items() <= better.items() for better in found):
            found.append(latest)
        if len(found) > count:
            break
    return found[1:]
