"""A packet run's settings, and what it counts for each session."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from xorsim.errors import check_number
from xorsim.packets.hops import HopDelay

FORWARDINGS = ("code", "backpressure", "cope")
SERVICES = ("fifo", "lifo")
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


@dataclass(frozen=True)
class DelayHistogram:
    """`counts[i]` packets took about `delays[i]` rounds: the mean of a bin 0.5% wide. Delays rise."""

    delays: tuple[float, ...]
    counts: tuple[int, ...]

    @classmethod
    def merged(cls, parts: Iterable["DelayHistogram"]) -> "DelayHistogram":
        """The packets of all the parts together."""
        bins = sorted(pair for part in parts for pair in zip(part.delays, part.counts, strict=True))
        return cls(tuple(delay for delay, _ in bins), tuple(count for _, count in bins))

    @property
    def mean(self) -> float | None:
        """The exact mean delay, or None if there are no packets."""
        total = sum(delay * count for delay, count in zip(self.delays, self.counts, strict=True))
        return total / sum(self.counts) if self.counts else None

    def quantile(self, share: float) -> float | None:
        """The delay within which this share of the packets arrived, or None if there are none."""
        check_number(share, "share", least=0, most=1)
        totals = list(accumulate(self.counts))
        return self.delays[bisect_left(totals, share * totals[-1])] if totals else None


@dataclass(frozen=True)
class Payload:
    """A user's payload of `size` bytes as the sink has it: up to the first packet that is still missing."""

    size: int
    received: bytes = field(repr=False)
    intact: bool


@dataclass(frozen=True, kw_only=True)
class PacketCounts:
    """`offered` and `throughput` are data units a round over the second half. An old folder has neither."""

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

    @property
    def in_flight(self) -> int:
        """The packets made but not delivered, with those that wait at the source."""
        return self.sent - self.delivered

    @property
    def transmissions(self) -> int:
        """Coded and plain transmissions together."""
        return self.coded_transmissions + self.plain_transmissions

    @property
    def mean_delay(self) -> float | None:
        """Rounds from a packet's making to its delivery, or None if none was delivered."""
        return self.delays.mean

    def _figures(self) -> dict[str, Any]:
        packets = ("sent", "delivered", "in_flight", "corrupted", "reordered", "gave_up")
        costs = ("transmissions", "coded_transmissions", "plain_transmissions", "retransmissions")
        figures = {
            name: getattr(self, name) for name in (*packets, *costs, "offered", "throughput", "mean_delay")
        }
        return figures | {"median_delay": self.delays.quantile(0.5), "p99_delay": self.delays.quantile(0.99)}


@dataclass(frozen=True, kw_only=True)
class SessionPackets(PacketCounts):
    """One session's packets. An XOR that travels for several sessions counts as a transmission of each."""

    name: str
    payload: Payload | None = None
    hops: tuple[HopDelay, ...] = field(default=(), repr=False)
