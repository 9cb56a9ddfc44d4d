"""A session whose files are missing loses no return. The closes to compound to are the simulator's own."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pipelines.market.calendar import closure
from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import SPLIT_FACTOR, SPLIT_SYMBOL, simulate_market
from tests.support.homes import assert_same_tables, build, frame, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

DAYS, SPLIT_DAY = 24, 12
TABLES = ["realized_vol", "continuous_futures", "underlying_risk"]


def small_market(first_day=date(2025, 3, 10)):
    return simulate_market(days=DAYS, symbols=3, strikes_per_expiry=3, first_day=first_day)


def files_of(market, days, folder):
    write_days(market, list(days), folder)
    write_reference_files(market, folder)
    return folder


@settings(max_examples=4)
@given(dropped=st.sets(st.integers(1, DAYS - 2), min_size=1, max_size=4), is_legacy=st.booleans())
@example(dropped={SPLIT_DAY}, is_legacy=False)
@example(dropped={5, 6, SPLIT_DAY - 1}, is_legacy=True)
def test_returns_compound_to_the_closes_whichever_sessions_are_dropped(dropped, is_legacy, tmp_path_factory):
    market = small_market(date(2023, 2, 1) if is_legacy else date(2025, 3, 10))
    dropped = {day for day in dropped if not closure(market.days[day])}  # Its Saturday session is in no calendar.
    folder = tmp_path_factory.mktemp("dropped")
    files = files_of(market, [day for day in range(DAYS) if day not in dropped], folder / "files")
    returns = frame(build(folder / "home", files, up_to="daily_returns"), "from daily_returns order by trade_date")
    for place, symbol in enumerate(market.symbols):
        own = returns[returns.symbol == symbol]
        days = np.array([market.days.index(day.date()) for day in own.trade_date])
        shares = np.where((days >= SPLIT_DAY) & (place == SPLIT_SYMBOL), SPLIT_FACTOR, 1)
        growth = market.close[days, place] * shares / market.previous_close[0, place]
        np.testing.assert_allclose(np.exp(own.log_return.cumsum(skipna=False)), growth, rtol=1e-9)
        assert set(days[own.is_missed_session]) == {day for day in dropped if day + 1 not in dropped}
        assert own.sessions.sum() == DAYS


def test_a_missed_close_is_in_the_realized_vols_and_comes_in_any_order(tmp_path):
    market, missed = small_market(), 18
    earlier = files_of(market, range(missed), tmp_path / "earlier")
    later = files_of(market, range(missed + 1, DAYS), tmp_path / "later")
    home = build(tmp_path / "at_once", earlier, later, up_to=TABLES)
    query = "from realized_vol where symbol = 'NIFTY' and window_days = 10 order by trade_date desc"
    last = frame(home, query).iloc[0]
    returns = np.diff(np.log(market.close[-11:, 0]))
    assert last.close_to_close == pytest.approx(returns.std(ddof=1) * 252**0.5, rel=1e-9)
    # Yang and Zhang's three parts, with the missed session as a bar that opened at its close and stayed there.
    open, high, low, close = (np.log(each[-10:, 0]) for each in (market.open, market.high, market.low, market.close))
    open[missed - DAYS] = high[missed - DAYS] = low[missed - DAYS] = close[missed - DAYS]
    night, k = open - np.log(market.close[-11:-1, 0]), 0.34 / (1.34 + 11 / 9)
    swings = ((high - close) * (high - open) + (low - close) * (low - open)).mean()
    variance = night.var(ddof=1) + k * (close - open).var(ddof=1) + (1 - k) * swings
    assert last.yang_zhang == pytest.approx(np.sqrt(252 * variance), rel=1e-9)
    assert last.parkinson == pytest.approx(np.sqrt(252 * ((high - low) ** 2).sum() / 9 / (4 * np.log(2))), rel=1e-9)
    assert (last.missed_sessions, last.status) == (1, "ok")
    assert value(home, "select count(*) from realized_vol where trade_date = ?", market.days[missed]) == 0
    for name, order in {"forwards": (earlier, later), "backwards": (later, earlier)}.items():
        for files in order:
            in_steps = build(tmp_path / name, files, up_to=TABLES)
        assert_same_tables(in_steps, home)


def test_a_market_with_every_session_has_no_mark(market_home):
    assert rows(market_home, "select distinct sessions, is_missed_session from daily_returns") == [(1, False)]
    assert value(market_home, "select max(missed_sessions) from realized_vol") == 0


def test_a_history_with_no_previous_closes_spans_the_session_that_it_lacks(tmp_path):
    """NSE traded on Sunday 2026-02-01."""
    fo = UDIFF_HEADER + "".join(udiff_row(day, expiry="2026-02-24") for day in ("2026-01-30", "2026-02-02"))
    days = [*pd.bdate_range("2026-01-16", "2026-01-30").drop(pd.Timestamp("2026-01-26")), pd.Timestamp("2026-02-02")]
    lines = (f"{day:%F},{100 + place},{104 + place},{99 + place},{103 + place}\n" for place, day in enumerate(days))
    bars = write(tmp_path, "NIFTY.csv", "date,open,high,low,close\n" + "".join(lines))
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", fo), bars, up_to=TABLES)
    of_the_day = "where symbol = 'NIFTY' and trade_date = '2026-02-02'"
    assert rows(home, f"select log_return, sessions from daily_returns {of_the_day}") == [
        (pytest.approx(np.log(113 / 112)), 2)
    ]
    query = f"select status, nights_left_out, missed_sessions from realized_vol {of_the_day} and window_days = 10"
    assert rows(home, query) == [("ok", 0, 1)]
    assert value(home, f"select count(*) from underlying_risk {of_the_day}") == 1


def test_a_session_that_no_calendar_has_is_in_the_next_return(tmp_path):
    friday, monday = udiff_row("2025-03-07", close=100), udiff_row("2025-03-10", close=103, previous=105)
    fo = write(tmp_path, "fo.csv", (UDIFF_HEADER + friday + monday).replace("998.25", "100"))
    home = build(tmp_path / "home", fo, up_to="daily_returns")
    assert rows(home, "select trade_date, log_return, sessions from daily_returns order by all")[1:] == [
        (date(2025, 3, 10), pytest.approx(np.log(1.03)), 2)
    ]
