import json
import signal
import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import msgspec
import pytest

import xorsim
from tests.networks import CASES
from tests.web.lab import ask, request, running, sketch
from xorsim.web.lab.server import MOST_BYTES, Lab
from xorsim.web.lab.sketch import Sketch, scenario_of


@pytest.fixture(scope="module")
def lab():
    with running() as address:
        yield address


def run(lab, drawn, *stages):
    """What happened in each stage, which is a number of rounds and the links cut during them."""
    number, found = ask(lab, "start", sketch=drawn)["run"], []
    for rounds, cuts in stages:
        answers = []
        while left := rounds - sum(answer["rounds"] for answer in answers):
            answers.append(ask(lab, "advance", run=number, rounds=left, cuts=cuts))
        found.append(answers)
    return found


def total(answers, side, key):
    return sum(answer[side][key] for answer in answers)


@pytest.mark.parametrize(
    ("name", "gain"),
    [("two-way-relay", 4 / 3), ("butterfly", 2), ("wheel", 12 / 7), ("lossy-base-station", 6 / 5)],
)
def test_the_gain_is_the_known_one(lab, name, gain):
    answer = ask(lab, "solve", sketch=sketch(name))
    assert answer["gain"] == pytest.approx(gain)
    assert "poison" in {arrow["kind"] for arrow in answer["codes"]["coded"]["arrows"]}
    assert {arrow["kind"] for arrow in answer["codes"]["routing"]["arrows"]} == {"uncoded"}


@pytest.mark.parametrize(
    "name", ["two-way-relay", "butterfly", "star", CASES / "two-way-relay-explicit.yaml"]
)
def test_loss_on_every_link_costs_routing_its_share(lab, name):
    whole, lossy = (ask(lab, "solve", sketch=sketch(name, loss=loss))["routing"] for loss in (0, 0.25))
    assert lossy == pytest.approx(0.75 * whole, rel=1e-4)


@pytest.mark.parametrize("name", xorsim.bundled_scenarios())
def test_a_sketch_holds_the_whole_scenario(name):
    assert scenario_of(msgspec.convert(sketch(name), Sketch)) == xorsim.load_scenario(name)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("name", ["star", "butterfly", "star-3"])
def test_the_twins_are_runs_of_the_real_simulator(lab, name):
    (answers,) = run(lab, sketch(name), (150, []))
    for side, coding in (("routing", False), ("coded", True)):
        alone = xorsim.run(name, rounds=150, coding=coding, policy="linear")
        assert sum(answers[-1][side]["waiting"]) == pytest.approx(alone.backlog)
        assert total(answers, side, "delivered") == pytest.approx(alone.trace.delivered[-1].sum())
    assert total(answers, "routing", "offered") == pytest.approx(total(answers, "coded", "offered"))


def test_the_arrows_of_a_run_add_up_to_what_is_delivered(lab):
    (answers,) = run(lab, sketch("star-3"), (200, []))
    for side in ("routing", "coded"):
        legs = [leg for answer in answers for leg in answer[side]["sent"] if leg[2] != "overheard"]
        sources = [0, 2, 4]
        net = sum(amount * ((a in sources) - (b in sources)) for a, b, _, amount in legs)
        waiting = sum(answers[-1][side]["waiting"][node] for node in sources)
        assert net == pytest.approx(total(answers, side, "offered") - waiting)


def test_a_cut_is_a_failure_from_that_round_on(lab):
    detour = replace(xorsim.load_scenario("detour"), failures=())
    _, down, mended = run(lab, sketch(detour), (100, []), (300, [["bob", "relay"]]), (100, []))
    failures = [xorsim.Failure(a, b, 100, 400) for a, b in (("relay", "bob"), ("bob", "relay"))]
    alone = xorsim.run(replace(detour, failures=failures), rounds=500, policy="linear")
    assert sum(mended[-1]["coded"]["waiting"]) == pytest.approx(alone.backlog)
    assert not [leg for answer in down for leg in answer["coded"]["sent"] if set(leg[:2]) == {1, 2}]
    assert total(down, "coded", "delivered") > 0.8 * total(down, "coded", "offered")


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"links": []}, "has no path from 'alice' to 'bob'. Draw a link, or undo."),
        ({"sessions": []}, "nothing to carry"),
        ({"nodes": [], "links": [], "sessions": []}, "at least two nodes"),
        (
            {"nodes": [{"name": f"n{i}", "at": [i, 0]} for i in range(51)]},
            "too large for the lab, with 51 nodes",
        ),
        ({"medium": {"model": "smoke"}}, "smoke"),
        ({"loss": 2}, "cannot read this request"),
    ],
)
@pytest.mark.parametrize("question", ["solve", "start", "exchange", "figure"])
def test_a_bad_network_gets_a_sentence_and_the_lab_goes_on(lab, question, changes, sentence):
    assert sentence in ask(lab, question, sketch=sketch("two-way-relay", **changes))["problem"]
    assert ask(lab, "solve", sketch=sketch("two-way-relay"))["gain"] == pytest.approx(4 / 3)


