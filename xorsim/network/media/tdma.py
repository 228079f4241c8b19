"""The medium of one collision domain."""

from dataclasses import dataclass

from xorsim.network.media.arrays import Ends, MediumArrays, listed_arrays
from xorsim.network.media.graph import GraphMedium
from xorsim.network.network import Network


@dataclass(frozen=True)
class Tdma(GraphMedium):
    """The medium in which only one node of the whole network sends at a time.

    The scenario's links say who hears whom. A broadcast runs at the lowest of its receivers' capacities.

    Examples:
        >>> from dataclasses import replace
        >>> replace(xorsim.load_scenario("two-way-relay"), medium=xorsim.Tdma()).medium.model
        'tdma'
    """

    model = "tdma"

    def arrays(self, network: Network, width: int) -> tuple[list[Ends], MediumArrays]:
        peak = self.peak_rates(network, width)
        alone = [{ends: rate} for ends, rate in peak.items()]
        return list(peak), listed_arrays(len(network.nodes), list(peak), alone)
