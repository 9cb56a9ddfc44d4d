"""What a backtest and a study say first, and what they refuse or warn of."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import nsevol
from analytics.series.rank_tests import error_by_shuffling, error_by_shuffling_industries
from nsevol.cli import app


def test_the_answer_comes_first_and_its_doubts_are_redirected_with_it(market_home):
    words = ["backtest", "NIFTY", "+PE25d -2PE10d +PE10d/2", "--capital", "20L", "--home", str(market_home.root)]
    text = CliRunner().invoke(app, words, catch_exceptions=False).stdout
    order = [
        "shows no edge",
        "Net P&L",
        "Yearly return on capital",
        "Largest drawdown",
        "too few to judge",
        "Enter the",
    ]
    assert sorted(order, key=text.index) == order
    assert "PE -2×" in text and "PE (30 Jan 25) +" in text and "PE (27 Feb 25)" in text
    assert "(s)" not in text


def test_with_no_trade_it_says_why_first(opened):
    _title, _, why, *_ = opened.backtest("NIFTY", "+FUT", capital=1000).document().blocks()
    assert why.text.startswith("No trade was opened. One lot needed more than its share of capital.")


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"enter": 1, "stop": "25%"}, "--stop 25% can never act, because no trade lasts over 1 session."),
        ({"enter": 2, "target": "50%"}, "--target 50% can never act, because no trade lasts over 2 sessions."),
        ({"enter": 9, "stop": "9x"}, "--stop 900% never acted"),
        ({"enter": 1, "leg_stop": "Rs9000000"}, "--leg-stop ₹90,00,000 never acted"),
    ],
)
def test_an_idle_limit_is_named(opened, options, warning):
    assert any(each.startswith(warning) for each in opened.backtest("NIFTY", "short-straddle", **options).warnings)


def test_variants_that_made_the_same_trades_count_as_the_plainest_one(opened):
    result = opened.backtest("NIFTY", "short-straddle", sweep="enter=1,2 stop=25%,50%,none")
    assert (result.sweep.variants, result.sweep.ranked.stop.tolist()) == (2, ["none", "none"])
    assert any("leaves out 4 variants" in each for each in result.warnings)
    assert f"The later days are {result.sweep.first_later_date} to" in repr(result)


def test_leaving_early_is_advised_only_where_it_helps(opened):
    advised = set()
    for lots in (1, 100_000):
        held = opened.backtest("M&M", "+CEatm -PEatm -FUT", lots=lots)
        early = opened.backtest("M&M", "+CEatm -PEatm -FUT", lots=lots, exit=1).summary
        helps = early.net_pnl > held.summary.net_pnl
        helps &= early.charges + early.slippage < held.summary.charges + held.summary.slippage
        [warning] = [each for each in held.warnings if each.startswith("Exercise and delivery")]
        assert ("Try --exit 1" in warning) == helps
        advised.add(helps)
    assert advised == {True, False}


@pytest.mark.parametrize(
    "values", [[1, -1, -1], ["yes", "no", "No"], [1, None, 1], ["1", "", "1"], ["buy", "sell", "buy"]]
)
def test_a_column_that_may_mean_yes_and_no_is_refused(opened, market, values):
    frame = pd.DataFrame({"trade_date": market.days[:3], "symbol": "NIFTY", "signal": values})
    with pytest.raises(nsevol.UsageError, match="signal holds values that may mean yes and no"):
        opened.backtest("NIFTY", "short-straddle", when=frame)


def test_rows_of_a_frame_that_match_nothing_are_named(opened, market):
    days = [market.days[2], market.days[9], "2025-01-12", market.days[9]]
    frame = pd.DataFrame({"trade_date": map(str, days), "symbol": ["M&M", "ECHO.NS", "M&M", "NIFTY"], "note": "mine"})
    warnings = " ".join(opened.backtest("M&M,ECHO", "short-straddle", when=frame, days=2).warnings)
    assert "No contracts are loaded for ECHO.NS, which leaves out 1 row" in warnings
    assert "such as M&M on 2025-01-12" in warnings and "NIFTY" not in warnings


def test_a_short_sale_of_shares_is_warned_of(opened):
    assert any("must be borrowed" in each for each in opened.backtest("M&M", "-EQ").warnings)


def test_a_study_keeps_ties_together_and_says_what_each_end_earned(opened):
    result = opened.study("symbol < 'D'")
    assert result.quantiles.mean_value.tolist() == [0, 1]
    lowest, highest = result.quantiles.net_return
    assert f"selling earned {highest:+.1%} of the premium in the highest quantile and {lowest:+.1%}" in repr(result)
    assert any("No industry is loaded" in each for each in result.warnings)


def test_a_random_number_for_each_industry_is_no_signal():
    """Sixty symbols in industries of very different sizes, whose outcomes are a third their industry's."""
    random = np.random.default_rng(44)
    industries = np.repeat(np.arange(12), [16, 10, 8, 6, 5, 4, 3, 2, 2, 2, 1, 1])

    def scores(values):
        return np.tile((values - values.mean()) / values.std(), (3, 1))

    passes = []
    error_ratios = []
    for _ in range(150):
        outcome = scores(random.standard_normal(12)[industries] + 2**0.5 * random.standard_normal(60))
        signal = scores(random.random(12)[industries])
        errors = (
            error_by_shuffling(signal, outcome, across_days=False),
            error_by_shuffling_industries(signal, outcome, industries),
        )
        passes.append(np.abs((signal * outcome).mean() / np.array(errors)) > 2)
    by_symbols, by_industries = np.mean(passes, axis=0)
    assert by_industries < 0.08 and by_symbols > 0.2

    # A signal that has nothing to do with industries is judged as it would be without them.
    for _ in range(20):
        signal = scores(random.random(60))
        by_symbols = error_by_shuffling(signal, outcome, across_days=False)
        error_ratios.append(error_by_shuffling_industries(signal, outcome, industries) / by_symbols)
    assert np.mean(error_ratios) == pytest.approx(1, abs=0.1)
