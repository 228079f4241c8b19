"""Figures as files, which appear whole and replace nothing unasked."""

import io
import os
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xorsim.errors import InputError, warn
from xorsim.files.atomic import check_free, check_writable, write_file

FORMATS = ("png", "svg", "pdf")
MISSING_LETTERS = (
    "The figures' font lacks some letters of the names, which show as boxes. SVG and the report keep them."
)

_DPI = 150


def save_figure(
    figure: Axes | Figure | tuple[Axes, ...], path: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write what a figure function returned, as the PNG, SVG or PDF that `path` ends in."""
    file = check_target(path, FORMATS, overwrite)
    drawn = figure[0] if isinstance(figure, tuple) else figure
    whole = drawn.figure.figure if isinstance(drawn, Axes) else drawn
    if not isinstance(whole, Figure):
        raise InputError(f"save_figure takes the Axes that a plot returns, not a {type(figure).__name__}.")
    write_file(file, render(whole, file.suffix[1:].lower()), overwrite)
    return file


def render(figure: Figure, format_: str, dpi: int = _DPI) -> bytes:
    """The figure's file. The same figure gives the same bytes."""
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

    content, complete = attempt("path")
    if not complete and format_ == "svg":
        return attempt("none")[0]  # leaves the letters to the viewer's fonts
    if not complete:
        warn(MISSING_LETTERS)
    return content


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
