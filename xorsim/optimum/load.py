"""The optimum that a run is measured against, and the rates that `load` gives."""

from dataclasses import replace
from typing import Any

from xorsim.coding.table import default_radius
from xorsim.network.scenario import Scenario
from xorsim.optimum.problem import MEAN_NETWORK
from xorsim.optimum.results import Optimum, OptimumBounds
from xorsim.optimum.solve import optimum_for_load
from xorsim.settings import Settings

# Without a load, the optimum is found only up to this many nodes times sessions.
SMALL = 64


def is_wanted(scenario: Scenario, settings: Settings) -> bool:
    """Whether a run finds the optimum."""
    return settings.load is not None or len(scenario.nodes) * len(scenario.sessions) <= SMALL


def with_best_class(scenario: Scenario, settings: Settings, known: OptimumBounds | None = None) -> Settings:
    """The settings, with the class that carries more of the scenario's rates in place of `codes="best"`."""
    if settings.codes != "best":
        return settings
    known = known or find_bounds(
        scenario, settings.gap, codes="best", width=settings.width, seed=settings.seed
    )
    return settings.updated(codes=known.codes)


def optimum_for(scenario: Scenario, settings: Settings, *, tidy: bool = False) -> Optimum:
    """The optimum for a run. A run without coding has its twin's, so that both face the same traffic."""
    settings = with_best_class(scenario, settings)
    if settings.is_next_hop:
        model = Settings(codes="next-hop", width=settings.width)
    else:
        radius = settings.radius or default_radius(scenario, settings.overhearing)
        model = Settings(codes="paper", radius=radius, overhearing=settings.overhearing)
    return optimum_for_load(scenario, model.updated(gap=settings.gap), tidy=tidy)


def bounds_for(scenario: Scenario, settings: Settings) -> OptimumBounds:
    """The figures of `optimum_for`."""
    return as_bounds(optimum_for(scenario, settings))


def find_bounds(scenario: Scenario, gap: float, *, codes: str = "paper", **model: Any) -> OptimumBounds:
    """Both optima in this class of codes. `model` may have a `width`, a `radius` or an `overhearing`."""
    return as_bounds(optimum_for_load(scenario, Settings(gap=gap, codes=codes, **model)))


def as_bounds(found: Optimum) -> OptimumBounds:
    """An optimum's figures, without its codes."""
    figures = found.routing, found.coded, found.routing_bound, found.coded_bound
    return OptimumBounds(*figures, found.exact, found.notes, found.codes, found.radius)


def noted_for(optimum: OptimumBounds, scenario: Scenario) -> OptimumBounds:
    """A reused optimum, with the note on fading and failures added or removed to suit this scenario."""
    if (MEAN_NETWORK in optimum.notes) == scenario.varies:
        return optimum
    others = (note for note in optimum.notes if note != MEAN_NETWORK)
    return replace(optimum, notes=(*others, *[MEAN_NETWORK] * scenario.varies))
