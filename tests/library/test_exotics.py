"""Closed forms and grids. Where QuantLib has the same closed form, only rounding separates the two: 1e-9."""

import itertools
import math

import mpmath
import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from analytics.european.black_scholes import european_price
from analytics.exotics.asians import asian_price
from analytics.exotics.barriers import barrier_price
from analytics.exotics.baskets import approximate_basket_price
from analytics.exotics.bivariate import bivariate_normal_cdf
from analytics.exotics.digitals import digital_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.quanto import quanto_price
from analytics.exotics.two_assets import exchange_option_price, spread_option_price
from analytics.exotics.two_dates import chooser_price, compound_price, forward_start_price
from tests.support.peers import quantlib_on

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TODAY, COUNT = ql.Date(1, 1, 2026), ql.Actual360()
EXPIRY = ql.EuropeanExercise(TODAY + 360)
MARKET = (1.0, 0.06, 0.02, 0.3)  # years, rate, dividend yield and vol
KINDS = {
    "down-and-in": ql.Barrier.DownIn,
    "down-and-out": ql.Barrier.DownOut,
    "up-and-in": ql.Barrier.UpIn,
    "up-and-out": ql.Barrier.UpOut,
}
options = pytest.mark.parametrize(("strike", "is_call"), list(itertools.product([80, 100, 125], [True, False])))
today = quantlib_on(TODAY)


def flat_curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, COUNT))


def flat_vol(vol):
    return ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, COUNT))


def process(spot=100, rate=0.06, dividend_yield=0.02, vol=0.3):
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(spot), flat_curve(dividend_yield), flat_curve(rate), flat_vol(vol)
    )


def right(is_call):
    return ql.Option.Call if is_call else ql.Option.Put


def plain(strike, is_call):
    return ql.PlainVanillaPayoff(right(is_call), strike)


def quantlib(option, engine, tolerance=1e-9):
    option.setPricingEngine(engine)
    return pytest.approx(option.NPV(), abs=tolerance)


def normal_mean(function, *kinks):
    weighted = lambda shock: function(shock) * math.exp(-(shock**2) / 2) / math.sqrt(2 * math.pi)  # noqa: E731
    return quad(weighted, -11, 11, points=kinks or None, epsabs=1e-12, epsrel=1e-12, limit=400)[0]


@pytest.mark.parametrize("correlation", [-1 + 1e-12, -0.93, 0, 0.4, 0.999999])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (0, -1.2), (0.7, 0.7000001), (-0.5, 0.5), (-6, 2), (3, 4)])
def test_bivariate_normal_matches_a_25_digit_integral_over_the_correlation(x, y, correlation):
    with mpmath.workdps(25):
        a, b = mpmath.mpf(x), mpmath.mpf(y)
        joint = mpmath.quad(
            lambda angle: mpmath.exp(-(a * a + b * b - 2 * a * b * mpmath.sin(angle)) / (2 * mpmath.cos(angle) ** 2)),
            [mpmath.asin(correlation) * share for share in (0, 0.9, 0.999, 1)],
        )
        expected = float(mpmath.ncdf(a) * mpmath.ncdf(b) + joint / (2 * mpmath.pi))
    assert bivariate_normal_cdf(x, y, correlation) == pytest.approx(expected, abs=1e-15)


def test_bivariate_normal_at_its_limits():
    chances = bivariate_normal_cdf([0, 0, np.inf, -np.inf, 0, np.nan], 0, [1, -1, 0.3, 0.3, 1.1, 1])
    np.testing.assert_allclose(chances, [0.5, 0, 0.5, 0, np.nan, np.nan], atol=1e-15)


@options
def test_digitals_forward_starts_and_quantos_match_quantlib(strike, is_call):
    option, engine = (100, strike, *MARKET, is_call), ql.AnalyticEuropeanEngine(process())
    cash, asset = ql.CashOrNothingPayoff(right(is_call), strike, 1), ql.AssetOrNothingPayoff(right(is_call), strike)
    assert digital_price(*option) == quantlib(ql.VanillaOption(cash, EXPIRY), engine)
    assert digital_price(*option, "asset") == quantlib(ql.VanillaOption(asset, EXPIRY), engine)
    later = ql.ForwardVanillaOption(strike / 100, TODAY + 90, plain(0, is_call), EXPIRY)
    expected = quantlib(later, ql.ForwardEuropeanEngine(process()))
    assert forward_start_price(100, strike / 100, *MARKET, is_call, 0.25) == expected
    engine = ql.QuantoEuropeanEngine(process(), flat_curve(0.03), flat_vol(0.12), ql.makeQuoteHandle(-0.4))
    expected = quantlib(ql.QuantoVanillaOption(plain(strike, is_call), EXPIRY), engine)
    assert quanto_price(*option, 0.03, 0.12, -0.4, fixed_fx=80) / 80 == expected


