"""xorsim's column of docs/background/validation.md. Each figure has the independent answer after it."""

from collections.abc import Iterator

import xorsim
from tests.networks import base_station, case
from tests.packets.online_cases import bundled, one_link, poisson
from tests.packets.radio_cases import (
    NS3,
    TIMINGS,
    bianchi,
    carried,
    lossy_mesh,
    one_station,
    over_dcf,
    stations,
)

Rows = Iterator[tuple[str, str]]
WAYS = {
    "shortest-path routing": ("cope", False),
    "COPE": ("cope", True),
    "back-pressure, routing only": ("backpressure", False),
    "back-pressure with coding": ("backpressure", True),
}


def _beside(found: float, known: float) -> str:
    return f"{found:.4g}, against {known:.4g} ({found / known - 1:+.1%})"


def _closed_forms() -> Rows:
    for name, width, known in (
        ("two-way-relay", 2, 4 / 3),
        ("butterfly", 2, 2),
        ("cross-overhearing", 4, 8 / 5),
    ):
        yield f"Gain of {name}", _beside(xorsim.find_optimum(bundled(name), width=width).gain, known)
    yield "Erasure broadcast to 2 users", _beside(xorsim.find_optimum(base_station([0.5] * 2)).coded, 0.3)
    queue = poisson(one_link(1, 1, rate=0.8))
    options = {"forwarding": "cope", "rounds": 400_000}
    yield "M/D/1 delay", _beside(xorsim.send_packets(queue, **options).mean_delay, 1 + 0.8 / (2 * 0.2))
    full = xorsim.send_packets(queue, buffer=1, **options)
    yield "Erlang's loss", _beside(full.dropped / full.sent, 0.8 / 1.8)
    for phy in TIMINGS:
        yield (
            f"One {phy} station",
            _beside(carried(stations(1, phy), coding=False, phy=phy), one_station(phy)),
        )


def _saturation() -> Rows:
    for phy, seconds in ("802.11b", 20), ("802.11g", 5):
        for count in 2, 5, 10, 20, 30:
            found = carried(stations(count, phy), seconds=seconds, seeds=3, coding=False, phy=phy)
            yield f"Bianchi, {count} {phy} stations", _beside(found, bianchi(count, phy))


def _ns3() -> Rows:
    for name, known in NS3.items():
        yield f"ns-3, {name}", _beside(carried(name, seconds=20, seeds=3, coding=False), known["routing"])
        if "coded" in known:
            found = carried(name, seconds=20, seeds=3, width=known["width"])
            yield f"ns-3, {name}, coded", _beside(found, known["coded"])
    middle = [
        over_dcf("three-pairs", seconds=20, coding=False, seed=s).sessions[1].throughput for s in range(3)
    ]
    yield "ns-3, the middle flow of three-pairs", _beside(sum(middle) / 3, NS3["three-pairs"]["each"][1])


def _ways() -> Rows:
    networks = {name: [case(f"ns3/{name}")] * 3 for name in ("relay", "relay-hidden", "cross", "chain-6")}
    for rate in 0.15, 1:
        networks[f"lossy meshes at {6 * rate:g} Mbit/s"] = [
            lossy_mesh(seed, rate) for seed in range(100, 108)
        ]
    for name, scenarios in networks.items():
        for way, (forwarding, coding) in WAYS.items():
            options = {"seconds": 20, "coding": coding, "width": 4}
            runs = [over_dcf(s, forwarding, seed=seed, **options) for seed, s in enumerate(scenarios)]
            rate, delay, fairness = (
                sum(getattr(run, figure) for run in runs) / len(runs)
                for figure in ("throughput", "mean_delay", "fairness")
            )
            yield f"{name}, {way}", f"{rate:.3g} Mbit/s, {delay:.0f} ms, fairness {fairness:.2f}"


def _shortfalls() -> Rows:
    networks = [("The grail", case("beyond/grail"), 1), ("Directed cycle", case("beyond/index-cycle"), 1 / 2)]
    for users in 3, 4:
        known = 1 / sum(1 / (1 - 0.5**k) for k in range(1, users + 1))
        networks.append((f"Erasure broadcast to {users} users", base_station([0.5] * users), known))
    for name, scenario, known in networks:
        best = xorsim.find_optimum(scenario, codes="best", width=len(scenario.sessions))
        yield name, f"{_beside(best.coded, known)}; routing {best.routing:.4g}"


def measure() -> Rows:
    for rows in _closed_forms, _saturation, _ns3, _ways, _shortfalls:
        yield from rows()
