"""The margin against the rules worked by hand, with scipy's normal."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from pipelines.common.settings import Settings
from pipelines.market.margin import margin_terms, margins

SPOT, RATE = 25_000, 0.06


def black(side, forward, strike, years, vol):
    d1 = math.log(forward / strike) / (vol * years**0.5) + vol * years**0.5 / 2
    value = forward * norm.cdf(side * d1) - strike * norm.cdf(side * (d1 - vol * years**0.5))
    return side * value * math.exp(-RATE * years)


def leg(side, quantity, strike=SPOT, days=30, vol=0.15):
    years = days / 365
    forward = SPOT * math.exp(RATE * years)
    price = black(side, forward, strike, years, vol) if side else forward
    terms = {"side": side, "quantity": quantity, "strike": strike, "forward": forward, "years": years, "vol": vol}
    return terms | {"price": price, "trading_days": days}


def margin(*legs, day="2026-01-05", is_index=True, vol=0.12, **settings):
    return margins(legs, margin_terms(day, "ACME", is_index, SPOT, RATE, vol, Settings.model_validate(settings)))[0]


def worst_loss(legs, scan, vol_scan):
    scenarios = [(third / 3, way, 1) for third in range(-3, 4) for way in (1, -1)] + [(2, 0, 0.35), (-2, 0, 0.35)]

    def loss(each, move, way):
        forward = each["forward"] * (1 + move * scan)
        value = black(each["side"], forward, each["strike"], each["years"], each["vol"] + way * vol_scan)
        return each["quantity"] * (each["price"] - value)

    return max(share * sum(loss(each, move, way) for each in legs) for move, way, share in scenarios)


@pytest.mark.parametrize(
    ("is_index", "vol", "scan", "exposure"),
    [(True, 0.12, 0.093, 0.02), (True, 0.25, 6 * 2**0.5 * 0.25 / 252**0.5, 0.02), (False, np.nan, 0.142, 0.035)],
)
def test_a_future_needs_its_scan_and_its_exposure(is_index, vol, scan, exposure):
    future = leg(0, -65)
    expected = 65 * future["price"] * np.array([scan, exposure])
    np.testing.assert_allclose(margin(future, is_index=is_index, vol=vol), expected)


@given(st.lists(st.tuples(st.sampled_from([1, -1]), st.sampled_from([-130, -65, 65])), min_size=1, max_size=4))
def test_options_of_one_expiry_need_their_worst_scenario_less_their_value(sides):
    legs = [leg(side, quantity, 24_000 + 700 * place) for place, (side, quantity) in enumerate(sides)]
    span = max(0, max(0, worst_loss(legs, 0.093, 0.04)) - sum(each["quantity"] * each["price"] for each in legs))
    exposure = 0.02 * SPOT * sum(max(0, -each["quantity"]) for each in legs)
    np.testing.assert_allclose(margin(*legs), [span, exposure], atol=1e-3)


def test_a_far_option_is_caught_by_the_extreme_scenario_and_pays_more_exposure():
    put = leg(-1, -65, 21_000, days=5)
    extreme = 0.35 * 65 * (black(-1, put["forward"] * (1 - 2 * 0.093), 21_000, 5 / 365, 0.15) - put["price"])
    np.testing.assert_allclose(margin(put), [extreme + 65 * put["price"], 0.03 * 65 * SPOT])


def test_a_calendar_of_futures_pays_the_calendar_charge_and_a_third_of_the_far_months_exposure():
    near, far = leg(0, -65, days=20), leg(0, 65, days=50)
    scanned = 65 * 0.093 * (far["price"] - near["price"])
    expected = [scanned + 0.0175 * 65 * far["price"], 0.02 * 65 * far["price"] / 3]
    np.testing.assert_allclose(margin(far, near), expected)


def test_on_its_last_day_a_contract_offsets_nothing_and_a_sold_option_pays_more():
    near, far = leg(1, -65, days=1), leg(1, 65, days=30)
    before, after = margin(near, far, day="2024-11-19"), margin(near, far)
    assert (before[1], after[1]) == pytest.approx((0.02 * 65 * SPOT, 0.04 * 65 * SPOT))
    assert before[0] < 0.02 * 65 * SPOT < 0.08 * 65 * SPOT < after[0]


def test_a_contract_bought_and_sold_needs_nothing():
    np.testing.assert_allclose(margin(leg(1, 65), leg(1, -65), leg(0, 65), leg(0, -65)), 0, atol=1e-6)


def test_a_setting_replaces_a_rule():
    assert margin(leg(0, 1), margin={"index_least_price_scan": 0.2})[0] == pytest.approx(0.2 * leg(0, 1)["price"])


def test_an_option_with_no_vol_has_no_margin():
    assert np.isnan(margin(leg(1, -65) | {"vol": np.nan})[0])
