"""The replay behind the player, and the report as a file."""

import json
import re
from dataclasses import replace
from html import escape

import numpy as np
import pytest

from tests.commands import xorsim
from tests.teaching import ran, scenario
from xorsim.api import run, save_run
from xorsim.files.run_folder import load_run
from xorsim.files.scenario_file import bundled_scenarios
from xorsim.network.parts import Failure
from xorsim.network.traffic.named import Traffic
from xorsim.plots.stage import UNFAITHFUL, brief
from xorsim.plots.transmissions import legs
from xorsim.simulation.replay import counterpart, replay
from xorsim.web.report.player import player_data

RELAY = "two-way-relay"


@pytest.mark.parametrize(
    "options",
    [{}, {"policy": "published"}, {"policy": "linear"}, {"engine": "simpy", "message_loss": 0.2}],
    ids=str,
)
def test_a_saved_run_replays_exactly(tmp_path, options):
    relay = scenario(RELAY)
    noisy = replace(relay, sessions=[replace(s, traffic=Traffic(model="poisson")) for s in relay.sessions])
    result = run(noisy, **{"engine": "compiled", "rounds": 200, "seed": 5, **options})
    first, late = replay(load_run(save_run(result, tmp_path / "run")), [1, 181], 1000)
    assert first.faithful and late.faithful
    assert (first.steps[-1].round, late.steps[-1].round) == (180, 200)
    for number, queues in late.queues.items():
        assert queues == pytest.approx(result.trace.by_node[result.trace.nearest(number - 1)])
    starts = [step.pick.start for step in late.steps if step.pick]
    logged = result.timeline
    assert starts == pytest.approx(logged.start[(logged.start >= 180) & (logged.span > 1e-9)])


def test_the_player_names_who_overhears_on_lossy_links():
    result = run("lossy-base-station", rounds=300)
    moves = player_data(result, replay(result, [201], 300))["moves"]
    words = {move["words"]: len(move["legs"]) for move in moves}
    assert words["base sends news to alice, and bob overhears"] == 2
    assert words["base sends music to bob, and alice overhears"] == 2
    assert "xor" in {result.timeline.kinds[kind] for kind in result.timeline.kind}


def test_a_replay_that_differs_says_so():
    result = ran(RELAY)
    changed = replace(result, scenario=result.scenario.scaled(0.5))
    assert UNFAITHFUL in player_data(changed, replay(changed, [100], 20))["remarks"]


def test_the_counterpart_is_the_run_that_no_coding_gives():
    other, plain = counterpart(ran(RELAY)), ran(RELAY, coding=False)
    assert other.trace.by_node == pytest.approx(plain.trace.by_node)
    assert (other.headline(), other.session_rows()) == (plain.headline(), plain.session_rows())
    assert (other.stable, other.reason) == (False, plain.reason)


@pytest.mark.parametrize(
    ("name", "options", "kinds"),
    [
        ("butterfly", {}, {"uncoded", "remedy", "poison", "joint_poison"}),
        ("star", {}, {"overhearing", "branching"}),
        ("star", {"overhearing": "published"}, {"published_overhearing"}),
    ],
)
def test_every_arrow_follows_its_link_even_for_poison(name, options, kinds):
    (stretch,) = replay(ran(name, **options), [1900], 30)
    moves = [move for step in stretch.steps for move in step.pick.offers]
    assert kinds <= {move.kind for move in moves}
    for move in moves:
        assert {leg[0] for leg in legs(move)} == {move.link.sender}
        assert {leg[1] for leg in legs(move)} <= set(move.link.receivers)


def test_the_players_scores_add_up_and_the_chosen_one_is_highest():
    result = ran("reverse-carpooling")
    for step in player_data(result, replay(result, [1900], 50))["stretches"][0]["steps"]:
        scores = [part["score"] for part in step["scenarios"]]
        sums = [sum(weight * rate for _, weight, rate in part["terms"]) for part in step["scenarios"]]
        assert scores == sorted(scores, reverse=True)
        assert scores == pytest.approx(sums, rel=2e-3)


def test_a_link_is_marked_while_it_is_down():
    result = run(
        replace(scenario(RELAY), failures=[Failure("relay", "bob", 3, 5)]), rounds=8, engine="compiled"
    )
    data = player_data(result, replay(result, [1], 100))
    cuts = data["stretches"][0]["cuts"]
    assert list(cuts) == [4, 5]
    assert cuts[4][0] == pytest.approx(np.mean([node["at"] for node in data["nodes"][1:]], axis=0), abs=2)


def test_lengths_are_brief():
    assert list(map(brief, (0.04, 1.26, 9.96, 999.6, 12_345, 2.5e6))) == [
        "0.04",
        "1.3",
        "10",
        "1.0k",
        "12k",
        "2.5M",
    ]


def test_the_report_of_a_saved_run_stands_alone(capsys, tmp_path):
    result = ran(RELAY, scheduler="greedy", rounds=300)
    folder = save_run(result, tmp_path / "run")
    (folder / "report.html").write_text("mine")
    status, out, _ = xorsim(capsys, "report", folder, "--json", "--start", 120)
    assert (status, json.loads(out)["out"]) == (0, str(folder / "report-2.html"))
    assert (folder / "report.html").read_text() == "mine"
    page = (folder / "report-2.html").read_text(encoding="utf-8")
    assert len(page) < 5e6
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:"}
    assert not re.search(r"https?:|url\(|@import", page)
    for text in ("With coding", "Without coding", "relay XORs east with west at rate 0.3333", *result.notes):
        assert escape(text) in page
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.DOTALL)[1])
    assert [stretch["steps"][0]["round"] for stretch in data["stretches"]] == [1, 120]

    for arguments, message in (
        ([folder, "--load", 2], "finished run"),
        ([folder, "-o", folder / "report.html"], "already exists"),
        ([folder, "--start", 301], "at most 300"),
        (["star", "-o", tmp_path / "page.pdf"], "must end in .html"),
        ([tmp_path], "not a result folder"),
    ):
        status, _, err = xorsim(capsys, "report", *arguments)
        assert status == 2 and message in err


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_report_is_under_five_megabytes(capsys, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert xorsim(capsys, "report", name, "--engine", "compiled")[0] == 0
    assert 0 < (tmp_path / f"{name}.html").stat().st_size < 5e6
