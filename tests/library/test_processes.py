"""Closed forms are held to 1e-9. Seeded simulations are held to 4 standard errors, or to a p-value above 0.001."""

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from analytics.processes.cox_ingersoll_ross import cir_moments, cir_paths
from analytics.processes.fit import fit_ou
from analytics.processes.ornstein_uhlenbeck import ou_moments, ou_paths
from tests.support.checks import assert_mean

pytestmark = pytest.mark.filterwarnings("error")


def assert_moments(sample, moments):
    for values, expected in ((sample, moments.mean), ((sample - moments.mean) ** 2, moments.variance)):
        assert_mean(values, expected)


def cir_law(start, years, kappa, theta, sigma):
    """As Cox, Ingersoll and Ross (1985) write it."""
    c = 2 * kappa / (sigma**2 * -np.expm1(-kappa * years))
    return stats.ncx2(4 * kappa * theta / sigma**2, 2 * c * start * np.exp(-kappa * years), scale=1 / (2 * c))


@pytest.mark.parametrize("kappa", [0, 0.01, 2, 300])
def test_ou_moments_match_quantlib(kappa):
    process = ql.OrnsteinUhlenbeckProcess(kappa, 0.3, -1.0, 2.0)
    expected = process.expectation(0, -1.0, 1.5), process.variance(0, -1.0, 1.5)
    assert_allclose(ou_moments(-1, 1.5, kappa, 2, 0.3), expected, rtol=1e-9)


@pytest.mark.parametrize("steps", [1, 7])
def test_ou_paths_are_exact_at_any_step(steps):
    paths = ou_paths(-1, 1.5, 2, 2, 0.3, steps=steps, paths=20_000)
    mean, variance = ou_moments(-1, 1.5, 2, 2, 0.3)
    assert paths.shape == (20_000, steps + 1) and np.all(paths[:, 0] == -1)
    assert stats.kstest(paths[:, -1], stats.norm(mean, variance**0.5).cdf).pvalue > 0.001
    spiky, jumps = (40, 0.1, 30, 45, 50), {"jump_rate": 20, "jump_mean": 30, "jump_deviation": 15}
    assert_moments(ou_paths(*spiky, **jumps, steps=steps, paths=100_000)[:, -1], ou_moments(*spiky, **jumps))


@pytest.mark.parametrize("sigma", [0.1, 0.6], ids=["feller holds", "feller fails"])
@pytest.mark.parametrize("steps", [1, 7])
def test_cir_follows_the_noncentral_chi_square(sigma, steps):
    model = (0.03, 2, 0.8, 0.05, sigma)
    assert_allclose(cir_moments(*model), cir_law(*model).stats(), rtol=1e-9)
    paths = cir_paths(*model, steps=steps, paths=20_000)
    assert paths.min() >= 0 and stats.kstest(paths[:, -1], cir_law(*model).cdf).pvalue > 0.001


@pytest.mark.parametrize("model", [(0.03, 2, 0, 0.05, 0.3), (0.03, 2, 1, 0, 0.3), (0, 2, 1, 0.05, 1e-11)])
def test_cir_paths_at_the_edges_of_the_parameters(model):
    assert_moments(cir_paths(*model, steps=3, paths=50_000)[:, -1], cir_moments(*model))


@pytest.mark.parametrize(("moments", "simulate"), [(ou_moments, ou_paths), (cir_moments, cir_paths)])
@given(kappa=st.floats(0, 20), years=st.floats(0, 10))
def test_without_vol_a_path_is_the_mean(moments, simulate, kappa, years):
    expected = moments(0.03, np.linspace(0, years, 4), kappa, 0.05, 0)
    assert_allclose(simulate(0.03, years, kappa, 0.05, 0, steps=3, paths=1)[0], expected.mean, rtol=1e-9)
    assert np.all(expected.variance == 0)


