"""Which links cannot run together under the protocol model, as sets of links in bits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Flags, Floats, Ints
from xorsim.network.media.arrays import PROTOCOL, MediumArrays

# Link e is bit e % BITS of word e // BITS. The sign bit stays clear, so that Python's integers act alike.
BITS = 63

Words = NDArray[np.int64]


class Conflicts(NamedTuple):
    """Sets of links, each of B words, and working space for a set of links that can run together."""

    of_sender: Words  # (B, N) the links that a node bars by sending
    of_receiver: Words  # (B, N) the links that must be silent for it to receive
    useful: Words  # (B) the ranked links
    chosen: Ints  # (N + 1) the links of the set; the last entry is how many
    value: Floats  # (N) their weights times their rates
    of_chosen: Words  # (B, N) the links that each of those bars, itself among them
    stays: Words  # (N) for each of those, all ones unless it must make way
    free: Ints  # (E) the links that could fill the gap
    added: Ints  # (N) those that do


def new_conflicts(medium: MediumArrays) -> Conflicts:
    """The conflicts of `medium`, or empty arrays if it is not under the protocol model."""
    nodes, links = (len(medium.snr), len(medium.peak)) if medium.rule == PROTOCOL else (0, 0)
    words = -(-links // BITS)

    def packed(flags: Flags) -> Words:
        return np.add.reduceat(flags << np.arange(links) % BITS, np.arange(0, links, BITS))

    of_sender, of_receiver, of_chosen = (np.zeros((words, nodes), dtype=np.int64) for _ in range(3))
    reaches = (medium.snr > 0) | np.eye(len(medium.snr), dtype=bool)
    for node in range(nodes):
        of_sender[:, node] = packed(reaches[node, medium.ends].any(axis=1) | (medium.sender == node))
        of_receiver[:, node] = packed(reaches[medium.sender, node])
    return Conflicts(
        of_sender=of_sender,
        of_receiver=of_receiver,
        useful=np.zeros(words, dtype=np.int64),
        chosen=np.zeros(nodes + 1, dtype=np.int32),
        value=np.zeros(nodes),
        of_chosen=of_chosen,
        stays=np.zeros(nodes, dtype=np.int64),
        free=np.zeros(links, dtype=np.int32),
        added=np.zeros(nodes, dtype=np.int32),
    )


@inline_kernel
def barred_by(medium: MediumArrays, conflicts: Conflicts, e: int, word: int) -> int:
    """One word of the set of links that cannot run beside link `e`."""
    barred: int = conflicts.of_sender[word, medium.sender[e]]
    for side in range(medium.ends.shape[1]):
        barred |= conflicts.of_receiver[word, medium.ends[e, side]]
    return barred


@inline_kernel
def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set."""
    return math.frexp(float(bits & -bits))[1] - 1
