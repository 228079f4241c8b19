"""What a propagation model must do."""

from abc import abstractmethod

from xorsim.arrays import Floats
from xorsim.custom import Part
from xorsim.network.network import Network

MAX_DB = 500.0


class Propagation(Part):
    """The base class for the channel gains of a `Shannon` medium. A subclass needs only `gains_db`.

    Examples:
        >>> class Forest(xorsim.Propagation):
        ...     def gains_db(self, network):
        ...         return -40 - 0.25 * network.distances_m
        >>> radio = xorsim.Shannon(power_dbm=0, noise_dbm=-90, propagation=Forest())
        >>> pair = xorsim.Scenario(nodes=("a", "b"), positions=((0, 0), (100, 0)), medium=radio)
        >>> print(radio.gains_db(pair.network)[0, 1])
        -65.0
    """

    role = "propagation"

    @abstractmethod
    def gains_db(self, network: Network) -> Floats:
        """Return an (N, N) array in which [a, b] is the mean gain in dB from node a to node b.

        Use -inf where b hears nothing. The diagonal is ignored. `network` has `nodes`, `positions`, `index`
        and `distances_m`.
        """
