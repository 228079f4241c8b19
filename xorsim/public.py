"""The public API, which the package re-exports."""

from xorsim.api import run, save_run, simulate
from xorsim.coding.checker import check_code
from xorsim.coding.code import Code
from xorsim.coding.explanation import explain_code
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.files.code_file import load_code, save_code
from xorsim.files.run_folder import load_run
from xorsim.files.scenario_file import bundled_scenarios, load_scenario, save_scenario
from xorsim.network.graphs import from_networkx
from xorsim.network.media import Explicit, Gain, Protocol, Shannon, Tdma, Wired
from xorsim.network.parts import Failure, Link, Session, Traffic
from xorsim.network.scenario import Scenario
from xorsim.optimum.solve import find_optimum
from xorsim.plots.queues import plot_queues
from xorsim.settings import Settings
from xorsim.simulation.result import RunResult

__all__ = [
    "Code",
    "Explicit",
    "Failure",
    "Gain",
    "InputError",
    "Link",
    "Protocol",
    "Queue",
    "RunResult",
    "Scenario",
    "Session",
    "Settings",
    "Shannon",
    "Tdma",
    "Traffic",
    "Wired",
    "bundled_scenarios",
    "check_code",
    "explain_code",
    "find_optimum",
    "from_networkx",
    "load_code",
    "load_run",
    "load_scenario",
    "plot_queues",
    "run",
    "save_code",
    "save_run",
    "save_scenario",
    "simulate",
]
