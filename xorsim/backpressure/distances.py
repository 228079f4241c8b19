"""Path lengths that the policies take their constants from."""

from graphlib import TopologicalSorter
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph, csr_array

from xorsim.acceleration.kernels import EntryKernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.coding.moves import MOVE_KINDS
from xorsim.coding.table import MoveTable
from xorsim.network.scenario import Scenario

_biases: WeakKeyDictionary[MoveTable, Floats] = WeakKeyDictionary()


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


def hop_length(table: MoveTable) -> float:
    """A typical link's capacity: the mean, over the nodes that can send, of their fastest link."""
    medium = table.channel.arrays
    firsts = np.unique(medium.link_start[medium.link_start < len(medium.peak)])
    return float(np.maximum.reduceat(medium.peak, firsts).mean())


@EntryKernel
def _relax(bias: Floats, origins: Ints, destinations: Ints, link: Ints, joint: Flags, cost: Floats) -> None:
    falling = True
    while falling:
        falling = False
        for m in range(len(link)):
            if joint[m] or origins[m, 1] < 0:
                for side in range(2 if joint[m] else 1):
                    rest = bias[destinations[m, side]] + (0.0 if joint[m] else bias[destinations[m, 1]])
                    if cost[link[m]] + rest < bias[origins[m, side]]:
                        bias[origins[m, side]] = cost[link[m]] + rest
                        falling = True


def hop_bias(table: MoveTable) -> Floats:
    """For each queue, the hops that its data still has to make, at one typical link's capacity a hop.

    A link at half the typical capacity counts as two hops. A remedy also counts the hops of the poison and
    of the uncoded data that decoding it will set off.
    """
    if table in _biases:
        return _biases[table]
    typical, real = hop_length(table), len(table.channel)
    cost = np.zeros(len(table.link_node))
    cost[:real] = typical * (typical / table.channel.peak)
    cost[-len(table.scenario.sessions) :] = typical
    bias = np.append(np.where(table.drains, 0.0, np.inf), 0.0)
    joint = table.kind == MOVE_KINDS.index("joint_poison")
    _relax(bias, table.origins, table.destinations, table.link, joint, cost, steps=10 * len(table))
    return _biases.setdefault(table, bias[:-1])
