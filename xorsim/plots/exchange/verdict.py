"""What an exchange proves, and what it leaves out."""

from collections import defaultdict
from typing import NamedTuple

from xorsim.errors import counted
from xorsim.packets.events import Event
from xorsim.plots.exchange.runs import ExchangeRuns, having
from xorsim.plots.exchange.words import named

# A gain or a saving below this share would be shown as none.
_SLIGHT = 0.006


class Verdict(NamedTuple):
    """The closing words, and the sender and receiver of the `bottleneck` if they are about one."""

    text: str
    bottleneck: tuple[str, str] | None = None


def verdict_of(runs: ExchangeRuns) -> Verdict:
    """The two counts, where the gain lies if not in them, and the optimum's gain."""
    optimum = runs.optimum
    routing, coding = (len(having(events, "send")) for events in (runs.routing, runs.coding))
    remedies = sum(send.kind == "remedy" for send in having(runs.coding, "send"))
    spent = f" ({remedies} for {'remedies' if remedies > 1 else 'a remedy'})" * bool(remedies)
    counts = f"Routing took {counted(routing, 'transmission')} and coding {coding}{spent}"
    luck = " Losses are random, so another try would count differently." * optimum.scenario.is_lossy
    if optimum.gain < 1 + _SLIGHT:
        nothing = "Coding gains nothing here" if optimum.proved else "No code was found that gains here"
        if not having(runs.coding, "xor"):
            return Verdict(f"{nothing}, so both sides just route. {counts}.{luck}")
        return Verdict(f"{counts}. {nothing} in throughput: in a long run, routing carries as much.{luck}")
    gain = f"In a long run, coding lets this network carry {optimum.gain:.3g} times as much.{luck}"
    if coding < routing:
        return Verdict(f"{counts}. {gain}")
    if optimum.scenario.is_lossy:
        return Verdict(f"{counts}, so these few packets show no saving. {gain}")
    routed, coded = _air_times(runs.routing), _air_times(runs.coding)
    busiest = max(routed, key=routed.__getitem__)
    if optimum.scenario.medium.is_wired and max(coded.values()) < (1 - _SLIGHT) * routed[busiest]:
        before, after = (uses(events, busiest) for events in (runs.routing, runs.coding))
        link = f"the bottleneck from {named(busiest[0])} to {named(busiest[1])}"
        return Verdict(f"{counts}. But {link} sent {after} with coding, against {before}. {gain}", busiest)
    if (saving := 1 - sum(coded.values()) / sum(routed.values())) > _SLIGHT:
        return Verdict(f"{counts}. But coding used faster links, and {saving:.0%} less air time. {gain}")
    return Verdict(f"{counts}, so these few packets show no saving. {gain}")


def uses(events: tuple[Event, ...], link: tuple[str, str]) -> int:
    """How many transmissions went from this sender to this receiver."""
    return sum((send.node, *send.receivers[:1]) == link for send in having(events, "send"))


def remarks_on(runs: ExchangeRuns, nodes: int) -> list[str]:
    """What is left out, where so many nodes are drawn."""
    scenario, remarks = runs.optimum.scenario, []
    if len(runs.sessions) < len(scenario.sessions):
        why = ", which are XORed together" * bool(having(runs.coding, "xor"))
        remarks.append(f"This follows {len(runs.sessions)} of the {len(scenario.sessions)} sessions{why}.")
    if nodes < len(scenario.nodes):
        remarks.append(f"Only the {nodes} nodes that take part are drawn, of {len(scenario.nodes):,}.")
    if runs.excerpt:
        remarks.append("XORs are rare here. These packets come from a longer run, and only they are counted.")
    return remarks


def _air_times(events: tuple[Event, ...]) -> dict[tuple[str, str], float]:
    """The rounds for which each sender sent to each first receiver."""
    times: dict[tuple[str, str], float] = defaultdict(float)
    for event in having(events, "send", "pause"):
        times[event.node, event.receivers[0]] += event.time - event.start
    return times
