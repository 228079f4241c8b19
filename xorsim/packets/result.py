"""What a packet run reports."""

from dataclasses import asdict, dataclass, field
from typing import Any

from xorsim.coding.code import Code
from xorsim.errors import check_number
from xorsim.network.names import BySession
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block
from xorsim.optimum.results import OptimumBounds
from xorsim.packets.counts import PacketCounts, PacketSettings, SessionPackets
from xorsim.packets.events import Event
from xorsim.packets.story import tell_story


@dataclass(frozen=True, kw_only=True, repr=False)
class PacketResult(PacketCounts):
    """The totals of a packet run, and a record for each session.

    `scenario` has the rates that were offered, and `code` is the one followed, or None if the nodes decided
    as they went. `optimum` is None if the code was given. `backlog` has (round, packets in flight) at up to
    200 times, and `events` the first 2,000 events.
    """

    scenario: Scenario
    code: Code | None
    settings: PacketSettings
    sessions: tuple[SessionPackets, ...]
    xors: int
    remedy_transmissions: int
    remedy_requests: int
    releases: int
    peak_copies: int
    backlog: tuple[tuple[int, int], ...]
    events: tuple[Event, ...]
    notes: tuple[str, ...]
    loop_seconds: float = field(compare=False)
    optimum: OptimumBounds | None = None

    @property
    def transmissions_per_packet(self) -> float | None:
        """Transmissions for each packet delivered, or None if none was."""
        return self.transmissions / self.delivered if self.delivered else None

    @property
    def received(self) -> dict[str, bytes]:
        """What the sink has of each session's payload, for the sessions that were given one."""
        found = {session.name: session.payload.received for session in self.sessions if session.payload}
        return BySession(found, self.scenario.sessions)

    def summary(self) -> dict[str, Any]:
        """The figures as plain values, as `xorsim packets` prints them in JSON."""
        names = ("xors", "remedy_transmissions", "remedy_requests", "releases", "peak_copies", "loop_seconds")
        sessions = []
        for session, offered in zip(self.sessions, self.scenario.sessions, strict=True):
            entry = {"name": session.name, "rate": offered.rate, **session._figures(), "payload": None}
            if payload := session.payload:
                entry["payload"] = {
                    "size": payload.size,
                    "received": len(payload.received),
                    "intact": payload.intact,
                }
            entry["hops"] = [
                {"from": hop.sender, "to": hop.receiver, "packets": hop.packets, "mean_delay": hop.mean_delay}
                for hop in session.hops
            ]
            sessions.append(entry)
        return {
            "scenario": self.scenario.name,
            **asdict(self.settings),
            **self._figures(),
            "transmissions_per_packet": self.transmissions_per_packet,
            **{name: getattr(self, name) for name in names},
            "sessions": sessions,
            "notes": list(self.notes),
        }

    def story(self, exchanges: int = 2) -> str:
        """What happens to the packets of the first XORs, in words and with the bytes."""
        check_number(exchanges, "exchanges", least=1, whole=True)
        return tell_story(self.events, exchanges)

    def __repr__(self) -> str:
        return f"<PacketResult {self.scenario.name!r}: {headline(self)}>"

    def _repr_html_(self) -> str:
        title = f"{self.scenario.name}: {headline(self)}"
        return html_block(title, *tables(self), remarks=[*details(self), *self.notes])


def headline(result: PacketResult) -> str:
    """The outcome in one line."""
    cost = result.transmissions_per_packet
    return (
        f"{result.delivered:,} of {result.sent:,} packets delivered in {result.settings.rounds:,} rounds, "
        f"{result.corrupted:,} corrupted" + ("" if cost is None else f", {cost:.2f} transmissions a packet")
    )


def tables(result: PacketResult) -> list[list[list[str]]]:
    """The packets, and then their costs. Each table has a header, a row for each session and one for all."""
    is_lossy = result.scenario.is_lossy
    packets = [["session", "sent", "delivered", "in flight", "corrupted", "reordered", "throughput"]]
    costs = [
        [
            "session",
            "coded sends",
            "plain sends",
            *["resent"] * is_lossy,
            "mean delay",
            "median",
            "99th percentile",
        ]
    ]
    rows: list[tuple[str, SessionPackets | PacketResult]] = [(s.name, s) for s in result.sessions]
    for name, row in (*rows, ("all", result)):
        counts = row.sent, row.delivered, row.in_flight, row.corrupted, row.reordered
        throughput = "-" if row.throughput is None else f"{row.throughput:.4g}"
        packets.append([name, *(f"{count:,}" for count in counts), throughput])
        sends = row.coded_transmissions, row.plain_transmissions, *[row.retransmissions] * is_lossy
        delays = map(spelt_delay, (row.mean_delay, row.delays.quantile(0.5), row.delays.quantile(0.99)))
        costs.append([name, *(f"{count:,}" for count in sends), *delays])
    return [packets, costs]


def hop_table(result: PacketResult) -> list[list[str]]:
    """Each session's hops, under a header. A session's last column adds up to its mean delay."""
    rows = [["session", "hop", "packets", "mean delay there", "part of the mean"]]
    for session in result.sessions:
        for hop in session.hops:
            delays = map(spelt_delay, (hop.mean_delay, hop.mean_delay * hop.packets / session.delivered))
            rows.append([session.name, f"{hop.sender} -> {hop.receiver}", f"{hop.packets:,}", *delays])
    return rows


def spelt_delay(delay: float | None) -> str:
    """A delay to three figures, or a dash for none."""
    return "-" if delay is None else f"{delay:,.0f}" if delay >= 100 else f"{delay:#.3g}"


def forwarding_in_words(settings: PacketSettings) -> str:
    """How the packets were forwarded."""
    if settings.forwarding == "code":
        return "the code" if settings.coding else "fixed routes"
    if settings.forwarding == "cope":
        return f"COPE at width {settings.width}" if settings.coding else "shortest-path routing"
    coding = f"at width {settings.width}" if settings.coding else "without coding"
    order = str(settings.service).upper()
    return f"back-pressure {coding}, with the {settings.policy} policy and {order} service"


def details(result: PacketResult) -> list[str]:
    """Sentences on what the tables leave out."""
    settings, units = (
        result.settings,
        "Throughput is in data units a round, over the second half. Delays are in rounds.",
    )
    if settings.forwarding != "code":
        xors = f"XORs: {result.xors:,}. Most copies kept: {result.peak_copies:,}."
        return [units, f"Forwarded by {forwarding_in_words(settings)}. {xors * settings.coding}".strip()]
    if not result.xors and not result.gave_up:
        return [units, "No packet was XORed."]
    return [
        units,
        f"A packet waits at most {settings.hold:g} for a partner.",
        f"XORs: {result.xors:,}. Went on uncoded: {result.gave_up:,}. "
        f"Remedy requests: {result.remedy_requests:,}. Most copies kept: {result.peak_copies:,}.",
    ]
