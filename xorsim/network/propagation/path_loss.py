"""Gains that fall with a power of the distance."""

from dataclasses import dataclass

import numpy as np

from xorsim.arrays import Floats
from xorsim.network.network import Network
from xorsim.network.propagation.base import Propagation


@dataclass(frozen=True)
class PathLoss(Propagation):
    """gain = max(d, 1 m) ** -exponent, less the loss at 1 m."""

    exponent: float
    reference_loss_db: float

    def gains_db(self, network: Network) -> Floats:
        metres = np.maximum(network.distances_m, 1.0)
        return np.asarray(-10 * self.exponent * np.log10(metres) - self.reference_loss_db)
