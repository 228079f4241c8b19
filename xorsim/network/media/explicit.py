"""The medium whose transmit scenarios are listed. Custom media are converted to it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from xorsim.arguments import checked_call, make_fields_plain, tuple_of
from xorsim.custom import label
from xorsim.errors import InputError, Where
from xorsim.network.media.arrays import MAX_LINKS
from xorsim.network.media.base import Delivery, Medium
from xorsim.network.network import Network
from xorsim.network.parts import Link


@checked_call
@dataclass(frozen=True)
class Explicit(Medium):
    """A medium whose transmit scenarios are listed one by one.

    Args:
        scenarios: The sets of links that can run together. A link may have another capacity in each set.
        made_by: The name of the custom medium that produced the list. xorsim sets this itself.

    Examples:
        >>> there, back = xorsim.Link("a", ("b",), 2), xorsim.Link("b", ("a",), 1)
        >>> half_duplex = xorsim.Explicit(((there,), (back,)))
        >>> xorsim.Scenario(nodes=("a", "b"), medium=half_duplex).hears.tolist()
        [[False, True], [True, False]]
    """

    model = "explicit"
    makes_links = True
    has_fixed_rates = False

    scenarios: tuple[tuple[Link, ...], ...]
    made_by: str | None = None

    def __post_init__(self) -> None:
        make_fields_plain(self)
        groups = tuple_of(object, self.scenarios, "scenarios", ("scenarios",))
        listed = tuple(tuple_of(Link, links, "A transmit scenario", ("scenarios",)) for links in groups)
        object.__setattr__(self, "scenarios", listed)
        if not self.scenarios:
            raise InputError("The explicit medium needs at least one transmit scenario.", ("scenarios",))

    def transmit_scenarios(self, network: Network) -> Iterable[Iterable[Link]]:
        return self.scenarios

    def mentions(self) -> Iterator[tuple[str, Where]]:
        for u, links in enumerate(self.scenarios):
            for i, link in enumerate(links):
                yield from link.mentions(("scenarios", u, i))

    def deliveries(self, network: Network) -> Iterator[Delivery]:
        for u, links in enumerate(self.scenarios):
            for i, link in enumerate(links):
                for receiver in link.receivers:
                    yield link.sender, receiver, link.delivery, ("medium", "scenarios", u, i)

    @property
    def custom_parts(self) -> dict[str, str]:
        return {"medium": self.made_by} if self.made_by else {}


def listed_by(medium: Medium, network: Network) -> Explicit | None:
    """List a custom medium's transmit scenarios, or return None if it inherits a built-in rule."""
    name, given = label(medium), medium.transmit_scenarios(network)
    if given is None and medium.derives_links:
        return None
    scenarios, count = [], 0
    for group in given or ():
        links = tuple(group) if isinstance(group, Iterable) else ()
        if not isinstance(group, Iterable) or not all(isinstance(link, Link) for link in links):
            raise InputError(f"The medium {name} must give each transmit scenario as a list of Links.")
        scenarios.append(links)
        if (count := count + max(len(links), 1)) > MAX_LINKS:
            raise InputError(
                f"The transmit scenarios of the medium {name} have over {MAX_LINKS:,} links in all. "
                "Leave out any transmit scenario that is a subset of another."
            )
    if not any(scenarios):
        raise InputError(f"The medium {name} gives no transmit scenario for this network.")
    return Explicit(tuple(filter(None, scenarios)), name)
