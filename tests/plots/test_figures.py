"""The figures show the numbers that they claim to, legibly, and with users' names as written."""

import warnings
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text

from tests.teaching import AWKWARD, FORMULA, best, ran, scenario, sent
from xorsim.api import simulate
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.network.graphs import from_networkx
from xorsim.optimum.region import rate_region
from xorsim.optimum.solve import find_optimum
from xorsim.plots.chart import Chart
from xorsim.plots.code import plot_code
from xorsim.plots.convergence import plot_potential, plot_throughput
from xorsim.plots.frame import Sheet
from xorsim.plots.packets import plot_delays, plot_spacetime
from xorsim.plots.queues import compare_queues, plot_queues
from xorsim.plots.region import plot_region
from xorsim.plots.saving import save_figure
from xorsim.plots.schedule import plot_schedule
from xorsim.plots.style import CODING, KIND_COLOURS, ROUTING

RELAY = "two-way-relay"


def draw(plot, source, **options):
    ax = Sheet().add_subplot()
    assert plot(source, ax, **options) is ax
    return ax


def rendered(ax):
    FigureCanvasAgg(ax.figure).draw()
    return ax


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.figure.findobj(Text)).split())


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def total(ax):
    """The sum of the parts, which must be the line that leads the key, if there is one."""
    lines = [line.get_ydata() for line in ax.lines]
    if not ax.get_legend() or key(ax)[0] != "total":
        return sum(lines)
    first, *parts = lines
    for band in ax.collections:
        x, y = band.get_paths()[0].vertices.T
        parts.append(np.array([np.ptp(y[x == time]) for time in ax.lines[0].get_xdata()]))
    assert sum(parts) == pytest.approx(first)
    return first


@pytest.mark.parametrize("by", ["kind", "node", "session", "queue"])
def test_every_grouping_adds_up_to_what_came_in_and_has_not_left(by):
    result = ran(RELAY, coding=False, load=0.5 if by == "queue" else 1.5)
    held = (result.trace.offered - result.trace.delivered).sum(axis=1)
    assert total(draw(plot_queues, result, by=by)) == pytest.approx(held, abs=1e-6)


def test_the_queues_of_a_node_and_a_session_are_those_of_a_stepped_run():
    simulation = simulate(RELAY, load=2, rounds=600, engine="compiled")
    simulation.advance(600)
    result, queues = simulation.result(), simulation.queues()
    own = sum(n for queue, n in queues.items() if (queue.node, queue.session) == ("alice", "east"))
    assert simulation.overflow()["east"] > 0
    for by in ("kind", "node", "session"):
        ax = draw(plot_queues, result, node="alice", session="east", by=by)
        assert total(ax)[-1] == pytest.approx(own + simulation.overflow()["east"])
    queue = Queue("uncoded", "relay", "east", tag="alice")
    for name in (queue, str(queue), "uncoded 'east' at relay (copy at alice)"):
        assert total(draw(plot_queues, result, queue=name))[-1] == pytest.approx(queues[queue])


def test_a_kind_keeps_its_colour_when_others_are_absent():
    ax = draw(plot_queues, ran(RELAY, coding=False, load=1.5))
    assert [name.split(",")[0] for name in key(ax)] == ["total", "overflow", "uncoded"]
    assert [to_hex(band.get_facecolor()[0]).upper() for band in ax.collections] == [
        KIND_COLOURS[kind] for kind in ("uncoded", "overflow")
    ]


def test_nodes_and_sessions_borrow_no_colour_that_has_a_meaning():
    first, *parts = (line.get_color() for line in draw(plot_queues, ran("butterfly"), by="node").lines)
    assert len(parts) == 6
    assert not {first, CODING, ROUTING, *KIND_COLOURS.values()} & set(parts)


def test_two_runs_share_one_scale():
    plain, coded = ran(RELAY, coding=False, load=1.5), ran(RELAY)
    left, right = compare_queues(plain, coded, Figure().subplots(1, 2))
    assert left.get_ylim() == right.get_ylim()
    assert left.get_ylim()[1] > plain.backlog > coded.backlog
    assert left.get_title("left").startswith("Without coding: unstable")
    assert right.get_title("left").startswith("With coding")


def test_throughput_settles_at_the_load_between_the_relay_optima():
    coded, routing, offered, delivered = draw(plot_throughput, ran(RELAY)).lines
    # An exchange of two packets takes three transmissions with coding, and four without.
    assert (coded.get_ydata()[0], routing.get_ydata()[0]) == pytest.approx((2 / 3, 2 / 4))
    assert offered.get_ydata() == pytest.approx(0.6)
    assert delivered.get_ydata()[0] < 0.5
    assert delivered.get_ydata()[-1] == pytest.approx(0.6, rel=0.03)


