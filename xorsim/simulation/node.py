"""A node as SimPy processes."""

from collections.abc import Callable, Generator

import simpy

from xorsim.backpressure.phases import add_input, push_flow, settle
from xorsim.backpressure.policies import PUBLISHED
from xorsim.kernels import bound
from xorsim.simulation.messages import ControlNetwork, LengthMessage
from xorsim.simulation.state import ORDER_MESSAGES, State

Process = Generator[simpy.Event, None, None]

# A round's work happens at three instants: input at its start, and then these two.
PUSH_TIME, SETTLE_TIME = 0.25, 0.5


class Phases:
    """The kernels of the four phases, tied to one run's arrays."""

    def __init__(self, state: State) -> None:
        shared = state.wiring, state.policy, state.stock
        self.add_input = bound(add_input, *shared, rest=(0, 0.0))
        self.push_flow = bound(push_flow, *shared, state.orders, rest=(0,))
        self.settle = bound(settle, *shared, rest=(0, 0))


class Node:
    """Owns the uncoded, poison and remedy subqueues at one node, reports their lengths and obeys orders."""

    def __init__(
        self,
        env: simpy.Environment,
        index: int,
        state: State,
        phases: Phases,
        control: ControlNetwork,
        arrived: Callable[[int], float],
    ) -> None:
        wiring = state.wiring
        self.index = index
        self._env, self._state, self._phases, self._control = env, state, phases, control
        self._first, end = wiring.subqueue_start[wiring.queue_start[index : index + 2]].tolist()
        self._reported = state.stock.reported[self._first : end]
        self._sessions = [c for c, queue in enumerate(wiring.source) if wiring.queue_node[queue] == index]
        self._call = env.event()
        if end > self._first:
            env.process(self._keep_rounds(arrived))
        env.process(self._answer_calls())

    def call(self) -> None:
        """Wake the node, to make the moves ordered from it and to report any new approximate length."""
        self._call.succeed()

    def _keep_rounds(self, arrived: Callable[[int], float]) -> Process:
        policy, stock = self._state.policy, self._state.stock
        while True:
            for session in self._sessions:
                self._phases.add_input(session, arrived(session))
            if policy.rule != PUBLISHED or stock.news[self.index]:
                self._report()
            yield self._env.timeout(SETTLE_TIME)
            self._phases.settle(self.index, self.index + 1)
            yield self._env.timeout(1 - SETTLE_TIME)

    def _answer_calls(self) -> Process:
        state = self._state
        while True:
            yield self._call
            self._call = self._env.event()
            if state.orders.first[self.index] >= 0:
                state.totals[ORDER_MESSAGES] += 1
                self._phases.push_flow(self.index)
            elif state.stock.news[self.index]:
                self._report()

    def _report(self) -> None:
        self._state.stock.news[self.index] = False
        self._control.send(LengthMessage(self.index, self._first, self._reported.copy()))
