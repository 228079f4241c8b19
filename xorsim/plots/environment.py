"""What keeps the user's Matplotlib settings from harming a result or its files."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xorsim.errors import warn
from xorsim.files.atomic import write_file


def import_matplotlib() -> None:
    """Import Matplotlib, which fails by itself if MPLBACKEND names a backend of another environment."""
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


@contextmanager
def default_style() -> Iterator[None]:
    """Matplotlib's own defaults, in place of any matplotlibrc or style. It also decorates a function."""
    import matplotlib

    defaults = matplotlib.rcParamsDefault
    with matplotlib.rc_context({key: defaults[key] for key in defaults if key != "backend"}):
        yield


def add_figure(path: Path, draw: Callable[[], bytes]) -> bool:
    """Write the figure of a result that is already saved. If that fails, warn and return False."""
    try:
        write_file(path, draw(), overwrite=True)
    except Exception as error:
        warn(f"The result is saved, but {path} was not drawn. {cause_of(error)}")
        return False
    return True


def cause_of(error: Exception) -> str:
    """A failure to draw, on one line."""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
