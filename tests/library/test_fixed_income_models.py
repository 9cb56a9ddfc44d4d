"""Short-rate models. Expected values are QuantLib's unless a test says otherwise."""

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from analytics.fixed_income.bonds import bond_price_on_curve, effective_bond_risk
from analytics.fixed_income.callable_bonds import callable_bond_price, callable_bond_risk, option_adjusted_spread
from analytics.fixed_income.cox_ingersoll_ross import cir_bond_option_price, cir_discount_factor
from analytics.fixed_income.curves import YieldCurve, discount_factor
from analytics.fixed_income.hull_white import hull_white_bond_option_price, hull_white_discount_factor, hull_white_paths
from analytics.fixed_income.spreads import z_spread
from analytics.fixed_income.vasicek import vasicek_bond_option_price, vasicek_discount_factor
from tests.support.checks import assert_mean
from tests.support.peers import quantlib_on
from tests.support.rates import (
    CURVE,
    DAYS,
    RATES,
    TODAY,
    YEARS,
    check_spares_neighbours,
    day,
    exactly,
    quantlib_curve,
    quantlib_index,
    schedule,
)

KINDS = {True: ql.Option.Call, False: ql.Option.Put}
today = quantlib_on(TODAY)


@pytest.mark.parametrize("is_call", [True, False])
@pytest.mark.parametrize("strike", [80, 87, 93])
def test_zero_coupon_bonds_and_their_options(strike, is_call):
    def option(model):
        # QuantLib's own chi-square series stops at 1e-12 of a bond of 1.
        return pytest.approx(100 * model.discountBondOption(KINDS[is_call], strike / 100, 2, 5), abs=1e-9)

    vasicek, cir = ql.Vasicek(0.04, 0.3, 0.05, 0.015), ql.CoxIngersollRoss(0.04, 0.05, 0.3, 0.1)
    hull_white = ql.HullWhite(quantlib_curve(), 0.08, 0.012)
    assert vasicek_discount_factor(0.04, 7, 0.3, 0.05, 0.015) == exactly(vasicek.discountBond(0, 7, 0.04))
    assert cir_discount_factor(0.04, 7, 0.3, 0.05, 0.1) == exactly(cir.discountBond(0, 7, 0.04))
    assert hull_white_discount_factor(CURVE, 0.06, 3, 7, 0.08, 0.012) == exactly(hull_white.discountBond(3, 7, 0.06))
    assert vasicek_bond_option_price(0.04, strike, 2, 5, is_call, 0.3, 0.05, 0.015) == option(vasicek)
    assert cir_bond_option_price(0.04, strike, 2, 5, is_call, 0.3, 0.05, 0.1) == option(cir)
    assert hull_white_bond_option_price(CURVE, strike, 2, 5, is_call, 0.08, 0.012) == option(hull_white)


@pytest.mark.parametrize("is_call", [True, False])
def test_options_on_coupon_bonds_are_swaptions(is_call):
    curve = quantlib_curve()
    side = ql.Swap.Receiver if is_call else ql.Swap.Payer
    swap = ql.VanillaSwap(
        side, 100, schedule(3, 9, 2), 0.05, DAYS, schedule(3, 9, 2), quantlib_index(2, curve), 0, DAYS
    )
    swaption = ql.Swaption(swap, ql.EuropeanExercise(day(3)))
    for model, price in [
        (
            ql.HullWhite(curve, 0.08, 0.012),
            hull_white_bond_option_price(CURVE, 100, 3, 9, is_call, 0.08, 0.012, coupon=0.05),
        ),
        (
            ql.Vasicek(0.04, 0.3, 0.05, 0.015),
            vasicek_bond_option_price(0.04, 100, 3, 9, is_call, 0.3, 0.05, 0.015, coupon=0.05),
        ),
        (
            ql.CoxIngersollRoss(0.04, 0.05, 0.3, 0.1),
            cir_bond_option_price(0.04, 100, 3, 9, is_call, 0.3, 0.05, 0.1, coupon=0.05),
        ),
    ]:
        swaption.setPricingEngine(ql.JamshidianSwaptionEngine(model, curve))
        # QuantLib finds the break-even rate to 1e-8, which moves the strike by up to 500 times that.
        assert price == pytest.approx(swaption.NPV(), abs=5e-6)


