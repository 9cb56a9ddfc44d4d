import json
import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analytics
from tools import fit_coefficients

SOLVERS = ["householder", "newton", "bisection"]


def exact_price(forward, strike, years, rate, vol):
    """The out-of-the-money Black price in 60 digits."""
    with mp.workdps(60):
        side, total = 1 if strike >= forward else -1, mp.mpf(vol) * mp.sqrt(years)
        d1 = mp.log(mp.mpf(forward) / strike) / total + total / 2
        undiscounted = side * (forward * mp.ncdf(side * d1) - strike * mp.ncdf(side * (d1 - total)))
        return float(mp.exp(-mp.mpf(rate) * years) * undiscounted)


@pytest.mark.parametrize("solver", SOLVERS)
def test_recovers_the_vol_of_exact_prices(solver):
    random = np.random.default_rng(1)
    years, vol = random.uniform(1 / 365, 2, 600), np.exp(random.uniform(-4, 1.1, 600))  # total vols up to 4
    strike = 100 * np.exp(random.uniform(-35, 35, 600) * random.random(600) ** 3 * vol * np.sqrt(years))
    price = [exact_price(100, *row, 0.065, each) for *row, each in zip(strike, years, vol, strict=True)]
    iv, status = analytics.implied_vol(price, 100, strike, years, 0.065, strike >= 100, solver=solver)
    assert set(status) == {"ok"}
    np.testing.assert_allclose(iv, vol, rtol=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
@given(share=st.floats(1e-305, 1 - 1e-12), log_strike=st.floats(-6, 6))
def test_every_price_between_the_bounds_solves(solver, share, log_strike):
    strike = 100 * math.exp(log_strike)
    price = share * min(100, strike)
    iv, status = analytics.implied_vol(price, 100, strike, 1, 0, strike >= 100, solver=solver)
    assert status == "ok"
    if iv > 1e-20:  # Below this the 60 digits of the check run out.
        assert exact_price(100, strike, 1, 0, iv) == pytest.approx(price, rel=1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("quote", "expected"),
    [
        ((5, 100, 100, 0, 0), "expired"),
        ((9.9, 100, 90, 1, 0), "below_intrinsic"),
        ((10, 100, 90, 1, 0), "below_intrinsic"),
        ((0, 100, 110, 1, 0), "below_intrinsic"),
        ((100, 100, 90, 1, 0), "above_maximum"),
        ((5, math.nan, 100, 1, 0), "no_forward"),
        ((5, -100, -100, 1, 0), "no_forward"),
        ((math.nan, 100, 100, 1, 0), "invalid"),
        ((5, 100, 0, 1, 0), "invalid"),
        ((5, 100, 100, 1, math.nan), "invalid"),
        ((5, 100, 100, math.inf, 0), "invalid"),
        ((1e-307, 100, 100, math.inf, 0.05), "invalid"),
    ],
)
def test_an_unsolvable_quote_says_why(solver, quote, expected):
    iv, status = analytics.implied_vol(*quote, True, solver=solver)
    assert (math.isnan(iv), status) == (True, expected)


def test_a_quote_solves_the_same_wherever_it_stands_in_an_array():
    strike = np.linspace(80, 125, 1001)
    price = analytics.european_price(100, strike, 0.2, 0.06, 0.06, 0.3, True)
    together, _ = analytics.implied_vol(price, 100, strike, 0.2, 0.06, True)
    alone = [analytics.implied_vol(each, 100, at, 0.2, 0.06, True)[0] for each, at in zip(price, strike, strict=True)]
    assert together.tolist() == alone


def test_a_vol_does_not_depend_on_how_many_steps_its_neighbours_need():
    random = np.random.default_rng(2)
    vol = random.uniform(0.05, 4, 700)  # one step, several, and the scalar solver, side by side
    vol[::2] = 3 + random.normal(0, 1e-8, 350)  # where the steps hand over to the scalar solver
    strike = 100 * np.exp(random.normal(0, 2, 700) * vol)
    price = analytics.european_price(100, strike, 1, 0, 0, vol, strike >= 100)
    together, _ = analytics.implied_vol(price, 100, strike, 1, 0, strike >= 100)
    alone = [analytics.implied_vol(each, 100, at, 1, 0, at >= 100)[0] for each, at in zip(price, strike, strict=True)]
    assert together.tolist() == alone


def test_the_coefficients_are_what_their_script_fits():
    stored = json.loads(fit_coefficients.TARGET.read_text())
    for name, fitted in fit_coefficients.fit_all().items():
        is_least_squares = name.removeprefix("guess_").isdigit()
        assert stored[name] == pytest.approx(fitted, rel=1e-5 if is_least_squares else 1e-15, abs=0)
