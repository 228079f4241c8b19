"""What an import read as what, so that the user can check it against the file."""

from collections.abc import Collection

from xorsim.files.topologies.links import capacity_key
from xorsim.files.topologies.titles import role_of
from xorsim.files.topologies.topology import Topology
from xorsim.network.geometry import distances
from xorsim.network.media.shannon import Shannon
from xorsim.network.scenario import Scenario


def account_of(
    topology: Topology, network: Scenario, capacity_attribute: str | None, filtered: Collection[str]
) -> list[str]:
    """The use of each column, and a link or a distance as it came out. `where` has `filtered` roles."""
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


def columns_read(topology: Topology) -> list[str]:
    """A sentence on the columns of a table that were used, and one on the others."""
    if not topology.columns:
        return []
    used = [
        f"{title} as {topology.read_as[title]}" for title in topology.columns if title in topology.read_as
    ]
    unused = [title for title in topology.columns if title not in topology.read_as]
    rest = f" Left unused: {', '.join(unused[:12])}{', and more' * (len(unused) > 12)}." * bool(unused)
    return [f"Read {', '.join(used)}.{rest}"]


def _first_link(network: Scenario) -> str:
    if isinstance(network.medium, Shannon):
        gains = network.medium.gains
        return (
            f"the gain from '{gains[0].sender}' to '{gains[0].receiver}' is {gains[0].gain_db:g} dB"
            if gains
            else ""
        )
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
