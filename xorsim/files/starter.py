"""A commented scenario file to start from."""

import os
from dataclasses import replace
from pathlib import Path

from xorsim.arguments import plain_arguments
from xorsim.coding.next_hop import widest_that_fits
from xorsim.files.scenario_file import save_with_comments
from xorsim.network.scenario import Scenario
from xorsim.network.shapes import RANGE_M, counts, has_overhearing, shaped_scenario, with_losses

WIRED_NOTE = "Opposite sessions gain nothing from coding on wired links, since no link broadcasts."

_TRAFFIC = "A session may also have 'traffic: poisson' or 'traffic: bursts', and a 'start' and 'stop' round."
_RANDOM_CHANNEL = "For a random channel, add 'shadowing_db: 4' or 'fading: rayleigh'."
_WIDTH = "'width' is the most sessions in one XOR."

_COMMENTS = {
    "format": "A scenario file. Edit it, then try 'xorsim check', 'xorsim optimum' and 'xorsim run' on it.",
    "nodes": "Each node's [x, y] in metres. Under shannon they decide the rates; otherwise they only draw.",
    "links": f"Nodes within {RANGE_M:.0f} m of each other are linked. Capacities are in data units a round.",
    "sessions": "Sessions run in opposite pairs, so that a relay can broadcast one XOR to both sides.\n"
    + _TRAFFIC,
    "run": "Defaults for 'xorsim run'. 'load' scales the rates to that share of the coded optimum; remove it "
    "to run the rates as they stand.",
}
_MEDIA = {
    "wired": f"Every link runs at its capacity all the time. {WIRED_NOTE} Try tdma or protocol.",
    "tdma": "One node sends at a time, to one or more of its neighbours. Other models: protocol, wired.",
    "protocol": "A node receives if it is silent and hears exactly one sender. Other models: tdma, wired.",
    "shannon": "The rate is log2(1 + SINR), with other senders as noise. min_snr_db drops the links longer "
    f"than {RANGE_M:.0f} m.\n{_RANDOM_CHANNEL}",
}
_RANDOM_PAIRS = f"Each session joins a source and a sink that were drawn at random.\n{_TRAFFIC}"
_DELIVERY = "'delivery' is the chance that a transmission arrives."
_STAR_COMMENTS = {
    "nodes": "Each node's [x, y] in metres. Here they only draw.",
    "links": "Each sink hears the hub and every source but its own. Capacities are in data units a round.",
    "sessions": "All sessions cross the hub and each sink overhears the rest, so one XOR can serve many.\n"
    + _TRAFFIC,
}
_STAR_GAINS = (
    "The rate is log2(1 + SINR), with other senders as noise. By the table of gains, each sink hears the hub "
    f"and every source but its own.\n{_RANDOM_CHANNEL}"
)


@plain_arguments
def new_scenario(
    shape: str,
    *,
    size: int | None = None,
    medium: str = "tdma",
    sessions: int | None = 2,
    pairs: str = "opposite",
    min_delivery: float = 1.0,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
) -> Scenario:
    """Make a network of a regular or random shape, with sessions, as `xorsim new` does.

    Args:
        shape: "chain", "star", "grid", "hexagonal" or "random".
        size: The number of nodes in a chain or a random network, around a star's hub, or along one side of a
            grid or a hexagon. By default a star has two nodes for each session.
        medium: "wired", "tdma", "protocol" or "shannon".
        sessions: The number of sessions. None gives a star one session for every two nodes, and any other
            shape two sessions.
        pairs: "opposite" runs the sessions in both directions between the farthest nodes, or across a star's
            hub, which favours coding. "random" draws each source and sink uniformly, with no pair repeated.
        min_delivery: Below 1, the links are lossy. Each pair of linked nodes gets a delivery probability
            drawn uniformly between this value and 1, the same in both directions.
        seed: The seed of a random network's positions, the random pairs and the deliveries.
        out: A new file in which to save the scenario, with comments. By default nothing is saved.

    Returns:
        The scenario.

    Examples:
        >>> xorsim.new_scenario("chain", size=3).nodes
        ('n0', 'n1', 'n2')
        >>> xorsim.new_scenario("random", pairs="random", min_delivery=0.6, seed=1).is_lossy
        True
    """
    size, sessions = counts(shape, size, sessions)
    scenario = with_losses(shaped_scenario(shape, size, medium, sessions, pairs, seed), min_delivery, seed)
    options = f"--size {size} --medium {medium} --sessions {sessions}"
    options += " --pairs random" if pairs == "random" else ""
    options += f" --min-delivery {min_delivery}" if min_delivery < 1 else ""
    options += f" --seed {seed}" if "random" in (shape, pairs) or min_delivery < 1 else ""
    scenario = replace(scenario, description=f"Made by: xorsim new {shape} {options}")
    comments = _COMMENTS | {"medium": _MEDIA[medium]}
    if pairs == "random":
        comments["sessions"] = _RANDOM_PAIRS
    elif has_overhearing(shape, size, sessions):
        comments |= _STAR_COMMENTS | ({"medium": _STAR_GAINS} if medium == "shannon" else {})
        if (width := widest_that_fits(scenario, sessions)) > 2:
            scenario = replace(scenario, defaults=scenario.defaults.updated(width=width))
            comments["run"] += f"\n{_WIDTH}"
    if min_delivery < 1:
        comments["medium" if medium == "shannon" else "links"] += f"\n{_DELIVERY}"
    if out is not None:
        a, b = (ends[0] for ends in scenario.hears.nonzero())
        both_ways = ", both_ways: true" if scenario.hears[b, a] else ""
        failure = (
            f"{{from: {scenario.nodes[a]}, to: {scenario.nodes[b]}, start: 2000, stop: 4000{both_ways}}}"
        )
        hint = f"To take a link down for a while, remove the '# ' from these lines:\nfailures:\n  - {failure}"
        save_with_comments(scenario, Path(out), comments | {"": hint})
    return scenario
