"""From a user's options to a finished packet run."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from xorsim.coding.code import Code
from xorsim.custom import Part
from xorsim.errors import InputError, check_number
from xorsim.network.names import named_like, own_name
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.packets import sizing
from xorsim.packets.counts import PacketSettings
from xorsim.packets.events import Event, EventLog
from xorsim.packets.offer import CODE_LOAD
from xorsim.packets.result import PacketResult
from xorsim.packets.run import PacketRun
from xorsim.packets.stage import PacketStage
from xorsim.packets.ways import check_options, way_of_forwarding
from xorsim.settings import Settings

Content = str | bytes | os.PathLike[str]


def send_packets(
    scenario: Scenario | Code,
    *,
    code: Code | None = None,
    load: float | None = None,
    rounds: int | None = None,
    coding: bool | None = None,
    seed: int | None = None,
    hold: float | None = None,
    packet_size: float = 1.0,
    packet_bytes: int | None = None,
    payloads: Mapping[str, Content] | None = None,
    codes: str | None = None,
    width: int | None = None,
    radius: int | None = None,
    overhearing: str | None = None,
    message_delay: float | None = None,
    on_event: Callable[[Event], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
    forwarding: str = "code",
    policy: str | Part | None = None,
    scheduler: str | Part | None = None,
    service: str | None = None,
    message_loss: float | None = None,
    copy_lifetime: float | None = None,
    gap: float | None = None,
    optimum: OptimumBounds | None = None,
) -> PacketResult:
    """Send real bytes, and check them at the sinks.

    With `forwarding="code"` they follow the scenario's best code, or a given one. Under "backpressure" and
    "cope" the nodes decide as they go, and `optimum` may be that of an earlier such result for the same
    scenario, width and shadowing, which saves finding it again.

    `load` is a multiple of the coded optimum or, for a given code, of the rates that it carries. `hold` is
    the most rounds that a packet waits for partners. A packet takes `packet_size` data units and holds
    `packet_bytes` bytes. `payloads` maps session names to text, bytes or a `Path`; other sessions send random
    bytes. `on_event` is called with every event, and `progress` with the rounds done and their total.
    An option left as None comes from the scenario's defaults, or is chosen as docs/packets.md says.
    """
    if packet_bytes is not None:
        check_number(packet_bytes, "packet_bytes", least=1, most=sizing.MAX_PACKET_BYTES, whole=True)
    given, code, defaults = _inputs(scenario, code)
    options: dict[str, Any] = {
        **{"load": load, "rounds": rounds, "coding": coding, "seed": seed, "gap": gap},
        **{"codes": codes, "width": width, "radius": radius, "overhearing": overhearing},
        **{
            "policy": policy,
            "scheduler": scheduler,
            "message_delay": message_delay,
            "message_loss": message_loss,
        },
    }
    chosen = {name: value for name, value in options.items() if value is not None}
    own: dict[str, Any] = {"hold": hold, "service": service, "copy_lifetime": copy_lifetime}
    check_options(forwarding, chosen | own | {"code": code, "optimum": optimum, "packet_size": packet_size})
    contents = _contents(
        payloads or {}, scenario.scenario if isinstance(scenario, Code) else given or scenario
    )
    way = way_of_forwarding(forwarding, given, code, defaults.updated(**chosen), optimum)

    offer, asked = way.offer, way.asked
    particular = way.settings(float(packet_size), **own)
    packet_bytes = packet_bytes or sizing.default_packet_bytes(contents)
    until_received = bool(contents) and rounds is None
    if until_received:
        packets = {name: math.ceil(len(content) / packet_bytes) for name, content in contents.items()}
        rounds = sizing.payload_rounds(offer, packets, packet_size, particular["hold"])
    else:
        rounds = asked.rounds or sizing.default_rounds(offer, packet_size)
        sizing.check_size(offer, rounds, packet_size)
    settings = PacketSettings(
        load=None if asked.load is None else float(asked.load),
        rounds=int(rounds),
        seed=int(asked.seed),
        packet_size=float(packet_size),
        packet_bytes=int(packet_bytes),
        forwarding=forwarding,
        **particular,
    )
    stage = PacketStage(offer.scenario.sessions, settings, contents, EventLog(on_event))
    notes = way.set_up(stage)
    return PacketRun(replace(offer, notes=(*offer.notes, *notes)), stage).finish(until_received, progress)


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
