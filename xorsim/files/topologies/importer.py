"""From a published topology file to a scenario, with a note on every choice made on the way."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from xorsim.errors import InputError, check_choice, check_number
from xorsim.files.atomic import check_free
from xorsim.files.scenario_file import save_with_comments
from xorsim.files.text import in_file, read_text
from xorsim.files.topologies import sessions as session_choice
from xorsim.files.topologies.formats import TABLES, read_topology
from xorsim.files.topologies.links import links_of, names_by_id
from xorsim.files.topologies.places import COORDINATES, positions_of, radio
from xorsim.files.topologies.topology import MAX_BYTES, Topology, counted
from xorsim.network.geometry import distances, links_within
from xorsim.network.graphs import LINKED_MEDIA, linked_pairs, sessions_from
from xorsim.network.media.base import Medium
from xorsim.network.media.shannon import Shannon
from xorsim.network.network import Network
from xorsim.network.parts import LARGEST, Link, Session
from xorsim.network.scenario import MAX_NODES, MAX_SESSIONS, Scenario

_NO_SESSIONS = (
    "There are no sessions yet. Import again with --session SOURCE:SINK[:RATE] or --random-sessions K, "
    "or add them to the file under 'sessions:'."
)


@dataclass(frozen=True)
class ImportedTopology:
    """The scenario, the format that was read, the pairs of nodes with a link, and the choices made."""

    scenario: Scenario
    format: str
    links: int
    notes: tuple[str, ...]


def import_topology(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    sessions: Iterable[str | Session | Sequence[Any]] = (),
    largest_demands: int | None = None,
    random_sessions: int | None = None,
    seed: int = 0,
    capacity: float | None = None,
    capacity_attribute: str | None = None,
    largest_component: bool = False,
    medium: str | None = None,
    range_m: float | None = None,
    power_dbm: float | None = None,
    noise_dbm: float | None = None,
    path_loss_exponent: float | None = None,
    min_snr_db: float | None = None,
    coordinates: str | None = None,
    table: str | None = None,
    directed: bool = False,
) -> ImportedTopology:
    """Read a topology file and, if `out` is given, save it there as a scenario file.

    The options are those of `xorsim import`; docs/importing.md explains them. A session is given as
    "SOURCE:SINK[:RATE]", as (source, sink[, rate]) or as a `Session`.
    """
    radio_values = {
        "power_dbm": power_dbm,
        "noise_dbm": noise_dbm,
        "path_loss_exponent": path_loss_exponent,
        "min_snr_db": min_snr_db,
    }
    given = {key: value for key, value in radio_values.items() if value is not None}
    options = _NetworkOptions(
        medium, capacity, capacity_attribute, range_m, given, coordinates, largest_component
    )
    if table is not None:
        check_choice(table, TABLES, "kind of table")
    for count, option in ((largest_demands, "--largest-demands"), (random_sessions, "--random-sessions")):
        if count is not None:
            check_number(count, option, least=1, most=MAX_SESSIONS, whole=True)
    check_number(seed, "--seed", least=0, whole=True)
    if out is not None:
        check_free(Path(out))

    file = Path(path)
    decoding: list[str] = []
    text = read_text(file, MAX_BYTES, decoding)
    try:
        topology = read_topology(text, file, table, directed)
        notes = topology.notes
        notes += decoding
        if directed and topology.format != "edges":
            notes.append("Ignored --directed, which is for edge lists.")
        names = names_by_id(topology)
        network = _network(topology, names, options)
        listed = [sessions] if isinstance(sessions, str) else sessions
        flows = [session_choice.named(session, network.index) for session in listed]
        if largest_demands or (topology.demands and not flows and not random_sessions):
            flows += session_choice.demanded(topology, names, network, largest_demands)
        elif topology.demands:
            notes.append(f"Left out the file's {counted(len(topology.demands), 'demand')}.")
        if random_sessions:
            flows += session_choice.drawn(network, random_sessions, seed)
            notes.append(f"Drew {counted(random_sessions, 'session')} of rate 1 with seed {seed}.")
        scenario = replace(
            network,
            name=" ".join(topology.name.split()) or file.stem,
            description=f"Imported from {file.name}.",
            sessions=sessions_from(flows, {}),
        )
    except InputError as error:
        raise in_file(file, error) from None
    if not scenario.sessions:
        notes.append(_NO_SESSIONS)
    if out is not None:
        save_with_comments(scenario, Path(out), {"format": "\n".join(notes)} | _session_hint(scenario))
    return ImportedTopology(scenario, topology.format, linked_pairs(scenario), tuple(notes))


@dataclass(frozen=True)
class _NetworkOptions:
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
        model = self.medium or ("protocol" if self.range_m else "shannon" if placed else "wired")
        if model == Shannon.model and self.range_m:
            raise InputError("Under shannon, --power-dbm and --min-snr-db set the range. Leave out --range.")
        if model != Shannon.model and self.radio:
            raise InputError(f"--{next(iter(self.radio)).replace('_', '-')} needs --medium shannon.")
        if model != Shannon.model and (placed or self.range_m) and not (self.range_m and self.capacity):
            raise InputError(
                f"To make {model} links from positions, give both --range METRES and --capacity C."
            )
        return model


def _network(topology: Topology, names: dict[str, str], options: _NetworkOptions) -> Scenario:
    """The scenario without its sessions."""
    notes, nodes, model = topology.notes, list(names.values()), options.model_for(topology)
    geometric = model == Shannon.model or options.range_m is not None
    if len(nodes) < 2 or (len(nodes) > MAX_NODES and (geometric or not options.largest_component)):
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
        medium = radio(nodes, points, options.radio, notes)
        pairs = np.argwhere(medium.hears(Network(tuple(nodes), tuple(points), ())))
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

    kept = _kept_nodes(len(nodes), pairs, options.largest_component, notes)
    staying = {nodes[i] for i in kept}
    return Scenario(
        nodes=tuple(nodes[i] for i in kept),
        positions=tuple(positions[i] for i in kept) if points else (),
        links=tuple(link for link in links if {link.sender, *link.receivers} <= staying),
        medium=medium,
    )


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


def _session_hint(scenario: Scenario) -> dict[str, str]:
    return {} if scenario.sessions else {"": "sessions:\n  - {name: one, source: NODE, sink: NODE, rate: 1}"}
