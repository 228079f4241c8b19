"""The rate region against closed forms and the program with everything listed."""

import numpy as np
import pytest

from tests.networks import MEDIA, case, random_scenario
from tests.optimum import whole_program
from xorsim.errors import InputError
from xorsim.optimum.region import rate_region


@pytest.mark.parametrize(
    ("name", "routing", "coded"),
    [
        ("two-way-relay", [(0, 1 / 2), (1 / 2, 0)], [(0, 1 / 2), (1 / 3, 1 / 3), (1 / 2, 0)]),
        ("butterfly", [(0, 1), (1, 0)], [(0, 1), (1, 1), (1, 0)]),
        ("carpool-5-tdma", [(0, 1 / 4), (1 / 4, 0)], [(0, 1 / 4), (1 / 5, 1 / 5), (1 / 4, 0)]),
    ],
)
def test_corners_in_closed_form(name, routing, coded):
    region = rate_region(case(name))
    assert region.exact
    np.testing.assert_allclose(region.routing, routing, atol=1e-9)
    np.testing.assert_allclose(region.coded, coded, atol=1e-9)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("model", MEDIA)
@pytest.mark.parametrize("seed", [0, 2])
def test_no_rates_lie_beyond_any_edge(model, seed):
    scenario = random_scenario(model, seed, nodes=4)
    region = rate_region(scenario)
    assert region.exact
    for coding, corners in (False, np.array(region.routing)), (True, np.array(region.coded)):
        edges = np.diff(corners, axis=0)
        assert (edges[:-1, 0] * edges[1:, 1] < edges[:-1, 1] * edges[1:, 0]).all()
        for weights in (1, 0), (0, 1), *(edges[:, ::-1] * (-1, 1)):
            weights = np.array(weights) / np.max(weights)
            most = whole_program.best(scenario, "throughput", coding=coding, weights=weights)
            assert (corners @ weights).max() == pytest.approx(most, rel=1e-6)


def test_two_of_more_sessions_must_be_named():
    cross = case("cross")
    first, second = (session.name for session in cross.sessions[:2])
    for names in None, [first], [first, first], [first, "nobody"], first:
        with pytest.raises(InputError):
            rate_region(cross, sessions=names)
    region = rate_region(cross, sessions=[second, first])
    assert region.sessions == (second, first)
    assert "silent" in region.notes[0]


def test_a_region_cut_short_says_so():
    region = rate_region(case("carpool-5-shannon"), time_limit=1e-9)
    assert not region.exact and "may be larger" in region.notes[0]
    assert len(region.coded) >= 2
