import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import analytics
from analytics.series.quantiles import rolling_quantiles
from tests.support.peers import arch_fit


def garch_returns(seed, count, omega=4e-6, alpha=0.1, beta=0.87):
    variance, returns = omega / (1 - alpha - beta), []
    for shock in np.random.default_rng(seed).standard_normal(count):
        returns.append(shock * variance**0.5)
        variance = omega + alpha * returns[-1] ** 2 + beta * variance
    return np.array(returns)


@pytest.mark.parametrize("seed", range(4))
def test_garch_agrees_with_the_arch_package(seed):
    returns = garch_returns(seed, 1500)
    ours, theirs = analytics.fit_garch(returns), arch_fit(returns)
    assert ours.log_likelihood == pytest.approx(theirs["log_likelihood"], abs=1e-3)
    assert (ours.alpha, ours.beta, ours.vol(21)) == pytest.approx(
        (theirs["alpha"], theirs["beta"], theirs["vol_30"]), abs=1e-3
    )


def test_garch_recovers_a_simulated_process():
    fit = analytics.fit_garch(garch_returns(0, 40_000))
    assert (fit.persistence, fit.long_run_vol) == pytest.approx((0.97, (252 * 4e-6 / 0.03) ** 0.5), abs=0.012)


def test_returns_that_never_move_have_no_garch():
    assert np.isnan(analytics.fit_garch(np.zeros(300))).all()


def test_ewma_agrees_with_pandas():
    returns = garch_returns(1, 80)
    assert analytics.ewma_vol(returns) == pytest.approx(
        (252 * pd.Series(returns**2).ewm(alpha=0.06).mean().iloc[-1]) ** 0.5
    )


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.integers(1, 8), st.integers(1, 10))
def test_rolling_quantiles_agree_with_numpy(values, window, stride):
    stops = np.arange(1, len(values) + 1, stride)
    starts = np.maximum(stops - window, 0)
    quantiles, _ = rolling_quantiles(np.array(values, dtype=float), starts, stops, [0, 0.3, 1])
    np.testing.assert_allclose(
        quantiles.T, [np.quantile(values[a:b], [0, 0.3, 1]) for a, b in zip(starts, stops, strict=True)]
    )


def test_risk_measures_agree_with_scipy_and_pandas():
    random = np.random.default_rng(5)
    market = random.normal(4e-4, 0.01, 252)
    own = pd.Series(1.3 * market + random.normal(2e-4, 0.012, 252))
    market[7], hurdle = np.nan, np.expm1(0.06 / 252)
    paired = ~np.isnan(market)
    line = stats.linregress(market[paired] - hurdle, own[paired] - hurdle)
    wealth, active, normal = (1 + own).cumprod(), (own - market).dropna(), stats.norm(own.mean(), own.std())
    drawdown = 1 - (wealth / wealth.cummax().clip(lower=1)).min()
    expected = {
        "beta": line.slope,
        "alpha": 252 * line.intercept,
        "r_squared": line.rvalue**2,
        "beta_std_error": line.stderr,
        "market_observations": 251,
        "treynor": 252 * (own[paired].mean() - hurdle) / line.slope,
        "tracking_error": active.std() * 252**0.5,
        "information_ratio": active.mean() / active.std() * 252**0.5,
        "geometric_return": wealth.iloc[-1] - 1,
        "arithmetic_return": 252 * own.mean(),
        "return_vol": own.std() * 252**0.5,
        "sharpe": (own.mean() - hurdle) / own.std() * 252**0.5,
        "sortino": (own.mean() - hurdle) / ((own - hurdle).clip(upper=0) ** 2).mean() ** 0.5 * 252**0.5,
        "max_drawdown": drawdown,
        "calmar": (wealth.iloc[-1] - 1) / drawdown,
        "historical_var": -own.quantile(0.05),
        "historical_es": -own[own <= own.quantile(0.05)].mean(),
        "parametric_var": -normal.ppf(0.05),
        "parametric_es": -normal.expect(lb=-0.3, ub=normal.ppf(0.05), conditional=True),
    }
    assert analytics.risk_measures(own, market, 0.06)._asdict() == pytest.approx(expected, rel=1e-8)
