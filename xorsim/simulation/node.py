"""A node: its queues, and the four phases of the paper's round."""

import math
from collections import defaultdict
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

from xorsim.backpressure.flow_control import admitted_amount, source_cap
from xorsim.backpressure.policies.base import Policy, PolicyConstants
from xorsim.backpressure.rules import GRANT_USED, approximate_step, step_size
from xorsim.coding.queues import JOINT_POISON, POISON, REMEDY, SOURCE, UNCODED
from xorsim.simulation.heard import HeardLengths
from xorsim.simulation.link_weights import LinkWeights
from xorsim.simulation.messages import (
    REPORT_TIME,
    SETTLE_TIME,
    ControlNetwork,
    Data,
    Grant,
    Input,
    Poll,
    Process,
    RoomQuery,
    StepQuery,
)
from xorsim.simulation.move import Move
from xorsim.simulation.node_layout import LinkLayout, QueueLayout
from xorsim.simulation.part_layout import PartLayout
from xorsim.simulation.part_weights import PartWeights
from xorsim.simulation.reporter import LengthReporter
from xorsim.simulation.subqueues import Subqueue, Subqueues


class Node:
    """Holds its own subqueues, and learns of other nodes' only by messages.

    `uncoded` is the paper's U with the source queues, `poison` its P, joint and individual, and `remedy`
    its R. Next-hop codes need only `uncoded`. `overflow`, `offered` and `delivered` go by session,
    and `flow` by move.
    """

    def __init__(
        self,
        env: simpy.Environment,
        index: int,
        queues: QueueLayout,
        links: LinkLayout | PartLayout,
        policy: Policy,
        constants: PolicyConstants,
        network: ControlNetwork,
    ) -> None:
        self.index, self.inbox = index, network.inboxes[index]
        self.lengths = np.zeros(len(queues.queue))
        self.uncoded = Subqueues(queues, self.lengths, SOURCE, UNCODED)
        self.poison = Subqueues(queues, self.lengths, POISON, JOINT_POISON)
        self.remedy = Subqueues(queues, self.lengths, REMEDY)
        self.overflow: dict[int, float] = defaultdict(float)
        self.offered: dict[int, float] = defaultdict(float)
        self.delivered: dict[int, float] = defaultdict(float)
        self.flow: dict[int, float] = defaultdict(float)

        self._env, self._constants, self._network = env, constants, network
        self._heard = heard = HeardLengths(links.watched, policy, constants)
        self._weights = (
            LinkWeights(links, heard, constants)
            if isinstance(links, LinkLayout)
            else PartWeights(links, heard, constants)
        )
        self._reporter = LengthReporter(index, queues, self.lengths, constants, network)
        holder = {q: kind for kind in (self.uncoded, self.poison, self.remedy) for q in kind.numbers}
        self._holder = [holder[q] for q in queues.queue.tolist()]
        self._source = queues.sources
        env.process(self._keep_rounds())
        env.process(self._answer_messages())

    def subqueues(self) -> list[Subqueue]:
        """All its subqueues, each with its queue, its link and its lengths."""
        kinds = self.uncoded, self.poison, self.remedy
        return [subqueue for kind in kinds for subqueue in kind.listed(self._reporter.told)]

    def fullness(self, session: int) -> float:
        """The length of a session's source queue over its cap, which the flow controller asks for."""
        cap = source_cap(self._constants, session, self.offered[session])
        return self.lengths.item(self._source[session]) / cap

    def add_input(self, session: int, amount: float, share: float) -> None:
        """Phase 1. Input joins the overflow queue, which fills the source queue as far as is allowed."""
        constants, source, overflow = self._constants, self._source[session], self.overflow[session]
        cap = source_cap(constants, session, self.offered[session])
        amount *= 1 + constants.epsilon
        self.offered[session] += amount
        admitted = admitted_amount(
            constants, session, amount, overflow, self.lengths.item(source), cap, share
        )
        self.overflow[session] = overflow + amount - admitted
        self.uncoded.add(source, admitted)
        self._reporter.note_refill(source, source + 1)

    def push_flow(self, link: int, capacity: float) -> Generator[simpy.Event, Any, float]:
        """Phase 2. Make the link's heaviest move, a step at a time. Return the capacity that was used.

        A move's weight is the paper's equation (2): see `link_weights.move_weights`.
        """
        left = capacity
        while left > GRANT_USED * capacity:
            move, weight = self._best_move(link)
            if move is None:
                break
            step, available = yield from self._measure(move, weight)
            believed = math.inf if self._constants.approximate else move.available(self._heard.movable)
            amount = min(left, step, believed)
            yield from self._make(move, amount, available)
            left -= amount
        return capacity - left

    def zero_out(self) -> None:
        """Phase 3. A sink absorbs its uncoded data, and a coding node its poison."""
        for session, amount in self.uncoded.drain():
            self.delivered[session] += amount
        self.poison.drain()

    def equalize(self) -> None:
        """Phase 4. Each queue that has changed shares its data evenly among its subqueues."""
        for queues in (self.uncoded, self.poison, self.remedy):
            for subqueues in queues.equalize():
                self._reporter.note_refill(subqueues.start, subqueues.stop)

    def _keep_rounds(self) -> Process:
        """Phases 1 and 2 are set off by messages, before and after the report."""
        yield self._env.timeout(REPORT_TIME)
        while True:
            self._reporter.report()
            if not self._constants.subqueues:
                self._heard.hear(self.inbox.news)
                self._heard.open_round()
            yield self._env.timeout(SETTLE_TIME - REPORT_TIME)
            self.zero_out()
            self.equalize()
            yield self._env.timeout(1 - SETTLE_TIME + REPORT_TIME)

    def _answer_messages(self) -> Process:
        while True:
            if not self.inbox.messages:
                yield self.inbox.wait()
            message = self.inbox.messages.popleft()
            if isinstance(message, Poll):
                self._heard.hear(self.inbox.news)
                if weights := self._weights.report(message):
                    self._network.scheduler.put(weights)
            elif isinstance(message, Grant):
                message.reply.succeed((yield from self.push_flow(message.link, message.amount)))
            elif isinstance(message, Data):
                self._receive(message.subqueue, message.amount)
            elif isinstance(message, StepQuery):
                message.reply.succeed((yield from self._next_step(message.link)))
            elif isinstance(message, RoomQuery):
                message.reply.succeed(self._reporter.room(message.subqueue))
            elif isinstance(message, Input):
                self.add_input(message.session, message.amount, message.share)

    def _next_step(self, link: int) -> Generator[simpy.Event, Any, tuple[Move | None, float]]:
        """The move for which a link was picked, and how much it may send before the next pick."""
        if self._constants.levels:
            return self._weights.reported_move(link), math.inf
        move, weight = self._best_move(link)
        assert move is not None, "The scheduler picks only links of positive weight."
        return move, (yield from self._measure(move, weight))[0]

    def _best_move(self, link: int) -> tuple[Move | None, float]:
        self._heard.hear(self.inbox.news)
        return self._weights.best_move(link)

    def _measure(self, move: Move, weight: float) -> Generator[simpy.Event, Any, tuple[float, float]]:
        """One step of a move, and what its origins really hold. The answers limit a move, but choose none."""
        available = headroom = math.inf
        for side in move.sides:
            if side.share < 0 or self._constants.approximate:
                if side.owner == self.index:
                    movable, room = self._reporter.room(side.subqueue)
                else:
                    reply = self._env.event()
                    self._network.inboxes[side.owner].put(RoomQuery(side.subqueue, reply))
                    movable, room = yield reply
                available = min(available, movable / -side.share) if side.share < 0 else available
                headroom = min(headroom, room)
        if self._constants.approximate:
            return approximate_step(move.packet, available, headroom), available
        return step_size(move.packet, weight, move.slope, self._constants.levels), available

    def _make(self, move: Move, amount: float, available: float) -> Process:
        """Move the data that is there. If an outdated length promised more, the spare time is wasted."""
        moved, sent = min(amount, available), False
        for entry in move.flows:
            self.flow[entry] += moved
        for side in move.sides:
            if side.owner == self.index:
                self._receive(side.subqueue, side.share * moved)
            else:
                self._network.inboxes[side.owner].put(Data(side.subqueue, side.share * moved))
                sent = True
                if not self._constants.approximate:
                    self._heard.book(side.place, side.share * amount)
        if sent:
            yield self._env.timeout(0)  # in which the others take it in, and tell their new lengths

    def _receive(self, subqueue: int, amount: float) -> None:
        due = self._reporter.is_due(subqueue, amount)
        self._holder[subqueue].add(subqueue, amount)
        self._reporter.note_move(subqueue, amount, due)
