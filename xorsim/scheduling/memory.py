"""The transmit scenarios that a run picked lately. A good schedule reuses few of them."""

from typing import NamedTuple

import numpy as np

from xorsim.acceleration.kernels import inline_kernel
from xorsim.arrays import Floats, Indices, Ints


class Memory(NamedTuple):
    """M transmit scenarios, which last from call to call. With none, every call starts afresh."""

    size: Ints  # (M) how many links each has
    links: Ints  # (M, N)
    rates: Floats  # (M, N)
    last_used: Indices  # (M) the last call that started from it
    peak_sum: Floats  # (1) the sum of the links' peak rates in the last call, which shows a fade
    calls: Indices  # (1)
    turn: Indices  # (1) where local search goes on, in its rotation through the candidates


def new_memory(nodes: int, slots: int) -> Memory:
    """An empty memory."""
    return Memory(
        size=np.zeros(slots, dtype=np.int32),
        links=np.zeros((slots, nodes), dtype=np.int32),
        rates=np.zeros((slots, nodes)),
        last_used=np.zeros(slots, dtype=np.intp),
        peak_sum=np.zeros(1),
        calls=np.zeros(1, dtype=np.intp),
        turn=np.zeros(1, dtype=np.intp),
    )


@inline_kernel
def recall(memory: Memory, peak: Floats, weights: Floats) -> int:
    """The slot of the scenario that scores highest, or -1 if none scores. A fade empties the memory."""
    peak_sum = 0.0
    for e in range(len(peak)):
        peak_sum += peak[e]
    has_faded, memory.peak_sum[0] = peak_sum != memory.peak_sum[0], peak_sum
    best, best_score = -1, 0.0
    for slot in range(len(memory.size)):
        if has_faded:
            memory.size[slot] = 0
        score = 0.0
        for i in range(memory.size[slot]):
            score += max(weights[memory.links[slot, i]], 0.0) * memory.rates[slot, i]
        if score > best_score:
            best, best_score = slot, score
    return best


@inline_kernel
def remember(memory: Memory, recalled: int, links: Ints, rates: Floats, count: int) -> None:
    """Store a pick of `count` links. Unless it is the one recalled, it replaces the one longest unused."""
    memory.calls[0] += 1
    slot, is_new = max(recalled, 0), True
    if recalled >= 0:
        memory.last_used[recalled], shared = memory.calls[0], 0
        for i in range(count):
            for j in range(memory.size[recalled]):
                shared += links[i] == memory.links[recalled, j]
        is_new = shared < max(count, memory.size[recalled])
    if is_new:
        for other in range(len(memory.size)):
            if memory.last_used[other] < memory.last_used[slot]:
                slot = other
    memory.size[slot], memory.last_used[slot] = count, memory.calls[0]
    for i in range(count):
        memory.links[slot, i], memory.rates[slot, i] = links[i], rates[i]
