import base64
import json
import math
import signal
import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import msgspec
import numpy as np
import pytest

import xorsim
from tests.networks import CASES
from tests.web.lab import ask, request, running, sketch
from xorsim.web.lab.drafts import MOST_DRAFTS
from xorsim.web.lab.page import MOST_BYTES
from xorsim.web.lab.server import Lab
from xorsim.web.lab.sketch import Sketch, scenario_of


@pytest.fixture(scope="module")
def lab():
    with running() as address:
        yield address


def run(lab, drawn, *stages):
    """What happened in each stage, which is a number of rounds and the links switched before them."""
    number, found = ask(lab, "start", sketch=drawn)["run"], []
    for rounds, switches in stages:
        ask(lab, "advance", run=number, rounds=0, switches=switches)
        answers = []
        while left := rounds - sum(answer["rounds"] for answer in answers):
            answers.append(ask(lab, "advance", run=number, rounds=left))
        found.append(answers)
    return found


def opened(lab, content, name="network.yaml"):
    return ask(lab, "open", name=name, content=base64.b64encode(content).decode())


def saved(lab, drawn):
    return request(lab, "/scenario", json.dumps({"sketch": drawn}))[1]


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


def test_the_lab_and_the_optimum_agree_on_more_than_a_few_nodes(lab):
    butterfly = xorsim.load_scenario("butterfly")
    padded = replace(butterfly, nodes=(*butterfly.nodes, "x", "y", "z"), positions=(), medium=xorsim.Tdma())
    answer = ask(lab, "solve", sketch=sketch(padded))
    assert answer["gain"] == pytest.approx(xorsim.find_optimum(padded).gain) == pytest.approx(1.5)
    (answers,) = run(lab, sketch(padded), (200, []))
    assert np.sum(answers[-1]["coded"]["totals"], axis=0)[1:3].all()  # the live run has poison and remedies


def test_a_search_that_leaves_out_codes_is_marked_as_a_bound(lab):
    wide = sketch("star", run={"width": 3, "codes": "best"})
    assert ask(lab, "solve", sketch=wide, hurried=True)["gainInWords"].startswith("≥")
    assert ask(lab, "solve", sketch=wide)["gainInWords"] == "1.33"


@pytest.mark.parametrize("name", xorsim.bundled_scenarios())
def test_a_sketch_holds_the_whole_scenario(name):
    assert scenario_of(msgspec.convert(sketch(name), Sketch)) == xorsim.load_scenario(name)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("name", ["star", "butterfly", "star-3"])
def test_the_twins_are_runs_of_the_real_simulator(lab, name):
    (answers,) = run(lab, sketch(name), (150, []))
    for side, coding in (("routing", False), ("coded", True)):
        alone = xorsim.run(name, rounds=150, coding=coding, policy="linear")
        assert np.sum(answers[-1][side]["totals"]) == pytest.approx(alone.backlog)
        assert total(answers, side, "delivered") == pytest.approx(alone.trace.delivered[-1].sum())
    assert total(answers, "routing", "offered") == pytest.approx(total(answers, "coded", "offered"))


def test_the_arrows_of_a_run_add_up_to_what_is_delivered(lab):
    (answers,) = run(lab, sketch("star-3"), (200, []))
    for side in ("routing", "coded"):
        legs = [leg for answer in answers for leg in answer[side]["sent"] if leg[2] != "overheard"]
        sources = [0, 2, 4]
        net = sum(amount * ((a in sources) - (b in sources)) for a, b, _, amount in legs)
        waiting = sum(sum(answers[-1][side]["totals"][node]) for node in sources)
        assert net == pytest.approx(total(answers, side, "offered") - waiting)


def test_a_cut_is_a_failure_from_that_round_on(lab):
    detour = replace(xorsim.load_scenario("detour"), failures=())
    _, down, mended = run(
        lab, sketch(detour), (100, []), (300, [["bob", "relay", True]]), (100, [["relay", "bob", False]])
    )
    failures = [xorsim.Failure(a, b, 100, 400) for a, b in (("relay", "bob"), ("bob", "relay"))]
    alone = xorsim.run(replace(detour, failures=failures), rounds=500, policy="linear")
    assert np.sum(mended[-1]["coded"]["totals"]) == pytest.approx(alone.backlog)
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
        ({"nodes": 2}, "cannot read this request"),
    ],
)
@pytest.mark.parametrize("question", ["solve", "start", "exchange", "figure"])
def test_a_bad_network_gets_a_sentence_and_the_lab_goes_on(lab, question, changes, sentence):
    assert sentence in ask(lab, question, sketch=sketch("two-way-relay", **changes))["problem"]
    assert ask(lab, "solve", sketch=sketch("two-way-relay"))["gain"] == pytest.approx(4 / 3)


def test_the_links_of_radios_are_listed_even_where_a_session_has_no_path(lab):
    drawn = sketch("star")
    drawn["nodes"][-1]["at"] = [1e4, 0]
    links = {
        (link["from"], link["to"]): link["capacity"] for link in ask(lab, "links", sketch=drawn)["links"]
    }
    assert "no path" in ask(lab, "solve", sketch=drawn)["problem"]
    assert links["s1", "hub"] == pytest.approx(math.log2(1 + 1e10 / math.hypot(87, 50) ** 4))
    assert not any("d2" in pair for pair in links)


