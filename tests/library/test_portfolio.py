from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from analytics.portfolio.capm import appraisal_ratio, capital_market_line, capm_return
from analytics.portfolio.frontier import efficient_frontier, minimum_variance_weights, tangency_portfolio
from analytics.portfolio.risk_parity import risk_parity_weights
from analytics.portfolio.value_at_risk import (
    historical_portfolio_risk,
    liquidity_adjusted_var,
    normal_portfolio_risk,
    portfolio_variance,
)

pytestmark = pytest.mark.filterwarnings("error")
# The four assets of Maillard, Roncalli and Teïletche (2010).
VOLS = np.array([0.1, 0.2, 0.3, 0.4])
COVARIANCE = np.outer(VOLS, VOLS) * np.array([[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, -0.5], [0, 0, -0.5, 1]])
MEANS = np.array([0.07, 0.09, 0.12, 0.16])
WEIGHTS = np.array([0.6, -0.3, 0.4, 0.3])
seeds = st.integers(0, 10_000)


def random_market(seed, assets):
    random = np.random.default_rng(seed)
    loadings = random.normal(0.1, 0.15, (assets, 3))
    return random.uniform(0, 0.25, assets), loadings @ loadings.T + np.diag(random.uniform(0.03, 0.3, assets) ** 2)


def history(days, seed=0):
    return np.random.default_rng(seed).multivariate_normal(MEANS / 252, COVARIANCE / 252, days, method="cholesky")


def by_lagrange(covariance, rows, levels):
    """The least variance subject to rows @ weights = levels."""
    spread = np.linalg.solve(covariance, rows.T)
    return spread @ np.linalg.solve(rows @ spread, levels)


def by_trying_every_subset(covariance, rows, levels):
    candidates = []
    for size in range(len(rows), len(covariance) + 1):
        for held in map(list, combinations(range(len(covariance)), size)):
            candidates.append(np.zeros(len(covariance)))
            candidates[-1][held] = by_lagrange(covariance[np.ix_(held, held)], rows[:, held], levels)
    return min((each for each in candidates if each.min() >= 0), key=lambda each: each @ covariance @ each)


def test_the_published_portfolios():
    """The paper gives percentages to one decimal."""
    assert_allclose(risk_parity_weights(COVARIANCE), [0.384, 0.192, 0.243, 0.182], atol=5e-4)
    assert_allclose(minimum_variance_weights(COVARIANCE), [0.745, 0, 0.152, 0.103], atol=5e-4)
    assert_allclose(portfolio_variance([[0.25] * 4, [0, 0, 0, 1]], COVARIANCE) ** 0.5, [0.115, 0.4], atol=5e-4)


@settings(max_examples=25)
@given(seeds, st.floats(0.001, 0.999))
def test_frontiers_match_lagrange_and_a_search_of_every_subset(seed, place):
    means, covariance = random_market(seed, 6)
    target, ones = means.min() + place * np.ptp(means), np.ones((1, 6))
    for short_sales, solve in ((True, by_lagrange), (False, by_trying_every_subset)):
        found = efficient_frontier(means, covariance, target, short_sales=short_sales)
        expected = solve(covariance, np.vstack([ones, means]), [1, target])
        assert_allclose(found.weights, expected, atol=1e-9)
        assert_allclose(found[1:], [target, np.sqrt(expected @ covariance @ expected)], atol=1e-9)
        safest = minimum_variance_weights(covariance, short_sales=short_sales)
        assert_allclose(safest, solve(covariance, ones, [1]), atol=1e-9)
        best = solve(covariance, means[None] - 0.01, [1])
        tangency = tangency_portfolio(means, covariance, 0.01, short_sales=short_sales)
        assert_allclose(tangency.weights, best / best.sum() if best.sum() > 0 else np.nan, atol=1e-9)


def test_a_large_frontier_meets_the_conditions_of_karush_kuhn_and_tucker():
    means, covariance = random_market(1, 210)
    frontier = efficient_frontier(means, covariance)
    assert_allclose(frontier.weights[0], minimum_variance_weights(covariance), atol=1e-9)
    assert_allclose(frontier.weights[-1], means == means.max(), atol=0)
    assert_allclose(np.diff(frontier.expected_return, 2), 0, atol=1e-9)
    rows = np.column_stack([np.ones(210), means])
    for weights in frontier.weights[:-1]:
        slope, held = covariance @ weights, weights > 0
        unexplained = slope - rows @ np.linalg.lstsq(rows[held], slope[held])[0]
        assert weights.min() >= 0 and abs(unexplained[held]).max() < 1e-9 and unexplained.min() > -1e-9


