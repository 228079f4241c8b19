"""The packet runs behind an exchange: which sessions to follow, and with how few packets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.network.parts import Session
from xorsim.optimum.results import Optimum
from xorsim.packets.events import Event
from xorsim.packets.send import send_all_packets
from xorsim.plots.exchange.runs import ExchangeRuns, having, session_of
from xorsim.settings import Settings

MOST_TRANSMISSIONS = 80

_MOST_PACKETS = 4  # of a session, in a run that is shown whole
_LONG_RUN = 60  # packets of a session, in a run that is searched for an XOR
_TRIED = 3  # how many sets of sessions are tried, or on lossy links how many seeds for each packet count
_UNCODED_SESSIONS = 3  # how many sessions are shown if the code has no XOR
_HOLD = 100.0  # rounds, in each of which a session makes one packet

_TOO_LONG = (
    f"Even a few packets take over {MOST_TRANSMISSIONS} transmissions here, which is too many to watch. "
    "Try shorter paths, or links that lose less."
)


class _Trial(NamedTuple):
    """A run in which each of `sessions` sends so many `packets`, and the others none."""

    sessions: tuple[str, ...]
    packets: int
    seed: int = 0


def exchange_runs(optimum: Optimum) -> ExchangeRuns:
    """The shortest run found that shows what the code does, and the same packets under routing."""
    rates = zip(optimum.scenario.sessions, optimum.code.rates, optimum.routing_code.rates, strict=True)
    carried = {session.name: rate for session, rate, routed in rates if rate > 0 and routed > 0}
    if not carried:
        raise InputError(
            "No session is carried both with and without coding, so there is nothing to compare."
        )
    if optimum.code.transmissions > MOST_TRANSMISSIONS * sum(optimum.code.rates):
        raise InputError(_TOO_LONG)
    xored = [names for names in _xored_together(optimum.code) if carried.keys() >= set(names)]
    choices = xored[:_TRIED] or [tuple(carried)[:_UNCODED_SESSIONS]]
    # At a packet a round, no session offers more than the code carries.
    size = min(carried[name] for names in choices for name in names)

    trial, coding = _best_trial(optimum.code, choices, size, bool(xored))
    followed: set[str] = set()
    if xored and not having(coding, "xor"):
        for long_trial in (_Trial(names, _LONG_RUN) for names in choices):
            if followed := _first_exchange(events := _events(optimum.code, long_trial, size)):
                trial, coding = long_trial, events
                break
    routing = _events(optimum.routing_code, trial, size)
    if followed:
        routing, coding = (tuple(e for e in run if e.packets[0] in followed) for run in (routing, coding))
    if not (_can_be_shown(routing) and _can_be_shown(coding)):
        raise InputError(_TOO_LONG)
    shown = {session_of(event.packets[0]) for event in coding}
    sessions = tuple(session for session in optimum.scenario.sessions if session.name in shown)
    return ExchangeRuns(optimum, sessions, routing, coding, excerpt=bool(followed))


def _xored_together(code: Code) -> list[tuple[str, ...]]:
    """The sets of sessions that the code XORs together, sorted by how much is XORed, most first."""
    rates: dict[tuple[str, ...], float] = defaultdict(float)
    for flow in code.flows:
        if flow.operation in ("coding", "xor") and flow.rate > 0:
            rates[tuple(sorted(queue.session for queue in flow.inputs))] += flow.rate * len(flow.inputs)
    return sorted(rates, key=lambda names: -float(f"{rates[names]:.6g}"))


def _trials(choices: list[tuple[str, ...]], is_lossy: bool) -> Iterator[_Trial]:
    for packets in range(1, _MOST_PACKETS + 1):
        if is_lossy:
            yield from (_Trial(choices[0], packets, (packets - 1) * _TRIED + i) for i in range(_TRIED))
        else:
            yield from (_Trial(names, packets) for names in choices)


def _best_trial(
    code: Code, choices: list[tuple[str, ...]], size: float, codes: bool
) -> tuple[_Trial, tuple[Event, ...]]:
    """The first trial that shows all that it could, or else the first that shows the most.

    The counts of transmissions play no part in the choice.
    """
    tried = []
    for trial in _trials(choices, code.scenario.is_lossy):
        events = _events(code, trial, size)
        xors = having(events, "xor")
        coded_at = {(packet, xor.node) for xor in xors for packet in xor.packets}
        shows = (
            _can_be_shown(events),
            bool(xors) or not codes,
            any(len(xor.packets) == len(trial.sessions) for xor in xors) or not codes,
            len(coded_at) > len(dict(coded_at)) or not _xors_again(code, trial.sessions),
            bool(having(events, "miss")) or not code.scenario.is_lossy,
        )
        if all(shows):
            return trial, events
        tried.append((shows, trial, events))
    return max(tried, key=lambda entry: entry[0])[1:]


def _xors_again(code: Code, sessions: tuple[str, ...]) -> bool:
    """Whether a node decodes packets of these sessions only to XOR them again."""
    own = [flow for flow in code.flows if all(queue.session in sessions for queue in flow.inputs)]
    coded = {queue for flow in own if flow.operation in ("coding", "xor") for queue in flow.inputs}
    decoded = [queue for flow in own if flow.operation in ("decoding", "xor") for queue in flow.outputs]
    return not coded.isdisjoint(decoded)


def _events(code: Code, trial: _Trial, size: float) -> tuple[Event, ...]:
    """Every event of a run under this code, with no failure, and a packet of this size a round."""
    carried = [(s, rate) for s, rate in zip(code.scenario.sessions, code.rates, strict=True) if rate > 0]
    sessions = tuple(Session(s.name, s.source, s.sink, size) for s, _ in carried)
    scenario = replace(code.scenario, sessions=sessions, failures=(), defaults=Settings())
    events: list[Event] = []
    send_all_packets(
        scenario,
        code=replace(code, scenario=scenario, rates=tuple(rate for _, rate in carried)),
        payloads={s.name: bytes(trial.packets * (s.name in trial.sessions)) for s in sessions},
        packet_size=size,
        packet_bytes=1,
        hold=_HOLD,
        seed=trial.seed,
        on_event=events.append,
    )
    return tuple(events)


def _can_be_shown(events: tuple[Event, ...]) -> bool:
    is_whole = len(having(events, "deliver")) == len(having(events, "create"))
    return is_whole and len(having(events, "send")) <= MOST_TRANSMISSIONS


def _first_exchange(events: tuple[Event, ...]) -> set[str]:
    """The packets of the first XOR, and all that are tied to them by other XORs."""
    xors = [set(xor.packets) for xor in having(events, "xor")]
    packets = xors[0] if xors else set()
    while (tied := packets.union(*(xor for xor in xors if xor & packets))) != packets:
        packets = tied
    return packets