def test_links_are_listed_even_where_a_session_has_no_path(lab):
    drawn = sketch("two-way-relay")
    answer = ask(lab, "solve", sketch=drawn | {"links": drawn["links"][:1]})
    assert (answer["links"], "no path" in answer["problem"]) == ([[0, 1, 1], [1, 0, 1]], True)


def test_only_the_latest_runs_are_kept(lab):
    first, *_, last = (ask(lab, "start", sketch=sketch("two-way-relay"))["run"] for _ in range(5))
    assert "Press Reset" in ask(lab, "advance", run=first, rounds=1, cuts=[])["problem"]
    assert ask(lab, "advance", run=last, rounds=1, cuts=[])["round"] == 1


def test_a_saved_scenario_has_the_loss_and_the_cuts(lab, tmp_path):
    drawn = sketch("star", loss=0.2, cuts=[["s1", "d2"]])
    (tmp_path / "saved.yaml").write_bytes(request(lab, "/scenario", json.dumps({"sketch": drawn}))[1])
    saved = xorsim.load_scenario(tmp_path / "saved.yaml")
    assert xorsim.find_optimum(saved).gain == pytest.approx(ask(lab, "solve", sketch=drawn)["gain"], rel=1e-4)
    assert saved.failures == (xorsim.Failure("s1", "d2"), xorsim.Failure("d2", "s1"))
    assert saved.delivery.max() == pytest.approx(0.8)


def test_only_the_printed_address_is_answered(lab):
    parts, body = urlsplit(lab), json.dumps({"sketch": sketch("star")})
    assert parts.hostname == "127.0.0.1"
    for path, content in (("/", None), ("/solve", body)):
        assert request(lab, path, content)[0] == 200
        assert request(lab, path, content, {"Host": f"localhost:{parts.port}"})[0] == 200
        assert request(lab, path, content, {"Origin": f"http://{parts.netloc}"})[0] == 200
        for query in ("", "token=", "token=%C3%A9", parts.query[:-1]):
            assert request(lab, path, content, query=query)[0] == 403
        for headers in (
            {"Host": f"site.test:{parts.port}"},
            {"Origin": "http://site.test"},
            {"Origin": "null"},
        ):
            assert request(lab, path, content, headers)[0] == 403


def test_each_lab_has_a_token_of_its_own(lab):
    with running() as other:
        assert request(other, "/", query=urlsplit(lab).query)[0] == 403


def test_no_path_is_served_or_opened(lab):
    assert request(lab, "/lab.js")[0] == 404
    assert "cannot read" in ask(lab, "solve", sketch=str(CASES / "star.yaml"))["problem"]


@pytest.mark.parametrize("body", [b"", b"{", b"\xff", b'{"sketch": {"run": {"a": ' + b"[" * 100_000])
def test_a_damaged_request_is_refused(lab, body):
    assert request(lab, "/solve", body)[0] == 400


def test_a_large_request_is_refused_with_or_without_a_length(lab):
    body = b" " * (MOST_BYTES + 1)
    assert request(lab, "/solve", body)[0] == request(lab, "/solve", iter([body]))[0] == 413


def test_a_file_that_is_too_large_opens_on_a_sentence():
    with running(xorsim.new_scenario("chain", size=60)) as address:
        assert b"too large for the lab, with 60 nodes" in request(address, "/")[1]


def test_a_port_that_is_taken_is_named(lab):
    with pytest.raises(xorsim.InputError, match=f"Port {urlsplit(lab).port} cannot be used"):
        Lab(xorsim.load_scenario("star"), urlsplit(lab).port)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there.")
def test_the_command_prints_its_address_and_ends_on_ctrl_c():
    line = [sys.executable, "-m", "xorsim", "lab", "butterfly", "--no-browser"]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            status, page = request(process.stdout.readline().strip(), "/")
        finally:
            process.send_signal(signal.SIGINT)
        printed, told = process.communicate(timeout=60)
    assert (status, b"xorsim lab" in page) == (200, True)
    assert (process.returncode, printed, "Traceback" in told) == (0, "", False)
