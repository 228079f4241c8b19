"""Failures, and sessions that start or stop, are marked on time axes."""

from dataclasses import replace

import pytest

import xorsim
from tests.plots.test_figures import draw, rendered, words
from xorsim.plots.changes import changes, mark_changes
from xorsim.plots.frame import Sheet

DETOUR = xorsim.load_scenario("detour")
EAST, WEST = DETOUR.sessions
CUT = [xorsim.Failure("relay", "bob", 60, 98), xorsim.Failure("bob", "relay", 60, 98)]
EVENTFUL = replace(DETOUR, sessions=[EAST, replace(WEST, start=3, stop=500)], failures=CUT)


@pytest.fixture(scope="module")
def result():
    return xorsim.run(EVENTFUL, rounds=100)


def marks(ax):
    return {text.get_text(): text.xy[0] for text in ax.texts if text.get_bbox_patch()}


@pytest.mark.parametrize("plot", [xorsim.plot_queues, xorsim.plot_throughput, xorsim.plot_potential])
def test_each_change_within_the_run_is_named_above_the_data(plot, result):
    ax = rendered(draw(plot, result))
    assert marks(ax) == {
        "session west starts": 3,
        "link bob ↔ relay fails": 60,
        "link bob ↔ relay returns": 98,
    }
    highest = ax.transData.transform((0, max(max(line.get_ydata()) for line in ax.lines)))[1]
    assert all(text.get_window_extent().y0 > highest for text in ax.texts if text.get_bbox_patch())


def test_a_window_of_time_has_only_its_own_changes(result):
    assert marks(draw(xorsim.plot_schedule, result, rounds=10)) == {"link bob ↔ relay returns": 98}
    sent = xorsim.send_packets(replace(EVENTFUL, sessions=[EAST, replace(WEST, start=8)]), rounds=100)
    assert marks(draw(xorsim.plot_spacetime, sent)) == {"session west starts": 8}


def test_overlapping_failures_of_a_link_are_one_outage():
    failures = [xorsim.Failure("relay", "bob", 10, 30), xorsim.Failure("relay", "bob", 20, 40)]
    assert changes(replace(DETOUR, failures=failures)) == [
        (10, "link", "relay → bob", "fail"),
        (40, "link", "relay → bob", "return"),
    ]


def test_many_changes_all_have_lines_and_share_four_labels():
    starts = [10, 11, 12, 40, 41, 70, 90]
    sessions = [replace(EAST, name=f"${start}", start=start) for start in starts]
    ax = Sheet().add_subplot(xlim=(0, 100))
    mark_changes(ax, replace(DETOUR, sessions=sessions))
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == starts
    assert marks(ax) == {
        "3 sessions start": 10,
        "2 sessions start": 40,
        r"session \$70 starts": 70,
        r"session \$90 starts": 90,
    }


def test_the_shorter_of_two_runs_says_where_it_ends(result):
    short, long = xorsim.compare_queues(xorsim.run(EVENTFUL, rounds=50), result, Sheet().subplots(1, 2))
    assert [text.xy[0] for text in short.texts if text.get_text() == "the run ends"] == [50]
    assert short.get_xlim() == long.get_xlim() and words(long).count("the run ends") == 1
