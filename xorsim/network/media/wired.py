"""The wired medium."""

from collections.abc import Iterable
from dataclasses import dataclass

from xorsim.network.media.base import Medium
from xorsim.network.network import Network
from xorsim.network.parts import Link


@dataclass(frozen=True)
class Wired(Medium):
    """One transmit scenario, in which every link runs at its capacity."""

    model = "wired"
    is_wired = True

    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]]:
        return [network.links]
