"""Files saved in each format keep opening. The samples stand for users' files, and are never made again."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import xorsim
from xorsim.simulation.replay import replay

SAVED = Path(__file__).parents[1] / "formats" / "1"
LATER = SAVED.with_name("fda4777")  # result folders of format 1, saved by that release
WIDE_CODE = SAVED.with_name("2") / "code.json"


def test_scenario():
    scenario = xorsim.load_scenario(SAVED / "scenario.yaml")
    assert (scenario.medium.shadowing_db, scenario.fading_rounds) == (2, 5)
    assert scenario.sessions[0].traffic == xorsim.Traffic(model="bursts", on_rounds=5)
    assert scenario.failures == (xorsim.Failure("n0", "n1", 100, 200),)
    assert scenario.defaults == xorsim.Settings(load=0.5, policy="linear", seed=3)


def test_run():
    result = xorsim.load_run(SAVED / "run")
    assert (result.rounds, result.settings.policy, result.optimum.gain) == (
        40,
        "linear",
        pytest.approx(4 / 3),
    )
    assert result.offered == pytest.approx([0.3, 0.3])
    assert result.trace.queue_lengths.sum(axis=1) == pytest.approx(result.trace.backlog)
    assert {link.sender for link in result.timeline.links} == {"alice", "relay", "bob"}
    assert xorsim.check_code(result).valid


def test_optimum():
    optimum = xorsim.load_optimum(SAVED / "optimum")
    assert optimum.code.rates == pytest.approx([1 / 3, 1 / 3])
    assert optimum.routing_code.rates == pytest.approx([1 / 4, 1 / 4])
    assert xorsim.check_code(optimum).valid
    assert xorsim.load_region(SAVED / "optimum").coded[1] == pytest.approx((1 / 3, 1 / 3))


def test_wide_code():
    code = xorsim.load_code(WIDE_CODE)
    xor = code.flows[-1]
    assert (xor.operation, xor.inputs[0].holders, code.rates) == ("xor", ("n0", "n1", "n3"), (0.2,) * 4)
    assert xorsim.check_code(code).valid


@pytest.mark.parametrize(
    "sample", [SAVED / "optimum" / "code.json", SAVED / "optimum" / "routing-code.json", WIDE_CODE]
)
def test_a_code_is_saved_in_the_oldest_format_that_holds_it(sample, tmp_path):
    xorsim.save_code(xorsim.load_code(sample), tmp_path)
    assert (tmp_path / "code.json").read_text() == sample.read_text()


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"holders": ["n0"', '"holders": ["far"', "node 'far'"),
        ('["n0", "n1", "n3"]', '"n0"', "holders"),
        ('"format": 2', '"format": 3', "newer xorsim"),
    ],
)
def test_a_damaged_wide_code_is_refused(old, new, fault, tmp_path):
    (tmp_path / "code.json").write_text(WIDE_CODE.read_text().replace(old, new))
    with pytest.raises(xorsim.InputError, match=fault):
        xorsim.load_code(tmp_path)


def test_a_wide_code_stays_valid_when_an_editor_reorders_its_nodes(tmp_path):
    (tmp_path / "code.json").write_text(json.dumps(json.loads(WIDE_CODE.read_text()), sort_keys=True))
    code = xorsim.load_code(tmp_path)
    nodes = code.scenario.nodes
    assert nodes[0] == "hub" and xorsim.check_code(code).valid
    assert xorsim.check_code(replace(code, scenario=replace(code.scenario, nodes=nodes[::-1]))).valid


def test_packets():
    result = xorsim.load_packets(SAVED / "packets")
    assert result.received["east"] == b"Hello"
    assert result.sent == result.delivered + result.in_flight > 0


def test_sweep():
    points = xorsim.load_sweep(SAVED / "sweep").points
    assert [point["offered"].mean for point in points] == pytest.approx([1 / 3, 1])


def test_packets_forwarded_by_back_pressure():
    result = xorsim.load_packets(LATER / "packets")
    saved = json.loads((LATER / "packets" / "summary.json").read_text())["sessions"]
    added = {"dropped": 0, "dropped_at": {}, "dropped_by": {}, "jitter": None}
    assert result.summary()["sessions"] == [session | added for session in saved]
    assert result.sent == result.delivered + result.in_flight > 0


def test_packet_sweep():
    swept = xorsim.load_sweep(LATER / "packet-sweep")
    assert swept.vary == {"forwarding": ("code", "backpressure", "cope"), "load": (0.5, 0.9)}
    assert (len(swept.runs), swept.failed) == (6, ())


def test_a_published_run_replays_with_the_constants_that_it_had():
    result = xorsim.load_run(LATER / "published-run")
    assert (result.paper.flow_links, result.paper.path_links) == (8, 2)
    assert result.paper.alpha == pytest.approx([0.1 / (24 * 8 * 0.8 / 3)] * 2)
    playback = replay(result, {59: 1}, samples=[60])
    assert playback.faithful
    origin = next(step.pick for step in playback.steps if step.pick).chosen.moves[0].drops[0].origins[0]
    assert origin.price == pytest.approx(
        result.paper.alpha[0] * math.exp(result.paper.alpha[0] * origin.length)
    )
