"""Where the packets of each session spend their time."""

from matplotlib.axes import Axes

from xorsim.errors import InputError
from xorsim.packets.counts import SessionPackets
from xorsim.packets.result import PacketResult, spelt_delay
from xorsim.plots.frame import axes_or_new, footnote, label
from xorsim.plots.sources import remarks, require, session_number
from xorsim.plots.style import INK, PALE, SKY, literal

_MOST_SESSIONS, _MOST_HOPS = 30, 20
_SMALLEST_SHARE = 0.01
_OTHERS = "other hops"
# About so many letters of a hop's name fit across the axes.
_LETTERS_ACROSS = 115


def plot_hop_delays(result: PacketResult, ax: Axes | None = None, *, session: str | None = None) -> Axes:
    """Draw each session's mean delay as a bar with a part for each hop, or a row for each hop of one."""
    require(result, PacketResult, "send_packets(...)")
    if result.delivered and not any(part.hops for part in result.sessions):
        raise InputError("This result was saved without the delays of its hops. Run the packets again.")
    sessions = list(result.sessions)
    if session is not None:
        sessions = [sessions[session_number(result.scenario, session)]]
    slowest = sorted(sessions, key=lambda part: -(part.mean_delay or 0))[:_MOST_SESSIONS]
    shown = [part for part in sessions if part.name in {slow.name for slow in slowest}]
    longest = 1.1 * (slowest[0].mean_delay or 1)
    by_hop = session is not None and bool(shown[0].hops)
    rows = [name for name, _ in _parts(shown[0])] if by_hop else [literal(part.name, 24) for part in shown]
    ax = axes_or_new(ax, (9, 2.3 + 0.34 * len(rows)))
    for row, part in enumerate(shown):
        start = 0.0
        for place, (name, rounds) in enumerate(_parts(part)):
            y, colour = place if by_hop else row, PALE if name == _OTHERS else SKY
            ax.barh(y, rounds, 0.7, left=start, color=colour, edgecolor="white", linewidth=1.2)
            if by_hop:
                _after(ax, spelt_delay(rounds), start + rounds, y)
            elif (len(name) + 1) / _LETTERS_ACROSS < rounds / longest:
                ax.text(start + rounds / 2, y, name, ha="center", va="center", fontsize=8, color=INK)
            start += rounds
        if not by_hop:
            _after(ax, spelt_delay(start) if part.hops else "none delivered", start, row)
    whose = "Mean delay" if session is None else f"Mean delay of session {literal(sessions[0].name, 30)}"
    label(ax, f"{whose}, by hop", f"delay ({result.time_unit})", "hop" if by_hop else "session")
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlim=(0, longest), ylim=(len(rows) - 0.4, -0.6))
    ax.grid(False, axis="y")
    left_out = [f"These are the {_MOST_SESSIONS} slowest sessions."] * (len(shown) < len(sessions))
    meaning = "A hop's part is the time to wait for it and cross it, times the share of packets that did."
    footnote(ax, [*remarks(result), meaning, *left_out])
    return ax


def _parts(session: SessionPackets) -> list[tuple[str, float]]:
    """The hops from the source onwards, each with its part of the mean delay. The least are lumped."""
    parts = [
        (
            f"{literal(hop.sender, 12)}→{literal(hop.receiver, 12)}",
            hop.mean_delay * hop.packets / session.delivered,
        )
        for hop in session.hops
    ]
    sizes = sorted((rounds for _, rounds in parts), reverse=True)
    least = max([_SMALLEST_SHARE * sum(sizes), *sizes[_MOST_HOPS - 1 : _MOST_HOPS]])
    rest = [rounds for _, rounds in parts if rounds < least]
    return parts if len(rest) < 2 else [*(part for part in parts if part[1] >= least), (_OTHERS, sum(rest))]


def _after(ax: Axes, text: str, x: float, y: float) -> None:
    ax.annotate(text, (x, y), xytext=(4, 0), textcoords="offset points", va="center", fontsize=8)
