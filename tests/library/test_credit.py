from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import fixed_quad

from analytics.credit.bonds import hazard_from_bond_price, risky_bond_price
from analytics.credit.cds import bootstrap_hazard_curve, cds_value
from analytics.credit.hazard import (
    HazardCurve,
    default_probability,
    hazard_curve_from_defaults,
    hazard_from_spread,
    survival_probability,
)
from analytics.credit.structural import black_cox_firm, merton_firm, merton_firm_from_equity
from analytics.fixed_income.bonds import bond_price_on_curve
from analytics.fixed_income.curves import YieldCurve, discount_factor
from analytics.fixed_income.spreads import z_spread
from tests.support.checks import assert_invalid_numbers_give_nan
from tests.support.peers import quantlib_on

pytestmark = pytest.mark.filterwarnings("error")
TODAY, DAYS = ql.Date(5, 1, 2026), ql.Actual365Fixed()
HAZARD = HazardCurve([1, 3, 4.2], [0.01, 0.06, 0.03])
RATES = [0.4, 2.2, 7], [0.05, 0.065, 0.07]
NAN = np.nan
today = quantlib_on(TODAY)


def day(years):
    return TODAY + round(365 * years)


def flat_curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def quantlib_hazard():
    curve = ql.HazardRateCurve([TODAY, *map(day, HAZARD.years)], [0.01, *HAZARD.hazards], DAYS)
    curve.enableExtrapolation()
    return curve


def at_default(paid, curve, start, end):
    """By quadrature between the kinks, where it is exact to rounding."""

    def density(t):
        hazard = HAZARD.hazards[np.searchsorted(HAZARD.years[:-1], t)]
        return paid(t) * hazard * survival_probability(HAZARD, t) * discount_factor(curve, t)

    edges = np.unique(np.clip([start, end, *HAZARD.years, *RATES[0]], start, end))
    return sum(fixed_quad(density, *each, n=12)[0] for each in pairwise(edges))


def test_survival_matches_quantlib():
    years, theirs = [0, 0.5, 1, 2.7, 4.2, 30], quantlib_hazard()
    assert_allclose(
        survival_probability(HAZARD, years), [theirs.survivalProbability(float(t)) for t in years], rtol=1e-12
    )
    expected = theirs.defaultProbability(2.0, 5.0) / theirs.survivalProbability(2.0)
    assert default_probability(HAZARD, 5, start=2) == pytest.approx(expected, rel=1e-12)
    again = hazard_curve_from_defaults(HAZARD.years, default_probability(HAZARD, HAZARD.years))
    assert_allclose(again.hazards, HAZARD.hazards, rtol=1e-12)


@pytest.mark.parametrize(("interpolation", "tolerance"), [("log-linear", 1e-12), ("log-cubic", 1e-6), ("linear", 1e-6)])
@pytest.mark.parametrize("years", [0.1, 5, 6.13])
def test_swaps_and_bonds_match_a_quadrature(years, interpolation, tolerance):
    """A forward rate that moves 3% a year, taken as flat for a week, is out by 0.03 / 52² / 12 = 1e-6."""
    curve, dates = YieldCurve(*RATES, interpolation), np.arange(years, 0, -0.25)[::-1]
    worth = survival_probability(HAZARD, dates) * discount_factor(curve, dates)
    periods = list(pairwise([0, *dates]))
    annuity = np.diff([0, *dates]) @ worth + sum(at_default(lambda t, a=a: t - a, curve, a, b) for a, b in periods)
    one = at_default(np.ones_like, curve, 0, years)
    expected = [0.6 * one, annuity, 0.6 * one / annuity]
    found = cds_value(0.01, years, HAZARD, curve, 0.4)
    assert_allclose([found.protection, found.annuity, found.par_spread], expected, rtol=tolerance)
    dirty = risky_bond_price(0.08, years, HAZARD, curve, 0.4, 4).dirty
    assert dirty == pytest.approx(2 * worth.sum() + 100 * worth[-1] + 40 * one, rel=tolerance)


