"""What a sweep measures of each run. Each measure has the label of its axis."""

from xorsim.optimum.results import OptimumBounds
from xorsim.packets.result import PacketResult
from xorsim.simulation.result import RunResult

_RATES = {"offered": "input (data units a round)", "throughput": "throughput (data units a round)"}
OPTIMUM_MEASURES = {
    "routing_optimum": "routing optimum (times the rates)",
    "coded_optimum": "coded optimum (times the rates)",
    "gain": "coding gain",
}
_SCALES = {"scale": "rates run, over the scenario's", **OPTIMUM_MEASURES}
RUN_MEASURES = {
    "mean_backlog": "mean backlog (data units)",
    "backlog": "backlog at the end (data units)",
    **_RATES,
    "coded_share": "share of the data that was XORed",
    **_SCALES,
}
PACKET_MEASURES = {
    **_RATES,
    "mean_delay": "mean delay (rounds)",
    "median_delay": "median delay (rounds)",
    "p99_delay": "99th percentile of delay (rounds)",
    "in_flight": "packets in flight at the end",
    "transmissions_per_packet": "transmissions for each packet",
    "retransmissions_per_packet": "retransmissions for each packet",
    "reordered_share": "share of the packets out of order",
    **_SCALES,
    "jitter": "jitter (rounds)",
    "fairness": "Jain's fairness index",
    "dropped_share": "share of the packets dropped",
    "energy_per_packet": "energy for each packet",
    "length_messages": "queue-length messages",
}
# Only for runs over 802.11.
AIR_MEASURES = {
    "collisions_per_packet": "collisions for each packet",
    "data_share": "share of the time that carries new data",
    "overhead_share": "share of the time for headers and control",
    "failed_share": "share of the time for failed tries",
    "idle_share": "share of the time in which the air is idle",
}
SESSION_MEASURES = ("mean_delay", "median_delay", "p99_delay", "jitter", "dropped")  # of packets


def in_real_units(labels: dict[str, str]) -> dict[str, str]:
    """The labels for 802.11, under which a round is a millisecond and a data unit is a kilobit."""
    return {
        name: label.replace("(data units a round)", "(Mbit/s)").replace("(rounds)", "(ms)")
        for name, label in labels.items()
    }


def measures_of_run(result: RunResult) -> dict[str, float]:
    """The RUN_MEASURES that this result has."""
    measures = {
        "mean_backlog": result.mean_backlog,
        "backlog": result.backlog,
        "offered": result.offered.sum(),
        "throughput": result.throughput.sum(),
        "coded_share": result.coded_share,
        "scale": result.scale,
    }
    return {name: float(value) for name, value in measures.items()} | measures_of_optimum(result.optimum)


def measures_of_packets(result: PacketResult) -> dict[str, float]:
    """The PACKET_MEASURES and AIR_MEASURES that this result has. With no delivery it has no delays."""
    load, optimum = result.settings.load, result.optimum
    figures = result.summary() | {"scale": load * optimum.coded if load and optimum else 1}
    if result.sent:
        figures["dropped_share"] = result.dropped / result.sent
    if result.delivered:
        figures["retransmissions_per_packet"] = result.retransmissions / result.delivered
        figures["reordered_share"] = result.reordered / result.delivered
        if result.collisions is not None:
            figures["collisions_per_packet"] = result.collisions / result.delivered
    figures |= {f"{use}_share": share for use, share in (result.air_time or {}).items()}
    names = (*PACKET_MEASURES, *AIR_MEASURES)
    measures = {name: float(figures[name]) for name in names if figures.get(name) is not None}
    return measures | measures_of_optimum(optimum)


def measures_of_sessions(result: PacketResult) -> dict[str, dict[str, float]]:
    """By session, the SESSION_MEASURES that it has."""
    return {
        s.name: {name: float(value) for name in SESSION_MEASURES if (value := getattr(s, name)) is not None}
        for s in result.sessions
    }


def measures_of_optimum(found: OptimumBounds | None) -> dict[str, float]:
    """The OPTIMUM_MEASURES, if an optimum was found."""
    if found is None:
        return {}
    figures = {"routing_optimum": found.routing, "coded_optimum": found.coded, "gain": found.gain}
    return {name: float(value) for name, value in figures.items()}
