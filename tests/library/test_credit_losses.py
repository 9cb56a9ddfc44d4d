from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.special import ndtr, ndtri, owens_t

from analytics.credit.cds import cds_value
from analytics.credit.copula import credit_book_loss
from analytics.credit.counterparty import cva, dva, exposure_profile
from analytics.credit.hazard import HazardCurve
from analytics.credit.losses import credit_loss, large_pool_loss_cdf, large_pool_loss_quantile
from analytics.fixed_income.curves import YieldCurve
from tests.support.checks import assert_mean
from tests.support.signatures import in_order

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan
TIMES = np.linspace(0, 5, 11)
SCORES = ndtri((np.arange(4000) + 0.5) / 4000)[:, None]


def test_a_loans_loss_has_the_moments_of_its_outcomes():
    losses, chances = 200 * np.array([0, 0.4, 0.8]), np.array([0.97, 0.015, 0.015])
    assert_allclose(
        credit_loss(0.03, 0.4, 200, recovery_vol=0.2),
        [chances @ losses, np.cov(losses, aweights=chances, ddof=0) ** 0.5],
    )


def test_the_large_pool_gives_basels_risk_weights():
    """Basel II (2006), annex 5: mortgages with a correlation of 0.15 and a loss of 45%, in percent to two decimals."""
    chances = np.array([0.001, 0.01, 0.05, 0.2])
    capital = large_pool_loss_quantile(chances, 0.55, 0.15) - credit_loss(chances, 0.55).expected
    assert_allclose(1250 * capital, [10.69, 56.40, 148.22, 253.12], atol=0.005)


@settings(max_examples=30)
@given(st.floats(1e-3, 0.3), st.floats(0.01, 0.6), st.floats(0.01, 0.999))
def test_the_large_pools_cdf_inverts_its_quantile(chance, correlation, confidence):
    loss = large_pool_loss_quantile(chance, 0.4, correlation, confidence)
    assert large_pool_loss_cdf(chance, 0.4, correlation, loss) == pytest.approx(confidence, abs=1e-9)


def test_the_limits_of_a_large_pool():
    assert_allclose(
        large_pool_loss_quantile([0.02, 0.02, 1e-4, 0, 1], 0.5, [0, 1, 1, 0.2, 0.2]), [0.01, 0.5, 0, 0, 0.5]
    )
    assert_allclose(large_pool_loss_cdf(0.02, 0.5, [[0], [1]], [-1, 0, 0.01, 0.5]), [[0, 0, 1, 1], [0, 0.98, 0.98, 1]])


