"""Scenario files: what they mean, that they survive saving, and what bad ones are told."""

import json
import os
import subprocess
import sys
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hypothesis import Phase, given, settings, strategies as st

from tests.commands import xorsim
from tests.networks import MEDIA, OPTIMA, case, random_scenario
from xorsim.errors import InputError
from xorsim.files import scenario_file, yaml_reader
from xorsim.files.scenario_file import (
    bundled_scenarios,
    load_scenario,
    save_scenario,
    scenario_from_dict,
    scenario_to_dict,
)
from xorsim.files.text import MAX_BYTES
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.settings import Settings

RELAY = """\
format: 1
name: Relay
nodes: [Zürich, relay, bob]
links:
  - {from: Zürich, to: relay, capacity: 1e-3, both_ways: true}
  - {from: relay, to: bob, capacity: 2, both_ways: true}
medium: {model: tdma}
sessions:
  - {name: east, source: Zürich, sink: bob, rate: 1}
  - name: west
    source: bob
    sink: Zürich
    rate: 0.5
"""
EXPECTED = Scenario(
    name="Relay",
    nodes=["Zürich", "relay", "bob"],
    links=[
        Link("Zürich", "relay", 0.001),
        Link("relay", "Zürich", 0.001),
        Link("relay", "bob", 2),
        Link("bob", "relay", 2),
    ],
    medium=Tdma(),
    sessions=[Session("east", "Zürich", "bob", 1), Session("west", "bob", "Zürich", 0.5)],
)


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "s.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(tmp_path / "s.yaml")

    return load


def assert_survives(scenario, folder):
    assert scenario_from_dict(json.loads(json.dumps(scenario_to_dict(scenario)))) == scenario
    for name in ("copy.yaml", "copy.json"):
        save_scenario(scenario, folder / name, overwrite=True)
        assert load_scenario(folder / name) == scenario


