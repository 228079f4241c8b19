"""Figures of a packet run: the delays, and the first packets' journeys."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from xorsim.arguments import plain_arguments
from xorsim.errors import check_number
from xorsim.network.names import own_name
from xorsim.packets.delays import DelayHistogram
from xorsim.packets.events import FIRST_EVENTS, Event, with_back_offs
from xorsim.packets.result import PacketResult
from xorsim.plots.changes import mark_changes
from xorsim.plots.frame import (
    Size,
    axes_or_new,
    finish,
    is_narrow,
    label,
    name_rows,
    room,
    width_in_font,
)
from xorsim.plots.sources import remarks, require, session_number
from xorsim.plots.style import (
    FLOW_COLOURS,
    FLOW_DASHES,
    INK,
    KIND_COLOURS,
    LOOKS,
    PALE,
    flow_key,
    font_size,
    kind_of,
    literal,
    mark,
    small_font,
    stroke,
)

_MOST_NAMED, _MOST_TOGETHER = 6, 4
_MARKS = {
    "create": ("made", "o", "white", INK, 6),
    "xor": ("XORed", r"$\oplus$", KIND_COLOURS["poison"], "none", 13),
    "decode": ("decoded", "o", "none", KIND_COLOURS["remedy"], 12),
    "deliver": ("delivered", "o", INK, INK, 5),
    "corrupt": ("corrupted", "X", INK, INK, 9),
}
_LOSSES: dict[str, tuple[str, dict[str, Any]]] = {
    "miss": ("lost", {"marker": "x", "color": INK, "ms": 7, "mew": 1.8}),
    "collide": ("collision", {"marker": (8, 1, 0), "color": "#B2182B", "ms": 12, "mew": 0}),
}
_BACK_OFF_COLOUR = "#7B3294"


def plot_delays(
    result: PacketResult,
    ax: Axes | None = None,
    *,
    session: str | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw the cumulative distribution of delay: the share of delivered packets that took at most so long.

    Args:
        result: a packet run.
        ax: the axes to draw on. By default a new pyplot figure is made.
        session: draw only this session. By default each session has a line.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", rounds=50)
        >>> len(xorsim.plot_delays(result).lines)
        2
    """
    require(result, PacketResult, "send_packets(...)")
    sessions = (
        result.sessions if session is None else [result.sessions[session_number(result.scenario, session)]]
    )
    ax = axes_or_new(ax, (7.6, 4.2), size)
    entries: list[tuple[Artist, str]] = []
    arrived = [part for part in sessions if part.delays.counts]
    longest = 1.08 * max((part.delays.delays[-1] for part in arrived), default=1.0)

    def curve(delays: DelayHistogram, **look: Any) -> Line2D:
        shares = np.cumsum([0, *delays.counts, 0]) / sum(delays.counts)
        return ax.plot([0, *delays.delays, longest], shares, drawstyle="steps-post", **look)[0]

    if len(arrived) <= _MOST_NAMED:
        for part, look in zip(arrived, LOOKS, strict=False):
            line = curve(part.delays, linewidth=stroke(2), **look)
            entries.append((line, f"{literal(part.name, 20)}: mean {part.mean_delay:.3g}"))
    else:
        each = [curve(part.delays, color=PALE, linewidth=1) for part in arrived]
        together = curve(result.delays, color=INK, linewidth=stroke(2))
        entries = [(together, f"all: mean {result.mean_delay:.3g}"), (each[0], "each session")]
    title = "Cumulative distribution of delay" if arrived else "Packet delay: no packet was delivered"
    label(ax, title, f"delay from source to sink ({result.time_unit})", "share of packets (%)")
    ax.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    ax.set(xlim=(0, longest), ylim=(-0.02, 1.03))
    counted, left = (sum(getattr(part, name) for part in sessions) for name in ("delivered", "in_flight"))
    finish(
        ax,
        entries,
        [*remarks(result), f"Counts {counted:,} delivered packets, and not {left:,} in flight."],
        plain,
    )
    return ax


