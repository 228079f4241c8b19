from pathlib import Path

import pytest

import xorsim
from tests.networks import base_station
from xorsim.cli.figures import figures_in


@pytest.fixture(scope="module")
def online():
    return xorsim.send_packets("reverse-carpooling", forwarding="backpressure", load=0.8, rounds=400)


def test_the_hops_of_each_session_add_up_to_its_mean_delay(online):
    ax = xorsim.plot_hop_delays(online)
    for row, session in enumerate(online.sessions):
        bars = [bar for bar in ax.patches if bar.get_center()[1] == pytest.approx(row)]
        assert len(bars) > 1
        assert sum(bar.get_width() for bar in bars) == pytest.approx(session.mean_delay)


def test_one_session_has_a_row_for_each_hop():
    result = xorsim.send_packets("two-way-relay", forwarding="cope", load=0.5, rounds=100)
    ax = xorsim.plot_hop_delays(result, session="west")
    assert [text.get_text() for text in ax.get_yticklabels()] == ["bob→relay", "relay→alice"]


def test_a_run_that_delivered_nothing_says_so():
    ax = xorsim.plot_hop_delays(xorsim.send_packets("two-way-relay", rounds=1), session="east")
    assert "none delivered" in [text.get_text() for text in ax.texts]


def test_lost_transmissions_are_marked():
    result = xorsim.send_packets(
        base_station((0.5, 0.5)), forwarding="cope", coding=False, load=0.5, rounds=200
    )
    ax = xorsim.plot_spacetime(result, packets=10)
    end = [event.time for event in result.events if event.action == "deliver"][9]
    (crosses,) = (line for line in ax.lines if line.get_marker() == "x")
    assert len(crosses.get_xdata()) == sum(e.action == "miss" and e.time <= end for e in result.events)


def test_a_folder_offers_only_the_figures_that_it_has(online, tmp_path):
    xorsim.save_packets(online, tmp_path / "online")
    assert list(figures_in([tmp_path / "online"])) == ["delays", "queues", "nodes", "hops", "spacetime"]
    old = Path(__file__).parents[1] / "formats/1/packets"
    assert "hops" not in figures_in([old])
    with pytest.raises(xorsim.InputError, match="without the delays of its hops"):
        xorsim.plot_hop_delays(xorsim.load_packets(old))
