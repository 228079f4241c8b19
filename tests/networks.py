"""Scenarios for the tests: the cases with known answers, and seeded random networks of every medium."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from xorsim import load_scenario
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Link, Session
from xorsim.network.propagation.gain_table import tabulated
from xorsim.network.scenario import Scenario

CASES = Path(__file__).parent / "cases"
OPTIMA = json.loads((CASES / "optima.json").read_text())
MEDIA = ("wired", "tdma", "protocol", "shannon", "explicit")


def case(name):
    from xorsim.files.scenario_file import load_scenario

    return load_scenario(CASES / f"{name}.yaml")


def random_scenario(model, seed, nodes=5, sessions=2):
    """A connected network in which the second session opposes the first half of the time."""
    rng = np.random.default_rng([seed, MEDIA.index(model)])
    names = [f"n{i}" for i in range(nodes)]
    ends = [rng.choice(nodes, 2, replace=False) for _ in range(sessions)]
    if sessions > 1 and rng.random() < 0.5:
        ends[:2] = [(0, nodes - 1), (nodes - 1, 0)]
    flows = [Session(f"f{c}", names[a], names[b], rng.uniform(0.5, 2)) for c, (a, b) in enumerate(ends)]
    common = {"name": f"random {model} {seed}", "nodes": names, "sessions": flows}
    if model == "shannon":
        positions = rng.uniform(0, 120 * nodes**0.5, (nodes, 2)).tolist()
        medium = Shannon(power_dbm=10, noise_dbm=-90, path_loss_exponent=4)
        return Scenario(**common, positions=positions, medium=medium)

    pairs = {(int(rng.integers(max(0, b - 2), b)), b) for b in range(1, nodes)}
    arcs = pairs | {(b, a) for a, b in pairs}
    arcs |= {(a, b) for a in range(nodes) for b in range(nodes) if a != b and rng.random() < 0.6 / nodes}
    links = [Link(names[a], names[b], rng.uniform(0.5, 2)) for a, b in sorted(arcs)]
    if model in ("tdma", "protocol"):
        return Scenario(**common, links=links, medium=Tdma() if model == "tdma" else Protocol())
    for a in range(nodes):
        for pair in combinations([names[b] for b in range(nodes) if (a, b) in arcs], 2):
            if rng.random() < (0.2 if model == "wired" else 0.7):
                links.append(Link(names[a], pair, rng.uniform(0.5, 2)))
    if model == "wired":
        return Scenario(**common, links=links, medium=Wired())
    groups = [[link, *(other for other in links if other != link and rng.random() < 0.08)] for link in links]
    return Scenario(**common, medium=Explicit(groups))


def uneven_scenario(model, seed, nodes=5, sessions=2):
    """A random network whose capacities, or under shannon whose gains, are up to 1,000 times apart."""
    scenario, rng = random_scenario(model, seed, nodes, sessions), np.random.default_rng([seed, 1000])

    def spread(links):
        return [replace(link, capacity=float(rng.choice([1, 30, 1000]))) for link in links]

    if model == "shannon":
        return replace(scenario, positions=[tuple(2.5 * x for x in p) for p in scenario.positions])
    if model == "explicit":
        return replace(scenario, medium=Explicit([spread(links) for links in scenario.medium.scenarios]))
    return replace(scenario, links=spread(scenario.links))


def with_losses(scenario, seed, least=0.3):
    """The scenario with a random delivery for each direction of each link. A few lose nothing."""
    count, index = len(scenario.nodes), scenario.index
    delivery = np.minimum(np.random.default_rng([seed, 2000]).uniform(least, 1.15, (count, count)), 1)
    if scenario.medium.model in ("wired", "explicit"):  # whose broadcasts have one delivery for all receivers
        delivery[:] = delivery[:, :1] * 0.95

    def lossy(links):
        return [replace(e, delivery=delivery.item(index[e.sender], index[e.receivers[0]])) for e in links]

    medium = scenario.medium
    if medium.model == "shannon":
        gains = tabulated(scenario.network, medium.gains_db(scenario.network), delivery)
        return replace(scenario, medium=replace(medium, gains=gains))
    if medium.model == "explicit":
        return replace(scenario, medium=Explicit([lossy(links) for links in medium.scenarios]))
    return replace(scenario, links=lossy(scenario.links))


def base_station(losses, rates=None):
    """One session to each user, over unit links with these chances of loss."""
    users = [f"user{i}" for i in range(len(losses))]
    return Scenario(
        nodes=["base", *users],
        links=[Link("base", user, 1, 1 - loss) for user, loss in zip(users, losses, strict=True)],
        medium=Tdma(),
        sessions=[
            Session(u, "base", u, rate) for u, rate in zip(users, rates or [1] * len(users), strict=True)
        ],
    )


def base_station_scale(losses, rates=(1, 1)):
    """The largest scale for two users: R1 / (1 - e1) + R2 / (1 - e1 e2) <= 1, and its mirror image."""
    (e1, e2), (r1, r2) = losses, rates
    return 1 / max(r1 / (1 - e1) + r2 / (1 - e1 * e2), r2 / (1 - e2) + r1 / (1 - e1 * e2))


def sparse_star():
    """The bundled star without its weak links, whose queues fill within a thousand rounds."""
    star = load_scenario("star")
    return replace(star, medium=replace(star.medium, min_snr_db=15))
