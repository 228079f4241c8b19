"""The scheduler as a SimPy process."""

from collections.abc import Sequence

import simpy

from xorsim.backpressure.planning import plan_round
from xorsim.backpressure.policies import PUBLISHED
from xorsim.backpressure.steps import plan_step, time_step
from xorsim.kernels import Flags
from xorsim.simulation.messages import ControlNetwork
from xorsim.simulation.node import PUSH_TIME, Node, Process
from xorsim.simulation.state import State


class Scheduler:
    """Each round, turns the lengths that messages have delivered into transmit scenarios and orders."""

    def __init__(
        self, env: simpy.Environment, state: State, control: ControlNetwork, nodes: Sequence[Node]
    ) -> None:
        self._env, self._state, self._control, self._nodes = env, state, control, nodes
        env.process(self._keep_rounds())

    def _keep_rounds(self) -> Process:
        air, search, wiring, policy, stock, view, orders, step, log, effort, _ = self._state
        yield self._env.timeout(PUSH_TIME)
        while True:
            self._open_inbox()
            if policy.rule == PUBLISHED:
                left = 1.0
                while left > 0:
                    plan_step(air, search, wiring, policy, view, step, log, effort, left)
                    left -= time_step(wiring, policy, stock, step, orders, log, left)
                    yield self._call(orders.first >= 0)
                    yield self._call(stock.news)
                    self._open_inbox()
            else:
                plan_round(air, search, wiring, policy, view, orders, log, effort)
                yield self._call(orders.first >= 0)
            yield self._env.timeout(1)

    def _open_inbox(self) -> None:
        view = self._state.known
        for node, first, lengths in self._control.inbox:
            view.told[first : first + len(lengths)] = lengths
            view.fresh[node] = True
        self._control.inbox.clear()

    def _call(self, which: Flags) -> simpy.Event:
        """Wake these nodes. The events of an instant run in order, so they act before the one returned."""
        for index in which.nonzero()[0].tolist():
            self._nodes[index].call()
        return self._env.timeout(0)
