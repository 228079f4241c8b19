"""The optimum that a run is measured against, and the rates that `load` gives."""

from xorsim.coding.table import default_radius
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import OptimumBounds
from xorsim.optimum.solve import find_optimum
from xorsim.settings import Settings

# Without a load, the optimum is found only up to this many nodes times sessions.
SMALL = 64


def is_wanted(scenario: Scenario, settings: Settings) -> bool:
    """Whether a run finds the optimum."""
    return settings.load is not None or len(scenario.nodes) * len(scenario.sessions) <= SMALL


def bounds_for(scenario: Scenario, settings: Settings) -> OptimumBounds:
    """Both optima for a run. One without coding has its twin's, so that both face the same traffic."""
    if settings.is_next_hop:
        return find_bounds(scenario, codes="next-hop", width=settings.width)
    radius = settings.radius or default_radius(scenario, settings.overhearing)
    return find_bounds(scenario, radius=radius, overhearing=settings.overhearing)


def find_bounds(
    scenario: Scenario,
    *,
    codes: str = "paper",
    width: int = 2,
    radius: int | None = None,
    overhearing: str = "tagged",
) -> OptimumBounds:
    """Both optima in this class of codes."""
    found = find_optimum(
        scenario, codes=codes, width=width, radius=radius, overhearing=overhearing, tidy=False
    )
    figures = found.routing, found.coded, found.routing_bound, found.coded_bound
    return OptimumBounds(*figures, found.exact, found.notes, codes, found.radius)
