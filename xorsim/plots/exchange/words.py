"""The letters that packets go by, and the sentences about each step."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from string import ascii_letters, digits

from xorsim.coding.explanation import copies_of, listed, xor_of
from xorsim.errors import counted
from xorsim.network.names import quoted
from xorsim.plots.exchange.runs import ExchangeRuns, having, session_of
from xorsim.plots.exchange.steps import Transmission
from xorsim.plots.exchange.tokens import Change
from xorsim.plots.style import one_line

MEANINGS = {
    "uncoded": "packet",
    "copy": "kept copy",
    "overheard": "overheard copy",
    "remedy": "remedy: a copy sent on",
    "poison": "XOR",
    "lost": "lost",
    "delivered": "delivered",
}

_LONGEST = 135  # letters that a panel has room for
_LETTERS = [letter for letter in ascii_letters if letter not in "iloIO"]  # those look like digits


def named(*nodes: str) -> str:
    """Nodes in a sentence. A name of one letter would read as a packet's, so it is called a node."""
    names = listed([one_line(node, 18) for node in nodes])
    return f"node{'s' * (len(nodes) > 1)} {names}" if all(len(node) == 1 for node in nodes) else names


def _sentence(subject: Sequence[str], rest: str) -> str:
    """Names keep their case at the start of a sentence."""
    who = named(*subject)
    return f"{who[0].upper() + who[1:] if all(len(node) == 1 for node in subject) else who} {rest}."


class Words:
    """Each session has one of the `letters`, and its packets are numbered if it has several."""

    def __init__(self, runs: ExchangeRuns, nodes: Sequence[str]) -> None:
        self._runs = runs
        taken = {node.rstrip(digits) for node in nodes}
        free = sorted(_LETTERS, key=taken.__contains__)
        self.letters = {session.name: free[i % len(free)] for i, session in enumerate(runs.sessions)}
        made = [event.packets[0] for event in having(runs.coding, "create")]
        self._labels = {}
        for name, letter in self.letters.items():
            own = [packet for packet in made if session_of(packet) == name]
            self._labels.update({p: letter + str(n) * (len(own) > 1) for n, p in enumerate(own, 1)})

    def label(self, packets: Iterable[str]) -> str:
        """A packet as "a" or "a2", or an XOR as "a⊕b"."""
        return "⊕".join(self._each(packets))

    def sessions(self) -> list[tuple[str, str]]:
        """Each letter, and the session that it stands for."""
        return [
            (self.letters[s.name], f"{quoted(one_line(s.name, 18))}: {named(s.source)} → {named(s.sink)}")
            for s in self._runs.sessions
        ]

    def opening(self) -> str:
        """The task that both sides have."""
        each = [
            f"{listed(self._each(p for p in self._labels if session_of(p) == s.name))} "
            f"from {named(s.source)} to {named(s.sink)}"
            for s in self._runs.sessions
        ]
        task = f"packet{'s' * (len(self._labels) > len(each))} {', and '.join(each)}"
        if len(each) > 2:
            task = f"{len(self._labels)} packets to the nodes that want them"
        return (
            f"Both sides must carry {task}. Routing only passes packets on. Coding may XOR (⊕) them into one."
        )

    def told(self, change: Change) -> str:
        """What happens in a step, in as much detail as there is room for."""
        group = change.group
        tell = {"send": self._sending, "xor": self._xoring, "decode": self._decoding}[group.action]
        full, brief, summary = tell(change)
        results = list(self._results(change))
        for parts in ([*full, *results], [*brief, *results], full, [*brief, *results[:1]], brief):
            if len(text := " ".join(parts)) <= _LONGEST:
                return text
        return summary

    def _each(self, packets: Iterable[str]) -> list[str]:
        return sorted(self._labels[packet] for packet in packets)

    def _sending(self, change: Change) -> tuple[list[str], list[str], str]:
        sent = change.group.transmissions
        kept = {(m.token.node, m.token.packets) for m in change.movements if m.token.kind == "copy"}
        full = [part for t in sent for part in self._transmission(t, (t.send.node, t.send.packets) in kept)]
        brief = [
            _sentence(
                [t.send.node],
                f"sends {self.label(t.send.packets)} to {named(*t.addressees)}"
                + ", with a loss" * bool(t.missed),
            )
            for t in sent
        ]
        return full, brief, f"{counted(len(sent), 'transmission')} at once."

    def _transmission(self, transmission: Transmission, keeps: bool) -> Iterator[str]:
        send, missed = transmission.send, transmission.missed
        what, missers = self.label(send.packets), [miss.receivers[0] for miss in missed]
        receivers = transmission.addressees
        to = named(*receivers)
        if send.kind == "remedy":
            yield _sentence([send.node], f"sends a copy of {what} to {to}, as a remedy")
        else:
            once = ", in one transmission" * (len(receivers) > 1)
            yield _sentence([send.node], f"sends {what} to {to}{once}{' and keeps a copy' * keeps}")
        if missed:
            again = listed(self._each(miss.packets[0] for miss in missed))
            yield _sentence(missers, f"miss{'es' * (len(missers) == 1)} it, so {again} must be sent again")
        if listeners := [event.node for event in transmission.overheard]:
            yield _sentence(listeners, f"overhear{'s' * (len(listeners) == 1)} it")

    def _xoring(self, change: Change) -> tuple[list[str], list[str], str]:
        events = change.group.events
        kept: dict[str, list[str]] = defaultdict(list)
        for token in (m.token for m in change.movements if m.token.kind == "copy"):
            kept[token.node] += token.packets
        full = [
            _sentence(
                [e.node],
                f"XORs {xor_of(self._each(e.packets))} into one packet, {self.label(e.packets)}"
                + (f", and keeps its {copies_of(self._each(kept[e.node]))}" if e.node in kept else ""),
            )
            for e in events
        ]
        brief = [_sentence([e.node], f"makes {self.label(e.packets)}") for e in events]
        return full, brief, f"{counted(len(events), 'XOR')} at once."

    def _decoding(self, change: Change) -> tuple[list[str], list[str], str]:
        events = change.group.events
        full = [
            _sentence(
                [e.node],
                f"XORs {self.label(e.packets)} with its {copies_of(self._each(e.packets[1:]))}, "
                f"which leaves {self.label(e.packets[:1])}",
            )
            for e in events
        ]
        others = [_sentence([events[-1].node], "decodes in the same way")]
        if len(events) > 2:
            others = [f"The other {len(events) - 1} decode in the same way."]
        return (
            full,
            full[:1] + others * (len(events) > 1),
            "Each receiver XORs away its copies, which leaves its packet.",
        )

    def _results(self, change: Change) -> Iterator[str]:
        results = change.group.results
        if arrived := self._each(e.packets[0] for e in results if e.action == "deliver"):
            yield f"That delivers {listed(arrived)}."
        resent = {miss.packets[0] for sent in change.group.transmissions for miss in sent.missed}
        for event in (e for e in results if e.action == "give_up" and e.packets[0] not in resent):
            yield _sentence(
                [event.node], f"has no partner for {self.label(event.packets)}, so it goes on alone"
            )
        if dropped := self._each({token.packets[0] for token in change.dropped}):
            copies, verb = ("copies", "are") if len(change.dropped) > 1 else ("copy", "is")
            yield f"The spare {copies} of {listed(dropped)} {verb} dropped."
