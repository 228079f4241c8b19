"""Numba is loaded only for a job that gains by it, and is never needed."""

import json
import subprocess
import sys

import pytest

import xorsim

SMALL_JOBS = """
import sys, xorsim
for name in xorsim.bundled_scenarios():
    xorsim.run(name, rounds=30).code
    xorsim.find_optimum(name)
xorsim.sweep("star", {"load": [0.5, 0.9]}, rounds=20, workers=1)
print("numba" in sys.modules)
"""
LARGER_JOBS = """
import json, sys, xorsim
sys.modules["numba"] = None
grid = xorsim.new_scenario("grid", medium="protocol")
runs = [xorsim.run(grid, rounds=40, policy="linear", radius=1, engine=e) for e in ("simpy", "compiled")]
print(json.dumps([[run.optimum.coded, run.backlog] for run in runs]))
"""


def python(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def test_small_jobs_compile_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert python(SMALL_JOBS).stdout == "False\n"


@pytest.mark.slow
def test_without_numba_the_results_are_the_same():
    done = python(LARGER_JOBS)
    grid = xorsim.new_scenario("grid", medium="protocol")
    compiled = xorsim.run(grid, rounds=40, policy="linear", radius=1, engine="compiled")
    assert (
        json.loads(done.stdout) == [pytest.approx([compiled.optimum.coded, compiled.backlog], rel=1e-12)] * 2
    )
    assert done.stderr.count("Numba is not installed") == 1
