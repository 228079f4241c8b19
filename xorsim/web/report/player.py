"""What the player is told about a replay. It is all plain data, with y downwards as in SVG."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.plots.chart import Label
from xorsim.plots.stage import FIGURE_SIZE, Stage, full_bar
from xorsim.plots.style import kind_of, one_line
from xorsim.plots.transmissions import in_words, legs
from xorsim.simulation.picks import BestMove, Candidate, ReplayStep, Stretch
from xorsim.simulation.result import RunResult
from xorsim.simulation.trace import TRACE_KINDS

MOST_OFFERS = 60


def player_data(result: RunResult, stretches: Sequence[Stretch]) -> dict[str, Any]:
    """The stage, the stretches, and the moves that their steps refer to by number."""
    stage = Stage(result.scenario, stretches)
    chart, moves = stage.chart, _Moves(stage)
    left, bottom, right, top = chart.bounds()
    nodes = zip(result.scenario.nodes, _points(chart.points), _points(stage.feet), strict=True)
    return {
        "stretches": [
            {
                "full": _short(full_bar(stretch)),
                "queues": {
                    number: [[_short(length) for length in row] for row in queues[:, stage.kinds].tolist()]
                    for number, queues in stretch.queues.items()
                },
                "cuts": {n: _points(np.array(cuts)) for n in stretch.queues if (cuts := stage.cuts(n))},
                "steps": [_step(step, moves) for step in stretch.steps],
            }
            for stretch in stretches
        ],
        "moves": moves.listed,
        "box": [round(value, 1) for value in (left, -top, right - left, top - bottom)],
        "nodes": [{"name": one_line(name), "at": at, "foot": foot} for name, at, foot in nodes],
        "links": [_curve(chart.route(a, b)) for a, b in chart.pairs],
        "names": list(map(_label, stage.names)),
        "ends": list(map(_label, stage.ends)),
        "kinds": [TRACE_KINDS[k] for k in stage.kinds],
        "sizes": {
            "node": chart.radius,
            "arrow": stage.arrow_width,
            "barWidth": stage.bar_width,
            "barHeight": stage.bar_height,
            "figure": FIGURE_SIZE * chart.small,
        },
        "wired": result.scenario.medium.is_wired,
        "remarks": stage.remarks,
    }


class _Moves:
    """Numbers each distinct move, since the same few come up again and again."""

    def __init__(self, stage: Stage) -> None:
        self.listed: list[dict[str, Any]] = []
        self._stage = stage
        self._numbers: dict[object, int] = {}

    def number(self, move: BestMove) -> int:
        key = move.link.sender, move.link.receivers, move.origins, move.destinations
        if key not in self._numbers:
            self._numbers[key] = len(self.listed)
            self.listed.append(self._described(move))
        return self._numbers[key]

    def _described(self, move: BestMove) -> dict[str, Any]:
        sender, heard = move.link.sender, legs(move)
        routes = [self._stage.route(sender, receiver) for _, receiver, _ in heard]
        # Joint poison stands as two queues, and is named once.
        origins, destinations = (
            [one_line(str(queue), 120) for queue in (side[:1] if side[0].kind == "joint_poison" else side)]
            for side in (move.origins, move.destinations)
        )
        return {
            "link": one_line(f"{sender} → {' & '.join(move.link.receivers)}", 80),
            "kind": kind_of(move.kind),
            "words": one_line(in_words(move), 200),
            "from": origins,
            "to": destinations,
            "legs": [[leg[2], _curve(route)] for leg, route in zip(heard, routes, strict=True)],
            "arcs": [_points(arc[::2]) for arc in self._stage.chart.arcs(sender, routes)],
            "backwards": move.origins[0].partner is not None and kind_of(move.kind) == "poison",
        }


def _step(step: ReplayStep, moves: _Moves) -> dict[str, Any]:
    def candidate(scenario: Candidate) -> dict[str, Any]:
        terms = [
            [moves.number(move), _short(move.weight), _short(move.link.capacity)] for move in scenario.moves
        ]
        return {"score": _short(scenario.score), "terms": sorted(terms, key=lambda term: -term[1] * term[2])}

    pick = step.pick
    offers = pick.offers if pick else ()
    ranked = [pick.chosen, *sorted(pick.runners_up, key=lambda other: -other.score)] if pick else []
    return {
        "round": step.round,
        "number": step.number,
        "choices": step.choices,
        "span": _short(pick.span) if pick else 0,
        "scenarios": list(map(candidate, ranked)),
        "offers": [[moves.number(move), _short(move.weight)] for move in offers[:MOST_OFFERS]],
        "moreOffers": len(offers[MOST_OFFERS:]),
    }


def _short(value: float) -> float:
    return float(f"{value:.4g}") or 0


def _points(points: Floats) -> list[list[float]]:
    return [[round(x, 1), round(-y, 1)] for x, y in points.tolist()]


def _curve(route: Floats) -> list[list[float]]:
    """The start, control point and end of a quadratic curve that follows the route."""
    start, middle, end = route[0], route[(len(route) - 1) // 2 : len(route) // 2 + 1].mean(axis=0), route[-1]
    return _points(np.array([start, 2 * middle - (start + end) / 2, end]))


def _label(label: Label) -> dict[str, Any]:
    return {"text": label.text, "at": [round(label.x, 1), round(-label.y, 1)], "size": label.size}
