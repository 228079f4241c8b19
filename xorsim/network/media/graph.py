"""What the media that broadcast over the scenario's own links have in common."""

from collections.abc import Iterable

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.errors import InputError
from xorsim.network.media.arrays import Ends, neighbour_links
from xorsim.network.media.base import Medium
from xorsim.network.network import Network
from xorsim.network.parts import Link


class GraphMedium(Medium):
    """A node sends to some of its neighbours, at the lowest of their capacities."""

    derives_links = True

    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]] | None:
        return None

    def check(self, network: Network) -> None:
        capacities: dict[tuple[str, str], float] = {}
        for i, link in enumerate(network.links):
            for node in link.receivers:
                if capacities.setdefault((link.sender, node), link.capacity) != link.capacity:
                    raise InputError(
                        f"The link from '{link.sender}' to '{node}' is given twice, with different "
                        "capacities. Keep one.",
                        ("links", i),
                    )

    def hears(self, network: Network) -> Flags:
        return _capacities(network) > 0

    def peak_rates(self, network: Network, width: int) -> dict[Ends, float]:
        """Every link, in order, and its rate."""
        capacity = _capacities(network)
        links = neighbour_links(capacity > 0, width)
        return {(a, group): float(min(capacity[a, b] for b in group)) for a, group in links}


def _capacities(network: Network) -> Floats:
    capacity = np.zeros((len(network.nodes),) * 2)
    for link in network.links:
        capacity[network.index[link.sender], [network.index[b] for b in link.receivers]] = link.capacity
    return capacity
