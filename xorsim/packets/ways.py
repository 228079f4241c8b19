"""The three ways of forwarding: which options each takes, and how it sets up its nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from xorsim.backpressure.distances import fastest_paths
from xorsim.backpressure.policies.named import policy_for
from xorsim.coding.code import Code
from xorsim.coding.next_hop import build_next_hop_table
from xorsim.custom import label
from xorsim.errors import InputError, check_choice, check_number
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.packets import sizing
from xorsim.packets.counts import FORWARDINGS, SERVICES
from xorsim.packets.nodes import Nodes
from xorsim.packets.offer import Offer, offer_for_code, offer_for_scenario, offer_with_no_code
from xorsim.packets.online.backpressure import BackPressure
from xorsim.packets.online.cope import COPY_LIFETIME, Cope
from xorsim.packets.online.forwarding import Forwarding
from xorsim.packets.online.lossy_code import LossyCode
from xorsim.packets.online.scheduler import PacketScheduler
from xorsim.packets.routes import split_code
from xorsim.packets.stage import PacketStage
from xorsim.scheduling.named import scheduler_for
from xorsim.settings import Settings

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


class Way(Protocol):
    """A way of forwarding, made ready for one scenario."""

    offer: Offer
    asked: Settings

    def settings(self, packet_size: float, **options: Any) -> dict[str, Any]:
        """The fields of PacketSettings that it decides, given `hold`, `service` and `copy_lifetime`."""

    def set_up(self, stage: PacketStage) -> list[str]:
        """Start the nodes' processes, and return what the user should know of them."""


def way_of_forwarding(
    forwarding: str,
    scenario: Scenario | None,
    code: Code | None,
    asked: Settings,
    optimum: OptimumBounds | None,
) -> Way:
    """The way of this name, with its optimum or its code found."""
    if forwarding == "code":
        return _FollowingCode(scenario, code, asked)
    assert scenario is not None
    # A file's choices for the paper's codes do not apply.
    policy = "linear" if asked.policy in ("auto", "published") else asked.policy
    asked = replace(asked, codes="next-hop", policy=policy, radius=None, overhearing="tagged")
    return (_BackPressure if forwarding == "backpressure" else _Cope)(
        offer_with_no_code(scenario, asked, optimum), asked
    )


class _FollowingCode:
    def __init__(self, scenario: Scenario | None, code: Code | None, asked: Settings) -> None:
        if code is not None:
            self.offer = offer_for_code(code, scenario, asked)
        else:
            assert scenario is not None
            self.offer = offer_for_scenario(scenario, asked)
        assert self.offer.code is not None
        self.asked, self._is_given, self._code = asked, code is not None, self.offer.code
        self._routes = routes = None if self._code.scenario.is_lossy else split_code(self._code)
        if routes is None:
            xors = [(flow.inputs, flow.rate) for flow in self._code.flows if flow.operation == "xor"]
        else:
            xors = [(queues, sum(plan.rate for plan in plans)) for queues, plans in routes.plans.items()]
            for name, entry in routes.entries.items():
                if not routes.onward[entry]:
                    raise InputError(f"The code has no route for session '{name}'. Make the code again.")
        self._xors = [([queue.session for queue in queues], rate) for queues, rate in xors]

    def settings(self, packet_size: float, **options: Any) -> dict[str, Any]:
        hold = options["hold"]
        return {
            "coding": bool(self._xors) if self._is_given else self.asked.coding,
            "hold": float(sizing.default_hold(self.offer, self._xors, packet_size) if hold is None else hold),
            "message_delay": float(self.asked.message_delay),
        }

    def set_up(self, stage: PacketStage) -> list[str]:
        code = replace(self._code, scenario=self.offer.scenario)
        if self._routes is None:
            ignored = ["On lossy links no messages are sent, so `message_delay` has no effect."]
            notes = _scheduled(stage, LossyCode(stage, code), Settings())
            return notes + ignored * bool(self.asked.message_delay)
        Nodes(stage, code, self._routes)
        return []


class _BackPressure:
    def __init__(self, offer: Offer, asked: Settings) -> None:
        self.offer, self.asked = offer, asked

    def settings(self, packet_size: float, **options: Any) -> dict[str, Any]:
        asked = self.asked
        return _online_settings(asked) | {
            "policy": label(asked.policy),
            "service": options["service"] or "fifo",
            "message_delay": float(asked.message_delay),
            "message_loss": float(asked.message_loss),
        }

    def set_up(self, stage: PacketStage) -> list[str]:
        asked = self.asked
        table = build_next_hop_table(self.offer.scenario, asked.width if asked.coding else 1)
        return _scheduled(stage, BackPressure(stage, table, policy_for(table, asked)), asked)


class _Cope:
    def __init__(self, offer: Offer, asked: Settings) -> None:
        self.offer, self.asked = offer, asked
        self._width = min(asked.width if asked.coding else 1, len(offer.scenario.sessions))
        self._channel = Channel(offer.scenario, width=self._width)

    def settings(self, packet_size: float, **options: Any) -> dict[str, Any]:
        usual = float(f"{COPY_LIFETIME * packet_size / fastest_paths(self._channel).typical_capacity:.2g}")
        lifetime = float(options["copy_lifetime"] or usual) if self.asked.coding else None
        return _online_settings(self.asked) | {"message_delay": 0.0, "copy_lifetime": lifetime}

    def set_up(self, stage: PacketStage) -> list[str]:
        return _scheduled(stage, Cope(stage, self._channel, self._width), self.asked)


def _online_settings(asked: Settings) -> dict[str, Any]:
    return {
        "coding": asked.coding,
        "hold": 0.0,
        "width": int(asked.width),
        "scheduler": label(asked.scheduler),
    }


def _scheduled(stage: PacketStage, forwarding: Forwarding, asked: Settings) -> list[str]:
    scheduler = scheduler_for(asked.scheduler, forwarding.channel)
    PacketScheduler(stage, forwarding, scheduler)
    return [scheduler.caveat] if scheduler.caveat else []