@options
@pytest.mark.parametrize("kind", KINDS)
def test_barriers_match_quantlib(strike, is_call, kind):
    barrier = 90 if kind.startswith("down") else 115
    option = ql.BarrierOption(KINDS[kind], barrier, 3, plain(strike, is_call), EXPIRY)
    expected = quantlib(option, ql.AnalyticBarrierEngine(process()))
    assert barrier_price(100, strike, *MARKET, is_call, barrier, kind, 3) == expected


@pytest.mark.parametrize(("rate", "dividend_yield", "vol"), [(-0.03, -0.035, 0.1), (0, -0.005, 0.1), (0.1, 0, 0.01)])
def test_a_rebate_is_the_integral_over_the_time_of_the_touch(rate, dividend_yield, vol):
    distance, drift = math.log(1.1), rate - dividend_yield - vol**2 / 2

    def discounted_density(time):
        exponent = -rate * time - (distance - drift * time) ** 2 / (2 * vol**2 * time)
        return distance / (vol * math.sqrt(2 * math.pi * time**3)) * math.exp(exponent)

    rebate_alone = barrier_price(100, 120, 1, rate, dividend_yield, vol, True, 110, "up-and-out", 1)
    assert rebate_alone == pytest.approx(quad(discounted_density, 0, 1, epsabs=1e-12)[0], abs=1e-9)


@pytest.mark.parametrize("vol", [0, 1e-9, 1e-7, 1e-5])
def test_barriers_without_vol_follow_the_forward(vol):
    prices = barrier_price(100, 100, 1, 0.1, 0, vol, True, [99, 105, 120], "up-and-out", 2)
    assert prices == pytest.approx([2, 2 / 1.05, 100 - 100 * math.exp(-0.1)], abs=1e-8)


@options
def test_lookbacks_match_quantlib(strike, is_call):
    extreme = 110 if is_call else 90
    fixed = ql.ContinuousFixedLookbackOption(extreme, plain(strike, is_call), EXPIRY)
    expected = quantlib(fixed, ql.AnalyticContinuousFixedLookbackEngine(process()))
    assert lookback_price(100, strike, *MARKET, is_call, extreme) == expected
    floating = ql.ContinuousFloatingLookbackOption(extreme, ql.FloatingTypePayoff(right(not is_call)), EXPIRY)
    expected = quantlib(floating, ql.AnalyticContinuousFloatingLookbackEngine(process()))
    assert lookback_price(100, strike, *MARKET, not is_call, extreme, floating=True) == expected


@pytest.mark.parametrize("carry", [0, 1e-12, -1e-7, 3e-4, 6e-4, 1e-3])
def test_a_lookback_with_little_carry_is_the_integral_of_the_chance_of_a_touch(carry):
    def chance(level):
        return 1 - barrier_price(100, 1e-9, 1, 0, -carry, 0.3, False, level, "up-and-in", 1)

    nodes, weights = np.polynomial.legendre.leggauss(60)
    levels = 105 * np.exp(1.5 * (nodes + 1))
    expected = 1.5 * (levels * chance(levels)) @ weights
    assert lookback_price(100, 105, 1, 0, -carry, 0.3, True, 100) == pytest.approx(expected, abs=1e-9)


@options
@pytest.mark.parametrize("buys", [True, False])
@pytest.mark.parametrize("fee", [6, 130])
def test_compounds_match_a_quadrature(strike, is_call, buys, fee):
    """QuantLib's engine has a six-digit bivariate normal, so it cannot serve."""

    def gain(shock):
        then = 100 * math.exp(-0.005 * 0.25 + 0.15 * shock)
        return european_price(then, strike, 0.75, *MARKET[1:], is_call) - fee

    kinks = (
        [float(mpmath.findroot(lambda z: gain(float(z)), (-9, 9), "bisect", tol=1e-20))]
        if gain(-9) * gain(9) < 0
        else []
    )
    expected = math.exp(-0.015) * normal_mean(lambda shock: max(gain(shock) * (1 if buys else -1), 0), *kinks)
    assert compound_price(100, strike, *MARKET, is_call, fee, 0.25, buys) == pytest.approx(expected, abs=1e-9)


