"""What a node tells of its own lengths, to whom, and when."""

from itertools import accumulate, pairwise

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.policies.base import PolicyConstants
from xorsim.backpressure.rules import approximate_length, is_due
from xorsim.simulation.messages import ControlNetwork, Lengths, LengthUpdate
from xorsim.simulation.node_layout import QueueLayout


class LengthReporter:
    """Tells the nodes whose links use a node's subqueues, among which is that node itself.

    The exact lengths of subqueues are told as each round starts. Approximate lengths, and those of whole
    queues, which several nodes' links share, are told at the start and then whenever they change.
    """

    def __init__(
        self,
        index: int,
        layout: QueueLayout,
        lengths: Floats,
        constants: PolicyConstants,
        network: ControlNetwork,
    ) -> None:
        self._index, self._layout, self._lengths, self._network = index, layout, lengths, network
        self._approximate = constants.approximate
        self._tells_changes = constants.approximate or not constants.subqueues
        self._packet = constants.packet[layout.queues.session[layout.queue]]
        self._movable = np.zeros(len(lengths))  # data that arrives in a round waits for the next
        self._anchor = np.zeros(len(lengths))  # the length at the last update
        self.told = np.where(layout.is_origin, -1.0, 1.0) * self._packet if self._approximate else lengths
        self._has_reported = False
        self._all_heard = np.concatenate([np.zeros(0, dtype=np.intp), *layout.listeners.values()])
        ends = pairwise(accumulate(map(len, layout.listeners.values()), initial=0))
        self._parts = {listener: slice(*part) for listener, part in zip(layout.listeners, ends, strict=True)}
        self._audiences: dict[int, list[int]] = {}

    def report(self) -> None:
        """Open a round. Where messages get lost, silence cannot be taken to mean that nothing changed."""
        self._movable[:] = self._lengths
        if not (self._tells_changes and self._has_reported) or self._network.loss:
            told = self.told[self._all_heard]
            for listener, part in self._parts.items():
                self._network.tell((listener,), Lengths(self._index, told[part]))
        self._has_reported = True

    def room(self, subqueue: int) -> tuple[float, float]:
        """The data that may still move, and p - |delta|: the change that makes an update due."""
        change = self._lengths.item(subqueue) - self._anchor.item(subqueue)
        return self._movable.item(subqueue), self._packet.item(subqueue) - abs(change)

    def is_due(self, subqueue: int, change: float) -> bool:
        """Whether this change, which is yet to be made, calls for a new approximate length."""
        return self._approximate and is_due(change, self.room(subqueue)[1], self._packet.item(subqueue))

    def note_move(self, subqueue: int, change: float, due: bool) -> None:
        """Follow up a change in phase 2."""
        if change < 0:
            self._movable[subqueue] += change
        if due:
            self._update_approximate_length(subqueue)
        elif not self._approximate:
            self._update_exact_length(subqueue)

    def note_refill(self, first: int, end: int) -> None:
        """Follow up a change to these subqueues in another phase."""
        for subqueue in range(first, end) if self._tells_changes else ():
            if self.is_due(subqueue, 0.0):
                self._update_approximate_length(subqueue)
            elif not self._approximate and self._lengths[subqueue] != self._anchor[subqueue]:
                self._update_exact_length(subqueue)

    def _update_exact_length(self, subqueue: int) -> None:
        self._anchor[subqueue] = length = self._lengths.item(subqueue)
        self._announce(subqueue, length, self._movable.item(subqueue))

    def _update_approximate_length(self, subqueue: int) -> None:
        self._anchor[subqueue] = length = self._lengths.item(subqueue)
        told = approximate_length(length, self._packet.item(subqueue), self._layout.is_origin.item(subqueue))
        if told != self.told[subqueue]:
            self.told[subqueue] = told
            self._announce(subqueue, told, told)

    def _announce(self, subqueue: int, length: float, movable: float) -> None:
        if subqueue not in self._audiences:
            self._audiences[subqueue] = [
                listener
                for listener, subqueues in self._layout.listeners.items()
                if (self._tells_changes or listener == self._index) and subqueue in subqueues
            ]
        self._network.tell(self._audiences[subqueue], LengthUpdate(self._index, subqueue, length, movable))