def test_the_tangency_portfolio_prices_every_asset_and_its_line_tops_the_frontier():
    """Roll (1977): the CAPM holds exactly against a portfolio on the frontier."""
    best = tangency_portfolio(MEANS, COVARIANCE, 0.05, short_sales=True)
    assert_allclose(capm_return(COVARIANCE @ best.weights / best.vol**2, best.expected_return, 0.05), MEANS, rtol=1e-9)
    frontier = efficient_frontier(MEANS, COVARIANCE, [best.expected_return, 0.05, 0.2], short_sales=True)
    gaps = capital_market_line(frontier.vol, best.expected_return, best.vol, 0.05) - frontier.expected_return
    assert abs(gaps[0]) < 1e-12 and gaps[1:].min() > 0


def test_portfolios_that_do_not_exist_are_nan():
    found = efficient_frontier(MEANS, COVARIANCE, [0.06, 0.07, np.nan, 0.16, 0.17])
    assert_allclose(found.vol, [np.nan, 0.1, np.nan, 0.4, np.nan])
    assert np.isnan(tangency_portfolio(MEANS, COVARIANCE, 0.2).weights).all()
    assert np.isnan(tangency_portfolio(MEANS, COVARIANCE, 0.1, short_sales=True).vol)
    assert np.isnan(tangency_portfolio(MEANS, COVARIANCE, np.nan).vol)
    assert np.isnan(efficient_frontier(MEANS * np.nan, COVARIANCE).weights).all()
    assert np.isnan(risk_parity_weights([[1, -1], [-1, 1]])).all()
    assert np.isnan(risk_parity_weights(np.diag([1, 0]))).all()


@pytest.mark.parametrize("short_sales", [False, True])
def test_placebo_of_equal_forecasts_gives_the_safest_portfolio(short_sales):
    safest, means = minimum_variance_weights(COVARIANCE, short_sales=short_sales), [0.1] * 4
    assert_allclose(tangency_portfolio(means, COVARIANCE, 0.05, short_sales=short_sales).weights, safest, atol=1e-12)
    assert_allclose(efficient_frontier(means, COVARIANCE, short_sales=short_sales).weights, [safest] * 25, atol=1e-12)
    assert np.isnan(efficient_frontier(means, COVARIANCE, 0.2, short_sales=short_sales).vol)


@settings(max_examples=40)
@given(seeds, st.integers(1, 60), st.floats(0, 8))
def test_risk_parity_meets_budgets_of_very_different_sizes(seed, assets, decades):
    _, covariance = random_market(seed, assets)
    budgets = 10 ** np.random.default_rng(seed).uniform(-decades, 0, assets)
    weights = risk_parity_weights(covariance, budgets)
    shares = weights * (covariance @ weights)
    assert weights.min() > 0 and weights.sum() == pytest.approx(1)
    assert_allclose(shares / shares.sum(), budgets / budgets.sum(), atol=1e-9)


def test_normal_risk_matches_a_quadrature_and_contributions_are_its_derivatives():
    def risk(weights):
        return normal_portfolio_risk(weights, COVARIANCE, 0.99, days=10, expected_returns=MEANS)

    found = risk(WEIGHTS)
    loss = stats.norm(-WEIGHTS @ MEANS * 10 / 252, np.sqrt(WEIGHTS @ COVARIANCE @ WEIGHTS * 10 / 252))
    assert found.var == pytest.approx(loss.ppf(0.99), rel=1e-9)
    assert found.es == pytest.approx(integrate.quad(lambda x: x * loss.pdf(x), found.var, 1)[0] / 0.01, rel=1e-9)
    for asset, only in enumerate(np.diag(WEIGHTS)):
        slopes = np.subtract(risk(WEIGHTS + 1e-5 * only)[:3], risk(WEIGHTS - 1e-5 * only)[:3]) / 2e-5
        assert_allclose([each[asset] for each in found[3:6]], slopes, atol=1e-9)
        assert found.incremental_var[asset] == pytest.approx(found.var - risk(WEIGHTS - only).var, abs=1e-12)


def test_a_long_normal_history_gives_the_normal_figures():
    """The 5% quantile of 100,000 days has a standard error of 0.0067 daily vols. This allows four."""
    found = historical_portfolio_risk(WEIGHTS, history(100_000))
    expected = normal_portfolio_risk(WEIGHTS, COVARIANCE, expected_returns=MEANS)
    for name in found._fields[:-1]:
        error = 0.027 * expected.vol / (1 if name.startswith("vol") else np.sqrt(252))
        assert_allclose(getattr(found, name), getattr(expected, name), atol=error)


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_historical_contributions_add_up_and_shortfall_is_subadditive(seed, filtered):
    returns = history(73, seed)
    found = historical_portfolio_risk(WEIGHTS, returns, filtered=filtered)
    assert_allclose(np.sum(found[3:6], axis=1), found[:3], rtol=1e-9)
    alone = [historical_portfolio_risk(only, returns, filtered=filtered).es for only in np.diag(WEIGHTS)]
    assert np.all(found.es_contributions <= np.add(alone, 1e-15))