@pytest.mark.parametrize(
    "content",
    [
        *(RELAY.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        RELAY.replace("\n", "\r\n"),
        RELAY.replace("\n", "\r"),
        RELAY.replace(": ", ":\N{NO-BREAK SPACE}"),
        RELAY.replace("Zürich", unicodedata.normalize("NFD", "Zürich"), 1),
        RELAY.replace("true", "yes"),
        f"%YAML 1.2\n---\n{RELAY}---\n",
        RELAY.replace("- {from: Zürich", "- &first {from: Zürich").replace(
            "2, both_ways: true", "2, <<: *first"
        ),
        json.dumps(yaml.safe_load(RELAY), indent="\t"),
    ],
    ids=lambda content: "",
)
def test_a_file_reads_the_same_however_it_was_saved(load, content):
    assert load(content) == EXPECTED


@pytest.mark.parametrize("name", ["1", "no", "1.10", "007", "null", "1e3", "true", "2024-01-01", "0x1F"])
def test_names_keep_their_spelling(load, name):
    assert load(RELAY.replace("Zürich", name)).nodes == (name, "relay", "bob")


def test_every_optional_key(load, tmp_path):
    scenario = load("""
        description: All keys
        nodes: {a: [0, 0, 2], b: null, c: }
        medium:
          model: shannon
          power_dbm: {a: 1, b: 2, c: 3}
          noise_dbm: -90
          gains: [{from: a, to: b, gain_db: -60, both_ways: true}, {from: b, to: c, gain_db: -70}]
          shadowing_db: 3
          fading: rayleigh
          fading_rounds: 5
        sessions:
          - {name: x, source: a, sink: c, traffic: poisson, start: 10, stop: 1e3}
          - {name: y, source: b, sink: a, rate: 2, traffic: {model: bursts, on_rounds: 4}}
        failures: [{from: a, to: b, start: 5, both_ways: true}]
        run: {load: 0.5, rounds: 2e4, coding: false, policy: linear, radius: null}
    """)
    gains = [Gain("a", "b", -60), Gain("b", "a", -60), Gain("b", "c", -70)]
    powers = {"a": 1, "b": 2, "c": 3}
    assert scenario == Scenario(
        name="s",
        description="All keys",
        nodes="abc",
        positions=[(0, 0, 2), None, None],
        medium=Shannon(
            power_dbm=powers, noise_dbm=-90, gains=gains, shadowing_db=3, fading="rayleigh", fading_rounds=5
        ),
        sessions=[
            Session("x", "a", "c", 1, Traffic(model="poisson"), 10, 1000),
            Session("y", "b", "a", 2, Traffic(model="bursts", on_rounds=4)),
        ],
        failures=[Failure("a", "b", 5), Failure("b", "a", 5)],
        defaults=Settings(load=0.5, rounds=20_000, coding=False, policy="linear"),
    )
    assert_survives(scenario, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "line", "advice"),
    [
        ("capacity: 2", "capcity: 2", 6, "Did you mean 'capacity'"),
        ("sessions:", "sesions:", 8, "Did you mean 'sessions'"),
        ("to: bob", "to: bbo", 6, "Did you mean 'bob'"),
        ("capacity: 2", "capacity: -2", 6, "at least 0"),
        ("capacity: 2", "capacity: 2,5", 6, "decimal point"),
        ("capacity: 2", "capacity:2", 6, "space after the colon"),
        (", capacity: 2", "", 6, "'capacity' is missing"),
        ("rate: 0.5", "rate: .nan", 13, "finite"),
        ("rate: 0.5", f"rate: {'9' * 5000}", 13, "finite"),
        ("rate: 0.5", "rate: fast", 13, "must be a number"),
        ("rate: 0.5", "rate: 0.5\n    rate: 1", 14, "given twice"),
        ("rate: 0.5", "traffic: poison", 13, "Did you mean 'poisson'"),
        ("name: west", "name: east", 10, "Two sessions"),
        ("relay, bob]", "relay, bob,\n  relay]", 4, "Two nodes"),
        ("sink: Zürich", "sink: bob", 12, "both source and sink"),
        ("2, both_ways: true", "2", 12, "no path from 'bob'"),
        ("2, both_ways: true", "2, both_ways: maybe", 6, "true or false"),
        ("model: tdma", "model: tmda", 7, "Did you mean 'tdma'"),
        ("model: tdma", "modle: tdma", 7, "Did you mean 'model'"),
        ("model: tdma", "model: tdma, noise_dbm: 1", 7, "belongs to the shannon model"),
        ("format: 1", "format: 2\nnovelty: 1", 1, "newer xorsim"),
        ("name: Relay", "run:\n  load: 1\n  rounds: 2.5", 4, "whole number"),
        ("relay, bob]", "relay, bob", 3, "closing bracket"),
        ("    rate: 0.5", "\trate: 0.5", 13, "not tabs"),
        ("name: Relay", "name: *Relay", 2, "quote it"),
        ("name: Relay", "name: \x1b[31m", 2, "control character"),
        ("name: Relay", "name: &a [*a]", 2, "ends before"),
        ("medium:", "---\nmedium:", 8, "second document"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_names_the_file_the_line_and_the_fix(load, old, new, line, advice):
    with pytest.raises(InputError, match=rf"s\.yaml, line {line}: .*{advice}"):
        load(RELAY.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "empty"),
        ("graph [\n node [ id 1 ]\n]", "xorsim import"),
        (b"\x1f\x8b\x08", "gzip"),
        (RELAY.encode() + b"# \xe9", "line 14: .*UTF-8"),
        ("nodes: " + "[" * 100_000, "Nesting"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30)),
            "Aliases",
        ),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_is_no_scenario_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "big.yaml").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load_scenario(tmp_path / "big.yaml")


def test_saving_and_opening_have_the_same_limit(tmp_path, monkeypatch):
    save_scenario(EXPECTED, tmp_path / "a.yaml")
    events = yaml.parse((tmp_path / "a.yaml").read_bytes())
    values = sum(isinstance(event, yaml.NodeEvent) for event in events)
    for module in (scenario_file, yaml_reader):
        monkeypatch.setattr(module, "MAX_VALUES", values)
    assert_survives(EXPECTED, tmp_path)
    for module in (scenario_file, yaml_reader):
        monkeypatch.setattr(module, "MAX_VALUES", values - 1)
    with pytest.raises(InputError, match="limit"):
        load_scenario(tmp_path / "a.yaml")
    with pytest.raises(InputError, match="opened again"):
        save_scenario(EXPECTED, tmp_path / "b.yaml")


@pytest.mark.parametrize("name", OPTIMA)
def test_the_cases_survive_saving(name, tmp_path):
    assert_survives(case(name), tmp_path)


@pytest.mark.parametrize("model", MEDIA)
def test_random_networks_survive_saving(model, tmp_path):
    for seed in range(4):
        assert_survives(random_scenario(model, seed), tmp_path)


def test_a_gain_table_survives_saving(tmp_path):
    medium = Shannon(power_dbm=0, noise_dbm=-90, path_loss_exponent=3, shadowing_db=4)
    positions = np.random.default_rng(0).uniform(0, 500, (60, 2))
    assert_survives(
        Scenario(nodes=map(str, range(60)), positions=positions, medium=medium).realized(1), tmp_path
    )


