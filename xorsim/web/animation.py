"""A stretch of a run, replayed and saved as a GIF."""

import os
from pathlib import Path

from xorsim.arguments import plain_arguments
from xorsim.errors import check_number
from xorsim.files.atomic import write_file
from xorsim.plots.animation import draw_animation
from xorsim.plots.saving import check_target
from xorsim.plots.sources import require
from xorsim.simulation.replay import check_start, late_start, replay
from xorsim.simulation.result import RunResult

MOST_FRAMES = 500


@plain_arguments
def save_animation(
    result: RunResult,
    path: str | os.PathLike[str],
    *,
    start: int | None = None,
    frames: int = 40,
    overwrite: bool = False,
) -> Path:
    """Write a looping GIF of up to `frames` choices from round `start`, which by default is a late one."""
    require(result, RunResult, "run(...)")
    file = check_target(path, ("gif",), overwrite)
    write_file(file, animation(result, start=start, frames=frames), overwrite)
    return file


def animation(result: RunResult, *, start: int | None = None, frames: int = 40) -> bytes:
    """The GIF's bytes."""
    check_number(frames, "frames", least=1, most=MOST_FRAMES, whole=True)
    start = late_start(result) if start is None else start
    check_start(result, start)
    (stretch,) = replay(result, [start], frames, runners_up=0)
    return draw_animation(result, stretch)
