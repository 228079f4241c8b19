"""Wide next-hop codes written by hand, so that what reads a code is tested apart from what finds one."""

from tests.networks import case
from xorsim.coding.code import Code
from xorsim.coding.flows import Flow, TimeShare
from xorsim.coding.queues import Queue
from xorsim.network.parts import Link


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
