from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from analytics.portfolio.covariance import covariance_matrix, covariance_shrinkage

pytestmark = pytest.mark.filterwarnings("error")
TARGETS = ["market", "constant-correlation"]


def simulated(days, assets, seed=0):
    """Daily returns from a market and three sectors, and their true annual covariance."""
    fixed = np.random.default_rng(99)
    loadings = np.column_stack([fixed.uniform(0.4, 1.6, assets), 0.6 * np.eye(3)[np.arange(assets) % 3]])
    daily = 1e-4 * (loadings @ loadings.T + np.diag(fixed.uniform(0.7, 2, assets) ** 2))
    return np.random.default_rng(seed).standard_normal((days, assets)) @ np.linalg.cholesky(daily).T, 252 * daily


def by_the_papers(returns, target):
    """Ledoit and Wolf (2003, theorem 1 and lemmas 1 to 3; 2004, appendices A and B), term by term."""
    days, assets = returns.shape
    x = (returns - returns.mean(axis=0)).T
    s, market = x @ x.T / days, x.mean(axis=0)
    sm, smm = x @ market / days, market @ market / days
    pairs = list(product(range(assets), repeat=2))
    mean = np.mean([s[i, j] / np.sqrt(s[i, i] * s[j, j]) for i, j in pairs if i < j])
    f, pi, rho = s.copy(), 0, 0
    for i, j in pairs:
        surprise = x[i] * x[j] - s[i, j]
        pi += np.mean(surprise**2)
        if i == j:
            rho += np.mean(surprise**2)
        elif target == "market":
            f[i, j] = sm[i] * sm[j] / smm
            lever = (sm[j] * smm * x[i] + sm[i] * smm * x[j] - sm[i] * sm[j] * market) / smm**2
            rho += np.mean(lever * market * x[i] * x[j]) - f[i, j] * s[i, j]
        else:
            f[i, j] = mean * np.sqrt(s[i, i] * s[j, j])
            for a, b in ((i, j), (j, i)):
                rho += mean / 2 * np.sqrt(s[b, b] / s[a, a]) * np.mean((x[a] ** 2 - s[a, a]) * surprise)
    share = max(0, min((pi - rho) / ((f - s) ** 2).sum() / days, 1))
    return share, 252 * days / (days - 1) * (share * f + (1 - share) * s)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("shape", [(120, 8), (25, 40)])
def test_shrinkage_is_the_papers(shape, target):
    returns, _ = simulated(*shape)
    share, matrix = by_the_papers(returns, target)
    assert 0 < share < 1
    assert covariance_shrinkage(returns, target=target) == pytest.approx(share, rel=1e-9)
    assert_allclose(covariance_matrix(returns, target=target), matrix, rtol=1e-9)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("missing", [0, 0.15])
def test_shrinkage_does_nearly_as_well_as_one_who_knows_the_truth(missing, target):
    """The best fixed share is found with hindsight. The estimate is only asymptotically as good, hence the 10%."""
    errors = []
    for seed in range(12):
        returns, truth = simulated(60, 80, seed)
        returns[np.random.default_rng(seed).random(returns.shape) < missing] = np.nan
        sample, goal, ours = (covariance_matrix(returns, shrinkage=each, target=target) for each in (0, 1, None))
        tried = [sample + share * (goal - sample) for share in np.linspace(0, 1, 11)]
        errors.append([((matrix - truth) ** 2).sum() for matrix in (ours, *tried)])
    ours, sample, *others = np.mean(errors, axis=0)
    assert ours < min(sample, 1.1 * min(others))


def test_placebo_of_shuffled_days_leaves_next_to_no_correlation():
    shuffled = np.random.default_rng(1).permuted(simulated(100, 60)[0], axis=0)
    matrix = covariance_matrix(shuffled)
    correlations = (matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())))[np.triu_indices(60, 1)]
    assert np.sqrt(np.mean(correlations**2)) < 0.04  # the sample's is 1 / √100


def test_without_shrinkage_it_is_pandas_pairwise_estimate():
    frame = pd.DataFrame(simulated(200, 5)[0])
    frame.iloc[:90, 0] = frame.iloc[150:, 1] = frame.iloc[7, 2] = np.nan
    expected = 252 * frame.corr() * np.outer(frame.std(), frame.std())
    assert_allclose(covariance_matrix(frame, shrinkage=0), expected, rtol=1e-9)


def test_late_listings_leave_the_full_histories_as_they_were_with_more_assets_than_days():
    returns, _ = simulated(100, 210)
    returns[:60, :5] = returns[70:, 5] = np.nan
    matrix = covariance_matrix(returns, shrinkage=0)
    assert_allclose(matrix[6:, 6:], 252 * np.cov(returns[:, 6:].T), atol=1e-12)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-12
    assert np.linalg.eigvalsh(covariance_matrix(returns))[0] > 1e-3


def test_years_of_two_indices_alone_do_not_pass_for_the_market():
    returns, _ = simulated(500, 60)
    returns[:, 0], returns[:, 1] = returns.mean(axis=1), -8 * returns[:, 1]
    returns[:400, 2:] = np.nan
    long, short = (covariance_matrix(each, shrinkage=1) for each in (returns, returns[400:]))
    # Only the day's mean, which is of all 500 days or the last 100, differs.
    assert_allclose(long[0, 2:] / long[0, 0] ** 0.5, short[0, 2:] / short[0, 0] ** 0.5, rtol=1e-6, equal_nan=False)


@settings(max_examples=60)
@given(
    st.integers(0, 40), st.integers(1, 30), st.floats(0, 0.8), st.sampled_from(TARGETS), st.sampled_from([0, 1, None])
)
def test_any_gaps_give_a_covariance_matrix_with_each_assets_own_variance(days, assets, missing, target, shrinkage):
    returns, _ = simulated(days, assets)
    returns[np.random.default_rng(days).random(returns.shape) < missing] = np.nan
    matrix = covariance_matrix(returns, shrinkage=shrinkage, target=target, min_days=3)
    known = np.isfinite(returns).sum(axis=0) >= 3
    assert_allclose(matrix.diagonal(), np.where(known, 252 * pd.DataFrame(returns).var(), np.nan), rtol=1e-9)
    assert np.all(np.linalg.eigvalsh(matrix[np.ix_(known, known)]) > -1e-11)


def test_short_empty_and_constant_histories_spare_the_others():
    returns, _ = simulated(50, 6)
    short = np.where(np.arange(50) < 19, 0.01 * np.arange(50), np.inf)
    matrix = covariance_matrix(np.column_stack([returns, np.full(50, 0.0003), short, np.full(50, np.nan)]))
    assert_allclose(matrix[:6, :6], covariance_matrix(returns), rtol=1e-12)
    assert not matrix[6, :7].any()
    assert np.isnan(matrix[7:]).all()


@pytest.mark.parametrize("misuse", [{"shrinkage": 2}, {"target": "identity"}, {"min_days": 1}, {"returns": [0.1, 0.2]}])
def test_misuse_is_refused(misuse):
    with pytest.raises(ValueError, match=r"Give|target is"):
        covariance_matrix(**{"returns": np.eye(30), **misuse})
