"""The schedule as a timeline: who sends when, and for what share of the time."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from xorsim.arguments import plain_arguments
from xorsim.coding.code import Code
from xorsim.errors import InputError, check_number
from xorsim.network.parts import Link
from xorsim.network.scenario import Scenario
from xorsim.plots.changes import mark_changes
from xorsim.plots.frame import (
    Key,
    Size,
    axes_or_new,
    finish,
    is_narrow,
    label,
    name_rows,
    rows_that_fit,
)
from xorsim.plots.sources import HasCode, code_of, remarks
from xorsim.plots.style import (
    KIND_COLOURS,
    PALE,
    TIME,
    fill,
    font_size,
    kind_of,
    literal,
    small_font,
)
from xorsim.simulation.result import RunResult

# Past so many links there is a row for each sender, and past so many senders only for the busiest.
_MOST_LINKS, _MOST_ROWS = 20, 60
_DEFAULT_PICKS = 40
_RARE = 0.005
_FILLS = {kind: fill(kind) for kind in KIND_COLOURS} | {"spare": {"facecolor": PALE, "edgecolor": "white"}}


class _Bar(NamedTuple):
    link: Link
    start: float
    span: float
    kinds: dict[str, float]  # the share of the bar that each kind of data has


@plain_arguments
def plot_schedule(
    source: HasCode,
    ax: Axes | None = None,
    *,
    rounds: int | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw who sends when, and each link's share of the time.

    A run shows its last rounds as they were scheduled. A code shows its transmit scenarios side by side in
    one round. If there are many links, each row is a sender.

    Args:
        source: a run, an optimum, a packet run that followed a code, or a `Code`.
        ax: the axes to draw on. By default a new pyplot figure is made.
        rounds: how many of a run's last rounds to draw. The default covers about 40 choices.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> ax = xorsim.plot_schedule(xorsim.find_optimum("two-way-relay"))
        >>> [row.get_text() for row in ax.get_yticklabels()]
        ['alice → relay', 'relay → alice & bob', 'bob → relay']
    """
    if isinstance(source, RunResult):
        since, begin, end = _window(source, rounds)
        bars = [bar for bar in _run_bars(source) if bar.start >= since]
        title, x = "Schedule at the end of the run", TIME
        remark = (
            f"Time shares are over the last {end - since:,} rounds. A bar shows the kind of its first move."
        )
    else:
        if rounds is not None:
            raise InputError("Only a run has rounds to choose from. Leave them out for a code.")
        bars, (since, begin, end) = _code_bars(code_of(source)), (0, 0, 1)
        title, x = "Time shares of the code", "time (share of a round)"
        remark = "Each column is a transmit scenario. Their order does not matter."
    span = max(end - since, 1)
    count = len(_rows(bars, source.scenario, _MOST_LINKS)[0])
    height = max(min(count, _MOST_ROWS), 3) * (0.15 if count > _MOST_LINKS else 0.3)
    ax = axes_or_new(ax, (8.4, 2.0 + height), size)
    most = min(rows_that_fit(ax), _MOST_ROWS)
    rows, by_link = _rows(bars, source.scenario, min(most, _MOST_LINKS))
    shares = {name: _busy(row) / span for name, row in rows.items()}
    seen = [name for name, row in rows.items() if shares[name] >= _RARE or row[-1].start >= begin]
    busiest = set(sorted(seen, key=lambda name: -shares[name])[:most])
    names = [name for name in rows if name in busiest]

    drawn = {kind for y, name in enumerate(names) for kind in _draw_row(ax, y, rows[name], begin)}
    label(ax, title, x, "sender" if not by_link else "" if is_narrow(ax) else "link")
    ax.grid(False, axis="y")
    ax.set(xlim=(begin, max(end, begin + 1)), ylim=(max(len(names), 1) - 0.4, -0.6))
    points = name_rows(ax, [_row_name(name, is_narrow(ax)) for name in names])
    right = ax.secondary_yaxis("right")
    right.set_yticks(
        range(len(names)),
        [f"{shares[name]:.0%}" if shares[name] >= _RARE else "<1%" for name in names],
        fontsize=points,
    )
    right.set_ylabel("" if is_narrow(ax) else "time share")
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)
    if isinstance(source, RunResult):
        ax.locator_params(axis="x", integer=True, nbins=3 if is_narrow(ax) else 6)
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        mark_changes(ax, source.scenario)
    else:
        _mark_scenarios(ax, code_of(source))
    key: Key = [(Patch(linewidth=0, **look), kind) for kind, look in _FILLS.items() if kind in drawn]
    omitted = [f"Only the {len(names)} busiest of {len(rows)} rows are shown."] * (len(names) < len(rows))
    margin = font_size() * (3 if is_narrow(ax) else 5)
    finish(ax, key, [*omitted, *remarks(source), remark], plain, margin=margin)
    return ax