@plain_arguments
def plot_spacetime(
    result: PacketResult,
    ax: Axes | None = None,
    *,
    session: str | None = None,
    packets: int | None = None,
    plain: bool = False,
    size: Size | None = None,
) -> Axes:
    """Draw the first packets' transmissions as arrows, with time across and a row for each node.

    Args:
        result: a packet run.
        ax: the axes to draw on. By default a new pyplot figure is made.
        session: follow only this session's packets, and those that they are XORed with. With over four
            sessions, the default is the first session to be XORed.
        packets: stop when so many are delivered. The default is 6, or 4 over 802.11. For one session it
            is 3, or 1 if XORs have over four parts.
        plain: leave out the title and the small print, whose notes become `Note` warnings.
        size: the width and height of a new figure, in inches.

    Returns:
        The axes.

    Examples:
        >>> result = xorsim.send_packets("two-way-relay", rounds=50)
        >>> xorsim.plot_spacetime(result, packets=2).get_xlabel()
        'time (rounds)'
    """
    require(result, PacketResult, "send_packets(...)")
    scenario, events = result.scenario, list(result.events)
    if session is None and len(scenario.sessions) > _MOST_TOGETHER and events:
        session = _session(next((e for e in events if e.action == "xor"), events[0]).packets[0])
    if packets is None:
        crowded = any(len(event.packets) > _MOST_TOGETHER for event in events)
        usual = 6 if result.air_time is None else 4  # Back-off is too short to see on a longer axis.
        packets = usual if session is None else 1 if crowded else 3
    check_number(packets, "packets", least=1, whole=True)
    if session is not None:
        session = own_name(scenario.sessions, session)
        events = _followed(events, session, packets)
    arrivals = [e.time for e in events if e.action == "deliver" and session in (None, _session(e.packets[0]))]
    if len(arrivals) >= packets:
        events = [event for event in events if event.time <= arrivals[packets - 1]]
    rows = _rows(events)

    ax = axes_or_new(ax, (9.5, min(2.4 + 0.42 * len(rows), 9)), size)
    entries = [*_draw_sends(ax, events, rows, result.code is None), *_draw_marks(ax, events, rows)]
    entries += _draw_medium_access(ax, events, rows)
    _name_packets(ax, events, rows)
    whose = "The first packets" + (
        ""
        if session is None
        else f" of session {literal(session, 20)}{' and their partners' * (not is_narrow(ax))}"
    )
    label(ax, whose if is_narrow(ax) else f"{whose}, in space and time", f"time ({result.time_unit})", "node")
    name_rows(ax, [literal(node, 20) for node in rows])
    ax.grid(False, axis="x")
    ax.grid(axis="y", alpha=0.6, linewidth=0.8)
    ax.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    ax.margins(x=0.07)
    mark_changes(ax, scenario)
    cut = len(arrivals) < packets and len(result.events) >= FIRST_EVENTS
    finish(
        ax,
        entries,
        [*remarks(result), *[f"A result keeps only its first {FIRST_EVENTS:,} events."] * cut],
        plain,
    )
    return ax


def _session(packet: str) -> str:
    return packet.rpartition("#")[0]


def _followed(events: Sequence[Event], session: str, packets: int) -> list[Event]:
    """The events of a session's first packets, and of each partner until they part."""
    made = [e.packets[0] for e in events if e.action == "create" and _session(e.packets[0]) == session]
    own = set(made[:packets])
    until = {
        name: event.time for event in events if own.intersection(event.packets) for name in event.packets
    }
    return with_back_offs(events, lambda e: any(e.time <= until.get(name, -1) for name in e.packets))


def _rows(events: Sequence[Event]) -> dict[str, int]:
    """The nodes that take part, ordered to keep the arrows short, with the first sender near the top."""
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(event.node for event in events)
    graph.add_edges_from((e.node, to) for e in events if e.action in ("send", *_LOSSES) for to in e.receivers)
    order = nx.spectral_ordering(graph, seed=0) if events else []
    if events and 2 * order.index(events[0].node) >= len(order):
        order.reverse()
    return {node: row for row, node in enumerate(order)}