def test_a_swap_matches_quantlib():
    """Its engine puts each default at the middle of a 73-day period, rounded to a day: 0.06 × 0.5 / 365 = 8e-5 out."""
    schedule = ql.Schedule([day(period / 5) for period in range(26)])
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, 0.01, schedule, ql.Unadjusted, DAYS, True, True, TODAY, ql.FaceValueClaim(), DAYS, False
    )
    swap.setPricingEngine(
        ql.MidPointCdsEngine(ql.DefaultProbabilityTermStructureHandle(quantlib_hazard()), 0.4, flat_curve(0.06))
    )
    found = cds_value(0.01, 5, HAZARD, 0.06, 0.4, 5)
    assert_allclose(found[:3], [swap.NPV(), swap.fairSpread(), swap.defaultLegNPV()], rtol=2e-4)


@settings(max_examples=15)
@given(st.lists(st.sampled_from([0, 1e-4, 0.02, 0.1, 0.7]), min_size=4, max_size=4), st.floats(-0.02, 0.15))
def test_the_bootstrap_recovers_the_hazards_behind_par_spreads(hazards, rate):
    years = [0.5, 1, 3, 5.1]
    spreads = cds_value(0, years, HazardCurve(years, hazards), rate, 0.35).par_spread
    assert_allclose(bootstrap_hazard_curve(spreads, years, rate, 0.35).hazards, hazards, atol=1e-9)


def test_the_bootstrap_passes_over_a_gap_and_stops_at_an_impossible_spread():
    curve = bootstrap_hazard_curve([0.05, NAN, 0.06, 0.01, 0.06], [1, 2, 3, 5, 7], 0.06, 0.4)
    assert_allclose(cds_value(0, [1, 3, 5, 7], curve, 0.06, 0.4).par_spread, [0.05, 0.06, NAN, NAN])


@settings(max_examples=30)
@given(st.floats(1e-4, 2), st.floats(0, 30), st.floats(0, 0.9))
def test_the_credit_triangle_is_exact_without_interest(hazard, years, recovery):
    spread = cds_value(0, years, hazard, 0, recovery).par_spread
    assert hazard_from_spread(spread, recovery) == pytest.approx(hazard, rel=1e-9)


def test_a_bond_without_recovery_pays_its_hazard_as_a_spread():
    curve, years, hazards = YieldCurve(*RATES), [[0.3], [7.7]], [0, 0.02, 0.3]
    found = risky_bond_price(0.08, years, hazards, curve, 0)
    assert_allclose(found, bond_price_on_curve(0.08, years, curve, spread=hazards), rtol=1e-12)
    assert_allclose(z_spread(found.clean, 0.08, years, curve), [hazards] * 2, atol=1e-9)
    for each in (curve, [0.01, 0.05, 0.07]):
        price = risky_bond_price(0.08, years, hazards, each, 0.4).clean
        assert_allclose(hazard_from_bond_price(price, 0.08, years, each, 0.4), [hazards] * 2, atol=1e-9)
    assert np.isnan(hazard_from_bond_price([30, 200, NAN], 0.08, 5, curve, 0.4)).all()


def test_merton_gives_hulls_example():
    """Hull's example in Options, Futures, and Other Derivatives, to the digits printed."""
    firm = merton_firm_from_equity(3, 10, 1, 0.05, 0.8)
    assert (round(firm.assets, 2), round(firm.asset_vol, 4), round(firm.debt_value, 2)) == (12.40, 0.2123, 9.40)
    assert round(firm.default_probability, 3) == 0.127


@settings(max_examples=60)
@given(st.floats(-3, 3), st.floats(0.01, 30), st.floats(-0.02, 0.15), st.floats(0.02, 2.5))
def test_a_firm_solved_from_its_equity_has_that_equity(size, years, rate, vol):
    firm = merton_firm_from_equity(10**size, 1, years, rate, vol)
    assert_allclose(
        [firm.equity, firm.equity_vol, firm.equity + firm.debt_value], [10**size, vol, firm.assets], rtol=1e-9
    )
    assert firm.debt_value == pytest.approx(np.exp(-(rate + firm.spread) * years), rel=1e-9)


