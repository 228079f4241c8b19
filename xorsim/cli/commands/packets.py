"""xorsim packets"""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xorsim.cli import console, options
from xorsim.errors import InputError
from xorsim.files.shell import shell_argument
from xorsim.packets.options import COMMON_SETTINGS, OTHER_SETTINGS, PACKET_OPTIONS

if TYPE_CHECKING:
    from xorsim.packets.result import PacketResult

_SHOWN_CHARACTERS = 500


@options.with_settings(
    (*PACKET_OPTIONS, *COMMON_SETTINGS, *OTHER_SETTINGS),
    load=options.optional(
        float, "X", "Scale the rates to X times the coded optimum, or X times a saved code's rates."
    ),
    message_delay=options.optional(
        float, "D", "The delay of remedy requests and queue-length messages, in rounds."
    ),
    policy=options.optional(str, "NAME", "For backpressure: linear (default) or exponential."),
)
def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A scenario file, a bundled scenario's name, or a saved code or result folder.",
        ),
    ],
    settings: dict[str, Any],
    code: Annotated[
        Path | None,
        typer.Option(
            "--code", metavar="PATH", help="Run the scenario under this saved code or result folder."
        ),
    ] = None,
    packet_bytes: Annotated[
        int | None,
        typer.Option(
            "--packet-bytes",
            metavar="N",
            help="The real bytes in one packet. Default: 8, more for large files.",
        ),
    ] = None,
    text: Annotated[
        list[str] | None,
        typer.Option("--text", metavar="SESSION=TEXT", help="Send this text in a session. Repeatable."),
    ] = None,
    send: Annotated[
        list[str] | None,
        typer.Option("--file", metavar="SESSION=PATH", help="Send this file in a session. Repeatable."),
    ] = None,
    story: Annotated[bool, typer.Option("--story", help="Tell the first exchanges, with the bytes.")] = False,
    events: Annotated[
        Path | None, typer.Option("--events", metavar="CSV", help="Write every event to this new file.")
    ] = None,
    hops: Annotated[bool, typer.Option("--hops", help="Split each session's delay by hop.")] = False,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Send real bytes: XOR them, decode them, check them and measure their delay."""
    from xorsim.coding.code import Code
    from xorsim.files.code_file import holds_code, load_code
    from xorsim.files.folder import free_folder
    from xorsim.files.packet_folder import packet_log, save_packets
    from xorsim.files.scenario_file import load_scenario
    from xorsim.network.names import long_names, own_name
    from xorsim.packets.send import send_packets

    if out is not None:
        free_folder(out, "packets")
    source = load_code(file) if code is None and holds_code(file) else load_scenario(file)
    known = (source.scenario if isinstance(source, Code) else source).sessions
    sessions = [*(session.name for session in known), *long_names(known)]
    texts = [_assignment(entry, "--text", "TEXT", sessions) for entry in text or ()]
    files = [_assignment(entry, "--file", "PATH", sessions) for entry in send or ()]
    payloads: dict[str, str | Path] = {**dict(texts), **{name: Path(path) for name, path in files}}
    if len(payloads) < len(texts) + len(files):
        raise InputError("A session is given two payloads. Give each at most one --text or --file.")

    saving = console.Saving()
    with ExitStack() as stack:
        log = (
            None
            if events is None
            else stack.enter_context(packet_log(stack.enter_context(_outside(events, out))))
        )
        with _progress() as progress:
            result = send_packets(
                source,
                code=None if code is None else load_code(code),
                packet_bytes=packet_bytes,
                payloads=payloads,
                on_event=log,
                progress=progress,
                **settings,
            )
        with saving.attempt(), stack.pop_all():  # which completes the log
            if out is not None:
                save_packets(result, out)
    if as_json:
        console.say_json(result.summary() | ({"story": result.story()} if story else {}))
    else:
        if story:
            console.say(result.story() + "\n")
        _say_result(result, hops)
        sent = {own_name(result.scenario.sessions, name): text for name, text in texts}
        _say_payloads(result, sent, None if saving.failure else out)
    console.warn(result.notes)
    saving.raise_failure()
    for path in filter(None, (out, events)):
        console.tell(f"Saved {path}")
    if result.partial:
        console.tell("Interrupted. The result has the packets so far, and is marked as partial.", "yellow")
        raise typer.Exit(130)


def _assignment(entry: str, option: str, what: str, sessions: list[str]) -> tuple[str, str]:
    """Split SESSION=VALUE, where the name and the value may each contain '='."""
    if "=" not in entry:
        example = shell_argument(f"{sessions[0] if sessions else 'east'}={entry}")
        raise InputError(f"{option} needs SESSION={what}, as in {option} {example}.")
    name = max(
        (name for name in sessions if entry.startswith(f"{name}=")), key=len, default=entry.split("=")[0]
    )
    return name, entry[len(name) + 1 :]


@contextmanager
def _outside(events: Path, out: Path | None) -> Iterator[Path]:
    """Yield a path for the log. A log inside the result folder is moved there after the folder is saved."""
    from xorsim.files.atomic import drafting

    if out is None or not events.resolve().is_relative_to(out.resolve()):
        yield events
        return
    if (
        events.resolve() == out.resolve()
        or events.suffix != ".csv"
        or events.name in ("delays.csv", "hops.csv")
    ):
        raise InputError(
            f"{events} could clash with the result folder's own files. Use {out / 'events.csv'}."
        )
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, "events.csv")
        with drafting(events) as draft:
            shutil.move(Path(folder, "events.csv"), draft)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """Yield a progress bar for the rounds, and explain a long wait before the first of them."""
    with console.progress("Rounds") as bar, ExitStack() as preparing:
        preparing.enter_context(console.waiting("Finding the optimum and the routes"))

        def update(done: int, total: int) -> None:
            preparing.close()
            bar(done, total)

        yield update


def _say_result(result: "PacketResult", hops: bool) -> None:
    from xorsim.packets.result import details, headline, hop_table, tables

    console.say(f"{result.scenario.name}: {headline(result)}", "bold red" if result.corrupted else "bold")
    console.say()
    for header, *rows in (*tables(result), *[hop_table(result)] * hops):
        console.say_table(header, rows)
        console.say()
    for line in details(result):
        console.say(line)


def _say_payloads(result: "PacketResult", texts: dict[str, str], out: Path | None) -> None:
    from xorsim.files.packet_folder import received_file

    for place, (session, ends) in enumerate(zip(result.sessions, result.scenario.sessions, strict=True)):
        if payload := session.payload:
            state = (
                "byte for byte as sent" if payload.intact else "CORRUPTED" if session.corrupted else "so far"
            )
            line = f"{ends.sink} received {len(payload.received):,} bytes of '{session.name}', {state}"
            if session.name in texts:
                text = payload.received.decode("utf-8", "replace")
                line += f": {text[:_SHOWN_CHARACTERS]}{'...' * (len(text) > _SHOWN_CHARACTERS)}"
            else:
                line += (
                    ". Keep them with --out."
                    if out is None
                    else f": {received_file(out, place, session.name)}"
                )
            console.say(line)
