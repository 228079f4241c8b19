"""The best code of a sketch, and what the page draws of it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from xorsim.coding.code import Code
from xorsim.coding.next_hop import is_narrowed
from xorsim.files.writer import scenario_to_dict
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import Optimum
from xorsim.optimum.solve import find_optimum
from xorsim.plots.code_legs import coders_and_decoders, legs_of
from xorsim.settings import Settings
from xorsim.simulation.auto import FEW_NODES, is_small

# The seconds that a search may take while a node is dragged, and once it is dropped.
# On lossy links its steps are longer, so it runs further past its limit.
DRAG_SECONDS, LOSSY_DRAG_SECONDS, SEARCH_SECONDS = 0.25, 0.17, 5.0

_GAP = 0.01  # a search during a drag, or on a large network, stops this close to its bound
_CLOSE = 1.03  # a gain is close if its bounds are within this factor of each other
_FAINT = 0.02  # flows below this share of the largest flow and of the largest session are not drawn
_MODEL = ("codes", "width", "radius", "overhearing", "seed")
_KEPT = 8  # optima in the cache

Checkpoint = Callable[[], None]  # called during a search, which it may end with an exception


class Optima:
    """Finds optima as `xorsim optimum` does, but within a time limit, and keeps the latest few."""

    def __init__(self) -> None:
        self._kept: dict[str, Optimum] = {}

    def of(self, scenario: Scenario, checkpoint: Checkpoint, hurried: bool = False) -> Optimum:
        """The optimum in the class of codes that the scenario's own settings name."""
        model = {name: getattr(scenario.defaults, name) for name in _MODEL}
        key = repr((scenario_to_dict(replace(scenario, defaults=Settings())), model, hurried))
        found = self._kept.pop(key, None) or find_optimum(
            scenario,
            **model,
            gap=_GAP if hurried or len(scenario.nodes) > FEW_NODES else 0.0,
            time_limit=(LOSSY_DRAG_SECONDS if scenario.is_lossy else DRAG_SECONDS)
            if hurried
            else SEARCH_SECONDS,
            progress=lambda *_: checkpoint(),
        )
        self._kept = dict([*self._kept.items(), (key, found)][-_KEPT:])
        return found


def best_code(optima: Optima, scenario: Scenario, checkpoint: Checkpoint, hurried: bool) -> dict[str, Any]:
    """The gain, how well it is known, and the two codes."""
    is_part = hurried and _is_too_slow_for_a_drag(scenario)
    if is_part:
        scenario = replace(scenario, defaults=scenario.defaults.updated(codes="next-hop"))
    optimum = optima.of(scenario, checkpoint, hurried)
    least = max(optimum.coded / (optimum.routing_bound or math.inf), 1)
    most = (optimum.coded_bound or math.inf) / optimum.routing
    # The bound of a search that left out some codes does not hold for those.
    is_narrow = (
        is_part or is_narrowed(optimum.notes) or optimum.radius not in (None, scenario.defaults.radius)
    )
    gain, proviso = _gain_in_words(optimum, least, math.inf if is_narrow else most)
    demand = sum(session.rate for session in scenario.sessions)
    return {
        "gain": optimum.gain,
        "gainInWords": gain,
        "proviso": proviso,
        "isClose": most <= _CLOSE * least,
        "routing": optimum.routing * demand,
        "coded": optimum.coded * demand,
        "fileLoad": 1 / optimum.coded,
        "notes": optimum.notes,
        "codes": {"coded": _drawing(optimum.code), "routing": _drawing(optimum.routing_code)},
    }


def _is_too_slow_for_a_drag(scenario: Scenario) -> bool:
    """Whether a hurried search should leave out the paper's codes. Radios get most of their gain without."""
    settings = scenario.defaults
    if (
        not scenario.medium.is_to_scale
        or scenario.is_lossy
        or "published" in (settings.policy, settings.overhearing)
    ):
        return False
    return settings.codes == "best" or not (settings.is_next_hop or is_small(scenario))


def _gain_in_words(optimum: Optimum, least: float, most: float) -> tuple[str, str]:
    """The figure to show, and the words that go beside it."""
    codes = "the paper's codes" if optimum.codes == "paper" else f"next-hop codes of width {optimum.width}"
    if optimum.proved and math.isfinite(most):
        return f"{optimum.gain:.2f}", f"exact, with {codes}"
    lower = f"{math.floor(100 * least + 1e-6) / 100:.2f}"
    if math.isinf(most):
        return f"≥ {lower}", "a lower bound"
    upper = f"{math.ceil(100 * most - 1e-6) / 100:.2f}"
    if most <= _CLOSE * least:
        return f"≈ {optimum.gain:.2f}", f"bounded by {lower} and {upper}"
    return f"≥ {lower}", f"a lower bound; at most {upper}"


def _drawing(code: Code) -> dict[str, Any]:
    loads, _ = legs_of(list(code.flows), code.scenario, xors_apart=False)
    least = _FAINT * min(max((load.rate for load in loads.values()), default=0), max(code.rates))
    coders, decoders = coders_and_decoders(list(code.flows), code.scenario, least)
    return {
        "arrows": [
            {"from": a, "to": b, "kind": kind, "rate": load.rate, "content": load.in_words(kind)}
            for (a, b, kind, _), load in sorted(loads.items())
            if load.rate >= least
        ],
        "coders": sorted(coders),
        "decoders": sorted(decoders),
    }
