"""Which of a file's edges become links, and the nodes, links and medium of the scenario."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xorsim.errors import InputError, check_choice, check_number, counted
from xorsim.importing.building.deliveries import measured_edges, measurements_of, qualities_of, quality_keys
from xorsim.importing.building.links import (
    capacity_key,
    convert_rates,
    has_unit_capacities,
    is_radio,
    links_of,
    names_by_id,
    not_radio,
    note_cables_on_air,
)
from xorsim.importing.building.places import COORDINATES, positions_of, shannon_medium
from xorsim.importing.building.signals import mean_levels, measured_radio, signal_key
from xorsim.importing.checks import some
from xorsim.importing.tables.options import Filter, TableOptions, filtered
from xorsim.importing.tables.titles import quantity_of
from xorsim.importing.topology import Edge, Topology
from xorsim.network.geometry import distances, links_within
from xorsim.network.graphs import LINKED_MEDIA
from xorsim.network.media.base import Medium
from xorsim.network.media.shannon import Shannon
from xorsim.network.network import Network
from xorsim.network.parts import LARGEST, Link
from xorsim.network.scenario import MAX_NODES, Scenario


@dataclass(frozen=True)
class NetworkOptions:
    """`radio` has the values given for the Shannon medium, and `measured` is None to let the file decide."""

    medium: str | None
    capacity: float | None
    capacity_attribute: str | None
    range_m: float | None
    radio: dict[str, float]
    coordinates: str | None
    largest_component: bool
    table: TableOptions
    measured: bool | None
    min_delivery: float | None

    def __post_init__(self) -> None:
        if self.medium is not None:
            check_choice(self.medium, [*LINKED_MEDIA, Shannon.model], "medium")
        if self.coordinates is not None:
            check_choice(self.coordinates, COORDINATES, "kind of coordinates")
        for value, option in ((self.capacity, "--capacity"), (self.range_m, "--range")):
            if value is not None:
                check_number(value, option, above=0, most=LARGEST)
        if self.min_delivery is not None:
            check_number(self.min_delivery, "--min-delivery, a fraction such as 0.5,", least=0, most=1)
            if self.measured is False:
                raise InputError("--min-delivery needs the measurements. Leave out --no-measured.")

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


def select_edges(topology: Topology, options: NetworkOptions) -> dict[str, str]:
    """Leave in `topology` only the edges that become links, and return the name of each node by its id."""
    notes = topology.notes
    keys = quality_keys(topology, options.table.columns.names)
    topology.signal = _signal(topology, keys, options)
    topology.measured = _is_measured(topology, keys, options)
    ways = qualities_of(topology, keys) if topology.measured else []
    if topology.format != "positions":
        _filter(topology, options.table.where)
    if options.table.directed and not topology.is_edge_list and topology.format != "sndlib":
        notes.append("Ignored --directed, which is for edge lists and SNDlib.")
    model = options.model_for(topology)
    if topology.measured and model != "wired" and "type" not in options.table.where:
        _drop_cables(topology)
    elif not options.is_geometric(topology):
        note_cables_on_air(topology.edges, model, notes)
    names, key = names_by_id(topology), capacity_key(topology, options.capacity_attribute)
    convert_rates(topology, key)
    if topology.signal:
        topology.drop_loops(names)
        topology.levels = mean_levels(topology, topology.signal)
    if topology.measured:
        topology.drop_loops(names)
        if cables := not_radio(topology.edges):
            notes.append(f"Gave delivery 1 to {cables}.")
        topology.edges = measured_edges(topology, measurements_of(topology, ways), options.min_delivery, key)
    elif topology.is_edge_list and not topology.signal:
        if not options.table.directed and not topology.states_directions:
            notes.append("Links run both ways. Use --directed if each row is one direction.")
        topology.split_two_way_pairs()
    return names


def _signal(topology: Topology, qualities: list[str], options: NetworkOptions) -> str:
    """The attribute whose signal strengths become gains: on request, or if a table has nothing else."""
    key = signal_key(topology, options.table.columns.names) or ""
    is_named = key in options.table.columns.names
    is_geometric = (
        options.range_m is not None or {"path_loss_exponent", "reference_loss_db"} & options.radio.keys()
    )
    if options.measured is False or is_geometric or not (topology.is_edge_list or is_named):
        return ""
    if options.medium is not None:
        return key if options.medium == "shannon" else ""
    has_capacities = capacity_key(topology, options.capacity_attribute) in topology.attribute_names()
    if key and not is_named and (qualities or has_capacities):
        topology.notes.append(
            f"To make a table of gains from {topology.title_of(key)}, add --medium shannon."
        )
        return ""
    return key


def _is_measured(topology: Topology, keys: list[str], options: NetworkOptions) -> bool:
    """Whether qualities become deliveries. In a graph with capacities, they do only on request."""
    asked = (options.measured and not topology.signal) or options.min_delivery is not None
    if asked and not keys:
        raise InputError(
            "Found no delivery ratio, ETX or other quality of the links. Say what holds it, as in --columns "
            'delivery=TITLE, or --columns "from,to,delivery" for a table with no header.'
        )
    if asked and options.is_geometric(topology):
        raise InputError(
            "Measured links do not follow from positions. Leave out --range and --medium shannon."
        )
    if not keys or options.measured is False or options.is_geometric(topology):
        return False
    if asked or set(keys) & set(options.table.columns.names):
        return True
    attribute = capacity_key(topology, options.capacity_attribute)
    stated = attribute in topology.attribute_names()
    if topology.is_edge_list:
        lossless = attribute in keys or (stated and all(quantity_of(key) == "etx" for key in keys))
    else:
        lossless = topology.format != "meshviewer" and (stated or options.capacity is not None)
    if lossless:
        titles = some(topology.title_of(key).strip("'") for key in keys)
        topology.notes.append(
            f"The links lose nothing. To take their deliveries from {titles}, add --measured."
        )
    return not lossless


def _filter(topology: Topology, where: Filter) -> None:
    def facts(edge: Edge) -> dict[str, object]:
        return {**edge.attributes, "source": edge.source, "target": edge.target}

    noun = "row" if topology.is_edge_list else "link"
    optional = "channel" if topology.format == "k7" else ""
    topology.edges = filtered(topology.edges, facts, where, noun, topology.notes, optional)
    if topology.is_edge_list:
        ends = {end for edge in topology.edges for end in (edge.source, edge.target)}
        topology.nodes = [node for node in topology.nodes if node.id in ends]


def _drop_cables(topology: Topology) -> None:
    if cables := not_radio(topology.edges):
        fix = "--medium wired, or --where type=TYPE for each type, keeps them."
        topology.edges = list(filter(is_radio, topology.edges))
        if not topology.edges:
            raise InputError(f"There are no radio links, only {cables}. {fix}")
        topology.notes.append(f"Left out {cables}, as only radio links share the air. {fix}")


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
            medium = shannon_medium(nodes, points, options.radio, notes)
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
