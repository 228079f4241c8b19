"""Networks of a regular or random shape, with sessions that give coding something to do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from xorsim.errors import InputError, check_choice, check_number
from xorsim.network.geometry import MAX_PAIRS, Position, connecting_range, distances, links_within
from xorsim.network.graphs import LINKED_MEDIA, sessions_from
from xorsim.network.media.shannon import Shannon
from xorsim.network.parts import Link, check_delivery
from xorsim.network.propagation.gain_table import Gain, tabulated
from xorsim.network.scenario import MAX_NODES, MAX_SESSIONS, Scenario
from xorsim.randomness import stream
from xorsim.settings import Settings

SPACING_M = 100.0
RADIO = Shannon(power_dbm=10, noise_dbm=-90, path_loss_exponent=4, min_snr_db=19)
# Where RADIO's signal falls to its min_snr_db, so that every medium has the same links.
RANGE_M = 10 ** ((10 + 90 - 19) / 40)
# RADIO's gain at SPACING_M.
_NEIGHBOUR_GAIN_DB = -40 * math.log10(SPACING_M)

PAIRS = ("opposite", "random")

Layout = dict[str, Position]  # in units of SPACING_M


def _chain(size: int, seed: int) -> Layout:
    return {f"n{i}": (i, 0) for i in range(size)}


def _star(size: int, seed: int) -> Layout:
    angles = [2 * math.pi * i / size for i in range(size)]
    return {"hub": (0, 0)} | {f"n{i}": (math.cos(a), math.sin(a)) for i, a in enumerate(angles)}


def _grid(size: int, seed: int) -> Layout:
    return {f"n{i}": (i % size, i // size) for i in range(size * size)}


def _hexagonal(size: int, seed: int) -> Layout:
    steps = range(1 - size, size)
    points = [(q + r / 2, r * math.sqrt(3) / 2) for r in steps for q in steps if abs(q + r) < size]
    return {f"n{i}": point for i, point in enumerate(points)}


def _random(size: int, seed: int) -> Layout:
    """Uniform in a square, scaled to about four neighbours a node, or more if needed to connect them all."""
    points = stream(seed, "positions").random((size, 2))
    apart = distances(points.tolist())
    links = min(2 * size, size * (size - 1) // 5)
    reach = max(connecting_range(apart), np.sort(apart[np.triu_indices(size, 1)])[links - 1])
    return {f"n{i}": tuple(point) for i, point in enumerate((points / reach).tolist())}


class Shape(NamedTuple):
    """A layout, the least, usual and greatest size, and a title in which {} stands for the size."""

    layout: Callable[[int, int], Layout]
    least: int
    usual: int
    most: int
    title: str


SHAPES = {
    "chain": Shape(_chain, 3, 5, MAX_NODES, "Chain of {0} nodes"),
    "star": Shape(_star, 2, 4, 200, "Star of {0} nodes around a hub"),
    "grid": Shape(_grid, 2, 3, math.isqrt(MAX_NODES), "Grid of {0} by {0} nodes"),
    "hexagonal": Shape(_hexagonal, 2, 2, 26, "Hexagonal lattice with {0} nodes a side"),
    "random": Shape(_random, 3, 12, MAX_NODES, "Random network of {0} nodes"),
}


def counts(shape: str, size: int | None, sessions: int | None) -> tuple[int, int]:
    """The size and the number of sessions, checked. A star takes the one that is missing from the other."""
    check_choice(shape, SHAPES, "shape")
    _, least, usual, most, _ = SHAPES[shape]
    if size is not None:
        check_number(size, f"The size of the {shape} shape", least=least, most=most, whole=True)
    if sessions is None:
        sessions = max(size // 2, 2) if shape == "star" and size else 2
    limit = most // 2 if shape == "star" and size is None else MAX_SESSIONS
    check_number(sessions, "The number of sessions", least=1, most=limit, whole=True)
    return size or (2 * sessions if shape == "star" else usual), sessions


def has_overhearing(shape: str, size: int, sessions: int) -> bool:
    """Whether this is a star with room for each session to have a source and a sink of its own."""
    return shape == "star" and size >= 2 * sessions


def shaped_scenario(shape: str, size: int, medium: str, sessions: int, pairs: str, seed: int) -> Scenario:
    """A network of this shape, with sessions between random pairs of nodes or in opposite directions.

    `size` and `sessions` are those that `counts` gives.
    """
    check_choice(medium, [*LINKED_MEDIA, Shannon.model], "medium")
    check_choice(pairs, PAIRS, "kind of pairs")
    check_number(seed, "The seed", least=0, whole=True)

    places = SHAPES[shape].layout(size, seed)
    names = tuple(places)
    positions = tuple(tuple(round(SPACING_M * value, 2) for value in point) for point in places.values())
    if pairs == "opposite" and has_overhearing(shape, size, sessions):
        return _overhearing_star(positions, medium, sessions)
    radio = medium == Shannon.model
    network = Scenario(
        name=SHAPES[shape].title.format(size),
        nodes=names,
        positions=positions,
        links=() if radio else tuple(links_within(names, distances(positions), RANGE_M, 1.0)),
        medium=RADIO if radio else LINKED_MEDIA[medium],
        defaults=Settings(load=0.9),
    )
    ends = _random_pairs(names, seed) if pairs == "random" else _opposite_pairs(network, positions)
    flows = list(islice(ends, sessions))
    if len(flows) < sessions:
        raise InputError(
            f"{len(names)} nodes have room for {len(flows)} sessions. Ask for fewer, or a larger size."
        )
    return replace(network, sessions=sessions_from(flows, names))


def with_losses(network: Scenario, min_delivery: float, seed: int) -> Scenario:
    """The network with a delivery for each pair of linked nodes, uniform between `min_delivery` and 1."""
    check_delivery(min_delivery, "min_delivery")
    if min_delivery == 1:
        return network
    draws = np.triu(stream(seed, "deliveries").uniform(min_delivery, 1, network.hears.shape), 1)
    chances = np.maximum((draws + draws.T).round(3), min_delivery)
    if not isinstance(radio := network.medium, Shannon):
        at = network.index
        links = (replace(e, delivery=float(chances[at[e.sender], at[e.receivers[0]]])) for e in network.links)
        return replace(network, links=tuple(links))
    # Under shannon only a table of gains can hold deliveries. It lists every pair, since all interfere.
    if math.comb(len(network.nodes), 2) > MAX_PAIRS:
        raise InputError(
            f"Lossy links under shannon need a gain for every pair of nodes, and the limit is {MAX_PAIRS:,} "
            "pairs. Use a smaller size, or another medium."
        )
    gains = tabulated(network.network, radio.gains_db(network.network), np.where(network.hears, chances, 1))
    return replace(network, medium=replace(radio, gains=gains, path_loss_exponent=None))


def _random_pairs(names: tuple[str, ...], seed: int) -> Iterator[tuple[str, str]]:
    """Every source with every other node as its sink, in random order."""
    for pair in stream(seed, "pairs").permutation(len(names) * (len(names) - 1)):
        source, offset = divmod(int(pair), len(names) - 1)
        yield names[source], names[(source + 1 + offset) % len(names)]


def _overhearing_star(positions: tuple[Position, ...], medium: str, flows: int) -> Scenario:
    """Each sink lies across the hub from its source, and hears the hub and every other source.

    Links run one way, so that no flow can go around the hub. Any further nodes are linked to the hub alone.
    """
    ring = [f"n{i}" for i in range(len(positions) - 1)]
    sources, sinks = ([f"{letter}{i + 1}" for i in range(flows)] for letter in "sd")
    across = len(ring) // 2
    ring[:flows], ring[across : across + flows] = sources, sinks
    pairs = [(a, "hub") for a in ring if a not in sinks] + [("hub", b) for b in ring if b not in sources]
    pairs += [(a, b) for i, a in enumerate(sources) for j, b in enumerate(sinks) if i != j]
    radio = medium == Shannon.model
    gains = tuple(Gain(a, b, _NEIGHBOUR_GAIN_DB) for a, b in pairs)
    return Scenario(
        name=f"Star of {flows} flow{'s' * (flows > 1)}",
        nodes=("hub", *ring),
        positions=positions,
        links=() if radio else tuple(Link(a, (b,), 1.0) for a, b in pairs),
        medium=replace(RADIO, gains=gains, path_loss_exponent=None, min_snr_db=None)
        if radio
        else LINKED_MEDIA[medium],
        sessions=sessions_from(zip(sources, sinks, strict=True), ring),
        defaults=Settings(load=0.9),
    )


def _opposite_pairs(network: Scenario, positions: tuple[Position, ...]) -> Iterator[tuple[str, str]]:
    """Every pair of nodes in both directions, farthest first. Neighbours and reused nodes come last."""
    from scipy.sparse import csgraph, csr_array

    hops = csgraph.shortest_path(csr_array(network.hears.astype(float)), unweighted=True)
    first, second = np.triu_indices(len(hops), 1)
    order = np.lexsort((-distances(positions)[first, second].round(), -hops[first, second]))
    busy: set[int] = set()
    postponed = []
    for a, b in zip(first[order], second[order], strict=True):
        if a in busy or b in busy or hops[a, b] < 2:
            postponed.append((a, b))
        else:
            busy |= {a, b}
            yield from ((network.nodes[a], network.nodes[b]), (network.nodes[b], network.nodes[a]))
    for a, b in postponed:
        yield from ((network.nodes[a], network.nodes[b]), (network.nodes[b], network.nodes[a]))
