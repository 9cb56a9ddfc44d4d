"""The blocks and charts that results are made of."""

from datetime import date
from itertools import accumulate, combinations_with_replacement

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.display.blocks import Note, Table, Tone
from pipelines.trading.backtest.drawdowns import drawdowns_of, largest_drawdown
from pipelines.trading.history.views import history_document
from pipelines.trading.scan.views import scan_blocks


def table_named(document, name):
    [table] = (block for block in document.blocks() if isinstance(block, Table) and block.name == name)
    return table


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=12))
def test_the_largest_drawdown_has_the_days_of_the_worst_pair(daily_pnl):
    """The reference tries every pair of days. Before the first, the P&L is nothing."""
    days = pd.date_range("2025-01-01", periods=len(daily_pnl))
    levels = [0, *accumulate(daily_pnl)]
    equity = pd.DataFrame({"trade_date": days, "drawdown": drawdowns_of(pd.Series(levels[1:], dtype=float).to_numpy())})
    pairs = combinations_with_replacement(range(len(levels)), 2)
    peak, trough = max(pairs, key=lambda pair: (levels[pair[0]] - levels[pair[1]], -pair[1], pair[0]))
    dates = [days[0].date(), *days.date]
    end = next((dates[day] for day in range(trough, len(levels)) if levels[day] >= levels[peak]), None)
    expected = (dates[peak], dates[trough], end) if levels[peak] > levels[trough] else (None, None, None)
    assert largest_drawdown(equity) == expected


def test_a_backtest_gives_the_dates_of_its_drawdown(opened):
    result = opened.backtest("NIFTY", "+FUT")
    summary, equity = result.summary, result.equity.set_index(result.equity.trade_date.dt.date).equity
    assert equity[summary.drawdown_start].clip(0) - equity[summary.drawdown_trough] == pytest.approx(
        summary.max_drawdown
    )
    assert result.to_dict()["summary"]["drawdown_trough"] == str(summary.drawdown_trough)
    assert str(summary.drawdown_trough) in repr(result).partition("Enter")[0]


def test_weekdays_keep_the_order_of_the_week_and_limits_go_by_size(opened):
    sweep = ["weekday=fri,wed,mon,thu", "stop=none,100%,20%"]
    result = opened.backtest("NIFTY", "short-straddle", days=1, sweep=sweep)
    heat_map = table_named(result.document(in_full=True), "sweep")
    assert heat_map.headers == ["Stop", "Weekday mon", "Weekday wed", "Weekday thu", "Weekday fri"]
    assert [row[0] for row in heat_map.rows] == ["20%", "100%", "none"]
    plain = result.sweep.ranked.query("stop == 'none'").set_index("weekday").earlier_sharpe
    assert [cell.value for cell in heat_map.rows[-1][1:]] == plain[["mon", "wed", "thu", "fri"]].tolist()

    groups = opened.backtest("NIFTY", "+FUT", days=1, by="dayname(trade_date)").groups.group.tolist()
    assert groups[:5] == ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]


def test_a_history_draws_no_line_through_a_models_prices_and_shows_a_credit_as_one(opened):
    days = opened.history("M&M", "-PE10d")
    assert 0 < days.is_modelled.sum() < len(days)
    document = history_document("M&M", days, is_simulated=False)
    line, dots = document.charts()[0].marks
    assert (line.y.isna().tolist(), dots.y.notna().tolist()) == (days.is_modelled.tolist(), days.is_modelled.tolist())
    assert (line.name, dots.is_hollow, line.y.fillna(dots.y).tolist()) == ("Credit", True, (-days.price).tolist())


def test_a_scan_shows_no_negative_credit_and_says_what_its_odds_assume(opened):
    trades = opened.scan("NIFTY", "long-straddle", "short-straddle", sort="net_debit")
    table, *_, assumptions = scan_blocks(trades, "realized", links=())
    cash = [[row[table.headers.index(header)] for header in ("Credit", "Debit")] for row in table.rows]
    assert cash == [["", cash[0][1]], [cash[0][1], ""]] and cash[0][1].value == trades.net_debit[0]
    assert "at its realized vol" in assumptions.text


def test_a_studys_verdict_is_its_answer(opened):
    verdict = opened.study("iv_30", hold=2).document().sections[0][0]
    assert isinstance(verdict, Note) and verdict.tone == Tone.ANSWER and "After costs" in verdict.text


def test_plots_keep_their_traces(opened):
    trade = opened.strategy("NIFTY", "iron-condor", date=date(2025, 3, 11))
    assert [trace.name for trace in trade.plot().data] == ["At expiry", None, None, "Today"]
    result = opened.backtest("NIFTY", "+CE", sweep="days=1,2")
    after, before = result.plot().data
    assert (after.name, list(after.y), before.name) == ("After costs", result.equity.equity.tolist(), "Before")
