import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analytics
from tests.support.homes import EXPECTED

RATES = st.floats(-0.1, 0.2) | st.sampled_from([0.0, 1e-9, -1e-9, 0.05, -0.05])
SPOTS, YEARS, VOLS = st.floats(20, 500), st.floats(1e-4, 15), st.floats(0.01, 2.5)
# The scheme's own error on a strike of 100, over inputs as wide as these.
SCHEME_ERROR = 5e-4


def errors(name, **options):
    table = pd.read_csv(EXPECTED / name)
    return (analytics.american_price(*table.T.to_numpy()[:7], **options) - table.price).abs()


@pytest.mark.parametrize("options", [{}, {"accuracy": "precise"}])
def test_matches_quantlibs_high_precision_scheme(options):
    missed = errors("american.csv", **options)
    assert math.sqrt((missed**2).mean()) <= 2e-5
    assert missed.max() <= 3e-4


def test_the_fast_preset_beats_the_rmse_of_quantlibs():
    assert math.sqrt((errors("american.csv", accuracy="fast") ** 2).mean()) <= 8.2e-4


def test_two_boundaries_match_a_fine_lattice():
    assert errors("american_double_boundary.csv").max() <= 2e-4


@settings(max_examples=500)
@given(SPOTS, st.floats(0, 30), RATES, RATES, st.floats(0, 5), st.booleans())
def test_is_a_number_no_less_than_european_or_intrinsic(spot, years, rate, dividend_yield, vol, is_call):
    option = (spot, 100, years, rate, dividend_yield, vol, is_call)
    price = analytics.american_price(*option)
    assert price >= max(analytics.european_price(*option), spot - 100 if is_call else 100 - spot)
    assert price <= (spot if is_call else 100) * max(1, math.exp(-(dividend_yield if is_call else rate) * years)) * (
        1 + 1e-5
    )


@settings(max_examples=300)
@given(SPOTS, YEARS, RATES, RATES, st.booleans())
def test_rises_with_vol(spot, years, rate, dividend_yield, is_call):
    prices = analytics.american_price(spot, 100, years, rate, dividend_yield, np.geomspace(0.01, 2.5, 25), is_call)
    assert np.diff(prices).min() > -SCHEME_ERROR


@settings(max_examples=300)
@given(SPOTS, YEARS, RATES, VOLS, st.booleans(), st.sampled_from(["r = 0", "q = 0", "r = q"]))
def test_is_continuous_across_regimes(spot, years, other, vol, is_call, border):
    nudges = np.array([-1e-9, 0, 1e-9])
    rate, dividend_yield = {"r = 0": (nudges, other), "q = 0": (other, nudges), "r = q": (other + nudges, other)}[
        border
    ]
    assert np.ptp(analytics.american_price(spot, 100, years, rate, dividend_yield, vol, is_call)) < SCHEME_ERROR


def test_with_no_vol_it_exercises_at_the_best_moment():
    times = np.linspace(0, 20, 200_001)
    best = (100 * np.exp(-0.03 * times) - 50 * np.exp(-0.09 * times)).max()
    assert analytics.american_price(50, 100, 20, 0.03, 0.09, [0, 1e-4], False) == pytest.approx([best] * 2, abs=2e-3)


def test_a_long_puts_boundary_is_the_perpetual_one():
    exercise = analytics.american_exercise(100, 100, 150, 0.08, 0, 0.2, False)
    assert (exercise.lower_boundary, exercise.upper_boundary) == pytest.approx((0, 80), abs=0.01)  # 2rK / (2r + σ²)
    assert exercise.price == pytest.approx(20 * 0.8**4, abs=1e-3)


def test_two_boundaries_close_in_and_vanish():
    exercise = analytics.american_exercise(70, 100, [0.1, 0.5, 30], -0.02, -0.04, 0.2, False)
    assert (
        50
        < exercise.lower_boundary[0]
        < exercise.lower_boundary[1]
        < exercise.upper_boundary[1]
        < exercise.upper_boundary[0]
        < 100
    )
    assert np.isnan(exercise.upper_boundary[2])
    assert exercise.premium[2] > 0


@pytest.mark.parametrize("accuracy", ["fast", "accurate", "precise"])
def test_an_option_is_priced_the_same_alone_and_in_an_array(accuracy):
    strikes = np.linspace(80, 125, 19)
    together = analytics.american_price(100, strikes, 1, 0.06, 0.02, 0.3, False, accuracy=accuracy)
    alone = [analytics.american_price(100, strike, 1, 0.06, 0.02, 0.3, False, accuracy=accuracy) for strike in strikes]
    assert together.tolist() == alone


