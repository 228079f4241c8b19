"""Packets delivered for each CPU second over 802.11b, with 1,500 real bytes in each: medians of nine runs.

With --ns3 PROGRAM, runs of ns-3 take turns with xorsim's. That program reads "nodes N", and then lines
"hear A B" and "flow A B ... Z". It takes --seconds and, for XORs at one node, --hub. It prints JSON with
its "cpu_seconds", which include 2 s of warm-up, and each flow's "mbit_s".
"""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from itertools import combinations
from statistics import median

from tests.networks import case
from xorsim import Scenario, send_packets
from xorsim.backpressure.distances import fastest_paths
from xorsim.network.channel import Channel

SECONDS = 40
# Each network, its width, and the node that XORs.
RUNS = [("relay", 1, -1), ("cross", 1, -1), ("stations-20", 1, -1), ("relay", 2, 1), ("cross", 4, 0)]


def _xorsim(scenario: Scenario, width: int, forwarding: str = "cope") -> float:
    options = {"coding": width > 1, "width": max(width, 2), "rounds": 1000 * SECONDS, "packet_bytes": 1500}
    started = time.process_time()
    result = send_packets(scenario, forwarding=forwarding, access="dcf", **options)
    return result.delivered / (time.process_time() - started)


def _ns3(program: str, scenario: Scenario, hub: int) -> float:
    paths, nodes = fastest_paths(Channel(scenario, width=1)), len(scenario.nodes)
    routes = (paths.route(c, scenario.index[s.source]) for c, s in enumerate(scenario.sessions))
    lines = [f"nodes {nodes}", *(f"hear {a} {b}" for a, b in combinations(range(nodes), 2))]
    lines += ["flow " + " ".join(map(str, route)) for route in routes]
    command = [program, f"--seconds={SECONDS - 2}", f"--hub={hub}"]
    done = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, check=True)
    figures = json.loads(done.stdout)
    return sum(figures["mbit_s"]) * SECONDS / 0.012 / figures["cpu_seconds"]


def measure() -> Iterator[tuple[str, str]]:
    program = os.environ.get("XORSIM_NS3")
    for name, width, hub in RUNS:
        scenario = case(f"ns3/{name}")
        pairs = [(_xorsim(scenario, width), _ns3(program, scenario, hub) if program else 0) for _ in range(9)]
        ours, theirs = map(median, zip(*pairs, strict=True))
        beside = f"; ns-3 {theirs:,.0f}; {median(a / b for a, b in pairs):.2f} times" if program else ""
        yield f"{name}, {'COPE' if width > 1 else 'routing'}", f"{ours:,.0f} packets a second{beside}"
    speed = median(_xorsim(case("ns3/relay"), 2, "backpressure") for _ in range(9))
    yield "relay, back-pressure with coding", f"{speed:,.0f} packets a second"
