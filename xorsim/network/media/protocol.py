"""The protocol model of interference."""

from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats, Ints
from xorsim.network.media.arrays import PROTOCOL, Ends, MediumArrays, listed_arrays
from xorsim.network.media.graph import GraphMedium
from xorsim.network.network import Network


@dataclass(frozen=True)
class Protocol(GraphMedium):
    """The protocol model of interference: a node receives if it is silent and hears exactly one sender.

    The scenario's links say who hears whom. A broadcast runs at the lowest of its receivers' capacities.

    Examples:
        >>> from dataclasses import replace
        >>> replace(xorsim.load_scenario("two-way-relay"), medium=xorsim.Protocol()).medium.model
        'protocol'
    """

    model = "protocol"

    def arrays(self, network: Network, width: int) -> tuple[list[Ends], MediumArrays]:
        peak, hears = self.peak_rates(network, width), self.hears(network)
        return list(peak), listed_arrays(len(hears), list(peak), [])._replace(
            rule=PROTOCOL,
            peak=np.array(list(peak.values())),
            hearer_start=np.cumsum([0, *hears.sum(axis=1)], dtype=np.int32),
            hearer=np.nonzero(hears)[1].astype(np.int32),
            snr=hears.astype(float),
        )

    def rates(self, arrays: MediumArrays, links: Ints, weights: Floats) -> Floats:
        return self.rates_among(arrays, links, arrays.sender[links])

    def rates_among(self, arrays: MediumArrays, links: Ints, senders: Ints) -> Floats:
        receives = arrays.snr[senders].sum(axis=0) == 1
        receives[senders] = False
        return np.asarray(arrays.peak[links] * receives[arrays.ends[links]].all(axis=1))
