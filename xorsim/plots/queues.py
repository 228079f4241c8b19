"""Queue evolution."""

from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xorsim.errors import check_choice
from xorsim.plots.style import KIND_COLOURS, LINE_STYLES, OTHER_COLOURS, axes_or_new, label, literal
from xorsim.simulation.result import VERDICTS, RunResult

_MOST_NODES = 8


def plot_queues(result: RunResult, ax: Axes | None = None, *, by: str = "kind") -> Axes:
    """Draw the queue lengths over the rounds, `by` "kind" or "node"."""
    check_choice(by, ("kind", "node"), "grouping")
    ax, trace = axes_or_new(ax), result.trace
    if by == "kind":
        names = list(trace.kinds)
        lines = [
            ax.plot(trace.rounds, trace.by_kind[:, k], color=KIND_COLOURS[n])[0] for k, n in enumerate(names)
        ]
        title = "By kind"
    else:
        totals = trace.by_node.sum(axis=2)
        fullest = np.sort(np.argsort(-totals.mean(axis=0), kind="stable")[:_MOST_NODES])
        if len(fullest) < totals.shape[1]:
            ax.plot(trace.rounds, np.delete(totals, fullest, axis=1), color="0.82", linewidth=0.6)
        looks = product(LINE_STYLES, OTHER_COLOURS)
        lines = [
            ax.plot(trace.rounds, totals[:, node], linestyle=style, color=colour, linewidth=1.3)[0]
            for node, (style, colour) in zip(fullest, looks, strict=False)
        ]
        names = [literal(result.scenario.nodes[node], 20) for node in fullest]
        title = "By node" + f" (the {_MOST_NODES} fullest are named)" * (len(fullest) < totals.shape[1])
    label(ax, title, "time (rounds)", "queued (data units)")
    ax.set_xlim(0, max(result.rounds, 1))
    ax.set_ylim(bottom=0)
    ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def save_queue_plot(result: RunResult, path: Path) -> None:
    """Write the figure of a result folder: the queues by kind above the queues by node."""
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    above, below = figure.subplots(2)
    plot_queues(result, above)
    plot_queues(result, below, by="node")
    figure.suptitle(f"{literal(result.headline(), 85)}\nQueues are {VERDICTS[result.stable]}", fontsize=11)
    figure.savefig(path, dpi=120)
