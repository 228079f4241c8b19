"""Figures as files, which appear whole and replace nothing unasked."""

import io
import os
import warnings
from pathlib import Path

from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xorsim.errors import InputError, warn
from xorsim.files.atomic import check_free, check_writable, write_file

FORMATS = ("png", "svg", "pdf")
MISSING_LETTERS = (
    "The figures' font lacks some letters of the names, which show as boxes. SVG and the report keep them."
)

_DPI = 150  # unless the user has set a resolution


def save_figure(
    figure: Axes | Figure | tuple[Axes, ...], path: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write a figure as a PNG, SVG or PDF file.

    A PNG has the resolution of your `savefig.dpi` or `figure.dpi`, or 150 dots an inch if you set neither.

    Args:
        figure: what a `plot_` function or `compare_queues` returned. The whole figure is saved.
        path: the file, whose ending chooses the format. Missing folders are made.
        overwrite: whether to replace a file that exists.

    Returns:
        The path of the file.

    Examples:
        >>> ax = xorsim.plot_code(xorsim.find_optimum("butterfly"))
        >>> xorsim.save_figure(ax, "butterfly.pdf").name
        'butterfly.pdf'
    """
    file = check_target(path, FORMATS, overwrite)
    drawn = figure[0] if isinstance(figure, tuple) else figure
    whole = drawn.figure.figure if isinstance(drawn, Axes) else drawn
    if not isinstance(whole, Figure):
        raise InputError(f"save_figure takes the Axes that a plot returns, not a {type(figure).__name__}.")
    write_file(file, render(whole, file.suffix[1:].lower()), overwrite)
    return file


def render(figure: Figure, format_: str, dpi: float | None = None) -> bytes:
    """The figure's file. The same figure gives the same bytes."""
    dpi = dpi or _resolution(figure)
    dates = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format_)

    def attempt(svg_text: str) -> tuple[bytes, bool]:
        content = io.BytesIO()
        with (
            rc_context({"svg.hashsalt": "xorsim", "svg.fonttype": svg_text, "pdf.fonttype": 42}),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always")
            figure.savefig(content, format=format_, dpi=dpi, metadata=dates)
        others = [warning for warning in caught if "Glyph" not in str(warning.message)]
        for warning in others:
            warnings.warn(warning.message, stacklevel=4)
        return content.getvalue(), len(others) == len(caught)

    content, complete = attempt(rcParams["svg.fonttype"])
    if not complete and format_ == "svg":
        return attempt("none")[0]  # leaves the letters to the viewer's fonts
    if not complete:
        warn(MISSING_LETTERS)
    return content


def _resolution(figure: Figure) -> float:
    if rcParams["savefig.dpi"] != "figure":
        return float(rcParams["savefig.dpi"])
    dpi = figure.dpi / figure.canvas.device_pixel_ratio  # a sharp screen doubles the figure's own
    return _DPI if dpi == rcParamsDefault["figure.dpi"] else float(dpi)


def check_target(path: str | os.PathLike[str], formats: tuple[str, ...], overwrite: bool) -> Path:
    """Refuse a file that has another format, is taken or cannot be written. Call this before the work."""
    file = Path(path)
    if file.suffix[1:].lower() not in formats:
        raise InputError(f"The name of {file} must end in {' or '.join(f'.{name}' for name in formats)}.")
    if file.is_dir():
        raise InputError(f"{file} is a folder. Choose another name.")
    if not overwrite:
        check_free(file)
    check_writable(file, file.parent, "Choose another place.")
    return file
