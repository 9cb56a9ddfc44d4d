"""Closed forms are held to 1e-9, and seeded simulations to 4 standard errors."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import linprog

from analytics.commodities.gibson_schwartz import (
    gibson_schwartz_correlation,
    gibson_schwartz_futures,
    gibson_schwartz_paths,
    gibson_schwartz_vol,
)
from analytics.commodities.schwartz import schwartz_futures, schwartz_paths, schwartz_vol
from analytics.commodities.storage import storage_value
from analytics.exotics.two_assets import spread_option_price
from analytics.toolkit.black import black_price
from tests.support.checks import assert_invalid_numbers_give_nan, assert_mean

pytestmark = pytest.mark.filterwarnings("error")

MODEL = (0.39, 1.9, 0.05, 0.53, 0.77)
MONTHS = np.arange(1, 13) / 12
CURVE = 3 - 0.5 * np.sin(2 * np.pi * MONTHS)


def test_one_factor_futures_match_the_paper():
    """The futures price as Schwartz (1997) writes it."""
    kept = np.exp(-1.5 * 2)
    expected = np.exp(kept * np.log(70) + (1 - kept) * 4.1 + 0.4**2 / (4 * 1.5) * (1 - kept**2))
    assert_allclose(schwartz_futures(70, [2, 0], 1.5, 4.1, 0.4), [expected, 70], rtol=1e-9)
    variance = quad(lambda time: (0.4 * np.exp(-1.5 * (3 - time))) ** 2, 0, 2)[0]
    assert_allclose(schwartz_vol(2, 3, [1.5, 0], 0.4), [np.sqrt(variance / 2), 0.4], rtol=1e-9)


def test_one_factor_paths_price_futures_and_their_options():
    later = schwartz_futures(schwartz_paths(70, 1, 1.5, 4.1, 0.4, steps=3, paths=200_000)[:, -1], 0.5, 1.5, 4.1, 0.4)
    today = schwartz_futures(70, 1.5, 1.5, 4.1, 0.4)
    assert_mean(later, today)
    assert_mean(np.maximum(later - 65, 0), black_price(today, 65, 1, 0, schwartz_vol(1, 1.5, 1.5, 0.4), True))


@pytest.mark.parametrize("kappa", [0.1, 1.9, 40, 500])
def test_two_factor_futures_match_the_paper(kappa):
    """Schwartz (1997), equations 18 and 20."""
    (vol, _, theta, sigma, rho), years = MODEL, np.array([0, 0.1, 1, 10])
    gone, cross = 1 - np.exp(-kappa * years), vol * sigma * rho
    a = (0.05 - theta + sigma**2 / (2 * kappa**2) - cross / kappa) * years
    a += sigma**2 * (1 - np.exp(-2 * kappa * years)) / (4 * kappa**3)
    a += (theta * kappa + cross - sigma**2 / kappa) * gone / kappa**2
    found = gibson_schwartz_futures(70, years, 0.05, 0.12, vol, kappa, theta, sigma, rho)
    assert_allclose(found, 70 * np.exp(a - 0.12 * gone / kappa), rtol=1e-9)


@pytest.mark.parametrize("kappa", [0, 1e-9, 1e-4, 0.3, 5, 60])
def test_two_factor_vols_and_correlations_match_a_quadrature(kappa):
    vol, _, _, sigma, rho = MODEL

    def covariance(*deliveries):
        def at(time):
            a, b = (-np.expm1(-kappa * (each - time)) / kappa if kappa else each - time for each in deliveries)
            return vol**2 - rho * vol * sigma * (a + b) + sigma**2 * a * b

        return quad(at, 0, 2, epsabs=1e-13, epsrel=1e-13)[0]

    variances = np.array([covariance(2, 2), covariance(3, 3)])
    assert_allclose(gibson_schwartz_vol(2, [2, 3], vol, kappa, sigma, rho), np.sqrt(variances / 2), rtol=1e-9)
    expected = covariance(2, 3) / np.sqrt(variances.prod())
    assert_allclose(gibson_schwartz_correlation(2, 2, 3, vol, kappa, sigma, rho), expected, rtol=1e-9)
    assert gibson_schwartz_vol(0, 0, vol, kappa, sigma, rho) == pytest.approx(vol, rel=1e-9)


@pytest.mark.parametrize("steps", [1, 5])
def test_two_factor_paths_price_futures_and_calendar_spread_options(steps):
    spots, yields = gibson_schwartz_paths(70, 1, 0.05, 0.12, *MODEL, steps=steps, paths=100_000)
    near, far = (gibson_schwartz_futures(spots[:, -1], left, 0.05, yields[:, -1], *MODEL) for left in (0.1, 1))
    today = gibson_schwartz_futures(70, [1.1, 2], 0.05, 0.12, *MODEL)
    shocks = MODEL[:2] + MODEL[3:]
    vols, correlation = gibson_schwartz_vol(1, [1.1, 2], *shocks), gibson_schwartz_correlation(1, 1.1, 2, *shocks)
    assert_mean(near, today[0])
    assert_mean(np.maximum(far - 60, 0), black_price(today[1], 60, 1, 0, vols[1], True))
    expected = spread_option_price(today[0], 2, 1, 0, 0, vols[0], True, today[1], 0, vols[1], correlation)
    assert_mean(np.maximum(near - far - 2, 0), expected)


def test_without_vol_the_spot_follows_the_curve():
    model = (0.05, 0.12, 0, 1.9, 0.05, 0, 0)
    path = gibson_schwartz_paths(70, 1, *model, steps=12, paths=1).prices[0]
    assert_allclose(path[1:], gibson_schwartz_futures(70, MONTHS, *model), rtol=1e-9)


@pytest.mark.parametrize(
    ("function", "simulate", "good", "never_negative"),
    [
        (schwartz_futures, schwartz_paths, [70, 1, 1.5, 4.1, 0.4], [0, 1, 2, 4]),
        (schwartz_vol, None, [1, 2, 1.5, 0.4], range(4)),
        (gibson_schwartz_futures, gibson_schwartz_paths, [70, 1, 0.05, 0.12, *MODEL], [0, 1, 4, 5, 7, 8]),
        (gibson_schwartz_vol, None, [1, 2, 0.4, 1.9, 0.5, 0.7], range(6)),
        (gibson_schwartz_correlation, None, [1, 2, 3, 0.4, 1.9, 0.5, 0.7], range(7)),
    ],
)
def test_invalid_numbers_give_nan_and_spare_their_neighbours(function, simulate, good, never_negative):
    assert_invalid_numbers_give_nan(function, good, never_negative)
    for place in range(len(good)) if simulate else ():
        for bad in [np.nan, np.inf] + [-2] * (place in never_negative):
            assert np.isnan(simulate(*good[:place], bad, *good[place + 1 :], steps=2, paths=2)).all()


@pytest.mark.parametrize("end", [None, 0, 60])
@pytest.mark.parametrize(("injection", "withdrawal", "shortfall"), [(15, 35, 1e-9), (17.3, 31.9, 2e-3)])
def test_intrinsic_storage_matches_a_linear_programme(end, injection, withdrawal, shortfall):
    """Off the lattice, interpolation may lose a part of one level in 200 at each kink, but may never gain."""
    discounts, stock = np.exp(-0.05 * MONTHS), np.hstack([np.tri(12), -np.tri(12)])
    rents = 0.1 / 12 * np.append(discounts[:-1], 0)
    costs = np.hstack([discounts * (CURVE + 0.02), -discounts * (CURVE - 0.03)]) + rents @ stock
    last = {} if end is None else {"A_eq": stock[-1:], "b_eq": [end - 20]}
    bounds = [(0, injection)] * 12 + [(0, withdrawal)] * 12
    best = -linprog(costs, np.vstack([stock, -stock]), [80] * 12 + [20] * 12, bounds=bounds, **last).fun
    limits = {"capacity": 100, "max_injection": injection, "max_withdrawal": withdrawal}
    fees = {"injection_cost": 0.02, "withdrawal_cost": 0.03, "holding_cost": 0.1}
    found = storage_value(CURVE, MONTHS, 0.05, 2, 0, start_inventory=20, end_inventory=end, **limits, **fees)
    assert -1e-9 < best - 20 * rents.sum() - found.value < shortfall * 100


@pytest.mark.parametrize("kappa", [0, 3, 50])
def test_storage_that_never_runs_out_is_a_strip_of_calls(kappa):
    """The nodes are 0.04 deviations apart, and a kink between two of them costs about 0.04² / 12 of the value."""
    terms = {"capacity": 12, "start_inventory": 12, "max_injection": 0, "max_withdrawal": 1, "withdrawal_cost": 3}
    calls = black_price(CURVE, 3, MONTHS, 0.05, schwartz_vol(MONTHS, MONTHS, kappa, 0.8), True)
    assert_allclose(storage_value(CURVE, MONTHS, 0.05, kappa, 0.8, **terms).value, calls.sum(), rtol=1.4e-4)


@pytest.mark.parametrize("first", [0, 1])
def test_storage_that_fills_in_a_day_is_a_strip_of_options_on_the_next_spread(first):
    """It is full just when the next date's forward, discounted, is above the spot. The tolerance is as above."""
    years, discounts = MONTHS - MONTHS[0] + first, np.exp(-0.05 * (MONTHS - MONTHS[0] + first))
    gaps = schwartz_vol(years[:-1], years[:-1], 3, 0.8) - schwartz_vol(years[:-1], years[1:], 3, 0.8)
    options = black_price((discounts * CURVE)[1:], (discounts * CURVE)[:-1], years[:-1], 0, gaps, True)
    found = storage_value(CURVE, years, 0.05, 3, 0.8, capacity=1, max_injection=1, max_withdrawal=1)
    assert_allclose(found.value, options.sum(), rtol=1.4e-4)
    assert_allclose(found.intrinsic, np.diff(discounts * CURVE).clip(0).sum(), rtol=1e-9)
    assert found.extrinsic == found.value - found.intrinsic > 0


