"""What a user should know before trusting a packet run's figures."""

from collections.abc import Iterator
from statistics import fmean

from xorsim.custom import is_custom
from xorsim.packets.counts import PacketSettings
from xorsim.packets.forwarding.notes import HELD_BACK, NO_REROUTING
from xorsim.packets.offer import Offer
from xorsim.packets.result import PacketResult

_OVERLOAD, _STILL_GROWING = "The sessions offer", "The number of packets in flight was still growing"
_KEEPING_UP = 0.99
_FEW_PACKETS = 300

# A backlog counts as growing if it rises by this factor from the run's second quarter to its last, and then
# holds more than this share of all the packets and this many packets.
_GROWTH, _LEAST_SHARE, _LEAST_PACKETS = 1.7, 0.01, 50


def keeps_up(result: PacketResult) -> bool | None:
    """False if packets piled up or overflowed, True if 99% of the input left the queues, else None."""
    lost = _lost_on_links(result)
    if _growing(result) or result.dropped - lost > (1 - _KEEPING_UP) * result.sent:
        return False
    wanted = _KEEPING_UP - lost / max(result.sent, 1)
    return True if result.offered and (result.throughput or 0) >= wanted * result.offered else None


def _lost_on_links(result: PacketResult) -> int:
    """The packets that 802.11 gave up on. That happens at any load, so it is no sign of an overload."""
    return sum(result.dropped_by.get(cause, 0) for cause in ("retry_limit", "unacknowledged"))


def is_about_backlog(note: str) -> bool:
    """Whether the note warns of packets that pile up, which a sweep shows in its verdicts."""
    return note.startswith((_OVERLOAD, _STILL_GROWING, HELD_BACK))


def is_bounded_by_optimum(settings: PacketSettings) -> bool:
    """Whether the optimum of the run's width limits what it can carry.

    The optimum is no limit if all neighbours listen, as under COPE and 802.11, or for a custom forwarding.
    """
    return settings.forwarding == "code" or (
        settings.forwarding == "backpressure" and settings.access != "dcf"
    )


def run_notes(result: PacketResult, offer: Offer, of_parts: list[str]) -> Iterator[str]:
    """A sentence or two on each limit of this result, after the notes of its forwarding and access method."""
    settings, is_blocked = result.settings, any(NO_REROUTING in note for note in of_parts)
    endless = [session.payload is None for session in result.sessions]
    excess = max(s.rate / most for s, most in zip(offer.scenario.sessions, offer.capacity, strict=True))
    is_overload = offer.is_capacity_known and excess > 1 + 1e-6
    is_overload &= is_bounded_by_optimum(settings) or keeps_up(result) is False
    yield from (note for note in of_parts if not (is_overload and note.startswith(HELD_BACK)))
    if result.air_time is not None and keeps_up(result) is False and result.offered and result.delivered:
        yield (
            f"{_OVERLOAD} {result.offered:.3g} Mbit/s, and {result.throughput:.3g} arrive. "
            "Delays count only the packets that arrive. Where buffers are full, larger ones add delay."
        )
    elif is_overload and any(endless):
        carrier = "routing" if not settings.coding else "the code" if offer.code else "the best code"
        effect = "are dropped" if settings.buffer else "pile up and delays grow with the length of the run"
        yield (
            f"{_OVERLOAD} {excess:.3g} times what {carrier} carries, so packets {effect}. "
            f"Try `load={0.9 * offer.full_load:.2g}`."
        )
    elif all(endless) and not is_blocked and _growing(result):
        yield (
            f"{_STILL_GROWING}, so delays may depend on the run's length. "
            f"Raise `rounds`{' or `hold`' if result.gave_up else ''}, or lower `load`."
        )
    if any(is_custom(s.traffic) and s.rate > settings.packet_size for s in offer.scenario.sessions):
        yield (
            "Custom traffic brings several packets a round, which are spaced evenly. If they would come at "
            "random times, the delays are too short. Give rates and capacities for a shorter round."
        )
    for session, ends in zip(result.sessions, offer.scenario.sessions, strict=True):
        if session.offered and session.throughput == 0 and session.dropped_at.keys() - {ends.source}:
            yield (
                f"Full buffers have shut out '{session.name}'. The nodes send in a fixed rotation, so "
                "another session can take every buffer place that comes free."
                if result.air_time is None
                else f"No packet of '{session.name}' arrived while throughput was measured. A relay's buffer "
                "may be full, perhaps of its own packets, or frames may always collide on one link."
            )
            break
    if result.air_time is not None and all(endless) and 0 < result.delivered < _FEW_PACKETS:
        yield (
            f"Only {result.delivered} packets arrived, so the figures are rough. Over 802.11 a round is a "
            "millisecond. Raise `rounds`."
        )
    if _lost_on_links(result) > (1 - _KEEPING_UP) * result.sent:
        yield "Over 1% of the packets were lost on links, because their tries ran out. Nothing resends them."
    steady = {s.source for s in offer.scenario.sessions if not s.traffic.is_random}
    if settings.access == "dcf" and len(steady) > 1 and keeps_up(result) is not False:
        yield (
            "Sources with constant traffic can make packets at the same instants, and those packets collide "
            "on their first try. Use `traffic: {model: poisson}` to make the sources independent."
        )
    if settings.service == "lifo" and result.in_flight:
        yield (
            "Last-in-first-out service leaves the oldest packets at the bottom of their queues. The delays "
            "leave out the packets that were still in flight."
        )
    for session in result.sessions:
        if session.payload and len(session.payload.received) < session.payload.size:
            yield (
                f"Only {len(session.payload.received):,} of the {session.payload.size:,} bytes of "
                f"'{session.name}' had arrived in order when the run ended."
                + f" {session.dropped:,} of its packets were dropped, and nothing sends them again."
                * bool(session.dropped)
            )
    if settings.warm_up is not None and settings.warm_up >= settings.rounds:
        yield "The run ended within its warm-up, so it has no throughput and no delays."
    if result.partial:
        yield f"The run was interrupted after {settings.rounds:,} rounds."
    elif not result.delivered and all(endless):
        yield "No packet was delivered. Raise `rounds`, or lower `packet_size`."


def _growing(result: PacketResult) -> bool:
    """Whether the last quarter of the run holds far more packets than the second did."""
    counts = [count for _, count in result.backlog]
    quarter = len(counts) // 4
    if not quarter:
        return False
    early, late = fmean(counts[quarter : 2 * quarter]), fmean(counts[-quarter:])
    return late > _GROWTH * early and late > max(_LEAST_SHARE * result.sent, _LEAST_PACKETS)