def test_a_chooser_matches_a_quadrature_and_haugs_example():
    def better(shock):
        return european_price(100 * math.exp(-0.00125 + 0.15 * shock), 105, 0.75, *MARKET[1:], [True, False]).max()

    expected = math.exp(-0.015) * normal_mean(better, (math.log(1.05) - 0.03 + 0.00125) / 0.15)
    assert chooser_price(100, 105, *MARKET, 0.25) == pytest.approx(expected, abs=1e-9)
    assert chooser_price(50, 50, 0.5, 0.08, 0, 0.25, 0.25) == pytest.approx(6.1071, abs=5e-5)  # four decimals


@options
def test_asians_match_quantlib(strike, is_call):
    option, payoff = (100, strike, *MARKET, is_call), plain(strike, is_call)
    continuous = ql.ContinuousAveragingAsianOption(ql.Average.Geometric, payoff, EXPIRY)
    engine = ql.AnalyticContinuousGeometricAveragePriceAsianEngine(process())
    assert asian_price(*option, average="geometric") == quantlib(continuous, engine)
    # Three fixings are past, and the next is in 60 of the 100 days between two.
    seasoned, dates = (
        {"fixings": 7, "elapsed_years": 340 / 360, "average_so_far": 95},
        [TODAY + 60 + 100 * i for i in range(4)],
    )
    geometric = ql.DiscreteAveragingAsianOption(ql.Average.Geometric, 95.0**3, 3, dates, payoff, EXPIRY)
    engine = ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(process())
    assert asian_price(*option, average="geometric", **seasoned) == quantlib(geometric, engine)
    arithmetic = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, 95.0 * 3, 3, dates, payoff, EXPIRY)
    expected = quantlib(arithmetic, ql.TurnbullWakemanAsianEngine(process()))
    assert asian_price(*option, method="moments", **seasoned) == expected
    # Choi's (2018) quadrature is near exact, and the grid is good to 1e-7 of spot.
    assert asian_price(*option, **seasoned) == quantlib(arithmetic, ql.ChoiAsianEngine(process(), 40), 1e-5)


@pytest.mark.parametrize(
    ("spot", "years", "rate", "vol", "expected"),
    [
        (2.0, 1, 0.02, 0.10, 0.0559860415),
        (2.0, 1, 0.18, 0.30, 0.2183875466),
        (2.0, 2, 0.0125, 0.25, 0.1722687410),
        (1.9, 1, 0.05, 0.50, 0.1931737903),
        (2.0, 1, 0.05, 0.50, 0.2464156905),
        (2.1, 1, 0.05, 0.50, 0.3062203648),
        (2.0, 2, 0.05, 0.50, 0.3500952190),
    ],
)
def test_continuous_arithmetic_asians_match_linetsky_2004(spot, years, rate, vol, expected):
    assert asian_price(spot, 2, years, rate, 0, vol, True) == pytest.approx(expected, abs=1e-7 * spot)


def test_continuous_moments_match_their_closed_form_without_carry():
    variance = math.log(2 * (math.expm1(0.09) - 0.09) / 0.09**2)
    expected = european_price(100, 105, 1, 0.05, 0.05, math.sqrt(variance), True)
    assert asian_price(100, 105, 1, 0.05, 0.05, 0.3, True, method="moments") == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("strike", [-30, 0, 12])
@pytest.mark.parametrize("correlation", [-1, -0.5, 0.6, 0.9999, 1])
def test_spreads_match_a_quadrature_over_the_first_asset(strike, correlation):
    own = 0.5 * math.sqrt(1 - correlation**2)

    def given(shock):
        level = 110 * math.exp(0.04 - 0.045 + 0.3 * shock) - strike
        other = 100 * math.exp(0.05 + 0.5 * correlation * (shock - 0.25 * correlation))
        return european_price(other, level, 1, 0, 0, own, False) if level > 0 else 0

    expected = math.exp(-0.06) * normal_mean(given)
    assert spread_option_price(110, strike, *MARKET, True, 100, 0.01, 0.5, correlation) == pytest.approx(
        expected, abs=1e-9
    )


def test_kirk_and_margrabe_match_quantlib():
    first, second = process(110), process(100, 0.06, 0.01, 0.2)
    option = ql.BasketOption(ql.SpreadBasketPayoff(plain(5, False)), EXPIRY)
    expected = quantlib(option, ql.KirkEngine(first, second, 0.6))
    assert spread_option_price(110, 5, *MARKET, False, 100, 0.01, 0.2, 0.6, method="kirk") == expected
    expected = quantlib(ql.MargrabeOption(1, 1, EXPIRY), ql.AnalyticEuropeanMargrabeEngine(first, second, 0.6))
    assert exchange_option_price(110, 1, 0.02, 0.3, 100, 0.01, 0.2, 0.6) == expected


