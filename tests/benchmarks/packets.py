"""The packet run on the two-way relay at load 0.9, under each way of forwarding.

Speed is packets delivered over the CPU time of the whole call, optimum included, at the best of three.
Memory is the peak that tracemalloc sees during a separate run, at load 0.9 and at twice the optimum.
"""

import time
import tracemalloc
from collections.abc import Iterator

from tests.benchmarks.measure import bare_simpy
from tests.networks import case
from xorsim.packets.send import send_packets

PACKETS_A_ROUND = 0.6
WAYS = {"code": "Following the code", "backpressure": "Back-pressure", "cope": "COPE"}


def _speed(forwarding: str, packets: int) -> tuple[int, float]:
    started = time.process_time()
    result = send_packets(
        case("two-way-relay"), forwarding=forwarding, load=0.9, rounds=round(packets / PACKETS_A_ROUND)
    )
    return result.delivered, time.process_time() - started


def _peak_bytes(forwarding: str, packets: int, load: float) -> int:
    scenario = case("two-way-relay")
    tracemalloc.start()
    try:
        send_packets(scenario, forwarding=forwarding, load=load, rounds=round(packets / PACKETS_A_ROUND))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def figures(forwarding: str) -> Iterator[tuple[str, str]]:
    name = WAYS[forwarding]
    _speed(forwarding, 20_000)  # long enough to load the compiled kernels
    # Short and long runs take turns, so that a drift in the machine's speed bears on both.
    pairs = [(_speed(forwarding, 20_000), _speed(forwarding, 200_000)) for _ in range(3)]
    (_, short), (delivered, long) = (min(runs) for runs in zip(*pairs, strict=True))
    rate = delivered / long
    yield f"{name}, speed", f"{rate:,.0f} packets a second ({bare_simpy() / rate:.0f} timeouts each)"
    yield f"{name}, time for 200,000 packets over that for 20,000", f"{long / short:.1f} times"
    for load in (0.9, 2):
        small, large = _peak_bytes(forwarding, 10_000, load), _peak_bytes(forwarding, 100_000, load)
        yield (
            f"{name} at load {load}, peak memory for 100,000 packets over that for 10,000",
            f"{large / small:.2f} times ({large / 1e6:.1f} MB)",
        )


def measure() -> Iterator[tuple[str, str]]:
    for forwarding in WAYS:
        yield from figures(forwarding)
