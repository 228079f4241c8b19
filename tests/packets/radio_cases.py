"""Networks for 802.11, and answers for them that share no code with the simulator."""

import json
import math
from statistics import fmean

import networkx as nx
import numpy as np
from scipy.optimize import brentq

from tests.networks import CASES, case
from xorsim import Link, Protocol, Scenario, Session, Tdma, Traffic, send_packets

NS3 = json.loads((CASES / "ns3" / "results.json").read_text())
# In microseconds: the slot, SIFS, DIFS, a 1,500-byte frame and its ACK. Then the first window, and the rate.
TIMINGS = {
    "802.11b": (20, 10, 50, 192 + math.ceil(1536 * 8 / 11), 192 + math.ceil(14 * 8 / 11), 32, 11),
    "802.11g": (9, 10, 28, 26 + 4 * math.ceil((22 + 1536 * 8) / 216), 26 + 4 * 2, 16, 54),
}


def over_dcf(scenario, forwarding="cope", seconds=4, **options):
    """A run whose first fifth is warm-up."""
    scenario = case(f"ns3/{scenario}") if isinstance(scenario, str) else scenario
    rounds = {"rounds": round(1250 * seconds), "warm_up": round(250 * seconds)}
    return send_packets(scenario, forwarding=forwarding, access="dcf", **rounds | options)


def carried(scenario, forwarding="cope", seconds=4, seeds=1, **options):
    return fmean(over_dcf(scenario, forwarding, seconds, seed=s, **options).throughput for s in range(seeds))


def network(links, flows, medium=None, rate=8, capacity=11, traffic="constant"):
    """Nodes are letters. A link is "ab" for both ways, or ("ab", delivery there, delivery back)."""
    links = [(link, 1, 1) if isinstance(link, str) else link for link in links]
    return Scenario(
        nodes=sorted({node for ends, _, _ in links for node in ends}),
        links=[
            Link(*way, capacity, delivery)
            for ends, there, back in links
            for way, delivery in ((ends, there), (ends[::-1], back))
            if delivery
        ],
        sessions=[Session(flow, *flow, rate, traffic=Traffic(model=traffic)) for flow in flows],
        medium=medium or Protocol(),
    )


def stations(count, phy):
    """Saturated stations that all hear each other, and send to one base."""
    rate, names = TIMINGS[phy][-1], [f"s{i}" for i in range(count)]
    return Scenario(
        nodes=["base", *names],
        links=[Link(*ends, rate) for name in names for ends in ((name, "base"), ("base", name))],
        sessions=[Session(name, name, "base", 1.3 * rate / count) for name in names],
        medium=Tdma(),
    )


def one_station(phy):
    """The Mbit/s of a lone saturated station."""
    slot, sifs, difs, data, ack, window, _ = TIMINGS[phy]
    return 12_000 / (difs + slot * (window - 1) / 2 + data + sifs + ack)


def bianchi(count, phy):
    """The Mbit/s of Bianchi's model, with its correction for a winner that draws no back-off."""
    slot, sifs, difs, data, ack, window, _ = TIMINGS[phy]

    def excess(tau):
        p = 1 - (1 - tau) ** (count - 1)
        doublings = sum((2 * p) ** stage for stage in range(round(math.log2(1024 / window))))
        return tau - 2 / (1 + window + p * window * doublings)

    tau, again = brentq(excess, 1e-9, 1), 1 / window
    idle, success = (1 - tau) ** count, count * tau * (1 - tau) ** (count - 1)
    time = idle * slot + success * ((data + sifs + ack + difs) / (1 - again) + slot)
    return success * 12_000 / (1 - again) / (time + (1 - idle - success) * (data + difs))


def lossy_mesh(seed, rate, nodes=20, sessions=6):
    """Nodes at random in a square, whose links lose more with distance. Sessions cross two hops or more."""
    random = np.random.default_rng([seed, nodes])
    while True:
        places = random.random((nodes, 2))
        apart = np.linalg.norm(places[:, None] - places, axis=2) / math.sqrt(2.2 / nodes)
        if nx.is_connected(graph := nx.from_numpy_array((apart > 0) & (apart < 1))):
            break
    delivery = np.clip(1.15 - 0.6 * apart**2 + random.normal(0, 0.08, apart.shape), 0.2, 1)
    far = random.permutation(list(nx.complement(graph).to_directed().edges))[:sessions].tolist()
    return Scenario(
        name=f"mesh {seed}",
        nodes=[f"n{i}" for i in range(nodes)],
        links=[Link(f"n{a}", f"n{b}", 11, delivery.item(a, b)) for a, b in graph.to_directed().edges],
        sessions=[
            Session(f"{a}-{b}", f"n{a}", f"n{b}", rate, traffic=Traffic(model="poisson")) for a, b in far
        ],
        medium=Protocol(),
    )
