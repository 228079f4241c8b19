"""What the nodes of a packet run work with, whichever way they forward."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import simpy

from xorsim.network.parts import Session
from xorsim.packets.arrivals import PacketArrivals
from xorsim.packets.counts import PacketSettings
from xorsim.packets.endpoints import Endpoints, Process as Process, Tracked
from xorsim.packets.events import SHOWN_BYTES, Event, EventLog
from xorsim.randomness import stream


@dataclass(slots=True)
class Costs:
    """What the nodes have done, beside what each session counts. `transmissions` go by their kind."""

    transmissions: Counter[str] = field(default_factory=Counter)
    xors: int = 0
    requests: int = 0
    releases: int = 0
    copies: int = 0
    peak_copies: int = 0

    def count_copies(self, more: int) -> None:
        """Note a change in the copies that all nodes store."""
        self.copies += more
        if self.copies > self.peak_copies:
            self.peak_copies = self.copies


class PacketStage:
    """One clock, each session's two ends, and the records. `contents` has the payloads that the user gave."""

    def __init__(
        self,
        sessions: Sequence[Session],
        settings: PacketSettings,
        contents: Mapping[str, bytes],
        log: EventLog,
    ) -> None:
        self.env, self.settings, self.log, self.costs = simpy.Environment(), settings, log, Costs()
        self.ends = [
            Endpoints(
                self.env,
                session,
                PacketArrivals(sessions, c, settings.seed, settings.packet_size, settings.rounds),
                contents.get(session.name, stream(settings.seed, "payloads", c)),
                settings,
            )
            for c, session in enumerate(sessions)
        ]

    def record(
        self,
        node: str,
        action: str,
        kind: str,
        packets: Sequence[Tracked],
        data: int | None = None,
        to: tuple[str, ...] = (),
        start: float | None = None,
        rate: float | None = None,
    ) -> None:
        """Log an event that ends now."""
        now = float(self.env.now)
        names = tuple(f"{self.ends[p.session].session.name}#{p.number}" for p in packets)
        shown = b"" if data is None else data.to_bytes(self.settings.packet_bytes)[:SHOWN_BYTES]
        self.log.add(
            Event(now, now if start is None else float(start), node, action, kind, names, to, shown, rate)
        )
