"""The options of a packet run, declared once for Python, the command line and sweeps."""

from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from xorsim.custom import Part, check_part, label
from xorsim.errors import InputError, check_choice, check_number
from xorsim.packets.access.phy import PHYS

FORWARDINGS = ("code", "backpressure", "cope")
ACCESS_METHODS = ("ideal", "dcf")
SERVICES = ("fifo", "lifo")

# The fields of Settings that every packet run takes, and those that a way of forwarding may declare too.
COMMON_SETTINGS = ("load", "rounds", "coding", "seed", "gap", "codes", "width")
OTHER_SETTINGS = ("radius", "overhearing", "policy", "scheduler", "message_delay", "message_loss")

# The options that only `access="dcf"` takes, with their defaults, and its defaults for two common ones.
DCF_OPTIONS: dict[str, Any] = {
    "phy": "802.11b",
    "rts_cts": False,
    "rate_margin_db": 3.0,
    "carrier_sense_db": 0.0,
}
SHANNON_OPTIONS = ("rate_margin_db", "carrier_sense_db")
DCF_SIZES: dict[str, Any] = {"packet_size": 12.0, "buffer": 100}


def _check_switch(value: object, name: str) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")


def _option(default: Any, kind: type, metavar: str, meaning: str, check: Any, *, common: bool = False) -> Any:
    """A field, with its type and words on the command line, and a check that takes its value and name."""
    about = {"kind": kind, "metavar": metavar, "meaning": meaning, "check": check, "common": common}
    return field(default=default, metadata=about)


@dataclass(frozen=True, kw_only=True)
class PacketOptions:
    """The options that only packet runs have. None leaves the choice to xorsim."""

    forwarding: str | Part = _option(  # noqa: RUF009
        "code",
        str,
        "WAY",
        "code: follow the best code. backpressure or cope: the nodes decide as they go.",
        partial(check_part, base="Forwarding", names=FORWARDINGS),
        common=True,
    )
    access: str | Part = _option(  # noqa: RUF009
        "ideal",
        str,
        "NAME",
        "ideal (default): one scheduler shares the air, with no collisions. dcf: 802.11 radios contend.",
        partial(check_part, base="MediumAccess", names=ACCESS_METHODS),
        common=True,
    )
    packet_size: float = _option(
        1.0,
        float,
        "UNITS",
        "The data units in one packet. Default: 1, or under dcf 12 kilobits, which is 1,500 bytes.",
        partial(check_number, least=1e-30, most=1e30),
        common=True,
    )
    buffer: int | None = _option(
        None,
        int,
        "N",
        "The packets that a node can hold; it drops any more. Default: no limit, or 100 under dcf.",
        partial(check_number, least=1, most=1e9, whole=True),
        common=True,
    )
    warm_up: int | None = _option(
        None,
        int,
        "ROUNDS",
        "Leave these first rounds out of throughput and delay alike.",
        partial(check_number, least=0, most=1e12, whole=True),
        common=True,
    )
    hold: float | None = _option(
        None,
        float,
        "ROUNDS",
        "For code: the longest wait for a partner to XOR with. Default: about 20 gaps between XORs.",
        partial(check_number, least=0, most=1e12),
    )
    service: str | None = _option(
        None,
        str,
        "ORDER",
        "For backpressure: fifo (default) or lifo.",
        lambda value, name: check_choice(value, SERVICES, name),
    )
    source_cap: float | None = _option(
        None,
        float,
        "N",
        "For backpressure: the packets that a source queues before it holds back. Default: the policy's.",
        partial(check_number, least=1, most=1e9),
    )
    copy_lifetime: float | None = _option(
        None,
        float,
        "ROUNDS",
        "For cope, and backpressure under dcf: how long a copy is kept. Default: 2,000 packet times.",
        partial(check_number, above=0, most=1e12),
    )
    phy: str | None = _option(
        None,
        str,
        "NAME",
        "For dcf: the timing of 802.11b (default) or 802.11g.",
        lambda value, name: check_choice(value, PHYS, name),
    )
    rts_cts: bool | None = _option(
        None, bool, "", "For dcf: reserve the air with RTS and CTS before each data frame.", _check_switch
    )
    rate_margin_db: float | None = _option(
        None,
        float,
        "DB",
        "For dcf under shannon: choose each link's rate for an SNR that is this much lower. Default: 3.",
        partial(check_number, least=0, most=60),
    )
    carrier_sense_db: float | None = _option(
        None,
        float,
        "DB",
        "For dcf under shannon: the SNR from which a node senses a sender. Default: 0.",
        partial(check_number, least=-200, most=200),
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            if (value := getattr(self, option.name)) is not None or option.default is not None:
                option.metadata["check"](value, option.name)

    def labelled(self) -> "PacketOptions":
        """A copy that a file can hold, with the names of custom parts in their place."""
        return replace(self, forwarding=label(self.forwarding), access=label(self.access))


PACKET_OPTIONS = tuple(option.name for option in fields(PacketOptions))
ALL_OPTIONS = (*PACKET_OPTIONS, *COMMON_SETTINGS, *OTHER_SETTINGS, "code", "optimum")
COMMON_OPTIONS = (
    *COMMON_SETTINGS,
    *(option.name for option in fields(PacketOptions) if option.metadata["common"]),
)
