"""xorsim run, its result folder, and the Python calls behind it."""

import csv
import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import xorsim as api
from tests.commands import xorsim
from tests.networks import CASES, case
from xorsim.files.run_folder import write_run

QUICK = ("two-way-relay", "--load", "0.5", "--rounds", "200")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_star_runs_to_a_verdict_and_a_plot(capsys):
    status, out, _ = xorsim(capsys, "run", "star")
    assert status == 0
    assert "Coding gain: 1.333" in out
    assert "Queues:      stable." in out
    assert Path("results/star/queues.png").read_bytes().startswith(b"\x89PNG")


def test_json_is_all_that_is_printed_and_the_folder_agrees(capsys):
    status, out, _ = xorsim(capsys, "run", *QUICK, "--json", "--out", "here")
    printed = json.loads(out)
    assert (status, printed["rounds"], printed.pop("out")) == (0, 200, "here")
    assert [session["offered"] for session in printed["sessions"]] == pytest.approx([1 / 6, 1 / 6])
    assert tuple(printed.pop("code_rates")) == api.load_code("here").rates
    assert api.load_run("here").summary() == printed
    with Path("here/queues.csv").open() as file:
        last = {key: float(value) for key, value in list(csv.DictReader(file))[-1].items()}
    assert last["round"] == 200
    assert sum(value for key, value in last.items() if key.startswith("node:")) == pytest.approx(
        printed["backlog"]
    )


def test_a_saved_run_opens_whole_and_its_scenario_repeats_it():
    result = api.run("star", rounds=300, policy="linear", message_loss=0.2, seed=4)
    saved = api.load_run(api.save_run(result, "saved"))
    assert saved.code == result.code
    assert saved.trace.queues == result.trace.queues
    assert np.array_equal(saved.timeline.span, result.timeline.span)
    for again in (saved, api.run("saved/scenario.yaml")):
        assert np.array_equal(again.trace.queue_lengths, result.trace.queue_lengths)


def test_nothing_is_overwritten(capsys):
    for _ in range(2):
        assert xorsim(capsys, "run", *QUICK)[0] == 0
    assert sorted(path.name for path in Path("results").iterdir()) == ["two-way-relay", "two-way-relay-2"]
    status, _, err = xorsim(capsys, "run", *QUICK, "--out", "results/two-way-relay")
    assert status == 2
    assert "already exists" in err


@pytest.mark.parametrize("exists", [False, True])
def test_a_failure_while_writing_leaves_nothing(exists, monkeypatch):
    def fail(_code, _path):
        raise OSError("disk full")

    monkeypatch.setattr("xorsim.files.run_folder.save_code", fail)
    if exists:
        Path("out").mkdir()
    with pytest.raises(OSError, match="disk full"):
        write_run(api.run("two-way-relay", rounds=5), "out")
    assert [path.name for path in Path().rglob("*")] == ["out"] * exists


@pytest.mark.sampled(3)
@pytest.mark.parametrize("file", ["summary.json", "arrays.npz", "names.json", "scenario.yaml"])
def test_a_damaged_folder_is_refused(file):
    folder = api.save_run(api.run("two-way-relay", rounds=5), "out")
    (folder / file).write_bytes((folder / file).read_bytes()[:40])
    with pytest.raises(api.InputError, match=file):
        api.load_run(folder)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--policy", "liner"], "Did you mean 'linear'?"),
        (["--load", "nan"], "load must be a finite number"),
        (["--load", "-1"], "load must be at least"),
        (["--rounds", "0"], "rounds must be at least 1"),
        (["--epsilon", "0.5"], "epsilon must be below 0.5"),
        (["--message-loss", "2"], "message_loss must be at most 1"),
        (["--engine", "compiled", "--message-delay", "1"], "--engine simpy"),
    ],
)
def test_bad_options_exit_with_2(capsys, arguments, message):
    status, out, err = xorsim(capsys, "run", "star", *arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert not Path("results").exists()


def test_names_stay_text(capsys):
    names = ["$\\bad{$", "_hidden", "[/red]<b>"]
    graph = nx.path_graph(names)
    sessions = [api.Session("=1+1", names[0], names[2]), api.Session("[bold]", names[2], names[0])]
    scenario = api.from_networkx(graph, sessions, capacity=1, name="../$x^$ <script>")
    api.save_scenario(scenario, "odd.yaml")
    status, out, _ = xorsim(capsys, "run", "odd.yaml", "--rounds", "20")
    assert status == 0
    assert "[bold]" in out
    (table,) = Path("results").glob("*/queues.csv")
    assert not any(cell.startswith("=") for cell in table.read_text().splitlines()[0].split(","))
    assert "<script>" not in api.run(scenario, rounds=5)._repr_html_()


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_ctrl_c_keeps_the_rounds_done(engine):
    def interrupt(done, _total):
        if done > 100:
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = api.run("star", rounds=10**9, engine=engine, progress=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert result.partial
    assert result.backlog == api.run("star", rounds=result.rounds, engine=engine).backlog


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_the_command_saves_a_partial_result_on_ctrl_c():
    process = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "xorsim",
            "run",
            "star",
            "--rounds",
            "1000000000",
            "--engine=simpy",
            "--json",
            "--out",
            Path("out").absolute(),
        ],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert any("--engine compiled" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == 130
    assert json.loads(out)["partial"] is True
    assert api.load_run("out").rounds == json.loads(out)["rounds"] > 0


@pytest.mark.slow
def test_a_graph_runs_to_arrays_and_a_plot():
    scenario = api.from_networkx(nx.path_graph(3), [(0, 2), (2, 0)], capacity=1, medium="tdma")
    result = api.run(scenario, load=0.9)
    assert result.throughput == pytest.approx([0.3, 0.3], rel=0.01)
    drawn = [line.get_ydata() for line in api.plot_queues(result).lines]
    assert any(np.allclose(values, result.trace.backlog) for values in drawn)


def test_a_result_stands_for_its_code_and_a_name_for_its_queue():
    simulation = api.simulate("two-way-relay")
    simulation.advance(1000)
    assert all(simulation.length(str(queue)) == length for queue, length in simulation.queues().items())
    assert api.check_code(simulation.result()).valid
    assert [xor.node for xor in api.explain_code(simulation.result()).xors] == ["relay"]
    with pytest.raises(api.InputError, match="Expected a Code"):
        api.explain_code("star")


def test_a_large_network_traces_only_the_watched_queues():
    queue = api.Queue("uncoded", "n0", "f0", tag="n0")
    scenario = replace(case("grid-4x4"), defaults=api.Settings(rounds=20, radius=2, policy="linear"))
    result = api.run(scenario.scaled(0.01), watch=[queue])
    assert result.trace.queues == (queue,)
    assert result.trace.queue_lengths[-1, 0] > 0
    with pytest.raises(api.InputError, match="no queue"):
        api.run("star", watch=[queue])


def test_a_note_that_only_the_result_has_is_shown(capsys):
    file = CASES / "faults" / "published-stop.yaml"
    _, _, err = xorsim(capsys, "run", str(file), "--load", "0.8", "--policy", "published")
    assert "left 'small' at" in " ".join(err.split())
