"""From a user's options to a finished packet run."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from xorsim.backpressure.distances import fastest_paths
from xorsim.coding.code import Code
from xorsim.custom import label
from xorsim.errors import InputError, check_choice, check_number
from xorsim.interrupts import deferred_interrupt
from xorsim.network.channel import Channel
from xorsim.network.names import named_like, own_name
from xorsim.network.scenario import Scenario
from xorsim.packets import sizing
from xorsim.packets.arrivals import with_batches_of
from xorsim.packets.counts import PacketSettings
from xorsim.packets.engine import Engine
from xorsim.packets.events import Event
from xorsim.packets.forwarding.base import Forwarding
from xorsim.packets.forwarding.code import FollowingCode
from xorsim.packets.forwarding.cope import COPY_LIFETIME
from xorsim.packets.named import check_medium, check_use, options_of, parts_for, sends_signals
from xorsim.packets.offer import CODE_LOAD, Offer, offer_for_code, offer_for_scenario, offer_with_no_code
from xorsim.packets.options import (
    ALL_OPTIONS,
    DCF_OPTIONS,
    DCF_SIZES,
    PACKET_OPTIONS,
    SHANNON_OPTIONS,
    PacketOptions,
)
from xorsim.packets.records import Records
from xorsim.packets.result import PacketResult
from xorsim.packets.run import PacketRun
from xorsim.settings import Settings

Content = str | bytes | os.PathLike[str]


def send_packets(
    scenario: Scenario | Code,
    *,
    payloads: Mapping[str, Content] | None = None,
    packet_bytes: int | None = None,
    on_event: Callable[[Event], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> PacketResult:
    """`xorsim.send_packets`, whose docstring explains the options, on a scenario or a code."""
    for name in options:
        check_choice(name, [*ALL_OPTIONS, "payloads", "packet_bytes", "on_event", "progress"], "option")
    if packet_bytes is not None:
        check_number(packet_bytes, "packet_bytes", least=1, most=sizing.MAX_PACKET_BYTES, whole=True)
    given, code, defaults = _inputs(scenario, options.get("code"))
    chosen: dict[str, Any] = {
        name: value for name, value in (options | {"code": code}).items() if value is not None
    }
    if sends_signals(chosen.get("access", "ideal")):
        chosen = DCF_SIZES | chosen
    own = PacketOptions(**{name: chosen[name] for name in PACKET_OPTIONS if name in chosen})
    check_use(own.forwarding, own.access, chosen)
    network = scenario.scenario if isinstance(scenario, Code) else scenario
    check_medium(network, own.access, chosen)
    unset = {"load": None} if given and "load" in options else {}
    asked = defaults.updated(**unset | {f.name: chosen[f.name] for f in fields(Settings) if f.name in chosen})
    contents = _contents(payloads or {}, network if given is None else given)

    if code is not None:
        offer = offer_for_code(code, given, asked)
    elif own.forwarding == "code":
        assert given is not None
        offer = offer_for_scenario(given, asked)
    else:
        assert given is not None
        # A file's choices for the paper's codes do not apply.
        policy = "linear" if asked.policy in ("auto", "published") else asked.policy
        asked = replace(asked, codes="next-hop", policy=policy, radius=None, overhearing="tagged")
        offer = offer_with_no_code(given, asked, chosen.get("optimum"))
    offer = replace(offer, scenario=with_batches_of(offer.scenario, own.packet_size))
    forwarding, access = parts_for(own, asked, offer.code and replace(offer.code, scenario=offer.scenario))
    width = min(asked.width if asked.coding else 1, len(offer.scenario.sessions))
    channel = forwarding.channel_for(offer.scenario, width)
    settings = _settings(own, asked, offer, forwarding, channel, code is not None)

    packet_bytes = packet_bytes or sizing.default_packet_bytes(contents)
    until_received = bool(contents) and "rounds" not in chosen
    if until_received:
        packets = {name: math.ceil(len(content) / packet_bytes) for name, content in contents.items()}
        rounds = sizing.payload_rounds(offer, packets, settings)
    else:
        rounds = asked.rounds or sizing.default_rounds(offer, settings)
        sizing.check_size(offer, rounds, settings)
        if own.warm_up is not None and own.warm_up >= rounds:
            raise InputError(
                f"The warm-up leaves none of the {rounds:,} rounds. Lower `warm_up`, or raise `rounds`."
            )

    settings = replace(settings, rounds=int(rounds), packet_bytes=int(packet_bytes))
    records = Records(offer.scenario, settings, contents, on_event)
    forwarding._join(records, channel.for_fading(), width)
    access._join(Engine(records, forwarding))
    with deferred_interrupt() as stop:
        return PacketRun(offer, records, forwarding, access).finish(until_received, progress, stop)


def send_all_packets(scenario: Scenario | Code, **options: Any) -> PacketResult:
    """`send_packets` as a step of a larger job, which Ctrl-C is to end."""
    result = send_packets(scenario, **options)
    if result.partial:
        raise KeyboardInterrupt
    return result


def _settings(
    own: PacketOptions,
    asked: Settings,
    offer: Offer,
    forwarding: Forwarding,
    channel: Channel,
    is_code_given: bool,
) -> PacketSettings:
    """The settings that this forwarding has a use for, with xorsim's choices, but not the run's size."""
    taken, own = options_of(forwarding), own.labelled()
    used: dict[str, Any] = {
        "policy": label(asked.policy),
        "scheduler": label(asked.scheduler),
        "service": own.service or "fifo",
        "message_delay": float(asked.message_delay),
        "message_loss": float(asked.message_loss),
        "source_cap": own.source_cap,
    }
    used = {"message_delay": 0.0} | {name: used[name] for name in used if name in taken}
    if own.access == "dcf":
        has_snr = not offer.scenario.medium.has_fixed_rates
        for name, default in DCF_OPTIONS.items():
            if has_snr or name not in SHANNON_OPTIONS:
                used[name] = type(default)(default if getattr(own, name) is None else getattr(own, name))
    hold, coding = 0.0, asked.coding
    if isinstance(forwarding, FollowingCode):
        hold = sizing.default_hold(offer, forwarding.xors, own) if own.hold is None else own.hold
        coding = bool(forwarding.xors) if is_code_given else coding
    else:
        used["width"] = int(asked.width)
    if "copy_lifetime" in taken and coding:
        usual = COPY_LIFETIME * own.packet_size / fastest_paths(channel).typical_capacity
        used["copy_lifetime"] = float(own.copy_lifetime or f"{usual:.2g}")
    return PacketSettings(
        load=None if asked.load is None else float(asked.load),
        rounds=0,
        coding=coding,
        seed=int(asked.seed),
        hold=float(hold),
        packet_size=float(own.packet_size),
        packet_bytes=0,
        forwarding=str(own.forwarding),
        access=str(own.access),
        buffer=own.buffer and int(own.buffer),
        warm_up=own.warm_up and int(own.warm_up),
        **used,
    )


def _inputs(first: Scenario | Code, code: Code | None) -> tuple[Scenario | None, Code | None, Settings]:
    """The scenario and the code that the user gave, and the settings that hold unless they say otherwise."""
    if isinstance(first, Code) and code is None:
        defaults = first.scenario.defaults
        return None, first, Settings(load=CODE_LOAD, seed=defaults.seed, message_delay=defaults.message_delay)
    if not isinstance(first, Scenario) or not isinstance(code, Code | None):
        raise InputError("send_packets takes a Scenario, a Code, or a Scenario and code=a Code.")
    first.require_sessions()
    if code is not None:
        first = replace(first, sessions=named_like(first.sessions, code.scenario.sessions))
    return first, code, first.defaults if code is None else first.defaults.updated(coding=True)


def _contents(payloads: Mapping[str, Content], scenario: Scenario) -> dict[str, bytes]:
    contents = {}
    for given, payload in payloads.items():
        if (name := own_name(scenario.sessions, given)) in contents:
            raise InputError(f"Session '{name}' is given two payloads. Give it one.")
        if isinstance(payload, os.PathLike):
            payload = _read(Path(payload))
        elif isinstance(payload, str):
            payload = payload.encode("utf-8", "surrogateescape")
        if not isinstance(payload, bytes | bytearray):
            raise InputError(
                f"The payload of '{name}' must be text, bytes or a Path, not {type(payload).__name__}."
            )
        if len(payload) > sizing.MAX_PAYLOAD_BYTES:
            raise InputError(
                f"The payload of '{name}' is over {sizing.MAX_PAYLOAD_BYTES >> 20} MiB. Send a smaller one."
            )
        contents[name] = bytes(payload)
    return contents


def _read(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            return file.read(sizing.MAX_PAYLOAD_BYTES + 1)
    except OSError as error:
        raise InputError(f"The payload {path} cannot be read: {error.strerror}. Check the path.") from None
