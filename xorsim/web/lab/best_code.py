"""The best code of a sketch, and what the page draws of it."""

import math
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np

from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.network.channel import Channel
from xorsim.network.scenario import Scenario
from xorsim.optimum.results import Optimum
from xorsim.optimum.solve import find_optimum
from xorsim.plots.code_legs import coders_and_decoders, legs_of
from xorsim.simulation.auto import FEW_NODES, choose
from xorsim.web.lab.sketch import Sketch, bare_network, scenario_of

# The seconds that a search may take while a node is dragged, and once it is dropped.
# On lossy links its steps are longer, so it runs further past its limit.
HURRIED, HURRIED_IF_LOSSY, PATIENT = 0.25, 0.2, 5.0

_GAP = 0.01  # that a hurried or large search leaves
_FAINT = 0.02  # of the largest flow, or of the largest session if that is less
_NOT_IN_THE_OPTIMUM = ("load", "policy", "rounds", "coding")


def best_code(sketch: Sketch, hurried: bool = False) -> dict[str, Any]:
    """The links, and either the best code or the `problem` that stands in its way."""
    links: list[list[float]] = []
    try:
        network = bare_network(sketch)
        links = _links(network.realized(network.defaults.seed))
        optimum = optimum_of(sketch, hurried)
    except InputError as error:
        return {"links": links, "problem": str(error)}
    demand = sum(session.rate for session in optimum.scenario.sessions)
    return {
        "links": links,
        "gain": optimum.gain,
        "gainInWords": _gain_in_words(optimum),
        "routing": optimum.routing * demand,
        "coded": optimum.coded * demand,
        "fileLoad": 1 / optimum.coded,
        "notes": optimum.notes,
        "codes": {"coded": _drawing(optimum.code), "routing": _drawing(optimum.routing_code)},
    }


def optimum_of(sketch: Sketch, hurried: bool = False) -> Optimum:
    """The optimum in the class of codes that a run would use. The latest few are kept."""
    run = {key: value for key, value in sketch.run.items() if key not in _NOT_IN_THE_OPTIMUM}
    return _solved(msgspec.json.encode(msgspec.structs.replace(sketch, run=run, cuts=[])), hurried)


@lru_cache(maxsize=8)
def _solved(encoded: bytes, hurried: bool) -> Optimum:
    scenario = scenario_of(msgspec.json.decode(encoded, type=Sketch))
    if not scenario.sessions:
        raise InputError("There is nothing to carry yet. Choose Draw session, and click a source and a sink.")
    scenario = scenario.realized(scenario.defaults.seed)
    settings = choose(scenario, scenario.defaults).settings
    if not settings.coding:
        raise InputError("This network has too many ways to code for the lab. Remove some links or sessions.")
    return find_optimum(
        scenario,
        **{name: getattr(settings, name) for name in ("codes", "width", "radius", "overhearing")},
        gap=_GAP if hurried or len(scenario.nodes) > FEW_NODES else 0.0,
        time_limit=(HURRIED_IF_LOSSY if scenario.is_lossy else HURRIED) if hurried else PATIENT,
    )


def _gain_in_words(optimum: Optimum) -> str:
    """Two figures that are far from their bounds have a ratio that means nothing, so the least is given."""
    if optimum.proved:
        return f"{optimum.gain:.2f}"
    least = max(optimum.coded / (optimum.routing_bound or math.inf), 1)
    if (optimum.coded_bound or math.inf) / optimum.routing <= (1 + 3 * _GAP) * least:
        return f"≈ {optimum.gain:.2f}"
    return f"≥ {math.floor(100 * least) / 100:.2f}"


def _links(network: Scenario) -> list[list[float]]:
    """Each link's sender, its receiver, and what it carries a round if it has the medium to itself."""
    channel = Channel(network, width=1)
    rates = np.zeros(network.hears.shape)
    for (sender, receivers), peak in zip(channel.ends, channel.peak, strict=True):
        rates[sender, receivers] = np.maximum(rates[sender, receivers], peak)
    rates *= network.delivery
    return [[a, b, float(rates[a, b])] for a, b in np.argwhere(rates).tolist()]


def _drawing(code: Code) -> dict[str, Any]:
    loads, _ = legs_of(list(code.flows), code.scenario, xors_apart=False)
    least = _FAINT * min(max((load.rate for load in loads.values()), default=0), max(code.rates))
    coders, decoders = coders_and_decoders(list(code.flows), code.scenario, least)
    return {
        "arrows": [
            {
                "from": a,
                "to": b,
                "kind": kind,
                "rate": load.rate,
                "content": load.in_words(kind),
            }
            for (a, b, kind, _), load in sorted(loads.items())
            if load.rate >= least
        ],
        "coders": sorted(coders),
        "decoders": sorted(decoders),
    }