def test_a_swing_option_matches_quantlib():
    """The tolerance is as above, with as much again for QuantLib's grid."""
    today, basis, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed(), np.arange(30, 361, 30)
    rate, carry = (ql.YieldTermStructureHandle(ql.FlatForward(today, each, basis)) for each in (0.05, 0.1))
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.4, basis))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(30)), carry, rate, vol)
    exercise = ql.SwingExercise([today + int(day) for day in days])
    option = ql.VanillaSwingOption(ql.VanillaForwardPayoff(ql.Option.Call, 30), exercise, 0, 4)
    option.setPricingEngine(ql.FdSimpleBSSwingEngine(process, 400, 800))
    terms = {"capacity": 4, "start_inventory": 4, "max_injection": 0, "max_withdrawal": 1, "withdrawal_cost": 30}
    found = storage_value(30 * np.exp(-0.05 * days / 365), days / 365, 0.05, 0, 0.4, **terms)
    assert_allclose(found.value, option.NPV(), rtol=2.8e-4)


def test_storage_with_invalid_terms():
    terms = {"capacity": 100, "max_injection": 5, "max_withdrawal": 10}
    for bad in ({"capacity": np.inf}, {"start_inventory": 101}, {"end_inventory": 61}, {"injection_cost": -1}):
        assert np.isnan(storage_value(CURVE, MONTHS, 0.05, 2, 0.5, **terms | bad)).all()
    assert np.isnan(storage_value([3, np.nan], [0, 1], 0.05, 2, 0.5, **terms)).all()
    with pytest.raises(ValueError, match="must rise"):
        storage_value(CURVE, MONTHS[::-1], 0.05, 2, 0.5, **terms)
    with pytest.raises(ValueError, match="too close together"):
        storage_value([3, 3], [1, 1 + 1e-6], 0.05, 0, 0.5, **terms)
