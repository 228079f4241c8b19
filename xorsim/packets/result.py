"""What a packet run reports."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

from xorsim.coding.code import Code
from xorsim.custom import PREFIX, is_custom
from xorsim.errors import check_number
from xorsim.network.names import BySession
from xorsim.network.scenario import Scenario
from xorsim.notebook import html_block
from xorsim.optimum.results import OptimumBounds
from xorsim.packets.counts import PacketCounts, PacketSettings, SessionPackets
from xorsim.packets.events import Event
from xorsim.packets.story import tell_story

_SETTINGS = frozenset(setting.name for setting in fields(PacketSettings))
_DROP_CAUSES = {
    "buffer": "at a full buffer",
    "source_cap": "at a source's cap",
    "retry_limit": "at the retry limit",
    "unacknowledged": "after an unacknowledged XOR",
    "forwarding": "by the forwarding's own choice",
}


class QueueLengths(NamedTuple):
    """The packets in flight at the end of a `round`.

    `by_node` has four counts for each node: uncoded packets, poisons, remedies, and packets held back.
    """

    round: int
    by_node: tuple[tuple[int, int, int, int], ...]
    by_session: tuple[int, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class PacketResult(PacketCounts):
    """What `send_packets` returns: the totals of a packet run, and a record for each session.

    Each of the `settings` is also an attribute, as in `result.rounds`. Over 802.11, a round is a millisecond
    and a data unit is a kilobit. In Jupyter, the result shows as tables.

    Attributes:
        sent: Packets made. It equals `delivered + in_flight + dropped`.
        delivered: Packets that reached their sink.
        corrupted: Delivered packets whose bytes were wrong.
        reordered: Packets that arrived after a later packet of their session.
        dropped: Packets that will never arrive.
        dropped_at: The drops by node name.
        dropped_by: The drops by cause, such as "buffer".
        gave_up: Times that a packet left a coding node uncoded.
        coded_transmissions: Transmissions of XORs.
        plain_transmissions: Transmissions of uncoded packets and remedies.
        retransmissions: Times that a missed packet was sent again.
        offered: Data units made per round, after the warm-up, or without one in the run's second half.
        throughput: Data units delivered per round, over the same time.
        delays: The histogram of delays, in rounds. It has a `mean`, and `quantile(share)`.
        jitter: The mean absolute difference between the delays of a session's consecutive deliveries.
        sessions: A record for each session. It has all the attributes above, and `name`, `rate`, `payload`
            and `hops`.
        scenario: The scenario, at the rates offered.
        code: The code that was followed, or None if the nodes decided as they went.
        settings: The settings, with all defaults filled in.
        optimum: The optimum that the load refers to, or None if none was computed.
        xors: XORs made, whether or not they arrived.
        remedy_transmissions: Hops taken by remedies.
        remedy_requests: Messages that asked a node to send its copy as a remedy.
        releases: Messages that told nodes to discard a copy.
        length_messages: Messages that announced queue lengths, under back-pressure.
        peak_copies: The most copies and remedies stored at once in the whole network.
        energy: The sum over nodes of power times rounds on the air. Power is in milliwatts under the
            shannon medium, and is otherwise 1.
        decoding_failures: Times that a next hop lacked a copy that it needed.
        collisions: Frames that another frame destroyed at their addressee. None except over 802.11.
        duplicates: Frames and packets that a next hop had already received. None except over 802.11.
        control_frames: Beacons, and frames with only reports and acknowledgements. None except over 802.11.
        air_time: The shares of time for "data", "overhead", "failed" and "idle". None except over 802.11.
        backlog: Pairs of a round and the packets then in flight, at up to 200 times.
        queues: Each node's queue lengths at those times, which `plot_queues` draws.
        events: The first 2,000 events. Use `packet_log` to get them all.
        notes: Warnings about the limits of this result.
        partial: Whether the run was interrupted.
        loop_seconds: The seconds spent simulating.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", load=0.9, rounds=500)
        >>> round(result.transmissions_per_packet, 1), result.corrupted
        (1.5, 0)
        >>> [session.name for session in result.sessions]
        ['east', 'west']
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
    energy: float | None = None
    length_messages: int = 0
    partial: bool = False
    queues: tuple[QueueLengths, ...] = ()
    decoding_failures: int = 0
    collisions: int | None = None
    duplicates: int | None = None
    control_frames: int | None = None
    air_time: dict[str, float] | None = field(default=None, hash=False)

    def __getattr__(self, name: str) -> Any:
        if name not in _SETTINGS:
            raise AttributeError(f"'PacketResult' object has no attribute '{name}'")
        return getattr(self.settings, name)

    @property
    def energy_per_packet(self) -> float | None:
        """`energy` divided by the packets delivered, or None if none was delivered."""
        return self.energy / self.delivered if self.delivered and self.energy is not None else None

    @property
    def fairness(self) -> float | None:
        """Jain's index of the sessions' throughputs: 1 if they are equal, and 1/K if one of K has it all."""
        rates = [session.throughput or 0.0 for session in self.sessions]
        return sum(rates) ** 2 / (len(rates) * sum(rate**2 for rate in rates)) if any(rates) else None

    @property
    def time_unit(self) -> str:
        """The unit of the result's times and delays: "rounds", or "ms" over 802.11."""
        return "rounds" if self.air_time is None else "ms"

    @property
    def custom_parts(self) -> dict[str, str]:
        """The names of the user's own parts in this run, by role, such as "forwarding"."""
        named = {
            role: getattr(self.settings, role) for role in ("forwarding", "access", "policy", "scheduler")
        }
        return {role: name.removeprefix(PREFIX) for role, name in named.items() if is_custom(name)}

    @property
    def transmissions_per_packet(self) -> float | None:
        """Transmissions for each packet delivered, or None if none was."""
        return self.transmissions / self.delivered if self.delivered else None

    @property
    def received(self) -> dict[str, bytes]:
        """The bytes that each sink has received in order, for the sessions that were given a payload."""
        found = {session.name: session.payload.received for session in self.sessions if session.payload}
        return BySession(found, self.scenario.sessions)

    def summary(self) -> dict[str, Any]:
        """Return the figures as a dictionary of plain values, as `xorsim packets` prints them in JSON."""
        names = ["transmissions_per_packet", "energy", "energy_per_packet", "fairness", "xors"]
        names += ["remedy_transmissions", "remedy_requests", "releases", "length_messages", "peak_copies"]
        names += ["decoding_failures", "collisions", "duplicates", "control_frames", "air_time"]
        names += ["partial", "loop_seconds"]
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
            **{name: getattr(self, name) for name in names},
            "sessions": sessions,
            "notes": list(self.notes),
        }

    def story(self, exchanges: int = 2) -> str:
        """Tell what happens to the packets of the first XORs, in words and with their bytes.

        Args:
            exchanges: How many XORs to follow. If nothing was XORed, twice as many packets are followed.
        """
        check_number(exchanges, "exchanges", least=1, whole=True)
        return tell_story(self.events, exchanges, "round" if self.air_time is None else "ms")

    def __repr__(self) -> str:
        return f"<PacketResult {self.scenario.name!r}: {headline(self)}>"

    def _repr_html_(self) -> str:
        title = f"{self.scenario.name}: {headline(self)}"
        return html_block(title, *tables(self), remarks=[*details(self), *self.notes])


