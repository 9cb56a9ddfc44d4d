from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analytics.portfolio.positions import mean_variance_positions

pytestmark = pytest.mark.filterwarnings("error")


def best_of_every_active_set(means, hessian, rows, limits, fixed, targets):
    """Solves the first-order conditions for each set of limits that might bind, and keeps the best feasible point."""
    best, highest = np.full(len(means), np.nan), -np.inf
    for count in range(len(means) - len(fixed) + 1):
        for binding in map(list, combinations(range(len(rows)), count)):
            active = np.vstack([fixed, rows[binding]])
            system = np.block([[hessian, active.T], [active, np.zeros((len(active),) * 2)]])
            x = np.linalg.solve(system, np.hstack([means, targets, limits[binding]]))[: len(means)]
            if np.all(rows @ x <= limits + 1e-9) and (gain := means @ x - x @ hessian @ x / 2) > highest:
                best, highest = x, gain
    return best


def test_positions_match_a_search_of_every_active_set():
    random, infeasible = np.random.default_rng(0), 0
    for trial in range(60):
        loadings, means = random.normal(0, 0.2, (4, 6)), random.normal(0, 0.1, 4)
        at_most = random.normal(size=(7, 4)), random.normal(0.2, 0.5, 7)
        exactly = random.normal(size=(trial % 3, 4)), random.normal(0, 0.3, trial % 3)
        expected = best_of_every_active_set(means, 3 * loadings @ loadings.T, *at_most, *exactly)
        found = mean_variance_positions(means, loadings @ loadings.T, 3, at_most=at_most, exactly=exactly)
        assert_allclose(found, expected, rtol=1e-9)
        infeasible += np.isnan(expected).all()
    assert 0 < infeasible < 40


def test_positions_under_no_limits_and_under_redundant_ones():
    problem = ([0.08, -0.03], np.diag([0.04, 0.09]), 2)
    assert_allclose(mean_variance_positions(*problem), [1, -1 / 6], rtol=1e-9)
    twice = np.vstack([-np.eye(2), -np.eye(2), [[1, 1]]]), [0, 0, 0, 0, 0.5]
    assert_allclose(mean_variance_positions(*problem, at_most=twice, exactly=([1, 1], 0.5)), [0.5, 0], atol=1e-9)
    assert np.isnan(mean_variance_positions(*problem, exactly=([[1, 1], [1, 1]], [0, 1]))).all()
    assert np.isnan(mean_variance_positions([0.08, np.nan], *problem[1:])).all()


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="no risk"):
        mean_variance_positions([0.1, 0.2], np.ones((2, 2)), 1)
    with pytest.raises(ValueError, match="bound for each row"):
        mean_variance_positions([0.1, 0.2], np.eye(2), 1, at_most=([1, 1], [1, 2]))
