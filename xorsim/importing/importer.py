"""From a published topology file to a scenario, with a note on every choice made on the way."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xorsim.arguments import plain_arguments
from xorsim.errors import InputError, check_choice, check_number, counted
from xorsim.files.atomic import check_free
from xorsim.files.scenario_file import save_with_comments
from xorsim.files.text import errors_in
from xorsim.importing.building import sessions as session_choice
from xorsim.importing.building.links import capacity_key
from xorsim.importing.building.network import NetworkOptions, network_of, select_edges
from xorsim.importing.building.places import join_positions
from xorsim.importing.formats.detection import TABLES, read_topology, text_to_import, without_gz
from xorsim.importing.tables.options import ColumnNames, Columns, Conditions, TableOptions, parse_filter
from xorsim.importing.tables.reader import columns_read
from xorsim.importing.tables.titles import role_of
from xorsim.importing.topology import Topology
from xorsim.network.geometry import distances
from xorsim.network.graphs import linked_pairs, sessions_from
from xorsim.network.media.shannon import Shannon
from xorsim.network.parts import Session
from xorsim.network.scenario import MAX_SESSIONS, Scenario

_NO_SESSIONS = (
    "There are no sessions yet. Import again with --session SOURCE:SINK[:RATE] or --random-sessions K, "
    "or add them to the file under 'sessions:'."
)
_SESSION_EXAMPLE = "sessions:\n  - {name: one, source: NODE, sink: NODE, rate: 1}"


@dataclass(frozen=True)
class ImportedTopology:
    """The scenario, the format that was read, the pairs of nodes with a link, and the choices made."""

    scenario: Scenario
    format: str
    links: int
    notes: tuple[str, ...]


@plain_arguments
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
    reference_loss_db: float | None = None,
    coordinates: str | None = None,
    table: str | None = None,
    directed: bool = False,
    columns: ColumnNames | None = None,
    where: Conditions = (),
    positions: str | os.PathLike[str] | None = None,
    position_columns: ColumnNames | None = None,
    min_delivery: float | None = None,
    measured: bool | None = None,
    header: bool | None = None,
    both_ways: bool = False,
    sheet: str | None = None,
    position_sheet: str | None = None,
) -> ImportedTopology:
    """Convert a topology file or a table of measured links to a scenario, as `xorsim import` does.

    If no option asks for sessions, all of the file's demands become sessions.

    Args:
        path: The file to read. Its content decides the format.
        out: If given, a new scenario file to write.
        sessions: Sessions to add. Each is "SOURCE:SINK[:RATE]", (source, sink[, rate]) or a `Session`.
        largest_demands: Make sessions of only this many of the file's largest demands.
        random_sessions: Add this many sessions of rate 1, between different pairs that a path joins.
        seed: The seed for `random_sessions`.
        capacity: The capacity of links that state none, in data units a round.
        capacity_attribute: The attribute or column that holds the capacities.
        largest_component: Keep only the largest connected component, with links taken as undirected.
        medium: "wired", "tdma", "protocol" or "shannon". The default is "shannon" for a table of positions or
            signal strengths, "protocol" for measured links or with `range_m`, and otherwise "wired".
        range_m: Replace the file's links by links of `capacity` between all nodes within this many metres.
        power_dbm: The Shannon medium's transmit power. The default is the least whole dBm that connects all
            nodes, or 0 dBm for signal strengths.
        noise_dbm: The Shannon medium's noise power. The default is -90 dBm.
        path_loss_exponent: The Shannon medium's path-loss exponent. The default is 4.
        min_snr_db: The least SNR at which the Shannon medium has a link. The default is 10 dB.
        reference_loss_db: The path loss at 1 m. The default is 0 dB; in free space it is 40 dB at 2.4 GHz.
        coordinates: "metres", "km", "feet", "latlon" or "lonlat", if the file does not say. With `positions`,
            it applies to that table.
        table: "edges", "positions" or "matrix", if a table could be more than one of these.
        directed: Take each row of an edge list, or each SNDlib link, as one direction.
        columns: Names for a table's columns in order, as a list or with commas, or a dict from name to title.
        where: Keep only the rows or links that match: "NAME=VALUE", a list of those, or a dict.
        positions: A table of positions that replace the file's own. Nodes that it lacks have no position.
        position_columns: As `columns`, for the table of positions.
        min_delivery: Drop the one-way links whose mean delivery is below this fraction.
        measured: Whether qualities become deliveries, and signal strengths gains. None lets the file decide.
        header: Whether a table's first row is a header. None detects it.
        both_ways: Give each direction that a table lacks the value of the opposite direction.
        sheet: The sheet to read from an xlsx workbook.
        position_sheet: As `sheet`, for the table of positions.

    Returns:
        An object with the `scenario`, the file's `format`, the number of linked pairs of nodes as `links`,
            and `notes` on every choice made.

    Examples:
        >>> rows = ["source,target,capacity", "a,b,10", "b,c,5"]
        >>> with open("links.csv", "w") as file:
        ...     for row in rows:
        ...         print(row, file=file)
        >>> imported = xorsim.import_topology("links.csv", sessions=[("a", "c", 2)])
        >>> imported.scenario.nodes, imported.links
        (('a', 'b', 'c'), 2)
    """
    radio_values = {
        "power_dbm": power_dbm,
        "noise_dbm": noise_dbm,
        "path_loss_exponent": path_loss_exponent,
        "min_snr_db": min_snr_db,
        "reference_loss_db": reference_loss_db,
    }
    given = {key: value for key, value in radio_values.items() if value is not None}
    naming, conditions = Columns.parse(columns, "--columns"), parse_filter(where)
    layout = TableOptions(table, naming, conditions, directed, header=header, both_ways=both_ways)
    network_values = medium, capacity, capacity_attribute, range_m, given, coordinates, largest_component
    options = NetworkOptions(*network_values, layout, measured, min_delivery)
    position_names = Columns.parse(position_columns, "--position-columns")
    for value, option in ((position_columns, "columns"), (position_sheet, "sheet")):
        if value is not None and positions is None:
            raise InputError(
                f"--position-{option} is for the file that --positions names. Add that, or use --{option}."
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
    text = text_to_import(file, sheet, "--sheet", decoding)
    with errors_in(file):
        topology = read_topology(text, file, layout)
        notes = topology.notes
        notes += decoding
        names = select_edges(topology, options)
        geometric = options.is_geometric(topology)
    if positions is not None:
        join_positions(
            topology, Path(positions), position_names, position_sheet, coordinates, needed=geometric
        )
        options = replace(options, coordinates=None)
    with errors_in(file):
        network = network_of(topology, names, options)
        notes[:0] = describe_reading(topology, network, options.capacity_attribute, conditions)
        listed = [sessions] if isinstance(sessions, str) else sessions
        flows = [session_choice.parse_session(session, network.index) for session in listed]
        if topology.measured:
            session_choice.check_measured_paths(network, sessions_from(flows, network.nodes))
        if largest_demands or (topology.demands and not flows and not random_sessions):
            flows += session_choice.from_demands(topology, names, network, largest_demands)
        elif topology.demands:
            notes.append(f"Left out the file's {counted(len(topology.demands), 'demand')}.")
        if random_sessions:
            flows += session_choice.draw_random(network, random_sessions, seed)
            notes.append(f"Drew {counted(random_sessions, 'session')} of rate 1 with seed {seed}.")
        scenario = replace(
            network,
            name=" ".join(topology.name.split()) or without_gz(file).stem,
            description=f"Imported from {file.name}.",
            sessions=sessions_from(flows, network.nodes),
        )
    if not scenario.sessions:
        notes.append(_NO_SESSIONS)
    if out is not None:
        hint = {} if scenario.sessions else {"": _SESSION_EXAMPLE}
        save_with_comments(scenario, Path(out), {"format": "\n".join(notes)} | hint)
    return ImportedTopology(scenario, topology.format, linked_pairs(scenario), tuple(notes))


def describe_reading(
    topology: Topology, network: Scenario, capacity_attribute: str | None, filtered: Collection[str]
) -> list[str]:
    """A note on how each column was used, with an example link. `filtered` are the roles in --where."""
    if not isinstance(network.medium, Shannon) and topology.edges:
        key = capacity_key(topology, capacity_attribute)
        if key in topology.titles and topology.columns:
            topology.read_as[topology.titles[key]] = "the capacity"
    for role, title in topology.titles.items():
        if role_of(role) in filtered:
            topology.read_as.setdefault(title, "a condition")
    examples = [text for text in (_first_link(network), _first_place(network, topology)) if text]
    example = [f"For example, {', and '.join(examples)}."] * bool(examples)
    return [" ".join(parts)] if (parts := columns_read(topology) + example) else []


def _first_link(network: Scenario) -> str:
    if isinstance(network.medium, Shannon):
        gain = next(iter(network.medium.gains), None)
        return f"the gain from '{gain.sender}' to '{gain.receiver}' is {gain.gain_db:g} dB" if gain else ""
    if not network.links:
        return ""
    link = network.links[0]
    a, b = link.sender, link.receivers[0]
    back = next((other for other in network.links if (other.sender, *other.receivers) == (b, a)), None)
    is_alike = back and (back.capacity, back.delivery) == (link.capacity, link.delivery)
    what = (
        f"the link between '{a}' and '{b}'"
        if is_alike
        else f"the {'' if back else 'one-way '}link from '{a}' to '{b}'"
    )
    delivery = f" and delivery {link.delivery:.3g}" * (link.delivery < 1)
    return f"{what} has capacity {link.capacity:g}{delivery}{' each way' * bool(is_alike)}"


def _first_place(network: Scenario, topology: Topology) -> str:
    placed = [(name, at) for name, at in zip(network.nodes, network.positions, strict=False) if at]
    if len(placed) < 2 or (network.links and topology.format != "positions"):
        return ""
    (a, here), (b, there) = placed[:2]
    return f"'{a}' and '{b}' are {distances([here, there])[0, 1]:,.6g} m apart"