def test_the_butterfly_has_its_textbook_arrows_and_nodes():
    ax = draw(plot_code, best("butterfly"))
    places = {text.get_text(): np.array(text.get_position()) for text in ax.texts}
    nodes = scenario("butterfly").nodes

    def node_at(point):
        return min(nodes, key=lambda node: np.linalg.norm(places[node] - point))

    kinds = {colour.lower(): kind for kind, colour in KIND_COLOURS.items()}
    arrows = {
        (kinds[to_hex(line.get_color())], *map(node_at, line.get_xydata()[[0, -1]])) for line in ax.lines
    }
    assert arrows == {
        ("uncoded", "s1", "m"),
        ("uncoded", "s2", "m"),
        ("poison", "m", "n"),
        ("poison", "n", "d1"),
        ("poison", "n", "d2"),
        ("remedy", "s1", "d2"),
        ("remedy", "s2", "d1"),
    }
    circles = ax.findobj(Circle)
    assert {node_at(c.center) for c in circles if kinds.get(to_hex(c.get_facecolor())) == "poison"} == {"m"}
    assert {node_at(c.center) for c in circles if not c.get_fill()} == {"d1", "d2"}
    assert places["copy of 'one': 1"][0] < places["m"][0] < places["copy of 'two': 1"][0]


def test_three_broadcasts_from_one_hub_keep_their_own_arcs_and_labels():
    ax = draw(plot_code, find_optimum(scenario("star-3"), width=2))
    hub = next(np.array(text.get_position()) for text in ax.texts if text.get_text() == "hub")
    reach = [np.linalg.norm(line.get_xydata() - hub, axis=1) for line in ax.lines if line.get_marker() == "o"]
    radii = sorted(distances[0] for distances in reach if np.ptp(distances) < 1e-6)
    assert len(radii) == 3 and np.diff(radii).min() >= 6
    xors = sorted(text.get_text() for text in ax.texts if "⊕" in text.get_text())
    assert xors == sorted(2 * [f"{pair}: 0.111" for pair in ("one⊕two", "one⊕three", "two⊕three")])


def test_rates_are_written_over_idle_links_if_there_is_no_other_room():
    ax = draw(plot_code, find_optimum(scenario("wheel"), width=2))
    arrows = [line for line in ax.lines if line.get_marker() != "o"]
    unlabelled = len(arrows) - sum(": 0." in text.get_text() for text in ax.texts)
    assert unlabelled <= 1
    assert ("no room for the labels" in words(ax)) == bool(unlabelled)


def test_a_chain_on_a_slide_has_labels_of_14_pixels_in_a_player_750_wide():
    chart = Chart(scenario("reverse-carpooling"), slide=True)
    labels = [*chart.names(), *chart.session_ends()]
    left, _, right, _ = chart.bounds()
    assert len(labels) == 7
    assert min(label.size for label in labels) * 750 / (right - left) >= 14


def test_the_star_shows_overhearing_and_broadcasts():
    assert {"overheard", "one broadcast", "codes", "decodes"} <= set(key(draw(plot_code, best("star"))))
    alone = draw(plot_code, best("star").routing_code, session="one")
    assert key(alone) == ["uncoded", "link"]
    assert "two" not in words(alone)


@pytest.mark.parametrize(("name", "placed"), [("n{}", False), ("Gateway number {}", True)])
def test_fifty_names_are_legible_and_do_not_overlap(name, placed):
    graph = nx.random_geometric_graph(50, 0.22, seed=3)
    graph.nodes[1]["pos"] = graph.nodes[0]["pos"]
    network = from_networkx(nx.relabel_nodes(graph, name.format), capacity=1)
    ax = rendered(draw(plot_code, network if placed else replace(network, positions=())))
    names = [text for text in ax.texts if text.get_text() in network.nodes]
    boxes = [text.get_window_extent() for text in names]
    assert len(names) == 50
    assert min(text.get_fontsize() for text in names) >= 6
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert ("drawn further apart" in words(ax)) == placed


def shares(ax):
    rows = [text.get_text() for text in ax.get_yticklabels()]
    return dict(zip(rows, (text.get_text() for text in ax.child_axes[0].get_yticklabels()), strict=True))


def test_the_relay_schedule_has_three_equal_shares():
    ax = draw(plot_schedule, best(RELAY))
    assert shares(ax) == dict.fromkeys(["alice → relay", "relay → alice & bob", "bob → relay"], "33%")
    bars = sorted(path.get_extents().intervalx.tolist() for row in ax.collections for path in row.get_paths())
    assert np.array(bars) == pytest.approx(np.array([[0, 1], [1, 2], [2, 3]]) / 3)


def test_a_runs_time_shares_are_its_rates_over_the_capacity():
    ax = draw(plot_schedule, ran(RELAY, coding=False, load=0.75), rounds=30)
    assert ax.get_xlim() == (1970, 2000)
    found = shares(ax)
    assert sum(int(found[link][:-1]) for link in found if link.startswith("alice")) == pytest.approx(
        25, abs=2
    )


