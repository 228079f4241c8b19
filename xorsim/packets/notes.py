"""What a user should know before trusting a packet run's figures."""

from collections.abc import Iterator
from statistics import fmean

from xorsim.packets.offer import Offer
from xorsim.packets.result import PacketResult


def run_notes(result: PacketResult, offer: Offer) -> Iterator[str]:
    """A sentence or two on each limit of this result."""
    rounds = result.settings.rounds
    used = {(flow.node, receiver) for flow in offer.code.flows for receiver in flow.receivers}
    failed = [f for f in offer.scenario.failures if f.start < rounds and (f.sender, f.receiver) in used]
    if failed:
        yield (
            f"The code uses the link from '{failed[0].sender}' to '{failed[0].receiver}', which fails in "
            f"round {failed[0].start:,}. A fixed code cannot reroute, so packets wait while a link is down. "
            "'xorsim run' does find new routes."
        )
    endless = [session.payload is None for session in result.sessions]
    excess = max(s.rate / most for s, most in zip(offer.scenario.sessions, offer.capacity, strict=True))
    if excess > 1 + 1e-6 and any(endless):
        carrier = "the code" if result.settings.coding else "routing"
        yield (
            f"The sessions offer {excess:.3g} times what {carrier} carries, so packets pile up and delays "
            f"grow with the length of the run. Try `load={0.9 * offer.full_load:.2g}`."
        )
    elif all(endless) and not failed and _growing(result):
        yield (
            "The number of packets in flight was still growing, so delays may depend on the run's length. "
            f"Raise `rounds`{' or `hold`' if result.gave_up else ''}, or lower `load`."
        )
    for session in result.sessions:
        if session.payload and len(session.payload.received) < session.payload.size:
            yield (
                f"Only {len(session.payload.received):,} of the {session.payload.size:,} bytes of "
                f"'{session.name}' had arrived in order when the run ended."
            )
    if not result.delivered and all(endless):
        yield "No packet was delivered. Raise `rounds`, or lower `packet_size`."


def _growing(result: PacketResult) -> bool:
    """Whether the last quarter of the run holds far more packets than the second did."""
    counts = [count for _, count in result.backlog]
    quarter = len(counts) // 4
    if not quarter:
        return False
    early, late = fmean(counts[quarter : 2 * quarter]), fmean(counts[-quarter:])
    return late > 1.7 * early and late > max(0.01 * result.sent, 50)
