"""The score of the greedy scheduler's picks over the exact maximum, in 300 rounds of a loaded run."""

from dataclasses import replace

import numpy as np

from tests.benchmarks.measure import mesh
from tests.networks import case, random_scenario
from xorsim import simulate
from xorsim.scheduling.max_weight import MaxWeightScheduler
from xorsim.simulation.picks import last_picks


def ratios(scenario, coding):
    simulation = simulate(
        scenario,
        load=0.8,
        policy="linear",
        codes="next-hop",
        coding=coding,
        scheduler="greedy",
        engine="compiled",
        explain=True,
    )
    exact, weights = MaxWeightScheduler(simulation._table.channel), simulation._model.log.weights[0]
    simulation.advance(3000)
    for _ in range(300):
        simulation.advance(5)
        if (best := exact.best(weights).score) > 0:
            yield last_picks(simulation._model, 0)[0].chosen.score / best


def measure():
    shannon = random_scenario("shannon", 1, nodes=14, sessions=4)
    networks = {
        "20-node mesh, protocol": mesh(20),
        "3 x 3 grid, protocol": case("grid-3x3"),
        "14 random nodes, Shannon": replace(shannon, medium=replace(shannon.medium, min_snr_db=5)),
    }
    for name, scenario in networks.items():
        for coding in (False, True):
            found = np.array(list(ratios(scenario, coding)))
            yield (
                f"{name}, {'coding' if coding else 'routing'}",
                f"mean {found.mean():.3f}, least {found.min():.2f}",
            )