def test_a_mend_ends_a_failure_that_the_file_has_planned(lab):
    detour = xorsim.load_scenario("detour")
    early = [replace(failure, start=50, stop=500) for failure in detour.failures]
    down, mended = run(
        lab, sketch(replace(detour, failures=early)), (100, []), (100, [["bob", "relay", False]])
    )
    alone = xorsim.run(
        replace(detour, failures=[replace(f, stop=100) for f in early]), rounds=200, policy="linear"
    )
    assert (len(down[-1]["down"]), mended[-1]["down"]) == (2, [])
    assert np.sum(mended[-1]["coded"]["totals"]) == pytest.approx(alone.backlog)


@pytest.mark.parametrize("name", ["star", "star-3"])
def test_a_paused_run_is_explained_as_a_simulation_stepped_by_hand(lab, name):
    number, done = ask(lab, "start", sketch=sketch(name))["run"], 0
    while done < 60:
        done = ask(lab, "advance", run=number, rounds=60 - done)["round"]
    told = ask(lab, "explain", run=number)["coded"]
    simulation = xorsim.simulate(name, policy="linear", explain=True)
    simulation.advance(60)
    pick, step = simulation.picks()[0], next(step for step in told["steps"] if step["number"])
    scores = sorted((other.score for other in (pick.chosen, *pick.runners_up)), reverse=True)
    assert [scenario["score"] for scenario in step["scenarios"]] == pytest.approx(scores, rel=6e-3)
    lengths = [length for length in simulation.queues().values() if length > 1e-3]
    assert sum(told["samples"][0]["longest"][1::2]) == pytest.approx(sum(lengths), rel=1e-3)


def test_only_the_latest_runs_are_kept(lab):
    first, *_, last = (ask(lab, "start", sketch=sketch("two-way-relay"))["run"] for _ in range(5))
    assert "Press Reset" in ask(lab, "advance", run=first, rounds=1)["problem"]
    assert ask(lab, "advance", run=last, rounds=1)["round"] == 1


UNFINISHED = [
    {"links": []},
    {"sessions": []},
    {"nodes": [{"name": "7", "at": [3, 4]}], "links": [], "sessions": []},
    {"nodes": [], "links": [], "sessions": [], "name": ""},
]


@pytest.mark.parametrize(
    "drawn",
    [
        *map(sketch, [*xorsim.bundled_scenarios(), CASES / "two-way-relay-explicit.yaml"]),
        *(sketch("two-way-relay", **changes) for changes in UNFINISHED),
    ],
    ids=lambda drawn: drawn["name"],
)
def test_a_saved_file_reopens_as_it_was(lab, drawn):
    again = opened(lab, saved(lab, drawn))["sketch"]
    assert again == drawn | {"name": drawn["name"] or again["name"]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_opened_file_reads_the_same_however_it_was_saved(lab, encoding):
    drawn = sketch("star", name="Étoile")
    answer = opened(lab, saved(lab, drawn).decode().replace("\n", "\r\n").encode(encoding))
    assert (answer["sketch"], len(answer["notes"])) == (drawn, encoding == "cp1252")


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"nodes: [a, b]\nlinks: [{from: a, to: c, capacity: 1}]",
        b"nodes: [a",
        b"PK\x03\x04",
        b"a: &a [*a]",
    ],
)
def test_an_opened_file_is_refused_in_the_words_of_the_command_line(lab, content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "network.yaml").write_bytes(content)
    with pytest.raises(xorsim.InputError) as refusal:
        xorsim.load_scenario("network.yaml")
    assert opened(lab, content)["problem"] == str(refusal.value)


def test_drafts_are_few_and_stay_in_their_folder(tmp_path):
    (tmp_path / "damaged.json").write_text("{")
    with running(drafts=tmp_path) as address:
        for number in range(MOST_DRAFTS + 2):
            ask(address, "keep", id=f"{number:016x}", sketch=sketch("star", name=str(number)), aside={})
        assert "cannot read" in ask(address, "keep", id="../up", sketch=sketch("star"), aside={})["problem"]
        names = [draft["work"]["sketch"]["name"] for draft in ask(address, "drafts")["drafts"]]
    assert names == [str(number) for number in range(MOST_DRAFTS + 1, 1, -1)]


def test_a_draft_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "file").touch()
    with running(drafts=tmp_path / "file" / "lab") as address:
        assert (
            "save your work" in ask(address, "keep", id="0" * 16, sketch=sketch("star"), aside={})["problem"]
        )


def test_only_the_printed_address_is_answered(lab):
    parts, body = urlsplit(lab), json.dumps({"sketch": sketch("star")})
    assert parts.hostname == "127.0.0.1"
    for path, content in (("/", None), ("/solve", body), ("/status", "{}"), ("/drafts", "{}")):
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
