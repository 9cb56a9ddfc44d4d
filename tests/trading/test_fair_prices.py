"""The test at fair prices, on models in which the right odds are known."""

from itertools import islice

import numpy as np
import pytest
from scipy.stats import norm, poisson

from analytics.backtests import fair_prices
from analytics.backtests.account import HEDGE
from analytics.backtests.fair_vols import vol_risk
from benchmarks.fair_histories import draw_history
from benchmarks.fair_models import model_of
from benchmarks.false_edges import run_without_costs, trial
from pipelines.trading.backtest.fair_market import fair_markets
from pipelines.trading.backtest.outcome import outcome_of


def simulated(fair, legs, **options):
    """The rule's legs, and the markets in which it is tried at fair prices."""
    run = run_without_costs(fair, legs, options)
    outcome = outcome_of(run)
    legs = outcome.legs[outcome.legs["spec_index"] != HEDGE]
    return legs, fair_markets(legs, run.rules.records, outcome, fair.history)


def totals_of(market, blocks):
    return np.concatenate(list(islice(fair_prices.fair_totals(market), blocks)))


def history_of(model, weeks, seed=0):
    return draw_history(model_of(model), model_of(model), weeks, np.random.default_rng(seed))


@pytest.mark.parametrize("delta", [2, 5, 10])
def test_a_far_put_loses_as_often_as_the_jumps_say_and_not_as_its_own_vol_does(delta):
    fair = history_of("jumps", weeks=1)
    [leg], [market] = simulated(fair, f"-PE{delta}d")
    distance = np.log(leg["entry_strike"] / fair.history.market.listings["forward"][0])

    # Merton's series for a week, with three jumps a year of −2.5% give or take 3%.
    years = 5 / 252
    jumps = np.arange(6)
    drift = -years * (0.105**2 / 2 + 3 * np.expm1(-0.025 + 0.03**2 / 2))
    below = norm.cdf(distance, drift - 0.025 * jumps, np.sqrt(0.105**2 * years + 0.03**2 * jumps))
    expected = poisson.pmf(jumps, 3 * years) @ below

    premium = -leg["entry_quantity"] * leg["entry_price"]
    # Ten quotes pin the odds only so closely. The put's own vol would give its delta, which is up to twice too much.
    assert np.mean(totals_of(market, 10) < premium - 0.01) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("legs", "options"),
    [
        ("+PE10d -2PE5d", {}),
        ("-CE80d +FUT", {"days": 2}),
        ("short-straddle", {"stop": "20%", "target": "20%", "trail": "15%"}),
        ("short-strangle:25d", {"leg_stop": "30%"}),
        ("short-straddle", {"hedge": True, "lots": 20}),
    ],
)
def test_however_it_is_managed_a_fair_trade_breaks_even(legs, options):
    _, [market] = simulated(history_of("jumps", weeks=12), legs, **options)
    totals = totals_of(market, 3)
    assert abs(totals.mean()) < 3.5 * totals.std() / np.sqrt(len(totals))


@pytest.mark.parametrize("options", [{"leg_stop": "30%"}, {"stop": "20%"}, {"hedge": True}])
def test_the_simulation_follows_what_limits_the_risk(options):
    fair = history_of("lognormal", weeks=12)
    _, [plain] = simulated(fair, "-PE40d", lots=20)
    _, [managed] = simulated(fair, "-PE40d", lots=20, **options)
    assert totals_of(managed, 1).std() < 0.9 * totals_of(plain, 1).std()


def test_a_rolled_leg_is_tried_both_as_it_was_held_and_held_on():
    legs, (as_held, held_on) = simulated(history_of("jumps", weeks=12), "short-strangle:25d", roll_delta=40)
    assert as_held.legs["sessions_held"].sum() == (legs["exit_day"] - legs["entry_day"]).sum()
    assert ((legs["entry_day"] + held_on.legs["sessions_held"]) % 5 == 0).all()  # to the weekly expiry


def test_drawing_goes_on_only_near_the_cut_off(monkeypatch):
    drawn = []

    def evenly_spread(market):
        while True:
            drawn.append(1000)
            yield np.arange(1000.0)

    monkeypatch.setattr(fair_prices, "fair_totals", evenly_spread)
    for pnl, chance, draws in [(500, 0.5, 1000), (976, 0.024, 40_000), (999, 0.001, 1000)]:
        drawn.clear()
        assert (fair_prices.chance_if_fair(None, pnl), sum(drawn)) == (pytest.approx(chance, abs=1e-3), draws)


def test_selling_far_puts_at_fair_prices_seldom_passes_for_an_edge():
    above_zero, edges = np.mean([trial("jumps", 52, ("-PE10d",), 1.0, seed)[0] for seed in range(80)], axis=0)
    assert edges <= 0.05 and above_zero > 0.15


def test_a_true_premium_is_found_in_five_years():
    assert [trial("lognormal", 260, ("16-delta strangle",), 1.3, seed) for seed in range(3)] == [[(True, True)]] * 3


def test_an_option_left_early_bears_the_risk_of_its_implied_vol():
    fair = history_of("lognormal", weeks=1)
    _, [to_expiry] = simulated(fair, "-CEatm")
    assert vol_risk(to_expiry.trades, to_expiry.legs) == 0

    # Reprice it after three of its five sessions, on random moves, at vols that differ by three days of 6%.
    [leg], [market] = simulated(fair, "-CEatm", exit=2)
    [fair_leg] = market.legs
    random = np.random.default_rng(0)
    moved = fair_leg["total_vol"] * np.sqrt(3 / 5)
    forwards = fair_leg["forward"] * np.exp(moved * random.standard_normal(20_000) - moved**2 / 2)

    def values(vol_factor):
        left = vol_factor * fair_leg["total_vol"] * np.sqrt(2 / 5)
        d1 = np.log(forwards / leg["entry_strike"]) / left + left / 2
        return forwards * norm.cdf(d1) - leg["entry_strike"] * norm.cdf(d1 - left)

    change = 0.06 * np.sqrt(3)
    gains = leg["entry_quantity"] * (values(1 + change) - values(1 - change)) / 2
    expected = np.sqrt(np.mean(gains**2))
    assert vol_risk(market.trades, market.legs) == pytest.approx(expected, rel=0.02)
