"""The topology with its code drawn on it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.spatial.distance import pdist

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, in_holders_form
from xorsim.network.names import own_name
from xorsim.network.scenario import Scenario
from xorsim.plots.chart import MARGIN, TIGHT_MARGIN, Chart, Label
from xorsim.plots.code_legs import Leg, Load, coders_and_decoders, legs_of
from xorsim.plots.frame import (
    Size,
    axes_or_new,
    finish,
    is_narrow,
    room,
)
from xorsim.plots.network_artist import NetworkArtist
from xorsim.plots.sources import HasCode, code_of, remarks
from xorsim.plots.style import (
    FLOW_COLOURS,
    GREY,
    INK,
    MUTED,
    PALE,
    flow_key,
    font_size,
    literal,
    small_font,
)
from xorsim.simulation.result import RunResult

# Arrows thinner than this share of the thickest are left out, and the figure says so. A run has many.
_FAINT, _FAINT_IN_A_RUN = 0.02, 0.05
_MOST_LABELLED, _MOST_OVERHEARD = 24, 8
_RATE_SIZE = 9.0  # in the chart's units
_SMALLEST_LEGIBLE = 4.5  # points
# The limits of the factors that fit a network to its space, and of the ratio between the two factors.
_STRETCH_LIMITS, _DISTORTION = (0.3, 3.0), 3.0
_NEAREST = 85.0  # nodes any closer would leave no room for a rate between them


class _Lane(NamedTuple):
    route: Floats
    width: float
    offset: float  # to the right of the link


class _Placed(NamedTuple):
    chart: Chart
    arrows: dict[Leg, _Lane]
    arcs: list[Floats]
    names: list[Label]
    rates: list[tuple[Label | None, Leg]]  # None if there is no room
    ends: list[Label]


def plot_code(
    source: HasCode | Scenario,
    ax: Axes | None = None,
    *,
    session: str | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw the network with the flows of a code. Arrows point the way that data travels.

    Args:
        source: a run, an optimum, a packet run that followed a code, a `Code`, or a bare `Scenario`.
        ax: the axes to draw on. By default a new pyplot figure is made.
        session: keep only the flows that carry or decode this session's data.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> xorsim.plot_code(xorsim.find_optimum("butterfly")).get_title("left")
        'The code'
    """
    code = Code(source, (), (), ()) if isinstance(source, Scenario) else code_of(source)
    scenario, flows = code.scenario, list(code.flows)
    if session is not None:
        session = own_name(scenario.sessions, session)
        flows = [flow for flow in flows if _serves(flow, session)]
    loads, ties = legs_of(flows, scenario, xors_apart=True)
    if sum(leg.kind != "overheard" for leg in loads) > _MOST_LABELLED:
        loads, ties = legs_of(flows, scenario, xors_apart=False)
    most = max((load.rate for load in loads.values()), default=0.0)
    faint = _FAINT_IN_A_RUN if isinstance(source, RunResult) else _FAINT
    # The repeats on one weak link can dwarf all the data that gets through.
    least = faint * (min(most, max(code.rates, default=most)) if scenario.is_lossy else most)
    drawn = {leg: load for leg, load in loads.items() if load.rate >= least}
    ties = [seen for tie in ties if len(seen := tuple(leg for leg in tie if leg in drawn)) > 1]
    ties = list(dict.fromkeys(ties))
    coding, decoding = coders_and_decoders(flows, scenario, least)

    # Wide XORs can need so much overhearing that it would hide the data's own way.
    overheard = {leg for leg in drawn if leg.kind == "overheard"}
    pale = overheard if len(overheard) > _MOST_OVERHEARD and in_holders_form(flows) else set()

    placed = _place(Chart(scenario, may_cross=bool(pale)), drawn, ties, pale, session)
    width, height = placed.chart.inches()
    natural = (width + 2.0) * font_size() / 10, max(height + 1.0, 2.9) * font_size() / 10
    ax = axes_or_new(ax, natural, size)
    space = _space(ax, plain)
    if placed.chart.small and not np.allclose(room(ax), np.multiply(natural, 72)):
        chart = Chart(scenario, may_cross=bool(pale), stretch=_stretch(placed.chart, space))
        placed = _place(chart, drawn, ties, pale, session)
    chart, arrows, arcs, names, rates, ends = placed
    network = NetworkArtist(ax, chart)
    network.links()
    for a, b in chart.pairs if isinstance(source, Scenario) else ():
        if scenario.hears[a, b] != scenario.hears[b, a]:
            network.arrow(chart.route(a, b) if scenario.hears[a, b] else chart.route(b, a), "link", 1.5)
    for leg, lane in arrows.items():
        for artist in network.arrow(lane.route, leg.kind, lane.width):
            if leg in pale:
                artist.set(alpha=0.25, zorder=2)
    for arc in arcs:
        network.broadcast(arc)
    network.nodes(names, coding, decoding)
    for text, colour in [
        *((text, FLOW_COLOURS[leg.kind]) for text, leg in rates),
        *((end, MUTED) for end in ends),
    ]:
        if text:
            network.text(text, colour)

    title = "The network" if isinstance(source, Scenario) else "The code" if coding else "The routes"
    title += "" if session is None else f" for session {literal(session, 20)}"
    ax.set_title(title, loc="left")
    key = _key({leg.kind for leg in drawn}, bool(ties), bool(coding), bool(decoding), bool(chart.pairs))
    notes = remarks(code if isinstance(source, Scenario) else source)
    if isinstance(source, RunResult):
        notes.append("These are the run's average flows, trimmed to a valid code.")
    if drawn:
        notes.append(f"Width shows rate, up to {most:.3g} data units a round.")
    if len(drawn) < len(loads):
        limit = f"{least:.2g}" if scenario.is_lossy else f"{faint:.0%} of the largest"
        notes[-1] += f" Flows under {limit} are left out."
    if unlabelled := sum(text is None for text, _ in rates):
        notes.append(f"There is no room for the labels of {unlabelled} of the arrows.")
    if _RATE_SIZE * (space / _extent(chart)).min() < _SMALLEST_LEGIBLE:
        notes.append("The labels are too small to print. Choose a larger size.")
    finish(ax, key, [*notes, *chart.remarks], plain)
    return ax


