"""What a user should know before trusting a packet run's figures."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from xorsim.backpressure.distances import fastest_paths
from xorsim.network.channel import Channel
from xorsim.network.parts import Failure
from xorsim.packets.offer import Offer
from xorsim.packets.result import PacketResult

_OVERLOAD, _STILL_GROWING = "The sessions offer", "The number of packets in flight was still growing"
_KEEPING_UP = 0.99


def keeps_up(result: PacketResult) -> bool | None:
    """False if packets piled up, True if the second half delivered 99% of its input, and else None."""
    if _growing(result):
        return False
    return True if result.offered and (result.throughput or 0) >= _KEEPING_UP * result.offered else None


def is_about_backlog(note: str) -> bool:
    """Whether the note warns of packets that pile up, which a sweep shows in its verdicts."""
    return note.startswith((_OVERLOAD, _STILL_GROWING))


def run_notes(result: PacketResult, offer: Offer) -> Iterator[str]:
    """A sentence or two on each limit of this result."""
    settings, is_blocked = result.settings, False
    for failure in offer.scenario.failures:
        if not is_blocked and failure.start < settings.rounds and _depends_on(result, failure):
            is_blocked = True
            user, fixed = ("The code", "A fixed code") if offer.code else ("A route", "A fixed route")
            yield (
                f"{user} uses the link from '{failure.sender}' to '{failure.receiver}', which fails in round "
                f"{failure.start:,}. {fixed} cannot reroute, so packets wait while a link is down. "
                '`forwarding="backpressure"` does find new routes.'
            )
    endless = [session.payload is None for session in result.sessions]
    excess = max(s.rate / most for s, most in zip(offer.scenario.sessions, offer.capacity, strict=True))
    # COPE's neighbours all listen, so the optimum of its width is no bound on it.
    if excess > 1 + 1e-6 and any(endless) and (settings.forwarding != "cope" or _growing(result)):
        carrier = "routing" if not settings.coding else "the code" if offer.code else "the best code"
        yield (
            f"{_OVERLOAD} {excess:.3g} times what {carrier} carries, so packets pile up and delays "
            f"grow with the length of the run. Try `load={0.9 * offer.full_load:.2g}`."
        )
    elif all(endless) and not is_blocked and _growing(result):
        yield (
            f"{_STILL_GROWING}, so delays may depend on the run's length. "
            f"Raise `rounds`{' or `hold`' if result.gave_up else ''}, or lower `load`."
        )
    if settings.service == "lifo" and result.in_flight:
        yield (
            "Last-in-first-out service leaves the oldest packets at the bottom of their queues. The delays "
            "leave out those that were still in flight."
        )
    for session in result.sessions:
        if session.payload and len(session.payload.received) < session.payload.size:
            yield (
                f"Only {len(session.payload.received):,} of the {session.payload.size:,} bytes of "
                f"'{session.name}' had arrived in order when the run ended."
            )
    if not result.delivered and all(endless):
        yield "No packet was delivered. Raise `rounds`, or lower `packet_size`."


def _depends_on(result: PacketResult, failure: Failure) -> bool:
    """Whether the code, or a fixed route, has the link that fails."""
    if result.code:
        return any(f.node == failure.sender and failure.receiver in f.receivers for f in result.code.flows)
    if result.settings.forwarding != "cope":
        return False
    scenario = result.scenario
    hop = scenario.index[failure.sender], scenario.index[failure.receiver]
    paths = fastest_paths(Channel(scenario, width=1))
    return any(
        hop in pairwise(paths.route(c, scenario.index[s.source])) for c, s in enumerate(scenario.sessions)
    )


def _growing(result: PacketResult) -> bool:
    """Whether the last quarter of the run holds far more packets than the second did."""
    counts = [count for _, count in result.backlog]
    quarter = len(counts) // 4
    if not quarter:
        return False
    early, late = fmean(counts[quarter : 2 * quarter]), fmean(counts[-quarter:])
    return late > 1.7 * early and late > max(0.01 * result.sent, 50)
