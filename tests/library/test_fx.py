"""Closed forms are held to 1e-9, and seeded simulations to 4 standard errors."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from analytics.conventions.rates import continuous_rate
from analytics.european.black_scholes import european_price, greeks
from analytics.exotics.quanto import quanto_price
from analytics.exotics.two_assets import exchange_option_price
from analytics.fx.deltas import fx_atm_strike, fx_delta, fx_strike
from analytics.fx.foreign_assets import composite_option_price, quanto_forward
from analytics.fx.forwards import covered_parity_basis, fx_forward
from analytics.fx.smile import fx_smile
from analytics.rate_derivatives.cross_currency import cross_currency_swap_value, cross_currency_swaption_price
from tests.support.checks import assert_invalid_numbers_give_nan, assert_mean
from tests.support.signatures import in_order

pytestmark = pytest.mark.filterwarnings("error")

CONVENTIONS = {
    "spot": ql.DeltaVolQuote.Spot,
    "forward": ql.DeltaVolQuote.Fwd,
    "premium-adjusted-spot": ql.DeltaVolQuote.PaSpot,
    "premium-adjusted-forward": ql.DeltaVolQuote.PaFwd,
}
ATMS = {
    "delta-neutral": ql.DeltaVolQuote.AtmDeltaNeutral,
    "forward": ql.DeltaVolQuote.AtmFwd,
    "spot": ql.DeltaVolQuote.AtmSpot,
}


def test_a_forward_leaves_no_arbitrage_between_deposits():
    rates = continuous_rate([0.065, 0.04], "simple", 0.5)
    outright = 83 * (1 + 0.065 * 0.5) / (1 + 0.04 * 0.5)
    assert_allclose(fx_forward(83, 0.5, *rates), [outright, outright - 83, outright / 83 - 1], rtol=1e-9)
    quoted = fx_forward(83, 0.5, 0.065, 0.04 - 0.003).outright
    assert_allclose(covered_parity_basis(quoted, 83, 0.5, 0.065, 0.04), -0.003, rtol=1e-9)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_deltas_and_strikes_match_quantlib(convention):
    for years, vol, is_call in product([0.02, 1, 5], [0.05, 0.2], [True, False]):
        side, market = 1 if is_call else -1, (years, 0.065, 0.03, vol)
        discounts = np.exp(-0.065 * years), np.exp(-0.03 * years)
        peer = ql.BlackDeltaCalculator(side, CONVENTIONS[convention], 83, *discounts, vol * years**0.5)
        for strike in (80, 83, 90):
            found = fx_delta(83, strike, *market, is_call, convention)
            assert_allclose(found, peer.deltaFromStrike(strike), rtol=1e-9, atol=1e-15)
        for delta in (0.1 * side, 0.25 * side):
            # QuantLib inverts the normal by Acklam's formula, whose relative error is 1.15e-9.
            assert_allclose(fx_strike(83, delta, *market, convention), peer.strikeFromDelta(delta), rtol=1e-9)
        for atm, theirs in ATMS.items():
            assert_allclose(fx_atm_strike(83, *market, convention, atm=atm), peer.atmStrike(theirs), rtol=1e-9)


def test_spot_deltas_follow_from_the_greeks():
    option = (83, 85, 1, 0.065, 0.03, 0.1, [True, False])
    expected = greeks(*option)
    assert_allclose(fx_delta(*option), expected.delta, rtol=1e-9)
    assert_allclose(fx_delta(*option, "premium-adjusted-spot"), expected.delta - expected.price / 83, rtol=1e-9)


@given(st.sampled_from(list(CONVENTIONS)), st.floats(1e-6, 0.3), st.floats(1e-3, 4), st.floats(0.01, 0.3))
def test_a_strike_has_its_delta(convention, delta, years, vol):
    market = (years, 0.065, -0.01, vol)
    strikes = fx_strike(83, [delta, -delta], *market, convention)
    assert_allclose(fx_delta(83, strikes, *market, [True, False], convention), [delta, -delta], rtol=1e-9)


def test_adjusted_calls_have_a_greatest_delta_and_puts_have_none():
    market, convention = (5, 0.05, 0.02, 0.4), "premium-adjusted-forward"
    strikes = np.geomspace(0.1, 10, 20_001)
    deltas = fx_delta(1, strikes, *market, True, convention)
    under, over, put = fx_strike(1, [deltas.max() - 1e-6, deltas.max() + 1e-6, -3], *market, convention)
    assert under > strikes[deltas.argmax()] and np.isnan(over)
    assert_allclose(fx_delta(1, put, *market, False, convention), -3, rtol=1e-9)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_limits(convention):
    assert_allclose(fx_strike(83, [0.25, -0.25], 1, 0.05, 0.02, 0, convention), 83 * np.exp(0.03), rtol=1e-9)
    assert_allclose(fx_delta(83, [83, 90], 0, 0.05, 0.02, 0.1, True, convention), [0.5, 0])
    now, soon = np.transpose(
        fx_smile(83, [0, 1e-8], 0.05, 0.02, 0.1, 0.02, 0.004, butterfly_kind="market", convention=convention)
    )
    assert_allclose(now[:6], soon[:6], rtol=1e-4, equal_nan=False)  # they differ by the order of the total vol, 1e-5


@pytest.mark.parametrize(("convention", "atm"), list(product(CONVENTIONS, ["delta-neutral", "forward"])))
@pytest.mark.parametrize("kind", ["smile", "market"])
def test_a_smile_gives_back_its_quotes(convention, atm, kind):
    random = np.random.default_rng(0)
    years, vol, skew, curve = random.uniform([0.003, 0.03, -0.35, 0], [2, 0.3, 0.35, 0.08], (300, 4)).T
    delta, market = random.choice([0.1, 0.25], 300), (years, 0.065, 0.03)
    smile = fx_smile(
        83, *market, vol, skew * vol, curve * vol, delta=delta, butterfly_kind=kind, convention=convention, atm=atm
    )
    assert np.isfinite(smile).all()
    assert_allclose(smile.risk_reversal, skew * vol, rtol=1e-9)
    assert_allclose(smile.vol(smile[:3]), [smile.put_vol, vol, smile.call_vol], rtol=1e-9)
    assert_allclose(fx_delta(83, smile.put_strike, *market, smile.put_vol, False, convention), -delta, rtol=1e-9)
    assert_allclose(fx_delta(83, smile.call_strike, *market, smile.call_vol, True, convention), delta, rtol=1e-9)
    if kind == "smile":
        assert_allclose(smile.smile_butterfly, curve * vol, rtol=1e-9)
    else:
        one_vol, is_call = vol * (1 + curve), [[False], [True]]
        strikes = fx_strike(83, [-delta, delta], *market, one_vol, convention)
        quoted, found = (european_price(83, strikes, *market, each, is_call) for each in (one_vol, smile.vol(strikes)))
        assert_allclose(found.sum(axis=0), quoted.sum(axis=0), rtol=1e-9)


def test_without_skew_the_two_butterflies_agree():
    quotes = (83, 1, 0.065, 0.03, 0.1, 0, 0.004)
    market, smile = (fx_smile(*quotes, butterfly_kind=kind) for kind in ("market", "smile"))
    assert_allclose(market, smile, rtol=1e-9, equal_nan=False)


def test_quanto_and_composite_match_a_simulation_in_the_foreign_measure():
    """Abroad the asset needs no adjustment, and the home currency is one more asset."""
    years, rate, foreign_rate, dividend_yield, vol, fx_vol, correlation = 2, 0.065, 0.03, 0.01, 0.3, 0.2, -0.6
    shocks = np.random.default_rng(0).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 400_000).T
    asset = 50 * np.exp((foreign_rate - dividend_yield - vol**2 / 2) * years + vol * years**0.5 * shocks[0])
    rupee = np.exp((foreign_rate - rate - fx_vol**2 / 2) * years - fx_vol * years**0.5 * shocks[1]) / 83
    forward = quanto_forward(50, years, dividend_yield, vol, foreign_rate, fx_vol, correlation)
    call = composite_option_price(50, 4300, years, rate, dividend_yield, vol, True, 83, fx_vol, correlation)
    for payoff, expected in ((asset - forward, 0), (np.maximum(asset / rupee - 4300, 0), call)):
        values = 83 * np.exp(-foreign_rate * years) * payoff * rupee
        assert_mean(values, expected)
    pair = quanto_price(50, forward, years, rate, dividend_yield, vol, [True, False], foreign_rate, fx_vol, correlation)
    assert_allclose(*pair, rtol=1e-9, equal_nan=False)


def test_a_currency_option_is_an_exchange_and_a_swaption_with_no_coupons_to_come():
    """Garman and Kohlhagen's price three ways, and the dollar for the euro as an option on their cross rate."""
    plain = european_price(83, 85, 2, 0.065, 0.04, 0.1, True)
    assert_allclose(exchange_option_price(83, 2, 0.04, 0.1, 85, 0.065, 0, 0), plain, rtol=1e-9)
    assert_allclose(cross_currency_swaption_price(83, 85, 2, 2, 0.065, 0.04, 0, 0, 0.1, True), plain, rtol=1e-9)
    cross_vol = np.sqrt(0.1**2 + 0.06**2 - 2 * 0.4 * 0.1 * 0.06)
    in_dollars = european_price(90 / 83, 1, 2, 0.04, 0.02, cross_vol, True)
    assert_allclose(exchange_option_price(90, 2, 0.02, 0.1, 83, 0.04, 0.06, 0.4), 83 * in_dollars, rtol=1e-9)


