"""The networks on which the manual says that both classes of codes fall short."""

import pytest

from tests.networks import base_station, case
from xorsim import find_optimum


@pytest.mark.parametrize(("name", "routing"), [("grail", 2 / 3), ("index-cycle", 1 / 3)])
def test_neither_class_beats_routing(name, routing):
    best = find_optimum(case(f"beyond/{name}"), codes="best", width=3)
    assert (best.routing, best.coded) == pytest.approx((routing, routing))


def test_three_erasure_users_stay_just_below_their_capacity():
    capacity = 1 / sum(1 / (1 - 0.5**users) for users in (1, 2, 3))
    assert 0.97 * capacity < find_optimum(base_station([0.5] * 3), width=3).coded < 0.99 * capacity
