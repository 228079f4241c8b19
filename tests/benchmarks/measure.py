"""What the benchmarks share."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import simpy

from xorsim import Settings, load_scenario, new_scenario, save_scenario

MESH_SESSIONS = {20: 6, 50: 16, 100: 32}


def report(topic):
    print(f"\n## {topic}\n\n| what | figure |\n|---|---|", flush=True)
    for what, figure in importlib.import_module(f"tests.benchmarks.{topic}").measure():
        print(f"| {what} | {figure} |", flush=True)


def bare_simpy():
    """Timeouts a second in a SimPy process that does nothing else: the baseline for every rate."""

    def once(count=200_000):
        env = simpy.Environment()
        env.process(env.timeout(1) for _ in range(count))
        started = time.perf_counter()
        env.run()
        return count / (time.perf_counter() - started)

    return max(once() for _ in range(3))


def mesh(nodes):
    """A mesh from the folder given with --meshes, or else a random one of the same size."""
    if folder := os.environ.get("XORSIM_MESHES"):
        return load_scenario(Path(folder, f"mesh-{nodes}.yaml"))
    return random_mesh(nodes, MESH_SESSIONS[nodes])


def random_mesh(nodes, sessions):
    scenario = new_scenario("random", size=nodes, sessions=sessions, medium="protocol")
    scenario = scenario.scaled(0.02 / scenario.sessions[0].rate)
    return replace(scenario, defaults=Settings())


def networks():
    """The scenarios in the folder given with --networks, or else some like them; and the smaller meshes."""
    if folder := os.environ.get("XORSIM_NETWORKS"):
        yield from ((file.stem, load_scenario(file)) for file in sorted(Path(folder).glob("*.yaml")))
    else:
        yield "chain-12", new_scenario("chain", size=12, medium="shannon")
        yield "hexagon-19", new_scenario("hexagonal", size=3, medium="shannon", sessions=4)
        yield "grid-25", new_scenario("grid", size=5, medium="protocol", sessions=6)
    yield from ((f"mesh-{nodes}", mesh(nodes)) for nodes in (20, 50))


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    summary: dict


def command_on(scenario, verb, *options, cache=None):
    """`command`, with this scenario as its file."""
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(scenario, Path(folder, "scenario.yaml"))
        return command(verb, Path(folder, "scenario.yaml"), *options, cache=cache)


def command(*arguments, cache=None):
    """The time, the peak memory and the JSON of a whole xorsim command. A run saves its folder.

    `cache` is a folder for compiled code, in place of the user's.
    """
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
        started = time.perf_counter()
        out = ["--out", Path(folder, "out")] if arguments[0] == "run" else []
        line, printed = (
            [sys.executable, "-m", "xorsim", *map(str, arguments), "--json", *out],
            Path(folder, "json"),
        )
        with printed.open("w") as file:
            process = subprocess.Popen(line, env=env, stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{line} failed")
        seconds, peak = (
            time.perf_counter() - started,
            usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
        )
        return Finished(seconds, peak, json.loads(printed.read_text()))
