"""The public API, which the package re-exports."""

from xorsim.api import (
    check_code,
    check_scenario,
    explain_code,
    find_optimum,
    rate_region,
    run,
    save_run,
    send_packets,
    simulate,
    sweep,
)
from xorsim.backpressure.policies.base import Policy
from xorsim.coding.code import Code
from xorsim.coding.queues import Queue
from xorsim.errors import InputError
from xorsim.experiments.folder import load_sweep
from xorsim.experiments.result import SweepResult
from xorsim.files.code_file import load_code, save_code
from xorsim.files.optimum_folder import load_optimum, load_region, save_optimum
from xorsim.files.packet_folder import load_packets, packet_log, save_packets
from xorsim.files.run_folder import load_run
from xorsim.files.scenario_file import bundled_scenarios, load_scenario, save_scenario
from xorsim.files.starter import new_scenario
from xorsim.files.topologies.importer import import_topology
from xorsim.network.graphs import from_networkx
from xorsim.network.media.base import Medium
from xorsim.network.media.explicit import Explicit
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.shannon import Shannon
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.propagation.base import Propagation
from xorsim.network.propagation.gain_table import Gain
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.base import TrafficModel
from xorsim.network.traffic.named import Traffic
from xorsim.optimum.results import Optimum, RateRegion
from xorsim.packets.result import PacketResult
from xorsim.plots.code import plot_code
from xorsim.plots.convergence import plot_potential, plot_throughput
from xorsim.plots.packets import plot_delays, plot_spacetime
from xorsim.plots.queues import compare_queues, plot_queues
from xorsim.plots.region import plot_region
from xorsim.plots.saving import save_figure
from xorsim.plots.schedule import plot_schedule
from xorsim.plots.sweep import plot_sweep
from xorsim.scheduling.scheduler import Scheduler
from xorsim.settings import Settings
from xorsim.simulation.result import RunResult
from xorsim.simulation.simulation import Simulation
from xorsim.web.animation import save_animation
from xorsim.web.report.page import save_report

__all__ = [
    "Code",
    "Explicit",
    "Failure",
    "Gain",
    "InputError",
    "Link",
    "Medium",
    "Optimum",
    "PacketResult",
    "Policy",
    "Propagation",
    "Protocol",
    "Queue",
    "RateRegion",
    "RunResult",
    "Scenario",
    "Scheduler",
    "Session",
    "Settings",
    "Shannon",
    "Simulation",
    "SweepResult",
    "Tdma",
    "Traffic",
    "TrafficModel",
    "Wired",
    "bundled_scenarios",
    "check_code",
    "check_scenario",
    "compare_queues",
    "explain_code",
    "find_optimum",
    "from_networkx",
    "import_topology",
    "load_code",
    "load_optimum",
    "load_packets",
    "load_region",
    "load_run",
    "load_scenario",
    "load_sweep",
    "new_scenario",
    "packet_log",
    "plot_code",
    "plot_delays",
    "plot_potential",
    "plot_queues",
    "plot_region",
    "plot_schedule",
    "plot_spacetime",
    "plot_sweep",
    "plot_throughput",
    "rate_region",
    "run",
    "save_animation",
    "save_code",
    "save_figure",
    "save_optimum",
    "save_packets",
    "save_report",
    "save_run",
    "save_scenario",
    "send_packets",
    "simulate",
    "sweep",
]