def headline(result: PacketResult) -> str:
    """The outcome in one line."""
    cost, length = result.transmissions_per_packet, f"{result.settings.rounds:,} {result.time_unit}"
    return (
        f"{result.delivered:,} of {result.sent:,} packets delivered in {length}, "
        f"{result.corrupted:,} corrupted"
        + ("" if cost is None else f", {cost:.2f} transmissions a packet")
        + " (partial run)" * result.partial
    )


def tables(result: PacketResult) -> list[list[list[str]]]:
    """The packets, and then their costs. Each table has a header, a row for each session and one for all."""
    is_lossy = result.scenario.is_lossy or result.retransmissions > 0
    has_drops = bool(result.settings.buffer or result.dropped)
    packets = [
        [
            "session",
            "sent",
            "delivered",
            "in flight",
            *["dropped"] * has_drops,
            "corrupted",
            "reordered",
            "throughput",
        ]
    ]
    costs = [
        [
            "session",
            "coded sends",
            "plain sends",
            *["resent"] * is_lossy,
            "mean delay",
            "median",
            "99th percentile",
            "jitter",
        ]
    ]
    rows: list[tuple[str, SessionPackets | PacketResult]] = [(s.name, s) for s in result.sessions]
    for name, row in (*rows, ("all", result)):
        counts = (
            row.sent,
            row.delivered,
            row.in_flight,
            *[row.dropped] * has_drops,
            row.corrupted,
            row.reordered,
        )
        throughput = "-" if row.throughput is None else f"{row.throughput:.4g}"
        packets.append([name, *(f"{count:,}" for count in counts), throughput])
        sends = row.coded_transmissions, row.plain_transmissions, *[row.retransmissions] * is_lossy
        delays = map(spelt_delay, (row.mean_delay, row.median_delay, row.p99_delay, row.jitter))
        costs.append([name, *(f"{count:,}" for count in sends), *delays])
    return [packets, costs]