@pytest.mark.parametrize(("barrier", "growth"), [(60, 0), (80, 0), (80, 0.05), (50, -0.03)])
def test_black_cox_equity_is_quantlibs_down_and_out_call(barrier, growth):
    """Assets divided by the barrier's growth pay that growth as a yield. Survival is the slope in the strike."""
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.25, DAYS))
    spot = ql.QuoteHandle(ql.SimpleQuote(100 * np.exp(3 * growth)))
    engine = ql.AnalyticBarrierEngine(ql.BlackScholesMertonProcess(spot, flat_curve(growth), flat_curve(0.06), vol))

    def call(strike):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
        option = ql.BarrierOption(ql.Barrier.DownOut, barrier, 0, payoff, ql.EuropeanExercise(day(3)))
        option.setPricingEngine(engine)
        return option.NPV()

    firm = black_cox_firm(100, 80, 3, 0.06, 0.25, barrier, barrier_growth=growth)
    assert_allclose([firm.equity, firm.debt_value], [call(80), 100 - call(80)], rtol=1e-9)
    survival = (3 * call(80) - 4 * call(80.001) + call(80.002)) / 0.002 * np.exp(0.18)
    assert 1 - firm.default_probability == pytest.approx(survival, rel=1e-9)


def test_the_limits_of_a_firm():
    merton, unguarded = (
        merton_firm(100, 80, 2, 0.06, 0.3, drift=0.1),
        black_cox_firm(100, 80, 2, 0.06, 0.3, 0, drift=0.1),
    )
    assert_allclose(unguarded, [getattr(merton, name) for name in unguarded._fields], rtol=1e-12)
    assert merton.distance_to_default == pytest.approx((np.log(1.25) + 0.11) / (0.3 * np.sqrt(2)))
    assert_allclose(black_cox_firm(50, 80, 2, 0, 0.3, 60), [0, 50, np.log(1.6) / 2, 1])
    assert abs(black_cox_firm(100, 80, 2, 0.06, 0.3, 80, barrier_growth=0.06).spread) < 1e-14  # lenders cannot lose
    certain = merton_firm([100, 80, 50, 100, 100], [80, 80, 80, 80, 0], [0, 0, 1, 1, 1], 0, [0.3, 0.3, 0, 0, 0.3])
    assert_allclose(certain.equity, [20, 0, 0, 20, 100], atol=1e-12)
    assert_allclose(certain.default_probability, [0, 0, 1, 0, 0])
    assert_allclose(certain.spread, [0, 0, np.log(1.6), 0, 0])
    assert_allclose(merton_firm_from_equity(20, [80, 80, 0], [0, 1, 1], 0, [0.5, 0, 0.5]).assets, [100, 100, 20])


@pytest.mark.parametrize(
    ("function", "arguments", "signed"),
    [
        (survival_probability, (0.02, 5), ()),
        (default_probability, (0.02, 5), ()),
        (hazard_from_spread, (0.02, 0.4), ()),
        (lambda *each: cds_value(*each).value, (0.01, 5, 0.02, 0.06, 0.4), (0, 3)),
        (lambda *each: cds_value(*each, HAZARD, YieldCurve(*RATES), 0.4).value, (0.01, 5), (0,)),
        (lambda *each: risky_bond_price(*each).clean, (0.08, 5, 0.02, 0.06, 0.4, 2), (0, 3)),
        (hazard_from_bond_price, (95, 0.08, 5, 0.06, 0.4), (1, 3)),
        (merton_firm, (100, 80, 2, 0.06, 0.3), (3,)),
        (merton_firm_from_equity, (30, 80, 2, 0.06, 0.6), (3,)),
        (black_cox_firm, (100, 80, 2, 0.06, 0.3, 60, 0.01), (3, 6)),
    ],
)
def test_invalid_numbers_give_nan_and_spare_their_neighbours(function, arguments, signed):
    assert_invalid_numbers_give_nan(function, arguments, set(range(len(arguments))) - set(signed), negative=-1)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: HazardCurve([2, 1], [0.1, 0.1]), "Sort them"),
        (lambda: HazardCurve([1, 2], [0.1]), "for each time"),
        (lambda: cds_value(0.01, 5, 0.02, 0.06, 0.4, 0.25), "payments a year"),
        (lambda: bootstrap_hazard_curve([0.01, 0.02], [1, 2], [0.05, 0.06], 0.4), "one curve at a time"),
        (lambda: bootstrap_hazard_curve([0.01], [1, 2], 0.05, 0.4), "for each time"),
        (lambda: cds_value(0.01, 5, YieldCurve(*RATES), HAZARD, 0.4), "hazard first"),
    ],
)
def test_misuse_is_refused(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
