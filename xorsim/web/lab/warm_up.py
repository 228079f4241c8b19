"""Compiling what the lab will need, while its user looks at the first network."""

from functools import cache

from xorsim.acceleration.background import compile_in_background
from xorsim.acceleration.kernels import compile_everything
from xorsim.files.scenario_file import load_scenario
from xorsim.files.starter import new_scenario
from xorsim.network.media.arrays import PROTOCOL, SHANNON
from xorsim.optimum.solve import find_optimum
from xorsim.scheduling.max_weight import CHOOSERS
from xorsim.simulation.compiled.engine import LOOPS, compile_engine


def compile_for_the_lab() -> None:
    """Start a process that compiles the kernels, unless they are all in the cache."""
    compile_in_background([CHOOSERS[SHANNON], CHOOSERS[PROTOCOL], *LOOPS.values()], warm_up)


@cache
def load_for_drags() -> None:
    """Load the scheduler now if it is compiled, since that would hold up a drag for most of a second."""
    if CHOOSERS[SHANNON].is_ready:
        find_optimum(new_scenario("hexagonal", size=2, medium="shannon", sessions=2), gap=0.01)


def warm_up() -> None:
    """Use every kernel once, starting with those that answer a drag."""
    compile_everything()
    for medium in ("shannon", "protocol"):
        find_optimum(new_scenario("hexagonal", medium=medium, sessions=6), gap=0.01)
    find_optimum(load_scenario("lossy-base-station"))
    for codes in ("next-hop", "paper"):
        compile_engine(codes)
