"""The lab's answers while a node is dragged, over its own server."""

import time
from dataclasses import replace
from statistics import median

import numpy as np

from tests.benchmarks.measure import bare_simpy
from tests.web.lab import ask, running, sketch
from xorsim import new_scenario

MOVES = 30


def measure():
    drawn = {name: sketch(name) for name in ("star", "reverse-carpooling")}
    for sessions in (2, 4, 6):
        scenario = new_scenario("hexagonal", size=2, medium="shannon", sessions=sessions)
        scenario = replace(scenario, medium=replace(scenario.medium, min_snr_db=12))  # no move breaks a link
        drawn[f"7 radios in a hexagon, {sessions} sessions"] = sketch(scenario)
    drawn["the same, with 20% loss"] = sketch(
        replace(scenario, medium=replace(scenario.medium, link_delivery=0.8))
    )
    drawn["the same, at width 3"] = sketch(scenario, run={"width": 3, "codes": "best"})
    random, baseline = np.random.default_rng(0), bare_simpy()
    with running() as address:
        for name, network in drawn.items():
            ask(address, "solve", sketch=network)
            node, seconds, close = network["nodes"][-1], [], 0
            home = np.array(node["at"])
            for _ in range(MOVES):
                node["at"] = (home + random.uniform(-20, 20, 2)).tolist()
                started = time.perf_counter()
                close += ask(address, "solve", sketch=network, hurried=True)["isClose"]
                seconds.append(time.perf_counter() - started)
            yield (
                f"A move in {name}: median and slowest answer",
                f"{1000 * median(seconds):.0f} ms, {1000 * max(seconds):.0f} ms "
                f"({max(seconds) * baseline / 1000:.0f} thousand bare SimPy timeouts); "
                f"{close} of {MOVES} gains known to 3%",
            )
