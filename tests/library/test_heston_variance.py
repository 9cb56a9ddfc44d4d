"""Realized and forward variance, variance swaps, options under GARCH, and SABR."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from analytics.european.black_scholes import european_price
from analytics.heston.duan import garch_option_price
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price
from analytics.heston.sabr import sabr_beta_vol
from analytics.heston.variance import (
    forward_variance,
    heston_forward_variance,
    heston_variance_swap_strike,
    realized_variance,
    variance_swap_strike,
)

MODEL = Heston(0.02, 3.0, 0.05, 0.5, -0.6)
GARCH = (4e-6, 0.1, 0.85, 2e-4)


def test_realized_variance_keeps_the_mean_and_bridges_a_gap():
    prices = 100 * np.exp(np.cumsum([0, 0.01, 0.01, 0.02, -0.03]))
    assert realized_variance(prices) == pytest.approx(252 * 15e-4 / 4)
    assert realized_variance(prices, periods_per_year=4) == pytest.approx(15e-4)
    prices[2] = np.nan
    assert realized_variance([np.nan, *prices]) == pytest.approx(252 * 19e-4 / 4)
    assert np.isnan([realized_variance(each) for each in ([], [100], [100, 0], [-1, -2])]).all()


@pytest.mark.parametrize("kappa", [0, 1e-12, 3])
def test_swap_strikes_and_forward_variances_are_means_of_the_instantaneous_one(kappa):
    near, far = heston_variance_swap_strike([0.5, 2], 0.02, kappa, 0.05)
    assert far == pytest.approx(quad(heston_forward_variance, 0, 2, (0.02, kappa, 0.05))[0] / 2, abs=1e-12)
    between = quad(heston_forward_variance, 0.5, 2, (0.02, kappa, 0.05))[0] / 1.5
    assert forward_variance(0.5, near**0.5, 2, far**0.5) == pytest.approx(between, abs=1e-12)
    assert heston_variance_swap_strike(0, 0.02, kappa, 0.05) == pytest.approx(0.02)


def test_invalid_numbers_give_nan_and_spare_their_neighbours():
    for values in (
        forward_variance([1, 1, 1, 2], [0.2, 0.5, -0.2, 0.2], 2, 0.2),
        heston_forward_variance([1, -1, np.inf, 1], 0.04, [1, 1, 1, -1], 0.04),
        heston_variance_swap_strike([1, -1, np.nan, 1], [0.04, 0.04, 0.04, -1], 1, 0.04),
    ):
        assert values == pytest.approx([0.04, np.nan, np.nan, np.nan], nan_ok=True)


def test_a_strip_of_heston_prices_gives_heston_s_swap_strike():
    """Joining vols by lines errs by the step squared, 0.002², times a twelfth of a curvature near 1."""
    strikes = 100 * np.exp(np.arange(-3, 1, 0.002))
    prices = heston_price(100, strikes, 0.5, 0.06, 0.06, strikes > 100, *MODEL)
    strip = variance_swap_strike(prices, 100, strikes, 0.5, 0.06, strikes > 100)
    assert strip.variance == pytest.approx(heston_variance_swap_strike(0.5, *MODEL[:3]), abs=1e-6)
    assert strip.coverage == pytest.approx(1, abs=1e-6)


def test_a_narrow_strip_says_how_much_it_sees_and_prefers_options_out_of_the_money():
    strikes, is_call = np.tile([110, 90, 95, 105.0], 2), np.repeat([True, False], 4)
    prices = european_price(100, strikes, 0.25, 0, 0, np.where(is_call == (strikes > 100), 0.2, 0.3), is_call)
    strip = variance_swap_strike([*prices, np.nan], 100, [*strikes, 120], 0.25, 0, [*is_call, True])
    seen, _ = quad(lambda k: 8 * european_price(100, k, 0.25, 0, 0, 0.2, k > 100) / k**2, 90, 110, points=[100])
    assert strip == pytest.approx((seen, seen / 0.04), rel=1e-8)  # Four Gauss nodes span each half deviation.
    assert np.isnan(variance_swap_strike([2, 1], 100, [105, 110], 0.25, 0, True)).all()
    with pytest.raises(ValueError, match="one expiry"):
        variance_swap_strike([2, 1], 100, [95, 110], [0.25, 0.5], 0, True)


def test_garch_with_a_constant_variance_is_black_scholes():
    years, is_call = np.array([[0], [0.002], [0.1]]), [True, False, True]
    price, error = garch_option_price(100, [95, 100, 105], years, 0.06, 0.01, is_call, 0.04 / 252, 0, 0, 0.04 / 252)
    expected = european_price(100, [95, 100, 105], years, 0.06, 0.01, 0.2, is_call)
    assert (np.abs(price - expected) <= 4 * error + 1e-12).all() and error.max() < 0.01


@pytest.mark.parametrize("risk_premium", [0, 0.8])
def test_garch_over_two_days_matches_a_quadrature_over_the_first(risk_premium):
    omega, alpha, beta, variance = 1e-5, 0.5, 0.4, 4e-4

    def put_after(shock):
        # Duan's own form: the real world's innovation, which drives the variance, is the return less its mean there.
        log_return = variance**0.5 * shock - variance / 2
        innovation = log_return - (risk_premium * variance**0.5 - variance / 2)
        vol = (omega + alpha * innovation**2 + beta * variance) ** 0.5
        return european_price(100 * np.exp(log_return), 97, 1, 0, 0, vol, False) * norm.pdf(shock)

    price, error = garch_option_price(
        100, 97, 2 / 252, 0, 0, False, omega, alpha, beta, variance, risk_premium=risk_premium
    )
    assert abs(price - quad(put_after, -9, 9)[0]) < 4 * error < 0.01


def test_garch_gives_nan_for_invalid_numbers_and_for_a_variance_that_explodes():
    prices, _ = garch_option_price([100, -1, 100, 100], 100, [0.1, 0.1, np.inf, -1], 0, 0, True, *GARCH, paths=1000)
    assert prices[0] == garch_option_price(100, 100, 0.1, 0, 0, True, *GARCH, paths=1000).price
    assert np.isnan(prices[1:]).all()
    for model in ((-1e-6, *GARCH[1:]), (1e-5, 0.4, 0.9, 1e-4)):
        assert np.isnan(garch_option_price(100, 100, 1, 0, 0, True, *model, paths=1000)).all()


@pytest.mark.parametrize("beta", [0, 0.5, 1])
@pytest.mark.parametrize(("rho", "nu"), [(-0.7, 0.8), (0.95, 2.0), (0.3, 0.0)])
def test_sabr_matches_quantlib(beta, rho, nu):
    strikes, alpha = [20, 80, 100 - 1e-9, 100, 100.01, 130, 500], 0.2 * 100 ** (1 - beta)
    expected = [ql.sabrVolatility(strike, 100, 1.5, alpha, beta, nu, rho) for strike in strikes]
    assert sabr_beta_vol(100, strikes, 1.5, alpha, beta, rho, nu) == pytest.approx(expected, abs=1e-9)


def test_sabr_gives_nan_for_invalid_numbers():
    vols = sabr_beta_vol([100, -100, 100, 100], [90, -90, 90, 90], 1, 0.2, [1, 1, 2, 1], [0, 0, 0, 1], 0)
    assert vols == pytest.approx([0.2, np.nan, np.nan, np.nan], nan_ok=True)
