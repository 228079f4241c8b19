"""From a user's options to a finished packet run."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from xorsim.coding.code import Code
from xorsim.errors import InputError, check_choice, check_number
from xorsim.network.scenario import Scenario
from xorsim.packets import sizing
from xorsim.packets.counts import PacketSettings
from xorsim.packets.events import Event
from xorsim.packets.offer import CODE_LOAD, offer_for_code, offer_for_scenario
from xorsim.packets.result import PacketResult
from xorsim.packets.routes import split_code
from xorsim.packets.run import PacketRun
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
) -> PacketResult:
    """Send real bytes under a scenario's best code, or under a given code, and check them at the sinks.

    `load` is a multiple of the coded optimum or, for a given code, of the rates that it carries. `hold` is
    the most rounds that a packet waits for partners. A packet takes `packet_size` data units and holds
    `packet_bytes` bytes. `payloads` maps session names to text, bytes or a `Path`; other sessions send random
    bytes. `on_event` is called with every event, and `progress` with the rounds done and their total.
    An option left as None comes from the scenario's defaults, or is chosen as docs/packets.md says.
    """
    check_number(packet_size, "packet_size", least=1e-30, most=1e30)
    if hold is not None:
        check_number(hold, "hold", least=0, most=1e12)
    if packet_bytes is not None:
        check_number(packet_bytes, "packet_bytes", least=1, most=sizing.MAX_PACKET_BYTES, whole=True)
    given, code, defaults = _inputs(scenario, code)
    search = {"codes": codes, "width": width, "radius": radius, "overhearing": overhearing}
    if code is not None and any(value is not None for value in search.values()):
        raise InputError(
            "The class, width, radius and overhearing rule of a given code are fixed. Leave them out."
        )
    options = {"load": load, "rounds": rounds, "coding": coding, "seed": seed, "message_delay": message_delay}
    chosen = {name: value for name, value in {**options, **search}.items() if value is not None}
    asked = defaults.updated(**chosen)
    contents = _contents(payloads or {}, scenario.scenario if isinstance(scenario, Code) else scenario)

    if code is None:
        assert given is not None
        offer = offer_for_scenario(given, asked)
    else:
        offer = offer_for_code(code, given, asked)
    routes = split_code(offer.code)
    for name, entry in routes.entries.items():
        if not routes.onward[entry]:
            raise InputError(f"The code has no route for session '{name}'. Make the code again.")
    hold = sizing.default_hold(offer, routes, packet_size) if hold is None else hold
    packet_bytes = packet_bytes or sizing.default_packet_bytes(contents)
    until_received = bool(contents) and rounds is None
    if until_received:
        packets = {name: math.ceil(len(content) / packet_bytes) for name, content in contents.items()}
        rounds = sizing.payload_rounds(offer, packets, packet_size, hold)
    else:
        rounds = asked.rounds or sizing.default_rounds(offer, packet_size)
        sizing.check_size(offer, rounds, packet_size)
    settings = PacketSettings(
        load=None if asked.load is None else float(asked.load),
        rounds=int(rounds),
        coding=asked.coding if code is None else bool(routes.plans),
        seed=int(asked.seed),
        hold=float(hold),
        packet_size=float(packet_size),
        packet_bytes=int(packet_bytes),
        message_delay=float(asked.message_delay),
    )
    return PacketRun(offer, routes, settings, contents, on_event).finish(until_received, progress)


def _inputs(first: Scenario | Code, code: Code | None) -> tuple[Scenario | None, Code | None, Settings]:
    """The scenario and the code that the user gave, and the settings that hold unless they say otherwise."""
    if isinstance(first, Code) and code is None:
        defaults = first.scenario.defaults
        return None, first, Settings(load=CODE_LOAD, seed=defaults.seed, message_delay=defaults.message_delay)
    if not isinstance(first, Scenario) or not isinstance(code, Code | None):
        raise InputError("send_packets takes a Scenario, a Code, or a Scenario and code=a Code.")
    first.require_sessions()
    return first, code, first.defaults if code is None else first.defaults.updated(coding=True)


def _contents(payloads: Mapping[str, Content], scenario: Scenario) -> dict[str, bytes]:
    contents = {}
    for name, payload in payloads.items():
        check_choice(name, [session.name for session in scenario.sessions], "session")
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
