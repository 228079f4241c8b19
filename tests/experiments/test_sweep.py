"""Sweeps: their plan, statistics, folder, figure and command. test_sweep_workers.py has the processes."""

import csv
import json
import signal
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from tests.commands import xorsim
from tests.networks import OPTIMA, case
from xorsim.errors import InputError
from xorsim.experiments import dispatch
from xorsim.experiments.edits import edited
from xorsim.experiments.folder import load_sweep
from xorsim.experiments.plan import make_plan
from xorsim.experiments.statistics import estimate
from xorsim.experiments.sweep import sweep
from xorsim.experiments.values import values_of
from xorsim.files.scenario_file import load_scenario, save_scenario
from xorsim.network.traffic.named import Traffic
from xorsim.plots.sweep import plot_sweep
from xorsim.simulation import simulation
from xorsim.simulation.run import run

RANDOM = {"sessions.*.traffic": "poisson", "load": [0.5, 0.9]}
QUICK = {"rounds": 60, "workers": 1}


def small(**changes):
    return sweep(case("two-way-relay"), **{"vary": RANDOM, "seeds": 2, **QUICK, **changes})


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def spy(monkeypatch, module, name, before=lambda calls: None):
    """The list that gets the arguments of each call."""
    calls, real = [], getattr(module, name)

    def wrapper(*arguments):
        calls.append(arguments)
        before(calls)
        return real(*arguments)

    monkeypatch.setattr(module, name, wrapper)
    return calls


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("load", "0.1:0.4:0.1", (0.1, 0.2, 0.3, 0.4)),
        ("load", "0.1:0.35:0.1, 2", (0.1, 0.2, 0.3, 2)),
        ("medium.power_dbm", "10:-10:-10", (10, 0, -10)),
        ("coding", "True,no", (True, False)),
        ("radius", "1,none", (1, None)),
        ("rounds", "1e3", (1000,)),
        ("medium.fading", "none,rayleigh", ("none", "rayleigh")),
        ("sessions.east.sink", "007", ("007",)),
        ("radius", np.arange(1, 3), (1, 2)),
        ("load", 0.5, (0.5,)),
    ],
)
def test_values_are_read_with_their_types(key, given, expected):
    assert repr(values_of(key, given)) == repr(expected)


