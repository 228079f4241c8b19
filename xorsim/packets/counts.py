"""A packet run's settings, and what it counts for each session."""

from dataclasses import dataclass, field
from typing import Any

from xorsim.packets.delays import DelayHistogram, HopDelay

DEFAULT_PACKETS = 10_000  # in a run whose rounds are left open


@dataclass(frozen=True, kw_only=True)
class PacketSettings:
    """The settings of a packet run, with every choice that was left to xorsim filled in.

    One that the way of forwarding has no use for is None, or 0 for `hold`.
    """

    load: float | None
    rounds: int
    coding: bool
    seed: int
    hold: float
    packet_size: float
    packet_bytes: int
    message_delay: float
    forwarding: str = "code"
    width: int | None = None
    policy: str | None = None
    scheduler: str | None = None
    service: str | None = None
    message_loss: float = 0.0
    copy_lifetime: float | None = None
    access: str = "ideal"
    buffer: int | None = None
    warm_up: int | None = None
    source_cap: float | None = None
    phy: str | None = None
    rts_cts: bool | None = None
    rate_margin_db: float | None = None
    carrier_sense_db: float | None = None


@dataclass(frozen=True)
class Payload:
    """A user's payload of `size` bytes as the sink has it: up to the first packet that is still missing."""

    size: int
    received: bytes = field(repr=False)
    intact: bool


@dataclass(frozen=True, kw_only=True)
class PacketCounts:
    """The counts that a whole run and each of its sessions have. `PacketResult` describes them.

    The fields with defaults may be missing from an older saved folder.
    """

    sent: int
    delivered: int
    corrupted: int
    reordered: int
    gave_up: int
    coded_transmissions: int
    plain_transmissions: int
    delays: DelayHistogram = field(repr=False)
    retransmissions: int = 0
    offered: float | None = None
    throughput: float | None = None
    jitter: float | None = None
    dropped: int = 0
    dropped_at: dict[str, int] = field(default_factory=dict, hash=False)
    dropped_by: dict[str, int] = field(default_factory=dict, hash=False)

    @property
    def in_flight(self) -> int:
        """The packets that are in the network or waiting at their source."""
        return self.sent - self.delivered - self.dropped

    @property
    def transmissions(self) -> int:
        """Coded and plain transmissions together."""
        return self.coded_transmissions + self.plain_transmissions

    @property
    def mean_delay(self) -> float | None:
        """The mean rounds from a packet's creation to its delivery, or None if none was delivered."""
        return self.delays.mean

    @property
    def median_delay(self) -> float | None:
        """The delay within which half of the delivered packets arrived."""
        return self.delays.quantile(0.5)

    @property
    def p99_delay(self) -> float | None:
        """The delay within which 99% of the delivered packets arrived."""
        return self.delays.quantile(0.99)

    def _figures(self) -> dict[str, Any]:
        packets = (
            "sent",
            "delivered",
            "in_flight",
            "dropped",
            "dropped_at",
            "dropped_by",
            "corrupted",
            "reordered",
            "gave_up",
        )
        costs = ("transmissions", "coded_transmissions", "plain_transmissions", "retransmissions")
        delays = ("mean_delay", "median_delay", "p99_delay", "jitter")
        return {name: getattr(self, name) for name in (*packets, *costs, "offered", "throughput", *delays)}


@dataclass(frozen=True, kw_only=True)
class SessionPackets(PacketCounts):
    """One session's packets. An XOR that travels for several sessions counts as a transmission of each."""

    name: str
    rate: float | None = None
    payload: Payload | None = None
    hops: tuple[HopDelay, ...] = field(default=(), repr=False)
