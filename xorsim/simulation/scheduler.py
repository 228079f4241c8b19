"""The scheduler as a SimPy process. It hears of weights, and never of queues."""

from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

from xorsim.arrays import Floats
from xorsim.backpressure.next_hop_layout import NextHopLayout
from xorsim.backpressure.rules import GRANT_USED, ROUND_USED, ends_the_round
from xorsim.scheduling.scheduler import TransmitScenario, checked_choice
from xorsim.simulation.engine import Model
from xorsim.simulation.log import has_room, log_origins, log_pick, log_span, log_virtual_links
from xorsim.simulation.messages import PUSH_TIME, ControlNetwork, Grant, Poll, Process, StepQuery, Weights
from xorsim.simulation.move import Move


class SchedulerProcess:
    """Gives each virtual link its turn, and then shares the round among transmit scenarios.

    Each pick maximizes the paper's equation (3): see `max_weight.max_weight_scenario`.
    """

    def __init__(self, env: simpy.Environment, model: Model, network: ControlNetwork) -> None:
        layout = model.layout
        self.up = np.ones(layout.real, dtype=bool)
        self.grants = 0
        self.is_watched = False  # whether to log every link's best move, and not just those that run
        self._env, self._network, self._log = env, network, model.log
        self._scheduler, self._channel = model.scheduler, model.channel
        self._real, self._capacity = layout.real, layout.capacity.tolist()
        self._picks = 1 if len(model.channel.arrays.listed_start) == 2 else model.constants.picks
        self._levels = model.constants.levels
        self._legs: dict[int, list[int]] = {}
        if isinstance(layout, NextHopLayout):
            self._legs = dict(
                enumerate(legs.tolist() for legs in np.split(layout.leg, layout.leg_start[1:-1]))
            )
        self._inbox_of = [network.inboxes[node] for node in layout.link_node.tolist()]
        used = np.unique(layout.move_link)
        self._polled = {
            real: [
                network.inboxes[node]
                for node in np.unique(layout.link_node[used[(used < layout.real) == real]])
            ]
            for real in (True, False)
        }
        self._weights = np.zeros(len(layout.link_node))
        self._moves = np.zeros(len(layout.link_node), dtype=np.int32)
        self._origins = np.zeros((layout.real, model.log.origins.shape[2]), dtype=np.int32)
        env.process(self._keep_rounds())

    def _keep_rounds(self) -> Process:
        yield self._env.timeout(PUSH_TIME)
        while True:
            yield from self._poll(Poll(real=False, with_moves=self.is_watched))
            if self.is_watched:
                log_virtual_links(self._log, self._weights, self._moves)
            for link in (self._real + (self._weights[self._real :] > 0).nonzero()[0]).tolist():
                yield self._grant(link, self._capacity[link])
            left, picks = 1.0, self._picks
            while left >= ROUND_USED and picks:
                picks -= 1
                yield from self._poll(Poll(real=True, with_moves=self.is_watched))
                weights = np.maximum(self._weights[: self._real], 0.0) * self.up
                chosen = checked_choice(self._scheduler, weights, self._channel)
                if not len(chosen.links):
                    break
                busy = yield from self._run(chosen, weights, left, to_the_end=not picks)
                left -= busy
                if ends_the_round(self._levels, len(chosen.links), busy):
                    break
            yield self._env.timeout(1)

    def _poll(self, poll: Poll) -> Process:
        """Ask the nodes for their weights. They answer within the instant."""
        for inbox in self._polled[poll.real]:
            inbox.put(poll)
        yield self._env.timeout(0)
        while self._network.scheduler.messages:
            report = self._network.scheduler.messages.popleft()
            assert isinstance(report, Weights)
            self._weights[report.links] = report.weights
            for link, move in zip(
                report.links.tolist() if report.moves else (), report.moves or (), strict=True
            ):
                self._note(link, move)
            for link, readings in zip(report.links, report.readings, strict=False):
                if readings and has_room(self._log):
                    self._log.readings[int(self._log.counts[1]), link, : len(readings)] = readings

    def _note(self, link: int, move: Move | None) -> None:
        """Keep a link's best move for the log."""
        self._moves[link] = -1 if move is None else move.number
        if move is not None and move.origins:
            self._origins[link, : len(move.origins)] = move.origins

    def _run(
        self, chosen: TransmitScenario, weights: Floats, left: float, to_the_end: bool
    ) -> Generator[simpy.Event, Any, float]:
        """Run a transmit scenario for T', until one of its links has sent a step. Return the time it took."""
        links = list(zip(chosen.links.tolist(), chosen.rates.tolist(), strict=True))
        span, busy = left, 0.0
        for link, rate in links:
            self._inbox_of[link].put(StepQuery(link, reply := self._env.event()))
            move, step = yield reply
            self._note(link, move)
            span = span if to_the_end else min(span, step / rate)
        if self.is_watched:
            log_origins(self._log, self._origins)
        log_pick(self._log, weights, self._moves, chosen.links, chosen.rates, len(links), 1.0 - left)
        for link, rate in links:
            amount = span * rate
            used = yield self._grant(link, amount)
            for leg in self._legs.get(link, ()):
                if amount - used > GRANT_USED * amount:
                    used += yield self._grant(leg, amount - used)
            busy = max(busy, used / rate)
        log_span(self._log, len(links), busy)
        self.grants += len(links)
        return busy

    def _grant(self, link: int, amount: float) -> simpy.Event:
        self._inbox_of[link].put(Grant(link, amount, reply := self._env.event()))
        return reply
