"""Energy: each sender's power times the time for which it sends."""

from collections import defaultdict

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.network.channel import Channel


def link_powers(channel: Channel) -> Floats:
    """The power of each link's sender."""
    powers = [channel.scenario.medium.power(node) for node in channel.scenario.nodes]
    return np.array(powers)[channel.arrays.sender]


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
    return sum(code.scenario.medium.power(ends[0]) * airtime[ends] * load[ends] / room[ends] for ends in room)
