"""The types of the keywords that the public calls pass on, for editors and type checkers.

These keywords have no defaults here, because one that is left out takes its value from the scenario file.
"""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import TypedDict, TypeVar

from xorsim.backpressure.policies.base import Policy
from xorsim.coding.code import Code
from xorsim.network.media.base import Medium
from xorsim.network.propagation.base import Propagation
from xorsim.network.traffic.base import TrafficModel
from xorsim.network.traffic.named import Traffic
from xorsim.optimum.results import OptimumBounds
from xorsim.packets.access.base import MediumAccess
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.options import PacketOptions
from xorsim.scheduling.scheduler import Scheduler

_Function = TypeVar("_Function", bound=Callable[..., object])


class _Shared(TypedDict, total=False):
    load: float | None
    rounds: int | None
    policy: str | Policy
    coding: bool
    codes: str
    width: int
    radius: int | None
    overhearing: str
    scheduler: str | Scheduler
    message_delay: float
    message_loss: float
    seed: int
    gap: float


class RunKeywords(_Shared, total=False):
    """The fields of `Settings`, and the parts of the scenario that a run can replace."""

    engine: str
    epsilon: float
    flow_links: int | None
    path_links: int | None
    medium: Medium
    propagation: Propagation
    traffic: Traffic | TrafficModel


class _PacketsOnly(TypedDict, total=False):
    forwarding: str | Forwarding
    access: str | MediumAccess
    packet_size: float
    buffer: int | None
    warm_up: int | None
    hold: float | None
    service: str | None
    source_cap: float | None
    copy_lifetime: float | None
    phy: str | None
    rts_cts: bool | None
    rate_margin_db: float | None
    carrier_sense_db: float | None


class PacketKeywords(_Shared, _PacketsOnly, total=False):
    """The options of a packet run."""

    code: Code | None
    optimum: OptimumBounds | None


class SweepKeywords(RunKeywords, _PacketsOnly, total=False):
    """The options of either kind of run."""


def listing_packet_keywords(function: _Function) -> _Function:
    """Let `help` and notebooks show each keyword in place of `**options`. None leaves it to the scenario."""
    written, defaults = signature(function), vars(PacketOptions())
    keywords = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=kind)
        for name, kind in PacketKeywords.__annotations__.items()
    ]
    *named, _ = written.parameters.values()
    function.__signature__ = written.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    return function