def test_paths_reach_every_part_of_a_scenario():
    radio, detour = load_scenario("reverse-carpooling"), load_scenario("detour")
    changed = edited(
        radio,
        {
            "medium.power_dbm.n1": 13,
            "medium.shadowing_db": 2,
            "nodes.n4.x": 390,
            "sessions.*.traffic.size": 0.5,
            "sessions.west.traffic": "poisson",
        },
    )
    assert changed.medium.power_dbm == {"n0": 10, "n1": 13, "n2": 10, "n3": 10, "n4": 10}
    assert (changed.medium.shadowing_db, changed.positions[4]) == (2, (390, 0))
    assert [s.traffic for s in changed.sessions] == [Traffic(size=0.5), Traffic(model="poisson", size=0.5)]
    changed = edited(detour, {"links.bob-relay.capacity": 3, "failures.*.stop": None})
    assert [link.capacity for link in changed.links] == [1, 1, 3, 3, 1, 1, 1, 1, 1, 1]
    assert [failure.stop for failure in changed.failures] == [None, None]
    dotted = replace(
        detour, sessions=[replace(s, name=n) for s, n in zip(detour.sessions, ("a", "a.b"), strict=True)]
    )
    assert [s.rate for s in edited(dotted, {"sessions.a.b.rate": 2}).sessions] == [0.22, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary laod=1", "Did you mean 'load'"),
        ("--vary power_dbm=1", "Did you mean 'medium.power_dbm'"),
        ("--vary medium.powr_dbm=1", "Did you mean 'power_dbm'"),
        ("--vary medium.power_dbm=10,-50", "With medium.power_dbm=-50: Session 'east' has no path"),
        ("--vary medium.power_dbm=loud", "must be a number"),
        ("--vary medium.noise_dbm.x=1", "has no parts"),
        ("--vary medium=tdma", "Name a part of medium"),
        ("--vary sessions.eats.rate=1", "Did you mean 'east'"),
        ("--vary sessions.east=1", "Name a part of sessions.east"),
        ("--vary nodes.n9.x=1", "nodes has no 'n9'"),
        ("--vary links.*.capacity=1", "has no links"),
        ("--vary load", "KEY=VALUES"),
        ("--vary load=", "empty value"),
        ("--vary load=0.5,-1", "With load=-1"),
        ("--vary load=nan", "finite"),
        ("--vary load=0,5,0,9", "decimals with a point"),
        ("--vary load=1:2", "FIRST:LAST:STEP"),
        ("--vary load=1:2:0", "FIRST:LAST:STEP"),
        ("--vary load=2:1:1", "FIRST:LAST:STEP"),
        ("--vary load=1:inf:1", "FIRST:LAST:STEP"),
        ("--vary load=1:1e300:1", "limit of 10,000"),
        ("--vary load=1:200:1 --vary radius=1:200:1", "40,000 points"),
        ("--seeds 1000000000000", "limit of 100,000"),
        ("--seeds 0", "at least 1"),
        ("--vary seed=1,2", "--seeds"),
        ("--vary coding=1,0", "true or false"),
        ("--vary load=1 --vary load=2", "varied twice"),
        ("--vary load=1 --load 2", "both set and varied"),
        ("--vary message-delay=0,1 --engine compiled", "no message delay"),
        ("--workers 0", "at least 1"),
        ("--workers 2 --cluster unused", "either --workers or --cluster"),
        ("--plot backlogs", "Did you mean 'backlog'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(capsys, tmp_path, arguments, message):
    status, out, err = xorsim(
        capsys, "sweep", "reverse-carpooling", "--out", tmp_path / "s", *arguments.split()
    )
    assert (status, out) == (2, "") and message in err
    assert not any(tmp_path.iterdir())


def test_the_plan_fixes_rounds_and_chooses_engines_and_seeds():
    plan = make_plan(case("star"), {"message_delay": [0, 2]}, None)
    assert [(p.settings.engine, p.settings.rounds) for p in plan.points] == [
        ("compiled", 20_000),
        ("simpy", 20_000),
    ]
    assert plan.seeds == (0,)
    plan = make_plan(case("star"), RANDOM, None, engine="simpy", seed=7)
    assert {p.settings.engine for p in plan.points} == {"simpy"} and plan.seeds == (7, 8, 9, 10, 11)
    assert "Nothing in these runs is random" in make_plan(case("star"), {}, 2).notes[0]


def test_the_interval_is_students():
    samples = [3.0, 4.5, 2.2, 5.1]
    found = estimate(samples)
    assert found[2:] == pytest.approx(tuple(stats.ttest_1samp(samples, 0).confidence_interval(0.95)))
    assert str(found) == "3.7 ± 2.1"
    assert (estimate([2.0]), estimate([])) == ((1, 2.0, None, None), (0, None, None, None))


def test_each_run_is_the_one_that_run_gives_and_each_optimum_is_found_once(monkeypatch):
    scenario = case("two-way-relay-shannon")
    vary = {**RANDOM, "medium.power_dbm": [10, 20], "coding": [True, False]}
    solved = spy(monkeypatch, simulation, "bounds_for")
    result = sweep(scenario, vary, seeds=[8, 3], **QUICK)
    assert (len(solved), result.finished) == (2, 16)
    assert any("each point's own coded optimum" in note for note in result.notes)
    for one in result.runs[::3]:
        alone = run(
            replace(
                scenario,
                medium=replace(scenario.medium, power_dbm=one.values["medium.power_dbm"]),
                sessions=[replace(s, traffic=Traffic(model="poisson")) for s in scenario.sessions],
            ),
            load=one.values["load"],
            coding=one.values["coding"],
            seed=one.seed,
            rounds=60,
        )
        assert (one.measures["mean_backlog"], one.optimum) == (alone.mean_backlog, alone.optimum)


def test_one_network_is_solved_once_whatever_its_traffic_and_fading(monkeypatch):
    vary = {"sessions.*.traffic": ["constant", "poisson"], "medium.fading": ["none", "rayleigh"]}
    solved = spy(monkeypatch, simulation, "bounds_for")
    result = sweep(case("two-way-relay-shannon"), vary, seeds=2, load=0.5, **QUICK)
    assert (len(solved), len({one.measures["scale"] for one in result.runs})) == (1, 1)
    for one in result.runs:
        assert any("mean gains" in note for note in one.optimum.notes) == (
            one.values["medium.fading"] != "none"
        )


def test_without_a_load_the_rates_stand():
    vary = {"load": "none", "sessions.*.rate": [0.1, 0.2]}
    result = sweep(load_scenario("reverse-carpooling"), vary, **QUICK)
    assert [point["offered"].mean for point in result.points] == pytest.approx([0.2, 0.4])


@pytest.mark.slow
def test_the_knees_of_reverse_carpooling_fall_at_the_two_optima():
    routing = OPTIMA["carpool-5-shannon"]["routing"] / OPTIMA["carpool-5-shannon"]["coded"]
    for coding, knee in ((False, routing), (True, 1)):
        vary = {"load": [knee - 0.1, knee - 0.02, knee + 0.02, knee + 0.1]}
        result = sweep(load_scenario("reverse-carpooling"), vary, coding=coding, policy="linear", workers=1)
        backlog = [point["mean_backlog"].mean for point in result.points]
        assert [one.stable for one in result.runs] == [True, True, False, False]
        assert backlog[3] - backlog[2] > 10 * abs(backlog[1] - backlog[0])
    marks = [line.get_xdata()[0] for line in plot_sweep(result, Figure().add_subplot()).lines[-2:]]
    assert marks == pytest.approx([routing, 1], abs=1e-3)


def test_the_folder_holds_tidy_tables_and_reads_back(tmp_path):
    result = small(out=tmp_path)
    loaded = load_sweep(tmp_path)
    assert loaded.runs == result.runs and loaded.summary() == result.summary()
    runs = table(tmp_path / "runs.csv")
    assert [row["load"] + "/" + row["seed"] for row in runs] == ["0.5/0", "0.5/1", "0.9/0", "0.9/1"]
    mean = next(r for r in table(tmp_path / "means.csv") if (r["load"], r["measure"]) == ("0.9", "offered"))
    assert float(mean["mean"]) == pytest.approx(np.mean([float(row["offered"]) for row in runs[2:]]))
    sessions = table(tmp_path / "sessions.csv")
    assert sum(float(row["throughput"]) for row in sessions[:2]) == pytest.approx(
        float(runs[0]["throughput"])
    )


def test_ctrl_c_keeps_whole_runs_only_and_the_sweep_resumes(tmp_path, monkeypatch):
    whole = small()
    with monkeypatch.context() as patch:
        spy(
            patch,
            simulation.Simulation,
            "advance",
            lambda c: len(c) == 3 and signal.raise_signal(signal.SIGINT),
        )
        cut = small(out=tmp_path)
    assert cut.partial and cut.finished == load_sweep(tmp_path).finished == 2
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write('{"values": {"sessions.*.tr')
    solved, ran = spy(monkeypatch, simulation, "bounds_for"), spy(monkeypatch, dispatch, "run_point")
    resumed = small(out=tmp_path, engine="simpy")
    assert (len(solved), len(ran), resumed.resumed) == (0, 2, 2)
    assert resumed.runs == whole.runs == load_sweep(tmp_path).runs


@pytest.mark.sampled(2)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seeds": 1}, "its seeds are 0,1"),
        ({"rounds": 61}, "it has rounds=60"),
        ({"vary": {**RANDOM, "load": [0.5]}}, "it has load=0.5,0.9"),
        ({"vary": {"load": [0.5, 0.9]}}, "it varies"),
        ({"scenario": edited(case("two-way-relay"), {"links.*.capacity": 2})}, "differs in 'links'"),
    ],
)
def test_another_sweep_is_not_resumed(tmp_path, changes, message):
    small(out=tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    arguments = {"scenario": case("two-way-relay"), "vary": RANDOM, "seeds": 2, **QUICK, **changes}
    with pytest.raises(InputError, match=message):
        sweep(**arguments, out=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_folder_that_is_foreign_busy_damaged_or_newer_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        small(out=tmp_path)
    out = tmp_path / "s"
    with pytest.raises(InputError, match="already running"):
        small(out=out, progress=lambda *_: small(out=out))
    small(out=out)
    (out / "journal.jsonl").write_text("{}\n" + (out / "journal.jsonl").read_text())
    with pytest.raises(InputError, match="line 1: This run is damaged"):
        small(out=out)
    (out / "summary.json").write_text(json.dumps({"format": 2, "kind": "sweep"}))
    with pytest.raises(InputError, match="newer xorsim"):
        load_sweep(out)


def test_a_failed_run_is_reported_spares_the_others_and_is_tried_again(capsys, tmp_path, monkeypatch):
    # At this spread, the shadowing of some seeds cuts the chain.
    arguments = (
        "sweep reverse-carpooling --vary medium.shadowing_db=10 --seeds 6 --rounds 40 --workers 1 --json"
    )
    monkeypatch.chdir(tmp_path)
    status, out, err = xorsim(capsys, *arguments.split(), "--no-coding", "--radius", 1)
    summary = json.loads(out)
    failed = len(summary["failed"])
    assert status == 1 and 0 < failed < 6 and "has no path" in err
    assert summary["points"][0]["throughput"]["n"] == summary["finished"] == 6 - failed
    assert [row["verdict"] for row in table(tmp_path / summary["out"] / "runs.csv")].count("failed") == failed
    ran = spy(monkeypatch, dispatch, "run_point")
    again = json.loads(xorsim(capsys, *arguments.split(), "--no-coding", "--radius", 1)[1])
    assert (again["out"], len(ran)) == (summary["out"], failed)


def test_the_figure_shows_each_mean_and_interval():
    result = small(vary={**RANDOM, "load": [0.9, 0.5], "coding": [True, False]})
    ax = plot_sweep(result, Figure().add_subplot(), y="throughput")
    coded = [point["throughput"] for point in result.points[2::-2]]
    assert ax.lines[0].get_xydata().tolist() == [[0.5, coded[0].mean], [0.9, coded[1].mean]]
    bars = [segment[:, 1] for segment in ax.collections[0].get_segments()]
    assert np.array(bars) == pytest.approx(np.array([(found.low, found.high) for found in coded]))
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["with coding", "routing only"]
    ax = plot_sweep(result, Figure().add_subplot(), x="coding")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["true", "false"]


def test_names_stay_text(capsys, tmp_path):
    scenario = case("two-way-relay")
    sessions = [replace(scenario.sessions[0], name="=1+1"), replace(scenario.sessions[1], name=r"$\no$")]
    save_scenario(replace(scenario, name=r"<script>[red]$\no$", sessions=sessions), tmp_path / "s.yaml")
    arguments = [
        "--vary",
        r"sessions.$\no$.rate=0.1,0.2",
        "--rounds",
        20,
        "--workers",
        1,
        "--out",
        tmp_path / "o",
    ]
    status, out, _ = xorsim(capsys, "sweep", tmp_path / "s.yaml", *arguments)
    assert status == 0 and "<script>[red]" in out
    assert table(tmp_path / "o" / "sessions.csv")[0]["session"] == "'=1+1"
    assert "<script>" not in load_sweep(tmp_path / "o")._repr_html_()
    assert (tmp_path / "o" / "sweep.png").read_bytes().startswith(b"\x89PNG")
