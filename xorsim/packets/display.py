"""A packet run's result in words and tables, for a terminal or a notebook."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xorsim.packets.result import PacketResult, SessionPackets


def headline(result: "PacketResult") -> str:
    """The outcome in one line."""
    cost = result.transmissions_per_packet
    return (
        f"{result.delivered:,} of {result.sent:,} packets delivered in {result.settings.rounds:,} rounds, "
        f"{result.corrupted:,} corrupted" + ("" if cost is None else f", {cost:.2f} transmissions a packet")
    )


def tables(result: "PacketResult") -> list[list[list[str]]]:
    """The packets, and then their costs. Each table has a header, a row for each session and one for all."""
    packets = [["session", "sent", "delivered", "in flight", "corrupted", "reordered"]]
    costs = [["session", "coded sends", "plain sends", "mean delay", "median", "99th percentile"]]
    rows: list[tuple[str, SessionPackets | PacketResult]] = [(s.name, s) for s in result.sessions]
    for name, row in (*rows, ("all", result)):
        counts = row.sent, row.delivered, row.in_flight, row.corrupted, row.reordered
        packets.append([name, *(f"{count:,}" for count in counts)])
        delays = map(_rounds, (row.mean_delay, row.delays.quantile(0.5), row.delays.quantile(0.99)))
        costs.append([name, f"{row.coded_transmissions:,}", f"{row.plain_transmissions:,}", *delays])
    return [packets, costs]


def _rounds(delay: float | None) -> str:
    return "-" if delay is None else f"{delay:,.0f}" if delay >= 100 else f"{delay:#.3g}"


def details(result: "PacketResult") -> list[str]:
    """Sentences on what the tables leave out."""
    if not result.xors and not result.gave_up:
        return ["Delays are in rounds. No packet was XORed."]
    return [
        f"Delays are in rounds. A packet waits at most {result.settings.hold:g} for a partner.",
        f"XORs: {result.xors:,}. Went on uncoded: {result.gave_up:,}. "
        f"Remedy requests: {result.remedy_requests:,}. Most copies kept: {result.peak_copies:,}.",
    ]


def html(result: "PacketResult") -> str:
    """All of the above, and the notes."""
    parts = [f"<p><b>{escape(result.scenario.name)}</b>: {headline(result)}</p>"]
    for header, *rows in tables(result):
        lines = ["".join(f"<th>{cell}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
        parts.append(f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>")
    parts += [f"<p>{escape(text)}</p>" for text in (*details(result), *result.notes)]
    # The two classes stop MathJax from reading a name such as $x$ as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