def test_an_option_that_expires_between_coupons():
    """By quadrature over the short rate, which is normal about the forward in the measure of the expiry."""
    times, deviation = np.arange(1.5, 5.1, 0.5), 0.012 * np.sqrt(-np.expm1(-0.16 * 1.2) / 0.16)
    model = ql.HullWhite(quantlib_curve(), 0.08, 0.012)

    def payoff(shock):
        bonds = [model.discountBond(1.2, each, 0.044 + deviation * shock) for each in times]
        return max(2.5 * sum(bonds) + 100 * bonds[-1] - 1.0 - 101, 0) * np.exp(-(shock**2) / 2) / np.sqrt(2 * np.pi)

    expected = discount_factor(CURVE, 1.2) * quad(payoff, -10, 10, epsabs=1e-11, epsrel=1e-11, limit=200)[0]
    assert hull_white_bond_option_price(CURVE, 101, 1.2, 5, True, 0.08, 0.012, coupon=0.05) == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize("kappa", [0, 1e-9, 0.00199, 0.00201, 0.5, 80])
@pytest.mark.parametrize("sigma", [0, 1e-7, 0.03, 0.4])
def test_discount_factors_solve_their_riccati_equations(kappa, sigma):
    """Down to the limits, and where Feller's condition fails. The solver is good to about 1e-11."""

    def slopes(_, state):
        normal, _, root, _ = state
        vasicek = [1 - kappa * normal, (sigma * normal) ** 2 / 2 - kappa * 0.05 * normal]
        return [*vasicek, 1 - kappa * root - (sigma * root) ** 2 / 2, -kappa * 0.05 * root]

    state = solve_ivp(slopes, (0, 10), np.zeros(4), "LSODA", rtol=1e-13, atol=1e-14).y[:, -1]
    ours = [price(0.04, 10, kappa, 0.05, sigma) for price in (vasicek_discount_factor, cir_discount_factor)]
    assert ours == pytest.approx(np.exp(state[1::2] - 0.04 * state[::2]), rel=1e-9)


@given(
    st.floats(60, 140),
    st.sampled_from([0, 0.01, 1.3, 6]),
    st.floats(0, 2),
    st.sampled_from([0, 1e-8, 1e-4, 0.02, 0.1]),
    st.floats(0, 0.1),
)
def test_call_less_put_is_the_forward(strike, years, kappa, sigma, coupon):
    times = np.arange(1, 7.0)
    for option, discount in [
        (vasicek_bond_option_price, vasicek_discount_factor),
        (cir_bond_option_price, cir_discount_factor),
    ]:
        call, put = option(0.04, strike, years, 6, [True, False], kappa, 0.05, sigma, coupon=coupon, frequency=1)
        bonds, cash = discount(0.04, times, kappa, 0.05, sigma), discount(0.04, years, kappa, 0.05, sigma)
        forward = 100 * (coupon * (bonds[times > years].sum() - years % 1 * cash) + bonds[-1]) - strike * cash
        assert call - put == pytest.approx(forward, abs=1e-9)
        if sigma == 0 or years in (0, 6):
            assert min(call, put) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("sigma", [1e-3, 5e-5, 2e-5, 1e-7, 1e-9])
def test_cir_with_little_vol_is_vasicek(sigma):
    """At the money and with r = theta the two differ only at second order in sigma."""
    strike = 100 * np.exp(-0.04 * 3)
    expected = vasicek_bond_option_price(0.04, strike, 2, 5, True, 0.3, 0.04, sigma * 0.2)
    assert cir_bond_option_price(0.04, strike, 2, 5, True, 0.3, 0.04, sigma) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kappa", [0, 0.3])
def test_paths_reprice_the_curve_and_an_option(kappa):
    """Within four standard errors, though each step is 1.5 years long."""
    rates, discounts = hull_white_paths(CURVE, 6, kappa, 0.02, steps=4, paths=200_000)
    bonds = hull_white_discount_factor(CURVE, rates[:, 2], 3, 8, kappa, 0.02)
    for draws, expected in [
        (discounts[:, 4], discount_factor(CURVE, 6)),
        (discounts[:, 2] * bonds, discount_factor(CURVE, 8)),
        (
            discounts[:, 2] * np.maximum(100 * bonds - 80, 0),
            hull_white_bond_option_price(CURVE, 80, 3, 8, True, kappa, 0.02),
        ),
    ]:
        assert_mean(draws, expected)


def test_paths_at_the_edges():
    assert hull_white_paths(0.05, 0, 0.1, 0.01, steps=2, paths=1).short_rates.tolist() == [[0.05] * 3]
    assert np.isnan(hull_white_paths(0.05, 1, 0.1, -0.01, steps=2, paths=1)).all()
    with pytest.raises(ValueError, match="one model"):
        hull_white_paths([0.05, 0.06], 1, 0.1, 0.01, steps=1, paths=2)


