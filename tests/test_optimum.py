"""The optimum against known answers, closed forms and the written-out program."""

import pytest

from tests.networks import MEDIA, OPTIMA, case, random_scenario
from xorsim.coding.checker import check_code
from xorsim.optimum.solve import find_optimum


def assert_codes_pass(optimum):
    for code in optimum.code, optimum.routing_code:
        assert check_code(code, overhearing=optimum.overhearing).problems == ()


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name):
    scenario = case(name)
    optimum = find_optimum(scenario)
    assert optimum.exact
    assert optimum.routing == optimum.routing_bound == pytest.approx(OPTIMA[name]["routing"], abs=1e-6)
    assert optimum.coded == optimum.coded_bound == pytest.approx(OPTIMA[name]["coded"], abs=1e-6)
    assert optimum.code.rates == pytest.approx([s.rate * optimum.coded for s in scenario.sessions])
    assert_codes_pass(optimum)


@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", range(8))
def test_generated_columns_agree_with_the_written_out_program(model, seed):
    scenario = random_scenario(model, seed, nodes=5 + seed % 2, sessions=2 + seed // 4)
    radius = (None, 1, None, 2)[seed % 4]
    fast, slow = (find_optimum(scenario, radius=radius, method=method) for method in ("generated", "written"))
    assert fast.proved and slow.proved
    assert fast.radius == slow.radius
    assert fast.coded == pytest.approx(slow.coded, rel=1e-6)
    assert fast.code.transmissions == pytest.approx(slow.code.transmissions, rel=1e-5)
    assert_codes_pass(fast)
    assert_codes_pass(slow)
