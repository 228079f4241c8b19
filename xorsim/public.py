"""The public API: every name here, which the package re-exports."""

from xorsim.api import (
    check_code as check_code,
    check_scenario as check_scenario,
    explain_code as explain_code,
    find_optimum as find_optimum,
    rate_region as rate_region,
    run as run,
    save_run as save_run,
    send_packets as send_packets,
    simulate as simulate,
    sweep as sweep,
)
from xorsim.backpressure.policies.base import Policy as Policy
from xorsim.coding.code import Code as Code
from xorsim.coding.queues import Queue as Queue
from xorsim.errors import InputError as InputError
from xorsim.experiments.folder import load_sweep as load_sweep
from xorsim.experiments.result import SweepResult as SweepResult
from xorsim.files.code_file import load_code as load_code, save_code as save_code
from xorsim.files.optimum_folder import (
    load_optimum as load_optimum,
    load_region as load_region,
    save_optimum as save_optimum,
)
from xorsim.files.packet_folder import (
    load_packets as load_packets,
    packet_log as packet_log,
    save_packets as save_packets,
)
from xorsim.files.run_folder import load_run as load_run
from xorsim.files.scenario_file import (
    bundled_scenarios as bundled_scenarios,
    load_scenario as load_scenario,
    save_scenario as save_scenario,
)
from xorsim.files.starter import new_scenario as new_scenario
from xorsim.importing.importer import import_topology as import_topology
from xorsim.network.graphs import from_networkx as from_networkx
from xorsim.network.media.base import Medium as Medium
from xorsim.network.media.explicit import Explicit as Explicit
from xorsim.network.media.protocol import Protocol as Protocol
from xorsim.network.media.shannon import Shannon as Shannon
from xorsim.network.media.tdma import Tdma as Tdma
from xorsim.network.media.wired import Wired as Wired
from xorsim.network.parts import Failure as Failure, Link as Link, Session as Session
from xorsim.network.propagation.base import Propagation as Propagation
from xorsim.network.propagation.gain_table import Gain as Gain
from xorsim.network.scenario import Scenario as Scenario
from xorsim.network.traffic.base import TrafficModel as TrafficModel
from xorsim.network.traffic.named import Traffic as Traffic
from xorsim.optimum.results import Optimum as Optimum, RateRegion as RateRegion
from xorsim.packets.access.base import MediumAccess as MediumAccess
from xorsim.packets.forwarding.base import Forwarding as Forwarding
from xorsim.packets.result import PacketResult as PacketResult
from xorsim.plots.code import plot_code as plot_code
from xorsim.plots.convergence import plot_potential as plot_potential, plot_throughput as plot_throughput
from xorsim.plots.hops import plot_hop_delays as plot_hop_delays
from xorsim.plots.nodes import plot_node_queues as plot_node_queues
from xorsim.plots.packets import plot_delays as plot_delays, plot_spacetime as plot_spacetime
from xorsim.plots.queues import compare_queues as compare_queues, plot_queues as plot_queues
from xorsim.plots.region import plot_region as plot_region
from xorsim.plots.saving import save_figure as save_figure
from xorsim.plots.schedule import plot_schedule as plot_schedule
from xorsim.plots.sweep import plot_sweep as plot_sweep
from xorsim.scheduling.scheduler import Scheduler as Scheduler
from xorsim.settings import Settings as Settings
from xorsim.simulation.result import RunResult as RunResult
from xorsim.simulation.simulation import Simulation as Simulation
from xorsim.web.animation import save_animation as save_animation
from xorsim.web.exchange import save_exchange as save_exchange
from xorsim.web.report.page import save_report as save_report
