"""The built-in parts of a packet run by name, and which options each way of forwarding takes."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from typing import Any

from xorsim.coding.code import Code
from xorsim.custom import Part, absent_part, is_custom, label
from xorsim.errors import InputError
from xorsim.network.scenario import Scenario
from xorsim.packets.access.base import MediumAccess
from xorsim.packets.access.dcf import Dcf
from xorsim.packets.access.max_weight import MaxWeight
from xorsim.packets.access.planned import Planned, runs_one_link_at_a_time
from xorsim.packets.forwarding.backpressure import BackPressure
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.code import LosslessCode
from xorsim.packets.forwarding.cope import Cope
from xorsim.packets.forwarding.local.backpressure import LocalBackPressure
from xorsim.packets.forwarding.local.base import LocalForwarding
from xorsim.packets.forwarding.local.cope import LocalCope
from xorsim.packets.forwarding.lossy_code import LossyCode
from xorsim.packets.options import COMMON_OPTIONS, DCF_OPTIONS, SHANNON_OPTIONS, PacketOptions
from xorsim.settings import Settings

_CLASSES: dict[str, type[Forwarding]] = {"code": LosslessCode, "backpressure": BackPressure, "cope": Cope}
_LOCAL_CLASSES: dict[str, type[LocalForwarding]] = {"backpressure": LocalBackPressure, "cope": LocalCope}


def sends_signals(access: str | Part) -> bool:
    """Whether this access method is 802.11, or a user's own of that kind."""
    return access.sends_signals if isinstance(access, MediumAccess) else access == "dcf"


def options_of(forwarding: str | Part, access: str | Part = "ideal") -> tuple[str, ...]:
    """The options that have a use with this way of forwarding and this access method."""
    classes = _CLASSES | _LOCAL_CLASSES if sends_signals(access) else _CLASSES
    kind = forwarding if isinstance(forwarding, Forwarding) else classes.get(str(forwarding), Forwarding)
    return (*COMMON_OPTIONS, *kind.options, *(DCF_OPTIONS if access == "dcf" else ()))


def check_medium(scenario: Scenario, access: str | Part, given: Collection[str]) -> None:
    """Refuse a medium on which this access method, or one of the `given` options, has no meaning."""
    medium = scenario.written_out.medium
    if sends_signals(access) and not medium.derives_links:
        reason = (
            "wires do not share the air, so nothing is sensed and nothing collides"
            if medium.is_wired
            else "a list of transmit scenarios does not say which nodes sense or disturb each other"
        )
        raise InputError(
            f'`access="{label(access)}"` cannot run on the {medium.model} medium: {reason}. '
            "Use the tdma, protocol or shannon medium."
        )
    for name in SHANNON_OPTIONS:
        if name in given and medium.has_fixed_rates:
            raise InputError(f"`{name}` needs the shannon medium, since {medium.model} has no SNR.")


def check_use(forwarding: str | Part, access: str | Part, given: Mapping[str, Any]) -> None:
    """Refuse the options that this way of forwarding and this access method have no use for."""
    if access != "ideal" and given.get("scheduler", "auto") != "auto":
        raise InputError("Only the ideal access method uses a scheduler. Leave out `scheduler` or `access`.")
    for name in given:
        if name in options_of(forwarding, access):
            continue
        if name in DCF_OPTIONS:
            raise InputError(f'`{name}` is an option of 802.11. Leave it out, or add `access="dcf"`.')
        if name in options_of(forwarding):
            raise InputError(
                f'`{name}` has no use with `access="{label(access)}"`, where queue lengths travel in frames '
                "and the weights are linear. Leave it out."
            )
        what = "A saved code" if name == "code" else f"`{name}`"
        needs = " or ".join(f'`forwarding="{way}"`' for way in _CLASSES if name in options_of(way))
        raise InputError(
            f'{what} has no use with `forwarding="{label(forwarding)}"`. Leave it out, or use {needs}.'
        )
    if "code" in given and given.keys() & {"codes", "width", "radius", "overhearing"}:
        raise InputError(
            "A saved code fixes `codes`, `width`, `radius` and `overhearing`. Leave those options out."
        )
    if forwarding != "code" and (given.get("codes") == "paper" or given.get("policy") == "published"):
        raise InputError(
            "Nodes that decide as they go need next-hop codes. The paper's algorithm moves poison backwards, "
            "from decoder to coder, which real packets cannot do. "
            'Leave out `codes="paper"` and `policy="published"`, or use `forwarding="code"`.'
        )


def parts_for(options: PacketOptions, asked: Settings, code: Code | None) -> tuple[Forwarding, MediumAccess]:
    """New parts for one run. `code` is the one to follow, with the scenario of that run."""
    for part in (options.forwarding, options.access):
        if isinstance(part, str) and is_custom(part):
            raise absent_part("forwarding" if part == options.forwarding else "access", part)
    access = deepcopy(options.access) if isinstance(options.access, MediumAccess) else None
    if options.access == "dcf":
        access = Dcf()
    if isinstance(options.forwarding, Forwarding):
        return deepcopy(options.forwarding), access or MaxWeight(asked.scheduler)
    if code is None and access and access.sends_signals:
        return _LOCAL_CLASSES[str(options.forwarding)](), access
    if code is None:
        online = BackPressure(asked) if options.forwarding == "backpressure" else Cope()
        return online, access or MaxWeight(asked.scheduler)
    is_next_hop = all(flow.operation != "coding" for flow in code.flows)
    if code.scenario.is_lossy or (code.scenario.fading_rounds and is_next_hop):
        return LossyCode(code), access or MaxWeight("auto")
    if access or code.scenario.fading_rounds:  # A code's schedule has the rates of the mean gains.
        return LosslessCode(code, is_planned=False, oldest_first=False), access or MaxWeight("auto")
    forwarding = LosslessCode(code, is_planned=True, oldest_first=runs_one_link_at_a_time(code.schedule))
    return forwarding, Planned(code.schedule)
