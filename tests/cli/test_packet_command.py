"""The packets command, its result folder and its event log."""

import csv
import json
from dataclasses import replace

import pytest

from tests.networks import CASES, base_station, case
from xorsim.cli import main
from xorsim.errors import InputError
from xorsim.files.packet_folder import load_packets, packet_log, save_packets
from xorsim.files.scenario_file import save_scenario
from xorsim.packets.send import send_packets

RELAY = str(CASES / "two-way-relay.yaml")


@pytest.fixture
def packets(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["packets", *arguments])
        assert ended.value.code == status
        return capsys.readouterr()

    return run


def test_json_is_all_that_is_printed_and_nothing_is_written(packets, tmp_path):
    summary = json.loads(packets(RELAY, "--load", "0.9", "--rounds", "1000", "--json").out)
    keys = ("sent", "delivered", "in_flight", "corrupted", "transmissions", "mean_delay")
    assert [summary[key] for key in keys] == pytest.approx([600, 598, 2, 0, 897, 3])
    assert not list(tmp_path.iterdir())


def test_the_width_and_class_are_chosen_and_a_saved_code_keeps_its_own(packets):
    cross, brief = str(CASES / "wide" / "cross-4.yaml"), ("--load", "0.9", "--rounds", "1000", "--json")
    for arguments, cost in (
        ((cross, "--width", "4", "--out", "out"), 5 / 4),
        (("out",), 5 / 4),
        ((cross, "--codes", "next-hop"), 6 / 4),
    ):
        summary = json.loads(packets(*arguments, *brief).out)
        assert summary["transmissions_per_packet"] == pytest.approx(cost, rel=0.01)
    assert "saved code fixes" in packets("out", "--width", "3", status=2).err
    assert "--width 2" in packets(cross, "--codes", "paper", "--width", "3", status=2).err


def test_text_files_story_and_log(packets, tmp_path):
    (tmp_path / "a=b.bin").write_bytes(bytes(range(256)))
    options = "--text", "east=1+1=2", "--file", "west=a=b.bin", "--out", "out", "--events", "out/events.csv"
    printed = packets(RELAY, "--load", "0.9", "--story", *options).out
    assert "relay XORs east#1 with west#1" in printed and "byte for byte as sent: 1+1=2" in printed
    assert (tmp_path / "out/received-2-west.bin").read_bytes() == bytes(range(256))
    with (tmp_path / "out/events.csv").open(encoding="utf-8") as file:
        assert sum(row["action"] == "deliver" for row in csv.DictReader(file)) == 33


@pytest.mark.parametrize(
    "settings",
    [
        {"forwarding": "backpressure", "policy": "exponential", "service": "lifo", "message_loss": 0.1},
        {"forwarding": "backpressure", "message_delay": 2, "scheduler": "greedy"},
        {"forwarding": "cope", "copy_lifetime": 50, "width": 3},
    ],
)
def test_online_options_reach_the_run(packets, settings):
    flags = [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", str(value))]
    summary = json.loads(packets(RELAY, "--load", "0.6", "--rounds", "1000", "--json", *flags).out)
    assert {name: summary[name] for name in settings} == settings
    for session in summary["sessions"]:
        assert [session["offered"], session["throughput"]] == pytest.approx([0.2, 0.2], rel=0.03)
        assert len(session["hops"]) >= 2 and session["retransmissions"] == 0


def test_a_lossy_online_run_shows_its_hops_and_logs_its_misses(packets, tmp_path):
    save_scenario(base_station((0.5, 0.5)), tmp_path / "base.yaml")
    options = "--load", "0.9", "--rounds", "300", "--hops", "--story", "--out", "out", "--events", "log.csv"
    printed = packets("base.yaml", "--forwarding", "backpressure", *options).out
    assert all(words in printed for words in ("resent", "base -> user1", "base XORs", "back-pressure"))
    with (tmp_path / "log.csv").open(encoding="utf-8") as file:
        misses = sum(row["action"] == "miss" for row in csv.DictReader(file))
    result = load_packets(tmp_path / "out")
    assert 0 < result.retransmissions <= misses <= result.retransmissions + result.in_flight


def test_cope_without_coding_is_called_routing(packets):
    printed = packets(RELAY, "--forwarding", "cope", "--no-coding", "--load", "0.5", "--rounds", "100").out
    assert "Forwarded by shortest-path routing" in printed and "resent" not in printed


def test_a_saved_code_runs_alone_or_with_its_scenario(packets):
    packets(RELAY, "--rounds", "10", "--out", "out")
    for arguments in (["out"], ["out/code.json"], [RELAY, "--code", "out", "--load", "0.9"]):
        printed = packets(*arguments, "--rounds", "100", "--json")
        assert json.loads(printed.out)["sent"] == 60 and "rates that this code carries" in printed.err
    assert "another network" in packets(str(CASES / "star.yaml"), "--code", "out", status=2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--text", "hello"], "SESSION=TEXT"),
        (["--text", "east=a", "--text", "east=b"], "two payloads"),
        (["--file", "east=missing"], "cannot be read"),
        (["--events", "taken.csv"], "already exists"),
        (["--events", "new.csv", "--hold", "-1"], "hold"),
        (["--events", "out/summary.json", "--out", "out"], "clash"),
        (["--events", "out/hops.csv", "--out", "out"], "clash"),
        (["--out", "."], "already exists"),
        (["--forwarding", "flooding"], "backpressure"),
        (["--service", "lifo", "--out", "out"], "--forwarding backpressure"),
        (["--forwarding", "cope", "--hold", "3", "--events", "new.csv"], "--forwarding code"),
        (["--forwarding", "backpressure", "--copy-lifetime", "9"], "--forwarding cope"),
    ],
)
def test_bad_input_changes_no_file(packets, tmp_path, options, message):
    (tmp_path / "taken.csv").write_text("mine")
    assert message in packets(RELAY, *options, status=2).err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"taken.csv": "mine"}


def test_a_saved_result_loads_as_it_was(tmp_path):
    result = send_packets(case("intel-lab-8"), load=0.9, rounds=200, payloads={"up": "hello" * 50})
    save_packets(result, tmp_path)
    assert load_packets(tmp_path) == result
    (tmp_path / "record.json").write_text("{}")
    with pytest.raises(InputError, match="damaged"):
        load_packets(tmp_path)


def test_names_stay_text(tmp_path):
    relay = case("two-way-relay")
    names = zip(relay.sessions, ("=1+1", "<script>/../x"), strict=True)
    scenario = replace(relay, sessions=[replace(session, name=name) for session, name in names])
    with packet_log(tmp_path / "log.csv") as log:
        result = send_packets(scenario, load=0.9, payloads={"<script>/../x": "hi"}, on_event=log)
    save_packets(result, tmp_path / "out")
    assert "<script>" not in result._repr_html_() and "&lt;script&gt;" in result._repr_html_()
    assert (tmp_path / "out/received-2-script-x.bin").read_text() == "hi"
    for path in (tmp_path / "log.csv", tmp_path / "out/delays.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert any("=1+1" in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)