@pytest.mark.parametrize(("moments", "simulate"), [(ou_moments, ou_paths), (cir_moments, cir_paths)])
def test_invalid_numbers_give_nan_and_spare_their_neighbours(moments, simulate):
    good = [0.03, 1, 2, 0.05, 0.1]
    for place, bad in [(0, np.nan), (1, -1), (2, -1), (3, np.inf), (4, -1)]:
        found = np.array(moments(*good[:place], [good[place], bad], *good[place + 1 :]))
        assert_allclose(found, np.column_stack([moments(*good), [np.nan] * 2]))
        assert np.isnan(simulate(*good[:place], bad, *good[place + 1 :], steps=2, paths=2)).all()
    with pytest.raises(ValueError, match="at least 1 step"):
        simulate(*good, steps=0, paths=1)
    with pytest.raises(ValueError, match="one number"):
        simulate([1, 2], *good[1:], steps=1, paths=2)


def test_fit_is_the_regression_of_each_value_on_the_last():
    series = ou_paths(1, 5, 6, 2, 0.5, steps=260, paths=1)[0]
    series[100] = np.nan
    whole = ~np.isnan(series[:-1] + series[1:])
    line, fit = stats.linregress(series[:-1][whole], series[1:][whole]), fit_ou(series, periods_per_year=52)
    assert_allclose(0.5 ** (1 / 52 / fit.half_life), line.slope, rtol=1e-9)
    assert_allclose(fit.theta, line.intercept / (1 - line.slope), rtol=1e-9)
    assert_allclose(fit.dickey_fuller, (line.slope - 1) / line.stderr, rtol=1e-9)


@pytest.mark.parametrize("kappa", [10, 50])
def test_fit_recovers_the_truth_and_its_errors_are_the_scatter(kappa):
    fits = [fit_ou(path, periods_per_year=52) for path in ou_paths(2, 40, kappa, 2, 0.5, steps=2080, paths=1000)]
    for name, truth in {"kappa": kappa, "theta": 2, "sigma": 0.5, "half_life": np.log(2) / kappa}.items():
        estimates, errors = np.array([(getattr(fit, name), getattr(fit, f"{name}_error")) for fit in fits]).T
        assert abs(estimates.mean() - truth) < 0.3 * errors.mean()  # the bias is of a lower order than the error
        assert errors.mean() == pytest.approx(estimates.std(), rel=4 / np.sqrt(2 * len(fits)))
    assert all(fit.is_mean_reverting for fit in fits)


def test_fit_knows_its_bias():
    fits = [fit_ou(path, periods_per_year=52) for path in ou_paths(2, 5, 8, 2, 0.5, steps=260, paths=2000)]
    corrected = np.array([fit.kappa - fit.kappa_bias for fit in fits])
    assert abs(corrected.mean() - 8) < 4 * stats.sem(corrected) < np.mean([fit.kappa for fit in fits]) - 8


@pytest.mark.parametrize("steps", [25, 500])
def test_a_random_walk_passes_for_reverting_one_time_in_twenty(steps):
    found = [
        fit_ou(path, periods_per_year=252).is_mean_reverting
        for path in ou_paths(0, 2, 0, 0, 1, steps=steps, paths=3000)
    ]
    assert stats.binomtest(sum(found), len(found), 0.05).pvalue > 0.001


def test_fit_of_series_that_fit_no_such_process():
    noise = np.random.default_rng(0).normal(0, 0.01, 50)
    for series, periods in [([], 1), ([1, 2, 3], 1), ([0.1] * 50, 1), (noise, 0), (np.resize([1, -1], 50) + noise, 1)]:
        assert np.isnan(fit_ou(series, periods_per_year=periods).kappa)
    growing = fit_ou(1.05 ** np.arange(50) + noise, periods_per_year=1)
    assert growing.kappa < 0 and growing.half_life == np.inf and np.isnan(growing.theta)
    assert not growing.is_mean_reverting
