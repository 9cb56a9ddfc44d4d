"""Simulations under Heston, against its Fourier prices and against Black-Scholes as its limit."""

import pytest

import nsevol

MARKET = (100, 105, 0.5, 0.065, 0.01)
SKEWED = nsevol.Heston(0.04, 2, 0.05, 0.6, -0.7)
STILL = nsevol.Heston(0.04, 2, 0.04, 1e-6, 0)


def test_a_digital_is_the_slope_of_the_fourier_price_in_strike():
    lower, higher = nsevol.heston_price(100, [104.99, 105.01], *MARKET[2:], True, *SKEWED)
    price, error = nsevol.simulated_digital_price(*MARKET, SKEWED, True, paths=40_000)
    assert price == pytest.approx((lower - higher) / 0.02, abs=4 * error)


def test_an_average_of_one_fixing_is_the_plain_option():
    price, error = nsevol.simulated_asian_price(*MARKET, SKEWED, True, fixings=1, paths=40_000)
    assert price == pytest.approx(nsevol.heston_price(*MARKET, True, *SKEWED), abs=4 * error + 1e-9)


def test_with_no_vol_of_vol_a_lookback_has_its_closed_form():
    price, error = nsevol.simulated_lookback_price(*MARKET, STILL, True, 100, paths=40_000)
    assert price == pytest.approx(nsevol.lookback_price(*MARKET, 0.2, True, 100), abs=4 * error)
