"""Swaps and their options. Expected values are QuantLib's unless a test says otherwise."""

from functools import partial

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from analytics.european.black_scholes import european_price
from analytics.fixed_income.curves import YieldCurve, discount_factor, forward_rate
from analytics.fixed_income.hull_white import hull_white_discount_factor, hull_white_paths
from analytics.rate_derivatives.convexity import (
    cms_convexity_adjustment,
    futures_convexity_adjustment,
    in_arrears_convexity_adjustment,
)
from analytics.rate_derivatives.covariance import forward_rate_covariance
from analytics.rate_derivatives.cross_currency import (
    cross_currency_swap_value,
    cross_currency_swaption_price,
    par_cross_currency_basis,
)
from analytics.rate_derivatives.options import cap_floor_price, swaption_price
from analytics.rate_derivatives.swaps import (
    basis_swap_value,
    fra_value,
    par_basis_spread,
    par_swap_rate,
    swap_annuity,
    swap_value,
)
from tests.support.peers import quantlib_on
from tests.support.rates import (
    CALENDAR,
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

PROJECTED, FOREIGN = RATES + np.linspace(0.002, 0.005, 6), RATES[::-1] - 0.02
PROJECTION = YieldCurve(YEARS, PROJECTED)
VOLS = [("lognormal", 0.25, 0.0), ("lognormal", 0.15, 0.02), ("normal", 0.009, 0.0)]
today = quantlib_on(TODAY)


def quote(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def quantlib_swap(start, end, side=ql.Swap.Payer, spread=0.0):
    index = quantlib_index(4, quantlib_curve(PROJECTED))
    index.addFixing(day(-2 / 12), 0.037)
    swap = ql.VanillaSwap(side, 1, schedule(start, end, 1), 0.045, DAYS, schedule(start, end, 4), index, spread, DAYS)
    swap.setPricingEngine(ql.DiscountingSwapEngine(quantlib_curve()))
    return swap


def floating_leg(start, end, frequency, rates, spread=0.0):
    return ql.IborLeg(
        [1.0], schedule(start, end, frequency), quantlib_index(frequency, quantlib_curve(rates)), DAYS, spreads=[spread]
    )


def worth(leg, rates=RATES):
    return ql.CashFlows.npv(leg, quantlib_curve(rates), False)


def test_fra():
    swap = quantlib_swap(1.5, 1.75)
    assert fra_value(CURVE, 0.045, 1.5, 1.75, projection=PROJECTION) == exactly(swap.NPV())
    fra = ql.ForwardRateAgreement(
        quantlib_index(4, quantlib_curve()), day(1.5), ql.Position.Long, 0.045, 1, quantlib_curve()
    )
    assert fra_value(CURVE, 0.045, 1.5, 1.75) == exactly(fra.NPV())


@pytest.mark.parametrize(("start", "end"), [(0, 10), (2, 7), (0.5, 4 + 1 / 12)])
def test_new_swaps(start, end):
    swap, floating = quantlib_swap(start, end), {"projection": PROJECTION, "float_frequency": 4}
    assert swap_value(CURVE, 0.045, start, end, 1, **floating) == exactly(swap.NPV())
    assert par_swap_rate(CURVE, start, end, 1, **floating) == exactly(swap.fairRate())
    assert swap_annuity(CURVE, start, end, 1) == exactly(-1e4 * swap.fixedLegBPS())


def test_a_running_swap_needs_its_fixing():
    start, end = -17 / 12, 43 / 12
    value = partial(swap_value, CURVE, 0.045, start, end, 1, projection=PROJECTION, float_frequency=4, spread=0.001)
    assert value(fixing=0.037) == exactly(quantlib_swap(start, end, spread=0.001).NPV())
    assert np.isnan(value())


def test_basis_swap():
    terms = (1, 8, CURVE, PROJECTION, 4, 2)
    paid = worth(floating_leg(1, 8, 2, PROJECTED))
    assert basis_swap_value(CURVE, 0.002, *terms) == exactly(worth(floating_leg(1, 8, 4, RATES, 0.002)) - paid)
    assert worth(floating_leg(1, 8, 4, RATES, par_basis_spread(CURVE, *terms))) == exactly(paid)


@pytest.mark.parametrize("start", [0, 2])
def test_cross_currency_swaps(start):
    """Against QuantLib's coupons, each leg valued in its own currency."""
    foreign_curve, foreign_projection = YieldCurve(YEARS, FOREIGN), YieldCurve(YEARS, FOREIGN + 0.003)
    notionals = [ql.SimpleCashFlow(-1, day(start)), ql.SimpleCashFlow(1, day(7))]
    fixed = ql.FixedRateLeg(schedule(start, 7, 4), DAYS, [1.0], [0.05])
    foreign = worth([*floating_leg(start, 7, 4, FOREIGN + 0.003, -0.002), *notionals], FOREIGN)
    value = partial(
        cross_currency_swap_value,
        83,
        start=start,
        end=7,
        domestic_curve=CURVE,
        foreign_curve=foreign_curve,
        foreign_projection=foreign_projection,
    )
    both = partial(value, domestic_coupon=0, floating_legs="both", domestic_projection=PROJECTION)
    assert both(80, foreign_coupon=-0.002) == exactly(
        83 * foreign - 80 * worth([*floating_leg(start, 7, 4, PROJECTED), *notionals])
    )
    assert value(80, domestic_coupon=0.05, foreign_coupon=-0.002, floating_legs="foreign") == exactly(
        83 * foreign - 80 * worth([*fixed, *notionals])
    )
    basis = par_cross_currency_basis(start, 7, CURVE, foreign_curve, PROJECTION, foreign_projection)
    forward = 83 * discount_factor(foreign_curve, start) / discount_factor(CURVE, start)
    assert both(forward, foreign_coupon=basis) == exactly(0)


def test_currency_swaption():
    """By quadrature, over the exchange rate at expiry, of the swap's value then. The kink limits the grid to 1e-7."""
    shocks = np.linspace(-9, 9, 40_001)
    spots = 83 * np.exp((0.065 - 0.04 - 0.1**2 / 2) * 2 + 0.1 * np.sqrt(2) * shocks)
    swaps = cross_currency_swap_value(spots, 85, 0, 5, 0.065, 0.04, 0.06, 0.035, "neither")
    payoffs = np.maximum([swaps, -swaps], 0) * np.exp(-(shocks**2) / 2 - 0.065 * 2) / np.sqrt(2 * np.pi)
    option = partial(cross_currency_swaption_price, 83, 85, 2, vol=0.1, is_call=[True, False])
    assert option(7, 0.065, 0.04, 0.06, 0.035) == pytest.approx(np.trapezoid(payoffs, shocks), abs=1e-7)
    assert option(2, 0.065, 0.04, 0.06, 0.035) == exactly(european_price(83, 85, 2, 0.065, 0.04, 0.1, [True, False]))


@pytest.mark.parametrize("is_call", [True, False])
@pytest.mark.parametrize(("vol_kind", "vol", "shift"), VOLS)
def test_caps_and_swaptions(vol_kind, vol, shift, is_call):
    market, is_normal = (quantlib_curve(), quote(vol), DAYS), vol_kind == "normal"
    quoted = {"vol_kind": vol_kind, "shift": shift, "projection": PROJECTION}
    swaption = ql.Swaption(
        quantlib_swap(3, 10, ql.Swap.Payer if is_call else ql.Swap.Receiver), ql.EuropeanExercise(day(3))
    )
    swaption.setPricingEngine(
        ql.BachelierSwaptionEngine(*market) if is_normal else ql.BlackSwaptionEngine(*market, shift)
    )
    assert swaption_price(CURVE, 0.045, 3, 10, vol, is_call, 1, float_frequency=4, **quoted) == exactly(swaption.NPV())
    surface = ql.OptionletVolatilityStructureHandle(
        ql.ConstantOptionletVolatility(
            TODAY, CALENDAR, ql.Unadjusted, vol, DAYS, ql.Normal if is_normal else ql.ShiftedLognormal, shift
        )
    )
    for start, end in [(0.25, 6), (-2 / 12, 34 / 12)]:
        cap = (ql.Cap if is_call else ql.Floor)(floating_leg(start, end, 4, PROJECTED), [0.04])
        cap.setPricingEngine((ql.BachelierCapFloorEngine if is_normal else ql.BlackCapFloorEngine)(market[0], surface))
        assert cap_floor_price(CURVE, 0.04, start, end, vol, is_call, fixing=0.037, **quoted) == exactly(cap.NPV())


@given(
    st.floats(-0.03, 0.12),
    st.floats(0, 10),
    st.floats(0.05, 20),
    st.sampled_from(VOLS),
    st.sampled_from([0, 1, 3]),
    st.sampled_from([1, 2, 4]),
)
def test_cap_less_floor_and_payer_less_receiver_are_the_swap(strike, start, length, vols, scale, frequency):
    vol_kind, vol, shift = vols
    terms = (CURVE, strike, start, start + length)
    swap = swap_value(*terms, frequency, projection=PROJECTION)
    prices = [
        price(*terms, scale * vol, [True, False], frequency, vol_kind=vol_kind, shift=shift, projection=PROJECTION)
        for price in (cap_floor_price, swaption_price)
    ]
    assert [call - put for call, put in prices] == exactly([swap, swap])
    if scale == 0:
        assert prices[1] == exactly([max(swap, 0), max(-swap, 0)])


def test_negative_rates_need_a_shift_or_a_normal_vol():
    for price in (cap_floor_price, swaption_price):
        option = partial(price, -0.005, 0.0, 1, 3)
        assert np.isnan(option(0.2, True))
        assert option(0.2, True, shift=0.02) > 0
        assert option(0.005, True, vol_kind="normal") > 0


def test_futures_convexity():
    assert futures_convexity_adjustment(0.06, 8, 8.25, 0.03, 0.012) == exactly(
        ql.HullWhite.convexityBias(94, 8, 8.25, 0.012, 0.03)
    )
    assert futures_convexity_adjustment(0.06, 8, 8.25, 0, 0.012, simple=False) == exactly(0.012**2 * 8 * 8.25 / 2)
    # A futures rate is the mean of the rate in the pricing measure: to four standard errors of a simulation.
    short_rates = hull_white_paths(CURVE, 8, 0.03, 0.03, steps=1, paths=400_000).short_rates[:, 1]
    growth = 1 / hull_white_discount_factor(CURVE, short_rates, 8, 9, 0.03, 0.03)
    for simple, rates in [(True, growth - 1), (False, np.log(growth))]:
        forward = rates.mean() - futures_convexity_adjustment(rates.mean(), 8, 9, 0.03, 0.03, simple=simple)
        assert forward == pytest.approx(
            forward_rate(CURVE, 8, 9, simple=simple), abs=4 * rates.std() / np.sqrt(len(rates))
        )


@pytest.mark.parametrize(("vol_kind", "vol", "shift"), VOLS)
def test_in_arrears_and_cms_by_quadrature(vol_kind, vol, shift):
    """Each is the rate's mean, weighted by what the payment is worth in the measure where it is a martingale."""
    shocks, weights = np.polynomial.hermite_e.hermegauss(40)

    def adjustment(vol, worth):
        moves = vol * np.sqrt(5) * shocks
        rates = 0.05 + moves if vol_kind == "normal" else (0.05 + shift) * np.exp(moves - vol**2 * 5 / 2) - shift
        return np.average(rates, weights=weights * worth(rates)) - 0.05

    def bond_per_annuity(rates):
        return (1 + rates / 2) ** -0.5 / ((1 + rates[:, None] / 2) ** -np.arange(1, 21.0)).sum(axis=1)

    quoted = {"vol_kind": vol_kind, "shift": shift}
    assert in_arrears_convexity_adjustment(0.05, 5, 5.5, vol, **quoted) == exactly(
        adjustment(vol, lambda rates: 1 + rates / 2)
    )
    # A first-order formula, so it is compared at a hundredth of the vol, where the next order is below 1e-5 of it.
    small = cms_convexity_adjustment(0.05, 5, 15, vol / 100, payment_delay=0.25, **quoted)
    assert small == pytest.approx(adjustment(vol / 100, bond_per_annuity), rel=1e-5)


def test_cms_on_a_flat_curve():
    rate = 2 * np.log1p(0.05 / 2)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))
    index = ql.SwapIndex(
        "swap",
        ql.Period("10Y"),
        0,
        ql.USDCurrency(),
        CALENDAR,
        ql.Period("6M"),
        ql.Unadjusted,
        DAYS,
        quantlib_index(2, curve),
    )
    coupon = ql.CmsCoupon(day(5.5), 1, day(5), day(5.5), 0, index, 1, 0, ql.Date(), ql.Date(), DAYS)
    vols = ql.SwaptionVolatilityStructureHandle(
        ql.ConstantSwaptionVolatility(TODAY, CALENDAR, ql.Unadjusted, 0.2, DAYS)
    )
    coupon.setPricer(ql.AnalyticHaganPricer(vols, ql.GFunctionFactory.Standard, quote(0)))
    assert 0.05 + cms_convexity_adjustment(0.05, 5, 15, 0.2, payment_delay=0.5) == exactly(coupon.rate())


