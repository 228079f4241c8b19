"""Which moves can ever carry data from a source to a drain."""

import numpy as np

from xorsim.acceleration.kernels import EntryKernel, check_interrupt
from xorsim.arrays import Flags, Ints


@EntryKernel
def _spread(marked: Flags, given: Ints, gained: Ints, alive: Flags) -> None:
    """Mark the `gained` queues of each living move whose `given` queues are marked; kill the other moves.

    `marked` has one entry more than there are queues, which the padding index -1 finds true.
    """
    growing = True
    while growing:
        check_interrupt()
        growing = False
        for m in range(len(alive)):
            if alive[m] and marked[given[m, 0]] and marked[given[m, 1]]:
                for side in range(2):
                    if not marked[gained[m, side]]:
                        marked[gained[m, side]] = growing = True
    for m in range(len(alive)):
        alive[m] = alive[m] and marked[given[m, 0]] and marked[given[m, 1]]


def useful_moves(origins: Ints, destinations: Ints, sources: Flags, drains: Flags) -> Flags:
    """The moves whose origins the sources can fill, and whose destinations can reach a drain."""
    drained = np.append(drains, False)
    alive: Flags = ~(drained[origins[:, 0]] | drained[origins[:, 1]])
    count = -1
    while count != (count := int(alive.sum())):
        _spread(np.append(sources, True), origins, destinations, alive, steps=4 * len(alive))
        _spread(np.append(drains, True), destinations, origins, alive, steps=4 * len(alive))
    return alive
