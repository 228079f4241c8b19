"""Which options of a sweep of packets reach each way of forwarding."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

from xorsim.errors import InputError
from xorsim.experiments.packet_options import PACKET_OPTIONS, PacketOptions
from xorsim.packets.counts import FORWARDINGS
from xorsim.packets.ways import TAKEN_BY, check_options
from xorsim.settings import Settings

# The settings that `send_packets` does not have.
_FLUID_ONLY = ("engine", "epsilon", "flow_links", "path_links")


def packet_arguments(options: PacketOptions, settings: Settings) -> dict[str, Any]:
    """The arguments of `send_packets`, less those that this way of forwarding has no use for."""
    return {
        name: value
        for name, value in (vars(settings) | asdict(options)).items()
        if name not in _FLUID_ONLY and options.forwarding in TAKEN_BY.get(name, FORWARDINGS)
    }


def check_use(given: Mapping[str, Collection[Any]]) -> None:
    """Refuse an option that no run of the sweep would use. `given` has the values of each option."""
    ways = given.get("forwarding", ())
    for name, values in given.items():
        if not ways and name in PACKET_OPTIONS:
            raise InputError(f"`{name}` is for real packets. Set or vary `forwarding` to sweep them.")
        if ways and name in _FLUID_ONLY:
            raise InputError(f"`{name}` has no use in a sweep of packets. Leave it out, or `forwarding`.")
        takers = [way for way in ways if way in TAKEN_BY.get(name, FORWARDINGS)]
        for way in ways if name in ("forwarding", "codes") else takers or ways:
            for value in values:
                check_options(way, {name: value})


def for_comparing(settings: Settings, ways: Collection[Any]) -> Settings:
    """Next-hop codes for all, if any nodes decide as they go, so that one load is one traffic."""
    if set(ways) <= {"code"}:
        return settings
    policy = "auto" if settings.policy == "published" else settings.policy
    return settings.updated(codes="next-hop", policy=policy, overhearing="tagged")
