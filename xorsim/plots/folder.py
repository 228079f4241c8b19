"""A run's result folder, with its figure."""

import os
from pathlib import Path

from xorsim.files.folder import free_folder
from xorsim.files.run_folder import write_run
from xorsim.plots.environment import add_figure
from xorsim.plots.queues import queue_plot_file
from xorsim.simulation.result import RunResult


def save_run(result: RunResult, out: str | os.PathLike[str] | None = None) -> Path:
    """Save a run as a result folder, with a plot of its queues.

    Args:
        result: What `run` returned.
        out: A new or empty folder. The default is a new one under results/.

    Returns:
        The folder's path.

    Examples:
        >>> folder = xorsim.save_run(xorsim.run("two-way-relay", rounds=200), "relay")
        >>> (folder / "queues.png").exists()
        True
    """
    path = free_folder(None if out is None else Path(out), result.scenario.name)
    write_run(result, path)
    add_figure(path / "queues.png", lambda: queue_plot_file(result))
    return path
