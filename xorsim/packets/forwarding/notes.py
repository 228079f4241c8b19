"""The notes of the built-in ways of forwarding that the run's own notes depend on."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from xorsim.backpressure.distances import FastestPaths
from xorsim.network.scenario import Scenario

HELD_BACK = "Packets were held back by the source cap"
NO_REROUTING = "cannot reroute, so packets"


def hops_of_routes(scenario: Scenario, paths: FastestPaths) -> set[tuple[str, str]]:
    """The sender and the receiver of each hop on the sessions' fastest paths."""
    routes = (paths.route(c, scenario.index[session.source]) for c, session in enumerate(scenario.sessions))
    return {(scenario.nodes[a], scenario.nodes[b]) for route in routes for a, b in pairwise(route)}


def cannot_reroute(
    scenario: Scenario, rounds: float, used: Collection[tuple[str, str]], what: str, fate: str = "wait"
) -> Iterator[str]:
    """A note on the first failure, within so many rounds, of a link that a fixed "code" or "route" uses."""
    for failure in scenario.failures:
        if failure.start < rounds and (failure.sender, failure.receiver) in used:
            yield (
                f"{'The code' if what == 'code' else 'A route'} uses the link from '{failure.sender}' to "
                f"'{failure.receiver}', which fails in round {failure.start:,}. "
                f"A fixed {what} {NO_REROUTING} {fate} while a link is down. "
                '`forwarding="backpressure"` does find new routes.'
            )
            return
