"""The XOR trees that gain at given values of the uncoded queues, and values at which none does."""

from collections.abc import Iterator

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.optimum.master.program import Program
from xorsim.optimum.paper.columns import Tree
from xorsim.optimum.paper.trees import Coder, Trees
from xorsim.optimum.paper.uncoded import UncodedGraph
from xorsim.solver.budget import Budget
from xorsim.solver.highs import TOLERANCE

# The most entries in one array of tree costs.
_BLOCK = 1 << 19
# A round proposes at most so many trees of one coding node, and so many in all.
_TREES_PER_NODE, _TREES = 3, 150
# Values are lowered at most so often, or until the trees gain less than this share of the highest price.
_PASSES, _SLIGHT = 10, 0.002
# The first passes leave the sources' values as they are.
_SPARING = 2


class TreePricer:
    """Node i may hold queues tagged v where `near[i, v]`. Values have shape (states of `graph`, K).

    Prices have a last entry of 0, for no link.
    """

    def __init__(self, program: Program, graph: UncodedGraph, near: Flags) -> None:
        self._graph, self._near, self._sizes, self._arrays = (
            graph,
            near,
            program.sizes,
            program.channel.arrays,
        )
        self._pairs = np.column_stack(np.triu_indices(len(graph.sources), 1)).astype(np.int32)
        self._coders: list[Coder] = []  # made as they are first needed

    def gaining(
        self, prices: Floats, taken: Floats, left: Floats, budget: Budget
    ) -> tuple[list[Tree], Floats]:
        """The trees that gain most, and the least surcharge on each link at which none would.

        A tree values the data that it takes by `taken`, and the data that it leaves by `left`.
        """
        found: list[tuple[float, Tree]] = []
        greatest = np.zeros(len(self._near))
        for trees, _ in self._best_trees(prices, taken, left, budget):
            node = trees.coder.node
            greatest[node] = max(greatest[node], -trees.reduced_costs.min())
            gains = -trees.reduced_costs * self._sizes[trees.pairs].min(axis=1)
            for k in np.argsort(-gains, kind="stable")[:_TREES_PER_NODE].tolist():
                if gains[k] > TOLERANCE:
                    found.append((gains[k], trees.tree(k)))
                    budget.charge(6e-5)
        found.sort(key=lambda pair: -pair[0])
        # Every tree starts on a link of its coding node, so none gains once those links cost this much more.
        return [tree for _, tree in found[:_TREES]], greatest[self._arrays.sender]

    def lowered(
        self, prices: Floats, values: Floats, least: Floats, budget: Budget
    ) -> Iterator[tuple[Floats, Floats]]:
        """Ever lower values at which no route gains, each with a surcharge at which no tree does.

        In the first passes, each input of a gaining tree gives up all of the gain that it can without going
        below `least`. In the others both inputs give up half, and the sources' values may fall.
        """
        graph, peak = self._graph, self._arrays.peak
        for turn in range(_PASSES):
            onward = graph.arcs.onward(prices, values, graph.sinks)
            budget.charge(onward.work)
            now, values, greatest = onward.cost, onward.cost.copy(), np.zeros(len(self._near))
            for trees, outputs in self._best_trees(prices, now, now, budget):
                if (gain := -trees.reduced_costs.min()) > 0:
                    node, nodes = trees.coder.node, trees.coder.nodes
                    greatest[node] = max(greatest[node], gain)
                    ceilings, work = trees.ceilings(prices, outputs)
                    budget.charge(work)
                    inputs, ceilings = graph.state[node, nodes[nodes != node]], ceilings[nodes != node]
                    lower = (
                        np.maximum(ceilings, least[inputs])
                        if turn < _SPARING
                        else (now[inputs] + ceilings) / 2
                    )
                    values[inputs] = np.minimum(values[inputs], np.where(graph.drains[inputs], 0.0, lower))
            if budget.spent:
                return
            yield now, (surcharge := greatest[self._arrays.sender])
            if np.max(surcharge * peak) <= _SLIGHT * np.max(prices[:-1] * peak):
                return

    def _best_trees(
        self, prices: Floats, taken: Floats, left: Floats, budget: Budget
    ) -> Iterator[tuple[Trees, Floats]]:
        """Those of each coding node, with the values of their outputs, until the budget ends."""
        graph = self._graph
        taken = np.where(graph.drains | np.isinf(taken), -np.inf, taken)
        for j, near in enumerate(self._near if len(self._pairs) else ()):
            if j == len(self._coders):
                self._coders.append(Coder(j, near, graph.hops, graph.forks))
            coder, nodes = self._coders[j], self._coders[j].nodes
            inputs, outputs = taken[graph.state[j, nodes]], left[graph.state[nodes, j]]
            inputs[coder.own], outputs[coder.own] = -np.inf, np.inf
            pairs, work = coder.promising(prices, inputs, outputs, self._pairs)
            budget.charge(work)
            for first in range(0, len(pairs), _BLOCK // len(nodes)):
                if budget.spent:
                    return
                trees = coder.trees(prices, inputs, outputs, pairs[first : first + _BLOCK // len(nodes)])
                budget.charge(trees.work)
                yield trees, outputs
