"""The scheduler as a SimPy process."""

from collections.abc import Callable, Sequence
from itertools import count

import simpy

from xorsim.backpressure.planning import plan_round
from xorsim.backpressure.policies import PUBLISHED
from xorsim.backpressure.steps import plan_step, time_step
from xorsim.kernels import Flags, bound
from xorsim.simulation.messages import ControlNetwork
from xorsim.simulation.node import PUSH_TIME, Node, Process
from xorsim.simulation.state import State


class Scheduler:
    """Each round, turns the lengths that messages have delivered into transmit scenarios and orders."""

    def __init__(
        self, env: simpy.Environment, state: State, control: ControlNetwork, nodes: Sequence[Node]
    ) -> None:
        self._env, self._state, self._control, self._nodes = env, state, control, nodes
        air, search, wiring, policy, stock, view, orders, step, log, effort, _ = state
        if policy.rule == PUBLISHED:
            plan = bound(plan_step, air, search, wiring, policy, view, step, log, effort, rest=(True,))
            env.process(self._plan_steps(plan, bound(time_step, wiring, policy, stock, step, orders, log)))
        else:
            env.process(
                self._plan_rounds(bound(plan_round, air, search, wiring, policy, view, orders, log, effort))
            )

    def _plan_rounds(self, plan: Callable[[], None]) -> Process:
        yield self._env.timeout(PUSH_TIME)
        while True:
            self._open_inbox()
            plan()
            self._call(self._state.orders.first >= 0)
            yield self._env.timeout(1)

    def _plan_steps(self, plan: Callable[[bool], bool], order: Callable[[], None]) -> Process:
        """The events of an instant run in order, so the nodes that were called act during each timeout(0)."""
        yield self._env.timeout(PUSH_TIME)
        while True:
            for step in count():
                self._open_inbox()
                if not plan(step == 0):
                    break
                order()
                self._call(self._state.orders.first >= 0)
                yield self._env.timeout(0)
                self._call(self._state.stock.news)
                yield self._env.timeout(0)
            yield self._env.timeout(1)

    def _open_inbox(self) -> None:
        view = self._state.known
        for node, first, lengths in self._control.inbox:
            view.told[first : first + len(lengths)] = lengths
            view.fresh[node] = True
        self._control.inbox.clear()

    def _call(self, which: Flags) -> None:
        for index in which.nonzero()[0].tolist():
            self._nodes[index].call()
