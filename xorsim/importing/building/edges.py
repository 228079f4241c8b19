"""Which of a file's edges become links, in which directions, and whether their qualities are used."""

from dataclasses import dataclass

from xorsim.errors import InputError, check_number
from xorsim.importing.building.deliveries import measured_edges, measurements_of, qualities_of, quality_keys
from xorsim.importing.building.links import (
    capacity_key,
    convert_rates,
    is_radio,
    names_by_id,
    not_radio,
    note_cables_on_air,
)
from xorsim.importing.building.network import NetworkOptions
from xorsim.importing.building.signals import mean_levels, signal_key
from xorsim.importing.checks import some
from xorsim.importing.tables.options import Columns, Filter, filtered
from xorsim.importing.tables.titles import quantity_of
from xorsim.importing.topology import Edge, Topology


@dataclass(frozen=True)
class EdgeOptions:
    """The options that choose among edges. `measured` is None to let the file decide."""

    columns: Columns
    where: Filter
    measured: bool | None
    min_delivery: float | None
    directed: bool

    def __post_init__(self) -> None:
        if self.min_delivery is not None:
            check_number(self.min_delivery, "--min-delivery, a fraction such as 0.5,", least=0, most=1)
            if self.measured is False:
                raise InputError("--min-delivery needs the measurements. Leave out --no-measured.")


def settle_edges(topology: Topology, options: EdgeOptions, network: NetworkOptions) -> dict[str, str]:
    """Leave in `topology` only the edges that become links, and return the name of each node by its id."""
    notes = topology.notes
    keys = quality_keys(topology, options.columns.names)
    topology.signal = _signal(topology, keys, options, network)
    topology.measured = _is_measured(topology, keys, options, network)
    ways = qualities_of(topology, keys) if topology.measured else []
    if topology.format != "positions":
        _filter(topology, options.where)
    if options.directed and not topology.is_edge_list and topology.format != "sndlib":
        notes.append("Ignored --directed, which is for edge lists and SNDlib.")
    model = network.model_for(topology)
    if topology.measured and model != "wired" and "type" not in options.where:
        _drop_cables(topology)
    elif not network.is_geometric(topology):
        note_cables_on_air(topology.edges, model, notes)
    names, key = names_by_id(topology), capacity_key(topology, network.capacity_attribute)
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
        if not options.directed and not topology.states_directions:
            notes.append("Links run both ways. Use --directed if each row is one direction.")
        topology.split_two_way_pairs()
    return names


def _signal(topology: Topology, qualities: list[str], options: EdgeOptions, network: NetworkOptions) -> str:
    """The attribute of signal strengths that become gains, if asked for or if a table has no other."""
    key = signal_key(topology, options.columns.names) or ""
    is_named = key in options.columns.names
    is_geometric = (
        network.range_m is not None or {"path_loss_exponent", "reference_loss_db"} & network.radio.keys()
    )
    if options.measured is False or is_geometric or not (topology.is_edge_list or is_named):
        return ""
    if network.medium is not None:
        return key if network.medium == "shannon" else ""
    has_capacities = capacity_key(topology, network.capacity_attribute) in topology.attribute_names()
    if key and not is_named and (qualities or has_capacities):
        topology.notes.append(
            f"To make a table of gains from {topology.title_of(key)}, add --medium shannon."
        )
        return ""
    return key


def _is_measured(topology: Topology, keys: list[str], options: EdgeOptions, network: NetworkOptions) -> bool:
    """Whether qualities become deliveries. In a graph with capacities, they do only on request."""
    asked = (options.measured and not topology.signal) or options.min_delivery is not None
    if asked and not keys:
        raise InputError(
            "Found no delivery ratio, ETX or other quality of the links. Say what holds it, as in --columns "
            'delivery=TITLE, or --columns "from,to,delivery" for a table with no header.'
        )
    if asked and network.is_geometric(topology):
        raise InputError(
            "Measured links do not follow from positions. Leave out --range and --medium shannon."
        )
    if not keys or options.measured is False or network.is_geometric(topology):
        return False
    if asked or set(keys) & set(options.columns.names):
        return True
    attribute = capacity_key(topology, network.capacity_attribute)
    stated = attribute in topology.attribute_names()
    if topology.is_edge_list:
        lossless = attribute in keys or (stated and all(quantity_of(key) == "etx" for key in keys))
    else:
        lossless = topology.format != "meshviewer" and (stated or network.capacity is not None)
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