def test_a_call_without_dividends_is_european():
    option = (100, 95, 1, 0.05, 0, 0.3, True)
    assert analytics.american_greeks(*option) == analytics.greeks(*option)


def test_greeks_match_differences_of_a_fine_tree_and_the_pricing_equation():
    def tree(spot=100, years=0.5, rate=0.08, vol=0.3):
        return np.mean(
            [
                analytics.binomial_price(spot, 105, years, rate, 0.01, vol, False, american=True, steps=n)
                for n in (6000, 6001)
            ]
        )

    greeks = analytics.american_greeks(100, 105, 0.5, 0.08, 0.01, 0.3, False)
    expected = [
        (tree(spot=101) - tree(spot=99)) / 2,
        (tree(vol=0.31) - tree(vol=0.29)) / 2,
        (tree(rate=0.085) - tree(rate=0.075)),
    ]
    assert [greeks.delta, greeks.vega, greeks.rho] == pytest.approx(expected, rel=3e-3)
    assert 365 * greeks.theta == pytest.approx(
        0.08 * greeks.price - 0.07 * 100 * greeks.delta - 0.5 * 30**2 * greeks.gamma, rel=1e-4
    )
    assert analytics.american_greeks(50, 105, 0.5, 0.08, 0.01, 0.3, False) == pytest.approx(
        (55, -1, 0, 0, 0, 0, 0, 0, 0)
    )


def test_implied_vol_recovers_the_vols_of_the_reference_prices():
    table = pd.read_csv(EXPECTED / "american.csv")
    terms = (table.S, table.K, table["T"], table.r, table.q)
    is_informative = analytics.american_greeks(*terms, table.sigma, table.is_call).vega > 0.02
    iv, status = analytics.american_implied_vol(table.price, *terms, table.is_call)
    assert set(status[is_informative]) == {"ok"}
    np.testing.assert_allclose(iv[is_informative], table.sigma[is_informative], atol=1e-4)


def test_a_price_with_no_vol_says_why():
    iv, status = analytics.american_implied_vol([30, 29, 101, 95, math.nan], 70, 100, 1, 0.08, 0, False)
    assert status.tolist() == ["at_intrinsic", "below_intrinsic", "above_maximum", "ok", "invalid"]
    assert np.isnan(iv[[0, 1, 2, 4]]).all()


@pytest.mark.parametrize(("american", "exact"), [(False, analytics.european_price), (True, analytics.american_price)])
def test_the_tree_converges(american, exact):
    option = ([90, 100, 115], 100, 1, 0.07, 0.03, 0.3, [[True], [False]])
    for steps in (100, 400, 1600):
        assert (
            np.abs(analytics.binomial_price(*option, american=american, steps=steps) - exact(*option)).max() < 4 / steps
        )


def test_a_tree_too_coarse_for_its_drift_gives_nan():
    assert np.isnan(analytics.binomial_price(100, 100, 1, 0.2, 0, 0.01, True, steps=10))


@pytest.mark.parametrize("reduce_variance", [True, False])
def test_the_simulations_standard_error_is_honest(reduce_variance):
    option = (100, 105, 0.5, 0.06, 0.02, 0.3, True)
    estimates = np.array(
        [
            analytics.monte_carlo_price(*option, paths=10_000, seed=seed, reduce_variance=reduce_variance)
            for seed in range(200)
        ]
    )
    scores = (estimates[:, 0] - analytics.european_price(*option)) / estimates[:, 1]
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.22)  # three standard errors of 200 scores


def test_variance_reduction_works_and_a_seed_repeats():
    option = (100, 100, 0.5, 0.06, 0, 0.3, True)
    assert analytics.monte_carlo_price(*option) == analytics.monte_carlo_price(*option)
    assert (
        analytics.monte_carlo_price(*option).standard_error
        < analytics.monte_carlo_price(*option, reduce_variance=False).standard_error / 3
    )


def test_paths_have_the_drift_and_vol_asked_for():
    paths = analytics.gbm_paths(100, 2, 0.1, 0.2, steps=8, paths=100_000)
    assert set(paths[:, 0]) == {100}
    assert (paths[:, -1].mean(), np.log(paths[:, 4]).std()) == pytest.approx((100 * math.exp(0.2), 0.2), rel=0.007)
