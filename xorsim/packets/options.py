"""Which options each way of forwarding takes."""

from collections.abc import Mapping
from typing import Any

from xorsim.errors import InputError, check_choice, check_number
from xorsim.packets.counts import FORWARDINGS, SERVICES

# The options that only some ways of forwarding take.
TAKEN_BY = {
    "code": ("code",),
    "hold": ("code",),
    "radius": ("code",),
    "overhearing": ("code",),
    "message_delay": ("code", "backpressure"),
    "policy": ("backpressure",),
    "service": ("backpressure",),
    "message_loss": ("backpressure",),
    "scheduler": ("backpressure", "cope"),
    "optimum": ("backpressure", "cope"),
    "copy_lifetime": ("cope",),
}


def check_options(forwarding: str, options: Mapping[str, Any]) -> None:
    """Refuse options that are out of range, or of no use to this way of forwarding. None is no option."""
    check_choice(forwarding, FORWARDINGS, "forwarding")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if forwarding not in (ways := TAKEN_BY.get(name, FORWARDINGS)):
            what = "A saved code" if name == "code" else f"`{name}`"
            needs = " or ".join(f'`forwarding="{way}"`' for way in ways)
            raise InputError(
                f'{what} has no use with `forwarding="{forwarding}"`. Leave it out, or use {needs}.'
            )
    if "code" in given and given.keys() & {"codes", "width", "radius", "overhearing"}:
        raise InputError(
            "The class, width, radius and overhearing rule of a given code are fixed. Leave them out."
        )
    if forwarding != "code" and (given.get("codes") == "paper" or given.get("policy") == "published"):
        raise InputError(
            "Packets that are forwarded as they go need next-hop codes, since the paper's poison flows "
            'backwards. Leave out `codes="paper"` and `policy="published"`, or use `forwarding="code"`.'
        )
    if "packet_size" in options:
        check_number(options["packet_size"], "packet_size", least=1e-30, most=1e30)
    if "hold" in given:
        check_number(given["hold"], "hold", least=0, most=1e12)
    if "copy_lifetime" in given:
        check_number(given["copy_lifetime"], "copy_lifetime", above=0, most=1e12)
    check_choice(given.get("service", "fifo"), SERVICES, "service")
