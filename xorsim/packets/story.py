"""Events told as sentences that a student can follow."""

from collections.abc import Sequence
from functools import reduce

from xorsim.coding.explanation import copies_of, listed, xor_of
from xorsim.errors import counted
from xorsim.packets.events import Event, with_back_offs


def tell_story(events: Sequence[Event], exchanges: int, unit: str) -> str:
    """What happens to the packets of the first XORs or, with no XOR, to as many pairs of packets.

    `unit` heads the column of times.
    """
    xors = [event.packets for event in events if event.action == "xor"]
    made = [event.packets for event in events if event.action == "create"]
    followed = {packet for packets in xors[:exchanges] or made[: 2 * exchanges] for packet in packets}
    lines = [f"{unit:>9}  what happens"]
    told = with_back_offs(events, lambda e: e.action != "pause" and not followed.isdisjoint(e.packets))
    told_ids, held = set(map(id, told)), dict[tuple[str, str], bytes]()
    for event in events:
        if id(event) in told_ids:
            lines.append(f"{event.time:#9.5g}  {_sentence(event, held)}")
        if event.kind in ("uncoded", "remedy") and event.data and event.action != "pause":
            held.update({(node, event.packets[0]): event.data for node in (event.node, *event.receivers)})
    return "\n".join(lines) if followed else "No packet was made."


def _sentence(event: Event, held: dict[tuple[str, str], bytes]) -> str:
    if event.action == "backoff":
        slots = round((event.time - event.start) * (event.rate or 0))
        return f"{event.node} counts down {counted(slots, 'slot')} of its back-off"
    node, (first, *others) = event.node, event.packets
    frame, is_lost = " ^ ".join(event.packets), "" if event.receivers else ", but that is lost"
    to, data = listed(event.receivers), event.data.hex(" ")
    match event.action:
        case "create":
            return f"{node} makes {first}: {_with_text(event.data)}"
        case "send" if not event.receivers:
            return f"{node} sends {frame}, and nobody gets it"
        case "miss":
            return f"{to} misses {frame}, so {node} keeps {first} to send again"
        case "collide":
            return f"{frame} collides with another frame at {to}"
        case "rts":
            return f"{node} asks for the air with an RTS for {frame}{is_lost}"
        case "cts":
            return f"{node} answers with a CTS{is_lost}"
        case "ack":
            return f"{node} answers {frame} with an ACK{is_lost}"
        case "abandon":
            return f"{node} has had no answer from {to}, and stops repeating {frame}"
        case "duplicate":
            return f"{node} has had {first} already, and discards it"
        case "undecodable":
            return f"{node} cannot recover {first}, since it lacks a copy of another packet in the XOR"
        case "timeout":
            return f"{node} has waited too long for {to} to acknowledge {first}"
        case "abort":
            return f"{node} breaks off sending {frame} to {to}"
        case "send" if event.kind == "uncoded":
            return f"{node} sends {first} to {to}"
        case "send" if event.kind == "remedy":
            return f"{node} sends {first} to {to} as a remedy"
        case "send":
            once = ", in one transmission" if len(event.receivers) > 1 else ""
            return f"{node} sends {frame} to {to}{once}"
        case "overhear":
            return f"{node} overhears {first} and keeps a copy"
        case "xor":
            sum_ = _sum(*((name, held[node, name]) for name in event.packets), ("the XOR", event.data))
            return f"{node} XORs {xor_of(event.packets)}{sum_}"
        case "request":
            return f"{node} asks {to} to send its copy of {first} as a remedy"
        case "release":
            copies = "their copies" if len(event.receivers) > 1 else "its copy"
            return f"{node} tells {to} to drop {copies} of {first}"
        case "give_up":
            return f"{node} has no partner for {first}, and sends it on uncoded"
        case "decode":
            remedies = [(name, held[node, name]) for name in others]
            poison = reduce(_xor, (remedy for _, remedy in remedies), event.data)
            sum_ = _sum(("the XOR", poison), *remedies, (first, event.data))
            return f"{node} recovers {first} with its {copies_of(others)}{sum_}"
        case "drop":
            return f"{node} drops {first}"
        case "deliver":
            return f"{node} delivers {first}, just as it was sent: {_with_text(event.data)}"
        case "corrupt":
            return f"{node} delivers {first} CORRUPTED: {data} is not what was sent"
        case _:
            return f"{node}: {event.action} {listed(event.packets)}"


def _xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def _sum(*terms: tuple[str, bytes]) -> str:
    rows = zip(f" {'^' * (len(terms) - 2)}=", terms, strict=True)
    return "".join(f"\n{sign:>14} {data.hex(' ')}  {name}" for sign, (name, data) in rows)


def _with_text(data: bytes) -> str:
    """The bytes in hex, and as text too if that is what they are."""
    text = data.rstrip(b"\0").decode("ascii", "replace")
    readable = text and text.isascii() and text.isprintable()
    return data.hex(" ") + (f' "{text}"' if readable else "")
