"""All that an exchange shows in each step, and where. The page and the GIF only draw it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xorsim.arrays import Floats
from xorsim.packets.events import Event
from xorsim.plots.chart import Chart, Label
from xorsim.plots.exchange.board import Board, network_to_draw
from xorsim.plots.exchange.runs import ExchangeRuns
from xorsim.plots.exchange.steps import group_events, side_by_side
from xorsim.plots.exchange.tokens import Change, Movement, Place, Token, first_tokens, follow_tokens
from xorsim.plots.exchange.verdict import remarks_on, uses, verdict_of
from xorsim.plots.exchange.words import MEANINGS, Words

SIDES = ("routing", "coding")
ARROW_WIDTH, LINK_WIDTH = 3.0, 1.0
MOVING_SECONDS = 1.0

_LETTERS_A_SECOND = 38
_LANE = 7.0  # how far a link's two directions keep to the right when both are in use
_LOST_AT = 0.6  # of the way along the link


class Sprite(NamedTuple):
    """A token to draw, of a kind in MEANINGS. It moves along `path`, shape (P, 2), which may be one point."""

    kind: str
    text: str
    path: Floats


@dataclass(frozen=True)
class Panel:
    """One side in one step. The `moving` tokens are drawn first, and give way to the `resting` ones.

    `count` is the transmissions so far. `arrows` have a kind and a route; `arcs` join those of a broadcast.
    """

    resting: list[Sprite]
    moving: list[Sprite]
    count: int = 0
    done: bool = False
    sentence: str = ""
    arrows: list[tuple[str, Floats]] = field(default_factory=list)
    arcs: list[Floats] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


@dataclass(frozen=True)
class ExchangeStep:
    """A panel for each of SIDES. The first and last steps are still, and have one `sentence` for both."""

    panels: tuple[Panel, ...]
    sentence: str = ""

    @property
    def moving_seconds(self) -> float:
        """How long the tokens move."""
        return 0.0 if self.sentence else MOVING_SECONDS

    @property
    def resting_seconds(self) -> float:
        """How long they then rest, for the words to be read."""
        longest = max(len(self.sentence), *(len(panel.sentence) for panel in self.panels))
        return round(max(0.8, 0.8 + longest / _LETTERS_A_SECOND - self.moving_seconds), 1)


@dataclass(frozen=True)
class Scene:
    """`sinks` says which node wants what, and `one_way` has the routes of links with no way back.

    An entry of the `key` or of `sessions` has a token's kind, its text and its meaning.
    """

    chart: Chart
    names: list[Label]
    sinks: list[Label]
    one_way: list[Floats]
    steps: list[ExchangeStep]
    key: list[tuple[str, str, str]]
    sessions: list[tuple[str, str, str]]
    remarks: list[str]


def scene_of(runs: ExchangeRuns) -> Scene:
    """The steps of both runs, laid out on their network."""
    events = runs.routing + runs.coding
    visited = {node for event in events for node in (event.node, *event.receivers)}
    network = network_to_draw(runs.optimum.scenario, visited)
    words = Words(runs, network.nodes)
    sides = [_Side(own, words) for own in (runs.routing, runs.coding)]
    board = Board(network, [held for side in sides for held in side.moments], sides[0].text_of)
    sinks = _sink_labels(runs, words, board.chart)

    steps = [ExchangeStep(tuple(side.still(board) for side in sides), words.opening())]
    for numbers in side_by_side(*([change.group for change in side.changes] for side in sides)):
        pairs = zip(sides, numbers, strict=True)
        steps.append(ExchangeStep(tuple(s.still(board) if n is None else s.advance(board) for s, n in pairs)))
    verdict = verdict_of(runs)
    steps.append(ExchangeStep(tuple(side.closing(board, verdict.bottleneck) for side in sides), verdict.text))

    sessions = [("uncoded", letter, meaning) for letter, meaning in words.sessions()]
    remarks = remarks_on(runs, len(network.nodes))
    return Scene(
        board.chart, board.names, sinks, board.one_way(), steps, _key(steps, words), sessions, remarks
    )


def _sink_labels(runs: ExchangeRuns, words: Words, chart: Chart) -> list[Label]:
    wanted = defaultdict(list)
    for session in runs.sessions:
        wanted[chart.scenario.index[session.sink]].append(words.letters[session.name])
    labels = (chart.beside(node, f"wants {', '.join(letters)}", 11) for node, letters in wanted.items())
    return [label for label in labels if label]


def _key(steps: list[ExchangeStep], words: Words) -> list[tuple[str, str, str]]:
    shown = {sprite.kind for step in steps for panel in step.panels for sprite in panel.resting}
    letters = list(words.letters.values())
    texts = {"poison": "⊕".join(letters[:2]), "delivered": f"{letters[0]}✓", "lost": "✗"}
    return [
        (kind, texts.get(kind, letters[0]), meaning) for kind, meaning in MEANINGS.items() if kind in shown
    ]


class _Side:
    """One run, played step by step. `moments` are what the nodes hold at first and after each change."""

    def __init__(self, events: tuple[Event, ...], words: Words) -> None:
        self._events, self._words = events, words
        first = first_tokens(events)
        self.changes = follow_tokens(first, group_events(events))
        self.moments = [first, *(change.held for change in self.changes)]
        self._played = self._count = 0
        self._spots: dict[int, dict[Place, Floats]] = {}

    def text_of(self, token: Token) -> str:
        return self._words.label(token.packets) + "✓" * (token.kind == "delivered")

    def still(self, board: Board) -> Panel:
        """The panel as the last change left it."""
        held, done = self.moments[self._played], self._played == len(self.changes)
        resting = [
            self._sprite(held[place], spot) for place, spot in self._spots_at(board, self._played).items()
        ]
        return Panel(resting, resting, self._count, done, "Everything has been delivered." * done)

    def closing(self, board: Board, bottleneck: tuple[str, str] | None) -> Panel:
        """The last panel, with how often any bottleneck was used."""
        panel = replace(self.still(board), sentence="")
        if bottleneck is None:
            return panel
        route = board.route(*bottleneck)
        x, y = route[len(route) // 2]
        label = Label(f"sent {uses(self._events, bottleneck)}", x, y, 14)
        return replace(panel, arrows=[("link", route)], labels=[label])

    def advance(self, board: Board) -> Panel:
        """The panel of the next change."""
        before, change = self.moments[self._played], self.changes[self._played]
        self._played += 1
        self._count += len(change.group.transmissions)
        starts, ends = (self._spots_at(board, moment) for moment in (self._played - 1, self._played))
        routes = _routes(board, change)
        left = {movement.origin for movement in change.movements} - ends.keys()
        moving = [
            self._sprite(token, starts[place], ends.get(place, starts[place]))
            for place, token in before.items()
            if place not in left
        ]
        still, lost = self.still(board), []
        # Kept copies go first, so that they come out from under their packets.
        for movement in sorted(change.movements, key=lambda movement: movement.token.kind != "copy"):
            way = _way(routes, movement)
            end = [] if movement.lost else [ends.get(movement.target, board.point(movement.target.node))]
            moving.append(self._sprite(movement.token, starts[movement.origin], *way, *end))
            lost += [Sprite("lost", "✗", np.array(way[-1:]))] * movement.lost
        return replace(
            still,
            resting=still.resting + lost,
            moving=moving,
            sentence=self._words.told(change),
            arrows=[(m.token.kind, routes[_link(m)]) for m in change.movements if _link(m) in routes],
            arcs=list(_arcs(board, change, routes)),
        )

    def _spots_at(self, board: Board, moment: int) -> dict[Place, Floats]:
        if moment not in self._spots:
            self._spots[moment] = board.spots(self.moments[moment])
        return self._spots[moment]

    def _sprite(self, token: Token, *points: Floats) -> Sprite:
        return Sprite(token.kind, self.text_of(token), np.array(points))


def _link(movement: Movement) -> tuple[str, str]:
    return movement.origin.node, movement.target.node


def _routes(board: Board, change: Change) -> dict[tuple[str, str], Floats]:
    links = {_link(movement) for movement in change.movements}
    return {(a, b): board.route(a, b, _LANE * ((b, a) in links)) for a, b in links if a != b}


def _way(routes: dict[tuple[str, str], Floats], movement: Movement) -> list[Floats]:
    """A few points of the link that a token crosses, if it crosses one."""
    if (route := routes.get(_link(movement))) is None:
        return []
    last = (len(route) - 1) * (_LOST_AT if movement.lost else 1)
    return list(route[np.linspace(0, last, 6).astype(int)])


def _arcs(board: Board, change: Change, routes: dict[tuple[str, str], Floats]) -> Iterator[Floats]:
    for transmission in change.group.transmissions:
        sender = transmission.send.node
        reached = [*transmission.addressees, *(event.node for event in transmission.overheard)]
        yield from board.chart.arcs(sender, [routes[sender, node] for node in dict.fromkeys(reached)])
