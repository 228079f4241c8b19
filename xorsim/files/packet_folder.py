"""The result folder of a packet run, and its event log."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, asdict, astuple, fields
from pathlib import Path
from typing import Any

from msgspec import convert

from xorsim.files.atomic import drafting, write_file
from xorsim.files.code_file import load_code, save_code
from xorsim.files.folder import SUMMARY, inert, read_summary, reading, write_csv, write_json, writing_folder
from xorsim.files.scenario_file import load_scenario, save_scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.packets.counts import PacketSettings, Payload, SessionPackets
from xorsim.packets.delays import DelayHistogram, HopDelay
from xorsim.packets.events import Event
from xorsim.packets.result import PacketResult, QueueLengths

KIND = "packets"
EVENT_COLUMNS = (
    "time",
    "start",
    "node",
    "action",
    "kind",
    "packet",
    "other_packet",
    "receiver",
    "other_receiver",
    "rate",
    "bytes",
)

_RECORD, _SCENARIO = "record.json", "scenario.yaml"


def save_packets(result: PacketResult, folder: str | os.PathLike[str]) -> None:
    """Save a packet run as a result folder.

    Args:
        result: The result of `send_packets`.
        folder: Where to save it. The folder must be new or empty.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", load=0.9, rounds=100)
        >>> xorsim.save_packets(result, "relay")
        >>> from pathlib import Path
        >>> Path("relay/delays.csv").read_text().splitlines()[0]
        'session,delay,packets'
    """
    with writing_folder(Path(folder), KIND, result.summary()) as draft:
        save_scenario(result.scenario, draft / _SCENARIO)
        if result.code:
            save_code(result.code, draft)
        record = {
            "delays": [asdict(session.delays) for session in result.sessions],
            "backlog": result.backlog,
            "queues": result.queues,
            "optimum": result.optimum and asdict(result.optimum),
            "events": [{**asdict(event), "data": event.data.hex()} for event in result.events],
        }
        write_json(draft / _RECORD, record)
        bins = (
            (session.name, *pair)
            for session in result.sessions
            for pair in zip(session.delays.delays, session.delays.counts, strict=True)
        )
        write_csv(draft / "delays.csv", ("session", "delay", "packets"), bins)
        hops = ((session.name, *astuple(hop)) for session in result.sessions for hop in session.hops)
        write_csv(draft / "hops.csv", ("session", "from", "to", "packets", "mean_delay"), hops)
        for place, session in enumerate(result.sessions):
            if session.payload:
                write_file(
                    received_file(draft, place, session.name), session.payload.received, overwrite=False
                )


def received_file(folder: Path, place: int, session: str) -> Path:
    """The file in a result folder that holds a session's payload, as its sink received it."""
    stem = re.sub(r"\W+", "-", session, flags=re.ASCII).strip("-")[:60]
    return folder / f"received-{place + 1}-{stem or 'session'}.bin"


def load_packets(folder: str | os.PathLike[str]) -> PacketResult:
    """Open a saved packet run.

    Args:
        folder: A result folder from `save_packets` or from the command `xorsim packets`.

    Returns:
        A result equal to the one that was saved.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", load=0.9, rounds=100)
        >>> xorsim.save_packets(result, "relay")
        >>> xorsim.load_packets("relay") == result
        True
    """
    path = Path(folder)
    summary = read_summary(path, KIND)
    with reading(path / _RECORD):
        record = json.loads((path / _RECORD).read_bytes())
        delays = convert(record["delays"], list[DelayHistogram])
        everything = DelayHistogram.merged(delays)
        backlog = convert(record["backlog"], tuple[tuple[int, int], ...])
        queues = convert(record.get("queues", ()), tuple[QueueLengths, ...])
        optimum = convert(record.get("optimum"), OptimumBounds | None)
        events = tuple(
            convert({**event, "data": bytes.fromhex(event["data"])}, Event) for event in record["events"]
        )
    with reading(path / SUMMARY):
        sessions = tuple(
            SessionPackets(
                **_fields(
                    SessionPackets,
                    entry,
                    delays=histogram,
                    payload=_payload(path, c, entry),
                    hops=_hops(entry),
                )
            )
            for c, (entry, histogram) in enumerate(zip(summary["sessions"], delays, strict=True))
        )
        settings = convert(summary, PacketSettings)
        values = _fields(
            PacketResult,
            summary,
            delays=everything,
            scenario=load_scenario(path / _SCENARIO),
            code=load_code(path) if settings.forwarding == "code" else None,
            optimum=optimum,
            settings=settings,
            sessions=sessions,
            backlog=backlog,
            queues=queues,
            events=events,
            notes=tuple(summary["notes"]),
        )
    return PacketResult(**values)


def _fields(record: Any, saved: dict[str, Any], **rebuilt: Any) -> dict[str, Any]:
    """The values for a dataclass's fields. An older folder may lack a field that has a default."""
    known = saved | rebuilt
    return {
        f.name: known[f.name]
        for f in fields(record)
        if f.name in known or f.default is f.default_factory is MISSING
    }


def _hops(session: dict[str, Any]) -> tuple[HopDelay, ...]:
    return tuple(HopDelay(h["from"], h["to"], h["packets"], h["mean_delay"]) for h in session.get("hops", ()))


def _payload(folder: Path, place: int, session: dict[str, Any]) -> Payload | None:
    if not (saved := session["payload"]):
        return None
    file = received_file(folder, place, session["name"])
    with reading(file):
        received = file.read_bytes()
    return Payload(saved["size"], received, saved["intact"])


@contextmanager
def packet_log(path: str | os.PathLike[str]) -> Iterator[Callable[[Event], None]]:
    """Write every event of a packet run to a CSV file. Use it in a `with` statement.

    Args:
        path: The file to write, which must not exist. It appears when the `with` block ends.

    Yields:
        A function to pass to `send_packets` as `on_event`.

    Examples:
        >>> with xorsim.packet_log("events.csv") as log:
        ...     result = xorsim.send_packets("two-way-relay", load=0.9, rounds=20, on_event=log)
        >>> from pathlib import Path
        >>> Path("events.csv").read_text().splitlines()[0]
        'time,start,node,action,kind,packet,other_packet,receiver,other_receiver,rate,bytes'
    """
    with drafting(Path(path)) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(EVENT_COLUMNS)
        yield lambda event: writer.writerow(_row(event))


def _row(event: Event) -> list[object]:
    names = [
        cell for some in (event.packets, event.receivers) for cell in ("".join(some[:1]), "; ".join(some[1:]))
    ]
    # Without the 0x a spreadsheet would read some bytes, such as 12e4, as a number.
    data = f"0x{event.data.hex()}" if event.data else ""
    return [
        event.time,
        event.start,
        inert(event.node),
        event.action,
        event.kind,
        *map(inert, names),
        event.rate,
        data,
    ]
