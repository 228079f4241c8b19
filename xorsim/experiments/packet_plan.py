"""Which options of a sweep of packets reach each way of forwarding."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

from xorsim.errors import InputError
from xorsim.packets import named
from xorsim.packets.options import ALL_OPTIONS, DCF_SIZES, PACKET_OPTIONS, PacketOptions
from xorsim.settings import Settings


def packet_arguments(options: PacketOptions, settings: Settings) -> dict[str, Any]:
    """The arguments of `send_packets`, less those that this way of forwarding has no use for."""
    taken = named.options_of(options.forwarding, options.access)
    arguments = {name: value for name, value in (vars(settings) | vars(options)).items() if name in taken}
    return arguments if options.access == "ideal" else arguments | {"scheduler": None}


def check_use(given: Mapping[str, Collection[Any]]) -> None:
    """Refuse an option that no run of the sweep would use. `given` has the values of each option."""
    ways = given.get("forwarding", ())
    pairs = list(product(ways, given.get("access", ["ideal"])))
    for name, values in given.items():
        if not ways and name in PACKET_OPTIONS:
            raise InputError(f"`{name}` is for real packets. Set or vary `forwarding` to sweep them.")
        if ways and name not in ALL_OPTIONS:
            raise InputError(f"`{name}` has no use in a sweep of packets. Remove it, or remove `forwarding`.")
        takers = [pair for pair in pairs if name in named.options_of(*pair)]
        if name == "scheduler":
            takers = [(way, access) for way, access in takers if access == "ideal"]
        for way, access in pairs if name == "codes" else takers or pairs:
            for value in (value for value in values if value is not None):
                named.check_use(way, access, {name: value})


def common_options(own: Mapping[str, Any], given: Mapping[str, Collection[Any]]) -> PacketOptions:
    """The options that are not varied. If any run is over 802.11, all have its packet size and buffer."""
    has_signals = any(map(named.sends_signals, given.get("access", ())))
    sizes = {name: value for name, value in DCF_SIZES.items() if has_signals and name not in given}
    return PacketOptions(**sizes | dict(own))


def for_comparing(settings: Settings, ways: Collection[Any]) -> Settings:
    """Next-hop codes for all runs if any uses back-pressure or COPE, so a load means one set of rates."""
    if all(way == "code" for way in ways):
        return settings
    policy = "auto" if settings.policy == "published" else settings.policy
    return settings.updated(codes="next-hop", policy=policy, overhearing="tagged")