def test_a_basket_of_an_assets_fixings_is_the_asian_option_by_moments():
    times = np.arange(1, 5) / 4
    correlation = np.sqrt(np.minimum.outer(times, times) / np.maximum.outer(times, times))
    basket = approximate_basket_price(100, 95, 1, 0.06, 0.06 - 0.04 * times, 0.3 * times**0.5, True, 0.25, correlation)
    assert basket == pytest.approx(asian_price(100, 95, *MARKET, True, fixings=4, method="moments"), abs=1e-9)


def between(low, high, *limits):
    return st.sampled_from(limits) | st.floats(low, high)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(between(50, 200, 100), between(0.01, 3, 0), between(-0.05, 0.2, 0.02), between(0.01, 1, 0), between(0, 1, 0, 1))
def test_parities_and_limits(strike, years, rate, vol, share):
    option, both = (100, strike, years, rate, 0.02, vol), np.array([True, False])
    call, put = plains = european_price(*option, both)
    digitals = digital_price(*option, both, "asset") - strike * digital_price(*option, both)
    assert digitals == pytest.approx([call, -put], abs=1e-9)
    barriers = barrier_price(*option, both, 50 + 100 * share, [["up-and-in"], ["up-and-out"]])
    assert (barriers >= 0).all() and barriers.sum(axis=0) == pytest.approx(plains, abs=1e-9)
    assert (lookback_price(*option, both, 100) >= plains - 1e-9).all()
    assert max(plains) - 1e-9 <= chooser_price(*option, share * years) <= call + put + 1e-9
    on_put = compound_price(*option, False, 4, share * years, both)
    assert on_put[0] - on_put[1] == pytest.approx(put - 4 * math.exp(-rate * share * years), abs=1e-9)
    assert forward_start_price(100, strike / 100, *option[2:], both, 0) == pytest.approx(plains, abs=1e-9)
    assert asian_price(*option, both, fixings=1) == pytest.approx(plains, abs=1e-4)  # the grid, at its hardest
    assert asian_price(*option, True) >= asian_price(*option, True, average="geometric") - 1e-5
    assert spread_option_price(100, strike - 70, *option[2:], both, 70, rate, 0, share) == pytest.approx(
        plains, abs=1e-9
    )


@pytest.mark.parametrize(
    ("pricer", "rest"),
    [
        (digital_price, [True]),
        (barrier_price, [True, 90, "down-and-out", 2]),
        (barrier_price, [True, 110, "down-and-out", 2]),
        (lookback_price, [True, 110]),
        (asian_price, [True]),
        (chooser_price, [0.5]),
        (forward_start_price, [False, 0.5]),
        (compound_price, [True, 4, 0.5, False]),
        (quanto_price, [True, 0.03, 0.1, 0.3]),
        (spread_option_price, [True, 20, 0.01, 0.2, 0.3]),
    ],
)
def test_invalid_numbers_give_nan_and_spare_their_neighbours(pricer, rest):
    arguments = [100, 95, *MARKET, *rest]
    good = pricer(*arguments)
    assert isinstance(good, float)
    for place, value in enumerate(arguments):
        if not isinstance(value, bool | str):
            bad = [np.nan, np.inf, -1] if place in (0, 2, 5) else [np.nan, np.inf]
            prices = pricer(*arguments[:place], pd.Series([value, *bad]), *arguments[place + 1 :])
            assert prices[0] == pytest.approx(good, rel=1e-13) and np.isnan(prices[1:]).all()
    assert pricer([], *arguments[1:]).shape == (0,)


def test_misuse_says_what_to_do():
    option = (100, 95, *MARKET, True)
    for call, advice in [
        (lambda: barrier_price(*option, 90, "down"), "down-and-out"),
        (lambda: digital_price(*option, 10), "multiply"),
        (lambda: asian_price(*option, elapsed_years=0.5), "Give average_so_far"),
        (lambda: asian_price(*option, fixings=0), "at least 1"),
        (lambda: lookback_price(*option, 100, "fixed"), "floating takes"),
        (lambda: approximate_basket_price([1, 2], *option[1:], 1, np.eye(3)), "2 by 2"),
    ]:
        with pytest.raises(ValueError, match=advice):
            call()
    assert np.isnan(lookback_price(*option, 90))
