"""Errors of quotes, levels and slopes, against simulations whose truth is known."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import analytics
from analytics.chains.at_the_money import TradedVols, atm_vols
from analytics.chains.back_month import MEMORY, Pair, Slopes, lean_on_earlier_days
from analytics.chains.earnings import event_variance
from analytics.chains.quote_errors import Evidence, age, quote_errors
from analytics.conventions.day_count import business_years

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

YEARS, VOL = 0.08, 0.3


def levels_of(groups, z, log_errors, errors, trades=10.0, symbols=None):
    """Quotes on a skewed smile whose vol at the money is VOL."""
    groups, z, count = np.asarray(groups), np.asarray(z, dtype=float), max(groups) + 1
    vol = VOL * np.exp(-0.05 * z + 0.05 * z**2 + log_errors)
    quotes = TradedVols(groups, z * VOL * YEARS**0.5, vol, errors + 0 * z, trades + 0 * z)
    return atm_vols(
        quotes, np.full(count, YEARS), np.arange(count) if symbols is None else np.array(symbols), np.zeros(count, bool)
    )


def test_a_stale_quotes_error_is_what_a_move_of_the_underlying_does_to_it():
    strike, evidence = np.array([90.0, 100.0, 108.0]), Evidence(np.ones(3), np.zeros(3))
    moves = 0.08 * np.sqrt(age(evidence)[0] / 20) * np.random.default_rng(0).standard_normal((20_000, 1))
    simulated = analytics.european_price(100 * np.exp(moves), strike, 1, 0, 0, 0.08, True).std(axis=0)
    errors = quote_errors(np.full(3, 100.0), strike, np.full(3, 0.08), np.full(3, 20.0), np.ones(3, bool), evidence)
    # The spread of a lone trade comes on top, and is up to half as large again out of the money.
    assert (errors.price >= 0.98 * simulated).all()
    assert errors.price[:2] == pytest.approx(simulated[:2], rel=0.08)
    assert errors.vol[0] > 4 * errors.vol[2]


@pytest.mark.parametrize("noise", [0.03, 0.09], ids=["as stated", "three times worse"])
def test_the_level_is_unbiased_and_its_error_is_about_its_scatter(noise):
    random = np.random.default_rng(1)
    groups = np.repeat(np.arange(2000), 10)
    levels = levels_of(groups, random.uniform(-1.4, 1.4, len(groups)), random.normal(0, noise, len(groups)), 0.03)
    misses = np.log(levels.vol / VOL)
    assert abs(np.nanmean(misses)) < noise / 10
    assert 0.6 < np.nanstd(misses / levels.error) < 1.4


@given(st.floats(0.3, 1.5), st.sampled_from([-1, 1]), st.floats(-1.2, 1.2))
@example(0.5, -1, 0.0)
@example(1.5, -1, -0.7)
def test_one_wild_lot_hardly_moves_the_level(size, sign, where):
    levels = levels_of(
        [0] * 5, [-0.9, -0.3, 0.3, 0.9, where], np.array([0, 0, 0, 0, sign * size]), np.array([0.02] * 4 + [0.045])
    )
    assert levels.vol[0] == pytest.approx(VOL, rel=0.015)


def test_too_little_evidence_gives_a_reason_and_no_level():
    trades = np.array([500, 500, 1, 9, 500, 9.0])
    levels = levels_of(
        [0, 0, 1, 2, 3, 4], [-0.3, 0.3, 0, 0.2, 9, 0], np.array([0, 0, 0, 0, -4, 1.0]), 0.01, trades, [0] * 5
    )
    assert levels.status.tolist() == ["interpolated", "too_few_trades", "nearest", "no_quotes", "too_few_trades"]
    assert np.isnan(levels.vol).tolist() == [False, True, False, True, True]


def leaned(values, errors, front_month=0.0, of_next_pair=np.nan):
    days = np.arange(len(values), dtype=float)
    starts = np.maximum(np.arange(len(values)) - MEMORY + 1, 0)
    pairs = (
        Pair(Slopes(seen + 0 * days, errors + 0 * (seen + days)), np.full(len(days), VOL), month + 0 * days)
        for seen, month in ((np.array(values), front_month), (np.array(of_next_pair), front_month + 1))
    )
    return lean_on_earlier_days(*pairs, days, starts)


def test_after_a_roll_the_new_months_lean_on_what_they_did_before_it():
    slopes = leaned([0.2, 0.2, np.nan], 0.002, front_month=np.array([0, 0, 1]), of_next_pair=[-0.03, -0.03, 0.5])
    np.testing.assert_allclose(slopes.value, [0.2, 0.2, -0.03])


def test_a_thin_back_month_leans_on_earlier_days_and_a_busy_one_does_not():
    assert leaned([0.05] * 5 + [-0.1], np.array([0.002] * 5 + [0.05])).value[-1] == pytest.approx(0.044, abs=0.001)
    assert leaned([0.05] * 5 + [-0.1], 0.002).value[-1] == pytest.approx(-0.1, abs=0.006)


def test_an_unseen_slope_grows_less_sure_and_does_not_outlive_its_months():
    slopes = leaned([0.05, np.nan, np.nan, np.nan], 0.002, front_month=np.array([0, 0, 0, 1]))
    np.testing.assert_allclose(slopes.value, [0.05, 0.05, 0.05, np.nan])
    assert (np.diff(slopes.error[:3]) > 0).all()


@given(st.lists(st.floats(-0.2, 0.2) | st.just(np.nan), min_size=2, max_size=40))
def test_no_later_day_changes_a_slope(values):
    np.testing.assert_array_equal(leaned(values, 0.03).value[:-1], leaned(values[:-1], 0.03).value)


def test_business_time_is_calendar_time_at_a_weight_of_one_and_trading_time_at_zero():
    days, sessions = np.array([3, 30, 365]), np.array([1, 21, 252])
    np.testing.assert_allclose(business_years(days, sessions, 1), days / 365)
    np.testing.assert_allclose(business_years(days, sessions, 0), sessions / 252)
    assert business_years(days, sessions, 0.15)[2] == pytest.approx(1)


@pytest.mark.parametrize("is_in_near", [True, False])
def test_a_jump_is_recovered_from_a_sloped_curve(is_in_near):
    near, far = np.sqrt(0.3**2 + is_in_near * 0.0016 / 0.04), np.sqrt(0.27**2 + 0.0016 / 0.12)
    assert event_variance(near, 0.04, far, 0.12, is_in_near, np.log(0.9)) == pytest.approx(0.0016)
