"""The nodes, links and medium of an imported scenario."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xorsim.errors import InputError, check_choice, check_number
from xorsim.importing.building.links import capacity_key, has_unit_capacities, links_of
from xorsim.importing.building.places import COORDINATES, positions_of, radio
from xorsim.importing.building.signals import measured_radio
from xorsim.importing.checks import counted, some
from xorsim.importing.topology import Topology
from xorsim.network.geometry import distances, links_within
from xorsim.network.graphs import LINKED_MEDIA
from xorsim.network.media.base import Medium
from xorsim.network.media.shannon import Shannon
from xorsim.network.network import Network
from xorsim.network.parts import LARGEST, Link
from xorsim.network.scenario import MAX_NODES, Scenario


@dataclass(frozen=True)
class NetworkOptions:
    """The options that shape the network. `radio` has the values given for the Shannon medium."""

    medium: str | None
    capacity: float | None
    capacity_attribute: str | None
    range_m: float | None
    radio: dict[str, float]
    coordinates: str | None
    largest_component: bool

    def __post_init__(self) -> None:
        if self.medium is not None:
            check_choice(self.medium, [*LINKED_MEDIA, Shannon.model], "medium")
        if self.coordinates is not None:
            check_choice(self.coordinates, COORDINATES, "kind of coordinates")
        for value, option in ((self.capacity, "--capacity"), (self.range_m, "--range")):
            if value is not None:
                check_number(value, option, above=0, most=LARGEST)

    def model_for(self, topology: Topology) -> str:
        """The medium's name, which must agree with the other options."""
        placed = topology.format == "positions"
        on_air = self.range_m or topology.measured
        model = self.medium or (
            "shannon" if topology.signal else "protocol" if on_air else "shannon" if placed else "wired"
        )
        if model == Shannon.model and self.range_m:
            raise InputError("Under shannon, --power-dbm and --min-snr-db set the range. Leave out --range.")
        if model != Shannon.model and self.radio:
            raise InputError(f"--{next(iter(self.radio)).replace('_', '-')} needs --medium shannon.")
        if model != Shannon.model and (placed or self.range_m) and not (self.range_m and self.capacity):
            raise InputError(
                f"To make {model} links from positions, give both --range METRES and --capacity C."
            )
        return model

    def is_geometric(self, topology: Topology) -> bool:
        """Whether the links follow from positions, and not from the file's edges."""
        return not topology.signal and (self.model_for(topology) == Shannon.model or self.range_m is not None)


def network_of(topology: Topology, names: dict[str, str], options: NetworkOptions) -> Scenario:
    """The scenario without its sessions."""
    notes, nodes, model = topology.notes, list(names.values()), options.model_for(topology)
    geometric = options.is_geometric(topology)
    if len(nodes) < 2 or (
        len(nodes) > MAX_NODES and (model == Shannon.model or geometric or not options.largest_component)
    ):
        raise InputError(f"The file has {counted(len(nodes), 'node')}; a network needs 2 to {MAX_NODES:,}.")
    positions = positions_of(topology, options.coordinates, needed=geometric)
    points = [position for position in positions if position is not None]
    for value in np.concatenate([[0.0], *points]):
        check_number(float(value), "A coordinate", least=-1e12, most=1e12)
    if geometric and topology.edges:
        notes.append(
            f"Left out the file's {counted(len(topology.edges), 'link')}, as positions decide who hears."
        )

    medium: Medium
    links: list[Link] = []
    if model == Shannon.model:
        if topology.signal:
            medium = measured_radio(topology, names, options.radio)
        else:
            medium = radio(nodes, points, options.radio, notes)
        pairs = np.argwhere(medium.hears(Network(tuple(nodes), tuple(positions), ())))
        if options.capacity or options.capacity_attribute:
            notes.append("Ignored the capacity, as rates under shannon follow from the signal.")
    else:
        medium = LINKED_MEDIA[model]
        if options.range_m and options.capacity:
            links = links_within(nodes, distances(points), options.range_m, options.capacity)
        else:
            links = links_of(topology, names, options.capacity, options.capacity_attribute)
        index = {name: i for i, name in enumerate(nodes)}
        ends = [(index[link.sender], index[link.receivers[0]]) for link in links if link.capacity]
        pairs = np.array(ends, dtype=int).reshape(-1, 2)

    if topology.measured and not topology.signal:
        _note_assumed(topology, options)
    linked = set(pairs.ravel().tolist())
    if topology.measured and (alone := [name for i, name in enumerate(nodes) if i not in linked]):
        notes.append(f"No link is left for {counted(len(alone), 'node')}: {some(alone)}.")
    kept = _kept_nodes(len(nodes), pairs, options.largest_component, notes)
    staying = {nodes[i] for i in kept}
    if isinstance(medium, Shannon):
        medium = replace(medium, gains=tuple(g for g in medium.gains if {g.sender, g.receiver} <= staying))
    return Scenario(
        nodes=tuple(nodes[i] for i in kept),
        positions=tuple(positions[i] for i in kept) if points else (),
        links=tuple(link for link in links if {link.sender, *link.receivers} <= staying),
        medium=medium,
    )


def _note_assumed(topology: Topology, options: NetworkOptions) -> None:
    """Say what the measured links were given that neither the file nor an option states."""
    assumed = [] if options.medium else ["--medium protocol"]
    key = capacity_key(topology, options.capacity_attribute)
    if options.capacity is None and has_unit_capacities(topology, key):
        assumed.append("--capacity 1")
    if assumed:
        way_out = "" if options.medium else " --no-measured leaves the measurements out."
        topology.notes.append(f"Assumed {' and '.join(assumed)} for the measured links.{way_out}")


def _kept_nodes(count: int, pairs: Any, only_largest: bool, notes: list[str]) -> list[int]:
    """All nodes, or those of the largest component with links taken as undirected."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    parts, labels = csgraph.connected_components(graph.tocsr(), directed=False)
    largest: list[int] = np.flatnonzero(labels == np.bincount(labels).argmax()).tolist()
    if only_largest and len(largest) == 1:
        raise InputError("No two nodes are linked, so there is no component to keep.")
    if parts > 1 and only_largest:
        notes.append(f"Kept the largest of {parts:,} components, with {len(largest):,} of {count:,} nodes.")
    elif parts > 1:
        notes.append(
            f"The network falls into {parts:,} components. --largest-component keeps the one with "
            f"{len(largest):,} of the {count:,} nodes."
        )
    return largest if only_largest else list(range(count))
