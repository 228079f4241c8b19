"""The packet run on the two-way relay at load 0.9.

Speed is packets delivered over the CPU time of the whole call, with finding the code, at the best of three.
Memory is the peak that tracemalloc sees during a separate run, at load 0.9 and at twice the optimum.
"""

import time
import tracemalloc
from collections.abc import Iterator

from tests.networks import case
from xorsim.packets.send import send_packets

PACKETS_A_ROUND = 0.6


def _speed(packets: int) -> tuple[int, float]:
    started = time.process_time()
    result = send_packets(case("two-way-relay"), load=0.9, rounds=round(packets / PACKETS_A_ROUND))
    return result.delivered, time.process_time() - started


def _peak_bytes(packets: int, load: float) -> int:
    scenario = case("two-way-relay")
    tracemalloc.start()
    try:
        send_packets(scenario, load=load, rounds=round(packets / PACKETS_A_ROUND))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> Iterator[tuple[str, str]]:
    _speed(100)
    _, short = min(_speed(20_000) for _ in range(3))
    delivered, long = min(_speed(200_000) for _ in range(3))
    yield "Packet run, two-way relay", f"{delivered / long:,.0f} packets a second"
    yield "Packet run, time for 200,000 packets over that for 20,000", f"{long / short:.1f} times"
    for load in (0.9, 2):
        small, large = _peak_bytes(10_000, load), _peak_bytes(100_000, load)
        yield (
            f"Packet run at load {load}, peak memory for 100,000 packets over that for 10,000",
            f"{large / small:.2f} times ({large / 1e6:.1f} MB)",
        )
