"""The optimum that a run is measured against, and the rates that `load` gives."""

from dataclasses import dataclass

from xorsim.network.scenario import Scenario
from xorsim.optimum.solve import find_optimum
from xorsim.settings import Settings

# Without a load, the optimum is found only up to this many nodes times sessions.
SMALL = 64


@dataclass(frozen=True)
class OptimumBounds:
    """Factors on the scenario's own rates: those known to be carried, and proved upper bounds if any."""

    routing: float
    coded: float
    routing_bound: float | None
    coded_bound: float | None
    exact: bool
    notes: tuple[str, ...]

    @property
    def gain(self) -> float:
        """The coded optimum over the routing optimum."""
        return self.coded / self.routing


def is_wanted(scenario: Scenario, settings: Settings) -> bool:
    """Whether a run finds the optimum."""
    return settings.load is not None or len(scenario.nodes) * len(scenario.sessions) <= SMALL


def find_bounds(scenario: Scenario, radius: int | None, overhearing: str) -> OptimumBounds:
    """Both optima at this radius."""
    found = find_optimum(scenario, radius=radius, overhearing=overhearing, tidy=False)
    return OptimumBounds(
        found.routing, found.coded, found.routing_bound, found.coded_bound, found.exact, found.notes
    )
