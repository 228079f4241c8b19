"""Wide next-hop codes written out without the optimum, and random networks on which wide XORs pay."""

import networkx as nx
import numpy as np

from tests.networks import case
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, TimeShare
from xorsim.coding.queues import Queue
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.tdma import Tdma
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario


def hub_code(name):
    """On a wide case with unit links, each of k sources sends to the hub, which XORs all k packets."""
    scenario = case(f"wide/{name}")
    sessions, rate = scenario.sessions, 1 / (len(scenario.sessions) + 1)
    sinks = tuple(node for node in scenario.nodes if any(session.sink == node for session in sessions))
    flows = []
    for session in sessions:
        holders = tuple(node for node in sinks if node != session.sink)
        receivers = (*(node for node in holders if node != session.source), "hub")
        entry = Queue("uncoded", session.source, session.name)
        at_hub = Queue("uncoded", "hub", session.name, holders=holders)
        flows.append(Flow("overhearing", session.source, receivers, (entry,), (at_hub,), rate))
    decoded = tuple(Queue("uncoded", session.sink, session.name) for session in sessions)
    flows.append(Flow("xor", "hub", sinks, tuple(flow.outputs[0] for flow in flows), decoded, rate))
    schedule = tuple(TimeShare(rate, (Link(flow.node, flow.receivers, 1.0),)) for flow in flows)
    return Code(scenario, (rate,) * len(sessions), tuple(flows), schedule)


def random_wheel(model, seed):
    """Six sessions across a hub, at random rates. Some ends are a hop further out, and some chords exist.

    Under explicit the nodes take turns, and each has one link, to all its neighbours.
    """
    rng = np.random.default_rng(seed)
    rim = [f"n{i}" for i in range(6)]
    ends = [f"{node}-far" if rng.random() < 0.4 else node for node in rim]
    graph = nx.star_graph(["hub", *rim])
    graph.add_edges_from((rim[i], rim[i - 1]) for i in range(6))
    graph.add_edges_from((rim[i], rim[i - 2]) for i in range(6) if rng.random() < 0.5)
    graph.add_edges_from((node, end) for node, end in zip(rim, ends, strict=True) if node != end)
    rates = rng.uniform(1, 1.5, 6) * [
        1,
        0.3,
        1,
        0.3,
        1,
        0.3,
    ]  # so that pairs of opposite sessions will not do
    sessions = [Session(f"f{i}", ends[i], ends[i - 3], rate) for i, rate in enumerate(rates.tolist())]
    common = {"nodes": list(graph), "sessions": sessions}
    if model == "explicit":
        alone = [[Link(node, tuple(graph[node]), 1)] for node in graph]
        return Scenario(**common, medium=Explicit(alone))
    links = [Link(a, b, 1.2 if "hub" in (a, b) else 1) for a in graph for b in graph[a]]
    return Scenario(**common, links=links, medium=Tdma() if model == "tdma" else Protocol())
