"""The SimPy engine: nodes and a scheduler, joined by messages. It is the reference for the compiled one."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import simpy

from xorsim.arrays import Flags, Floats
from xorsim.backpressure.flow_control import admitted_share
from xorsim.backpressure.layout import SubqueueLayout
from xorsim.backpressure.rules import meets_stop_rule
from xorsim.errors import InputError
from xorsim.network.media.arrays import set_snr
from xorsim.settings import Settings
from xorsim.simulation.conditions import Batch
from xorsim.simulation.engine import Messages, Model, Snapshot
from xorsim.simulation.messages import ControlNetwork, Input
from xorsim.simulation.node import Node
from xorsim.simulation.node_layout import LinkLayout, QueueLayout, node_layouts
from xorsim.simulation.part_layout import PartLayout, part_layouts
from xorsim.simulation.scheduler import SchedulerProcess

MAX_LENGTHS_IN_FLIGHT = 100_000_000
# A message takes the memory of this many lengths, beside those that it holds.
_ENVELOPE = 80


class SimPyEngine:
    """One SimPy environment, whose unit of time is the round."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._env = model, simpy.Environment()
        layout = model.layout
        layouts: Sequence[tuple[QueueLayout, LinkLayout | PartLayout]] = (
            node_layouts(model, layout) if isinstance(layout, SubqueueLayout) else part_layouts(model, layout)
        )
        self._network = network = ControlNetwork(self._env, len(layouts), settings)
        a_round = sum(
            len(links.watched.owner) + _ENVELOPE * len(queues.listeners) for queues, links in layouts
        )
        if network.delay * a_round > MAX_LENGTHS_IN_FLIGHT:
            raise InputError(
                f"That delay would keep over {MAX_LENGTHS_IN_FLIGHT:,} queue lengths in flight. "
                f"Use a `message_delay` of at most {MAX_LENGTHS_IN_FLIGHT // a_round}."
            )
        self.nodes = [
            Node(self._env, index, queues, links, model.policy, model.constants, network)
            for index, (queues, links) in enumerate(layouts)
        ]
        self._scheduler = SchedulerProcess(self._env, model, network)
        self._sources = [self.nodes[i] for i in model.layout.queue_node[model.layout.source]]
        self._backlog_sum = 0.0

    def run_rounds(self, batch: Batch) -> tuple[int, bool]:
        model = self._model
        for r, block in enumerate(batch.block.tolist()):
            model.log.counts[:2] = batch.first + r, 0
            may_be_last = r == len(batch.block) - 1 or model.constants.epsilon > 0
            self._scheduler.is_watched = may_be_last and len(model.log.weights) > 0
            if block >= 0:
                set_snr(model.channel.arrays, batch.snr[block])
            self._bring_input(batch.arrivals[r], batch.connected)
            self._env.run(until=batch.first + r + 1)
            backlog, offered = float(self._lengths().sum()), 0.0
            for session, source in enumerate(self._sources):
                backlog, offered = backlog + source.overflow[session], offered + source.offered[session]
            self._backlog_sum += backlog
            if meets_stop_rule(backlog, offered, model.constants.epsilon):
                return r + 1, True
        return len(batch.block), False

    def set_links_up(self, up: Flags) -> None:
        self._scheduler.up = up

    def snapshot(self) -> Snapshot:
        sessions = len(self._sources)
        return Snapshot(
            level=self._lengths()[self._model.layout.subqueue_start[:-1]],
            overflow=_gathered(sessions, (node.overflow for node in self.nodes)),
            offered=_gathered(sessions, (node.offered for node in self.nodes)),
            delivered=_gathered(sessions, (node.delivered for node in self.nodes)),
            backlog_sum=self._backlog_sum,
        )

    def flows(self) -> Floats:
        shape = self._model.flow_shape
        return _gathered(math.prod(shape), (node.flow for node in self.nodes)).reshape(shape)

    def messages(self) -> Messages:
        return Messages(self._network.sent, self._network.lost, self._scheduler.grants)

    def _bring_input(self, arrivals: Floats, connected: Flags) -> None:
        """Give each source its input and the admitted share. A session that is cut off limits no other."""
        fullness = max(source.fullness(c) * connected.item(c) for c, source in enumerate(self._sources))
        for c, amount in enumerate(arrivals.tolist()):
            self._sources[c].inbox.put(Input(c, amount, admitted_share(fullness)))

    def _lengths(self) -> Floats:
        return np.concatenate([node.lengths for node in self.nodes])


def _gathered(size: int, parts: Iterable[Mapping[int, float]]) -> Floats:
    whole = np.zeros(size)
    for part in filter(None, parts):
        whole[list(part)] = list(part.values())
    return whole
