"""From a solution of the program to a Code."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Floats
from xorsim.coding.code import Code
from xorsim.coding.flows import OPERATIONS, Flow, TimeShare
from xorsim.coding.queues import Queue
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.optimum.master.program import Rates

Schedule = list[tuple[float, Rates]]
_Queues = tuple[Queue, ...]


def joint_poison(scenario: Scenario, poison: Queue) -> Queue:
    """The joint poison with the node, sessions and tag of this queue."""
    pair = (session.name for session in scenario.sessions if session.name in (poison.session, poison.partner))
    return Queue("joint_poison", poison.node, next(pair), next(pair), poison.tag)


def branches(joint: Queue, first: str, second: str) -> tuple[Queue, Queue]:
    """The poison for each session of a joint poison, at these nodes."""
    assert joint.partner is not None
    return (
        Queue("poison", first, joint.session, joint.partner, joint.tag),
        Queue("poison", second, joint.partner, joint.session, joint.tag),
    )


def assembled(
    channel: Channel, rates: Floats, flows: Iterable[Flow], loads: Floats, schedule: Schedule
) -> Code:
    """A code in which the schedule has room for every load. All rates shrink if that takes too long."""
    schedule, scale = fitted(channel, loads, schedule)
    merged: dict[tuple[str, str, tuple[str, ...], _Queues, _Queues], float] = defaultdict(float)
    for flow in flows:
        merged[flow.operation, flow.node, flow.receivers, flow.inputs, flow.outputs] += flow.rate * scale
    index = channel.scenario.index
    ordered = [Flow(*what, rate) for what, rate in merged.items()]
    ordered.sort(key=lambda flow: (index[flow.node], OPERATIONS.index(flow.operation)))
    shares: dict[tuple[tuple[int, float], ...], float] = defaultdict(float)
    for share, (links, link_rates) in schedule:
        used = loads[links] > 0
        if used.any():
            shares[tuple(zip(links[used].tolist(), link_rates[used].tolist(), strict=True))] += share * scale
    if channel.scenario.medium.is_wired:
        shares = dict.fromkeys(shares, 1.0)
    return Code(
        channel.scenario,
        tuple((rates * scale).tolist()),
        tuple(ordered),
        tuple(
            TimeShare(share, tuple(channel.link(e, rate) for e, rate in links))
            for links, share in sorted(shares.items(), key=lambda item: (-round(item[1], 9), item[0]))
        ),
    )


def fitted(channel: Channel, loads: Floats, schedule: Schedule) -> tuple[Schedule, float]:
    """A schedule with room for every load, and the factor, at most 1, that fits it into one round."""
    schedule = _covering(channel, loads, schedule)
    return schedule, 1 / max(sum(share for share, _ in schedule), 1.0)


def _covering(channel: Channel, loads: Floats, schedule: Schedule) -> Schedule:
    """The schedule, with time added for whatever load it has no room for."""
    if channel.scenario.medium.is_wired:
        peak = channel.peak
        return [(float(np.max(loads / peak)), (np.arange(len(peak), dtype=np.int32), peak))]
    room = np.zeros(len(channel))
    for share, (links, rates) in schedule:
        room[links] += share * rates
    short = np.flatnonzero(loads > room * (1 + 1e-9)).astype(np.int32)
    peak = channel.peak
    return schedule + [(float(((loads[e] - room[e]) / peak[e])[0]), (e, peak[e])) for e in short[:, None]]
