"""Networks in which XORs of three or more sessions pay."""

import json
from itertools import combinations

import numpy as np

from tests.networks import CASES, MEDIA
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Link, Session
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario

WIDE_OPTIMA = json.loads((CASES / "wide" / "optima.json").read_text())


def star(flows, downlink=1):
    """Each flow crosses the hub, and every other flow's sink overhears its source."""
    ends = [(f"s{i}", f"d{i}") for i in range(flows)]
    arcs = [arc for s, d in ends for arc in ((s, "hub"), ("hub", d))]
    arcs += [(s, other) for s, d in ends for _, other in ends if other != d]
    return Scenario(
        nodes=["hub", *(node for pair in ends for node in pair)],
        links=[Link(a, b, downlink if a == "hub" else 1) for a, b in arcs],
        medium=Tdma(),
        sessions=[Session(f"f{i}", s, d) for i, (s, d) in enumerate(ends)],
    )


def random_hub(model, seed):
    """Three nodes round a hub. Each is heard by the next, and its session goes to the one before."""
    rng = np.random.default_rng([seed, MEDIA.index(model)])
    rim = ["a", "b", "c"]
    sessions = [Session(f"f{i}", rim[i], rim[i - 1], rng.uniform(0.5, 2)) for i in range(3)]
    common = {"nodes": ["hub", *rim], "sessions": sessions}
    if model == "shannon":
        gains = [Gain(a, b, rng.uniform(-86, -83)) for a, b in _arcs(rim)]
        return Scenario(**common, medium=Shannon(power_dbm=10, noise_dbm=-90, gains=gains))
    links = [Link(a, b, rng.uniform(1, 1.4)) for a, b in _arcs(rim)]
    if model in ("tdma", "protocol"):
        return Scenario(**common, links=links, medium=Tdma() if model == "tdma" else Protocol())
    groups = [("hub", group) for size in (2, 3) for group in combinations(rim, size)]
    groups += [(rim[i], ("hub", rim[i - 2])) for i in range(3)]
    links += [Link(a, group, rng.uniform(1, 2)) for a, group in groups if rng.random() < 0.9]
    if model == "wired":
        return Scenario(**common, links=links, medium=Wired())
    listed = [[link, *(other for other in links if other != link and rng.random() < 0.05)] for link in links]
    return Scenario(**common, medium=Explicit(listed))


def _arcs(rim):
    return [arc for i, node in enumerate(rim) for arc in ((node, "hub"), ("hub", node), (node, rim[i - 2]))]
