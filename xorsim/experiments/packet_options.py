"""What makes a sweep one of real packets."""

from dataclasses import dataclass, fields


@dataclass(frozen=True, kw_only=True)
class PacketOptions:
    """The options of `send_packets` that a sweep takes beside those of `Settings`."""

    forwarding: str = "code"
    service: str | None = None
    hold: float | None = None
    packet_size: float = 1.0
    copy_lifetime: float | None = None


PACKET_OPTIONS = tuple(field.name for field in fields(PacketOptions))