def _window(result: RunResult, rounds: int | None) -> tuple[int, int, int]:
    """The first round that counts towards the time shares, the first to draw, and the end of the run."""
    starts, end = sorted(set(result.timeline.start.tolist())), result.rounds
    since = math.floor(starts[0]) if starts else 0
    if rounds is None:
        rounds = max(end - math.floor(starts[-_DEFAULT_PICKS:][0]), 1) if starts else end
    else:
        check_number(rounds, "rounds", least=1, whole=True)
    begin = max(end - rounds, since)
    return min(max(since, end // 2), begin), begin, end


def _run_bars(result: RunResult) -> list[_Bar]:
    line = result.timeline
    columns = line.link.tolist(), line.start.tolist(), line.span.tolist(), line.kind.tolist()
    return [
        _Bar(line.links[e], start, span, {kind_of(line.kinds[kind]): 1.0})
        for e, start, span, kind in zip(*columns, strict=True)
        if span > 0
    ]


def _code_bars(code: Code) -> list[_Bar]:
    carried: dict[str, list[tuple[set[str], str, float]]] = defaultdict(list)
    for flow in code.flows:
        if flow.receivers:
            carried[flow.node].append((set(flow.receivers), kind_of(flow.operation), flow.rate))
    bars, start = [], 0.0
    for part in code.schedule:
        for link in part.links:
            able = [flow for flow in carried[link.sender] if flow[0] <= set(link.receivers)]
            rates: dict[str, float] = defaultdict(float)
            for _, kind, rate in [flow for flow in able if flow[0] == set(link.receivers)] or able:
                rates[kind] += rate
            total = sum(rates.values())
            kinds = {kind: rate / total for kind, rate in rates.items()} if total else {"spare": 1.0}
            bars.append(_Bar(link, start, part.share, kinds))
        start += part.share
    return bars


def _rows(
    bars: list[_Bar], scenario: Scenario, most_links: int
) -> tuple[dict[tuple[str, ...], list[_Bar]], bool]:
    """The bars of each link or sender, in the order of the nodes, and whether the rows are links."""
    by_link = len({(bar.link.sender, bar.link.receivers) for bar in bars}) <= most_links
    rows = defaultdict(list)
    for bar in bars:
        rows[(bar.link.sender, *bar.link.receivers * by_link)].append(bar)
    return dict(sorted(rows.items(), key=lambda row: [scenario.index[node] for node in row[0]])), by_link


def _row_name(ends: tuple[str, ...], narrow: bool) -> str:
    if narrow and len(ends) > 1:
        return f"{literal(ends[0], 8)}→{literal(','.join(ends[1:]), 11)}"
    sender, receivers = literal(ends[0], 14), (", " if len(ends) > 3 else " & ").join(ends[1:])
    return f"{sender} → {literal(receivers, 24)}" if receivers else sender


def _busy(bars: list[_Bar]) -> float:
    """The time that the bars cover. A wired sender has several at once."""
    return sum({bar.start: bar.span for bar in bars}.values())


def _draw_row(ax: Axes, y: int, bars: list[_Bar], begin: float) -> set[str]:
    """Draw the bars, each in a band for every kind of data that it carries, and return those kinds."""
    slots: dict[tuple[float, float], dict[str, float]] = defaultdict(lambda: dict.fromkeys(_FILLS, 0.0))
    for bar in bars:
        for kind, share in bar.kinds.items() if bar.start >= begin else ():
            slots[bar.start, bar.span][kind] += share
    bands: dict[tuple[str, float, float], list[tuple[float, float]]] = defaultdict(list)
    for slot, kinds in slots.items():
        top = y - 0.36
        for kind, share in (+Counter(kinds)).items():
            height = 0.72 * share / sum(kinds.values())
            bands[kind, top, height].append(slot)
            top += height
    for (kind, top, height), spans in bands.items():
        ax.broken_barh(spans, (top, height), linewidth=0.4, **_FILLS[kind])
    return {kind for kind, _, _ in bands}


def _mark_scenarios(ax: Axes, code: Code) -> None:
    """Write each transmit scenario's share above its column, where there is room."""
    ax.grid(False)
    start, middles, shares = 0.0, [], []
    for part in code.schedule:
        if part.share >= 0.07:
            middles.append(start + part.share / 2)
            shares.append(f"{part.share:.0%}")
        start += part.share
        ax.axvline(start, color=PALE, linewidth=0.6, zorder=0)
    if is_narrow(ax):  # the key needs the room
        return
    top = ax.secondary_xaxis("top")
    top.set_xticks(middles, shares, fontsize=small_font())
    top.tick_params(length=0)
    top.spines["top"].set_visible(False)
