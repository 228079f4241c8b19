"""Energy: each sender's power times the time for which it sends."""

from collections import defaultdict

import numpy as np

from xorsim.coding.code import Code
from xorsim.kernels import Floats
from xorsim.network.channel import Channel
from xorsim.network.media import Shannon
from xorsim.network.scenario import Scenario


def power_of(scenario: Scenario, node: str) -> float:
    """A node's power: in milliwatts under shannon, and 1 under the media that state none."""
    medium = scenario.medium
    return float(10 ** (medium.power_dbm_of(node) / 10)) if isinstance(medium, Shannon) else 1.0


def link_powers(channel: Channel) -> Floats:
    """The power of each link's sender."""
    powers = [power_of(channel.scenario, node) for node in channel.scenario.nodes]
    return np.repeat(powers, np.diff(channel.air.link_start))


def energy_of(code: Code) -> float:
    """The energy that a code spends in a round. A link with room to spare is silent for that part."""
    load: dict[tuple[str, tuple[str, ...]], float] = defaultdict(float)
    room, airtime = load.copy(), load.copy()
    for flow in code.flows:
        load[flow.node, flow.receivers] += flow.rate
    for part in code.schedule:
        for link in part.links:
            room[link.sender, link.receivers] += part.share * link.capacity
            airtime[link.sender, link.receivers] += part.share
    return sum(power_of(code.scenario, ends[0]) * airtime[ends] * load[ends] / room[ends] for ends in room)
