"""What a propagation model must do."""

from abc import abstractmethod

from xorsim.arrays import Floats
from xorsim.custom import Part
from xorsim.network.network import Network

MAX_DB = 500.0


class Propagation(Part):
    """How much of one node's power reaches another."""

    role = "propagation"

    @abstractmethod
    def gains_db(self, network: Network) -> Floats:
        """The mean gain from row to column, shape (N, N): -inf for none. The diagonal is not used."""