def _place(
    chart: Chart, drawn: dict[Leg, Load], ties: list[tuple[Leg, ...]], pale: set[Leg], session: str | None
) -> _Placed:
    """Find room on the chart for the arrows, the arcs and the labels."""
    arrows = dict(_lanes(chart, drawn, pale))
    arcs = list(_arcs(chart, ties, arrows))
    for arc in arcs:
        chart.occupy(arc)
    names = chart.names()
    # Inner lanes go first, so that the labels stack in the order of their arrows.
    inside_out = sorted(arrows.items(), key=lambda item: abs(item[1].offset))
    rates = [
        (
            chart.along(
                lane.route,
                f"{drawn[leg].in_words(leg.kind)}: {drawn[leg].rate:.3g}",
                _RATE_SIZE,
                lane.width / 2 + 1,
                lane.offset >= 0,
            ),
            leg,
        )
        for leg, lane in inside_out
        if leg not in pale and len(drawn) - len(pale) <= _MOST_LABELLED
    ]
    ends = chart.session_ends(session)
    return _Placed(chart, arrows, arcs, names, rates, ends)


def _space(ax: Axes, plain: bool) -> Floats:
    """About the width and height, in points, that the key, title and small print leave to the network."""
    across, down = (1, 4) if is_narrow(ax) else (15, 1)
    space = np.subtract(room(ax), font_size() * np.array([across, down + 4 * (not plain)]))
    return np.asarray(np.maximum(space, font_size()))


def _extent(chart: Chart) -> Floats:
    left, bottom, right, top = chart.bounds()
    return np.array([right - left, top - bottom])


def _stretch(chart: Chart, space: Floats) -> tuple[float, float]:
    """The factors for the distances between nodes at which rates have the size of small print in `space`."""
    nodes = np.ptp(chart.points, axis=0)
    labels = _extent(chart) - nodes - 2 * (MARGIN - TIGHT_MARGIN)
    factors = np.clip((space * _RATE_SIZE / small_font() - labels) / np.maximum(nodes, 1), *_STRETCH_LIMITS)
    # The shape stays true if distances set the rates. Otherwise it may be distorted a little.
    factors = np.minimum(factors, factors.min() * (1 if chart.scenario.medium.is_to_scale else _DISTORTION))
    nearest = pdist(chart.points * factors).min(initial=_NEAREST)
    across, down = factors * _NEAREST / nearest
    return float(across), float(down)


def _serves(flow: Flow, session: str) -> bool:
    return any(
        queue.session == session or (queue.kind == "joint_poison" and queue.partner == session)
        for queue in (*flow.inputs, *flow.outputs)
    )


def _arcs(chart: Chart, ties: list[tuple[Leg, ...]], arrows: dict[Leg, _Lane]) -> Iterator[Floats]:
    """The arcs of every broadcast, each on a ring of its own around its sender."""
    by_sender: dict[int, list[tuple[Leg, ...]]] = defaultdict(list)
    for tie in sorted(ties):
        by_sender[tie[0].sender].append(tie)
    for sender, own in by_sender.items():
        for ring, tie in enumerate(own):
            routes = [arrows[leg].route for leg in tie]
            yield from chart.arcs(chart.scenario.nodes[sender], routes, ring, len(own))


def _lanes(chart: Chart, loads: dict[Leg, Load], pale: set[Leg]) -> Iterator[tuple[Leg, _Lane]]:
    """Each leg's route and width. The legs between two nodes run side by side, and keep to the right."""
    between: dict[frozenset[int], list[Leg]] = defaultdict(list)
    for leg in sorted(loads):
        between[frozenset(leg[:2])].append(leg)
    most = max((load.rate for load in loads.values()), default=0.0)
    widest, space = (3.4, 5.0) if chart.small else (3.2, 2.6)
    for legs in between.values():
        widths = [0.9 + widest * loads[leg].rate / most for leg in legs]
        edge = (sum(widths) + space * len(legs)) / 2
        for leg, width in zip(legs, widths, strict=True):
            offset = (edge - (width + space) / 2) * (1 if leg.sender < leg.receiver else -1)
            edge -= width + space
            route = chart.route(leg.sender, leg.receiver, offset, gap=3.5)
            for side in () if leg in pale else (-0.5, 0.5):
                rim = chart.route(leg.sender, leg.receiver, offset + side * (width + 3))
                chart.occupy(rim, like_a_link=leg.kind == "overheard")
            yield leg, _Lane(route, width, offset)


def _key(kinds: set[str], ties: bool, coding: bool, decoding: bool, links: bool) -> list[tuple[Artist, str]]:
    def node(face: str, edge: str, width: float) -> Line2D:
        return Line2D([], [], ls="", marker="o", ms=font_size(), mfc=face, mec=edge, mew=width)

    others = (
        (ties, Line2D([], [], color=INK, linewidth=1.1, marker="o", ms=3.5), "one broadcast"),
        (coding, node(FLOW_COLOURS["poison"], GREY, 0.8), "codes"),
        (decoding, node("white", FLOW_COLOURS["remedy"], 2.6), "decodes"),
        (links, Line2D([], [], color=PALE, linewidth=1), "link"),
    )
    return flow_key(kinds) + [(artist, name) for shown, artist, name in others if shown]