def _draw_sends(
    ax: Axes, events: Sequence[Event], rows: dict[str, int], is_online: bool
) -> list[tuple[Artist, str]]:
    """An arrow to each receiver, from when the sender began until the packet was across, and the waits."""
    overheard = {(event.time, event.node, event.packets) for event in events if event.action == "overhear"}
    missed: dict[tuple[object, ...], list[tuple[str, str]]] = {}
    for event in events:
        if event.action in _LOSSES:
            causes = missed.setdefault((event.time, event.node, frozenset(event.packets)), [])
            causes += [(receiver, event.action) for receiver in event.receivers]
    losses: dict[str, list[tuple[float, float]]] = {action: [] for action in _LOSSES}
    begun: dict[tuple[object, ...], float] = {}
    came: dict[tuple[str, str], float] = {}
    kinds, waits = set(), []
    for event in events:
        start, frame = event.start, (event.node, event.packets, event.receivers, event.kind)
        if event.action == "pause":
            begun.setdefault(frame, start)
        elif event.action == "abort":
            begun.pop(frame, None)
        elif event.action in ("create", "decode"):
            came[event.node, event.packets[0]] = event.time
        elif event.action == "send":
            start = begun.pop(frame, start)
            missing = missed.get((event.time, event.node, frozenset(event.packets)), ())
            if is_online and event.kind == "uncoded":  # the next hop comes first; a listener may keep no copy
                listeners = event.receivers[0 if missing else 1 :]
                overheard |= {(event.time, node, event.packets) for node in listeners}
            for receiver in event.receivers:
                kind = (
                    "overheard" if (event.time, receiver, event.packets) in overheard else kind_of(event.kind)
                )
                tail, head = (start, rows[event.node]), (event.time, rows[receiver])
                look = {"color": FLOW_COLOURS[kind], "linestyle": FLOW_DASHES[kind], "linewidth": stroke(1.4)}
                ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "shrinkA": 0, **look}, zorder=2)
                ax.update_datalim([tail, head])
                kinds.add(kind)
                came.update({(receiver, name): event.time for name in event.packets if kind == "uncoded"})
            for receiver, action in missing:
                # A frame that collides is drawn to its end, so that the overlap can be seen.
                time = event.time if action == "collide" else (start + event.time) / 2
                share = 0.85 if action == "collide" else 0.5
                end = time, rows[event.node] + share * (rows[receiver] - rows[event.node])
                losses[action].append(end)
                colour = FLOW_COLOURS[kind_of(event.kind)]
                ax.plot(
                    *zip((start, rows[event.node]), end, strict=True), color=colour, linewidth=stroke(1.6)
                )
        if event.action == "xor" or (event.action == "send" and event.kind != "remedy"):
            for name in event.packets:
                waits.append((rows[event.node], came.pop((event.node, name), start), start))
                came.update({(event.node, name): start} if event.action == "xor" else {})
    entries = flow_key(kinds)
    for action, (name, look) in _LOSSES.items():
        if losses[action]:
            entries.append((ax.plot(*np.transpose(losses[action]), ls="", zorder=3, **look)[0], name))
    if waits := [wait for wait in waits if wait[2] > wait[1]]:
        entries.append(
            (ax.hlines(*np.transpose(waits), color="#AAAAAA", linewidth=stroke(4), zorder=1), "waiting")
        )
    return entries


def _draw_medium_access(ax: Axes, events: Sequence[Event], rows: dict[str, int]) -> list[tuple[Artist, str]]:
    """Over 802.11, the slots of back-off above each row, and the frames that carry no data below it."""
    back_offs = [event for event in events if event.action == "backoff"]
    controls = [
        e for e in events if e.action in ("rts", "cts", "ack") or (e.action, e.packets) == ("send", ())
    ]
    entries: list[tuple[Artist, str]] = []
    for name, drawn, colour, dashes, offset in (
        ("back-off", back_offs, _BACK_OFF_COLOUR, (0, (0.5, 0.3)), -0.1),
        ("control" if is_narrow(ax) else "ACK, or other\ncontrol frame", controls, INK, "-", 0.1),
    ):
        if drawn:
            spans = np.transpose([(rows[e.node] + offset, e.start, e.time) for e in drawn])
            entries.append(
                (ax.hlines(*spans, color=colour, linestyle=dashes, linewidth=stroke(3), zorder=1), name)
            )
    return entries


def _name_packets(ax: Axes, events: Sequence[Event], rows: dict[str, int]) -> None:
    """Name each packet where it is made, if the name before it leaves room."""
    free: dict[str, float] = {}
    heads_up = {
        e.packets[0]: rows[e.receivers[0]] < rows[e.node]
        for e in events[::-1]
        if e.action == "send" and e.receivers
    }
    for event in events:
        if event.action == "create" and event.time >= free.get(event.node, 0):
            name = literal(event.packets[0], 16)
            share = width_in_font(f"{name} ", small_font()) / (0.6 * room(ax)[0])
            free[event.node] = event.time + share * (events[-1].time - events[0].time) + 1e-9
            below = heads_up.get(event.packets[0], 2 * rows[event.node] >= len(rows))
            place, shift = (event.time, rows[event.node]), (3, font_size() * (-1.4 if below else 0.8))
            ax.annotate(
                name,
                place,
                xytext=shift,
                textcoords="offset points",
                fontsize=small_font(),
                ha="center" if is_narrow(ax) else "right",
            )


def _draw_marks(ax: Axes, events: Sequence[Event], rows: dict[str, int]) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    scale = 0.7 if is_narrow(ax) else 1
    for action, (name, marker, face, edge, full_size) in _MARKS.items():
        size = mark(scale * full_size)
        if points := [(event.time, rows[event.node]) for event in events if event.action == action]:
            x, y = np.transpose(points)
            if action == "xor":
                ax.plot(x, y, "o", color="white", markersize=size - 1, zorder=4)
            line = ax.plot(
                x, y, ls="", marker=marker, mfc=face, mec=edge, ms=size, mew=1.5 * scale, zorder=4
            )[0]
            entries.append((line, name))
    return entries
