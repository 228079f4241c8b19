"""The record of what happens to packets."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

FIRST_EVENTS = 2_000
SHOWN_BYTES = 16


@dataclass(frozen=True, slots=True)
class Event:
    """Something that `node` did to `packets`, from round `start` until round `time`.

    action    packets                               receivers
    create    the new packet
    send      what was sent, as `kind` says         the nodes that got it and act on it
    pause     the same, but it was interrupted      the nodes that it is for
    abort     the same, which will not be resumed   the same
    miss      the packet lost, and its partners     the node that did not get it
    overhear  the packet, of which a copy is kept
    xor       the packets XORed
    request   the packet wanted as a remedy         the node that keeps it
    release   the packet whose copy is not needed   the nodes that may drop it
    give_up   the packet that goes on uncoded
    decode    the packet recovered, and its remedies
    drop      the packet, which will never arrive
    deliver   the packet, which its sink found right
    corrupt   the packet, which its sink found wrong

    Over 802.11 each try is a `send`, and a control frame is one with no packets. There are also:

    backoff      none; it counts `rate` slots a round
    collide      as for a miss                         the node at which another frame overlapped it
    rts, cts     those of the data frame               the node that it is for, if that heard it
    ack          the same                              the same
    abandon      those of a frame with no tries left   the node that did not answer
    duplicate    the packet that the node had already
    undecodable  the packet wanted, and its partners
    timeout      the packet of an unanswered XOR       its next hop

    A packet is named by its session and number, as in "east#1". `kind` is the kind of queue that the bytes
    belong to. `data` is the first 16 bytes of the outcome, and `rate` is a link's, in data units a round.
    """

    time: float
    start: float
    node: str
    action: str
    kind: str
    packets: tuple[str, ...]
    receivers: tuple[str, ...] = ()
    data: bytes = b""
    rate: float | None = None


def with_back_offs(events: Sequence[Event], is_wanted: Callable[[Event], bool]) -> list[Event]:
    """The wanted events, and the back-off before each frame among them."""
    counted: dict[str, list[int]] = defaultdict(list)  # each node's back-offs since its last frame
    places = set()
    for place, event in enumerate(events):
        if event.action == "backoff":
            counted[event.node].append(place)
            continue
        before = counted.pop(event.node, []) if event.action in ("send", "rts") else []
        if is_wanted(event):
            places.update([*before, place])
    return [events[place] for place in sorted(places)]