def hop_table(result: PacketResult) -> list[list[str]]:
    """Each session's hops, under a header. A session's last column adds up to its mean delay."""
    rows = [["session", "hop", "packets", "mean delay there", "adds to the mean"]]
    for session in result.sessions:
        for hop in session.hops:
            delays = map(
                spelt_delay, (hop.mean_delay, hop.mean_delay * hop.packets / sum(session.delays.counts))
            )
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
    if is_custom(settings.forwarding):
        return settings.forwarding.removeprefix(PREFIX)
    coding = f"at width {settings.width}" if settings.coding else "without coding"
    order = str(settings.service).upper()
    if settings.policy is None:
        return f"back-pressure {coding}, with no scheduler and {order} service"
    return f"back-pressure {coding}, with the {settings.policy} policy and {order} service"


def _air_details(result: PacketResult, shares: dict[str, float]) -> list[str]:
    settings = result.settings
    causes = ", ".join(f"{count:,} {_DROP_CAUSES.get(by, by)}" for by, count in result.dropped_by.items())
    return [
        *[f"Causes of the drops: {causes}."] * bool(causes),
        f"{settings.phy or settings.access.removeprefix(PREFIX)}{' with RTS/CTS' * bool(settings.rts_cts)}: "
        f"{result.collisions:,} collisions, {result.duplicates:,} duplicates discarded, "
        f"{result.decoding_failures:,} decoding failures, {result.control_frames:,} control frames.",
        f"Air time: {shares['data']:.1%} data, {shares['overhead']:.1%} overhead, "
        f"{shares['failed']:.1%} failed tries, {shares['idle']:.1%} idle.",
    ]


def details(result: PacketResult) -> list[str]:
    """Sentences on what the tables leave out."""
    settings, lines = result.settings, []
    rate, time = ("data units a round", "rounds") if result.air_time is None else ("Mbit/s", "milliseconds")
    if settings.warm_up is None:
        lines.append(f"Throughput is in {rate}, over the second half. Delays are in {time}.")
    else:
        lines.append(
            f"Throughput is in {rate}, and delays are in {time}. Both count from round {settings.warm_up:,}."
        )
    if result.fairness and result.energy_per_packet:
        lines.append(
            f"Jain's fairness index: {result.fairness:.3f}. Energy a packet: {result.energy_per_packet:.4g}."
        )
    if result.dropped:
        worst = sorted(result.dropped_at.items(), key=lambda entry: -entry[1])
        places = ", ".join(f"{count:,} at {node}" for node, count in worst[:5])
        lines.append(f"Dropped: {places}{', and more elsewhere' * (len(worst) > 5)}.")
    if result.air_time is not None:
        lines += _air_details(result, result.air_time)
    if settings.forwarding != "code":
        xors = f" XORs: {result.xors:,}. Most copies kept: {result.peak_copies:,}." * settings.coding
        messages = f" Queue-length messages: {result.length_messages:,}." * bool(result.length_messages)
        return [*lines, f"Forwarded by {forwarding_in_words(settings)}.{xors}{messages}"]
    if not result.xors and not result.gave_up:
        return [*lines, "No packet was XORed."]
    return [
        *lines,
        f"A packet waits at most {settings.hold:g} {time} for a partner.",
        f"XORs: {result.xors:,}. Went on uncoded: {result.gave_up:,}. "
        f"Remedy requests: {result.remedy_requests:,}. Most copies kept: {result.peak_copies:,}.",
    ]
