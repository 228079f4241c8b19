"""The replay behind the player, and the report as a file."""

import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from tests.commands import xorsim
from tests.networks import sparse_star
from tests.simulation.test_price_drops import CASES, case_id, network
from tests.teaching import ran, scenario
from xorsim.api import run, save_run, simulate
from xorsim.files.run_folder import load_run
from xorsim.files.scenario_file import bundled_scenarios
from xorsim.network.parts import Failure
from xorsim.network.traffic.named import Traffic
from xorsim.plots.comparison import MINUS, TIMES
from xorsim.plots.stage import UNFAITHFUL, brief
from xorsim.plots.transmissions import legs
from xorsim.simulation.replay import counterpart, replay
from xorsim.web.report.player import player_data
from xorsim.web.report.stretches import playback_for

RELAY = "two-way-relay"


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "options",
    [{}, {"policy": "published"}, {"policy": "linear"}, {"engine": "simpy", "message_loss": 0.2}],
    ids=str,
)
def test_a_saved_run_replays_exactly(tmp_path, options):
    relay = scenario(RELAY)
    noisy = replace(relay, sessions=[replace(s, traffic=Traffic(model="poisson")) for s in relay.sessions])
    result = run(noisy, **{"engine": "compiled", "rounds": 200, "seed": 5, **options})
    saved = load_run(save_run(result, tmp_path / "run"))
    playback = replay(saved, {1: 10, 181: 10_000}, samples=[100, 200])
    assert playback.faithful
    assert {0, 100, *range(180, 201)} <= set(playback.samples)
    for done, sample in playback.samples.items():
        assert sample.by_node == pytest.approx(result.trace.by_node[result.trace.nearest(done)])
    starts = [step.pick.start for step in playback.steps if step.pick and step.round > 180]
    logged = result.timeline
    assert starts == pytest.approx(logged.start[(logged.start >= 180) & (logged.span > 1e-9)])


def test_the_player_names_who_overhears_on_lossy_links():
    result = run("lossy-base-station", rounds=300)
    moves = player_data(result, replay(result, {201: 300}))["moves"]
    words = {move["words"]: len(move["legs"]) for move in moves}
    assert words["base sends 'news' to alice, and bob overhears"] == 2
    assert words["base sends 'music' to bob, and alice overhears"] == 2
    assert "xor" in {result.timeline.kinds[kind] for kind in result.timeline.kind}


def test_a_replay_that_differs_says_so():
    result = ran(RELAY)
    changed = replace(result, scenario=result.scenario.scaled(0.5))
    assert UNFAITHFUL in player_data(changed, replay(changed, {100: 20}))["remarks"]


def test_the_counterpart_is_the_run_that_no_coding_gives():
    other, plain = counterpart(ran(RELAY)), ran(RELAY, coding=False)
    assert other.trace.by_node == pytest.approx(plain.trace.by_node)
    assert (other.headline(), other.session_rows()) == (plain.headline(), plain.session_rows())
    assert (other.stable, other.reason) == (False, plain.reason)


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("name", "options", "kinds"),
    [
        ("butterfly", {}, {"uncoded", "remedy", "poison", "joint_poison"}),
        (sparse_star(), {}, {"overhearing", "branching"}),
        ("star", {"overhearing": "published"}, {"published_overhearing"}),
    ],
)
def test_every_arrow_follows_its_link_even_for_poison(name, options, kinds):
    playback = replay(ran(name, **options), {1900: 60})
    moves = [move for step in playback.steps if step.pick for move in step.pick.offers]
    assert kinds <= {move.kind for move in moves}
    for move in moves:
        assert {leg[0] for leg in legs(move)} == {move.link.sender}
        assert {leg[1] for leg in legs(move)} <= set(move.link.receivers)


def test_the_players_scores_add_up_and_the_chosen_one_is_highest():
    result = ran("reverse-carpooling")
    steps = player_data(result, replay(result, {1900: 50}))["steps"]
    assert max(len(step["scenarios"]) for step in steps) == 4
    for step in steps:
        scores, weights = [part["score"] for part in step["scenarios"]], [row[1] for row in step["offers"]]
        sums = [sum(weights[offer] * rate for offer, rate in part["terms"]) for part in step["scenarios"]]
        assert scores == sorted(scores, reverse=True)
        assert scores == pytest.approx(sums, rel=6e-3)


