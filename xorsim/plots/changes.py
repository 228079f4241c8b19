"""Marks on a time axis where a link fails or returns, and where a session starts or stops."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from matplotlib.axes import Axes

from xorsim.network.scenario import Scenario
from xorsim.plots.frame import add_headroom, room, wrapped
from xorsim.plots.style import INK, MUTED, literal, one_line, small_font

_MOST_LABELS, _LONGEST_LABEL = 4, 40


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


class Moment(NamedTuple):
    """What changes once `at` rounds are over, in words."""

    at: int
    text: str


def moments(scenario: Scenario, rounds: int) -> list[Moment]:
    """The times at which something changes within a run of so many rounds."""
    groups = groupby(changes(scenario), key=lambda change: change.time)
    return [Moment(time, _in_words(list(group))) for time, group in groups if time < rounds]


def mark_changes(ax: Axes, scenario: Scenario, caption: str = "") -> None:
    """Draw a labelled line at each change on a linear time axis. Both axes' limits must be set.

    Each label has a row above the data. A `caption` goes above the labels.
    """
    left, right = ax.get_xlim()
    shown = [change for change in changes(scenario) if left <= change.time < right]
    lines = wrapped(caption, 0.75 * room(ax)[0], small_font())
    if not shown and not lines:
        return
    times = sorted({change.time for change in shown})
    frame = ax.get_xaxis_transform()
    groups = _grouped(shown, times) if shown else []
    height = add_headroom(ax, len(lines) + len(groups))
    if shown:
        top = 1 - height * len(lines)
        ax.vlines(times, 0, top, transform=frame, color=INK, linestyle=(0, (3, 3)), linewidth=0.9, zorder=2.5)
    if lines:
        ax.text(
            0.02,
            1,
            "\n".join(lines),
            transform=ax.transAxes,
            va="top",
            fontsize=small_font(),
            in_layout=False,
        )
    for row, group in enumerate(groups, len(lines)):
        is_late = group[0].time > (left + right) / 2
        ax.annotate(
            literal(_in_words(group), _LONGEST_LABEL),
            (group[0].time, 1 - height * (row + 0.5)),
            xycoords=frame,
            xytext=(-3 if is_late else 3, 0),
            textcoords="offset points",
            ha="right" if is_late else "left",
            va="center",
            fontsize=small_font(),
            color=MUTED,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
            in_layout=False,
        )


def _grouped(shown: Sequence[Change], times: Sequence[int]) -> list[list[Change]]:
    """The changes of each label. If there are too many times, they are split at the longest pauses."""
    pauses = sorted(pairwise(times), key=lambda pair: pair[0] - pair[1])[: _MOST_LABELS - 1]
    starts = sorted([times[0], *(later for _, later in pauses)])
    return [list(group) for _, group in groupby(shown, key=lambda change: bisect(starts, change.time))]


def _in_words(group: Sequence[Change]) -> str:
    """Such as "link a → b fails" or "3 sessions start, a link returns", in as much detail as fits."""
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for change in group:
        alike[change.noun, change.verb].append(change.name)
    named, counted = [], []
    for (noun, verb), names in alike.items():
        is_one = len(names) == 1
        counted.append(f"a {noun} {verb}s" if is_one else f"{len(names):,} {noun}s {verb}")
        named.append(f"{noun} {names[0]} {verb}s" if is_one else counted[-1])
    fitting = (words for words in map(", ".join, (named, counted)) if len(words) <= _LONGEST_LABEL)
    return next(fitting, f"{len(group):,} changes")
