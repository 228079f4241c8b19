"""Where the packets of each session spend their time."""

from matplotlib.axes import Axes

from xorsim.errors import InputError
from xorsim.packets.counts import SessionPackets
from xorsim.packets.result import PacketResult, spelt_delay
from xorsim.plots.frame import (
    Size,
    axes_or_new,
    finish,
    is_narrow,
    label,
    name_rows,
    room,
    rows_that_fit,
    width_in_font,
)
from xorsim.plots.sources import remarks, require, session_number
from xorsim.plots.style import INK, PALE, SKY, literal, small_font

_MOST_SESSIONS, _MOST_HOPS = 30, 20
_SMALLEST_SHARE = 0.01
_OTHERS = "other hops"


def plot_hop_delays(
    result: PacketResult,
    ax: Axes | None = None,
    *,
    session: str | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw each session's mean delay as a bar, with a part for each hop.

    A hop's part is the mean time to wait for the hop and cross it, times the share of packets that took it.

    Args:
        result: a packet run.
        ax: the axes to draw on. By default a new pyplot figure is made.
        session: draw only this session, with a row for each hop.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", rounds=50)
        >>> [row.get_text() for row in xorsim.plot_hop_delays(result, session="east").get_yticklabels()]
        ['alice→relay', 'relay→bob']
    """
    require(result, PacketResult, "send_packets(...)")
    if result.delivered and not any(part.hops for part in result.sessions):
        raise InputError("This result was saved without the delays of its hops. Run the packets again.")
    sessions = list(result.sessions)
    if session is not None:
        sessions = [sessions[session_number(result.scenario, session)]]
    by_hop = session is not None and bool(sessions[0].hops)
    count = len(_parts(sessions[0])) if by_hop else min(len(sessions), _MOST_SESSIONS)
    ax = axes_or_new(ax, (9, 2.3 + 0.34 * count), size)
    most = rows_that_fit(ax)
    slowest = sorted(sessions, key=lambda part: -(part.mean_delay or 0))[: min(most, _MOST_SESSIONS)]
    shown = [part for part in sessions if part.name in {slow.name for slow in slowest}]
    longest = (1.2 if is_narrow(ax) else 1.1) * (slowest[0].mean_delay or 1)
    hops = min(most - 1, _MOST_HOPS) if by_hop else _MOST_HOPS
    rows = (
        [name for name, _ in _parts(shown[0], hops)] if by_hop else [literal(part.name, 24) for part in shown]
    )
    for row, part in enumerate(shown):
        start = 0.0
        for place, (name, rounds) in enumerate(_parts(part, hops)):
            y, colour = place if by_hop else row, PALE if name == _OTHERS else SKY
            ax.barh(y, rounds, 0.7, left=start, color=colour, edgecolor="white", linewidth=1.2)
            if by_hop:
                _after(ax, spelt_delay(rounds), start + rounds, y)
            elif width_in_font(name, small_font()) < 0.75 * room(ax)[0] * rounds / longest:
                ax.text(
                    start + rounds / 2, y, name, ha="center", va="center", fontsize=small_font(), color=INK
                )
            start += rounds
        if not by_hop:
            _after(ax, spelt_delay(start) if part.hops else "none delivered", start, row)
    whose = "Mean delay" if session is None else f"Mean delay of session {literal(sessions[0].name, 30)}"
    label(ax, f"{whose}, by hop", f"delay ({result.time_unit})", "hop" if by_hop else "session")
    name_rows(ax, rows)
    ax.set(xlim=(0, longest), ylim=(len(rows) - 0.4, -0.6))
    ax.grid(False, axis="y")
    left_out = [f"These are the {len(shown)} slowest sessions."] * (len(shown) < len(sessions))
    finish(ax, [], [*left_out, *remarks(result)], plain)
    return ax


def _parts(session: SessionPackets, most: int = _MOST_HOPS) -> list[tuple[str, float]]:
    """The hops from the source onwards, each with its part of the mean delay. The smallest are merged."""
    parts = [
        (
            f"{literal(hop.sender, 12)}→{literal(hop.receiver, 12)}",
            hop.mean_delay * hop.packets / session.delivered,
        )
        for hop in session.hops
    ]
    sizes = sorted((rounds for _, rounds in parts), reverse=True)
    least = max([_SMALLEST_SHARE * sum(sizes), *sizes[most - 1 : most]])
    rest = [rounds for _, rounds in parts if rounds < least]
    return parts if len(rest) < 2 else [*(part for part in parts if part[1] >= least), (_OTHERS, sum(rest))]


def _after(ax: Axes, text: str, x: float, y: float) -> None:
    ax.annotate(text, (x, y), xytext=(4, 0), textcoords="offset points", va="center", fontsize=small_font())
