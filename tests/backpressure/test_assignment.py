"""The choice of sessions for an XOR's parts."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from xorsim.backpressure.assignment import assign_sessions, new_assignment


@pytest.mark.parametrize("parts", [2, 3, 5, 8])
def test_the_sum_is_the_greatest_with_distinct_sessions(parts):
    rng = np.random.default_rng(parts)
    for trial in range(200):
        sessions = parts + trial % 4
        terms = (
            rng.integers(1, 4, (parts + 1, sessions)) * 1.0
            if trial % 2
            else rng.random((parts + 1, sessions))
        )
        work = new_assignment(parts, sessions)
        weight = assign_sessions(terms, 1, parts, work)
        assert weight == pytest.approx(terms[1:][linear_sum_assignment(terms[1:], maximize=True)].sum())
        assert len(set(work.session.tolist())) == parts
        assert weight == pytest.approx(terms[1 + np.arange(parts), work.session].sum())


def test_an_xor_that_would_carry_nothing_to_one_receiver_has_no_weight():
    assert assign_sessions(np.array([[5.0, 0.0], [4.0, 0.0]]), 0, 2, new_assignment(2, 2)) == 0
