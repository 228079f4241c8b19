"""What an access method must do, and what it gets from its base class."""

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
    """The rule for who may send now. A subclass writes `decide`, or sets timers in `set_up`, or both.

    Each run works on a copy of the object that it is given, so the object may keep state.
    """

    role = "access"
    # Whether the radio must check that transmissions which overlap can be received.
    may_collide: ClassVar[bool] = True
    # Whether it puts signals on `air` and talks to `link_layer`, as 802.11 does, in place of starting links.
    # A round is then a millisecond, and `decide` is called only at the time given to `wake_at`.
    sends_signals: ClassVar[bool] = False
    # A new packet or a timer does not call for `decide` if a transmission ends within so many rounds.
    patience = 0.0
    # A transmission with less than this share to go ends at once: only rounding keeps it on the air.
    slack = 1e-7
    # Whether `decide` waits for all else that happens in the same instant.
    goes_last = True

    def set_up(self) -> None:
        """Make the state of a run, before its first packet."""

    def decide(self) -> None:
        """Start or pause transmissions. It is called after each one ends, and at every other change."""

    def notes(self) -> Iterable[str]:
        """What the user should know about the finished run."""
        return ()

    def ready(self, node: int) -> None:
        """If it sends signals: learn that a silent node has something to send."""

    def hop_time(self, rate: float) -> float:
        """If it sends signals: the rounds that one try takes at this rate. Routes are chosen by it."""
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
        """The time, in rounds."""
        return self._env.now

    def after(self, rounds: float, action: Callable[[], object] = lambda: None) -> None:
        """Call `action` so many rounds from now, once the transmissions that are due then have ended."""

        def ring(_: object) -> None:
            if self.sends_signals:
                action()
            else:
                self._engine.due_actions.append(action)
                self._engine.wake()

        self._env.timeout(float(rounds)).callbacks.append(ring)

    def weights(self) -> Mapping[int, float]:
        """The weight of each working link that has something to send.

        A link that has begun a transmission weighs at least what it did then.
        """
        self._weights = weights = self._engine.weights()
        return weights

    def best_links(self) -> dict[int, int]:
        """For each silent node that has something to send, its link with the greatest weight times rate."""
        weights, peak, ends = self.weights(), self.channel.peak, self.channel.ends
        sending = {transmission.sender for transmission in self.on_air.values()}
        ranked = sorted(weights, key=lambda link: weights[link] * peak.item(link))
        return {ends[link][0]: link for link in ranked if ends[link][0] not in sending}

    def start(self, link: int, rate: float | None = None) -> Transmission | None:
        """Let a link that is in the latest `weights()` send, by default at the rate that it has alone."""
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
        """Let a link that is on the air go on at another rate. At 0 it pauses, and `start` resumes it."""
        self._engine.set_rate(self.on_air[link], rate)

    def wake_at(self, time: float) -> None:
        """If it sends signals: have `decide` called at this time, in place of any time given earlier."""
        env = self._env
        self._alarm = alarm = env.timeout(max(time - env.now, 0.0))
        alarm.callbacks.append(self._ring)

    def wait_until(self, time: float) -> bool:
        """Move the clock to this time and return True, if nothing happens first. Otherwise `wake_at` it."""
        if self._env.skip_to(time):
            return True
        self.wake_at(time)
        return False

    def _ring(self, alarm: object) -> None:
        if alarm is self._alarm:
            self.decide()

    @property
    def records_events(self) -> bool:
        """Whether `log` still has any effect."""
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
        """Add an event that ends now to the log."""
        if self._records.is_logging:
            kind, packets = (about.kind, about.packets) if about else ("control", ())
            self._records.log(node, action, kind, packets, None, to, start, rate)
