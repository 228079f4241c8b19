"""Gains that are given pair by pair."""

from dataclasses import dataclass

import numpy as np

from xorsim.arguments import check_node, checked_call, make_fields_plain
from xorsim.arrays import Floats
from xorsim.errors import InputError, check_number
from xorsim.network.network import Network
from xorsim.network.parts import check_delivery
from xorsim.network.propagation.base import MAX_DB, Propagation


@checked_call
@dataclass(frozen=True)
class Gain:
    """The channel gain in one direction between two nodes: an entry of a `Shannon` medium's `gains`.

    Args:
        sender: The name of the sending node.
        receiver: The name of the receiving node.
        gain_db: The received power less the transmit power, in dB. It is normally negative.
        delivery: The chance that a transmission arrives, at whatever rate it is sent.

    Examples:
        >>> radio = xorsim.Shannon(power_dbm=0, noise_dbm=-90, gains=(xorsim.Gain("a", "b", -60),))
        >>> xorsim.Scenario(nodes=("a", "b"), medium=radio).hears.tolist()
        [[False, True], [False, False]]
    """

    sender: str
    receiver: str
    gain_db: float
    delivery: float = 1.0

    def __post_init__(self) -> None:
        make_fields_plain(self)
        check_node(self.sender, "A gain's sender", ("from",))
        check_node(self.receiver, "A gain's receiver", ("to",))
        check_number(self.gain_db, "gain_db", ("gain_db",), least=-4 * MAX_DB, most=MAX_DB)
        check_delivery(self.delivery)
        if self.sender == self.receiver:
            raise InputError(f"The gain from '{self.sender}' leads to itself. Name another node.", ("to",))


@dataclass(frozen=True)
class GainTable(Propagation):
    """Gains from a table. A pair that is not in the table hears nothing."""

    gains: tuple[Gain, ...]

    def gains_db(self, network: Network) -> Floats:
        gains = np.full((len(network.nodes),) * 2, -np.inf)
        for gain in self.gains:
            gains[network.index[gain.sender], network.index[gain.receiver]] = gain.gain_db
        return gains


def tabulated(network: Network, gains_db: Floats, delivery: Floats) -> tuple[Gain, ...]:
    """Turn matrices of gains and deliveries into a `Gain` for each pair that hears anything."""
    names = network.nodes
    return tuple(
        Gain(names[a], names[b], float(gains_db[a, b]), float(delivery[a, b]))
        for a, b in np.argwhere(gains_db > -np.inf)
    )
