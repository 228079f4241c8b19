"""The queues of each node, and what a figure of one node says about the others."""

import pytest

import xorsim
from tests.plots.test_figures import RELAY, words
from tests.teaching import ran
from xorsim.plots.frame import Sheet

pytestmark = pytest.mark.filterwarnings("ignore::xorsim.errors.Note")


def panels(*results, **options):
    return xorsim.plot_node_queues(*results, figure=Sheet(), **options)


def test_each_panel_has_its_nodes_queues_on_the_common_scale():
    result = ran(RELAY)
    drawn = panels(result)
    assert [ax.get_title("left") for ax in drawn] == ["alice", "relay", "bob"]
    assert [[line.get_label() for line in ax.lines] for ax in drawn[:2]] == [
        ["uncoded", "poison", "remedy"],
        ["uncoded", "remedy"],
    ]
    assert len({ax.get_ylim() for ax in drawn}) == 1
    settled = result.trace.by_node[result.trace.rounds > 1500].mean(axis=0)
    for ax, lengths in zip(drawn, settled, strict=True):
        for line in ax.lines:
            expected = lengths[result.trace.kinds.index(line.get_label())]
            assert line.get_ydata()[-1] == pytest.approx(expected, rel=0.05)


def test_overflow_that_leaves_the_scale_is_written_at_the_sources():
    result = ran(RELAY, coding=False, load=3)
    alice, relay, bob = panels(result)
    overflow = result.trace.by_node[-1, 0, 3]
    assert alice.get_ylim()[1] < overflow
    assert [text.get_text() for text in alice.texts] == [f"overflow\nends at {overflow / 1000:.1f}k"]
    assert bob.texts and not relay.texts


def test_a_small_figure_says_which_nodes_it_leaves_out():
    drawn = panels(ran("butterfly"), size=(3.5, 2.6))
    assert f"the {len(drawn)} fullest of 6 nodes" in words(drawn[0])


def test_the_relays_figure_says_where_the_rest_of_the_data_is():
    plain, coded = ran(RELAY, coding=False), ran(RELAY)
    axes = xorsim.compare_queues(plain, coded, Sheet().subplots(1, 2), node="relay", plain=True)
    left, right = (" ".join(ax.texts[0].get_text().split()) for ax in axes)
    assert "alice and bob hold" in left and f"overflow {plain.trace.by_kind[-1, 3]:.0f}" in left
    assert "poison" in right and "remedy" in right and "overflow" not in right


def test_bad_requests_name_the_fix():
    with pytest.raises(xorsim.InputError, match="Did you mean 'relay'"):
        panels(ran(RELAY), nodes=["rely"])
    with pytest.raises(xorsim.InputError, match="list of names"):
        panels(ran(RELAY), nodes="relay")
    with pytest.raises(xorsim.InputError, match="same nodes"):
        panels(ran(RELAY), ran("butterfly"))