def test_the_regions_have_the_relays_areas():
    def area(shape):
        x, y = shape.get_xy().T
        return abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2

    coded, routing = draw(plot_region, rate_region(scenario(RELAY))).patches
    assert (area(coded), area(routing)) == pytest.approx((1 / 6, 1 / 8))


def test_the_area_above_a_delay_curve_is_the_mean_delay():
    result = sent("butterfly")
    for line, session in zip(draw(plot_delays, result).lines, result.sessions, strict=True):
        delays, arrived = line.get_data()
        assert np.diff(delays) @ (1 - arrived[:-1]) == pytest.approx(session.mean_delay)


def test_an_exchange_in_space_and_time():
    ax = draw(plot_spacetime, sent(RELAY), session="east", packets=1)
    rows = [text.get_text() for text in ax.get_yticklabels()]
    arrows = [text for text in ax.texts if getattr(text, "arrow_patch", None)]
    assert rows[1] == "relay"
    assert sorted((rows[a.xyann[1]], rows[a.xy[1]]) for a in arrows) == [
        ("alice", "relay"),
        ("bob", "relay"),
        ("relay", "alice"),
        ("relay", "bob"),
    ]
    assert [a.xy[0] - a.xyann[0] for a in arrows] == pytest.approx([1] * 4)
    assert len({a.xyann for a in arrows}) == 3


def test_limits_are_written_on_the_figure():
    restricted = find_optimum(scenario("butterfly"), radius=1)
    assert "radius 1" in words(draw(plot_code, restricted))
    assert "inner bound" in words(draw(plot_region, rate_region(scenario("butterfly"), radius=1)))
    assert "optimum ≥" in words(draw(plot_throughput, ran("butterfly", radius=1, rounds=50)))
    for rounds in (0, 5):
        simulation = simulate("star", scheduler="greedy", engine="compiled", optimum=ran("star").optimum)
        simulation.advance(rounds)
        for plot in (plot_queues, plot_throughput, plot_potential, plot_code, plot_schedule):
            with warnings.catch_warnings(record=True) as notes:
                warnings.simplefilter("always")
                drawn = words(draw(plot, simulation.result()))
            assert "(partial)" in drawn and bool(notes) == ("(+" in drawn)
            said = " ".join([drawn, *(str(note.message) for note in notes)])
            assert "approximate" in said


def test_awkward_names_are_drawn_as_written():
    result = ran("awkward")
    for ax in (
        draw(plot_queues, result, by="node", session="$a^#$"),
        draw(plot_queues, result, by="queue", node=FORMULA),
        draw(plot_throughput, result, session="$a^#$"),
        draw(plot_code, best("awkward")),
        draw(plot_schedule, result),
        draw(plot_region, rate_region(AWKWARD)),
        draw(plot_spacetime, sent("awkward")),
    ):
        # Both names are broken as formulas, so drawing would fail if either were read as one.
        assert {r"\$a^#\$", r"\$\frac{\$"} & set(words(rendered(ax)).replace(":", " ").split())
    assert key(draw(plot_queues, result, by="session")) == ["total", r"\$a^#\$", "_b<!--"]
    assert key(rendered(draw(plot_delays, sent("awkward"))))[1].startswith("_b<!--")


def test_a_figure_without_axes_is_one_that_pyplot_shows():
    from matplotlib import pyplot

    ax = plot_potential(ran(RELAY))
    assert pyplot.gcf() is ax.figure
    assert ax.lines[0].get_ydata()[0] == 0 < ax.lines[0].get_ydata()[-1]
    pyplot.close(ax.figure)


def test_saving_replaces_nothing_unasked_and_keeps_letters_that_the_font_lacks(tmp_path):
    ax = draw(plot_code, from_networkx(nx.path_graph(["東京", "b"]), capacity=1))
    with pytest.warns(UserWarning, match="lacks some letters"):
        save_figure(ax, tmp_path / "a.png")
    content = save_figure(ax, tmp_path / "new" / "a.svg").read_text(encoding="utf-8")
    assert ">東京</text>" in content
    with pytest.raises(InputError, match="already exists"):
        save_figure(ax, tmp_path / "new" / "a.svg")
    with pytest.raises(InputError, match=r"must end in \.png"):
        save_figure(ax, tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plot_queues, {"node": "rely"}, "Did you mean 'relay'"),
        (plot_queues, {"by": "colour"}, "Unknown grouping"),
        (plot_queues, {"queue": "x", "node": "bob"}, "either"),
        (plot_code, {"session": "eats"}, "Did you mean 'east'"),
        (plot_schedule, {"rounds": 0}, "at least 1"),
        (plot_delays, {}, "not a RunResult. send_packets"),
        (plot_region, {}, "rate_region"),
    ],
)
def test_bad_requests_name_the_fix(plot, options, message):
    with pytest.raises(InputError, match=message):
        draw(plot, ran(RELAY), **options)
