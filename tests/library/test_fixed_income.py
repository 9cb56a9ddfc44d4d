"""Curves and plain bonds. Expected values are QuantLib's unless a test says otherwise."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from analytics.fixed_income.bonds import bond_price, bond_price_on_curve, bond_risk, bond_yield, effective_bond_risk
from analytics.fixed_income.bootstrap import bootstrap_yield_curve
from analytics.fixed_income.curves import (
    YieldCurve,
    discount_factor,
    forward_rate,
    instantaneous_forward_rate,
    zero_rate,
)
from analytics.fixed_income.forwards import (
    bond_conversion_factor,
    bond_forward_price,
    implied_repo_rate,
    simple_repo_rate,
)
from analytics.fixed_income.spreads import asset_swap_spread, z_spread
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

METHODS = ["log-linear", "log-cubic", "linear", "cubic"]
BONDS = [(0.06, 10, 2), (0.0725, 7 + 5 / 12, 2), (0.0, 3.25, 1), (0.02, 29 + 1 / 12, 4), (0.09, 1 / 12, 2)]
today = quantlib_on(TODAY)


def quantlib_bond(coupon, years, frequency):
    bond = ql.FixedRateBond(0, 100, schedule(-3, years, frequency), [coupon], DAYS)
    bond.setPricingEngine(ql.DiscountingBondEngine(quantlib_curve()))
    return bond


def clean(price):
    return ql.BondPrice(price, ql.BondPrice.Clean)


@pytest.mark.parametrize(
    ("method", "kind"), [("log-linear", ql.DiscountCurve), ("log-cubic", ql.NaturalLogCubicDiscountCurve)]
)
def test_curves_of_discount_factors(method, kind):
    ours, theirs, times = YieldCurve(YEARS, RATES, method), quantlib_curve(kind=kind), [0.1, 0.5, 1.7, 8, 30, 45]
    assert discount_factor(ours, times) == exactly([theirs.discount(each) for each in times])
    assert zero_rate(ours, times) == exactly([theirs.zeroRate(each, ql.Continuous).rate() for each in times])
    assert forward_rate(ours, 1.7, 8) == exactly(theirs.forwardRate(1.7, 8, ql.Continuous).rate())
    assert forward_rate(ours, 1.7, 8, simple=True) == exactly(theirs.forwardRate(1.7, 8, ql.Simple).rate())


def test_curves_of_zero_rates():
    times = [0.1, 0.7, 3, 22, 45]
    theirs = ql.ZeroCurve([TODAY, *map(day, YEARS)], [RATES[0], *RATES], DAYS)
    assert discount_factor(YieldCurve(YEARS, RATES, "linear"), times) == exactly(
        [theirs.discount(each, True) for each in times]
    )
    spline = ql.CubicNaturalSpline(list(YEARS), list(RATES))
    assert zero_rate(YieldCurve(YEARS, RATES, "cubic"), times[:4]) == exactly([RATES[0], *map(spline, times[1:4])])


@pytest.mark.parametrize("method", METHODS)
def test_instantaneous_forward_is_the_limit_of_forwards(method):
    curve, times = YieldCurve(YEARS, RATES, method), np.array([0, 0.2, 0.5, 1, 3.3, 30, 40])
    # A one-sided difference of 1e-7 is good to about 1e-8, in rounding and in truncation.
    assert instantaneous_forward_rate(curve, times) == pytest.approx(forward_rate(curve, times, times + 1e-7), abs=2e-8)
    assert forward_rate(curve, times, times) == exactly(instantaneous_forward_rate(curve, times))
    assert zero_rate(curve, 0) == instantaneous_forward_rate(curve, 0)
    assert discount_factor(YieldCurve(2, 0.05, method), times) == exactly(discount_factor(0.05, times))


@pytest.mark.parametrize(("coupon", "years", "frequency"), BONDS)
def test_price_yield_and_risk(coupon, years, frequency):
    bond, rate = quantlib_bond(coupon, years, frequency), ql.InterestRate(0.052, DAYS, ql.Compounded, frequency)
    price, risk = ql.BondFunctions.cleanPrice(bond, rate), bond_risk(coupon, years, 0.052, frequency)
    assert bond_price(coupon, years, 0.052, frequency) == exactly(
        (price, bond.accruedAmount(), price + bond.accruedAmount())
    )
    assert bond_yield(price, coupon, years, frequency) == exactly(0.052)
    durations = [ql.BondFunctions.duration(bond, rate, kind) for kind in (ql.Duration.Macaulay, ql.Duration.Modified)]
    assert risk[:3] == exactly((*durations, ql.BondFunctions.convexity(bond, rate)))
    now, lower, higher = bond_price(coupon, years, [0.052, 0.0519, 0.0521], frequency).dirty
    # Central differences err by about (years × bump)² / 6.
    assert effective_bond_risk(now, lower, higher, 1e-4) == pytest.approx(risk[1:3], rel=2e-6)
    assert risk.dv01 == pytest.approx((lower - higher) / 2, rel=2e-6)


@pytest.mark.parametrize(("coupon", "years", "frequency"), BONDS)
def test_price_on_a_curve_and_spreads(coupon, years, frequency):
    bond, curve = quantlib_bond(coupon, years, frequency), quantlib_curve()
    assert bond_price_on_curve(coupon, years, CURVE, frequency).clean == exactly(bond.cleanPrice())
    spread = ql.QuoteHandle(ql.SimpleQuote(0.013))
    bond.setPricingEngine(
        ql.DiscountingBondEngine(ql.YieldTermStructureHandle(ql.ZeroSpreadedTermStructure(curve, spread)))
    )
    price = bond.cleanPrice()
    assert bond_price_on_curve(coupon, years, CURVE, frequency, spread=0.013).clean == exactly(price)
    assert z_spread(price, coupon, years, CURVE, frequency) == exactly(0.013)


@pytest.mark.parametrize(("coupon", "years", "frequency"), BONDS)
def test_asset_swap_spread(coupon, years, frequency):
    curve = quantlib_curve()
    swap = ql.AssetSwap(
        True,
        quantlib_bond(coupon, years, frequency),
        96.0,
        quantlib_index(4, curve),
        0.0,
        schedule(0, years, 4),
        DAYS,
        True,
    )
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve, True))
    assert asset_swap_spread(96, coupon, years, CURVE, frequency) == exactly(swap.fairSpread())


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        ("log-linear", ql.PiecewiseLogLinearDiscount),
        ("linear", ql.PiecewiseLinearZero),
        ("log-cubic", ql.PiecewiseNaturalLogCubicDiscount),
    ],
)
def test_bootstrap(method, kind):
    prices, coupons, years = (
        [99.2, 100.4, 98.0, 103.1, 100.0],
        [0.0, 0.04, 0.035, 0.05, 0.048],
        [0.25, 1.25, 3, 7.75, 20],
    )
    helpers = [
        ql.BondHelper(ql.QuoteHandle(ql.SimpleQuote(price)), quantlib_bond(coupon, term, 2))
        for price, coupon, term in zip(prices, coupons, years, strict=True)
    ]
    theirs, ours = (
        kind(TODAY, helpers, DAYS),
        bootstrap_yield_curve(prices[::-1], coupons[::-1], years[::-1], 2, method),
    )
    times = [0.1, 1, 2.2, 5, 13, 20]
    assert discount_factor(ours, times) == exactly([theirs.discount(each) for each in times])


@pytest.mark.parametrize("method", METHODS)
def test_bootstrap_reprices_deposits_and_negative_par_rates(method):
    rates, years, frequency = [-0.006, -0.005, -0.002, 0.004, 0.009], [0.25, 1, 3, 10, 50], [4, 1, 1, 1, 1]
    curve = bootstrap_yield_curve(100, rates, years, frequency, method)
    assert bond_price_on_curve(rates, years, curve, frequency).clean == exactly(100)
    assert forward_rate(curve, 0, 0.25, simple=True) == exactly(-0.006)


@pytest.mark.parametrize("bad", [np.nan, -1, 2])
def test_a_bad_quote_spoils_only_what_rests_on_it(bad):
    quotes = ([100, 100, bad, 100], 0.05, [1, 2, 3, 4])
    assert np.isnan(discount_factor(bootstrap_yield_curve(*quotes), [1, 2, 2.1, 4])).tolist() == [
        False,
        False,
        True,
        True,
    ]
    assert np.isnan(bootstrap_yield_curve(*quotes, interpolation="cubic").zero_rates).all()
    assert bond_price_on_curve(0.05, [2, 4], bootstrap_yield_curve(*quotes)).clean[0] == exactly(100)


@pytest.mark.parametrize("delivery", [1 / 12, 5 / 12, 0.75])
def test_bond_forward(delivery):
    """QuantLib discounts coupons where we reinvest them, so the curve is made to grow them at the simple rate."""
    bond, repo = quantlib_bond(*BONDS[1]), 0.04
    times = np.arange(12) / 12
    discounts = (1 + repo * (delivery - times)) / (1 + repo * delivery)
    financing = ql.YieldTermStructureHandle(ql.DiscountCurve([*map(day, times)], list(discounts), DAYS))
    theirs = ql.BondForward(
        TODAY,
        day(delivery),
        ql.Position.Long,
        100,
        0,
        DAYS,
        ql.NullCalendar(),
        ql.Unadjusted,
        bond,
        financing,
        financing,
    )
    terms = (bond.cleanPrice(), *BONDS[1][:2], delivery)
    assert bond_forward_price(*terms, repo) == exactly(theirs.cleanForwardPrice())
    futures = theirs.cleanForwardPrice() / 1.07
    assert bond_forward_price(*terms, repo, conversion_factor=1.07) == exactly(futures)
    assert implied_repo_rate(*terms, futures, conversion_factor=1.07) == exactly(repo)


def test_repo_rate():
    assert simple_repo_rate(98.5, 98.6, 7 / 360) == exactly(
        ql.InterestRate.impliedRate(98.6 / 98.5, ql.Actual360(), ql.Simple, ql.Annual, 7 / 360).rate()
    )


def test_conversion_factors():
    """Hull's two worked examples (Options, Futures, and Other Derivatives, 6.2), and the exchange's own formula."""
    assert bond_conversion_factor([0.10, 0.08], [20 + 2 / 12, 18 + 4 / 12]).tolist() == [1.4623, 1.2199]
    whole, months, coupon = 4, np.arange(12), 0.0275
    odd, halves = np.where(months < 7, months, months - 6), 2 * whole + (months >= 7)
    at_next_coupon = coupon / 2 + 1.03**-halves + coupon / 0.06 * (1 - 1.03**-halves)
    expected = at_next_coupon / 1.03 ** (odd / 6) - coupon / 2 * (6 - odd) / 6
    assert bond_conversion_factor(coupon, whole + months / 12, step_months=1) == exactly(expected.round(4))


@given(st.floats(0, 0.2), st.floats(0.01, 100), st.floats(-0.05, 0.6), st.sampled_from([1, 2, 4, 12]))
def test_yield_undoes_price_and_a_number_is_a_flat_curve(coupon, years, rate, frequency):
    price, continuous = bond_price(coupon, years, rate, frequency).clean, frequency * np.log1p(rate / frequency)
    assert bond_yield(price, coupon, years, frequency) == exactly(rate)
    assert bond_price_on_curve(coupon, years, continuous, frequency).clean == exactly(price)
    assert bond_price(rate, np.ceil(years), rate, frequency).clean == exactly(100)


def test_limits_and_coupon_dates():
    assert bond_price(0.06, 0, 0.05).clean == 100
    assert bond_price(0.06, (0.1 + 0.2) * 10, 0.05).accrued == exactly(0)
    assert bond_forward_price(97, 0.06, 4.2, 0, 0.05) == exactly(97)


def test_flat_rates_broadcast_against_bonds():
    rates, years = np.array([[0.02], [0.05]]), [1, 2.3, 9]
    expected = [[bond_price_on_curve(0.04, term, rate).clean for term in years] for rate in rates[:, 0]]
    assert bond_price_on_curve(0.04, pd.Series(years), rates).clean == exactly(np.array(expected))
    # As many rates as payments, which a wrong axis would pair up.
    assert bond_price_on_curve(0.04, 1, rates[:, 0]).clean == exactly(np.array(expected)[:, 0])


@pytest.mark.parametrize(
    ("function", "valid", "invalid"),
    [
        (discount_factor, (0.05, 2), {1: -1}),
        (zero_rate, (CURVE, 2), {1: -1}),
        (zero_rate, (0.05, 0), {1: -1}),
        (forward_rate, (0.05, 1, 2), {1: -1, 2: 0.5}),
        (instantaneous_forward_rate, (CURVE, 2), {1: -1}),
        (instantaneous_forward_rate, (0.05, 2), {1: -1}),
        (bond_price, (0.05, 3.2, 0.04, 2), {1: -1, 2: -3, 3: 0}),
        (bond_price_on_curve, (0.05, 3.2, 0.04, 2), {1: 1e12, 3: -2}),
        (bond_yield, (99, 0.05, 3.2, 2), {0: 0, 2: 0}),
        (bond_risk, (0.05, 3.2, 0.04, 2), {1: -1}),
        (effective_bond_risk, (100, 101, 99.1, 0.01), {0: 0, 3: 0}),
        (z_spread, (99, 0.05, 3.2, 0.04, 2), {0: -1}),
        (asset_swap_spread, (99, 0.05, 3.2, 0.04, 2), {0: -1, 2: 0}),
        (simple_repo_rate, (99, 100, 0.25), {0: 0, 2: 0}),
        (bond_forward_price, (99, 0.05, 3.2, 0.5, 0.04, 2), {0: 0, 2: 0.4, 3: -1}),
        (implied_repo_rate, (99, 0.05, 3.2, 0.5, 98, 2), {3: 0, 4: 0}),
        (bond_conversion_factor, (0.05, 9, 0.06), {1: -1}),
    ],
)
def test_invalid_numbers(function, valid, invalid):
    check_spares_neighbours(function, valid, invalid)


def test_misuse():
    for arguments in [([2, 1], [0.1, 0.1]), ([0, 1], [0.1, 0.1]), ([1, 2], [0.1]), ([], []), (1, 0.1, "spline")]:
        with pytest.raises(ValueError, match=r"curve|interpolation"):
            YieldCurve(*arguments)
    with pytest.raises(ValueError, match="repeated"):
        bootstrap_yield_curve(100, 0.05, [1, 1])
    with pytest.raises(ValueError, match="different indexes"):
        bond_price_on_curve(0.05, pd.Series([1, 2]), pd.Series([0.03, 0.04], index=[1, 0]))
