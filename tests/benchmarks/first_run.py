"""The first run after installing, which compiles, against the second."""

import tempfile

from tests.benchmarks.measure import command_on, networks
from xorsim import new_scenario


def measure():
    quick = ("tdma-15", new_scenario("random", size=15, medium="tdma", sessions=4))
    for name, scenario in [quick, *networks()]:
        if 15 <= len(scenario.nodes) <= 50:
            with tempfile.TemporaryDirectory() as cache:
                first, second = (
                    command_on(scenario, "run", "--load", 0.9, cache=cache).seconds for _ in range(2)
                )
            yield f"`{name}`", f"{first:.1f} s, then {second:.1f} s: {first / second:.1f} times"
