"""A chart with a tray beside each node, in which its tokens lie. Lengths are the chart's, with y upwards."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.parts import Link
from xorsim.network.scenario import Scenario
from xorsim.plots.chart import Chart
from xorsim.plots.exchange.tokens import Place, Token
from xorsim.plots.layout import SMALL
from xorsim.plots.style import text_width

TOKEN_HEIGHT, TOKEN_FONT = 21.0, 14.0

_GAP = 3.0
_ROW = 90.0  # the width at which a tray's row ends, unless one of its tokens is wider

_Row = list[tuple[Place, float]]  # tokens and their widths


@lru_cache(maxsize=1024)
def token_width(text: str) -> float:
    """The width of a token with this text."""
    return max(TOKEN_HEIGHT, text_width(text, TOKEN_FONT) + 8)


def network_to_draw(scenario: Scenario, visited: Collection[str]) -> Scenario:
    """A small network whole, or the visited nodes of a large one, with the links among them."""
    if len(scenario.nodes) <= SMALL:
        return scenario
    kept = [i for i, node in enumerate(scenario.nodes) if node in visited]
    nodes = tuple(scenario.nodes[i] for i in kept)
    links = [Link(nodes[a], (nodes[b],), 1.0) for a, b in np.argwhere(scenario.hears[np.ix_(kept, kept)])]
    positions = tuple(scenario.positions[i] for i in kept) if scenario.positions else ()
    return Scenario(nodes=nodes, positions=positions, links=tuple(links))


class Board:
    """Each tray has room for what its node holds at any of the `moments`. `text_of` gives a token's text."""

    def __init__(
        self, network: Scenario, moments: Iterable[Mapping[Place, Token]], text_of: Callable[[Token], str]
    ) -> None:
        self.chart = chart = Chart(network, slide=True)
        self.names = chart.names()
        self._text_of = text_of
        self._routes: dict[tuple[str, str, float], Floats] = {}
        sizes: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        for held in moments:
            for node, rows in self._rows(held).items():
                sizes[node] = np.maximum(sizes[node], (max(map(_width, rows)), _height(rows)))
        self._trays: dict[str, tuple[Floats, Floats]] = {}  # each one's centre and size
        for node, size in sorted(sizes.items(), key=lambda item: -item[1].prod()):
            centre = chart.spot(network.index[node], *size)
            centre = chart.spot(network.index[node], *size, upright=True) if centre is None else centre
            self._trays[node] = np.asarray(centre), size

    def point(self, node: str) -> Floats:
        """The centre of a node."""
        return np.asarray(self.chart.points[self.chart.scenario.index[node]])

    def route(self, sender: str, receiver: str, offset: float = 0.0) -> Floats:
        """Points along a link, `offset` to its right."""
        if (key := (sender, receiver, offset)) not in self._routes:
            index = self.chart.scenario.index
            self._routes[key] = self.chart.route(index[sender], index[receiver], offset, gap=2)
        return self._routes[key]

    def one_way(self) -> list[Floats]:
        """The routes of the drawn links that work in one direction only."""
        nodes, hears = self.chart.scenario.nodes, self.chart.scenario.hears
        ways = [way for a, b in self.chart.pairs for way in ((a, b), (b, a))]
        return [self.route(nodes[a], nodes[b]) for a, b in ways if not hears[b, a]]

    def spots(self, held: Mapping[Place, Token]) -> dict[Place, Floats]:
        """The centre of each token. Rows lie as near to their node as its tray allows."""
        spots = {}
        for node, rows in self._rows(held).items():
            centre, size = self._trays[node]
            for i, row in enumerate(rows):
                room = (size - (_width(row), _height(rows))) / 2
                x, y = np.clip(self.point(node), centre - room, centre + room)
                x, y = x - _width(row) / 2, y + ((len(rows) - 1) / 2 - i) * (TOKEN_HEIGHT + _GAP)
                for place, width in row:
                    spots[place] = np.array([x + width / 2, y])
                    x += width + _GAP
        return spots

    def _rows(self, held: Mapping[Place, Token]) -> dict[str, list[_Row]]:
        rows: dict[str, list[_Row]] = defaultdict(lambda: [[]])
        for place, token in held.items():
            own, entry = rows[place.node], (place, token_width(self._text_of(token)))
            if own[-1] and _width([*own[-1], entry]) > _ROW:
                own.append([])
            own[-1].append(entry)
        return rows


def _width(row: _Row) -> float:
    return sum(width + _GAP for _, width in row) - _GAP


def _height(rows: list[_Row]) -> float:
    return len(rows) * (TOKEN_HEIGHT + _GAP) - _GAP
