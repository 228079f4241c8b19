"""What a packet run reports."""

from dataclasses import asdict, dataclass, field
from typing import Any

from xorsim.coding.code import Code
from xorsim.errors import check_number
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block
from xorsim.packets.counts import PacketCounts, PacketSettings, SessionPackets
from xorsim.packets.events import Event
from xorsim.packets.story import tell_story


@dataclass(frozen=True, kw_only=True, repr=False)
class PacketResult(PacketCounts):
    """The totals of a packet run, and a record for each session.

    `scenario` has the rates that were offered, and `code` is the one followed. `backlog` has (round, packets
    in flight) at up to 200 times, and `events` the first 2,000 events.
    """

    scenario: Scenario
    code: Code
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

    @property
    def transmissions_per_packet(self) -> float | None:
        """Transmissions for each packet delivered, or None if none was."""
        return self.transmissions / self.delivered if self.delivered else None

    @property
    def received(self) -> dict[str, bytes]:
        """What the sink has of each session's payload, for the sessions that were given one."""
        return {session.name: session.payload.received for session in self.sessions if session.payload}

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
    packets = [["session", "sent", "delivered", "in flight", "corrupted", "reordered"]]
    costs = [["session", "coded sends", "plain sends", "mean delay", "median", "99th percentile"]]
    rows: list[tuple[str, SessionPackets | PacketResult]] = [(s.name, s) for s in result.sessions]
    for name, row in (*rows, ("all", result)):
        counts = row.sent, row.delivered, row.in_flight, row.corrupted, row.reordered
        packets.append([name, *(f"{count:,}" for count in counts)])
        delays = map(_rounds, (row.mean_delay, row.delays.quantile(0.5), row.delays.quantile(0.99)))
        costs.append([name, f"{row.coded_transmissions:,}", f"{row.plain_transmissions:,}", *delays])
    return [packets, costs]


def _rounds(delay: float | None) -> str:
    return "-" if delay is None else f"{delay:,.0f}" if delay >= 100 else f"{delay:#.3g}"


def details(result: PacketResult) -> list[str]:
    """Sentences on what the tables leave out."""
    if not result.xors and not result.gave_up:
        return ["Delays are in rounds. No packet was XORed."]
    return [
        f"Delays are in rounds. A packet waits at most {result.settings.hold:g} for a partner.",
        f"XORs: {result.xors:,}. Went on uncoded: {result.gave_up:,}. "
        f"Remedy requests: {result.remedy_requests:,}. Most copies kept: {result.peak_copies:,}.",
    ]
