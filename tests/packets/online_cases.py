"""Scenarios and measures that the tests of online forwarding share."""

import math
from dataclasses import replace

from tests.networks import CASES, case
from xorsim.files.scenario_file import load_scenario
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.packets.send import send_packets

WAYS = ("code", "backpressure", "cope")
RELAY = case("two-way-relay")


def bundled(name):
    return load_scenario(CASES.parents[1] / "scenarios" / f"{name}.yaml")


def with_sessions(scenario, **changes):
    return replace(scenario, sessions=[replace(session, **changes) for session in scenario.sessions])


def poisson(scenario):
    return with_sessions(scenario, traffic=Traffic(model="poisson"))


def with_delivery(scenario, delivery):
    return replace(scenario, links=[replace(link, delivery=delivery) for link in scenario.links])


def faded(scenario, rounds):
    return replace(scenario, medium=replace(scenario.medium, fading="rayleigh", fading_rounds=rounds))


def one_link(capacity, delivery, rate=1):
    links, sessions = [Link("a", "b", capacity, delivery)], [Session("s", "a", "b", rate)]
    return Scenario(nodes=("a", "b"), links=links, sessions=sessions)


def rounds_for(packets, scenario, **options):
    """The time in which the sessions make so many packets."""
    offered = send_packets(scenario, forwarding="cope", rounds=1, **options).scenario.sessions
    return math.ceil(packets / sum(session.rate for session in offered))


def worst_share(result):
    """The least share of its offer that a session got through in the second half."""
    return min(session.throughput / session.offered for session in result.sessions)


def hops_of(session):
    return {(hop.sender, hop.receiver): hop.packets for hop in session.hops}
