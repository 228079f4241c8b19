"""The base class of every access method."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import ClassVar

from xorsim.custom import Part, label
from xorsim.errors import InputError
from xorsim.packets.air import air_for
from xorsim.packets.engine import Engine
from xorsim.packets.forwarding.local.base import LocalForwarding
from xorsim.packets.link_layer import InformedLinkLayer, LinkLayer
from xorsim.packets.packet import Transmission
from xorsim.randomness import stream


class MediumAccess(Part):
    """The rule for who may send now. Subclass it, and pass an object as `access=`.

    A subclass writes `decide`, or sets timers in `set_up`, or both. It reads `weights()` or `best_links()` to
    see what is waiting, and calls `start` to send. Each run works on a copy of your object, so the object may
    keep state.

    A protocol with its own frames, such as 802.11, sets `sends_signals = True` instead. A round is then a
    millisecond, and `air` counts time in microseconds. COPE and back-pressure then know only what they hear.
    One transmission takes these steps:

    1. Your `ready(node)` is called when a silent node has something to send.
    2. `link_layer.next_transmission(node)` returns the node's transmission, or None.
    3. `signal = air.begin(sender, start, end, rate)` puts any frame on the air. `signal.sensed` has the nodes
       that sense it, as a bit mask.
    4. When the frame ends, `air.end(signal, receiver)` returns the nodes that received it, as a bit mask.
    5. `link_layer.hand_over(transmission, signal)` passes a data frame to those nodes.
    6. `link_layer.conclude(transmission, is_acknowledged)` tells the sender that its tries are over.

    Attributes:
        scenario: The scenario, at the rates offered.
        settings: The run's settings, such as `packet_size`.
        channel: The links. `channel.peak[link]` is a link's rate when it sends alone, in data units per
            round.
        on_air: The transmissions in progress, by link.
        packet_time: The rounds that a typical link needs to get one packet across.
        random: A NumPy generator, seeded by the run's seed.
        sends_signals: Set it to True in your class to use `air` and `link_layer` in place of `start`.

    Examples:
        >>> class RandomTurns(xorsim.MediumAccess):
        ...     def decide(self):
        ...         links = list(self.best_links().values())
        ...         if links and not self.on_air:
        ...             self.start(links[self.random.integers(len(links))])
        >>> result = xorsim.send_packets(
        ...     "two-way-relay", forwarding="cope", access=RandomTurns(), load=0.5, rounds=500
        ... )
        >>> result.delivered > 0.95 * result.sent
        True
    """

    role = "access"
    # Whether the radio must check that transmissions which overlap can be received.
    may_collide: ClassVar[bool] = True
    # Whether it puts signals on `air` and talks to `link_layer`, as 802.11 does, in place of starting links.
    # A round is then a millisecond, and `decide` is called only at the time given to `wake_at`.
    sends_signals: ClassVar[bool] = False
    # If a transmission will end within this many rounds, a new packet or a timer waits for that `decide`.
    patience = 0.0
    # A transmission ends once less than this share of it is left, since such a remainder is rounding error.
    slack = 1e-7
    # Whether `decide` runs after all the other events of the same instant.
    goes_last = True

    def set_up(self) -> None:
        """Hook: create the state of a run. It is called before the first packet."""

    def decide(self) -> None:
        """Hook: start or pause transmissions.

        It is called when a transmission ends, a packet is made, a timer runs out or the channel changes. With
        `sends_signals`, it is called only at the time given to `wake_at`.
        """

    def notes(self) -> Iterable[str]:
        """Hook: return sentences to add to the notes of the finished run."""
        return ()

    def ready(self, node: int) -> None:
        """Hook, with `sends_signals`: called when a silent node has something to send."""

    def hop_time(self, rate: float) -> float:
        """Hook, with `sends_signals`: return the rounds that one try takes at this rate, for routing."""
        return self.settings.packet_size / rate

    def _join(self, engine: Engine) -> None:
        """Set up the forwarding, and then this access method."""
        forwarding = engine.forwarding
        self._engine, self._env, self._records = engine, engine.records.env, engine.records
        self._weights: Mapping[int, float] = {}
        self.scenario, self.settings, self.channel = (
            forwarding.scenario,
            forwarding.settings,
            forwarding.channel,
        )
        self.on_air: Mapping[int, Transmission] = engine.on_air
        self.begun: Mapping[int, Transmission] = engine.begun
        self.random = stream(self.settings.seed, "access")
        if self.sends_signals:
            self.air = air_for(self.channel, engine.radio, engine.records)
            self.air.on_links_changed = lambda: forwarding.links_changed(engine.radio.down)
            self.link_layer: LinkLayer = (
                forwarding.attach(self.air, self.hop_time, self.ready)
                if isinstance(forwarding, LocalForwarding)
                else InformedLinkLayer(engine, self.air, self.ready)
            )
        forwarding.set_up()
        self.packet_time = forwarding.packet_time
        self.set_up()
        if not self.sends_signals:
            timing = self.patience, self.slack, self.goes_last
            self._env.process(engine.share_the_air(self.decide, self.may_collide, *timing))

    def _all_notes(self) -> Iterator[str]:
        yield from self.notes()
        if self.sends_signals and isinstance(self.link_layer, InformedLinkLayer):
            yield from self.link_layer.notes()

    @property
    def now(self) -> float:
        """The current time, in rounds."""
        return self._env.now

    def after(self, rounds: float, action: Callable[[], object] = lambda: None) -> None:
        """Set a timer that calls `action` after `rounds` rounds. Transmissions due at that time end first."""

        def ring(_: object) -> None:
            if self.sends_signals:
                action()
            else:
                self._engine.due_actions.append(action)
                self._engine.wake()

        self._env.timeout(float(rounds)).callbacks.append(ring)

    def weights(self) -> Mapping[int, float]:
        """Return the forwarding's weight for each working link that has something to send.

        A link with an unfinished transmission keeps at least the weight that it had when it started.
        """
        self._weights = weights = self._engine.weights()
        return weights

    def best_links(self) -> dict[int, int]:
        """Map each silent node that has something to send to its link of greatest weight times rate."""
        weights, peak, ends = self.weights(), self.channel.peak, self.channel.ends
        sending = {transmission.sender for transmission in self.on_air.values()}
        ranked = sorted(weights, key=lambda link: weights[link] * peak.item(link))
        return {ends[link][0]: link for link in ranked if ends[link][0] not in sending}

    def start(self, link: int, rate: float | None = None) -> Transmission | None:
        """Start a link's next transmission, or resume its paused one.

        Args:
            link: A link that was in the latest `weights()` or `best_links()`, and is not on the air.
            rate: Data units per round. By default it is the link's rate when it sends alone.

        Returns:
            The transmission, or None if the forwarding had nothing left to send.
        """
        engine, weight = self._engine, self._weights.get(link)
        if rate is None:
            rate = self.channel.peak.item(link)
        if weight is None or link in engine.on_air or not rate > 0:
            raise InputError(
                f"The access method {label(self)} can start only a link that has a weight and is not on the "
                f"air, at a rate above 0. It asked for link {link!r} at {rate!r}."
            )
        if (sending := engine.begin(link, weight, rate)) is not None:
            engine.on_air[link] = sending
        return sending

    def set_rate(self, link: int, rate: float) -> None:
        """Change the rate of a link that is on the air. A rate of 0 pauses it, and `start` resumes it."""
        self._engine.set_rate(self.on_air[link], rate)

    def wake_at(self, time: float) -> None:
        """With `sends_signals`: have `decide` called at this time, in rounds, in place of any set before."""
        env = self._env
        self._alarm = alarm = env.timeout(max(time - env.now, 0.0))
        alarm.callbacks.append(self._ring)

    def wait_until(self, time: float) -> bool:
        """With `sends_signals`: advance the clock to `time` and return True, if no other event comes first.

        Otherwise call `wake_at(time)` and return False. This is faster than always calling `wake_at`.
        """
        if self._env.skip_to(time):
            return True
        self.wake_at(time)
        return False

    def _ring(self, alarm: object) -> None:
        if alarm is self._alarm:
            self.decide()

    @property
    def records_events(self) -> bool:
        """Whether events are still being logged. If not, `log` does nothing."""
        return self._records.is_logging

    def log(
        self,
        node: int,
        action: str,
        about: Transmission | None = None,
        to: Sequence[int] = (),
        start: float | None = None,
        rate: float | None = None,
    ) -> None:
        """Add an event to the event log. It lasts from `start` until now, and `to` has its receivers."""
        if self._records.is_logging:
            kind, packets = (about.kind, about.packets) if about else ("control", ())
            self._records.log(node, action, kind, packets, None, to, start, rate)
