"""One expiry through its life, the rolled future, and the weekly's own figures."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import nsevol
from pipelines.market.series import series_numbers
from pipelines.simulate.market import SPLIT_SYMBOL
from tests.support.homes import assert_same_tables, build, frame, rows, value
from tests.support.samples import UDIFF_HEADER, udiff_row, write

# By day: the symbol, and each future's expiry with its close. Both dates move, and then the company is renamed.
LISTINGS = {
    "2025-03-25": ("OLD", {"2025-03-27": 1000, "2025-04-24": 1010}),
    "2025-03-26": ("OLD", {"2025-03-28": 1020, "2025-04-29": 1030}),
    "2025-03-27": ("NEW", {"2025-03-28": 1010, "2025-04-29": 1025}),
    "2025-03-28": ("NEW", {"2025-03-28": 990, "2025-04-29": 1000}),
    "2025-04-01": ("NEW", {"2025-04-29": 1050, "2025-05-27": 1060}),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    days = []
    for day, (symbol, closes) in LISTINGS.items():
        lines = (udiff_row(day, symbol, expiry, close=close) for expiry, close in closes.items())
        days.append(write(folder, f"{day}.csv", UDIFF_HEADER + "".join(lines)))
    return [*days, write(folder, "symbolchange.csv", "New Limited,OLD,NEW,27-MAR-2025\n")]


@pytest.fixture(scope="module")
def home(files, tmp_path_factory):
    return build(tmp_path_factory.mktemp("home"), *files, up_to="continuous_futures")


def test_a_series_keeps_its_first_name_through_a_new_date_and_a_new_symbol(home):
    assert rows(home, "select series_id, count(*), max(expiry) from expiries group by all order by 3") == [
        ("OLD-2025-03-27", 4, date(2025, 3, 28)),
        ("OLD-2025-04-24", 5, date(2025, 4, 29)),
        ("NEW-2025-05-27", 1, date(2025, 5, 27)),
    ]


def test_the_rolled_future_never_mixes_two_contracts(home):
    found = frame(home, "from continuous_futures order by trade_date")
    assert found.close.tolist() == [1000, 1020, 1010, 990, 1050]
    assert found.is_roll.tolist() == [False, False, False, False, True]
    np.testing.assert_allclose(np.exp(found.log_return), [np.nan, 1020 / 1000, 1010 / 1020, 990 / 1010, 1050 / 1000])
    assert found.adjustment[0] == "no_previous_close"


@pytest.mark.parametrize("order", [[5, 0, 1, 2, 3, 4], [4, 2, 0, 3, 1, 5]])
def test_the_series_are_the_same_in_whatever_order_the_files_come(order, files, home, tmp_path):
    for place in order:
        in_steps = build(tmp_path, files[place], up_to="continuous_futures")
    assert_same_tables(in_steps, home)


def test_a_spare_that_is_recycled_gets_the_new_names_of_old_rows(files, tmp_path, monkeypatch):
    monkeypatch.setenv("NSEVOL_RUN__SPARE_ABOVE", "0")
    monkeypatch.setattr("pipelines.warehouse.spare._MOST_SHARE_BEHIND", 1)
    build(tmp_path, *files[:5])
    build(tmp_path, files[5])
    recycled = build(tmp_path, write(tmp_path, "lots.csv", "UNDERLYING,SYMBOL,MAR-25\nNew Limited,NEW,250\n"))
    assert value(recycled, "select count(distinct series_id) from expiries") == 3


def test_what_is_listed_after_a_demerger_is_a_new_series(tmp_path):
    months = ("2025-01-30", "2025-02-27")
    lines = [udiff_row("2025-01-01", expiry=each) for each in months]
    for day in ("2025-01-02", "2025-01-03"):
        lines += [udiff_row(day, expiry=each, actual="2025-01-03") for each in months]
    lines += [udiff_row("2025-01-06", expiry=each, close=950) for each in months]
    home = build(
        tmp_path / "home", write(tmp_path, "fo.csv", UDIFF_HEADER + "".join(lines)), up_to="continuous_futures"
    )
    assert rows(home, "select series_id, log_return, is_roll from continuous_futures order by trade_date") == [
        ("M&M-2025-01-30", None, False),
        ("M&M-2025-01-30", 0, False),
        ("M&M-2025-01-30", 0, False),
        ("M&M-2025-01-30-from-2025-01-06", None, True),
    ]


@given(st.integers(1, 28), st.sampled_from([-2, -1, 1, 2]), st.integers(1, 30))
def test_weeklies_are_followed_when_their_weekday_changes_and_no_later_day_matters(change, shift, seen):
    """Each Thursday is listed four weeks ahead. From one day on, those that are a week away or more are moved."""
    days, listed = pd.bdate_range("2024-01-01", periods=30), []
    for place, day in enumerate(days):
        for week, thursday in enumerate(pd.date_range("2024-01-04", periods=12, freq="7D")):
            is_moved = place >= change and (thursday - days[change]).days >= 7
            expiry = thursday + pd.Timedelta(days=shift * is_moved)
            if day <= expiry and (thursday - day).days < 28:
                listed.append((day, expiry, week))
    table = pd.DataFrame(listed, columns=["trade_date", "expiry", "week"])
    table = table.assign(company="NIFTY", era=0, is_monthly=False, is_index=True, is_settled=False)
    assert series_numbers(table).tolist() == table.week.tolist()
    known = table[table.trade_date <= days[seen - 1]]
    assert series_numbers(known).tolist() == known.week.tolist()


def test_a_split_is_no_return_of_the_rolled_future(market, market_home):
    day, symbol = market.days[market.split_day], market.symbols[SPLIT_SYMBOL]
    query = """select future.log_return, share.log_return from continuous_futures as future
               join daily_returns as share using (trade_date, symbol) where trade_date = ? and symbol = ?"""
    [(of_future, of_share)] = rows(market_home, query, day, symbol)
    assert of_future == pytest.approx(of_share, abs=1e-3)  # A few days' carry parts them.


def test_the_straddle_is_a_call_and_a_put_at_the_forward(market_home):
    found = frame(market_home, "from expiries where atm_iv > 0")
    half = found.atm_iv * np.sqrt(found.years) / 2
    call = np.exp(-found.rate * found.years) * found.forward * (norm.cdf(half) - norm.cdf(-half))
    np.testing.assert_allclose(found.straddle, 2 * call, rtol=1e-12)
    assert value(market_home, "select count(straddle) from expiries") == len(found)


def test_the_weekly_is_the_nearest_expiry_with_a_session_left(market, market_home):
    expiries = frame(market_home, "from expiries where symbol = 'NIFTY' and expiry > trade_date order by all")
    nearest = expiries.drop_duplicates("trade_date")
    with nsevol.open(market_home.root) as opened:
        days = opened.panel(["weekly_iv", "weekly_implied_move", "weekly_sessions", "rv_10", "rv_60"])
        assert len(opened.signals(market.days[-1], where="weekly_sessions >= 1 and rv_20 > 0")) == 1
    index = days[days.symbol == "NIFTY"]
    np.testing.assert_array_equal(index.weekly_iv, nearest.atm_iv)
    np.testing.assert_array_equal(index.weekly_sessions, nearest.trading_days)
    # Brenner and Subrahmanyam's (1988) approximation, which is this close for a week.
    np.testing.assert_allclose(
        index.weekly_implied_move, nearest.atm_iv * np.sqrt(2 * nearest.years / math.pi), rtol=2e-3
    )
    assert days[days.symbol != "NIFTY"].weekly_sessions.isna().all()
    query = "select yang_zhang from realized_vol where symbol = 'NIFTY' and window_days = 60 order by trade_date"
    np.testing.assert_array_equal(index.rv_60, frame(market_home, query).yang_zhang)
