"""The sessions of an imported network: named by the user, taken from its demands, or drawn at random."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xorsim.errors import InputError, counted, suggestion
from xorsim.importing.checks import error_at, finite
from xorsim.importing.tables.options import number_in
from xorsim.importing.topology import Topology
from xorsim.network.parts import Session
from xorsim.network.scenario import MAX_SESSIONS, Scenario
from xorsim.randomness import stream

Flow = tuple[str, str, float]


def reachable(scenario: Scenario) -> NDArray[np.bool_]:
    """An (N, N) array in which [a, b] says whether a path leads from node a to a different node b."""
    from scipy.sparse import csgraph, csr_array

    hops = csgraph.shortest_path(csr_array(scenario.hears.astype(float)), unweighted=True)
    return np.isfinite(hops) & (hops > 0)


def parse_session(given: str | Session | Sequence[Any], nodes: Collection[str]) -> Session | Sequence[Any]:
    """The session that 'SOURCE:SINK[:RATE]' names. Names may hold colons, so every split is tried."""
    if not isinstance(given, str):
        return given
    given = unicodedata.normalize("NFC", given)
    pair, _, rate = given.rpartition(":")
    is_rate = number_in(rate) is not None
    readings = [(source, sink, "1") for source, sink in _splits(given) if source in nodes and sink in nodes]
    rated = [(source, sink, rate) for source, sink in _splits(pair) if source in nodes and sink in nodes]
    readings = readings + rated * is_rate or rated
    if len(readings) > 1:
        ways = " or as ".join(f"'{source}' to '{sink}'" for source, sink, _ in readings[:2])
        raise InputError(f"--session '{given}' can be read as {ways}. Add a rate, or write it in the file.")
    if readings:
        return *readings[0][:2], finite(readings[0][2], f"The rate in --session '{given}'")
    splits = (_splits(pair) if is_rate else []) or _splits(given)
    if not splits:
        raise InputError(f"--session must read SOURCE:SINK or SOURCE:SINK:RATE, not '{given}'.")
    likeliest = max(splits, key=lambda ends: sum(end in nodes for end in ends))
    unknown = next(end for end in likeliest if end not in nodes)
    raise InputError(f"--session '{given}' names the unknown node '{unknown}'. {suggestion(unknown, nodes)}")


def _splits(text: str) -> list[tuple[str, str]]:
    return [(text[:i].strip(), text[i + 1 :].strip()) for i, mark in enumerate(text) if mark == ":"]


def check_measured_paths(network: Scenario, sessions: Sequence[Session]) -> None:
    """Refuse a session that the measured links cannot carry, with the options that may have cut it off."""
    index, paths = network.index, reachable(network)
    for session in sessions:
        source, sink = index.get(session.source), index.get(session.sink)
        if source is not None and sink is not None and not paths[source, sink]:
            back = ", though one leads back" if paths[sink, source] else ""
            raise InputError(
                f"The measured links give no path from '{session.source}' to '{session.sink}'{back}. Choose "
                "other nodes, or keep more links with a lower --min-delivery or another --where."
            )


def from_demands(
    topology: Topology, names: Mapping[str, str], network: Scenario, largest: int | None
) -> list[Flow]:
    """The file's demands that can be carried, or the `largest` of them, with ties in the file's order."""
    if not topology.demands and largest:
        raise InputError("The file has no demands for --largest-demands. Use --session or --random-sessions.")
    index, paths = network.index, reachable(network)
    flows = []
    for demand in topology.demands:
        source, sink = names[demand.source], names[demand.target]
        if demand.rate < 0:
            raise error_at(f"A demand must be at least 0, not {demand.rate:g}.", demand.line)
        if demand.rate and source in index and sink in index and paths[index[source], index[sink]]:
            flows.append((source, sink, demand.rate))
    if dropped := len(topology.demands) - len(flows):
        topology.notes.append(f"Dropped {counted(dropped, 'demand')} with a rate of 0 or no path.")
    if largest:
        topology.notes.append(
            f"Kept the {min(largest, len(flows)):,} largest of {counted(len(flows), 'demand')}."
        )
        return sorted(flows, key=lambda flow: -flow[2])[:largest]
    if len(flows) > MAX_SESSIONS:
        raise InputError(
            f"There are {len(flows):,} demands; the limit is {MAX_SESSIONS:,}. Use --largest-demands K."
        )
    if flows:
        topology.notes.append(
            f"Made {counted(len(flows), 'session')} of the demands. --largest-demands K keeps fewer."
        )
    return flows


def draw_random(network: Scenario, count: int, seed: int) -> list[Flow]:
    """Sessions of rate 1 between different pairs of nodes, drawn evenly from those that a path joins."""
    pairs = np.argwhere(reachable(network))
    if count > len(pairs):
        raise InputError(f"Only {len(pairs):,} pairs of nodes have a path. Lower --random-sessions.")
    chosen = pairs[stream(seed, "sessions").choice(len(pairs), count, replace=False)]
    return [(network.nodes[source], network.nodes[sink], 1.0) for source, sink in chosen]
