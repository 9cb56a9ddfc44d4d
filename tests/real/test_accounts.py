"""Margin, accounts and orders, on NSE's own prices."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import nsevol
from benchmarks.margins import spans
from pipelines.market.tickers import ticker_of
from pipelines.trading.results.causes import PARTS
from tests.support.homes import CASES
from tests.support.ledgers import as_tradebook, run_rules

EXAMPLE = CASES / "rules" / "three-rules.toml"


@pytest.mark.xdist_group("indices")
def test_span_is_within_a_tenth_of_what_nse_clearings_risk_arrays_give(indices, real_data):
    with nsevol.open(indices.root) as market:
        options = spans(market, real_data / "margin" / "nifty_risk_arrays.csv")
        last = options.iloc[-1]
        legs = f"-1x{last.strike:.0f}{last.option_type}/{last.expiry:%F}"
        shown = market.strategy("NIFTY", legs, date=last.trade_date)
    assert shown.margin.span == pytest.approx(last.ours * -shown.legs[0].quantity)

    ratios = options.ours / options.theirs
    assert len(ratios) > 580
    assert 1.0 < ratios.median() < 1.05
    assert ratios.between(0.9, 1.1).mean() > 0.95


@pytest.mark.xdist_group("indices")
def test_a_strangle_on_a_plain_capital_outgrows_it_and_on_a_real_account_does_not(indices):
    rule = {"symbols": "NIFTY", "legs": "short-strangle:16d", "expiry": "weekly", "enter": 4, "capital": "20L"}
    with nsevol.open(indices.root) as market:
        plain, real = market.backtest(**rule).summary, market.backtest(**rule, max_margin="60%").summary
    assert (plain.days_short_of_margin > 0, plain.annual_return_on_capital) == (True, None)
    assert (real.days_short_of_margin, real.trades) == (0, plain.trades)


@pytest.mark.xdist_group("quarter")
def test_the_examples_orders_are_its_backtests_trades_through_the_fall_of_march_2026(real):
    backtest = real.backtest_rules(EXAMPLE)
    trades = backtest.trades
    days = backtest.equity.trade_date[backtest.equity.trade_date >= "2026-02-25"].tolist()
    compared = 0
    for evening, day in pairwise(days):
        orders = real.orders(EXAMPLE, evening).orders
        closed = trades[(trades.exit_date == day) & ~trades.exit_reason.isin(["expiry", "open"])]
        assert set(orders.rule_name[orders.action == "close"]) == set(closed.rule_name)
        assert set(orders.rule_name[orders.action == "open"]) == set(trades.rule_name[trades.entry_date == day])
        compared += len(orders)
    assert compared > 10


@pytest.mark.xdist_group("quarter")
def test_tickers_are_those_in_nses_own_file(real_data):
    rows = pd.read_csv(max((real_data / "2026q1").rglob("*_FO_*.zip")), parse_dates=["XpryDt"])
    is_monthly = rows.XpryDt == rows.groupby(["TckrSymb", rows.XpryDt.dt.to_period("M")]).XpryDt.transform("max")
    tickers = map(ticker_of, rows.TckrSymb, rows.OptnTp.fillna("FUT"), rows.XpryDt, is_monthly, rows.StrkPric)
    assert list(tickers) == rows.FinInstrmNm.tolist()


@pytest.mark.xdist_group("quarter")
def test_a_backtest_and_the_portfolio_of_its_fills_split_each_day_alike(real):
    symbols = "NIFTY,RELIANCE,ANGELONE,TCS"  # ANGELONE splits, and TCS pays a large dividend.
    ran = run_rules(real, symbols, ("short-strangle", {"exit": 1, "hedge": True, "lots": 5}), ("+EQ +PE", {"days": 9}))
    days = pd.DataFrame(ran.run.account.days)
    portfolio = pd.DataFrame(map(vars, real.portfolio(as_tradebook(ran), first=ran.history.dates[0].item()).daily_pnl))
    np.testing.assert_allclose(portfolio.gross_pnl, days.pnl, rtol=0, atol=1)
    for part in PARTS[:4]:
        np.testing.assert_allclose(portfolio[part], days[part], rtol=0, atol=1, err_msg=part)
