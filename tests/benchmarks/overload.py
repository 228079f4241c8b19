"""How fairly a slight overload is shared, at the default length of a run."""

import numpy as np

from tests.networks import random_scenario
from xorsim import new_scenario, run

MEDIA = ("wired", "tdma", "protocol", "shannon")


def network(seed):
    rng, medium = np.random.default_rng(seed), MEDIA[seed % 4]
    nodes, sessions = int(rng.integers(10, 17 if medium == "shannon" else 31)), int(rng.integers(3, 8))
    if seed % 8 < 4:
        return new_scenario("random", size=nodes, sessions=sessions, medium=medium, seed=seed)
    return random_scenario(medium, seed, nodes, sessions)


def measure():
    results = [run(network(seed), load=1.1) for seed in range(1000, 1024)]
    worst = np.array([(result.throughput / result.offered).min() for result in results])
    yield (
        "The worst session's share at load 1.1, where 90.9% is fair",
        f"mean {worst.mean():.1%}, least {worst.min():.1%}",
    )
    yield "Networks on which it is under 80%", f"{(worst < 0.8).sum()} of {len(worst)}"
