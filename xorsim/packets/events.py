"""The record of what happens to packets."""

from dataclasses import dataclass

FIRST_EVENTS = 2_000
SHOWN_BYTES = 16


@dataclass(frozen=True, slots=True)
class Event:
    """Something that `node` did to `packets`, from round `start` until round `time`.

    action    packets                               receivers
    create    the new packet
    send      what was sent, as `kind` says         the nodes that got it and act on it
    pause     the same, but only a part got across  the nodes that it is for
    abort     the same, which will not be resumed   the same
    miss      the packet lost, and its partners     the node that did not get it
    overhear  the packet, of which a copy is kept
    xor       the packets XORed
    request   the packet wanted as a remedy         the node that keeps it
    release   the packet whose copy is not needed   the nodes that may drop it
    give_up   the packet that goes on uncoded
    decode    the packet recovered, and its remedies
    drop      the packet, for which there was no room
    deliver   the packet, which its sink found right
    corrupt   the packet, which its sink found wrong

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
