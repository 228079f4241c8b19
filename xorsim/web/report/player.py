"""What the player is told about a replay. It is all plain data, with y downwards as in SVG."""

from collections.abc import Hashable, Iterator
from typing import Any

from xorsim.coding.queues import Queue
from xorsim.plots.changes import moments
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
from xorsim.plots.stage import FIGURE_SIZE, Stage
from xorsim.plots.style import kind_of, one_line
from xorsim.plots.transmissions import legs
from xorsim.simulation.picks import BestMove, Candidate, NodeMove
from xorsim.simulation.playback import Playback, QueueSample, ReplayStep, milestone_of
from xorsim.simulation.price_drops import PricedQueue
from xorsim.simulation.result import RunResult
from xorsim.simulation.trace import TRACE_KINDS
from xorsim.web.report.queue_words import queue_at_its_node
from xorsim.web.report.stretches import MOST_CHANGES, middle_round
from xorsim.web.svg_geometry import svg_curve, svg_label, svg_points

_FIRSTS = {"coding": "first XOR", "decoding": "first decoding", "xor": "first XOR sent"}


def player_data(result: RunResult, playback: Playback, start: int | None = None) -> dict[str, Any]:
    """The stage, the timeline, the samples and steps, and the moves and queues that they give by number."""
    scenario, stage = result.scenario, Stage(result.scenario, playback)
    chart, index = stage.chart, _Index(stage)
    left, bottom, right, top = chart.bounds()
    nodes = zip(scenario.nodes, svg_points(chart.points), svg_points(stage.feet), strict=True)
    backlog = zip(result.trace.rounds.tolist(), map(_short, result.trace.backlog), strict=True)
    is_whole = all(sample.longest is not None for sample in playback.samples.values())
    return {
        "rounds": result.rounds,
        "backlog": list(backlog),
        "coding": result.settings.coding,
        "changes": [change._asdict() for change in moments(scenario, result.rounds)],
        "jumps": sorted(_jumps(result, playback), key=lambda jump: jump["step"]),
        "opening": _opening(result, playback, start),
        "neverCodes": result.settings.coding and is_whole and not playback.firsts,
        "samples": [_sample(done, sample, stage, index) for done, sample in playback.samples.items()],
        "steps": [_step(step, index) for step in playback.steps],
        "moves": index.moves,
        "queues": index.queues,
        "box": [round(value, 1) for value in (left, -top, right - left, top - bottom)],
        "nodes": [
            {
                "name": one_line(name),
                "at": at,
                "foot": foot,
                "sourceOf": [one_line(s.name) for s in scenario.sessions if s.source == name],
                "sinkOf": [one_line(s.name) for s in scenario.sessions if s.sink == name],
            }
            for name, at, foot in nodes
        ],
        "links": [svg_curve(chart.route(a, b)) for a, b in chart.pairs],
        "failures": [
            {"start": failure.start, "stop": failure.stop, "at": svg_points(stage.cut(failure)[None])[0]}
            for failure in scenario.failures
        ],
        "names": list(map(svg_label, stage.names)),
        "ends": list(map(svg_label, stage.ends)),
        "kinds": [TRACE_KINDS[k] for k in stage.kinds],
        "fullBar": _short(stage.full_bar),
        "sizes": {
            "node": chart.radius,
            "arrow": stage.arrow_width,
            "barWidth": stage.bar_width,
            "barHeight": stage.bar_height,
            "row": stage.row_width,
            "figure": FIGURE_SIZE,
        },
        "small": chart.small,
        "wired": scenario.medium.is_wired,
        "remarks": stage.remarks,
    }