TEXTS = st.text(min_size=1).filter(str.strip) | st.sampled_from(
    ["<<", "~", "- a", "a: #b", "e\u0301", "é" * 1100]
)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(
    names=st.lists(TEXTS, min_size=2, max_size=2, unique=True), text=st.text(), rate=st.floats(1e-30, 1e30)
)
def test_any_text_and_number_survives_saving(tmp_path_factory, names, text, rate):
    scenario = Scenario(
        name=text,
        description=text,
        nodes=names,
        positions=[(0, 0), (1, 0)],
        medium=Shannon(power_dbm=dict.fromkeys(names, 0), noise_dbm=-90, path_loss_exponent=2),
        sessions=[Session(names[0], *names, rate)],
    )
    assert_survives(scenario, tmp_path_factory.getbasetemp())


def test_saving_replaces_nothing_and_leaves_no_draft(tmp_path):
    save_scenario(EXPECTED, tmp_path / "a.yaml")
    with pytest.raises(InputError, match="already exists"):
        save_scenario(replace(EXPECTED, name="Other"), tmp_path / "a.yaml")
    with pytest.raises(InputError, match="cannot be written"):
        save_scenario(EXPECTED, tmp_path / "a.yaml" / "b.yaml")
    assert load_scenario(tmp_path / "a.yaml") == EXPECTED
    assert [path.name for path in tmp_path.iterdir()] == ["a.yaml"]


def test_a_file_wins_over_a_bundled_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star").mkdir()
    save_scenario(EXPECTED, "cross")
    assert (load_scenario("star").name, load_scenario("cross").name) == ("Star", "Relay")
    with pytest.raises(InputError, match="Did you mean 'butterfly'"):
        load_scenario("buterfly")


def test_no_source_in_the_star_reaches_its_own_sink():
    star = load_scenario("star")
    apart = {(star.nodes[a], star.nodes[b]) for a, b in np.argwhere(np.triu(~star.hears, 1))}
    assert apart == {("s1", "d1"), ("s2", "d2")}


def test_list_shows_every_bundled_scenario(capsys):
    listed = json.loads(xorsim(capsys, "list", "--json")[1])["scenarios"]
    names = {"butterfly", "cross", "detour", "reverse-carpooling", "star", "two-way-relay"}
    names |= {"cross-overhearing", "lossy-base-station", "star-3", "wheel"}
    assert {entry["name"] for entry in listed} == names
    assert all(s.description and all(s.positions) and s.positions for s in bundled_scenarios().values())


def test_check_counts_the_model(capsys):
    full = json.loads(xorsim(capsys, "check", "butterfly", "--json")[1])
    assert [full[key] for key in ("nodes", "links", "sessions", "radius")] == [6, 7, 2, None]
    near = json.loads(xorsim(capsys, "check", "butterfly", "--radius", 1, "--json")[1])
    routed = json.loads(xorsim(capsys, "check", "butterfly", "--no-coding", "--json")[1])
    assert near["radius"] == 1
    assert routed["moves"] <= near["moves"] < full["moves"]


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    save_scenario(replace(EXPECTED, name="Zürich"), tmp_path / "s.yaml")
    command = [sys.executable, "-m", "xorsim", "check", tmp_path / "s.yaml"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert rb"Z\xfcrich is a valid scenario." in done.stdout


def test_check_accepts_no_sessions_and_refuses_a_missing_file(capsys, tmp_path):
    save_scenario(replace(EXPECTED, sessions=()), tmp_path / "idle.yaml")
    status, out, err = xorsim(capsys, "check", tmp_path / "idle.yaml")
    assert (status, "valid" in out, "no sessions" in err) == (0, True, True)
    status, out, err = xorsim(capsys, "check", tmp_path / "idel.yaml")
    assert (status, out, "Did you mean 'idle.yaml'" in err) == (2, "", True)


def test_check_holds_a_saved_code_against_the_checker(capsys, tmp_path):
    xorsim(capsys, "optimum", "two-way-relay", "--out", tmp_path / "best")
    assert xorsim(capsys, "check", tmp_path / "best")[:2] == (0, "The code for Two-way relay is valid.\n")
    code = json.loads((tmp_path / "best" / "code.json").read_bytes())
    code["rates"]["east"] *= 2
    (tmp_path / "greedy.json").write_text(json.dumps(code, sort_keys=True))
    status, out, _ = xorsim(capsys, "check", tmp_path / "greedy.json", "--json")
    assert (status, json.loads(out)["valid"], "east delivers" in out) == (1, False, True)
