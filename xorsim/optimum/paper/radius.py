"""How far from its coding node the search for a code may look."""

from typing import NamedTuple

import numpy as np

from xorsim.arrays import Flags
from xorsim.coding.table import hop_distances
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario

# The radius shrinks until the graphs have at most this many entries, and a round of pricing this many steps.
_MAX_ENTRIES, _MAX_STEPS = 2e7, 3e9

_NO_SEARCH = (
    "The scenario is too large to search all of the paper's codes. The coded figures are those of next-hop "
    "codes, or of routing if even next-hop codes are too many to search."
)


class RadiusChoice(NamedTuple):
    """`radius` is None if it excludes nothing. `near` says which nodes lie within it, if any search fits."""

    channel: Channel
    radius: int | None
    near: Flags | None
    notes: list[str]


def choose_radius(scenario: Scenario, asked: int | None) -> RadiusChoice:
    """The radius that was asked for or, if that is too much work, the largest that is not."""
    try:
        channel = Channel(scenario)
    except InputError:
        return RadiusChoice(Channel(scenario, width=1), None, None, [_NO_SEARCH])
    count, sessions = len(scenario.nodes), len(scenario.sessions)
    degree = np.diff(channel.arrays.link_start) + scenario.hears.sum(axis=1)

    def fits(near: Flags) -> bool:
        arcs = float(near.sum(axis=0) @ degree)
        return bool(arcs + near.sum() * sessions <= _MAX_ENTRIES) and arcs * sessions**2 <= _MAX_STEPS

    everywhere = np.ones((count, count), dtype=bool)
    if asked is None and fits(everywhere):
        return RadiusChoice(channel, None, everywhere, [])
    hops = hop_distances(scenario)
    diameter = int(hops[hops < count].max())
    wanted = min(asked or diameter, diameter)
    radius = wanted if fits(hops <= wanted) else 0
    while radius < wanted and fits(hops <= radius + 1):
        radius += 1
    if not radius:
        return RadiusChoice(channel, None if wanted == diameter else wanted, None, [_NO_SEARCH])
    notes = [f"The network is too large to search for codes beyond radius {radius}."] * (radius < wanted)
    return RadiusChoice(channel, None if radius == diameter else radius, hops <= radius, notes)
