"""The figures of wide next-hop codes, and of packets that follow them."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Circle

from tests.plots.test_figures import draw, key, rendered, words
from tests.wide_codes import hub_code
from xorsim.packets.send import send_packets
from xorsim.plots.code import plot_code
from xorsim.plots.packets import plot_spacetime
from xorsim.plots.schedule import plot_schedule
from xorsim.plots.style import INK, KIND_COLOURS

POISON = KIND_COLOURS["poison"].lower()


@pytest.mark.parametrize(
    ("name", "label"),
    [("star-3", "A⊕B⊕C: 0.25"), ("cross-4", "A⊕B⊕C⊕D: 0.2"), ("wheel-6", "XOR of 6: 0.143")],
)
def test_the_hub_codes_and_every_sink_gets_the_xor_and_decodes(name, label):
    code = hub_code(name)
    ax = rendered(draw(plot_code, code))
    places = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    sinks = {session.sink for session in code.scenario.sessions}

    def node_at(point):
        return min(code.scenario.nodes, key=lambda node: np.linalg.norm(places[node] - point))

    xors = [line.get_xydata()[[0, -1]] for line in ax.lines if to_hex(line.get_color()) == POISON]
    assert {tuple(map(node_at, ends)) for ends in xors} == {("hub", sink) for sink in sinks}
    circles = ax.findobj(Circle)
    assert {node_at(c.center) for c in circles if to_hex(c.get_facecolor()) == POISON} == {"hub"}
    assert {node_at(c.center) for c in circles if not c.get_fill()} == sinks
    assert label in words(ax)
    # The arcs of a broadcast form one chain, with a knot on each of its arrows.
    knots = nx.Graph(
        [
            tuple(map(tuple, line.get_xydata()[[0, -1]].round(6)))
            for line in ax.lines
            if line.get_color() == INK
        ]
    )
    chains = Counter((node_at(min(chain)), len(chain)) for chain in nx.connected_components(knots))
    assert chains == Counter((flow.node, len(flow.receivers)) for flow in code.flows)


def test_overhearing_is_pale_only_where_it_would_hide_the_rest():
    for name, pale in ("cross-4", 0), ("wheel-6", 24):
        assert sum(line.get_alpha() is not None for line in draw(plot_code, hub_code(name)).lines) == pale


def test_the_schedule_names_every_receiver_of_a_wide_xor():
    ax = draw(plot_schedule, hub_code("wheel-6"))
    assert key(ax) == ["uncoded", "poison"]
    assert ax.get_yticklabels()[-1].get_text() == "hub → n0, n1, n2, n3, n4, n5"


def test_the_spacetime_diagram_has_an_arrow_for_each_receiver():
    ax = draw(plot_spacetime, send_packets(hub_code("wheel-6"), rounds=50))
    colours = Counter(
        to_hex(text.arrow_patch.get_edgecolor())
        for text in ax.texts
        if not text.get_text() and text.arrow_patch
    )
    assert colours == {POISON: 6, KIND_COLOURS["uncoded"].lower(): 6 * 5}
