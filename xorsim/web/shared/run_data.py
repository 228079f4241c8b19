"""A run's queues and choices as plain data, for the stage and its panels. run_data.js has the types."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from xorsim.coding.queues import Queue
from xorsim.custom import label
from xorsim.network.scenario import Scenario
from xorsim.plots.comparison import (
    WEIGHT_DIGITS,
    digits_for,
    equation,
    move_in_words,
    price_bars,
    rounded,
    stand_apart,
    written,
)
from xorsim.plots.layout import SMALL
from xorsim.plots.style import kind_of, one_line
from xorsim.plots.transmissions import legs
from xorsim.settings import Settings
from xorsim.simulation.picks import BestMove, Candidate, NodeMove
from xorsim.simulation.playback import QueueSample, ReplayStep
from xorsim.simulation.price_drops import PricedQueue
from xorsim.web.shared.queue_words import queue_at_its_node


def run_data(
    scenario: Scenario, settings: Settings, samples: Mapping[int, QueueSample], steps: Iterable[ReplayStep]
) -> dict[str, Any]:
    """The samples, by the rounds done before them, the steps, and the moves and queues that both refer to."""
    index = _Index(scenario)
    return {
        "traits": traits_of(scenario, settings),
        "samples": [_sample(done, sample, index) for done, sample in samples.items()],
        "steps": [_step(step, index) for step in steps],
        "moves": index.moves,
        "queues": index.queues,
    }


def traits_of(scenario: Scenario, settings: Settings) -> dict[str, Any]:
    """What decides which queues a run has, and which explanations apply to it."""
    return {
        "hasPoison": settings.coding and not settings.is_next_hop,
        "isNextHop": settings.coding and settings.is_next_hop,
        "isWired": scenario.medium.is_wired,
        "policy": label(settings.policy),
        "hasLateNews": bool(settings.message_delay or settings.message_loss),
    }


class _Index:
    """Numbers each distinct move and queue, since the same few come up again and again."""

    def __init__(self, scenario: Scenario) -> None:
        self.moves: list[dict[str, Any]] = []
        self.queues: list[dict[str, Any]] = []
        self.has_room = len(scenario.nodes) <= SMALL  # for the prices of several moves at once
        self._scenario = scenario
        self._numbers: dict[Hashable, int] = {}

    def queue(self, queue: Queue) -> int:
        if queue not in self._numbers:
            self._numbers[queue] = len(self.queues)
            node, words = self._scenario.index[queue.node], one_line(queue_at_its_node(queue), 160)
            self.queues.append({"node": node, "kind": kind_of(queue.kind), "words": words})
        return self._numbers[queue]

    def move(self, move: BestMove | NodeMove) -> int:
        place = move.node if isinstance(move, NodeMove) else (move.link.sender, move.link.receivers)
        key = place, move.origins, tuple(side.queue for drop in move.drops for side in drop.destinations)
        if key not in self._numbers:
            self._numbers[key] = len(self.moves)
            self.moves.append(self._described(move))
        return self._numbers[key]

    def _described(self, move: BestMove | NodeMove) -> dict[str, Any]:
        nodes = self._scenario.index

        def side(priced: PricedQueue, is_origin: bool) -> dict[str, Any]:
            more = {"share": short(priced.share), "subqueues": priced.subqueues}
            return {"queue": self.queue(priced.queue), "origin": is_origin} | more

        described = {
            "kind": "poison" if isinstance(move, NodeMove) else kind_of(move.kind),
            "words": one_line(move_in_words(move), 200),
            "sides": [side(priced, is_origin) for priced, is_origin in _sides(move)],
            "bars": [[nodes[bar.node], bar.kind, bar.is_origin] for bar in price_bars(move)],
        }
        if isinstance(move, NodeMove):
            return described | {"node": nodes[move.node], "does": move.kind, "legs": []}
        return described | {
            "link": one_line(f"{move.link.sender} → {' & '.join(move.link.receivers)}", 80),
            "legs": [[nodes[sender], nodes[receiver], kind] for sender, receiver, kind in legs(move)],
            "backwards": move.origins[0].partner is not None and kind_of(move.kind) == "poison",
        }


def _sides(move: BestMove | NodeMove) -> Iterator[tuple[PricedQueue, bool]]:
    """Each queue in the order of the equation, and whether it is an origin."""
    for drop in move.drops:
        yield from ((priced, True) for priced in drop.origins)
        yield from ((priced, False) for priced in drop.destinations)


def _sample(done: int, sample: QueueSample, index: _Index) -> dict[str, Any]:
    longest = sample.longest and [x for q, n in sample.longest.items() for x in (index.queue(q), short(n))]
    return {
        "done": done,
        "totals": [list(map(short, row)) for row in sample.by_node.tolist()],
        "longest": None if longest is None else list(longest),  # a queue, its length, a queue, ...
    }


def _step(step: ReplayStep, index: _Index) -> dict[str, Any]:
    """One step as data. `offers` lists the moves made first, and a scenario's terms are indices into it."""
    offers = [_offer(move, index) for move in step.moves]
    places = {offer[0]: place for place, offer in enumerate(offers)}

    def place(move: BestMove) -> int:
        if (number := index.move(move)) not in places:
            places[number] = len(offers)
            offers.append(_offer(move, index))
        return places[number]

    def candidate(scenario: Candidate) -> dict[str, Any]:
        moves = sorted(scenario.moves, key=lambda move: -move.weight * move.link.capacity)
        return {
            "score": short(scenario.score, WEIGHT_DIGITS),
            "terms": [[place(move), short(move.link.capacity)] for move in moves],
            "apart": index.has_room and stand_apart(moves),
        }

    pick = step.pick
    ranked = [pick.chosen, *sorted(pick.runners_up, key=lambda other: -other.score)] if pick else []
    scenarios = list(map(candidate, ranked))
    for move in pick.offers if pick else ():
        place(move)
    return {
        "round": step.round,
        "number": step.number,
        "choices": step.choices,
        "span": short(pick.span) if pick else 0,
        "made": len(step.moves),
        "apart": index.has_room and stand_apart(step.moves),
        "scenarios": scenarios,
        "offers": offers,
    }


def _offer(move: BestMove | NodeMove, index: _Index) -> list[Any]:
    """The move, its weight, its equation, whether that has a fill, its sides' readings and its bars."""
    digits, readings = digits_for(move), []
    for priced, _ in _sides(move):
        pooled = [short(priced.priced_length)] * (priced.priced_length != priced.length)
        readings.append([written(priced.price, digits), short(priced.length), *pooled])
    # Where prices all but cancel, the equation needs more digits than there is room for beside a node.
    bars = [written(bar.price, min(digits, WEIGHT_DIGITS + 1)) for bar in price_bars(move)]
    filled = int(any(written(drop.fill, digits) != "1" for drop in move.drops))
    return [index.move(move), short(move.weight), equation(move), filled, readings, bars]


def short(value: float, digits: int = 4) -> float:
    """The value rounded to `digits` significant digits, which keeps a page small."""
    short = rounded(value, digits)
    return int(short) if short.is_integer() and abs(short) < 1e15 else short
