"""Jobs on clusters and in containers: SIGTERM, full disks, kills, and disks with no locks."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import highspy
import pytest

import xorsim as api
from tests.commands import xorsim
from tests.machines.processes import ROOT, commands, python
from xorsim.experiments import dispatch, journal
from xorsim.files import atomic
from xorsim.optimum import region
from xorsim.packets.run import PacketRun
from xorsim.simulation.simulation import Simulation
from xorsim.solver.budget import Budget
from xorsim.solver.highs import Model, SolverError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and locks")

SWEEP = [
    "sweep",
    "two-way-relay",
    "--vary",
    "load=0.5,0.9",
    "--rounds",
    "20",
    "--workers",
    "1",
    "--out",
    "out",
]


def signal_at(monkeypatch, owner, name, call=1, number=signal.SIGTERM):
    """Send the signal as this call of the function starts. SIGTERM comes twice, as it may on a cluster."""
    usual, calls = getattr(owner, name), []

    def signalling(*arguments, **options):
        calls.append(name)
        if len(calls) == call:
            for _ in range(2 if number == signal.SIGTERM else 1):
                signal.raise_signal(number)
        return usual(*arguments, **options)

    monkeypatch.setattr(owner, name, signalling)


@pytest.fixture(params=[signal.default_int_handler, signal.SIG_IGN], ids=["foreground", "background"])
def ctrl_c(request):
    """A job in the background ignores Ctrl-C, and must still heed SIGTERM."""
    usual = signal.signal(signal.SIGINT, request.param)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def foreground():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


def test_sigterm_saves_a_partial_run(capsys, monkeypatch, ctrl_c):
    signal_at(monkeypatch, Simulation, "_advance_within_plan", 4)
    status, _, err = xorsim(capsys, "run", "two-way-relay", "--rounds", 5000, "--out", "out")
    saved = api.load_run("out")
    assert status == 143 and "SIGTERM" in err and saved.partial and 0 < saved.rounds < 5000
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.slow
def test_sigterm_saves_a_partial_report(capsys, monkeypatch):
    signal_at(monkeypatch, Simulation, "_advance_within_plan", 4)
    status, out, _ = xorsim(capsys, "report", "two-way-relay", "--rounds", 5000, "--out", "r.html", "--json")
    assert status == 143 and json.loads(out)["partial"] and Path("r.html").stat().st_size > 10_000


def test_sigterm_saves_partial_packets_and_their_log(capsys, monkeypatch):
    signal_at(monkeypatch, PacketRun, "finish")
    status, _, _ = xorsim(capsys, "packets", "two-way-relay", "--out", "out", "--events", "out/events.csv")
    assert status == 143 and api.load_packets("out").partial and Path("out/events.csv").exists()


def test_sigterm_saves_a_partial_optimum(capsys, monkeypatch):
    signal_at(monkeypatch, Model, "solve", 2)
    status, _, _ = xorsim(capsys, "optimum", "butterfly", "--out", "out")
    saved = api.load_optimum("out")
    assert status == 143 and saved.partial and api.check_code(saved).valid


@pytest.mark.parametrize("command", ["region", "optimum"])
def test_sigterm_saves_a_partial_region(capsys, monkeypatch, command):
    signal_at(monkeypatch, region, "_corners")
    status, _, err = xorsim(capsys, command, "butterfly", "--out", "out")
    saved = api.load_region("out")
    assert status == 143 and "partial" in err and saved.partial and not saved.proved


def test_sigterm_waits_for_a_result_that_is_being_saved(capsys, monkeypatch):
    signal_at(monkeypatch, atomic, "_publish")
    assert xorsim(capsys, "optimum", "two-way-relay", "--out", "out")[0] == 0
    assert api.load_optimum("out").proved


def test_sigterm_keeps_the_finished_runs_of_a_sweep(capsys, monkeypatch, ctrl_c):
    signal_at(monkeypatch, dispatch, "run_point", 2)
    status, _, err = xorsim(capsys, *SWEEP)
    assert status == 143 and "repeat the command" in err
    assert api.load_sweep("out").finished == Path("out/runs.csv").read_text().count("\n") - 1 == 1


def test_ctrl_c_before_the_first_result_of_a_sweep_is_quiet(capsys, monkeypatch, foreground):
    signal_at(monkeypatch, dispatch, "solve_point", number=signal.SIGINT)
    status, _, err = xorsim(capsys, *SWEEP)
    assert status == 130 and "note:" not in err and "NaN" not in err


@pytest.mark.slow
def test_sigterm_to_a_whole_parallel_sweep_fails_no_run():
    arguments = "sweep star --vary load=0.5,0.9 --seeds 200 --rounds 300 --workers 2 --out out --json"
    with subprocess.Popen(
        [sys.executable, "-m", "xorsim", *arguments.split()],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as job:
        saved = Path("out/journal.jsonl")
        while job.poll() is None and not (saved.exists() and saved.stat().st_size):
            time.sleep(0.05)
        os.killpg(job.pid, signal.SIGTERM)
        out, err = job.communicate(timeout=120)
    summary = json.loads(out)
    assert job.returncode == 143 and "Traceback" not in err
    assert summary["partial"] and summary["finished"] > 0 and not summary["failed"]


@pytest.mark.slow
def test_a_parallel_sweep_needs_neither_psutil_nor_pgrep():
    line = "sweep two-way-relay --vary load=0.5,0.9 --rounds 20 --workers 2 --out out"
    _, err = python('import sys; sys.modules["psutil"] = None' + commands(line), PATH="")
    assert err.decode().splitlines() == ["Saving each run in out."]


def fill_disk_at(monkeypatch, name):
    """Fail as a full disk does, with an error that names no file."""
    usual = Path.open

    def opening(self, mode="r", *arguments, **options):
        if mode[0] in "wa" and name(self):
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(self, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", opening)


@pytest.mark.parametrize(
    ("command", "figure"),
    [
        ("run two-way-relay --rounds 50", "coded optimum"),
        ("optimum two-way-relay", "gain"),
        ("region two-way-relay", "corners"),
        ("packets two-way-relay --rounds 50", "delivered"),
    ],
)
def test_a_failed_write_names_the_file_and_the_figures_are_printed(capsys, monkeypatch, command, figure):
    fill_disk_at(monkeypatch, lambda path: path.name == "summary.json")
    status, out, err = xorsim(capsys, *command.split(), "--out", "out")
    assert status == 2 and figure in out and "Wrote" not in out and "Saved " not in err
    assert f"error: {Path('out/summary.json')} cannot be written (No space left on device)" in err
    assert not list(Path().iterdir())


def test_a_failed_write_is_named_by_its_place_in_the_result_and_not_by_a_draft(monkeypatch):
    optimum = api.find_optimum("two-way-relay")
    fill_disk_at(monkeypatch, lambda path: True)
    with pytest.raises(OSError, match=r"^out.code\.json cannot be written") as failure:
        api.save_optimum(optimum, "out")
    assert isinstance(failure.value, api.InputError) and failure.value.errno == errno.ENOSPC


def test_a_sweep_stops_at_a_full_disk_and_shows_what_it_saved(capsys, monkeypatch):
    with monkeypatch.context() as patch:
        fill_disk_at(patch, lambda path: path.name == "journal.jsonl" and path.stat().st_size)
        status, out, err = xorsim(capsys, *SWEEP)
    assert status == 2 and "throughput" in out and "journal.jsonl cannot be written" in err
    assert json.loads(xorsim(capsys, *SWEEP, "--json")[1])["resumed"] == 1


def test_only_the_drafts_of_dead_processes_are_cleared():
    def draft(name, days=0):
        path = Path("out", f".draft-{name}")
        path.mkdir(parents=True)
        os.utime(path, (0, time.time() - days * 86_400))
        return path.name

    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    here, serial = atomic._machine(), "0" * 12
    draft(f"{serial}-{here}-{ended.pid}")
    draft(serial, days=2)
    draft(f"{serial}-00000000-7", days=2)
    kept = {draft(f"{serial}-{here}-{os.getpid()}", days=2), draft(f"{serial}-00000000-8")}
    api.save_optimum(api.find_optimum("two-way-relay"), "out")
    assert {path.name for path in Path("out").glob(".draft-*")} == kept
    theirs = draft("of my thesis", days=2)
    atomic.write_file(Path("out/more.txt"), "", overwrite=False)
    assert Path("out", theirs).exists()


@pytest.mark.parametrize("cause", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_sweep_on_a_disk_with_no_locks_runs_with_a_note(monkeypatch, cause):
    def flock(*_):
        raise OSError(cause, os.strerror(cause))

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(UserWarning, match="runs without a lock"):
        result = api.sweep("two-way-relay", {"load": [0.5]}, rounds=5, workers=1, out="out")
    assert result.finished == 1 and "without a lock" in result.notes[-1]


def sweep(**options):
    return api.sweep("two-way-relay", {"load": [0.5, 0.9]}, rounds=5, workers=1, out="out", **options)


def test_runs_from_another_release_are_named_however_often_the_sweep_is_resumed():
    sweep()
    assert not any("Another release" in note for note in sweep().notes)
    first = json.loads(Path("out", journal.JOURNAL).read_text().splitlines()[0])
    del first["release"]
    Path("out", journal.JOURNAL).write_text(json.dumps(first) + "\n")
    for _ in range(2):
        with pytest.warns(UserWarning, match="Another release of xorsim made 1 of the runs"):
            assert sweep().finished == 2
    assert any("Another release" in note for note in api.load_sweep("out").notes)


def test_a_line_that_a_kill_cut_off_is_named():
    sweep()
    path = Path("out", journal.JOURNAL)
    path.write_text(path.read_text()[:-30])
    assert "line 2: This run is cut off" in " ".join(api.load_sweep("out").notes)
    with pytest.warns(UserWarning, match="line 2: This run is cut off"):
        assert sweep().resumed == 1
    assert "cut off" not in " ".join(api.load_sweep("out").notes)


@pytest.mark.parametrize(("old", "new"), [('"load": 0.5', '"load": 0.6'), ('"seed": 0', '"seed": 8')])
def test_a_line_that_fits_no_run_of_the_sweep_is_damaged(old, new):
    sweep()
    path = Path("out", journal.JOURNAL)
    path.write_text(path.read_text().replace(old, new, 1))
    shutil.copy(path, "before")
    with pytest.raises(api.InputError, match="line 1: This run is damaged"):
        sweep()
    assert path.read_bytes() == Path("before").read_bytes()


def test_an_option_that_highs_refuses_is_an_error(monkeypatch):
    model = Model()
    monkeypatch.setattr(highspy.Highs, "setOptionValue", lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="refused the option simplex_strategy"):
        model.solve(Budget.of(1, 0))
