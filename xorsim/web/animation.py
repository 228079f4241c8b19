"""A run as a GIF: its queues from first round to last, or a stretch of the scheduler's choices."""

import os
from dataclasses import replace
from pathlib import Path

from xorsim.arguments import plain_arguments
from xorsim.errors import check_number
from xorsim.files.atomic import write_file
from xorsim.plots.animation import draw_choices, draw_whole_run
from xorsim.plots.saving import check_target
from xorsim.plots.sources import require
from xorsim.simulation.replay import check_start, replay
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
    """Write a looping GIF of a run: its queues from the first round to the last, or the scheduler's choices.

    Args:
        result: The result of `run` or `load_run`.
        path: The file, whose name must end in .gif.
        start: If given, replay the run and show each choice from this round on, with its prices and weights.
        frames: The largest number of frames, up to 500.
        overwrite: Whether to replace an existing file.

    Returns:
        The path of the file.

    Examples:
        >>> result = xorsim.run("two-way-relay", rounds=100)
        >>> xorsim.save_animation(result, "queues.gif", frames=2).name
        'queues.gif'
    """
    require(result, RunResult, "run(...)")
    file = check_target(path, ("gif",), overwrite)
    write_file(file, animation(result, start=start, frames=frames), overwrite)
    return file


def animation(result: RunResult, *, start: int | None = None, frames: int = 40) -> bytes:
    """The GIF's bytes."""
    check_number(frames, "frames", least=1, most=MOST_FRAMES, whole=True)
    check_start(result, 1 if start is None else start)
    if start is None:
        return draw_whole_run(result, frames)
    playback = replay(result, {start: frames}, runners_up=0)
    return draw_choices(result, replace(playback, steps=playback.steps[:frames]))
