"""Marks on a time axis where a link fails or returns, and where a session starts or stops."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from xorsim.network.scenario import Scenario
from xorsim.plots.style import MUTED, literal, one_line

# Labels stand at least this share of the axis apart. Changes that are nearer share one.
_APART = 0.04
_LONGEST_LABEL = 44


class Change(NamedTuple):
    """A "link" or a "session" `name` does `verb` once `time` rounds are over."""

    time: int
    noun: str
    name: str
    verb: str


def changes(scenario: Scenario) -> list[Change]:
    """All that the scenario has planned, in order. A link that changes both ways at once is listed once."""
    found = []
    for session in scenario.sessions:
        name = one_line(session.name, 12)
        for time, verb in (session.start, "start"), (session.stop, "stop"):
            found += [Change(time, "session", name, verb)] if time else []
    down: set[tuple[str, str]] = set()
    for time in scenario.link_changes:
        before, down = down, {(f.sender, f.receiver) for f in scenario.failures if f.holds_at(time)}
        for links, verb in (down - before, "fail"), (before - down, "return"):
            for a, b in sorted(links):
                if a < b or (b, a) not in links:
                    arrow = "↔" if (b, a) in links else "→"
                    found.append(Change(time, "link", f"{one_line(a, 10)} {arrow} {one_line(b, 10)}", verb))
    return sorted(found, key=lambda change: change.time)


def mark_changes(ax: Axes, scenario: Scenario) -> None:
    """Draw a labelled line at each change within the limits of a linear time axis, which must be set."""
    left, right = ax.get_xlim()
    shown = [change for change in changes(scenario) if left <= change.time < right]
    if not shown:
        return
    times = sorted({change.time for change in shown})
    frame = ax.get_xaxis_transform()
    ax.vlines(times, 0, 1, transform=frame, color=MUTED, linestyle=(0, (3, 3)), linewidth=0.9, zorder=2.5)
    groups: list[list[Change]] = []
    for change in shown:
        if not groups or change.time - groups[-1][0].time >= _APART * (right - left):
            groups.append([])
        groups[-1].append(change)
    for group in groups:
        at_edge = group[0].time - left < _APART * (right - left)
        ax.annotate(
            literal(_in_words(group), _LONGEST_LABEL),
            (group[0].time, 1),
            xycoords=frame,
            xytext=(3 if at_edge else -2, -3),
            textcoords="offset points",
            rotation=90,
            ha="left" if at_edge else "right",
            va="top",
            fontsize=9,
            color=MUTED,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8},
            in_layout=False,
        )


def _in_words(group: Sequence[Change]) -> str:
    """Such as "link a → b fails" or "3 sessions start, link a → b returns"."""
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for change in group:
        alike[change.noun, change.verb].append(change.name)
    words = ", ".join(
        f"{noun} {names[0]} {verb}s" if len(names) == 1 else f"{len(names):,} {noun}s {verb}"
        for (noun, verb), names in alike.items()
    )
    return words if len(words) <= _LONGEST_LABEL else f"{len(group):,} changes"
