"""Path lengths that the policies take their constants from."""

from graphlib import TopologicalSorter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.acceleration.kernels import EntryKernel, check_interrupt
from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.classes import Table
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.coding.table import MoveTable
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario

_biases: WeakKeyDictionary[Table, Floats] = WeakKeyDictionary()


def longest_path(scenario: Scenario) -> int:
    """A bound on the links in a path without a loop. It is exact if the network has no loop."""
    count, part = csgraph.connected_components(csr_array(scenario.hears * 1.0), connection="strong")
    before: dict[int, set[int]] = {i: set() for i in range(count)}
    for a, b in np.unique(part[np.argwhere(scenario.hears)], axis=0).tolist():
        before[b] |= {a} - {b}
    sizes = np.bincount(part).tolist()
    nodes: dict[int, int] = {}
    for i in TopologicalSorter(before).static_order():
        nodes[i] = sizes[i] + max((nodes[other] for other in before[i]), default=0)
    return max(nodes.values()) - 1


class FastestPaths(NamedTuple):
    """From each node to each session's sink, the least expected air time of a data unit and the next node.

    `typical_capacity` is the data that the sessions would get across links on these paths, over the air time
    that it would take.
    """

    airtime: Floats  # (K, N)
    next_node: Ints  # (K, N) or negative if there is none
    typical_capacity: float

    def route(self, session: int, node: int) -> list[int]:
        """The nodes from this one to the session's sink."""
        nodes = [node]
        while (node := self.next_node.item(session, node)) >= 0:
            nodes.append(node)
        return nodes


def fastest_paths(channel: Channel, up: Flags | None = None) -> FastestPaths:
    """The paths over all links, or over those that are `up`."""
    scenario, medium = channel.scenario, channel.arrays
    capacity, peak = np.zeros(scenario.hears.shape), medium.peak if up is None else medium.peak * up
    np.maximum.at(capacity, (medium.sender[:, None], medium.ends), peak[:, None])
    return paths_over(scenario, capacity * scenario.delivery)


def paths_over(scenario: Scenario, goodput: Floats) -> FastestPaths:
    """The fastest paths, given the data units a round that get across from row to column, shape (N, N)."""
    backwards = csr_array(goodput.T)
    backwards.data = 1 / backwards.data
    sinks = [scenario.index[session.sink] for session in scenario.sessions]
    airtime, next_node = csgraph.dijkstra(backwards, indices=sinks, return_predecessors=True)
    sent = taken = 0.0
    for c, session in enumerate(scenario.sessions):
        node = scenario.index[session.source]
        taken += session.rate * airtime[c, node]
        while (node := next_node[c, node]) >= 0:
            sent += session.rate
    return FastestPaths(airtime, next_node, float(sent / taken))


@EntryKernel
def _relax(bias: Floats, origins: Ints, destinations: Ints, link: Ints, joint: Flags, cost: Floats) -> None:
    falling = True
    while falling:
        check_interrupt()
        falling = False
        for m in range(len(link)):
            if joint[m] or origins[m, 1] < 0:
                for side in range(2 if joint[m] else 1):
                    rest = bias[destinations[m, side]] + (0.0 if joint[m] else bias[destinations[m, 1]])
                    if cost[link[m]] + rest < bias[origins[m, side]]:
                        bias[origins[m, side]] = cost[link[m]] + rest
                        falling = True


def hop_bias(table: Table) -> Floats:
    """For each queue, the hops that its data still has to make, at one typical link's capacity a hop.

    A link at half the typical capacity counts as two hops. A remedy also counts the hops of the poison and
    of the uncoded data that decoding it will set off. A queue with no way to its sink has 0.
    """
    if table not in _biases:
        airtime, next_node, typical = fastest_paths(table.channel)
        if isinstance(table, MoveTable):
            _biases[table] = _bias_along_moves(table, typical)
        else:
            _biases[table] = _bias_of_holdings(table, typical, airtime, next_node)
    return _biases[table]


def _bias_of_holdings(table: NextHopTable, typical: float, airtime: Floats, next_node: Ints) -> Floats:
    """Data with h holders may share its next transmission with h others, so only its share is counted."""
    hops = typical * np.nan_to_num(airtime, posinf=0.0)
    next_hop = (hops - np.take_along_axis(hops, np.maximum(next_node, 0), axis=1)) * (next_node >= 0)
    holders = np.minimum([len(holders) for _, holders in table.holdings], table.width - 1)
    saved = holders / (holders + 1)
    return np.asarray(
        typical * (hops[:, table.holding_node] - saved * next_hop[:, table.holding_node]).T.ravel()
    )


def _bias_along_moves(table: MoveTable, typical: float) -> Floats:
    cost = np.zeros(len(table.link_node))
    cost[: len(table.channel)] = typical * (typical / table.channel.peak)
    cost[-len(table.scenario.sessions) :] = typical
    bias = np.append(np.where(table.drains, 0.0, np.inf), 0.0)
    joint = table.kind == MOVE_KINDS.index("joint_poison")
    _relax(bias, table.origins, table.destinations, table.link, joint, cost, steps=10 * len(table))
    return bias[:-1]
