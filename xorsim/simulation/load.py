"""The optimum that a run is measured against, and the rates that `load` gives."""

from xorsim.network.scenario import Scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.solve import find_optimum
from xorsim.settings import Settings

# Without a load, the optimum is found only up to this many nodes times sessions.
SMALL = 64


def is_wanted(scenario: Scenario, settings: Settings) -> bool:
    """Whether a run finds the optimum."""
    return settings.load is not None or len(scenario.nodes) * len(scenario.sessions) <= SMALL


def find_bounds(scenario: Scenario, radius: int | None, overhearing: str) -> OptimumBounds:
    """Both optima at this radius."""
    found = find_optimum(scenario, radius=radius, overhearing=overhearing, tidy=False)
    return OptimumBounds(
        found.routing, found.coded, found.routing_bound, found.coded_bound, found.exact, found.notes
    )
