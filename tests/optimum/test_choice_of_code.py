"""Which code the optimum returns: from the better class if asked, and the simplest among equals."""

from itertools import pairwise

import pytest

import xorsim
from tests.networks import random_scenario
from xorsim.optimum import solve


def coding_nodes(code):
    return {flow.node for flow in code.flows if flow.operation in ("coding", "xor")}


@pytest.mark.parametrize(("name", "codes", "gain"), [("butterfly", "paper", 2), ("star-3", "next-hop", 1.5)])
def test_the_best_class_is_the_one_that_carries_more(name, codes, gain):
    options = {"codes": "best", "width": 3}
    best = xorsim.find_optimum(name, **options)
    assert (best.codes, best.gain, best.exact) == (codes, pytest.approx(gain), True)
    result = xorsim.run(name, rounds=10, **options)
    assert (result.settings.codes, result.optimum.coded) == (codes, pytest.approx(best.coded))


def test_the_best_class_serves_other_objectives_and_the_region():
    options = {"codes": "best", "width": 3}
    assert xorsim.find_optimum("butterfly", objective="throughput", **options).measure.coded == pytest.approx(
        2
    )
    assert xorsim.find_optimum(
        "butterfly", objective="transmissions", **options
    ).measure.coded == pytest.approx(7)
    assert (1, 1) in [pytest.approx(corner) for corner in xorsim.rate_region("butterfly", **options).coded]


@pytest.mark.sampled(3)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("medium", ["wired", "tdma", "protocol", "shannon"])
def test_under_the_best_class_a_greater_width_never_carries_less(medium, seed):
    scenario = random_scenario(medium, seed, 6, 3)
    scales = [xorsim.find_optimum(scenario, codes="best", width=width).coded for width in (2, 3, 4)]
    assert all(wider >= narrower * (1 - 1e-6) for narrower, wider in pairwise(scales))


@pytest.mark.parametrize("width", [2, 3, 4])
def test_of_the_wheels_equal_codes_the_one_with_a_single_coding_node_is_taken(width):
    best = xorsim.find_optimum("wheel", width=width)
    assert (coding_nodes(best.code), best.gain) == ({"hub"}, pytest.approx(2 * width / (width + 1)))


@pytest.mark.sampled(4)
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("medium", ["wired", "tdma", "protocol", "shannon"])
def test_a_simpler_code_is_valid_and_has_the_same_rates_and_cost(medium, seed, monkeypatch):
    scenario = xorsim.new_scenario("random", size=8, sessions=4, medium=medium, seed=seed)
    simple = xorsim.find_optimum(scenario).code
    monkeypatch.setattr(solve, "simplest", lambda found, _: found)
    first = xorsim.find_optimum(scenario).code
    assert xorsim.check_code(simple).problems == ()
    assert simple.rates == pytest.approx(first.rates, rel=1e-6)
    assert simple.transmissions == pytest.approx(first.transmissions, rel=1e-6)
    assert (len(coding_nodes(simple)), len(simple.flows)) <= (len(coding_nodes(first)), len(first.flows))
