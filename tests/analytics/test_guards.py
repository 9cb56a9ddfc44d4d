"""Inputs that numpy would turn into a plausible wrong number."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import analytics
from analytics import Leg

EXPIRY = date(2026, 3, 30)
RETURNS = pd.Series(np.random.default_rng(0).normal(0, 0.01, 300))
TWO_COLUMNS = pd.DataFrame({"one": RETURNS, "other": RETURNS})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: analytics.strategy_odds([Leg("call", 1, 2.0, years=0.1)], 100, 0.06, 0, 0.2), "needs its strike"),
        (lambda: analytics.calendar_days(pd.Series([pd.NaT]), EXPIRY), "NaT"),
        (lambda: analytics.calendar_days(20260327, EXPIRY), "not a date"),
        (lambda: analytics.european_price(100, 100, timedelta(30), 0.06, 0, 0.2, True), "timedelta"),
        (lambda: analytics.european_price(100, 100, pd.to_timedelta([30], "D"), 0.06, 0, 0.2, True), "timedelta"),
        (lambda: analytics.european_price(RETURNS + 100, RETURNS[::-1] + 100, 1, 0, 0, 0.2, True), "indexes"),
        (lambda: analytics.ewma_vol(TWO_COLUMNS), "one series"),
        (lambda: analytics.fit_garch(TWO_COLUMNS), "one series"),
        (lambda: analytics.ewma_vol(RETURNS, decay=94), "out of range"),
        (lambda: analytics.risk_measures(RETURNS, RETURNS, 0.06, confidence=95), "out of range"),
    ],
)
def test_it_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_time_with_a_zone_is_its_day_in_india():
    midnight = pd.Series(pd.to_datetime(["2026-03-27"])).dt.tz_localize("Asia/Kolkata")
    assert analytics.calendar_days(midnight, EXPIRY).tolist() == [3]
    assert analytics.calendar_days(midnight.dt.tz_convert("UTC"), EXPIRY).tolist() == [3]


def test_a_simulation_at_a_huge_vol_claims_nothing():
    estimate = analytics.monte_carlo_price(100, 100, 1, 0, 0, [0.2, 20], True)
    assert [np.isnan(figure).tolist() for figure in estimate] == [[False, True]] * 2
