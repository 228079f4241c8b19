"""What a medium must do, and how that follows from a list of its transmit scenarios."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import ClassVar

import numpy as np

from xorsim.arrays import Flags, Floats, Ints
from xorsim.custom import Part
from xorsim.errors import InputError, Where
from xorsim.network.media.arrays import (
    Ends,
    MediumArrays,
    listed_arrays,
)
from xorsim.network.network import Network
from xorsim.network.parts import Link

Delivery = tuple[str, str, float, Where]  # a sender, a receiver, the chance, and its place in a scenario file


class Medium(Part):
    """The paper's transmit scenarios u and capacities C_(e,u). A subclass needs only the first method."""

    role = "medium"
    model: ClassVar[str] = "custom"
    makes_links: ClassVar[bool] = False  # whether a scenario must leave out its own `links`
    derives_links: ClassVar[bool] = False  # whether a node has one link to every few that hear it
    is_wired: ClassVar[bool] = False
    has_fixed_rates: ClassVar[bool] = True  # whether a link that runs at all runs at its peak rate
    is_to_scale: ClassVar[bool] = False  # whether positions may decide the rates
    no_path_fix: ClassVar[str] = "Add a link, or 'both_ways: true' to one that points the other way."

    @abstractmethod
    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]] | None:
        """Each set of links that can run together, at their rates in it. None if `arrays` has a rule."""

    def mentions(self) -> Iterator[tuple[str, Where]]:
        """Each node that the medium names, and the keys of a scenario file that lead there."""
        return iter(())

    def check(self, network: Network) -> None:
        """Refuse a network that the medium cannot serve."""
        if self.makes_links and network.links:
            raise InputError(
                f"The {self.model} medium makes its own links. Remove 'links', or choose another model.",
                ("links",),
            )

    def hears(self, network: Network) -> Flags:
        """Whether a link leads from row to column, shape (N, N)."""
        hears = np.zeros((len(network.nodes),) * 2, dtype=bool)
        for rates in self._listed(network):
            for sender, receivers in rates:
                hears[sender, receivers] = True
        return hears

    def deliveries(self, network: Network) -> Iterator[Delivery]:
        """Each delivery that the network or the medium states."""
        for i, link in enumerate(network.links):
            for receiver in link.receivers:
                yield link.sender, receiver, link.delivery, ("links", i)

    def delivery(self, network: Network) -> Floats:
        """The chance that a transmission from row reaches column, shape (N, N), and 1 if none is stated."""
        stated: dict[tuple[str, str], float] = {}
        delivery = np.ones((len(network.nodes),) * 2)
        for sender, receiver, chance, where in self.deliveries(network):
            if (earlier := stated.setdefault((sender, receiver), chance)) != chance:
                raise InputError(
                    f"The delivery from '{sender}' to '{receiver}' is {earlier:.15g} in one entry and "
                    f"{chance:.15g} in another. Give them the same; an entry that states none has 1.",
                    where,
                )
            delivery[network.index[sender], network.index[receiver]] = chance
        return delivery

    def arrays(self, network: Network, width: int) -> tuple[list[Ends], MediumArrays]:
        """The links in order, and their arrays. None is derived for over `width` receivers."""
        listed = self._listed(network)
        links = sorted({ends for rates in listed for ends in rates})
        return links, listed_arrays(len(network.nodes), links, listed)

    def rates(self, arrays: MediumArrays, links: Ints, weights: Floats) -> Floats:
        """The rates of these links in the heaviest transmit scenario that has them all, or else zeros."""
        count, wanted = len(arrays.listed_start) - 1, np.isin(arrays.listed_link, links)
        scenario = np.repeat(np.arange(count), np.diff(arrays.listed_start))[wanted]
        link, rate = arrays.listed_link[wanted], arrays.listed_rate[wanted]
        complete = np.bincount(scenario, minlength=count) == len(links)
        scores = np.where(complete, np.bincount(scenario, weights[link] * rate, count), -np.inf)
        best = (scenario == scores.argmax()) & complete.any()
        rates = np.zeros(len(arrays.peak))
        rates[link[best]] = rate[best]
        return rates[links]

    def rates_among(self, arrays: MediumArrays, links: Ints, senders: Ints) -> Floats:
        """The rate that each of these derived links would have while just these nodes send, its own too."""
        return arrays.peak[links]

    @property
    def block_rounds(self) -> int:
        """The length of a fading block, or 0 if the channel does not fade."""
        return 0

    @property
    def is_shadowed(self) -> bool:
        """Whether the seed decides the links."""
        return False

    def realized(self, network: Network, seed: int) -> "Medium":
        """The medium with any shadowing drawn."""
        return self

    def written_out(self, network: Network) -> "Medium":
        """The medium with plain data in place of a custom part inside it."""
        return self

    @property
    def custom_parts(self) -> dict[str, str]:
        """The name of a custom part that the medium was written out from, by its role."""
        return {}

    def power(self, node: str) -> float:
        """A node's power, in milliwatts if the medium states it and otherwise 1."""
        return 1.0

    def _listed(self, network: Network) -> list[dict[Ends, float]]:
        """Each transmit scenario as the rates of its links. Parallel links add up."""
        listed: list[dict[Ends, float]] = []
        for links in self.transmit_scenarios(network) or ():
            listed.append(defaultdict(float))
            for link in links:
                if link.capacity > 0:
                    receivers = tuple(sorted(network.index[node] for node in link.receivers))
                    listed[-1][network.index[link.sender], receivers] += link.capacity
        return listed