@pytest.mark.parametrize("is_call", [True, False])
@pytest.mark.parametrize(("years", "expiry", "kappa"), [(10, 3, 0.08), (7.01, 0.01, 0.5), (30, 10, 0)])
def test_the_tree_with_one_date_matches_the_closed_form(years, expiry, kappa, is_call):
    def closed_form(move):
        curve = YieldCurve(YEARS, RATES + move)
        option = hull_white_bond_option_price(curve, 102, expiry, years, is_call, kappa, 0.012, coupon=0.05)
        return bond_price_on_curve(0.05, years, curve).dirty + (-option if is_call else option)

    terms, exercise = (
        (0.05, years, CURVE, kappa, 0.012, expiry),
        {"strike": 102, "is_call": is_call, "last_exercise": expiry},
    )
    # A thousandth of a point is far inside any bond's spread.
    assert callable_bond_price(*terms, **exercise).dirty == pytest.approx(closed_form(0), abs=1e-3)
    expected = effective_bond_risk(*map(closed_form, (0, -0.0025, 0.0025)), 0.0025)
    risk = callable_bond_risk(*terms, **exercise)
    assert risk.duration == pytest.approx(expected.duration, rel=1e-3)
    assert risk.convexity == pytest.approx(expected.convexity, rel=1e-2)


@pytest.mark.parametrize("is_call", [True, False])
def test_a_bermudan_bond_and_its_spread(is_call):
    """The right to redeem at par is a Bermudan swaption, here by QuantLib's finite differences, good to about 5e-4."""
    curve, years = quantlib_curve(RATES + 0.01), 9.75
    side, dates = ql.Swap.Receiver if is_call else ql.Swap.Payer, schedule(2.25, years, 2)
    swap = ql.VanillaSwap(side, 100, dates, 0.06, DAYS, dates, quantlib_index(2, curve), 0, DAYS)
    swaption = ql.Swaption(swap, ql.BermudanExercise(list(dates)[:-1]))
    swaption.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(curve, 0.08, 0.012), 1000, 800))
    expected = bond_price_on_curve(0.06, years, CURVE, spread=0.01).clean + (-1 if is_call else 1) * swaption.NPV()
    terms = (0.06, years, CURVE, 0.08, 0.012, 2.25)
    assert callable_bond_price(*terms, spread=0.01, is_call=is_call).clean == pytest.approx(expected, abs=1e-3)
    assert option_adjusted_spread(expected, *terms, is_call=is_call) == pytest.approx(0.01, abs=3e-6)


def test_callable_limits():
    assert option_adjusted_spread(97, 0.05, 4.3, CURVE, 0.1, 0.01, 4.3) == exactly(z_spread(97, 0.05, 4.3, CURVE))
    worst = bond_price_on_curve(0.08, np.arange(1.3, 4.4, 0.5), CURVE).clean.min()
    assert callable_bond_price(0.08, 4.3, CURVE, 0.1, 0, [1.299, 1.301]).clean == exactly(worst)
    assert callable_bond_price(0.08, 0, CURVE, 0.1, 0.01, 0).clean == 100
    with pytest.raises(ValueError, match="steps"):
        callable_bond_price(0.08, 4, CURVE, 0.1, 0.01, 1, steps_per_coupon=0)


@pytest.mark.parametrize(
    ("function", "valid", "invalid"),
    [
        (vasicek_discount_factor, (0.04, 5, 0.3, 0.05, 0.01), {1: -1, 2: -1, 4: -0.01}),
        (cir_discount_factor, (0.04, 5, 0.3, 0.05, 0.1), {0: -0.01, 1: -1, 2: -1, 3: -0.01, 4: -0.1}),
        (hull_white_discount_factor, (0.04, 0.05, 1, 3, 0.1, 0.01), {2: -1, 3: 0.5, 4: -1, 5: -1}),
        (vasicek_bond_option_price, (0.04, 90, 1, 3, True, 0.3, 0.05, 0.01, 0.02, 2), {1: 0, 2: -1, 3: 0.5, 7: -1}),
        (cir_bond_option_price, (0.04, 90, 1, 3, False, 0.3, 0.05, 0.1, 0.02, 2), {0: -1, 1: 0, 2: -1, 3: 0.5, 7: -1}),
        (hull_white_bond_option_price, (0.04, 90, 1, 3, True, 0.1, 0.01, 0.02, 2), {1: 0, 2: -1, 3: 0.5, 6: -1}),
        (callable_bond_price, (0.05, 1, 0.04, 0.1, 0.01, 0.5, 2), {1: -1, 3: -1, 4: -1, 5: 2, 6: 0}),
        (callable_bond_risk, (0.05, 1, 0.04, 0.1, 0.01, 0.5, 2), {1: -1}),
        (option_adjusted_spread, (99, 0.05, 1, 0.04, 0.1, 0.01, 0.5, 2), {0: 0, 2: 0}),
    ],
)
def test_invalid_numbers(function, valid, invalid):
    check_spares_neighbours(function, valid, invalid)
