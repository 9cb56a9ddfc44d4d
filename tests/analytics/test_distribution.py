import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import analytics
from analytics.series.scenarios import drawn_scores, even_scores, filtered, tail_of
from analytics.trades.distribution import implied_distribution, lognormal
from analytics.trades.touch import chances_of_touching


def ssvi(strikes, deviation, rho, bend=0.6):
    """Total vols on a forward of 100, free of arbitrage (Gatheral and Jacquier 2014)."""
    x = bend * np.log(strikes / 100) / deviation
    return deviation * np.sqrt((1 + rho * x + np.sqrt((x + rho) ** 2 + 1 - rho**2)) / 2)


def fitted(deviation, rho, bend=0.6, reach=4):
    strikes = 100 * np.exp(deviation * np.linspace(-reach, reach, 25))
    return strikes, implied_distribution(100, strikes, ssvi(strikes, deviation, rho, bend), np.full(25, 0.002))


def put_at(strikes, deviation, rho):
    return analytics.european_price(100, strikes, 1, 0, 0, ssvi(strikes, deviation, rho), False)


@settings(max_examples=25)
@given(st.floats(0.005, 0.4), st.floats(-0.8, 0.4))
def test_the_distribution_reprices_the_smile_and_its_chances_are_the_slope_of_puts(deviation, rho):
    strikes, found = fitted(deviation, rho)
    assert (found.weights >= 0).all()
    assert (found.weights.sum(), found.mean) == pytest.approx((1, 100))
    # A thousandth of the at-the-money price is a fiftieth of a vol point at 20%.
    np.testing.assert_allclose(
        found.payoffs(strikes, False) @ found.weights, put_at(strikes, deviation, rho), atol=0.04 * deviation
    )
    step = 1e-4 * deviation * strikes
    slope = (put_at(strikes + step, deviation, rho) - put_at(strikes - step, deviation, rho)) / (2 * step)
    np.testing.assert_allclose(found.chance_below(strikes), slope, atol=0.004)


def test_a_flat_smile_gives_a_lognormal():
    strikes, found = fitted(0.06, 0, bend=1e-9)
    np.testing.assert_allclose(found.chance_below(strikes), ndtr(np.log(strikes / 100) / 0.06 + 0.03), atol=0.002)
    assert found.log_deviation == pytest.approx(0.06, rel=0.005)


def test_a_narrow_chain_leaves_tails_that_are_thin_enough_and_pay_for_the_last_option():
    strikes, found = fitted(0.08, -0.3, reach=1)
    _, whole = fitted(0.08, -0.3)
    assert found.payoffs(strikes[0], False) @ found.weights == pytest.approx(put_at(strikes[0], 0.08, -0.3), rel=0.01)
    np.testing.assert_allclose(found.at_scores([-2.33, 2.33]), whole.at_scores([-2.33, 2.33]), rtol=0.02)


def test_prices_that_contradict_each_other_still_give_a_distribution():
    found = implied_distribution(
        100, np.array([95.0, 100, 101, 105]), np.array([0.05, 0.02, 0.09, 0.05]), np.full(4, 0.002)
    )
    assert (found.weights.sum(), found.mean) == pytest.approx((1, 100))


def test_quantiles_agree_with_draws():
    _, found = fitted(0.05, -0.7)
    random = np.random.default_rng(1)
    part = random.choice(len(found.weights), 400_000, p=found.weights)
    deviation = found.deviations[part]
    drawn = found.means[part] * np.exp(deviation * random.standard_normal(len(part)) - deviation**2 / 2)
    scores = np.array([-2, -1, 0, 1, 2])
    np.testing.assert_allclose(found.at_scores(scores), np.quantile(drawn, ndtr(scores)), rtol=0.002)


@pytest.mark.parametrize(("mean", "deviation"), [(100, 0.02), (104, 0.3), (90, 0.15)])
def test_touching_under_a_lognormal_is_the_closed_form(mean, deviation):
    """The first passage of Brownian motion with drift (Harrison 1985)."""
    levels = 100 * np.exp(deviation * np.array([-3, -1, -0.1, 0.001, 0.5, 2]))
    distance, drift = np.log(levels / 100), np.log(mean / 100) - deviation**2 / 2
    side = np.sign(distance)
    exact = ndtr(side * (drift - distance) / deviation)
    exact += np.exp(2 * drift * distance / deviation**2) * ndtr(-side * (drift + distance) / deviation)
    np.testing.assert_allclose(chances_of_touching(lognormal(mean, deviation), 100, levels), exact, atol=5e-4)


def test_touching_under_a_skew_agrees_with_simulated_paths():
    _, found = fitted(0.05, -0.7)
    steps, grid = 400, np.linspace(-6, 6, 241)
    walks = np.random.default_rng(2).standard_normal((steps, 20_000)).cumsum(axis=0) / steps**0.5
    final = found.at_scores(fine := np.linspace(-8, 8, 641))
    shift = 0.5826 / steps**0.5  # for what a path does between its steps (Broadie, Glasserman and Kou 1997)
    lowest, highest = np.full((2, 20_000), 100.0)
    for step, walk in enumerate(walks, start=1):
        price = np.interp(grid[:, None] + (1 - step / steps) ** 0.5 * even_scores(400), fine, final).mean(axis=1)
        lowest = np.minimum(lowest, np.interp(walk - shift, grid, price))
        highest = np.maximum(highest, np.interp(walk + shift, grid, price))
    simulated = [np.mean(lowest <= 94), np.mean(highest >= 104)]
    np.testing.assert_allclose(chances_of_touching(found, 100, np.array([94.0, 104])), simulated, atol=0.01)


def test_the_tail_of_a_normal():
    var, es, weights = tail_of(even_scores(100_000), np.full(100_000, 1e-5), 0.95)
    assert (var, es, weights.sum()) == pytest.approx((1.644854, 2.062713, 1), rel=1e-4)


def test_filtering_takes_out_a_change_of_vol():
    returns = np.random.default_rng(3).standard_normal(2000) * np.repeat([0.005, 0.03], 1000)
    scores, next_vol = filtered(returns)
    assert (scores[:1000].std(), scores[1050:].std(), next_vol / 0.03) == pytest.approx((1, 1, 1), abs=0.25)


def test_drawn_days_have_the_correlation_asked_for():
    drawn = drawn_scores(np.array([[1, 0.7], [0.7, 1]]))
    assert (np.corrcoef(drawn.T)[0, 1], drawn.std()) == pytest.approx((0.7, 1), abs=0.03)


@pytest.mark.parametrize("far_vol", [0.16, 0.3], ids=["a flat wing", "a wing that rises"])
def test_a_wing_that_does_not_fall_away_neither_bends_the_middle_nor_puts_a_lump_near_zero(far_vol):
    strikes, plain = fitted(0.05, -0.3, reach=2)
    vols = np.append(far_vol, ssvi(strikes, 0.05, -0.3))
    found = implied_distribution(100, np.append(76, strikes), vols, np.full(26, 0.002))
    np.testing.assert_allclose(found.at_scores([-3, -1, 0, 2]), plain.at_scores([-3, -1, 0, 2]), rtol=0.01)
