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
    """The base class for the rule that says which links can run together, and how fast.

    It defines the paper's transmit scenarios u and capacities C_(e,u). A subclass needs only
    `transmit_scenarios`.

    Examples:
        >>> from dataclasses import replace
        >>> class OneLinkAtATime(xorsim.Medium):
        ...     def transmit_scenarios(self, network):
        ...         return [[link] for link in network.links]
        >>> relay = replace(xorsim.load_scenario("two-way-relay"), medium=OneLinkAtATime())
        >>> len(relay.written_out.medium.scenarios)
        4
    """

    role = "medium"
    model: ClassVar[str] = "custom"
    makes_links: ClassVar[bool] = False  # whether a scenario must leave out its own `links`
    derives_links: ClassVar[bool] = False  # whether a node gets a link to each small set of its neighbours
    is_wired: ClassVar[bool] = False
    has_fixed_rates: ClassVar[bool] = True  # whether a link that runs at all runs at its peak rate
    is_to_scale: ClassVar[bool] = False  # whether positions may decide the rates
    no_path_fix: ClassVar[str] = "Add a link, or 'both_ways: true' to one that points the other way."

    @abstractmethod
    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]] | None:
        """Return each set of links that can run together, with the capacities that they have in that set.

        `network` has `nodes`, `positions`, `links`, `index` and `distances_m`. A built-in medium with too
        many sets to list returns None, and gives its rule in `arrays`.
        """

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
        """An (N, N) array in which [a, b] says whether a link leads from node a to node b."""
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
        """An (N, N) array of the chance that a transmission from a reaches b, or 1 if none is stated."""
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
        """The links in order, and their arrays. A derived broadcast has at most `width` receivers."""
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
        """The rate of each link if exactly `senders` transmit. They must include the link's own sender."""
        return arrays.peak[links]

    @property
    def block_rounds(self) -> int:
        """The length of a fading block, or 0 if the channel does not fade."""
        return 0

    @property
    def is_shadowed(self) -> bool:
        """Whether the medium has shadowing, so that its links depend on the seed."""
        return False

    def realized(self, network: Network, seed: int) -> "Medium":
        """The medium with any shadowing drawn."""
        return self

    def written_out(self, network: Network) -> "Medium":
        """The medium with any custom propagation model replaced by the gains that it yields."""
        return self

    @property
    def custom_parts(self) -> dict[str, str]:
        """The names of the custom parts that produced this medium's tables, by role."""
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