@pytest.mark.parametrize("correlation", [[0.1, 0.3, 0.5, 0], [0.95, 0.99, 0.9, 0.2], [1, 1, 0.3, 1]])
def test_a_small_book_matches_a_quadrature_of_every_outcome(correlation):
    chances, sizes, loadings = np.array([0.01, 0.05, 0.2, 0.1]), np.array([4, 6, 10, 4]), np.sqrt(correlation)
    outcomes = np.array(list(product([0, 1], repeat=4)))

    def density(economy):
        given = ndtr((ndtri(chances) - loadings * economy) / np.sqrt(1 - loadings**2).clip(1e-100))
        return np.where(outcomes, given, 1 - given).prod(axis=1) * np.exp(-(economy**2) / 2) / np.sqrt(2 * np.pi)

    each = integrate.quad_vec(density, -9, 9, points=ndtri(chances), epsrel=1e-11)[0]
    found = credit_book_loss(chances, 0.5, sizes, correlation, 0.99)
    assert_allclose(found.losses, np.arange(13))
    assert_allclose(found.probabilities, np.bincount(outcomes @ sizes // 2, each), atol=1e-9)
    in_tail = np.diff(np.cumsum(found.probabilities).clip(0.99), prepend=0.99)
    assert (found.var, found.es) == pytest.approx((np.flatnonzero(in_tail)[0], in_tail @ found.losses / 0.01))


def test_like_loans_are_binomial_alone_and_near_the_large_pool_together():
    alone = credit_book_loss([0.02] * 50, 0.4, 1, 0)
    assert_allclose(alone.probabilities, stats.binom.pmf(np.arange(51), 50, 0.02), atol=1e-12)
    together = credit_book_loss([0.02] * 1000, 0, 1, 0.2)
    both = 0.02 - 2 * owens_t(ndtri(0.02), np.sqrt(0.8 / 1.2))  # the bivariate normal on its diagonal (Owen 1956)
    assert together.unexpected**2 == pytest.approx(1000 * 0.02 * 0.98 + 1000 * 999 * (both - 0.02**2), rel=1e-9)
    # Granularity adds a few loans, however many there are (Gordy 2003).
    assert 0 < together.var - 1000 * large_pool_loss_quantile(0.02, 0, 0.2) < 3


def test_unlike_loans_match_a_simulation():
    random = np.random.default_rng(0)
    chances, exposures, correlation = random.uniform([0.005, 1, 0.05], [0.1, 50, 0.4], (30, 3)).T
    found = credit_book_loss(chances, 0.4, exposures, correlation, 0.95)
    shocks = random.standard_normal((100_000, 31))
    assets = np.sqrt(correlation) * shocks[:, :1] + np.sqrt(1 - correlation) * shocks[:, 1:]
    losses = (assets < ndtri(chances)) @ (0.6 * exposures)
    assert found.probabilities @ found.losses == pytest.approx(0.6 * chances @ exposures, rel=1e-9)
    for drawn, expected in ((losses > found.var, 0.05), (found.var + (losses - found.var).clip(0) / 0.05, found.es)):
        assert_mean(drawn, expected)


def test_a_constant_exposure_costs_what_protection_on_it_does():
    hazard, curve = HazardCurve([1.1, 3], [0.01, 0.3]), YieldCurve([0.7, 4], [0.05, 0.07])
    expected = 100 * cds_value(0, 5, hazard, curve, 0.4).protection
    assert cva([100, 100], [1, 5], hazard, curve, 0.4) == pytest.approx(expected, rel=1e-9)
    assert dva([-100, -100], [0, 5], hazard, curve, 0.4) == pytest.approx(expected, rel=1e-9)
    # The placebo: an exposure that cannot vary has no wrong way.
    assert_allclose(cva(np.full((9, 11), 100), TIMES, hazard, curve, 0.4, wrong_way=[-1, 0.5, 1]), expected, rtol=1e-9)


def test_our_own_default_comes_first_as_often_as_a_quadrature_says():
    expected = integrate.quad(lambda t: 0.6 * 20 * t * 0.03 * np.exp(-(0.03 + 0.02 + 0.06) * t), 0, 5)[0]
    assert cva([0, 100], [0, 5], 0.03, 0.06, 0.4, other_hazard=0.02) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("wrong_way", [-0.3, 0, 1e-9, 0.5, 0.8])
def test_wrong_way_risk_matches_the_closed_form_for_a_normal_exposure(wrong_way):
    """Given default the value is still normal (Redon 2006). 4,000 even scores miss about 0.1% of its mean."""

    def density(t):
        mean, deviation = -wrong_way * ndtri(-np.expm1(-0.03 * t)), np.sqrt(1 - wrong_way**2)
        owed = t * (
            mean * ndtr(mean / deviation) + deviation * np.exp(-((mean / deviation) ** 2) / 2) / (2 * np.pi) ** 0.5
        )
        return 0.6 * owed * 0.03 * np.exp(-0.09 * t)

    found = cva(SCORES * TIMES, TIMES, 0.03, 0.06, 0.4, wrong_way=wrong_way)
    assert found == pytest.approx(integrate.quad(density, 0, 5)[0], rel=1e-3)
    assert dva(SCORES * TIMES, TIMES, 0.03, 0.06, 0.4, wrong_way=wrong_way) == pytest.approx(found, rel=1e-9)


def test_a_default_that_lies_beyond_the_paths_gives_nan():
    assert np.isnan(cva(SCORES * TIMES, TIMES, 1e-4, 0.06, 0.4, wrong_way=0.9))


def test_the_profile_of_a_normal_value():
    """Even scores are out by about one part in their number."""
    positive = stats.norm.pdf(0.5) + 0.5 * ndtr(0.5)
    expected = np.outer([positive, positive - 0.5, ndtri(0.95) + 0.5], TIMES)
    assert_allclose(exposure_profile((SCORES + 0.5) * TIMES), expected, rtol=1e-3)


def test_invalid_numbers_give_nan_and_spare_their_neighbours():
    for function in (in_order(credit_loss), large_pool_loss_quantile, large_pool_loss_cdf):
        found = np.array(function([0.02, -1, 2, NAN, 0.02, 0.02], [0.4] * 4 + [2, 0.4], [0.2] * 5 + [-1], 0.3))
        assert_allclose(found[..., 0], function(0.02, 0.4, 0.2, 0.3), equal_nan=False)
        assert np.isnan(found[..., 1:]).all()
    found = cva(
        SCORES * TIMES, TIMES, [0.03, -1, NAN, 0.03, 0.03], 0.06, [0.4] * 3 + [2, 0.4], wrong_way=[0.2] * 4 + [2]
    )
    assert np.isnan(found).tolist() == [False, True, True, True, True]
    assert np.isnan(cva([1, NAN], [0, 1], 0.03, 0.06, 0.4))
    assert np.isnan(credit_book_loss([0.02, NAN], 0.4, 1, 0.2).var)
    assert credit_book_loss([0, 0.1], [0.4, 1], 1, 0.2)[:4] == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: cva([1, 2], [0, 1, 2], 0.03, 0.06, 0.4), "for each column"),
        (lambda: cva([1, 2], [1, 0], 0.03, 0.06, 0.4), "rising"),
        (lambda: cva([1, 2], [0, 1], 0.03, 0.06, 0.4, wrong_way=0.3), "each path"),
        (lambda: credit_book_loss([0.1], 0.4, 1, 0.2, 99.9), "out of range"),
        (lambda: credit_book_loss([[0.1]], 0.4, 1, 0.2), "one book"),
    ],
)
def test_misuse_is_refused(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
