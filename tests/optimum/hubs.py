"""Networks in which XORs of three or more sessions pay."""

import json
from dataclasses import replace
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
    """Three sessions that cross a hub, at random rates and capacities."""
    rng = np.random.default_rng([seed, MEDIA.index(model)])
    if model in ("wired", "explicit"):
        return _listed_star(model, rng)
    # Each node of the rim is heard by the next, and its session goes to the one before.
    rim = ["a", "b", "c"]
    sessions = [Session(f"f{i}", rim[i], rim[i - 1], rng.uniform(0.5, 2)) for i in range(3)]
    common = {"nodes": ["hub", *rim], "sessions": sessions}
    arcs = [arc for i, node in enumerate(rim) for arc in ((node, "hub"), ("hub", node), (node, rim[i - 2]))]
    if model == "shannon":
        gains = [Gain(a, b, rng.uniform(-86, -83)) for a, b in arcs]
        return Scenario(**common, medium=Shannon(power_dbm=10, noise_dbm=-90, gains=gains))
    links = [Link(a, b, rng.uniform(1, 1.4)) for a, b in arcs]
    return Scenario(**common, links=links, medium=Tdma() if model == "tdma" else Protocol())


def _listed_star(model, rng):
    plain, sinks = star(3), ("d0", "d1", "d2")
    sessions = [replace(session, rate=rng.uniform(1, 1.1)) for session in plain.sessions]
    common = {"nodes": plain.nodes, "sessions": sessions}
    links = [
        Link("hub", group, rng.uniform(1, 1.4)) for size in (1, 2, 3) for group in combinations(sinks, size)
    ]
    for session in sessions:
        others = [sink for sink in sinks if sink != session.sink]
        links += [Link(session.source, ("hub", *others[:size]), rng.uniform(4, 9)) for size in range(3)]
    if model == "wired":
        return Scenario(**common, links=links, medium=Wired())
    listed = [[link, *(other for other in links if other != link and rng.random() < 0.05)] for link in links]
    return Scenario(**common, medium=Explicit(listed))
