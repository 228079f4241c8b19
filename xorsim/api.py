"""The calls that take a scenario by name or path, as the commands do."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from xorsim.arguments import plain_arguments
from xorsim.coding import checker, code as codes
from xorsim.coding.code import Code
from xorsim.errors import InputError
from xorsim.experiments import sweep as sweeping
from xorsim.files import inspection
from xorsim.files.scenario_file import load_scenario
from xorsim.network.scenario import Scenario
from xorsim.optimum import region, solve
from xorsim.packets import send
from xorsim.plots.folder import save_run as save_run
from xorsim.simulation import run as running
from xorsim.simulation.simulation import Simulation

_Result = TypeVar("_Result")


def as_scenario(source: Scenario | str | os.PathLike[str]) -> Scenario:
    """`source` itself, or the scenario file or bundled scenario that it names."""
    if isinstance(source, str | os.PathLike):
        return load_scenario(source)
    if not isinstance(source, Scenario):
        raise InputError(
            f"Expected a Scenario, a path or a bundled name, not {type(source).__name__}. "
            "For a NetworkX graph, use from_networkx(graph, sessions)."
        )
    return source


def _by_name(function: Callable[..., _Result], *also: type) -> Callable[..., _Result]:
    """`function`, taking a path or a bundled name too in place of its scenario."""

    @plain_arguments
    @wraps(function)
    def call(scenario: Any, *arguments: Any, **options: Any) -> _Result:
        return function(
            scenario if isinstance(scenario, also) else as_scenario(scenario), *arguments, **options
        )

    call.__module__ = __name__  # so that it pickles by name
    return call


def _of_result(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """`function`, taking a result too in place of its code."""

    @plain_arguments
    @wraps(function)
    def call(code: Any, **options: Any) -> _Result:
        found = getattr(code, "code", code)
        if not isinstance(found, Code):
            raise InputError(f"Expected a Code, or a result that has one, not {type(code).__name__}.")
        return function(found, **options)

    call.__module__ = __name__
    return call


check_code = _of_result(checker.check_code)
explain_code = _of_result(codes.explain_code)
run = _by_name(running.run)
find_optimum = _by_name(solve.find_optimum)
rate_region = _by_name(region.rate_region)
send_packets = _by_name(send.send_packets, Code)
check_scenario = _by_name(inspection.check_scenario)
sweep = _by_name(sweeping.sweep)


@_by_name
def simulate(scenario: Scenario, **options: Any) -> Simulation:
    """A simulation at round 0, to advance by hand. Takes the fields of `Settings`, `watch` and `explain`."""
    return Simulation(scenario, **options)