def test_forward_rate_covariance():
    starts, vols = np.array([0.5, 1, 1.5, 2]), np.array([0.3, 0.25, 0.2, 0.18])
    correlations = ql.ExponentialForwardCorrelation([*starts, 2.5], 0.4, 0.2, 1.0)
    # QuantLib gives a matrix for each period up to a start, in which the rates already set have rows of 0.
    # It moves the first matrix along by a row each time, which is the same model only if starts are evenly spaced.
    by_period = np.array([[list(row) for row in correlations.correlation(period)] for period in range(4)]) * np.outer(
        vols, vols
    )
    assert forward_rate_covariance(starts, vols, 0.2, long_correlation=0.4) == exactly(by_period[0])
    assert forward_rate_covariance(starts, vols, 0.2, long_correlation=0.4, years=1.5) == exactly(
        0.5 * by_period[:3].sum(axis=0)
    )
    assert np.isnan(forward_rate_covariance([1, 2], [0.2, -0.2], 0.1)).tolist() == [[False, True], [True, True]]
    assert np.isnan(forward_rate_covariance([1, 2], 0.2, -0.1)).all()


@pytest.mark.parametrize(
    ("function", "valid", "invalid"),
    [
        (fra_value, (0.04, 0.05, 1, 1.5), {2: -1, 3: 0.5}),
        (swap_annuity, (0.04, 1, 5, 2), {2: 0.5, 3: 0}),
        (swap_value, (0.04, 0.05, 1, 5.1, 2), {2: -0.3, 3: 0.5, 4: -1}),
        (par_swap_rate, (0.04, 1, 5, 2), {2: 1}),
        (basis_swap_value, (0.04, 0.001, 1, 5, 0.041, 0.042, 4, 2), {3: 0.5}),
        (par_basis_spread, (0.04, 1, 5, 0.041, 0.042, 4, 2), {2: 1}),
        (cross_currency_swap_value, (83, 80, 1, 5, 0.06, 0.04, 0.0, 0.001, "both", 4), {0: 0, 1: -1, 3: 0.5}),
        (par_cross_currency_basis, (1, 5, 0.06, 0.04, 0.061, 0.043, 4), {0: -1, 1: 1}),
        (
            cross_currency_swaption_price,
            (83, 80, 1, 5, 0.06, 0.04, 0.06, 0.04, 0.1, True, 4),
            {0: 0, 2: -1, 3: 0.5, 8: -1},
        ),
        (cap_floor_price, (0.04, 0.05, 0, 5.1, 0.2, True, 4), {2: -0.1, 3: -1, 4: -0.2}),
        (swaption_price, (0.04, 0.05, 1, 5, 0.2, False, 2), {2: -1, 3: 0.5, 4: -0.2}),
        (futures_convexity_adjustment, (0.05, 2, 2.25, 0.03, 0.01), {1: -1, 2: 1, 3: -1, 4: -1}),
        (in_arrears_convexity_adjustment, (0.05, 2, 2.25, 0.2), {0: -0.01, 1: -1, 2: 1, 3: -1}),
        (cms_convexity_adjustment, (0.05, 2, 12, 0.2, 2), {0: -0.01, 1: -1, 2: 1, 3: -1, 4: 0}),
    ],
)
def test_invalid_numbers(function, valid, invalid):
    check_spares_neighbours(function, valid, invalid)


def test_misuse():
    with pytest.raises(ValueError, match="vol_kind"):
        swaption_price(0.04, 0.05, 1, 5, 0.2, True, vol_kind="shifted")
    with pytest.raises(ValueError, match="is_call"):
        cap_floor_price(0.04, 0.05, 1, 5, 0.2, "cap")
    with pytest.raises(ValueError, match="floating_legs names"):
        cross_currency_swap_value(83, 80, 0, 5, 0.06, 0.04, 0, 0, "fixed")
    with pytest.raises(ValueError, match="foreign leg is fixed"):
        cross_currency_swap_value(83, 80, 0, 5, 0.06, 0.04, 0, 0, "domestic", foreign_projection=0.05)
