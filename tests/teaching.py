"""Results for the tests of the figures and the report, each made once, and a network of awkward names."""

from functools import cache

from xorsim.api import run
from xorsim.files.scenario_file import as_scenario
from xorsim.network.media.tdma import Tdma
from xorsim.network.parts import Link, Session
from xorsim.network.scenario import Scenario
from xorsim.optimum.solve import find_optimum
from xorsim.packets.send import send_packets

SCRIPT, FORMULA, SUM = "</script><b id=x>", r"$\frac{$", "=1+1"
AWKWARD = Scenario(
    name="</title><script>window.acted=1</script>",
    description="<img src=x onerror='window.acted=1'> {{ 7 * 7 }}",
    nodes=(SCRIPT, FORMULA, SUM),
    links=[Link(*ends, 1) for end in (SCRIPT, SUM) for ends in ((end, FORMULA), (FORMULA, end))],
    medium=Tdma(),
    sessions=(Session("$a^#$", SCRIPT, SUM), Session("_b<!--", SUM, SCRIPT)),
)


def scenario(name):
    return AWKWARD if name == "awkward" else as_scenario(name)


@cache
def ran(name, **options):
    return run(scenario(name), **{"engine": "compiled", "load": 0.9, "rounds": 2000, **options})


@cache
def best(name):
    return find_optimum(scenario(name))


@cache
def sent(name):
    return send_packets(best(name).code, rounds=60)
