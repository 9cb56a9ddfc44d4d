import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analytics
from analytics.conventions.rates import rate_fallback
from pipelines.simulate.market import simulate_market


def test_realized_vol_recovers_a_simulated_vol():
    market = simulate_market(days=6000, symbols=1)
    bars = [getattr(market, name)[:, 0] for name in ("open", "high", "low", "close", "previous_close")]
    truth = math.sqrt(np.mean(market.realized_vol**2))
    result = analytics.realized_vol(*bars, 6000)
    # Three standard errors of 6,000 squared returns. The range estimators do not see the night's quarter.
    assert [result.yang_zhang[-1], result.close_to_close[-1]] == pytest.approx([truth] * 2, rel=0.03)
    by_range = [result.parkinson[-1], result.rogers_satchell[-1], result.garman_klass[-1]]
    assert by_range == pytest.approx([truth * math.sqrt(0.75)] * 3, rel=0.03)


def test_a_night_left_out_does_not_count_as_a_quiet_one():
    close = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 11)))
    previous = close[:-1].copy()
    previous[4] = np.nan
    result = analytics.realized_vol(close[1:], close[1:], close[1:], close[1:], previous, 10)
    assert result.close_to_close[-1] == pytest.approx(np.nanstd(np.log(close[1:] / previous), ddof=1) * 252**0.5)
    assert np.isnan(result.close_to_close[:-1]).all()


@given(st.integers(2, 40), st.integers(0, 300), st.integers(0, 99))
def test_close_to_close_vol_agrees_with_pandas_and_to_the_bit_wherever_the_series_starts(window, start, seed):
    random = np.random.default_rng(seed)
    close = 100 * np.exp(np.cumsum(random.normal(0, 0.01, 700)))
    previous = np.where(random.random(700) < 0.1, np.nan, np.roll(close, 1))
    bars = np.array([close * 1.001, close * 1.02, close * 0.97, close, previous])
    whole, later = (np.array(analytics.realized_vol(*each, window)) for each in (bars, bars[:, start:]))
    rolling = pd.Series(np.log(close / previous)).rolling(window, min_periods=max(2, math.ceil(0.8 * window)))
    np.testing.assert_allclose(whole[1, window - 1 :], rolling.std()[window - 1 :] * 252**0.5, rtol=1e-7)
    np.testing.assert_array_equal(later[:, window - 1 :], whole[:, start + window - 1 :])


@given(st.lists(st.sampled_from([0.1, 0.2, 0.25, 0.4, math.nan]), max_size=30), st.integers(1, 6))
def test_rank_and_percentile_agree_with_pandas(values, window):
    rolling = pd.Series(values, dtype=float).rolling(window)
    rank, percentile = analytics.rank_and_percentile(values, window)
    np.testing.assert_allclose(rank, (values - rolling.min()) / (rolling.max() - rolling.min()))
    np.testing.assert_allclose(percentile, rolling.rank(method="max", pct=True))


def test_rates_convert_to_the_same_growth():
    assert math.exp(analytics.continuous_rate(0.065, "simple", 0.25) * 0.25) == pytest.approx(1.01625)
    assert math.exp(analytics.continuous_rate(0.08, "semiannual")) == pytest.approx(1.04**2)
    assert analytics.annual_rate(analytics.continuous_rate(0.065, "annual")) == pytest.approx(0.065)
    with pytest.raises(ValueError, match="term"):
        analytics.continuous_rate(0.065, "simple")


def test_a_day_takes_its_own_rate_else_an_earlier_else_a_later():
    places, how = rate_fallback(["2025-01-01", "2025-01-02", "2025-01-05"], ["2025-01-02", "2025-01-06"])
    assert (places.tolist(), how.tolist()) == ([0, 0, 0], ["next", "exact", "previous"])
    assert rate_fallback(["2025-01-01"], [])[1].tolist() == ["default"]


def test_day_counts():
    assert analytics.calendar_days("2026-01-23", "2026-01-27") == 4
    assert analytics.trading_days("2026-01-23", ["2026-01-27", "2026-01-23"], ["2026-01-26"]).tolist() == [1, 0]
    assert analytics.trading_days("2026-02-01", "2026-02-03") == 2  # from a Sunday session


@pytest.mark.parametrize(
    ("inputs", "met", "recommendation"),
    [
        ((0.25, 0.2, -0.01, 20_000), 3, "Recommended"),
        ((0.25, 0.2, 0.0, 20_000), 2, "Consider"),
        ((0.24, 0.2, -0.01, 19_999), 1, "Avoid"),
        ((0.25, 0.2, math.nan, 20_000), 2, "Consider"),
        ((0.25, math.nan, -0.01, 20_000), 2, None),
        ((0.25, 0.0, -0.01, 20_000), 2, None),
    ],
)
def test_the_signal_rule(inputs, met, recommendation):
    result = analytics.signal(*inputs)
    assert (result.criteria_met, result.recommendation) == (met, recommendation)
