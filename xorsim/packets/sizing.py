"""The length, hold time and packet bytes of a run whose user left them open, and the limits on its size."""

import math
from collections.abc import Collection, Mapping, Sequence

from xorsim.errors import InputError
from xorsim.packets.counts import DEFAULT_PACKETS, PacketSettings
from xorsim.packets.offer import Offer
from xorsim.packets.options import PacketOptions

MAX_PACKETS = 100_000_000
MAX_SESSION_ROUNDS = 1_000_000_000
MAX_PACKET_BYTES = 65_536
MAX_PAYLOAD_BYTES = 256 * 2**20

_PACKET_BYTES = 8
_MAX_DEFAULT_PACKETS = 2_000_000
# Two Poisson streams that wait n mean gaps for each other leave about 1 in 2n + 1 packets unpaired.
_HOLD_GAPS = 20
# The share of a finite buffer that the packets made in one hold time may fill.
_WAITING_SHARE = 0.5
# XORs rarer than this share of the slowest session's packets save too little to be worth a longer wait.
_RARE_XORS = 0.05


def carried_rates(offer: Offer) -> list[float]:
    """The data units a round that each session can expect to get through."""
    return [min(s.rate, most) for s, most in zip(offer.scenario.sessions, offer.capacity, strict=True)]


def default_packet_bytes(payloads: Mapping[str, bytes]) -> int:
    """Few enough bytes to read, or as many as fit the longest payload into a run of the usual length."""
    longest = max(map(len, payloads.values()), default=0)
    return max(_PACKET_BYTES, math.ceil(longest / DEFAULT_PACKETS))


def default_hold(
    offer: Offer, xors: Sequence[tuple[Collection[str], float]], options: PacketOptions
) -> float:
    """Twenty times the mean gap between two XORs of the same queues, and longer for uneven traffic.

    `xors` has the sessions of each set of queues that the code XORs, and the rate at which it does.
    """
    sessions = offer.scenario.sessions
    used = {
        s.name: rate / most
        for s, rate, most in zip(sessions, carried_rates(offer), offer.capacity, strict=True)
    }
    rates = [rate * max(used[name] for name in names) for names, rate in xors]
    if not rates:
        return 0.0
    clump = max(options.packet_size, *(session.traffic.dispersion(session.rate) for session in sessions))
    rate = max(sum(rates) / len(rates), _RARE_XORS * min(carried_rates(offer)))
    hold = _HOLD_GAPS * clump / rate
    if options.buffer:  # Packets that wait must leave room for their partners.
        hold = min(hold, _WAITING_SHARE * options.buffer * options.packet_size / sum(carried_rates(offer)))
    return float(f"{hold:.2g}")


def default_rounds(offer: Offer, settings: PacketSettings) -> int:
    """Time for the warm-up, for 10,000 packets, and for what follows the last start, stop or failure."""
    scenario, rate = offer.scenario, sum(carried_rates(offer)) / settings.packet_size
    last = max(
        [s.stop or s.start for s in scenario.sessions] + [f.stop or f.start for f in scenario.failures]
    )
    rounds = math.ceil(float(f"{max(DEFAULT_PACKETS / rate, 1.5 * last):.2g}")) + (settings.warm_up or 0)
    if rounds * rate > _MAX_DEFAULT_PACKETS:
        raise InputError(
            f"The run would send {rounds * rate:.2g} packets, at {rate:.2g} a round. {_size_hint(offer)} "
            "Or set `rounds`."
        )
    return rounds


def payload_rounds(offer: Offer, packets: Mapping[str, int], settings: PacketSettings) -> int:
    """A generous limit on the time that payloads of so many packets need, if no link stays down."""
    scenario, rates, packet_size, hold = (
        offer.scenario,
        carried_rates(offer),
        settings.packet_size,
        settings.hold,
    )
    needed = slack = 0.0
    for session, rate in zip(scenario.sessions, rates, strict=True):
        if session.name in packets:
            needed = max(needed, session.start + packets[session.name] * packet_size / rate)
            slack = max(slack, 100 * max(packet_size, session.traffic.dispersion(session.rate)) / rate)
    check_size(offer, math.ceil(needed), settings)
    slack += hold * len(scenario.nodes) + max((failure.stop or 0 for failure in scenario.failures), default=0)
    most = min(MAX_SESSION_ROUNDS / len(rates), MAX_PACKETS * packet_size / sum(rates))
    # Without a code, what is carried may be far less than the optimum.
    return math.ceil(min((4 * needed + slack) * (5 if offer.code is None else 1), most))


def check_size(offer: Offer, rounds: int, settings: PacketSettings) -> None:
    """Refuse a run that would not end in reasonable time."""
    sessions, packet_size = offer.scenario.sessions, settings.packet_size
    # With finite buffers every packet is made, though most may be dropped at once.
    rates = [session.rate for session in sessions] if settings.buffer else carried_rates(offer)
    spans = [max(min(s.stop or rounds, rounds) - s.start, 0) for s in sessions]
    packets = sum(rate * span for rate, span in zip(rates, spans, strict=True)) / packet_size
    if packets > MAX_PACKETS:
        raise InputError(
            f"{rounds:,} rounds would carry {packets:.2g} packets; the limit is {MAX_PACKETS:,}. "
            f"Lower `rounds`. {_size_hint(offer)}"
        )
    if rounds * len(sessions) > MAX_SESSION_ROUNDS:
        raise InputError(
            f"The run would take {rounds:,} rounds; the limit for {len(sessions)} sessions is "
            f"{MAX_SESSION_ROUNDS // len(sessions):,}. Lower `rounds`. {_size_hint(offer)}"
        )
    if max(session.rate for session in sessions) * rounds / packet_size > 1e15:
        raise InputError(
            "The sessions offer over 1e15 packets, far more than the network carries. Set `load`."
        )


def _size_hint(offer: Offer) -> str:
    size = 10.0 ** round(math.log10(sum(carried_rates(offer))))
    return f"With `packet_size={size:g}`, in data units, about one packet is sent a round."
