"""The interface between an access method that sends signals, such as 802.11, and the forwarding."""

from collections.abc import Callable, Iterator
from typing import Protocol

from xorsim.packets.air import MICROSECONDS, Air, Signal, members, node_set
from xorsim.packets.endpoints import Process
from xorsim.packets.engine import Engine
from xorsim.packets.packet import Transmission


class LinkLayer(Protocol):
    """The nodes, as such an access method sees them. A transmission is addressed to its first next hop."""

    def next_transmission(self, node: int) -> Transmission | None:
        """What a node sends, now that it has the air. After None it is silent until `ready` names it."""

    def aggressiveness(self, node: int) -> float | None:
        """A number from 0 upwards that shrinks the node's contention window, or None for the standard one."""

    def hand_over(self, transmission: Transmission, signal: Signal) -> None:
        """Give a transmission to the nodes that heard one try of it. Those that had it already ignore it."""

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        """Tell a sender that the tries are over, and whether the last one was acknowledged."""


class InformedLinkLayer:
    """Lets a forwarding that was written for `weights` and `send` run over signals.

    A node sends on its link with the greatest weight times rate. Once the first next hop has the
    transmission, or the tries are over, the forwarding learns at no cost who heard it.
    """

    def __init__(self, engine: Engine, air: Air, ready: Callable[[int], None]) -> None:
        self._engine, self._air, self._ready, self._records = engine, air, ready, engine.records
        self._channel = channel = engine.forwarding.channel
        self._rates = [float(min(air.rates[a, b] for b in receivers)) for a, receivers in channel.ends]
        self._contending: set[int] = set()
        self._open: set[Transmission] = set()  # those whose outcome the forwarding has yet to learn
        engine.wake = engine.forwarding._wake = self._wake_senders
        self._records.env.process(self._follow_failures())

    def next_transmission(self, node: int) -> Transmission | None:
        weights, ends = self._engine.weights(), self._channel.ends
        own = sorted((e for e in weights if ends[e][0] == node), key=lambda e: -weights[e] * self._rates[e])
        for link in own:
            if sending := self._engine.begin(link, weights[link], self._rates[link]):
                sending._reached = 0
                self._open.add(sending)
                return sending
        self._contending.discard(node)
        return None

    def aggressiveness(self, node: int) -> None:
        return None

    def hand_over(self, transmission: Transmission, signal: Signal) -> None:
        records, hop, is_open = self._records, transmission.next_hops[0], transmission in self._open
        if records.is_logging:
            keepers = [b for b in transmission.listeners if signal.heard >> b & 1]
            self._air.log_try(transmission, signal, keepers)
        records.count(transmission)
        is_useful = is_open and signal.heard >> hop & 1
        records.payload_time[is_useful] += records.settings.packet_size / transmission.rate
        transmission._reached |= signal.heard
        if signal.heard >> hop & 1:
            if is_open:
                self._settle(transmission, gives_up=False)
            else:
                records.duplicates += 1

    def conclude(self, transmission: Transmission, is_acknowledged: bool) -> None:
        if transmission in self._open:
            self._settle(transmission, gives_up=True)

    def notes(self) -> Iterator[str]:
        """A note on the advantages that this forwarding has over real radios."""
        if self._records.xors:
            yield (
                "This forwarding learns at no cost who received each XOR and who holds each copy, and its "
                'headers take no air time. `forwarding="cope"` and `forwarding="backpressure"` pay for both.'
            )

    def _settle(self, sending: Transmission, gives_up: bool) -> None:
        self._open.remove(sending)
        linked = node_set(self._engine.forwarding.neighbours[sending.sender])
        heard = members(sending._reached & linked)
        reached, overheard = (
            tuple([b for b in nodes if b in heard]) for nodes in (sending.next_hops, sending.listeners)
        )
        self._engine.settle(sending, reached, overheard, gives_up)
        self._wake_senders()

    def _wake_senders(self) -> None:
        """Call `ready` for each silent node that has something to send."""
        for link in self._engine.weights():
            if (node := self._channel.ends[link][0]) not in self._contending:
                self._contending.add(node)
                self._ready(node)

    def _follow_failures(self) -> Process:
        env = self._records.env
        for time in self._records.scenario.link_changes:
            yield env.timeout(max(time - env.now, 0))
            self._air.follow(time * MICROSECONDS)
            self._wake_senders()
