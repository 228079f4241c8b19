"""The wired medium."""

from collections.abc import Iterable
from dataclasses import dataclass

from xorsim.network.media.base import Medium
from xorsim.network.network import Network
from xorsim.network.parts import Link


@dataclass(frozen=True)
class Wired(Medium):
    """The medium without interference: every link runs at its capacity, all at the same time.

    Examples:
        >>> from dataclasses import replace
        >>> replace(xorsim.load_scenario("two-way-relay"), medium=xorsim.Wired()).medium.model
        'wired'
    """

    model = "wired"
    is_wired = True

    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]]:
        return [network.links]
