"""Whether a medium allows a schedule, worked out from each medium's definition and apart from the channel."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from xorsim.coding.flows import TimeShare
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Link
from xorsim.network.scenario import Scenario

# The rate from a sender to a receiver, given all the senders.
_Rate = Callable[[str, str, set[str]], float]


def schedule_problems(
    scenario: Scenario, schedule: Sequence[TimeShare], tolerance: float, *, wide: bool = False
) -> Iterator[str]:
    """A sentence for each way in which the schedule asks more than the medium gives.

    Unless its links are listed, a sender may address over two receivers only if the code is `wide`.
    """
    total = sum(period.share for period in schedule)
    if total > 1 + tolerance:
        yield f"The time shares add up to {total:.9g}, which is more than 1."
    scenario = scenario.written_out
    medium = scenario.medium
    if isinstance(medium, Wired | Explicit):
        groups = medium.scenarios if isinstance(medium, Explicit) else [scenario.links]
        offered = [_capacities(links) for links in groups]
        for number, period in enumerate(schedule, 1):
            asked = _capacities(period.links).items()
            if not any(all(rate <= has[ends] * (1 + tolerance) for ends, rate in asked) for has in offered):
                yield f"Transmit scenario {number} has links or rates that the medium never offers at once."
        return
    rate = _shannon_rate(scenario, medium) if isinstance(medium, Shannon) else _graph_rate(scenario)
    for number, period in enumerate(schedule, 1):
        senders = Counter(link.sender for link in period.links)
        for link in period.links:
            where = f"In transmit scenario {number}, {link.sender}"
            most = min(rate(link.sender, receiver, set(senders)) for receiver in link.receivers)
            if senders[link.sender] > 1 or (len(link.receivers) > 2 and not wide):
                yield f"{where} sends more than once{'' if wide else ', or to more than two receivers'}."
            elif link.capacity > most * (1 + tolerance):
                yield (
                    f"{where} sends to {' and '.join(link.receivers)} at {link.capacity:.9g}, "
                    f"but the medium allows {most:.9g}."
                )


def _capacities(links: Iterable[Link]) -> dict[tuple[str, frozenset[str]], float]:
    capacities: dict[tuple[str, frozenset[str]], float] = defaultdict(float)
    for link in links:
        capacities[link.sender, frozenset(link.receivers)] += link.capacity
    return capacities


def _graph_rate(scenario: Scenario) -> _Rate:
    capacity = {(link.sender, b): link.capacity for link in scenario.links for b in link.receivers}

    def rate(sender: str, receiver: str, senders: set[str]) -> float:
        others = senders - {sender}
        if isinstance(scenario.medium, Tdma) and others:
            return 0.0
        jammed = receiver in senders or any(capacity.get((other, receiver)) for other in others)
        return (
            0.0 if isinstance(scenario.medium, Protocol) and jammed else capacity.get((sender, receiver), 0.0)
        )

    return rate


def _shannon_rate(scenario: Scenario, medium: Shannon) -> _Rate:
    table = {(gain.sender, gain.receiver): gain.gain_db for gain in medium.gains}
    points = {node: (*p, 0.0)[:3] for node, p in zip(scenario.nodes, scenario.positions, strict=False) if p}

    def snr_db(sender: str, receiver: str) -> float:
        if table:
            gain_db = table.get((sender, receiver), -math.inf)
        else:
            metres = max(math.dist(points[sender], points[receiver]), 1.0)
            gain_db = -10 * (medium.path_loss_exponent or 0) * math.log10(metres) - medium.reference_loss_db
        return medium.power_dbm_of(sender) + gain_db - medium.noise_dbm

    def rate(sender: str, receiver: str, senders: set[str]) -> float:
        floor_db = -math.inf if medium.min_snr_db is None else medium.min_snr_db - 1e-9
        if receiver in senders or snr_db(sender, receiver) < floor_db:
            return 0.0
        noise = 1 + sum(10 ** (snr_db(other, receiver) / 10) for other in senders - {sender})
        return medium.bandwidth * math.log1p(10 ** (snr_db(sender, receiver) / 10) / noise) / math.log(2)

    return rate