class _Index:
    """Numbers each distinct move and queue, since the same few come up again and again."""

    def __init__(self, stage: Stage) -> None:
        self.moves: list[dict[str, Any]] = []
        self.queues: list[dict[str, Any]] = []
        self._stage, self._scenario = stage, stage.chart.scenario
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
            more = {"share": _short(priced.share), "subqueues": priced.subqueues}
            return {"queue": self.queue(priced.queue), "origin": is_origin} | more

        described = {
            "kind": "poison" if isinstance(move, NodeMove) else kind_of(move.kind),
            "words": one_line(move_in_words(move), 200),
            "sides": [side(priced, is_origin) for priced, is_origin in _sides(move)],
            "bars": [[nodes[bar.node], bar.kind, bar.is_origin] for bar in price_bars(move)],
        }
        if isinstance(move, NodeMove):
            return described | {"node": nodes[move.node], "does": move.kind, "legs": [], "arcs": []}
        sender, heard = move.link.sender, legs(move)
        routes = [self._stage.route(sender, receiver) for _, receiver, _ in heard]
        return described | {
            "link": one_line(f"{sender} → {' & '.join(move.link.receivers)}", 80),
            "legs": [[leg[2], svg_curve(route)] for leg, route in zip(heard, routes, strict=True)],
            "arcs": [svg_points(arc[::2]) for arc in self._stage.chart.arcs(sender, routes)],
            "backwards": move.origins[0].partner is not None and kind_of(move.kind) == "poison",
        }


def _sides(move: BestMove | NodeMove) -> Iterator[tuple[PricedQueue, bool]]:
    """Each queue in the order of the equation, and whether it is an origin."""
    for drop in move.drops:
        yield from ((priced, True) for priced in drop.origins)
        yield from ((priced, False) for priced in drop.destinations)


def _sample(done: int, sample: QueueSample, stage: Stage, index: _Index) -> dict[str, Any]:
    longest = sample.longest and [x for q, n in sample.longest.items() for x in (index.queue(q), _short(n))]
    return {
        "done": done,
        "totals": [list(map(_short, row)) for row in sample.by_node[:, stage.kinds].tolist()],
        "longest": None if longest is None else list(longest),  # a queue, its length, a queue, ...
    }


def _step(step: ReplayStep, index: _Index) -> dict[str, Any]:
    """`offers` starts with the moves that are made. A scenario's terms are places in it, with rates."""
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
            "score": _short(scenario.score, WEIGHT_DIGITS),
            "terms": [[place(move), _short(move.link.capacity)] for move in moves],
            "apart": stand_apart(moves),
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
        "span": _short(pick.span) if pick else 0,
        "made": len(step.moves),
        "apart": stand_apart(step.moves),
        "scenarios": scenarios,
        "offers": offers,
    }


def _offer(move: BestMove | NodeMove, index: _Index) -> list[Any]:
    """The move, its weight, its equation, whether that has a fill, its sides' readings and its bars."""
    digits, readings = digits_for(move), []
    for priced, _ in _sides(move):
        pooled = [_short(priced.priced_length)] * (priced.priced_length != priced.length)
        readings.append([written(priced.price, digits), _short(priced.length), *pooled])
    bars = [written(bar.price, digits) for bar in price_bars(move)]
    filled = int(any(written(drop.fill, digits) != "1" for drop in move.drops))
    return [index.move(move), _short(move.weight), equation(move), filled, readings, bars]


def _jumps(result: RunResult, playback: Playback) -> Iterator[dict[str, Any]]:
    """The steps of the firsts and the changes, each with the place among its moves of the one to look at."""
    steps = playback.steps
    opens = {step.round: i for i, step in reversed(list(enumerate(steps)))}
    for key, number in playback.firsts.items():
        # A link may go on to its first XOR after another move. The jump is then to the next that is shown.
        shown = (
            (i, place)
            for i in range(opens[number], len(steps))
            for place, move in enumerate(steps[i].moves)
            if milestone_of(move.kind, isinstance(move, BestMove)) == key
        )
        step, place = next(shown, (opens[number], 0))
        text = _FIRSTS[key] if result.has_poison else "first XOR and decoding"
        yield {"text": text, "round": number, "step": step, "move": place}
    for at, text in moments(result.scenario, result.rounds)[:MOST_CHANGES]:
        if at + 1 in opens:
            yield {"text": text, "round": at + 1, "step": opens[at + 1], "move": 0}


def _opening(result: RunResult, playback: Playback, start: int | None) -> int:
    """The first step of round `start`. By default it is a transmission halfway, when routes have formed."""
    steps = list(enumerate(playback.steps))
    if start is not None:
        return next((i for i, step in steps if step.round >= start), 0)
    sending = [(step.round < middle_round(result), i) for i, step in steps if step.pick]
    return min(sending)[1] if sending else 0


def _short(value: float, digits: int = 4) -> float:
    short = rounded(value, digits)
    return int(short) if short.is_integer() and abs(short) < 1e15 else short
