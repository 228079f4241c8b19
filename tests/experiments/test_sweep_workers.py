"""Sweeps in worker processes and on a Dask cluster, and what a kill leaves behind."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from tests.networks import CASES, case
from xorsim.errors import InputError
from xorsim.experiments import workers
from xorsim.experiments.folder import load_sweep
from xorsim.experiments.sweep import sweep

OPTIONS = {
    "vary": {"load": [0.4, 0.8], "medium.fading": "rayleigh", "sessions.*.traffic": "poisson,bursts"},
    "seeds": 3,
    "rounds": 100,
    "policy": "linear",
}
# It has no `if __name__ == "__main__"`, and waits to be stopped once five runs are done.
SCRIPT = f"""
import time
from xorsim.experiments.sweep import sweep
from xorsim.files.scenario_file import load_scenario

def progress(done, planned):
    if done == 5:
        print("waiting", flush=True)
        time.sleep(120)

print("started", flush=True)
scenario = load_scenario({str(CASES / "two-way-relay-shannon.yaml")!r})
print(sweep(scenario, workers=2, out="s", progress=progress, **{OPTIONS!r}).partial)
"""


def swept(**options):
    return sweep(case("two-way-relay-shannon"), **OPTIONS, **options)


@pytest.fixture(scope="module")
def expected():
    return swept(workers=1).runs


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_result_does_not_depend_on_the_number_of_workers(expected):
    assert swept(workers=2).runs == expected
    assert len({run.measures["mean_backlog"] for run in expected}) == 12


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("how", ["kill", pytest.param("ctrl-c", marks=pytest.mark.slow)])
def test_a_stopped_script_leaves_no_worker_and_resumes(tmp_path, expected, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as script:
        try:
            assert [script.stdout.readline(), script.stdout.readline()] == ["started\n", "waiting\n"]
            children = psutil.Process(script.pid).children(recursive=True)
            if how == "kill":
                script.kill()
            else:
                os.killpg(script.pid, signal.SIGINT)
            output = script.communicate(timeout=60)
        finally:
            script.kill()
    assert how == "kill" or output == ("True\n", "")
    deadline = time.monotonic() + 30
    while any(map(alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(children) >= 2 and not any(map(alive, children))

    assert load_sweep(tmp_path / "s").finished == 5
    saved = (tmp_path / "s" / "journal.jsonl").read_text()
    resumed = swept(workers=1, out=tmp_path / "s")
    journal = (tmp_path / "s" / "journal.jsonl").read_text()
    assert resumed.runs == expected and resumed.resumed == 5
    assert set(saved.splitlines()) == set(journal.splitlines()[:5]) and journal.count("\n") == 12


@pytest.mark.slow
def test_a_worker_that_dies_fails_its_own_job_only_and_is_replaced():
    with closing(workers.Processes(2)) as pool:
        dying, sound = pool.submit(os._exit, 1), pool.submit(abs, -1)
        assert dying.exception(120) is not None and sound.result(120) == 1
        assert pool.submit(abs, -2).result(120) == 2


def test_a_dask_cluster_gives_the_same_result(expected):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert swept(cluster=cluster.scheduler_address).runs == expected


def test_a_cluster_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            swept(cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", out=tmp_path / "s")
    assert not (tmp_path / "s").exists()


def test_a_cluster_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"xorsim\[dask\]"):
        swept(cluster="unused")
