"""Numba is loaded only for a job that gains by it, and is never needed."""

import json
import subprocess
import sys
from itertools import product

import pytest

import xorsim
from tests.networks import MEDIA, random_scenario, with_losses
from xorsim.scheduling.max_weight import CHOOSERS
from xorsim.simulation.compiled.engine import LOOPS, compile_engine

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
AHEAD = """
import sys, time
from xorsim.simulation.compiled.engine import LOOPS, compile_ahead
compile_ahead("next-hop")
deadline = time.monotonic() + 300
while not LOOPS["next-hop"].is_ready and time.monotonic() < deadline:
    time.sleep(0.1)
print(LOOPS["next-hop"].is_ready, "numba" in sys.modules)
"""


def python(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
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


def test_one_compiled_engine_serves_every_network_medium_and_policy():
    for codes in LOOPS:
        compile_engine(codes)
        for model, policy in product(MEDIA, ("exponential", "linear")):
            scenario = random_scenario(model, 1, nodes=4)
            scenario = with_losses(scenario, 1) if codes == "next-hop" and policy == "linear" else scenario
            xorsim.simulate(scenario, codes=codes, policy=policy, engine="compiled", explain=model == "tdma")
    xorsim.simulate("star", policy="published", coding=False)
    for entry in (*LOOPS.values(), *CHOOSERS.values()):
        assert len(entry._dispatcher.signatures) == 1


@pytest.mark.slow
def test_another_process_compiles_the_engine_meanwhile(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert python(AHEAD).stdout == "True False\n"