def test_historical_risk_by_hand_skips_only_the_gaps_of_assets_held():
    returns = np.column_stack([np.append(np.arange(-50, 50) / 1000, np.nan), np.full(101, np.nan)])
    found = historical_portfolio_risk([1000, 0], returns)
    assert (found.var, found.es, found.observations) == pytest.approx((45.5, 48, 100))
    assert np.isnan(historical_portfolio_risk([1000, 1], returns).var)
    assert np.isnan(historical_portfolio_risk([1000, 0], returns, 0.995).var)
    assert historical_portfolio_risk([0, 0], returns)[:3] == (0, 0, 0)


def test_filtering_follows_a_rise_in_vol_and_leaves_a_steady_one_alone():
    steady = np.random.default_rng(0).choice([-0.01, 0.01], (500, 1))
    assert historical_portfolio_risk([1], steady, filtered=True).var == pytest.approx(0.01)
    steady[-100:] *= 3  # EWMA has then forgotten all but 0.94¹⁰⁰ = 0.2% of the calm
    assert historical_portfolio_risk([1], steady, 0.75, filtered=True).var == pytest.approx(0.03, rel=2e-3)


def test_liquidity_adds_half_a_widened_spread_to_longs_and_shorts():
    assert_allclose(
        liquidity_adjusted_var(50, [1000, -1000, 1000], [0.01, 0.01, -1], bid_ask_vol=0.002), [58, 58, np.nan]
    )


def test_the_appraisal_ratio_matches_a_regression_on_shared_days():
    returns = history(200)
    market = returns.mean(axis=1)
    returns[:50, 0] = market[70] = np.nan
    ratios = appraisal_ratio(np.column_stack([returns, market, 2 * market, np.full(200, np.nan)]), market, 0.06)
    assert np.isnan(ratios[4:]).all()
    for own, ratio in zip(returns.T, ratios[:4], strict=True):
        x, y = (each[np.isfinite(own + market)] - np.expm1(0.06 / 252) for each in (market, own))
        fit = stats.linregress(x, y)
        assert ratio == pytest.approx(252**0.5 * fit.intercept / np.std(y - fit.slope * x, ddof=2), rel=1e-9)
        assert appraisal_ratio(own, market, 0.06) == pytest.approx(ratio)


def test_placebo_without_skill_scatters_by_one_over_the_root_of_the_years():
    random = np.random.default_rng(0)
    market = random.normal(0, 0.01, 252)
    ratios = appraisal_ratio(1.3 * market[:, None] + random.normal(0, 0.02, (252, 2000)), market, 0)
    assert_allclose([ratios.mean(), ratios.std()], [0, 1], atol=3 / np.sqrt(2000))


def test_an_invalid_asset_spares_the_others():
    wider, means = np.pad(COVARIANCE, (0, 1), constant_values=np.nan), [*MEANS, 1]
    assert_allclose(risk_parity_weights(wider), [*risk_parity_weights(COVARIANCE), 0])
    assert_allclose(tangency_portfolio(means, wider, 0).weights, [*tangency_portfolio(MEANS, COVARIANCE, 0).weights, 0])
    assert_allclose(
        portfolio_variance([[1, 0, 0, 0, 0], [1, 0, 0, 0, 1], [np.inf, 0, 0, 0, 0]], wider), [0.01, np.nan, np.nan]
    )
    assert normal_portfolio_risk([*WEIGHTS, 0], wider).var == normal_portfolio_risk(WEIGHTS, COVARIANCE).var
    assert np.isnan(normal_portfolio_risk([*WEIGHTS, 1], wider).var)
    assert_allclose(capm_return([1.5, np.inf], 0.1, 0.06), [0.12, np.nan])
    assert_allclose(capital_market_line([0.1, -0.1, 0.1], 0.1, [0.2, 0.2, 0], 0.06), [0.08, np.nan, np.nan])


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: portfolio_variance([1, 2], COVARIANCE), "one for each"),
        (lambda: portfolio_variance(WEIGHTS, history(30)), "is square"),
        (lambda: portfolio_variance([1, 1], [[1, 2], [2, 1]]), "negative variance"),
        (lambda: portfolio_variance([1, 1], [[1, np.nan], [np.nan, 1]]), "no covariance"),
        (lambda: minimum_variance_weights(np.cov(history(3).T)), "no risk at all"),
        (lambda: normal_portfolio_risk(WEIGHTS, COVARIANCE, 95), "out of range"),
        (lambda: historical_portfolio_risk(pd.Series(WEIGHTS)[::-1], pd.DataFrame(history(30))), "reindex"),
        (lambda: appraisal_ratio(history(30), np.zeros(29), 0), "a row for each day"),
    ],
)
def test_misuse_is_refused(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
