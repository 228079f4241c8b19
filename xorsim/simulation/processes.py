"""The SimPy engine: nodes and a scheduler, joined by a control network."""

import simpy

from xorsim.kernels import bound
from xorsim.network.air import set_snr
from xorsim.settings import Settings
from xorsim.simulation.conditions import Stretch
from xorsim.simulation.messages import ControlNetwork
from xorsim.simulation.node import Node, Phases
from xorsim.simulation.scheduler import Scheduler
from xorsim.simulation.state import State, close_round


class Processes:
    """One SimPy environment, whose unit of time is the round."""

    def __init__(self, state: State, settings: Settings) -> None:
        self._env, self._state = simpy.Environment(), state
        self._arrived: list[float] = []
        control = ControlNetwork(self._env, settings, len(state.known.told), state.totals)
        phases = Phases(state)
        self._close_round = bound(close_round, state.policy, state.stock, state.totals)
        nodes = [
            Node(self._env, index, state, phases, control, lambda session: self._arrived[session])
            for index in range(len(state.known.fresh))
        ]
        Scheduler(self._env, state, control, nodes)

    def run_rounds(self, stretch: Stretch) -> tuple[int, bool]:
        """Run a stretch. Return the number of rounds done, and whether the stop rule ended them."""
        state = self._state
        for r, block in enumerate(stretch.block.tolist()):
            state.log.counts[:2] = stretch.first + r, 0
            if block >= 0:
                set_snr(state.air, stretch.snr[block])
            self._arrived = stretch.arrivals[r].tolist()
            self._env.run(until=stretch.first + r + 1)
            if self._close_round():
                return r + 1, True
        return len(stretch.block), False
