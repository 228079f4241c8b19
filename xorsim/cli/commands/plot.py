"""xorsim plot"""

import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from xorsim.cli import console, options
from xorsim.errors import InputError, Note, check_choice
from xorsim.files.file_names import file_stem

_FIGURES = (
    "Of a run: queues, nodes, throughput, potential, code, schedule or animation. Of an optimum: code, "
    "schedule, region or exchange. Of packets: delays, queues, nodes, hops, spacetime, code or schedule. "
    "Of a sweep: sweep. Repeatable. "
    "Default: all but the animation and the exchange, which are GIFs."
)


def command(
    results: Annotated[
        list[Path], typer.Argument(metavar="DIR [DIR]", help="A result folder, or two to draw side by side.")
    ],
    figures: Annotated[list[str] | None, typer.Option("--figure", metavar="NAME", help=_FIGURES)] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="PATH",
            help="A .png, .svg, .pdf or .gif file, or a folder. Default: DIR/figures.",
        ),
    ] = None,
    format_: Annotated[
        str | None, typer.Option("--format", metavar="NAME", help="png (default), svg or pdf.")
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="Queues: split by kind (default), node, session or queue."),
    ] = None,
    node: Annotated[str | None, typer.Option(metavar="NAME", help="Queues: only this node's.")] = None,
    session: Annotated[str | None, typer.Option(metavar="NAME", help="Only this session.")] = None,
    queue: Annotated[
        str | None, typer.Option(metavar="NAME", help="Queues: only this one, named as --by queue shows it.")
    ] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Schedule: a run's last N rounds.")] = None,
    packets: Annotated[
        int | None, typer.Option(metavar="N", help="Spacetime: until N packets are delivered.")
    ] = None,
    start: Annotated[
        int | None,
        typer.Option(
            metavar="ROUND", help="Animation: the choices from this round, not the whole run's queues."
        ),
    ] = None,
    frames: Annotated[
        int | None, typer.Option(metavar="N", help="Animation: its length. Default: 40.")
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="KEY", help="Sweep: the varied key on the x axis.")
    ] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="MEASURE", help="Sweep: the measure on the y axis.")
    ] = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="No title and no small print. The notes go to the terminal.")
    ] = False,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Width and height in inches, such as 3.5x2.6.")
    ] = None,
    symbols: Annotated[
        bool, typer.Option("--symbols", help="Name queues by the paper's symbols, such as U, P and R.")
    ] = False,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Draw the figures of a saved run, optimum, packet run or sweep, or a GIF of a run or an optimum."""
    from xorsim.cli.figures import GIFS, figure_file, figures_in
    from xorsim.files.atomic import write_file
    from xorsim.plots.saving import FORMATS, check_target

    given = options.given(
        by=by,
        node=node,
        session=session,
        queue=queue,
        rounds=rounds,
        packets=packets,
        start=start,
        frames=frames,
        x=x,
        y=y,
        symbols=symbols or None,
        plain=plain or None,
        size=None if size is None else _inches(size),
    )
    file = out if out is not None and _is_file_name(out) else None
    ending = file.suffix[1:].lower() if file else None
    if format_ is not None:
        check_choice(format_ := format_.lower(), FORMATS, "format")
        if ending not in (None, format_):
            raise InputError(f"--format {format_} does not match the name {file}. Leave it out.")
    available = figures_in(results)
    if ending == "gif" and not figures:
        figures = [name for name in available if name in GIFS] or ["animation"]
    names = _chosen(figures or [], available, given)
    if file and len(names) > 1:
        raise InputError(f"{file} can hold one figure. Choose it with --figure, from: {', '.join(names)}.")

    targets = {}
    for name in names:
        formats = ("gif",) if name in GIFS else FORMATS
        stem = _stem(name, _taken_by(name, given), len(results))
        default = (out or results[0] / "figures") / f"{stem}.{format_ if format_ in formats else formats[0]}"
        targets[name] = check_target(file or default, formats, overwrite)
    with warnings.catch_warnings(record=True) as caught, console.waiting("Drawing"):
        warnings.simplefilter("always", Note)
        contents = {
            path: figure_file(name, available[name], path.suffix[1:].lower(), **_taken_by(name, given))
            for name, path in targets.items()
        }
    for path, content in contents.items():
        write_file(path, content, overwrite)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    console.warn(notes)
    if as_json:
        console.say_json({"files": {name: str(path) for name, path in targets.items()}, "notes": notes})
    else:
        console.say("\n".join(f"Wrote {path}" for path in contents))


def _inches(size: str) -> tuple[float, float]:
    from xorsim.plots.frame import check_size

    try:
        width, height = map(float, size.lower().split("x"))
    except ValueError:
        raise InputError(
            f"--size takes a width and a height in inches, such as 3.5x2.6, not {size!r:.60}."
        ) from None
    return check_size((width, height))


def _is_file_name(out: Path) -> bool:
    """Whether the path ends in letters such as .png. A name such as load-0.9 is a folder's."""
    return not out.is_dir() and re.fullmatch(r"\.[a-zA-Z]{3,4}", out.suffix) is not None


def _chosen(asked: list[str], available: Collection[str], given: dict[str, Any]) -> list[str]:
    """The figures asked for, or else those that the options apply to. Every option must apply to one."""
    from xorsim.cli.figures import FIGURES, GIFS, options_of

    for name in asked:
        check_choice(name, FIGURES, "figure")
        if name not in available:
            maker = " `xorsim region FILE --out DIR` saves a region." * (name == "region")
            raise InputError(f"There is no {name} figure here. Choose from: {', '.join(available)}.{maker}")
    # --symbols restyles the figures that name queues, and does not rule out the others.
    needed = given.keys() - {"symbols"}
    names = list(dict.fromkeys(asked)) or [
        name for name in available if (needed <= options_of(name) if needed else name not in GIFS)
    ]
    unused = [f"--{key}" for key in given if not any(key in _taken_by(name, given) for name in names)]
    if unused:
        listed = ", ".join(asked or available)
        raise InputError(
            f"None of these figures takes {' with '.join(unused)}: {listed}. See xorsim plot --help."
        )
    return names


def _taken_by(name: str, given: dict[str, Any]) -> dict[str, Any]:
    from xorsim.cli.figures import options_of

    return {key: value for key, value in given.items() if key in options_of(name)}


def _stem(name: str, taken: dict[str, Any], results: int) -> str:
    """A file name that tells the options, so that one view of a result does not stand in another's way."""
    words = {key: key if value is True else f"{key}-{value}" for key, value in taken.items()}
    if "size" in taken:
        words["size"] = "{:g}x{:g}".format(*taken["size"])
    parts = [name, *words.values(), *["compared"] * (results > 1)]
    return "-".join(file_stem(part, 50) for part in parts)
