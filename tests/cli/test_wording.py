"""What the commands tell a student is true of the run at hand, and reads as it is meant."""

import json
from dataclasses import replace

import pytest

from tests.commands import xorsim as command
from xorsim import find_optimum, load_scenario, run, save_scenario
from xorsim.network.shapes import SHAPES


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_run_without_coding_claims_no_gain(capsys):
    out = command(capsys, "run", "star", "--no-coding", "--rounds", 20)[1]
    assert "Coding:      off. With it, the network could carry 33.3% more." in out
    assert "gain" not in out and "XORed" not in out
    alone = replace(load_scenario("star"), sessions=load_scenario("star").sessions[:1])
    assert "no more" in dict(run(alone, coding=False, rounds=5).findings())["Coding"]


def test_messages_are_counted_in_json_and_shown_only_where_they_are_lost(capsys):
    short = "run", "two-way-relay", "--rounds", 20
    assert "Messages" not in command(capsys, *short)[1]
    counts = json.loads(command(capsys, *short, "--message-loss", 0.5, "--json")[1])["messages"]
    assert f"{counts['lost']} of {counts['lengths']} " in command(capsys, *short, "--message-loss", 0.5)[1]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_new_file_is_not_told_that_its_rates_do_not_fit(shape, capsys):
    command(capsys, "new", shape, "-o", "new.yaml")
    out = command(capsys, "optimum", "new.yaml")[1]
    assert "fit" not in out and "a run offers 0.9 times" in out


def test_rates_that_would_be_used_as_they_stand_are_still_told(capsys):
    relay = load_scenario("two-way-relay")
    save_scenario(replace(relay, defaults=replace(relay.defaults, load=None)), "bare.yaml")
    assert "do not fit" in command(capsys, "optimum", "bare.yaml")[1]
    assert "do not fit" in command(capsys, "optimum", "two-way-relay", "--objective", "energy")[1]


def test_sessions_read_as_names(capsys):
    out = command(capsys, "optimum", "star")[1]
    assert "hub XORs 'one' with 'two'" in out and "s2 sends 'two' to hub" in out
    assert "d1 decodes 'one' with its copy of 'two'" in out


@pytest.mark.sampled(3)
@pytest.mark.parametrize(("step", "end"), [((0, -4), 1), ((2.8, -2.8), 1), ((-2.8, -2.8), 1.05)])
def test_the_gain_of_the_star_fades_as_a_sink_moves_away_from_the_source_beside_it(step, end):
    star = load_scenario("star")
    *others, (x, y) = star.positions
    gains = [find_optimum(star).gain]
    assert gains[0] == pytest.approx(4 / 3)
    while gains[-1] > end + 1e-6:
        x, y = x + step[0], y + step[1]
        gains.append(find_optimum(replace(star, positions=(*others, (x, y)))).gain)
        assert 0 < gains[-2] - gains[-1] < 0.03