def test_a_cross_currency_swap_is_a_strip_of_forwards():
    times = np.arange(1, 4)
    received, paid = 0.035 + (times == 3), 85 * (0.06 + (times == 3))
    strip = (fx_forward(83, times, 0.065, 0.04).outright * received - paid) @ np.exp(-0.065 * times)
    assert_allclose(cross_currency_swap_value(83, 85, 0, 3, 0.065, 0.04, 0.06, 0.035, "neither", 1), strip, rtol=1e-9)


def market_smile(*quotes):
    return in_order(fx_smile)(*quotes, butterfly_kind="market", convention="premium-adjusted-spot")


@pytest.mark.parametrize(
    ("function", "good", "never_negative"),
    [
        (fx_forward, [83, 1, 0.06, 0.03], [0, 1]),
        (covered_parity_basis, [85, 83, 1, 0.06, 0.03], [0, 1, 2]),
        (lambda *option: fx_delta(*option, True), [83, 85, 1, 0.06, 0.03, 0.1], [0, 1, 2, 5]),
        (lambda *option: fx_strike(*option, "premium-adjusted-spot"), [83, 0.25, 1, 0.06, 0.03, 0.1], [0, 2, 5]),
        (fx_atm_strike, [83, 1, 0.06, 0.03, 0.1], [0, 1, 4]),
        (market_smile, [83, 1, 0.06, 0.03, 0.1, 0.02, 0.004, 0.25], [0, 1, 4, 6, 7]),
        (quanto_forward, [50, 1, 0.01, 0.3, 0.03, 0.1, 0.5], [0, 1, 3, 5, 6]),
        (
            lambda *x: composite_option_price(*x[:6], True, *x[6:]),
            [5, 400, 1, 0, 0, 0.3, 83, 0.1, 0],
            [0, 1, 2, 5, 6, 7, 8],
        ),
    ],
)
def test_invalid_numbers_give_nan_and_spare_their_neighbours(function, good, never_negative):
    assert_invalid_numbers_give_nan(function, good, never_negative)


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="delta convention"):
        fx_strike(83, 0.25, 1, 0.06, 0.03, 0.1, "pips")
    with pytest.raises(ValueError, match="at-the-money convention"):
        fx_atm_strike(83, 1, 0.06, 0.03, 0.1, atm="dns")
    with pytest.raises(ValueError, match="kind of butterfly"):
        fx_smile(83, 1, 0.06, 0.03, 0.1, 0, 0, butterfly_kind="broker")
    with pytest.raises(ValueError, match="different indexes"):
        fx_delta(83, pd.Series([80, 85]), 1, 0.06, 0.03, 0.1, pd.Series([True, False], index=[1, 0]))
