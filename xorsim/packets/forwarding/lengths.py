"""What the nodes know of the queues' lengths, and the weights that they make of it."""

from functools import cache, partial
from typing import Any

import numpy as np

from xorsim.arrays import Floats
from xorsim.backpressure.assignment import new_assignment
from xorsim.backpressure.next_hop_layout import lay_out_parts
from xorsim.backpressure.policies.base import Policy, PolicyConstants, PriceCurve, checked_price
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.backpressure.rules import pooled_length
from xorsim.coding.next_hop_table import NextHopTable
from xorsim.custom import is_custom
from xorsim.errors import InputError
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.link_weights import Prices, Weights, update_weights
from xorsim.randomness import stream

MAX_HEARD_LENGTHS = 20_000_000


class KnownLengths:
    """A node knows its own lengths. It hears of others' by messages, which may be late or lost.

    It also counts what it has itself sent there, until the next message. The policy sees a packet as `unit`
    long.
    """

    def __init__(
        self,
        forwarding: Forwarding,
        table: NextHopTable,
        policy: Policy,
        constants: PolicyConstants,
        unit: float,
    ) -> None:
        settings, self._forwarding = forwarding.settings, forwarding
        self._layout = layout = lay_out_parts(table)
        self._nodes, self._sessions = nodes, sessions = layout.reaches_sink.shape
        self._delay, self._loss = settings.message_delay, settings.message_loss
        self._is_late = bool(self._delay or self._loss)
        shape = nodes if self._is_late else 1, sessions, len(table.holdings)
        if self._is_late and np.prod(shape) > MAX_HEARD_LENGTHS:
            raise InputError(
                f"With late or lost messages, the nodes would keep {np.prod(shape):,} queue lengths; the "
                f"limit is {MAX_HEARD_LENGTHS:,}. Leave out `message_delay` and `message_loss`."
            )
        self._policy, self._facts = policy, QueueFacts.of(table, constants.rate)
        curve = None if is_custom(policy) else policy.curve(self._facts)
        knee, alpha, offset = curve or PriceCurve(-1.0, *np.zeros((2, len(table.drains))))
        self._prices = Prices(
            np.arange(nodes, dtype=np.int32) * self._is_late,
            np.zeros(shape),
            np.zeros((sessions, nodes)),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(shape[0] * nodes * sessions, dtype=np.int32),
            float(unit),
            float(constants.pooling),
            float(knee),
            alpha[:sessions].copy(),
            offset.reshape(-1, sessions).T.copy(),
        )
        self.weights = _new_weights(table)
        work = new_assignment(table.width, sessions)
        self._update = update_weights.bound(layout, self._prices, self.weights, work)
        self._steps = 2_000 + len(layout.part_pool)
        # Memoryviews index far faster than arrays do.
        self._length: Any = self._prices.length.ravel().data
        self._listed: Any = self._prices.changed.data
        self._view, self._first = self._prices.view_of.tolist(), layout.holding_start.tolist()
        self._audience = [np.flatnonzero(column).tolist() for column in layout.sends_to.T]
        self._changed: dict[int, None] = {}
        self._unheard: dict[tuple[int, int], None] = {}
        self._chance = stream(settings.seed, "message loss")
        self._facts_at, self._place = cache(self._find_facts), cache(self._find_place)
        self._holding_node = table.holding_node
        for session in range(sessions):
            self.set_phantoms(session, np.zeros(nodes))

    def change(self, queue: int, packets: int, sender: int = -1) -> None:
        """Add to the length of one queue. The packet may have come from another node, its `sender`."""
        place, entry, node = self._place(queue)
        self._length[place] += packets
        self._changed[entry] = None
        self._forwarding.length_messages += 1
        if self._is_late:
            holding, session = divmod(queue, self._sessions)
            if sender >= 0:
                self._prices.length[sender, session, holding] += packets
                self._note(sender, node, session)
            self._tell(node, session)

    def repeat_lost_messages(self) -> None:
        """Announce again each length whose last message some node missed."""
        for node, session in list(self._unheard):
            self._forwarding.length_messages += 1
            self._tell(node, session)

    def set_phantoms(self, session: int, packets: Floats) -> None:
        """Price a session's queues at each node as if they had so many packets more."""
        self._prices.phantom[session] = packets
        for node, audience in enumerate(self._audience):
            for view in {self._view[other] for other in (node, *audience)}:
                self._note(view, node, session)

    def weigh(self) -> Weights:
        """The weights, brought up to date."""
        if self._changed:
            for i, entry in enumerate(self._changed):
                self._listed[i] = entry
            if self._prices.knee < 0:
                for entry in self._changed:
                    place, session = divmod(entry, self._sessions)
                    self._ask_the_policy(place // self._nodes, place % self._nodes, session)
            self._update(len(self._changed), steps=self._steps)
            self._changed.clear()
        return self.weights

    def _find_place(self, queue: int) -> tuple[int, int, int]:
        """Where a queue's length is in its own node's view, its entry among the changes, and that node."""
        holding, session = divmod(queue, self._sessions)
        node = self._holding_node.item(holding)
        place = np.ravel_multi_index((self._view[node], session, holding), self._prices.length.shape)
        return int(place), (self._view[node] * self._nodes + node) * self._sessions + session, node

    def _note(self, view: int, node: int, session: int) -> None:
        self._changed[(view * self._nodes + node) * self._sessions + session] = None

    def _tell(self, node: int, session: int) -> None:
        audience = self._audience[node]
        reached = [other for other in audience if not self._loss or self._chance.random() >= self._loss]
        if len(reached) < len(audience):
            self._unheard[node, session] = None
        else:
            self._unheard.pop((node, session), None)
        lengths = self._prices.length[node, session, self._first[node] : self._first[node + 1]].copy()
        if self._delay:
            self._forwarding.after(self._delay, partial(self._hear, reached, node, session, lengths))
        else:
            self._hear(reached, node, session, lengths)

    def _hear(self, listeners: list[int], node: int, session: int, lengths: Floats) -> None:
        for listener in listeners:
            self._prices.length[listener, session, self._first[node] : self._first[node + 1]] = lengths
            self._note(listener, node, session)

    def _ask_the_policy(self, view: int, node: int, session: int) -> None:
        """Price a session's queues at a node, as the kernel does for a policy that has a curve."""
        prices, place = self._prices, (view, session, slice(*self._first[node : node + 2]))
        own: Any = prices.length[place]
        lengths = pooled_length(own, own.sum(), prices.pooling) + prices.phantom[session, node]
        half = 0.0 if node == self._layout.sinks[session] else 0.5
        both = prices.unit * np.concatenate([np.maximum(lengths - half, 0.0), lengths + half])
        origin, destination = checked_price(self._policy, both, self._facts_at(node, session)).reshape(2, -1)
        prices.origin[place] = origin
        prices.destination[place] = destination if self._layout.reaches_sink[node, session] else np.inf

    def _find_facts(self, node: int, session: int) -> QueueFacts:
        queues = np.arange(*self._first[node : node + 2]) * self._sessions + session
        return self._facts.only(np.tile(queues, 2)).copy()


def _new_weights(table: NextHopTable) -> Weights:
    links, sessions, width = len(table.channel), len(table.sinks), table.width
    return Weights(
        weight=np.zeros(links),
        move=np.full(links, -1, dtype=np.int32),
        origins=np.zeros((links, width), dtype=np.int32),
        link_start=table.channel.arrays.link_start,
        is_stale=np.zeros(len(table.scenario.nodes), dtype=bool),
        pool_origin=np.full((len(table.pools), sessions), -1, dtype=np.int32),
        pool_is_empty=np.ones(len(table.pools), dtype=bool),
        terms=np.zeros((width, sessions)),
        best_term=np.zeros(width),
        best_session=np.zeros(width, dtype=np.int32),
    )