@pytest.mark.sampled(15)
@pytest.mark.parametrize(("name", "options"), CASES, ids=case_id)
def test_the_equation_on_the_page_gives_the_weight_from_the_prices_beside_it(name, options):
    result = run(network(name), **{"rounds": 60, "load": None, **options})
    playback = replay(result, {50: 30}, runners_up=1)
    data = player_data(result, playback)
    for step, shown in zip(playback.steps, data["steps"], strict=True):
        weights = [row[1] for row in shown["offers"][: shown["made"]]]
        assert weights == pytest.approx([move.weight for move in step.moves], rel=1e-3)
    offers = [offer for step in data["steps"] for offer in step["offers"]]
    assert len(offers) > 10
    for _, weight, equation, _, readings, _ in offers:
        left, right = equation.replace(MINUS, "-").replace(TIMES, "*").split(" = ")
        assert re.fullmatch(r"[-+*() .\de]+", left)
        assert float(right) == pytest.approx(weight, rel=6e-3)
        assert eval(left) == pytest.approx(float(right), rel=6e-3)
        numbers = iter(re.findall(r"[\d.]+(?:e[-+]\d+)?", left))
        assert all(price in numbers for price, *_ in readings)


def first_round(name, has_happened, **options):
    simulation = simulate(scenario(name), engine="compiled", load=0.9, **options)
    while not has_happened(simulation):
        simulation.advance()
    return simulation.round


@pytest.mark.slow
def test_the_jumps_lead_to_the_first_xor_and_the_first_decoding():
    def holds(kind):
        return lambda simulation: any(queue.kind == kind for queue in simulation.queues())

    result = ran("star")
    data = player_data(result, playback_for(result, None, small=True, whole=True))
    jumps = {jump["text"]: jump for jump in data["jumps"]}
    assert jumps["first XOR"]["round"] == first_round("star", holds("remedy"))
    assert jumps["first decoding"]["round"] == first_round("star", holds("poison")) > 200
    for text, words in (("first XOR", "XORs"), ("first decoding", "decodes"), ("first XOR sent", "⊕")):
        step = data["steps"][jumps[text]["step"]]
        assert step["round"] == jumps[text]["round"]
        assert words in data["moves"][step["offers"][jumps[text]["move"]][0]]["words"]


@pytest.mark.slow
def test_next_hop_codes_have_one_first_and_routing_has_none():
    coded, plain = ran(RELAY, codes="next-hop"), ran(RELAY, coding=False)
    (jump,) = player_data(coded, playback_for(coded, None, small=True, whole=True))["jumps"]
    assert jump["text"] == "first XOR and decoding"
    assert jump["round"] == first_round(RELAY, lambda s: s.result().coded_share > 0, codes="next-hop")
    assert player_data(plain, playback_for(plain, None, small=True, whole=True))["jumps"] == []


@pytest.mark.slow
def test_the_stretches_cover_the_run_and_crowd_into_the_rise():
    result = ran(sparse_star(), rounds=5000)
    playback = playback_for(result, None, small=True, whole=True)
    rounds = np.unique([step.round for step in playback.steps])
    starts = rounds[np.diff(rounds, prepend=-1) > 1]
    assert (rounds[0], rounds[-1]) == (1, 5000)
    assert np.diff(rounds).max() < 500 and np.diff(list(playback.samples)).max() < 50
    assert result.trace.backlog[result.trace.nearest(1000)] > 0.95 * result.backlog
    assert (starts <= 1000).sum() > len(starts) / 2
    assert len(playback.steps) < 1000


def test_a_long_run_has_its_queues_throughout_without_a_whole_replay():
    playback = playback_for(ran(RELAY), 300, small=True, whole=False)
    assert 300 < playback.steps[-1].round < 700
    assert playback.samples[299].longest and playback.samples[2000].longest is None
    assert playback.samples[2000].by_node.sum() == pytest.approx(ran(RELAY).backlog)


def test_failures_and_session_starts_are_marked_and_can_be_jumped_to():
    relay = scenario(RELAY)
    failures = [Failure("relay", "bob", 300, 500), Failure("bob", "relay", 300, 500)]
    sessions = [relay.sessions[0], replace(relay.sessions[1], start=100, stop=9000)]
    result = run(replace(relay, failures=failures, sessions=sessions), rounds=800, engine="compiled")
    data = player_data(result, playback_for(result, None, small=True, whole=True))
    link = "link bob ↔ relay"
    expected = {"session west starts": 100, f"{link} fails": 300, f"{link} returns": 500}
    assert {change["text"]: change["at"] for change in data["changes"]} == expected
    reached = {jump["text"]: data["steps"][jump["step"]]["round"] - 1 for jump in data["jumps"]}
    assert expected.items() <= reached.items()
    assert sorted(data["failures"][0]["ends"]) == [1, 2]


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
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"#][^"]*)"', page)} == {"data:"}
    assert not re.search(r"https?:|url\(|@import", page)
    for text in (
        "With coding",
        "Without coding",
        "relay XORs 'east' with 'west' at rate 0.3333",
        *result.notes,
    ):
        assert text in unescape(page)
    data = json.loads(re.search(r'id="data" type="application/json">(.*?)</script>', page, re.DOTALL)[1])
    assert [data["steps"][i]["round"] for i in (0, data["opening"], -1)] == [1, 120, 300]
    body = page[page.index("<body>") :]
    assert all(body.index(f"<b>{word}</b>") + 3 == body.lower().index(word) for word in ("poison", "remedy"))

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
