"""What an access method must do, and what it gets from its base class."""

from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar

from xorsim.custom import Part, label
from xorsim.errors import InputError
from xorsim.packets.engine import Engine
from xorsim.packets.packet import Transmission
from xorsim.randomness import stream


class MediumAccess(Part):
    """The rule for who may send now. A subclass writes `decide`, or sets timers in `set_up`, or both.

    Each run works on a copy of the object that it is given, so the object may keep state.
    """

    role = "access"
    # Whether the radio must check that transmissions which overlap can be received.
    may_collide: ClassVar[bool] = True
    # Whether a sender needs an answer over the reverse link, so that routes should heed its delivery too.
    loses_acknowledgements: ClassVar[bool] = False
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

    def _join(self, engine: Engine) -> None:
        forwarding = engine.forwarding
        self._engine, self._env = engine, engine.records.env
        self._weights: Mapping[int, float] = {}
        self.scenario, self.settings, self.channel = (
            forwarding.scenario,
            forwarding.settings,
            forwarding.channel,
        )
        self.packet_time = forwarding.packet_time
        self.on_air: Mapping[int, Transmission] = engine.on_air
        self.begun: Mapping[int, Transmission] = engine.begun
        self.random = stream(self.settings.seed, "access")
        self.set_up()
        timing = self.patience, self.slack, self.goes_last
        self._env.process(engine.share_the_air(self.decide, self.may_collide, *timing))

    @property
    def now(self) -> float:
        """The time, in rounds."""
        return self._env.now

    def after(self, rounds: float, action: Callable[[], object] = lambda: None) -> None:
        """Call `action` so many rounds from now, once the transmissions that are due then have ended."""

        def ring(_: object) -> None:
            self._engine.due_actions.append(action)
            self._engine.wake()

        self._env.timeout(float(rounds)).callbacks.append(ring)

    def weights(self) -> Mapping[int, float]:
        """The weight of each working link that has something to send.

        A link that has begun a transmission weighs at least what it did then.
        """
        engine = self._engine
        weights = engine.forwarding.weights()
        if engine.begun:
            weights = dict(weights)
            for link, sending in engine.begun.items():
                if sending.weight > weights.get(link, 0.0):
                    weights[link] = sending.weight
        if engine.radio.down:
            weights = {link: weight for link, weight in weights.items() if link not in engine.radio.down}
        self._weights = weights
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
        if link in engine.begun:
            sending: Transmission | None = engine.begun[link]
            engine.forwarding.resumed(engine.begun[link])
        else:
            sending = engine.forwarding.send(link)
        if sending is not None:
            if type(sending) is not Transmission or sending.link != link or sending.left < 0:
                raise InputError(
                    f"In the forwarding {label(engine.forwarding)}, send(link) must return None or a new "
                    "self.transmission(link, ...)."
                )
            sending.weight, sending.rate, sending.since = weight, rate, self._env.now
            engine.on_air[link] = engine.begun[link] = sending
        return sending

    def set_rate(self, link: int, rate: float) -> None:
        """Let a link that is on the air go on at another rate. At 0 it pauses, and `start` resumes it."""
        self._engine.set_rate(self.on_air[link], rate)
